//! Pieces of generated code, and moving large ones into functions of their own, because rustc's
//! time grows faster than a function's size.

use std::collections::BTreeSet;
use std::sync::Arc;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;

use super::names::{self, Names};
use crate::program::Program;
use crate::tabled::template::Slot;

/// The most operations that stay inside a larger function.
const MOST_WEIGHT: usize = 48;
/// The most that are written out again for each path that leads to them.
const MOST_COPIED: usize = 6;

/// An expression, or statements that end in one.
#[derive(Clone, Default)]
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
    /// Whether the code reports failed conditions.
    pub instrument: bool,
    pub names: Names<'a>,
    pub items: Vec<TokenStream>,
    /// The function being written, which its parts are named after.
    pub owner: String,
    /// How many terms that function has named.
    pub locals: usize,
    parts: usize,
    /// The code of each node and action so far, by its address.
    written: FxHashMap<*const (), Code>,
}

impl<'a> Emitter<'a> {
    pub fn new(program: &'a Program, instrument: bool) -> Emitter<'a> {
        Emitter {
            program,
            instrument,
            names: Names::new(program),
            items: Vec::new(),
            owner: String::new(),
            locals: 0,
            parts: 0,
            written: FxHashMap::default(),
        }
    }

    /// `code` itself if it is small, and otherwise a call of a function that holds it.
    pub fn bound(&mut self, code: Code, scope: Scope) -> Code {
        if code.is_small() { code } else { self.outline(code, scope) }
    }

    /// The bounded code of a part of a tree, which has a function of its own if several paths share it.
    pub fn once<T>(&mut self, part: &Arc<T>, scope: Scope, write: impl FnOnce(&mut Self) -> Code) -> Code {
        let address = Arc::as_ptr(part).cast();
        if let Some(code) = self.written.get(&address) {
            return code.clone();
        }
        let code = write(self);
        let is_shared = Arc::strong_count(part) > 1 && code.weight > MOST_COPIED;
        let code = if is_shared { self.outline(code, scope) } else { self.bound(code, scope) };
        self.written.insert(address, code.clone());
        code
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
