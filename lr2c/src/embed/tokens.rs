//! Small tools for Rust's tokens.

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

/// An error on a token.
pub(super) struct Mistake(Span, String);

impl Mistake {
    pub fn new(token: Span, message: impl Into<String>) -> Mistake {
        Mistake(token, message.into())
    }
}

impl From<Mistake> for TokenStream {
    fn from(Mistake(token, message): Mistake) -> TokenStream {
        let mut message = Literal::string(&message);
        message.set_span(token);
        quote_spanned!(token=> ::core::compile_error! { #message })
    }
}

/// An item that makes the compiler warn on a token. A macro has no other way than to use something deprecated.
pub(super) fn warning(token: Span, name: &str, message: &str) -> TokenStream {
    let (defined, used) = (Ident::new(name, Span::call_site()), Ident::new(name, token));
    quote! {
        const _: () = {
            #[deprecated = #message]
            #[allow(non_upper_case_globals)]
            const #defined: () = ();
            #used
        };
    }
}

pub(super) fn is_punct(tree: &TokenTree, letter: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == letter)
}

/// The tokens, out of the invisible groups that `macro_rules!` puts round its fragments.
pub(super) fn visible(stream: TokenStream) -> Vec<TokenTree> {
    let mut trees = Vec::new();
    for tree in stream {
        match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => trees.extend(visible(group.stream())),
            _ => trees.push(tree),
        }
    }
    trees
}

/// The tokens of a path or a type, which mean what they would at `token` and are blamed there.
pub(super) fn placed(text: &str, token: Span) -> TokenStream {
    match text.parse() {
        Ok(tokens) => respan(tokens, token),
        Err(_) => Mistake::new(token, format!("`{text}` is not a Rust type")).into(),
    }
}

pub(super) fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut tree: TokenTree| {
        if let TokenTree::Group(group) = &tree {
            tree = Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        tree.set_span(span);
        tree
    };
    tokens.into_iter().map(place).collect()
}

/// An identifier's name in rules.
pub(super) fn unraw(ident: &Ident) -> String {
    ident.to_string().trim_start_matches("r#").to_owned()
}

/// The lints that generated code need not please.
pub(super) fn allowed() -> TokenStream {
    quote! {
        #[allow(dead_code, non_snake_case, private_interfaces, unreachable_pub, unused_qualifications, unused_variables, clippy::all, clippy::pedantic, clippy::nursery)]
    }
}
