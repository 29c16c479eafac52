//! Long terms of `assoc` and `comm` symbols, which stay on the heap and share their trees.
//!
//! One is found in the table by a hash that is the sum over its elements, so it does not depend on
//! the shape of the tree. Each node's hash is remembered, and a new version costs one path.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::table::{OPAQUE, mix};
use super::{Key, Rewriter, Term, bridge};
use crate::matching::Part;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::term::soup::{self, COUNT, ELEMENT, EMPTY, LEFT, RIGHT, TREE};
use crate::value::{self, collection};

/// The symbol of a soup that may still have matches. It is only an argument of a call of the soup's
/// own symbol, and its key is the number of rules that are ruled out.
const PART: Sym = Builtin::Branch.sym();
/// About what a remembered hash takes.
const HASH_BYTES: usize = 32;

/// It owns these nodes, so none of them changes.
#[derive(Default)]
pub(super) struct Hashes(RefCell<FxHashMap<Word, u64>>);

impl Hashes {
    pub fn bytes(&self) -> usize {
        self.0.borrow().len() * HASH_BYTES
    }

    pub fn take(&self) -> impl Iterator<Item = Word> + use<> {
        self.0.take().into_keys()
    }
}

impl Rewriter<'_> {
    /// A hash of a borrowed normal form, or of a tree of them.
    pub(super) fn hash(&self, term: Word) -> u64 {
        if !term.is_node() {
            return mix(1, term.bits());
        }
        let hashes = &self.state.bridge.hashes.0;
        if let Some(&known) = hashes.borrow().get(&term) {
            return known;
        }
        self.m.poll();
        let sym = Sym(term.key());
        let tree = |tree: Word| if tree == EMPTY { 0 } else { self.hash(tree) };
        let hash = if soup::is(term) {
            mix(sym.0.into(), tree(term.field(TREE)))
        } else if sym == Builtin::Branch.sym() {
            let own = self.hash(term.field(ELEMENT)).wrapping_mul(soup::number(term.field(COUNT)) as u64);
            own.wrapping_add(tree(term.field(LEFT))).wrapping_add(tree(term.field(RIGHT)))
        } else if collection::is(term) && collection::distinct(term) > bridge::MOST_HASHED {
            return mix(sym.0.into(), collection::distinct(term) as u64);
        } else if value::is_atom(sym) {
            mix(sym.0.into(), value::hash_value(self.m, term))
        } else {
            term.fields().iter().fold(mix(2, sym.0.into()), |hash, &field| mix(hash.rotate_left(17), self.hash(field)))
        };
        hashes.borrow_mut().insert(term.dup(), hash);
        hash
    }

    /// The arguments of a call on a borrowed part.
    pub(super) fn import_part(&self, part: Part, args: &mut Vec<Term>) {
        if soup::is(part.row) {
            args.push(self.import_atom(PART, part.row, Key(part.ruled_out as u64)));
        } else {
            args.extend(part.row.fields().iter().map(|&element| self.import_value(element)));
        }
    }

    /// The borrowed part that an argument stands for.
    pub(super) fn part(&self, arg: Term) -> Option<Part> {
        let sig =
            self.table.latest(arg).sig().filter(|&sig| self.table.sym(sig) == PART && self.table.has(sig, OPAQUE))?;
        Some(Part { row: self.table.opaque(sig), ruled_out: self.table.opaque_key(sig).0 as usize })
    }
}
