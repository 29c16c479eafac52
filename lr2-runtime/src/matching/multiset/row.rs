//! Reading and building sorted rows, in either form of [`soup`].

use std::cmp::Ordering;
use std::ops::Range;

use super::tree::{self, Entry};
use crate::machine::{Machine, Stop};
use crate::signature::Sym;
use crate::term::Word;
use crate::term::soup::{self, ELEMENT, Run, SHORT, TREE};
use crate::term::tree::{EMPTY, LEFT, NODE_BYTES, RIGHT, int, number};
use crate::value::compare;

/// The entries that are copied for a unit of fuel.
const ENTRIES_PER_UNIT: usize = 8;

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
    m.burn((most / ENTRIES_PER_UNIT) as i64);
    if most >= 0x10000 {
        m.reserve(most * (NODE_BYTES + size_of::<Entry>()));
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
pub fn sum(m: &Machine, length: usize, entries: &[Entry]) -> usize {
    let sum = entries.iter().fold(length, |sum, entry| sum.saturating_add(number(entry[1])));
    if sum > Word::MAX_INT as usize { m.stop(Stop::Memory) } else { sum }
}

/// The row of owned entries that are distinct and in order.
pub fn build(m: &Machine, sym: Sym, entries: &[Word]) -> Word {
    let entries: &[Entry] = entries.as_chunks().0;
    if sum(m, 0, entries) > SHORT {
        return of_tree(m, sym, tree::from_sorted(m, entries));
    }
    let (mut elements, mut length) = ([Word::NONE; SHORT], 0);
    for &[element, count] in entries {
        elements[length] = element;
        elements[length + 1..length + number(count)].fill_with(|| element.dup());
        length += number(count);
    }
    m.normal_node(sym, &elements[..length])
}

/// The soup of an owned tree, with no index.
pub fn of_tree(m: &Machine, sym: Sym, tree: Word) -> Word {
    m.normal_node(sym, &[soup::MARK, tree, EMPTY, EMPTY])
}

/// A range of a borrowed row.
pub fn slice(m: &Machine, row: Word, range: Range<usize>) -> Word {
    if range.len() > SHORT {
        let tree = tree::without(m, row.field(TREE).dup(), RIGHT, len(row) - range.end);
        return of_tree(m, Sym(row.key()), tree::without(m, tree, LEFT, range.start));
    }
    let mut kept = m.buffer();
    entries(m, row, range, &mut kept);
    build(m, Sym(row.key()), &kept)
}
