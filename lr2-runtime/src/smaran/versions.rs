//! Changing a large set or bag without keeping a tree for each of its versions.
//!
//! Every version is the result of a step, so the table must be able to give it again. But a tree
//! that is kept makes the next change copy a whole path. So the newest version hands its tree on,
//! to be changed in place, and keeps a suspended call that would make it again from the version
//! before. Such a call runs at most once, so no change is done more than twice.

use std::cell::Cell;

use super::bridge::MOST_HASHED;
use super::term::Sig;
use super::{Rewriter, Term};
use crate::builtins;
use crate::signature::Sym;
use crate::term::Word;
use crate::value::collection;

/// The collection that was made last, with the owned call that would make it again.
pub(super) type Newest = Cell<Option<(Sig, Word)>>;

impl Rewriter<'_> {
    /// The borrowed heap value of an opaque signature.
    #[inline]
    pub(super) fn opaque_value(&self, sig: Sig) -> Word {
        let word = self.table.opaque(sig);
        if word.is_pending() { self.holding(|| self.m.force_ref(word)) } else { word }
    }

    /// `insert` or `delete` of a normal class, or `None` if the collection is not a large one.
    pub(super) fn change_large(&self, sym: Sym, parts: &[Term], whole: Sig) -> Option<Term> {
        let value = self.opaque_value(whole);
        // The result must be too large to hash, and no rule may catch the suspended call.
        if collection::distinct(value) <= MOST_HASHED + 1 || self.state.facts.extended.contains(&sym) {
            return None;
        }
        self.holding(|| {
            let mut args = self.m.buffer();
            args.extend(parts.iter().map(|&part| self.export(part)));
            let owned = match self.state.newest.take() {
                Some((newest, recipe)) if newest == whole => {
                    self.table.set_opaque(whole, recipe);
                    value
                }
                other => {
                    other.into_iter().for_each(|(_, recipe)| self.m.release(recipe));
                    value.dup()
                }
            };
            args.push(self.table.opaque(whole));
            args.iter().for_each(|arg| _ = arg.dup());
            let recipe = self.m.suspend(sym.code(), &args);
            args[parts.len()] = owned;
            let changed = builtins::try_call(self.m, sym, &args).expect("it is a collection");
            let result = self.import_owned(changed);
            self.state.newest.set(result.sig().map(|sig| (sig, recipe)));
            self.audit_heap();
            Some(result)
        })
    }
}
