//! Weight-balanced search trees from normal forms to normal forms.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use super::{Key, compare};
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::term::tree::{Balanced, FIELDS, LEFT, RIGHT, SIZE, int, is_lopsided, weight};
pub(crate) use crate::term::tree::{EMPTY, NODE_BYTES, size};

// A search reads only the sides and this, which are then likely to share a cache line.
const ABBREVIATION: usize = 2;
const KEY: usize = 4;
const VALUE: usize = 5;

/// A side has at most three quarters of the weight, so this is the depth of 2^40 nodes.
const MAX_DEPTH: usize = 97;

#[derive(Clone, Copy)]
struct Keyed<'m>(&'m Machine);

impl Balanced for Keyed<'_> {
    #[inline]
    fn unique(self, node: Word) -> Word {
        if node.is_unique() {
            return node;
        }
        self.0.unshare(node);
        let [left, right, key, value] = [LEFT, RIGHT, KEY, VALUE].map(|index| node.field(index).dup());
        let fields = [left, right, node.field(ABBREVIATION), node.field(SIZE), key, value];
        self.0.normal_node(Builtin::Branch.sym(), &fields)
    }

    #[inline]
    fn sum_up(self, node: Word) -> Word {
        node.set_field(SIZE, int(size(node.field(LEFT)) + size(node.field(RIGHT)) + 1));
        node
    }
}

#[inline(always)]
fn key_of(node: Word) -> Key {
    Key { term: node.field(KEY), abbreviation: node.field(ABBREVIATION) }
}

/// It owns all its arguments.
#[inline]
fn branch(m: &Machine, left: Word, right: Word, key: Key, value: Word) -> Word {
    let size = int(size(left) + size(right) + 1);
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

/// An owned tree with a borrowed key's value changed. `change` borrows the old value and gives
/// an owned new one; `None` stands for an absent key.
pub(super) fn update(m: &Machine, tree: Word, key: Key, change: &mut impl FnMut(Option<Word>) -> Option<Word>) -> Word {
    if tree == EMPTY {
        return change(None).map_or(EMPTY, |value| branch(m, EMPTY, EMPTY, Key { term: key.term.dup(), ..key }, value));
    }
    let order = key.compare(m, key_of(tree));
    let node = Keyed(m).unique(tree);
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
    if is_lopsided(changed, other) {
        return Keyed(m).balance(node);
    }
    node.set_field(SIZE, int(changed + other - 1));
    node
}

/// The node is unique, and its value needs no release.
fn remove_root(m: &Machine, node: Word) -> Word {
    m.release(node.field(KEY));
    let (left, right) = (node.field(LEFT), node.field(RIGHT));
    m.free_cell(node, FIELDS);
    Keyed(m).glue(left, right)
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
