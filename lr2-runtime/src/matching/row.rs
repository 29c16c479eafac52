//! Rows: the nodes that hold the flattened arguments of a symbol with a theory.
//!
//! A short row is flat, and a long one is a [`soup`] or a [`rope`]. While a root is being rewritten its
//! row may have fewer than two elements.

use std::ops::Range;

use super::flat;
use super::multiset::{edit, row as sorted};
use super::sequence::row as ordered;
use crate::machine::Machine;
use crate::term::{Word, rope, soup};

#[inline(always)]
pub fn is_flat(row: Word) -> bool {
    !soup::is(row) && !rope::is(row)
}

#[inline(always)]
pub fn len(row: Word) -> usize {
    if rope::is(row) { rope::len(row) } else { sorted::len(row) }
}

/// At least the number of distinct elements.
#[inline]
pub fn width(row: Word) -> usize {
    if rope::is(row) { rope::len(row) } else { sorted::width(row) }
}

/// An owned row, or its only element.
#[inline]
pub fn collapse(m: &Machine, row: Word) -> Word {
    if row.arity() != 1 {
        return row;
    }
    let only = row.field(0).dup();
    m.release_node(row);
    only
}

/// The owned term that a part of a borrowed row stands for.
#[inline]
pub fn part(m: &Machine, row: Word, range: Range<usize>) -> Word {
    match (soup::is(row), range.len()) {
        (true, 1) => sorted::run_at(row, range.start).element.dup(),
        (true, _) => sorted::slice(m, row, range),
        (false, 1) => ordered::at(m, row, range.start).dup(),
        (false, _) => ordered::narrow(m, row.dup(), range),
    }
}

/// Keeps a range of an owned row alone.
pub fn narrow(m: &Machine, row: Word, range: Range<usize>) -> Word {
    match (soup::is(row), rope::is(row)) {
        _ if range.len() == len(row) => row,
        (true, _) => edit::narrow(m, row, range),
        (_, true) => ordered::narrow(m, row, range),
        _ => flat::narrow(m, row, range),
    }
}
