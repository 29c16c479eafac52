//! Rows: nodes that hold the flattened arguments of a symbol with a theory.
//!
//! Every function takes an owned row and returns one. A row with one reference is edited in
//! place, so adding to a long term or taking from it touches no other element's count. While a
//! root is being rewritten its row may have fewer than two elements.

use std::ops::Range;

pub(crate) use super::multiset::row::{len, width};
use super::multiset::{edit, row as sorted};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::{Word, soup};

/// A row of these owned elements.
#[inline]
pub fn new(m: &Machine, sym: Sym, elements: &[Word]) -> Word {
    if elements.iter().all(|it| it.is_normal()) { m.normal_node(sym, elements) } else { m.node(sym, elements) }
}

/// A row with the symbol of `row`, of these borrowed elements of it.
#[inline]
pub fn like(m: &Machine, row: Word, elements: &[Word]) -> Word {
    elements.iter().for_each(|element| _ = element.dup());
    if row.is_normal() { m.normal_node(Sym(row.key()), elements) } else { new(m, Sym(row.key()), elements) }
}

/// The row, or its only element.
#[inline]
pub(crate) fn collapse(m: &Machine, row: Word) -> Word {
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
        (false, 1) => row.field(range.start).dup(),
        (false, _) => like(m, row, &row.fields()[range]),
    }
}

#[inline]
fn own(m: &Machine, row: Word) -> Word {
    if row.is_unique() {
        return row;
    }
    reserve_for(m, row.arity());
    let copy = like(m, row, row.fields());
    m.release_node(row);
    copy
}

/// Replaces a range of a row that is no soup by these owned elements.
pub fn replace(m: &Machine, row: Word, range: Range<usize>, elements: &[Word]) -> Word {
    if range.is_empty() && elements.is_empty() {
        return row;
    }
    let row = own(m, row);
    m.release_all(&row.fields()[range.clone()]);
    let row = m.splice(row, range.start, range.len(), elements.len());
    row.fields_mut()[range.start..][..elements.len()].copy_from_slice(elements);
    if !elements.iter().all(|element| element.is_normal()) {
        row.unmark_normal();
    }
    row
}

/// Keeps a range alone.
pub fn narrow(m: &Machine, row: Word, range: Range<usize>) -> Word {
    let length = len(row);
    if range.len() == length {
        row
    } else if soup::is(row) {
        edit::narrow(m, row, range)
    } else if row.is_unique() && range.len() > length / 2 && length > 8 {
        replace(m, replace(m, row, range.end..length, &[]), 0..range.start, &[])
    } else {
        let copy = like(m, row, &row.fields()[range]);
        m.release_node(row);
        copy
    }
}

/// Moves the elements of a row that is no soup to the end of `out`.
#[inline]
pub(crate) fn spill(m: &Machine, row: Word, out: &mut Vec<Word>) {
    reserve_for(m, out.len() + row.arity());
    out.extend_from_slice(row.fields());
    if row.is_unique() {
        m.free_cell(row, row.arity());
    } else {
        row.fields().iter().for_each(|element| _ = element.dup());
        m.release_node(row);
    }
}

/// Stops the query before a row or a buffer of this length would pass the memory limit.
#[inline]
fn reserve_for(m: &Machine, length: usize) {
    if length > 1 << 16 {
        m.reserve(2 * length * size_of::<Word>());
    }
}
