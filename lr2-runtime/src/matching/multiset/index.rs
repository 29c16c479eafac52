//! Indexes of a soup, for patterns whose known parts do not come first in the order of terms.
//!
//! An index has a *shape*, and holds a node of the keys and the element for each way in which an
//! element has that shape. So the elements with given keys lie together, in the soup's own order.
//! It is part of the soup, and every later version keeps it up to date. It is built only once scans
//! have cost about as much, by a count that the versions share.

use std::ops::Range;

use super::{row, tree};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::term::soup::{self, EMPTY, INDEXES, SCANNED, TREE, number};
use crate::term::tree::int;
use crate::value::compare;

/// An index is built after scans have gone through a soup this many times.
const WORTH: usize = 4;

// The fields of an index. Its shape comes after them.
const NEXT: usize = 0;
const ENTRIES: usize = 1;
const SHAPE: usize = 2;

/// One node of a shape, in prefix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Skip,
    Key,
    /// A head, whose arguments are not looked at.
    Head(Sym),
    /// A head, and then a shape for each argument.
    Apply(Sym),
    /// A head with a theory, and then a shape for any one argument.
    Within(Sym),
    /// A head with a theory. The key is what is left without any one argument.
    Rest(Sym),
}

impl Part {
    pub fn word(self) -> Word {
        let (kind, sym) = match self {
            Part::Skip => (0, Sym(0)),
            Part::Key => (1, Sym(0)),
            Part::Head(sym) => (2, sym),
            Part::Apply(sym) => (3, sym),
            Part::Within(sym) => (4, sym),
            Part::Rest(sym) => (5, sym),
        };
        int(sym.index() << 3 | kind)
    }

    fn of(word: Word) -> Part {
        let sym = Sym((number(word) >> 3) as u32);
        [Part::Skip, Part::Key, Part::Head(sym), Part::Apply(sym), Part::Within(sym), Part::Rest(sym)][number(word) & 7]
    }
}

/// The borrowed tree of a soup's index with this shape, if it has or deserves one.
pub fn get(m: &Machine, row: Word, shape: &[Word]) -> Option<Word> {
    let mut index = row.field(INDEXES);
    while index != EMPTY {
        if index.fields()[SHAPE..] == *shape {
            return Some(index.field(ENTRIES));
        }
        index = index.field(NEXT);
    }
    let scanned = row.field(SCANNED);
    if scanned == EMPTY || number(scanned.field(0)) < WORTH * row::width(row) {
        return None;
    }
    scanned.set_field(0, int(0));
    Some(build(m, row, shape))
}

/// Counts elements that were tried in vain for want of an index.
pub fn note_scan(m: &Machine, row: Word, tried: usize) {
    match row.field(SCANNED) {
        EMPTY => row.set_field(SCANNED, m.normal_node(Builtin::Branch.sym(), &[int(tried)])),
        scanned => scanned.set_field(0, int(number(scanned.field(0)) + tried)),
    }
}

#[cold]
fn build(m: &Machine, row: Word, shape: &[Word]) -> Word {
    m.burn(row::width(row) as i64);
    let mut words = m.buffer();
    soup::each(row.field(TREE), &mut |element, _| {
        each_entry(m, shape, element, &mut |entry| words.extend([entry, int(1)]));
    });
    row::sort(m, &mut words);
    let entries = tree::from_sorted(m, words.as_chunks().0);
    words.clear();
    words.extend([row.field(INDEXES), entries]);
    words.extend_from_slice(shape);
    row.set_field(INDEXES, m.normal_node(Builtin::Branch.sym(), &words));
    entries
}

/// The places in an index of the entries with these keys, whose elements are not before `least`.
pub fn range(m: &Machine, entries: Word, keys: &[Word], least: Word) -> Range<usize> {
    let order = |entry: Word| {
        let mut orders = keys.iter().zip(entry.fields()).map(|(&key, &own)| compare(m, own, key));
        orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    };
    let start = tree::partition(entries, |it| order(it).then_with(|| compare(m, element(it), least)).is_lt());
    start..tree::partition(entries, |it| order(it).is_le())
}

pub fn element(entry: Word) -> Word {
    entry.field(entry.arity() - 1)
}

/// Enters a new element of a unique soup in its indexes.
#[inline]
pub fn enter(m: &Machine, row: Word, element: Word) {
    if row.field(INDEXES) != EMPTY {
        update(m, row, element, |entries, entry| tree::add(m, entries, [entry, int(1)]).0);
    }
}

#[inline]
pub fn withdraw(m: &Machine, row: Word, element: Word) {
    if row.field(INDEXES) != EMPTY {
        update(m, row, element, |entries, entry| {
            let run = tree::find(entries, |other| compare(m, other, entry)).expect("an index has all its elements");
            let (entries, gone) = tree::take(m, entries, run.start, 1);
            m.release_all(&[entry, gone.unwrap_or(Word::NONE)]);
            entries
        });
    }
}

pub fn drop_all(m: &Machine, row: Word) {
    m.release(row.field(INDEXES));
    row.set_field(INDEXES, EMPTY);
}

/// Has `change` make a new tree of each index's owned tree and each owned entry for an element.
#[inline(never)]
fn update(m: &Machine, row: Word, element: Word, change: impl Fn(Word, Word) -> Word) {
    let (mut owner, mut field) = (row, INDEXES);
    while owner.field(field) != EMPTY {
        let mut index = owner.field(field);
        if !index.is_unique() {
            index.fields().iter().for_each(|field| _ = field.dup());
            m.unshare(index);
            index = m.normal_node(Builtin::Branch.sym(), index.fields());
            owner.set_field(field, index);
        }
        let mut entries = index.field(ENTRIES);
        each_entry(m, &index.fields()[SHAPE..], element, &mut |entry| entries = change(entries, entry));
        index.set_field(ENTRIES, entries);
        (owner, field) = (index, NEXT);
    }
}

fn each_entry(m: &Machine, shape: &[Word], element: Word, visit: &mut dyn FnMut(Word)) {
    walk(m, shape, &[element], &[], &mut |keys| {
        let mut fields = m.buffer();
        fields.extend(keys.iter().chain([&element]).map(|word| word.dup()));
        visit(m.normal_node(Builtin::Branch.sym(), &fields));
    });
}

/// Visits the keys for each way in which terms, the first of them last, have the rest of a shape.
fn walk(m: &Machine, shape: &[Word], terms: &[Word], known: &[Word], visit: &mut dyn FnMut(&[Word])) {
    m.poll();
    let (mut waiting, mut keys) = (m.buffer(), m.buffer());
    waiting.extend_from_slice(terms);
    keys.extend_from_slice(known);
    for (&part, next) in shape.iter().zip(1..) {
        let term = waiting.pop().expect("each part of a shape has a term");
        let view = m.view(term);
        match Part::of(part) {
            Part::Skip => {}
            Part::Key => keys.push(term),
            Part::Head(sym) | Part::Apply(sym) | Part::Within(sym) | Part::Rest(sym) if sym != view.sym => return,
            Part::Head(_) => {}
            Part::Apply(_) => waiting.extend((0..view.arity).rev().map(|index| view.arg(index))),
            Part::Within(_) => {
                for run in row::runs(term, 0..view.arity) {
                    waiting.push(run.element);
                    walk(m, &shape[next..], &waiting, &keys, visit);
                    waiting.pop();
                }
                return;
            }
            Part::Rest(_) => {
                for run in row::runs(term, 0..view.arity) {
                    keys.push(without(m, term, run.start));
                    walk(m, &shape[next..], &waiting, &keys, visit);
                    keys.pop().into_iter().for_each(|key| m.release(key));
                }
                return;
            }
        }
    }
    visit(&keys);
}

/// The owned term that a borrowed row is without the element at one place.
fn without(m: &Machine, whole: Word, place: usize) -> Word {
    let (sym, length) = (Sym(whole.key()), row::len(whole));
    if length == 2 {
        return whole.field(1 - place).dup();
    }
    if length > soup::SHORT + 1 {
        let (rest, gone) = tree::take(m, whole.field(TREE).dup(), place, 1);
        m.release(gone.unwrap_or(Word::NONE));
        return row::of_tree(m, sym, rest);
    }
    // The place is the first of its run, so no element has two entries.
    let mut entries = m.buffer();
    row::entries(m, whole, 0..place, &mut entries);
    row::entries(m, whole, place + 1..length, &mut entries);
    row::build(m, sym, &entries)
}
