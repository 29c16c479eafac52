//! Sets and bags: a node that holds a tree and the sum of its counts. A set's counts are all 1.
//! A [map](super::map) has the same form, with values for counts.
//!
//! Equal collections may have trees of different shapes, so only `compare`, `equal_values` and
//! `hash_value` can tell whether two are the same.

use super::integer::{self, ONE, ZERO};
use super::tree;
use super::{Key, list, map};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;

pub use super::tree::Entries;

const FEW: usize = 8;

/// Whether a value is a set, a bag or a map.
#[inline]
pub fn is(value: Word) -> bool {
    has_counts(value) || map::is(value)
}

#[inline]
pub(crate) fn has_counts(value: Word) -> bool {
    value.is_node_of(Builtin::SetValue.sym()) || is_bag(value)
}

#[inline]
fn is_bag(value: Word) -> bool {
    value.is_node_of(Builtin::BagValue.sym())
}

/// The number of copies in a collection, as a borrowed integer.
#[inline]
pub fn len(collection: Word) -> Word {
    part(collection, 1)
}

/// The number of distinct elements.
#[inline]
pub fn distinct(collection: Word) -> usize {
    tree::size(part(collection, 0))
}

/// Each distinct element in order, and its count as an integer. Both are borrowed.
pub fn entries(collection: Word) -> Entries {
    Entries::new(part(collection, 0))
}

/// Other crates can call the functions above with no machine, and so with any immediate word.
#[inline(always)]
fn part(collection: Word, index: usize) -> Word {
    assert!(collection.is_node(), "a collection is a node");
    collection.field(index)
}

/// The `SetValue` or `BagValue` of owned normal forms, in any order.
pub fn new(m: &Machine, kind: Builtin, elements: &[Word]) -> Word {
    m.reserve(elements.len() * (40 + tree::NODE_BYTES));
    let mut rows = m.buffer();
    elements.iter().for_each(|&element| rows.extend([element, Key::new(m, element).abbreviation]));
    let order = |a: &[Word; 2], b: &[Word; 2]| {
        Key { term: a[0], abbreviation: a[1] }.compare(m, Key { term: b[0], abbreviation: b[1] })
    };
    let pairs = rows.as_chunks_mut().0;
    // This sort allocates nothing, so it can be abandoned.
    pairs.sort_unstable_by(|a, b| {
        m.poll();
        order(a, b)
    });
    let mut entries = m.buffer();
    for run in pairs.chunk_by(|a, b| order(a, b).is_eq()) {
        entries.extend([run[0][0].dup(), if kind == Builtin::BagValue { Word::int(run.len() as i64) } else { ONE }]);
    }
    m.release_all(elements);
    from_entries(m, kind.sym(), &entries)
}

/// The collection of owned elements and positive counts, which alternate and are in order.
pub(crate) fn from_entries(m: &Machine, kind: Sym, entries: &[Word]) -> Word {
    if kind == Builtin::MapValue.sym() {
        return map::of_tree(m, tree::from_sorted(m, entries));
    }
    let total = match kind == Builtin::SetValue.sym() {
        true => Word::int(entries.len() as i64 / 2),
        false => entries.chunks_exact(2).fold(ZERO, |total, entry| shift(m, total, ZERO, entry[1])),
    };
    m.normal_node(kind, &[tree::from_sorted(m, entries), total])
}

/// An owned total, after a count in it went from `old` to `new`.
#[inline]
fn shift(m: &Machine, total: Word, old: Word, new: Word) -> Word {
    let difference = integer::subtract(m, new, old);
    let sum = integer::add(m, total, difference);
    m.release_all(&[total, difference]);
    sum
}

/// The cells of a list that may be pending, if it ends.
pub(super) fn cells(m: &Machine, list: Word) -> Option<impl Iterator<Item = Word>> {
    let walk = || {
        std::iter::successors(Some(m.force_ref(list)), |&cell| {
            m.poll();
            cell.is_node_of(Builtin::Cons.sym()).then(|| m.force_field(cell, 1))
        })
    };
    (walk().last() == Some(Word::NIL)).then(|| walk().take_while(|&cell| cell != Word::NIL))
}

/// Whether a term is a list of a few normal forms, as `{a, b}` mostly has. Those need no sorting.
fn is_short_and_normal(list: Word) -> bool {
    let next =
        |&cell: &Word| (cell.is_node_of(Builtin::Cons.sym()) && cell.field(0).is_normal()).then(|| cell.field(1));
    std::iter::successors(Some(list), next).take(FEW + 1).any(|rest| rest == Word::NIL)
}

#[inline]
fn set_of_tree(m: &Machine, tree: Word) -> Word {
    m.normal_node(Builtin::SetValue.sym(), &[tree, Word::int(tree::size(tree) as i64)])
}

/// `to_set` and `to_bag`, of a list that may be pending.
#[inline(never)]
pub(crate) fn of_list(m: &Machine, kind: Builtin, list: Word) -> Option<Word> {
    if kind == Builtin::SetValue && is_short_and_normal(list) {
        let (mut tree, mut rest) = (tree::EMPTY, list);
        while rest != Word::NIL {
            tree = tree::update(m, tree, Key::new(m, rest.field(0)), &mut |_| Some(ONE));
            rest = rest.field(1);
        }
        return Some(set_of_tree(m, tree));
    }
    let cells = cells(m, list)?;
    let mut elements = m.buffer();
    for cell in cells {
        let element = m.normalize_ref(m.force_field(cell, 0));
        elements.push(element.dup());
    }
    Some(new(m, kind, &elements))
}

pub(crate) fn to_list(m: &Machine, collection: Word) -> Word {
    let copies = |count: Word| count.as_int().map_or(usize::MAX, |count| count as usize);
    m.reserve(copies(len(collection)).saturating_mul(list::CELL_BYTES));
    tree::fold_back(collection.field(0), Word::NIL, &mut |rest, key, count| {
        (0..copies(count)).fold(rest, |rest, _| list::prepend(m, key.term.dup(), rest))
    })
}

/// The borrowed count of a normal element, or the value of a normal key.
#[inline(always)]
pub(crate) fn find(m: &Machine, collection: Word, key: Key) -> Option<Word> {
    tree::find(m, collection.field(0), key)
}

/// Changes an element's count in an owned collection. `change` borrows the old count, and gives
/// an owned new one.
fn update(m: &Machine, collection: Word, element: Key, change: impl Fn(Word) -> Word) -> Word {
    let kind = Sym(collection.key());
    let (tree, mut total) = (collection.field(0), len(collection));
    if collection.is_unique() {
        m.free_cell(collection, 2);
    } else {
        m.unshare(collection);
        _ = (tree.dup(), total.dup());
    }
    let tree = tree::update(m, tree, element, &mut |old| {
        let old = old.unwrap_or(ZERO);
        let new = change(old);
        total = shift(m, total, old, new);
        (new != ZERO).then_some(new)
    });
    m.normal_node(kind, &[tree, total])
}

fn add(m: &Machine, collection: Word, element: Key, copies: Word) -> Word {
    if is_bag(collection) {
        return update(m, collection, element, |old| integer::add(m, old, copies));
    }
    set_of_tree(m, tree::update(m, map::into_tree(m, collection), element, &mut |_| Some(ONE)))
}

fn remove(m: &Machine, collection: Word, element: Key, copies: Word) -> Word {
    update(m, collection, element, |old| surplus(m, old, copies))
}

fn surplus(m: &Machine, count: Word, removed: Word) -> Word {
    if integer::compare(count, removed).is_le() { ZERO } else { integer::subtract(m, count, removed) }
}

/// An owned set or bag with one more of a borrowed normal element.
#[inline(never)]
pub(crate) fn insert(m: &Machine, element: Key, collection: Word) -> Word {
    add(m, collection, element, ONE)
}

/// The same with one fewer.
#[inline(never)]
pub(crate) fn delete(m: &Machine, element: Key, collection: Word) -> Word {
    remove(m, collection, element, ONE)
}

/// The operations on two collections of one kind, as `try_call` gives them.
#[inline(never)]
pub(crate) fn combine(m: &Machine, builtin: Builtin, left: Word, right: Word) -> Option<Word> {
    let kind = Sym(Some(m.force_ref(left)).filter(|&value| has_counts(value))?.key());
    m.force_ref(right).is_node_of(kind).then(|| combine_values(m, builtin, m.force(left), m.force(right)))
}

/// Goes through the smaller of two owned collections, and looks each element up in the larger.
#[inline(never)]
fn combine_values(m: &Machine, builtin: Builtin, left: Word, right: Word) -> Word {
    let (small, large) = if distinct(left) < distinct(right) { (left, right) } else { (right, left) };
    let count_in = |collection: Word, element: Key| {
        m.poll();
        find(m, collection, element).unwrap_or(ZERO)
    };
    let select = |keep: &dyn Fn(Word, Word) -> Word| {
        let mut kept = m.buffer();
        tree::try_each(small.field(0), &mut |element, count| {
            let count = keep(count, count_in(large, element));
            if count != ZERO {
                kept.extend([element.term.dup(), count]);
            }
            Some(())
        });
        from_entries(m, Sym(small.key()), &kept)
    };
    let change_large = |change: fn(&Machine, Word, Key, Word) -> Word| {
        tree::fold_back(small.field(0), large, &mut |changed, element, count| {
            m.poll();
            change(m, changed, element, count)
        })
    };
    let (result, spent) = match builtin {
        Builtin::Union => (change_large(add), [small, Word::NONE]),
        Builtin::Difference if large == left => (change_large(remove), [small, Word::NONE]),
        Builtin::Difference => (select(&|own, other| surplus(m, own, other)), [left, right]),
        Builtin::Intersection => {
            (select(&|own, other| std::cmp::min_by(own, other, |&a, &b| integer::compare(a, b)).dup()), [left, right])
        }
        _ => {
            let mut fits = |element, count| integer::compare(count, count_in(right, element)).is_le().then_some(());
            let holds = distinct(left) <= distinct(right) && tree::try_each(left.field(0), &mut fits).is_some();
            (Word::bool(holds), [left, right])
        }
    };
    m.release_all(&spent);
    result
}
