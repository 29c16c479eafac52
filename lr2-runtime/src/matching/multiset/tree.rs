//! Changing the weight-balanced trees of soups and of their indexes.

use std::cmp::Ordering;

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::term::soup::{COUNT, ELEMENT, Run, TOTAL, total};
use crate::term::tree::{Balanced, EMPTY, FIELDS, LEFT, RIGHT, SIZE, int, is_lopsided, number, size, weight};
use crate::value::compare;

/// An element and its count, as an integer.
pub(in crate::matching) type Entry = [Word; 2];

#[derive(Clone, Copy)]
struct Counted<'m>(&'m Machine);

impl Balanced for Counted<'_> {
    #[inline(always)]
    fn unique(self, node: Word) -> Word {
        if node.is_unique() {
            return node;
        }
        self.0.unshare(node);
        let [left, right, element] = [LEFT, RIGHT, ELEMENT].map(|index| node.field(index).dup());
        let fields = [left, right, element, node.field(SIZE), node.field(COUNT), node.field(TOTAL)];
        self.0.normal_node(Builtin::Branch.sym(), &fields)
    }

    #[inline]
    fn sum_up(self, node: Word) -> Word {
        let (left, right) = (node.field(LEFT), node.field(RIGHT));
        node.set_field(SIZE, int(size(left) + size(right) + 1));
        node.set_field(TOTAL, int(total(left) + total(right) + number(node.field(COUNT))));
        node
    }
}

#[inline]
fn branch(m: &Machine, left: Word, right: Word, [element, count]: Entry) -> Word {
    let sums = [size(left) + size(right) + 1, total(left) + total(right) + number(count)];
    m.normal_node(Builtin::Branch.sym(), &[left, right, element, int(sums[0]), count, int(sums[1])])
}

/// The tree of owned entries that are distinct and in order.
pub(super) fn from_sorted(m: &Machine, entries: &[Entry]) -> Word {
    let middle = entries.len() / 2;
    let Some(&entry) = entries.get(middle) else { return EMPTY };
    branch(m, from_sorted(m, &entries[..middle]), from_sorted(m, &entries[middle + 1..]), entry)
}

/// The run of a borrowed tree at which `order` is `Equal`.
#[inline]
pub(super) fn find(mut tree: Word, mut order: impl FnMut(Word) -> Ordering) -> Option<Run> {
    let mut before = 0;
    while tree != EMPTY {
        tree = match order(tree.field(ELEMENT)) {
            Ordering::Greater => tree.field(LEFT),
            Ordering::Less => {
                before += total(tree) - total(tree.field(RIGHT));
                tree.field(RIGHT)
            }
            Ordering::Equal => {
                let start = before + total(tree.field(LEFT));
                return Some(Run { element: tree.field(ELEMENT), start, count: number(tree.field(COUNT)) });
            }
        };
    }
    None
}

/// The first place in a borrowed tree whose element `is_before` rejects.
#[inline]
pub(super) fn partition(mut tree: Word, mut is_before: impl FnMut(Word) -> bool) -> usize {
    let mut before = 0;
    while tree != EMPTY {
        let side = usize::from(is_before(tree.field(ELEMENT)));
        if side == RIGHT {
            before += total(tree) - total(tree.field(RIGHT));
        }
        tree = tree.field(side);
    }
    before
}

#[inline(always)]
fn adjust(node: Word, field: usize, change: isize) {
    node.set_field(field, int(number(node.field(field)).wrapping_add_signed(change)));
}

/// Adds an owned entry, and says whether its element is new.
pub(super) fn add(m: &Machine, tree: Word, entry: Entry) -> (Word, bool) {
    if tree == EMPTY {
        return (branch(m, EMPTY, EMPTY, entry), true);
    }
    let order = compare(m, entry[0], tree.field(ELEMENT));
    let (node, count) = (Counted(m).unique(tree), number(entry[1]) as isize);
    adjust(node, TOTAL, count);
    if order.is_eq() {
        adjust(node, COUNT, count);
        m.release(entry[0]);
        return (node, false);
    }
    let side = usize::from(order.is_gt());
    let (child, is_new) = add(m, node.field(side), entry);
    node.set_field(side, child);
    (if is_new { grown(m, node, side, 1) } else { node }, is_new)
}

/// Takes copies of the element at a place. If they are the last, it also gives the owned element.
pub(super) fn take(m: &Machine, tree: Word, place: usize, copies: usize) -> (Word, Option<Word>) {
    let node = Counted(m).unique(tree);
    let (start, count) = (total(node.field(LEFT)), number(node.field(COUNT)));
    adjust(node, TOTAL, -(copies as isize));
    let (side, place) = match place.checked_sub(start + count) {
        Some(past) => (RIGHT, past),
        None if place < start => (LEFT, place),
        None if copies < count => {
            adjust(node, COUNT, -(copies as isize));
            return (node, None);
        }
        None => {
            let [left, right, element] = [LEFT, RIGHT, ELEMENT].map(|index| node.field(index));
            m.free_cell(node, FIELDS);
            return (Counted(m).glue(left, right), Some(element));
        }
    };
    let (child, gone) = take(m, node.field(side), place, copies);
    node.set_field(side, child);
    (if gone.is_some() { grown(m, node, side, -1) } else { node }, gone)
}

/// Drops so many copies from one side.
pub(super) fn without(m: &Machine, tree: Word, side: usize, copies: usize) -> Word {
    if copies == 0 {
        return tree;
    }
    let node = Counted(m).unique(tree);
    let [near, element, far] = [side, ELEMENT, 1 - side].map(|index| node.field(index));
    let Some(own) = copies.checked_sub(total(near)) else {
        node.set_field(side, without(m, near, side, copies));
        return Counted(m).link(node);
    };
    m.release(near);
    let Some(past) = own.checked_sub(number(node.field(COUNT))) else {
        node.set_field(side, EMPTY);
        adjust(node, COUNT, -(own as isize));
        return Counted(m).link(node);
    };
    m.release(element);
    m.free_cell(node, FIELDS);
    without(m, far, side, past)
}

/// Rebalances a unique node, one side of which has gained or lost a node.
#[inline(always)]
fn grown(m: &Machine, node: Word, side: usize, change: isize) -> Word {
    adjust(node, SIZE, change);
    // The other side's size is known without touching it, which would miss the cache.
    let changed = weight(node.field(side));
    if is_lopsided(changed, weight(node) - changed) { Counted(m).balance(node) } else { node }
}
