//! Pieces of generated code, and moving large ones into functions of their own, because rustc's
//! time grows faster than a function's size.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::{self, Names};
use crate::program::Program;
use crate::tabled::template::Slot;

/// The most operations that stay inside a larger function.
const MOST_WEIGHT: usize = 48;

/// An expression, or statements that end in one.
#[derive(Default)]
pub struct Code {
    pub tokens: TokenStream,
    pub weight: usize,
    /// The slots that it reads.
    pub slots: BTreeSet<Slot>,
}

/// What an expression has in scope besides its slots, and what it gives.
#[derive(Clone, Copy)]
pub enum Scope {
    Build,
    Match,
    Trial,
}

impl Code {
    /// Counts `part` as being inside this, and gives its tokens.
    pub fn absorb(&mut self, mut part: Code) -> TokenStream {
        self.weight += part.weight;
        self.slots.append(&mut part.slots);
        part.tokens
    }

    pub fn is_small(&self) -> bool {
        self.weight <= MOST_WEIGHT
    }

    pub fn read(&mut self, slot: Slot) -> Ident {
        self.slots.insert(slot);
        names::slot(slot)
    }

    pub fn is(self, tokens: TokenStream) -> Code {
        Code { tokens, weight: self.weight + 1, slots: self.slots }
    }
}

pub struct Emitter<'a> {
    pub program: &'a Program,
    pub names: Names<'a>,
    pub items: Vec<TokenStream>,
    /// The function being written, which its parts are named after.
    pub owner: String,
    /// How many terms that function has named.
    pub locals: usize,
    parts: usize,
}

impl<'a> Emitter<'a> {
    pub fn new(program: &'a Program) -> Emitter<'a> {
        Emitter { program, names: Names::new(program), items: Vec::new(), owner: String::new(), locals: 0, parts: 0 }
    }

    /// `code` itself if it is small, and otherwise a call of a function that holds it.
    pub fn bound(&mut self, code: Code, scope: Scope) -> Code {
        if code.is_small() { code } else { self.outline(code, scope) }
    }

    pub fn outline(&mut self, code: Code, scope: Scope) -> Code {
        self.parts += 1;
        let name = format_ident!("part_{}_of_{}", self.parts, self.owner);
        let (params, args, result) = match scope {
            Scope::Build => (quote!(), quote!(), quote!(Term)),
            Scope::Match => (quote!(, call: Call), quote!(, call), quote!(Reduct)),
            Scope::Trial => (quote!(, call: Call, trial: &mut Trial<'_>), quote!(, call, trial), quote!(Reduct)),
        };
        let (slots, body): (Vec<Ident>, TokenStream) =
            (code.slots.iter().copied().map(names::slot).collect(), code.tokens);
        self.items.push(quote! {
            #[inline(never)]
            fn #name(t: &Rewriter<'_> #params #(, #slots: Term)*) -> #result { #body }
        });
        Code { tokens: quote!(#name(t #args #(, #slots)*)), weight: 1, slots: code.slots }
    }
}
