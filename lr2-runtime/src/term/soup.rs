//! Reading a *soup*: a term of an `assoc` and `comm` symbol with more than [`SHORT`] arguments.
//!
//! It is a node of its symbol that holds a balanced tree of the distinct elements, in order, each
//! with its count. A shorter term is never a soup, but a node of its sorted elements, in which
//! equal ones are the same word. In either form an element's *place* is its number among all copies.

use super::Word;
pub(crate) use super::tree::{EMPTY, LEFT, RIGHT, number, size};
use crate::signature::Builtin;

pub(crate) const SHORT: usize = 32;

/// The first field of a soup or a rope, which no term has.
pub(crate) const MARK: Word = Word::plain(Builtin::Branch.sym());
pub(crate) const TREE: usize = 1;
/// The fields for the matcher's indexes, which are no part of the term.
pub(crate) const INDEXES: usize = 2;
pub(crate) const SCANNED: usize = 3;

// The fields of a tree's node, besides its sides and its size.
pub(crate) const ELEMENT: usize = 2;
pub(crate) const COUNT: usize = 4;
/// The sum of the counts in the tree.
pub(crate) const TOTAL: usize = 5;

/// All the copies of one element.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub element: Word,
    pub start: usize,
    pub count: usize,
}

impl Run {
    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.count
    }
}

/// Whether a value is a soup.
#[inline(always)]
pub(crate) fn is(value: Word) -> bool {
    value.is_node() && value.arity() == SCANNED + 1 && value.field(0) == MARK && !value.is_raw()
}

#[inline(always)]
pub(crate) fn total(tree: Word) -> usize {
    if tree == EMPTY { 0 } else { number(tree.field(TOTAL)) }
}

/// The run that has this place in a tree.
#[inline]
pub(crate) fn run_at(mut tree: Word, place: usize) -> Run {
    let mut before = 0;
    loop {
        let start = before + total(tree.field(LEFT));
        let count = number(tree.field(COUNT));
        if place < start {
            tree = tree.field(LEFT);
        } else if place < start + count {
            return Run { element: tree.field(ELEMENT), start, count };
        } else {
            (tree, before) = (tree.field(RIGHT), start + count);
        }
    }
}

/// The node of the element that has this many distinct ones before it.
pub(crate) fn nth(mut tree: Word, mut index: usize) -> Word {
    loop {
        match index.checked_sub(size(tree.field(LEFT))) {
            None => tree = tree.field(LEFT),
            Some(0) => return tree,
            Some(past) => (tree, index) = (tree.field(RIGHT), past - 1),
        }
    }
}

/// Visits each element and its count, in order.
pub(crate) fn each(mut tree: Word, visit: &mut impl FnMut(Word, usize)) {
    while tree != EMPTY {
        each(tree.field(LEFT), visit);
        visit(tree.field(ELEMENT), number(tree.field(COUNT)));
        tree = tree.field(RIGHT);
    }
}
