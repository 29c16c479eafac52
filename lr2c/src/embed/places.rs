//! From places in the rules to tokens of the Rust crate.

use proc_macro2::{Group, Span, TokenStream, TokenTree};

use crate::load::MacroInput;
use crate::program;

#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    /// The rules, if they are a macro's own input.
    pub input: Option<&'a MacroInput>,
    /// The modules that stand for Rust types.
    pub modules: &'a [MacroInput],
    /// The token for places in files.
    pub elsewhere: Span,
}

impl Places<'_> {
    /// The token at a place, unless that is in a file.
    pub fn find(&self, span: program::Span) -> Option<Span> {
        (span.source as usize).checked_sub(1).map_or(self.input, |number| self.modules.get(number))?.token_at(span)
    }

    pub fn token(&self, span: program::Span) -> Span {
        self.find(span).unwrap_or(self.elsewhere)
    }

    /// The tokens of a path or a type that has been parsed. They mean what they would at its place, and
    /// are blamed there.
    pub fn rust(&self, text: &str, span: program::Span) -> TokenStream {
        self.placed(text.parse().expect("the parser has read it"), self.token(span))
    }

    fn placed(&self, tokens: TokenStream, token: Span) -> TokenStream {
        let place = |mut tree: TokenTree| {
            if let TokenTree::Group(group) = &tree {
                tree = Group::new(group.delimiter(), self.placed(group.stream(), token)).into();
            } else if let Some(root) = self.input.and_then(|input| input.root(&tree.to_string())) {
                return root.clone().into();
            }
            tree.set_span(token);
            tree
        };
        tokens.into_iter().map(place).collect()
    }
}
