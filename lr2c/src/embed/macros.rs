//! The expansions of `lr2!` and `include_lr2!`.

use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::{Builder, Options, items};
use crate::diagnostic::Diagnostic;
use crate::load::{self, Loaded};
use crate::program::{self, Tabling};
use crate::syntax::lr2::string_literal;

const OPTIONS: &str = "expected `tabling(MODE)`, `instrument` or `include(\"FOLDER\")`";

/// `lr2!` in the Rust file `file`. Imports are beside that file, or else beside the manifest.
pub fn expand_rules(input: TokenStream, file: &Path, manifest_folder: &Path) -> TokenStream {
    let (rules, instrument) = take_instrument(input);
    load::on_large_stack(|| {
        let load_from = |folder: &Path| load::load_tokens(rules.clone(), &file.to_string_lossy(), folder);
        let (mut loaded, spans) = load_from(file.parent().unwrap_or(manifest_folder));
        if loaded.program.is_none() {
            let (other, _) = load_from(manifest_folder);
            if other.sources.paths().count() > loaded.sources.paths().count() {
                loaded = other;
            }
        }
        expand(&loaded, Options { tabling: None, instrument }, &|span| spans.token(span), Span::call_site())
    })
}

/// `include_lr2!`.
pub fn expand_file(input: TokenStream, manifest_folder: &Path) -> TokenStream {
    match arguments(input, manifest_folder) {
        Ok((builder, span)) => load::on_large_stack(|| expand(&builder.load(), builder.options, &|_| None, span)),
        Err(error) => error,
    }
}

/// The input without a leading `#![instrument]`, which is no part of the language, and whether it had one.
fn take_instrument(input: TokenStream) -> (TokenStream, bool) {
    let mut trees: Vec<TokenTree> = input.into_iter().collect();
    let attributes = trees.chunks_exact(3).map_while(|chunk| match chunk {
        [TokenTree::Punct(hash), TokenTree::Punct(bang), TokenTree::Group(attribute)] => {
            (hash.as_char() == '#' && bang.as_char() == '!').then(|| attribute.stream().to_string())
        }
        _ => None,
    });
    let place = attributes.into_iter().position(|attribute| attribute == "instrument");
    if let Some(place) = place {
        trees.drain(3 * place..3 * place + 3);
    }
    (trees.into_iter().collect(), place.is_some())
}

/// `"file", tabling(all), instrument, include("folder")`, and the span of the file's name.
fn arguments(input: TokenStream, manifest_folder: &Path) -> Result<(Builder, Span), TokenStream> {
    let trees = visible(input);
    let mut parts = trees.split(|tree| matches!(tree, TokenTree::Punct(punct) if punct.as_char() == ','));
    let file = parts.next().unwrap_or_default();
    let mut builder = Builder::new(manifest_folder.join(string(file)?));
    for option in parts.filter(|option| !option.is_empty()) {
        let value = match option {
            [_, TokenTree::Group(value)] if value.delimiter() == Delimiter::Parenthesis => {
                Some(visible(value.stream()))
            }
            _ => None,
        };
        builder = match (option[0].to_string().as_str(), value) {
            ("instrument", _) if option.len() == 1 => builder.instrument(true),
            ("tabling", Some(value)) => builder.tabling(mode(&value)?),
            ("include", Some(value)) => builder.include(manifest_folder.join(string(&value)?)),
            _ => return Err(error(start(option), OPTIONS)),
        };
    }
    Ok((builder, start(file)))
}

fn start(trees: &[TokenTree]) -> Span {
    trees.first().map_or_else(Span::call_site, TokenTree::span)
}

fn string(trees: &[TokenTree]) -> Result<String, TokenStream> {
    let value = if let [literal] = trees { string_literal(&literal.to_string()) } else { None };
    value.ok_or_else(|| error(start(trees), "expected string literal"))
}

fn mode(trees: &[TokenTree]) -> Result<Tabling, TokenStream> {
    match trees.iter().map(TokenTree::to_string).collect::<String>().as_str() {
        "off" => Ok(Tabling::Off),
        "memo" => Ok(Tabling::Memo),
        "auto" => Ok(Tabling::Auto),
        "all" => Ok(Tabling::All),
        _ => Err(error(start(trees), "expected `off`, `memo`, `auto` or `all`")),
    }
}

/// The tokens, out of the invisible groups that `macro_rules!` puts round its fragments.
fn visible(stream: TokenStream) -> Vec<TokenTree> {
    let mut trees = Vec::new();
    for tree in stream {
        match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => trees.extend(visible(group.stream())),
            _ => trees.push(tree),
        }
    }
    trees
}

fn error(token: Span, message: &str) -> TokenStream {
    let mut message = proc_macro2::Literal::string(message);
    message.set_span(token);
    quote_spanned!(token=> ::core::compile_error! { #message })
}

/// `token_at` knows the places that are in the macro's own input. The others are shown at `elsewhere`.
fn expand(
    loaded: &Loaded,
    options: Options,
    token_at: &dyn Fn(program::Span) -> Option<Span>,
    elsewhere: Span,
) -> TokenStream {
    let Some(program) = &loaded.program else {
        let errors = loaded.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(|error| {
            match error.span.and_then(token_at) {
                Some(token) => self::error(token, &message(error, loaded)),
                None => {
                    let rendered = error.render(&loaded.sources, false);
                    self::error(elsewhere, rendered.trim_start_matches("error: ").trim_end())
                }
            }
        });
        return errors.collect();
    };
    let options = Options { tabling: options.tabling.or(loaded.tabling), ..options };
    let items = items(program, options, &|span| token_at(span).unwrap_or(elsewhere));
    // Cargo builds the crate again when a file that it includes has changed.
    let files = loaded.sources.paths().map(|path| std::path::absolute(path).unwrap_or_else(|_| PathBuf::from(path)));
    let files = files.filter_map(|path| path.into_os_string().into_string().ok());
    quote! {
        #items
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*
    }
}

/// All of a diagnostic but its source line, which the Rust compiler shows.
fn message(error: &Diagnostic, loaded: &Loaded) -> String {
    let notes = error.notes.iter().map(|(span, note)| format!("\nnote: {}: {note}", loaded.sources.place(*span)));
    let help = error.help.iter().map(|help| format!("\nhelp: {help}"));
    std::iter::once(error.message.clone()).chain(notes).chain(help).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expansion(main: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("main.lr2"), main).unwrap();
        std::fs::write(folder.path().join("other.lr2"), "op a/0;").unwrap();
        let tokens = expand_file(quote!("main.lr2"), folder.path());
        tokens.to_string().replace(folder.path().to_str().unwrap(), "")
    }

    #[test]
    fn every_file_that_was_read_is_included_for_cargo_to_watch() {
        let expansion = expansion("import other; op f/0; f -> a;");
        assert!(["main", "other"].iter().all(|name| expansion.contains(&format!("include_bytes ! (\"/{name}.lr2\")"))));
    }

    #[test]
    fn a_mistake_in_a_file_shows_its_line() {
        let expansion = expansion("op f/0;\nf -> g;");
        assert!(
            ["compile_error", "main.lr2:2:6", "f -> g;"].iter().all(|part| expansion.contains(part)),
            "{expansion}"
        );
    }
}
