//! Weight-balanced search trees from normal forms to normal forms.
//!
//! A tree is `EMPTY` or a `Branch` node. A change copies the nodes on its path that are shared,
//! and overwrites the others.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use super::{Key, compare};
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

pub(crate) const EMPTY: Word = Word::NIL;

// The two sides come first, so that `1 - side` is the other one.
const LEFT: usize = 0;
const RIGHT: usize = 1;
// A search reads only the first three, which are then likely to share a cache line.
const ABBREVIATION: usize = 2;
const SIZE: usize = 3;
const KEY: usize = 4;
const VALUE: usize = 5;
const FIELDS: usize = 6;
pub(crate) const NODE_BYTES: usize = 8 * (1 + FIELDS);

/// Neither side outweighs the other by more than this.
const DELTA: usize = 3;
/// A single rotation is enough if the inner grandchild weighs less than this times the outer.
const GAMMA: usize = 2;
/// A side has at most three quarters of the weight, so this is the depth of 2^40 nodes.
const MAX_DEPTH: usize = 97;

/// The number of keys.
#[inline]
pub(crate) fn size(tree: Word) -> usize {
    if tree == EMPTY { 0 } else { (tree.field(SIZE).bits() >> 1) as usize }
}

#[inline]
fn weight(tree: Word) -> usize {
    size(tree) + 1
}

#[inline(always)]
fn key_of(node: Word) -> Key {
    Key { term: node.field(KEY), abbreviation: node.field(ABBREVIATION) }
}

/// It owns all its arguments.
#[inline]
fn branch(m: &Machine, left: Word, right: Word, key: Key, value: Word) -> Word {
    let size = Word::int((size(left) + size(right) + 1) as i64);
    m.normal_node(Builtin::Branch.sym(), &[left, right, key.abbreviation, size, key.term, value])
}

/// The tree of owned keys and values, which alternate and are in order.
#[inline(always)]
pub(crate) fn from_sorted(m: &Machine, entries: &[Word]) -> Word {
    if entries.is_empty() { EMPTY } else { from_some(m, entries) }
}

fn from_some(m: &Machine, entries: &[Word]) -> Word {
    let middle = entries.len() / 4 * 2;
    let (left, right) = (from_sorted(m, &entries[..middle]), from_sorted(m, &entries[middle + 2..]));
    branch(m, left, right, Key::new(m, entries[middle]), entries[middle + 1])
}

/// A key's value, borrowed. The side is chosen with no branch, since it cannot be foreseen.
#[inline(never)]
pub(super) fn find(m: &Machine, mut tree: Word, key: Key) -> Option<Word> {
    while tree != EMPTY {
        let (own, other) = (key.abbreviation.bits(), tree.field(ABBREVIATION).bits());
        let mut is_right = own > other;
        if own == other {
            match key.compare(m, key_of(tree)) {
                Ordering::Equal => return Some(tree.field(VALUE)),
                order => is_right = order.is_gt(),
            }
        }
        tree = std::hint::select_unpredictable(is_right, tree.field(RIGHT), tree.field(LEFT));
    }
    None
}

/// Visits the borrowed keys and values in order, until it gets `None`.
pub(super) fn try_each(mut tree: Word, visit: &mut impl FnMut(Key, Word) -> Option<()>) -> Option<()> {
    while tree != EMPTY {
        if tree.field(LEFT) != EMPTY {
            try_each(tree.field(LEFT), visit)?;
        }
        visit(key_of(tree), tree.field(VALUE))?;
        tree = tree.field(RIGHT);
    }
    Some(())
}

/// Folds the borrowed keys and values, the last first.
pub(super) fn fold_back(mut tree: Word, mut sum: Word, step: &mut impl FnMut(Word, Key, Word) -> Word) -> Word {
    while tree != EMPTY {
        if tree.field(RIGHT) != EMPTY {
            sum = fold_back(tree.field(RIGHT), sum, step);
        }
        sum = step(sum, key_of(tree), tree.field(VALUE));
        tree = tree.field(LEFT);
    }
    sum
}

/// Trades an owned node for one that may be overwritten.
#[inline]
fn unique(m: &Machine, node: Word) -> Word {
    if node.is_unique() {
        return node;
    }
    m.unshare(node);
    let [left, right, key, value] = [LEFT, RIGHT, KEY, VALUE].map(|index| node.field(index).dup());
    m.normal_node(Builtin::Branch.sym(), &[left, right, node.field(ABBREVIATION), node.field(SIZE), key, value])
}

/// An owned tree with a borrowed key's value changed. `change` borrows the old value and gives
/// an owned new one; `None` stands for an absent key.
pub(super) fn update(m: &Machine, tree: Word, key: Key, change: &mut impl FnMut(Option<Word>) -> Option<Word>) -> Word {
    if tree == EMPTY {
        return change(None).map_or(EMPTY, |value| branch(m, EMPTY, EMPTY, Key { term: key.term.dup(), ..key }, value));
    }
    let order = key.compare(m, key_of(tree));
    let node = unique(m, tree);
    if order.is_eq() {
        let value = change(Some(node.field(VALUE)));
        m.release(node.field(VALUE));
        let Some(value) = value else { return remove_root(m, node) };
        node.set_field(VALUE, value);
        return node;
    }
    let side = usize::from(order.is_gt());
    let before = size(node.field(side));
    let child = update(m, node.field(side), key, change);
    node.set_field(side, child);
    // The other side's size is known without touching it, which would miss the cache.
    let (changed, other) = (weight(child), size(node) - before);
    if changed > DELTA * other || other > DELTA * changed {
        return balance(m, node);
    }
    node.set_field(SIZE, Word::int((changed + other - 1) as i64));
    node
}

/// The node is unique, and its value needs no release.
fn remove_root(m: &Machine, node: Word) -> Word {
    m.release(node.field(KEY));
    let (left, right) = (node.field(LEFT), node.field(RIGHT));
    m.free_cell(node, FIELDS);
    if right == EMPTY {
        return left;
    }
    let (least, right) = detach_least(m, right);
    least.set_field(LEFT, left);
    least.set_field(RIGHT, right);
    balance(m, least)
}

/// The unique node of the least key, whose sides are to be overwritten, and the other keys.
fn detach_least(m: &Machine, tree: Word) -> (Word, Word) {
    let node = unique(m, tree);
    if node.field(LEFT) == EMPTY {
        return (node, node.field(RIGHT));
    }
    let (least, left) = detach_least(m, node.field(LEFT));
    node.set_field(LEFT, left);
    (least, balance(m, node))
}

/// Restores the size and the balance of a unique node after one key came or went below it.
fn balance(m: &Machine, node: Word) -> Word {
    let heavy = usize::from(weight(node.field(RIGHT)) > weight(node.field(LEFT)));
    let child = node.field(heavy);
    if weight(child) <= DELTA * weight(node.field(1 - heavy)) {
        return resize(node);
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
    child.set_field(1 - side, resize(node));
    resize(child)
}

fn resize(node: Word) -> Word {
    node.set_field(SIZE, Word::int((size(node.field(LEFT)) + size(node.field(RIGHT)) + 1) as i64));
    node
}

/// The order of two trees of one size, by their keys and values from the least key on.
pub(super) fn compare_entries(m: &Machine, left: Word, right: Word) -> Ordering {
    let (mut lefts, mut rights) = (Entries::new(EMPTY), Entries::new(EMPTY));
    lefts.descend(left);
    rights.descend(right);
    while let (Some(a), Some(b)) = (lefts.next_node(), rights.next_node()) {
        m.poll();
        let order = key_of(a).compare(m, key_of(b)).then_with(|| compare(m, a.field(VALUE), b.field(VALUE)));
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

/// The borrowed keys and values of a tree that the caller keeps alive. It owns no memory.
pub struct Entries {
    /// Clearing it would take longer than going through a small tree.
    path: [MaybeUninit<Word>; MAX_DEPTH],
    depth: usize,
}

impl Entries {
    #[inline(always)]
    pub(crate) fn new(tree: Word) -> Entries {
        let mut entries = Entries { path: [const { MaybeUninit::uninit() }; MAX_DEPTH], depth: 0 };
        entries.descend(tree);
        entries
    }

    #[inline(always)]
    fn descend(&mut self, mut tree: Word) {
        while tree != EMPTY {
            self.path[self.depth].write(tree);
            self.depth += 1;
            tree = tree.field(LEFT);
        }
    }

    #[inline(always)]
    fn next_node(&mut self) -> Option<Word> {
        self.depth = self.depth.checked_sub(1)?;
        // SAFETY: `descend` has written every place below the old depth.
        let node = unsafe { self.path[self.depth].assume_init() };
        self.descend(node.field(RIGHT));
        Some(node)
    }
}

impl Iterator for Entries {
    type Item = (Word, Word);

    #[inline]
    fn next(&mut self) -> Option<(Word, Word)> {
        self.next_node().map(|node| (node.field(KEY), node.field(VALUE)))
    }
}
