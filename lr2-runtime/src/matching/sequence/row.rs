//! Rows whose order counts, flat or ropes. A function that returns a row takes an owned one.

use std::ops::Range;

use super::rope::Rope;
use crate::machine::Machine;
use crate::matching::flat;
use crate::signature::Sym;
use crate::term::soup::SHORT;
use crate::term::tree::{LEFT, RIGHT};
use crate::term::{Word, rope};

#[inline(always)]
pub fn len(row: Word) -> usize {
    if rope::is(row) { rope::len(row) } else { row.arity() }
}

/// The borrowed flat node that has a place of a borrowed row, and the place of its first element.
#[inline]
pub fn locate(m: &Machine, row: Word, place: usize) -> (Word, usize) {
    if rope::is(row) { rope::locate(row, place, |node, index| m.force_field(node, index)) } else { (row, 0) }
}

/// A borrowed element. Under Smaran it may be pending.
#[inline]
pub fn at(m: &Machine, row: Word, place: usize) -> Word {
    let (node, start) = locate(m, row, place);
    node.field(place - start)
}

/// The row of these owned elements.
#[inline]
pub fn from_elements(m: &Machine, sym: Sym, elements: &[Word]) -> Word {
    if elements.len() <= SHORT {
        return flat::new(m, sym, elements);
    }
    let mut rope = Rope::new(m);
    rope.push(RIGHT, elements);
    rope.finish(sym)
}

/// Keeps a range alone.
pub fn narrow(m: &Machine, row: Word, range: Range<usize>) -> Word {
    if !rope::is(row) {
        return flat::narrow(m, row, range);
    }
    let (sym, after) = (Sym(row.key()), len(row) - range.end);
    Rope::of(m, row).without(RIGHT, after).without(LEFT, range.start).finish(sym)
}

/// What comes before a range of an owned row, and what comes after it.
pub fn around(m: &Machine, row: Word, range: Range<usize>) -> [Rope<'_>; 2] {
    let length = len(row);
    let before = |row: Word| Rope::of(m, row).without(RIGHT, length - range.start);
    let after = |row: Word| Rope::of(m, row).without(LEFT, range.end);
    match (range.start, length - range.end) {
        (0, _) => [Rope::new(m), after(row)],
        (_, 0) => [before(row), Rope::new(m)],
        _ => [before(row.dup()), after(row)],
    }
}

/// Replaces a range by these owned elements.
pub fn replace(m: &Machine, row: Word, range: Range<usize>, added: &[Word]) -> Word {
    if range.is_empty() && added.is_empty() {
        return row;
    }
    if rope::is(row) {
        if let Some(edited) = Rope::edit(m, row, range.clone(), added) {
            return edited;
        }
    } else if row.arity() - range.len() + added.len() <= SHORT {
        return flat::replace(m, row, range, added);
    }
    let (sym, [mut before, after]) = (Sym(row.key()), around(m, row, range));
    before.push(RIGHT, added);
    before.append(after).finish(sym)
}
