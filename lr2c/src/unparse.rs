//! Generated Rust as text.

use std::fmt::Write;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The deepest brackets that `pretty` lays out. Its parser and printer recurse through them, and
/// indentation makes the text grow with the square of their depth.
const DEEPEST: usize = 500;

/// A file with these items, for people to read.
pub(crate) fn pretty(items: TokenStream) -> String {
    if is_deeper(items.clone(), DEEPEST) {
        return plain(items);
    }
    spaced(&prettyplease::unparse(&syn::parse2(items).expect("generated code is valid Rust")))
}

/// The text with an empty line before each function, block of items and comment. `prettyplease` leaves none.
fn spaced(text: &str) -> String {
    const STARTS: [&str; 8] = ["///", "#[", "fn ", "pub fn ", "impl ", "mod ", "pub mod ", "pub struct "];
    let mut spaced = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let follows_item = spaced.ends_with("}\n") || spaced.ends_with(";\n");
        let starts_item = STARTS.iter().any(|start| line.trim_start().starts_with(start));
        let is_in_comment = || spaced.lines().next_back().is_some_and(|last| last.trim_start().starts_with("///"));
        spaced.extend((follows_item && starts_item && !is_in_comment()).then_some('\n'));
        spaced += line;
    }
    spaced
}

fn is_deeper(tokens: TokenStream, depth: usize) -> bool {
    tokens
        .into_iter()
        .any(|tree| matches!(tree, TokenTree::Group(it) if depth == 0 || is_deeper(it.stream(), depth - 1)))
}

/// A file with these items, for `rustc` alone. It needs no parsing. Lines are kept short, because
/// `rustc` finds the column of a place by reading its line from the start.
pub(crate) fn plain(items: TokenStream) -> String {
    let mut text = String::new();
    write_plainly(items, &mut text);
    text
}

fn write_plainly(tokens: TokenStream, text: &mut String) {
    for tree in tokens {
        match tree {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Brace => ("{\n", "}\n"),
                    Delimiter::Bracket => ("[", "]\n"),
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::None => ("", ""),
                };
                let inside = group.stream();
                // Tokens are copied unless the stream is their only owner.
                drop(group);
                *text += open;
                write_plainly(inside, text);
                *text += close;
            }
            TokenTree::Punct(mark) => {
                text.push(mark.as_char());
                text.extend((mark.spacing() == Spacing::Alone).then(|| if mark.as_char() == ';' { '\n' } else { ' ' }));
            }
            word => _ = write!(text, "{word} "),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_set_apart_but_keep_their_comments() {
        let text = "use a::B;\n\n/// One;\n/// two.\n#[inline]\nfn f() {}\n\nfn g() {}\n";
        assert_eq!(pretty(text.parse().unwrap()), text);
    }

    #[test]
    fn plain_text_has_the_same_tokens() {
        let text = r#"fn f<'a>(x: &'a ::b::C) { 'done: { x.0.1 < -1.0 && g![r#fn, "; }"] } }"#;
        let tokens: TokenStream = text.parse().unwrap();
        assert_eq!(plain(tokens.clone()).parse::<TokenStream>().unwrap().to_string(), tokens.to_string());
    }

    #[test]
    fn code_of_any_depth_has_its_comments_and_a_linear_size() {
        for depth in [DEEPEST - 1, 20_000] {
            let text = format!("/// `f -> 1`\nfn f() {{ {} 1 {} }}", "if a { b; ".repeat(depth), "}".repeat(depth));
            let printed = crate::load::on_large_stack(|| pretty(text.parse().unwrap()));
            assert!(printed.contains("`f -> 1`") && printed.len() < 4 << 20);
        }
    }
}
