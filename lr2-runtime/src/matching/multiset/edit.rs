//! Changing sorted rows, and their indexes with them. Each function takes an owned row and returns one.

use std::ops::Range;

use super::index;
use super::row::{build, entries, len, run_at, slice, sum, width};
use super::tree::{self, Entry};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;
use crate::term::soup::{self, SHORT, TREE};
use crate::term::tree::{int, number};
use crate::value::compare;

/// A soup is edited entry by entry, and keeps its indexes, unless more than this share of it changes.
const SHARE: usize = 4;
const FEW: usize = 8;

#[inline]
fn own(m: &Machine, row: Word) -> Word {
    if row.is_unique() {
        return row;
    }
    row.fields().iter().for_each(|field| _ = field.dup());
    m.unshare(row);
    m.normal_node(Sym(row.key()), row.fields())
}

/// Adds owned entries that are distinct and in order.
pub fn add(m: &Machine, row: Word, added: &[Word]) -> Word {
    let pairs: &[Entry] = added.as_chunks().0;
    let length = sum(m, len(row), pairs);
    match *pairs {
        [] => row,
        [[element, count]] if length <= SHORT && count == int(1) => {
            let found = row.fields().binary_search_by(|&other| compare(m, other, element));
            let same = found.map_or(element, |at| {
                m.release(element);
                row.field(at).dup()
            });
            let (Ok(at) | Err(at)) = found;
            let row = m.splice(own(m, row), at, 0, 1);
            row.set_field(at, same);
            row
        }
        _ if soup::is(row) && pairs.len() <= FEW + width(row) / SHARE => {
            let row = own(m, row);
            for &entry in pairs {
                let (tree, is_new) = tree::add(m, row.field(TREE), entry);
                row.set_field(TREE, tree);
                if is_new {
                    index::enter(m, row, entry[0]);
                }
            }
            row
        }
        _ => merge(m, row, pairs),
    }
}

fn merge(m: &Machine, row: Word, added: &[Entry]) -> Word {
    let (sym, mut old, mut merged) = (Sym(row.key()), m.buffer(), m.buffer());
    entries(m, row, 0..len(row), &mut old);
    m.release_node(row);
    let mut rest: &[Entry] = old.as_chunks().0;
    for &[element, mut count] in added {
        let (lower, higher) = rest.split_at(gallop(rest.len(), |at| compare(m, rest[at][0], element).is_lt()));
        merged.extend_from_slice(lower.as_flattened());
        rest = higher;
        if let [[same, more], ref others @ ..] = *rest
            && compare(m, same, element).is_eq()
        {
            m.release(same);
            (count, rest) = (int(number(count) + number(more)), others);
        }
        merged.extend([element, count]);
    }
    merged.extend_from_slice(rest.as_flattened());
    build(m, sym, &merged)
}

/// Removes copies of elements, each given by the start of its run and a count, in rising order.
pub fn remove(m: &Machine, row: Word, taken: &[[Word; 2]]) -> Word {
    let sym = Sym(row.key());
    if !soup::is(row) {
        let (mut kept, mut length) = ([Word::NONE; SHORT], 0);
        let mut taken = taken.iter().map(|&[start, count]| (number(start), number(count))).peekable();
        let mut skipped = 0;
        for (place, &element) in row.fields().iter().enumerate() {
            while let Some((_, count)) = taken.next_if(|&(start, _)| start == place) {
                skipped += count;
            }
            if skipped > 0 {
                skipped -= 1;
            } else {
                kept[length] = element.dup();
                length += 1;
            }
        }
        m.release_node(row);
        return m.normal_node(sym, &kept[..length]);
    }
    let row = own(m, row);
    let length = len(row) - taken.iter().map(|it| number(it[1])).sum::<usize>();
    if length <= SHORT || taken.len() > FEW + width(row) / SHARE {
        index::drop_all(m, row);
    }
    for &[start, count] in taken.iter().rev() {
        let (tree, gone) = tree::take(m, row.field(TREE), number(start), number(count));
        row.set_field(TREE, tree);
        if let Some(element) = gone {
            index::withdraw(m, row, element);
            m.release(element);
        }
    }
    if length > SHORT { row } else { narrow(m, row, 0..length) }
}

/// Keeps a range of a soup alone.
pub fn narrow(m: &Machine, row: Word, range: Range<usize>) -> Word {
    let length = len(row);
    if range.len() > SHORT && length - range.len() <= FEW {
        let mut taken = m.buffer();
        let dropped = (0..range.start).chain(range.end..length);
        dropped.for_each(|place| taken.extend([int(run_at(row, place).start), int(1)]));
        return remove(m, row, taken.as_chunks().0);
    }
    let part = slice(m, row, range);
    m.release_node(row);
    part
}

/// The first number below `end` of which `holds` is false, in time that follows its logarithm.
#[inline]
fn gallop(end: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high): (usize, usize) = (0, 0);
    while high < end && holds(high) {
        (low, high) = (high + 1, 2 * high + 1);
    }
    high = high.min(end);
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
