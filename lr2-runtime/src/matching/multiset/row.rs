//! Sorted rows, in either form of [`soup`]. A function that returns a row takes an owned one.

use std::cmp::Ordering;
use std::ops::Range;

use super::index;
use super::tree::{self, Entry, int};
use crate::machine::{Machine, Stop};
use crate::matching::row::gallop;
use crate::signature::Sym;
use crate::term::Word;
use crate::term::soup::{self, ELEMENT, EMPTY, LEFT, RIGHT, Run, SHORT, TREE, number};
use crate::value::compare;

/// A soup is edited entry by entry, and keeps its indexes, unless more than this share of it changes.
const SHARE: usize = 4;
const FEW: usize = 8;

#[inline(always)]
pub fn len(row: Word) -> usize {
    if soup::is(row) { soup::total(row.field(TREE)) } else { row.arity() }
}

/// At least the number of distinct elements.
#[inline]
pub fn width(row: Word) -> usize {
    if soup::is(row) { soup::size(row.field(TREE)) } else { row.arity() }
}

#[inline]
pub fn run_at(row: Word, place: usize) -> Run {
    if soup::is(row) {
        return soup::run_at(row.field(TREE), place);
    }
    let (elements, element) = (row.fields(), row.field(place));
    let start = elements[..place].iter().rposition(|&it| it != element).map_or(0, |before| before + 1);
    Run { element, start, count: elements[start..].iter().take_while(|&&it| it == element).count() }
}

/// The runs that have some of these places.
#[inline]
pub fn runs(row: Word, mut places: Range<usize>) -> impl Iterator<Item = Run> {
    std::iter::from_fn(move || {
        let run = (!places.is_empty()).then(|| run_at(row, places.start))?;
        places.start = run.end();
        Some(run)
    })
}

#[inline]
pub fn find(m: &Machine, row: Word, element: Word) -> Option<Run> {
    let order = |other: Word| compare(m, other, element);
    match soup::is(row) {
        true => tree::find(row.field(TREE), order),
        false => row.fields().binary_search_by(|&it| order(it)).ok().map(|place| run_at(row, place)),
    }
}

/// The first place whose element `is_before` rejects.
#[inline]
pub fn partition(row: Word, mut is_before: impl FnMut(Word) -> bool) -> usize {
    match soup::is(row) {
        true => tree::partition(row.field(TREE), is_before),
        false => row.fields().partition_point(|&it| is_before(it)),
    }
}

/// The places at which `order` is `Equal`.
pub fn range(row: Word, order: impl Fn(Word) -> Ordering) -> Range<usize> {
    let start = partition(row, |it| order(it).is_lt());
    match start == len(row) || order(run_at(row, start).element).is_gt() {
        true => start..start,
        false => start..partition(row, |it| order(it).is_le()),
    }
}

/// Appends the owned entries at these places of a borrowed row.
pub fn entries(m: &Machine, row: Word, places: Range<usize>, out: &mut Vec<Word>) {
    fn within(tree: Word, before: usize, places: &Range<usize>, out: &mut Vec<Word>) {
        if tree == EMPTY || before >= places.end || before + soup::total(tree) <= places.start {
            return;
        }
        let start = before + soup::total(tree.field(LEFT));
        let end = start + number(tree.field(soup::COUNT));
        within(tree.field(LEFT), before, places, out);
        if let count @ 1.. = end.min(places.end).saturating_sub(start.max(places.start)) {
            out.extend([tree.field(ELEMENT).dup(), int(count)]);
        }
        within(tree.field(RIGHT), end, places, out);
    }
    if !soup::is(row) {
        let runs = row.fields()[places].chunk_by(|a, b| a == b);
        return runs.for_each(|run| out.extend([run[0].dup(), int(run.len())]));
    }
    let most = width(row).min(places.len());
    m.burn((most / FEW) as i64);
    if most >= 0x10000 {
        m.reserve(most * (tree::NODE_BYTES + size_of::<Entry>()));
    }
    within(row.field(TREE), 0, &places, out);
}

/// Puts owned entries in order, and joins those of equal elements.
pub fn sort(m: &Machine, entries: &mut Vec<Word>) {
    if entries.len() <= 2 {
        return;
    }
    let all: &mut [Entry] = entries.as_chunks_mut().0;
    all.sort_unstable_by(|a, b| compare(m, a[0], b[0]));
    let mut last = 0;
    for next in 1..all.len() {
        if compare(m, all[last][0], all[next][0]).is_eq() {
            all[last][1] = int(sum(m, number(all[last][1]), &all[next..=next]));
            m.release(all[next][0]);
        } else {
            last += 1;
            all[last] = all[next];
        }
    }
    entries.truncate(2 * last + 2);
}

/// The length after entries are added. One that no word holds is more than memory could have.
#[inline]
fn sum(m: &Machine, length: usize, entries: &[Entry]) -> usize {
    let sum = entries.iter().fold(length, |sum, entry| sum.saturating_add(number(entry[1])));
    if sum > Word::MAX_INT as usize { m.stop(Stop::Memory) } else { sum }
}

/// The row of owned entries that are distinct and in order.
pub fn build(m: &Machine, sym: Sym, entries: &[Word]) -> Word {
    let entries: &[Entry] = entries.as_chunks().0;
    if sum(m, 0, entries) > SHORT {
        return m.normal_node(sym, &[soup::MARK, tree::from_sorted(m, entries), EMPTY, EMPTY]);
    }
    let (mut elements, mut length) = ([Word::NONE; SHORT], 0);
    for &[element, count] in entries {
        elements[length] = element;
        elements[length + 1..length + number(count)].fill_with(|| element.dup());
        length += number(count);
    }
    m.normal_node(sym, &elements[..length])
}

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

/// A range of a borrowed row.
pub fn slice(m: &Machine, row: Word, range: Range<usize>) -> Word {
    let mut kept = m.buffer();
    entries(m, row, range, &mut kept);
    build(m, Sym(row.key()), &kept)
}
