//! Changing the weight-balanced trees of soups and of their indexes.
//!
//! Each function takes an owned tree. It copies the shared nodes on its path and overwrites the others.

use std::cmp::Ordering;

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::term::soup::{COUNT, ELEMENT, EMPTY, LEFT, RIGHT, Run, SIZE, TOTAL, number, size, total};
use crate::value::compare;

/// Neither side outweighs the other by more than this.
const DELTA: usize = 3;
/// A single rotation is enough if the inner grandchild weighs less than this times the outer.
const GAMMA: usize = 2;
pub(super) const NODE_BYTES: usize = (TOTAL + 2) * size_of::<Word>();

/// An element and its count, as an integer.
pub(in crate::matching) type Entry = [Word; 2];

#[inline(always)]
pub(super) fn int(number: usize) -> Word {
    Word::int(number as i64)
}

#[inline]
fn branch(m: &Machine, left: Word, right: Word, [element, count]: Entry) -> Word {
    let sums = [size(left) + size(right) + 1, total(left) + total(right) + number(count)];
    m.normal_node(Builtin::Branch.sym(), &[left, right, element, count, int(sums[0]), int(sums[1])])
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
fn unique(m: &Machine, node: Word) -> Word {
    if node.is_unique() {
        return node;
    }
    m.unshare(node);
    let [left, right, element] = [LEFT, RIGHT, ELEMENT].map(|index| node.field(index).dup());
    let fields = [left, right, element, node.field(COUNT), node.field(SIZE), node.field(TOTAL)];
    m.normal_node(Builtin::Branch.sym(), &fields)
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
    let (node, count) = (unique(m, tree), number(entry[1]) as isize);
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
    let node = unique(m, tree);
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
            let element = node.field(ELEMENT);
            return (remove_root(m, node), Some(element));
        }
    };
    let (child, gone) = take(m, node.field(side), place, copies);
    node.set_field(side, child);
    (if gone.is_some() { grown(m, node, side, -1) } else { node }, gone)
}

/// Rebalances a unique node, one side of which has gained or lost a node.
#[inline(always)]
fn grown(m: &Machine, node: Word, side: usize, change: isize) -> Word {
    adjust(node, SIZE, change);
    // The other side's size is known without touching it, which would miss the cache.
    let changed = size(node.field(side)) + 1;
    let other = size(node) + 1 - changed;
    if changed > DELTA * other || other > DELTA * changed { balance(m, node) } else { node }
}

/// The node is unique, and its element has been taken.
fn remove_root(m: &Machine, node: Word) -> Word {
    let (left, right) = (node.field(LEFT), node.field(RIGHT));
    m.free_cell(node, TOTAL + 1);
    if left == EMPTY || right == EMPTY {
        return if left == EMPTY { right } else { left };
    }
    let (least, right) = detach_least(m, right);
    least.set_field(LEFT, left);
    least.set_field(RIGHT, right);
    balance(m, least)
}

/// The unique node of the least element, whose sides are to be overwritten, and the other elements.
fn detach_least(m: &Machine, tree: Word) -> (Word, Word) {
    let node = unique(m, tree);
    if node.field(LEFT) == EMPTY {
        return (node, node.field(RIGHT));
    }
    let (least, left) = detach_least(m, node.field(LEFT));
    node.set_field(LEFT, left);
    (least, balance(m, node))
}

/// Restores the sums and the balance of a unique node after one node came or went below it.
fn balance(m: &Machine, node: Word) -> Word {
    let weight = |tree: Word| size(tree) + 1;
    let heavy = usize::from(weight(node.field(RIGHT)) > weight(node.field(LEFT)));
    let child = node.field(heavy);
    if weight(child) <= DELTA * weight(node.field(1 - heavy)) {
        return sum_up(node);
    }
    if weight(child.field(1 - heavy)) >= GAMMA * weight(child.field(heavy)) {
        node.set_field(heavy, lift(m, unique(m, child), 1 - heavy));
    }
    lift(m, node, heavy)
}

/// Rotates a child of a unique node into its place.
fn lift(m: &Machine, node: Word, side: usize) -> Word {
    let child = unique(m, node.field(side));
    node.set_field(side, child.field(1 - side));
    child.set_field(1 - side, sum_up(node));
    sum_up(child)
}

fn sum_up(node: Word) -> Word {
    let (left, right) = (node.field(LEFT), node.field(RIGHT));
    node.set_field(SIZE, int(size(left) + size(right) + 1));
    node.set_field(TOTAL, int(total(left) + total(right) + number(node.field(COUNT))));
    node
}
