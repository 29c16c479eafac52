//! Long terms of `assoc` and `comm` symbols, which stay on the heap and share their trees.
//!
//! One is found in the table by a hash that is the sum over its elements, so it does not depend on
//! the shape of the tree. Each node's hash is remembered, and a new version costs one path.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::table::mix;
use super::{Rewriter, bridge};
use crate::machine::Machine;
use crate::memory;
use crate::signature::{Builtin, Sym};
use crate::term::soup::{self, COUNT, ELEMENT, EMPTY, LEFT, RIGHT, TREE};
use crate::term::{Word, rope};
use crate::value::{self, collection};

/// About what a remembered hash takes.
const HASH_BYTES: usize = 32;

/// It owns these nodes, so none of them changes.
#[derive(Default)]
pub(super) struct Hashes(RefCell<FxHashMap<Word, u64>>);

impl Hashes {
    pub fn bytes(&self) -> usize {
        self.0.borrow().len() * HASH_BYTES
    }

    /// The hash of a borrowed node, which is computed once.
    #[inline]
    pub fn remember(&self, m: &Machine, node: Word, compute: impl FnOnce() -> u64) -> u64 {
        if let Some(&known) = self.0.borrow().get(&node) {
            return known;
        }
        let hash = compute();
        let growth = memory::doubling(&self.0.borrow(), 1);
        growth.into_iter().for_each(|bytes| m.reserve(bytes));
        self.0.borrow_mut().insert(node.dup(), hash);
        hash
    }

    pub fn take(&self) -> impl Iterator<Item = Word> + use<> {
        self.0.take().into_keys()
    }
}

impl Rewriter<'_> {
    /// A hash of a borrowed normal form, or of a tree of them.
    pub(super) fn hash(&self, term: Word) -> u64 {
        if term.is_node() {
            self.state.bridge.hashes.remember(self.m, term, || self.hash_node(term))
        } else {
            mix(1, term.bits())
        }
    }

    /// Like `hash`, for a node. Only the hashes of its parts are remembered.
    pub(super) fn hash_node(&self, term: Word) -> u64 {
        self.m.poll();
        let sym = Sym(term.key());
        let tree = |tree: Word| if tree == EMPTY { 0 } else { self.hash(tree) };
        if rope::is(term) {
            mix(sym.0.into(), self.hash_pieces(term))
        } else if soup::is(term) {
            mix(sym.0.into(), tree(term.field(TREE)))
        } else if sym == Builtin::Branch.sym() {
            let own = self.hash(term.field(ELEMENT)).wrapping_mul(soup::number(term.field(COUNT)) as u64);
            own.wrapping_add(tree(term.field(LEFT))).wrapping_add(tree(term.field(RIGHT)))
        } else if collection::is(term) && collection::distinct(term) > bridge::MOST_HASHED {
            mix(sym.0.into(), collection::distinct(term) as u64)
        } else if collection::is(term) {
            let parts = collection::entries(term).flat_map(<[Word; 2]>::from);
            parts.fold(mix(2, sym.0.into()), |hash, part| mix(hash.rotate_left(17), self.hash(part)))
        } else if value::is_atom(sym) {
            mix(sym.0.into(), value::hash_value(self.m, term))
        } else {
            term.fields().iter().fold(mix(2, sym.0.into()), |hash, &field| mix(hash.rotate_left(17), self.hash(field)))
        }
    }
}
