//! Weight-balanced trees: what those of sets, maps, soups and ropes have in common.
//!
//! A tree is [`EMPTY`] or a `Branch` node. Its sides and its size are in fixed places, and each kind
//! of tree has its own use for the other three fields. A change takes an owned tree. It copies the
//! nodes on its path that are shared, and overwrites the others.

use super::Word;

pub(crate) const EMPTY: Word = Word::NIL;

// The two sides come first, so that `1 - side` is the other one.
pub(crate) const LEFT: usize = 0;
pub(crate) const RIGHT: usize = 1;
/// The number of nodes.
pub(crate) const SIZE: usize = 3;
pub(crate) const FIELDS: usize = 6;
pub(crate) const NODE_BYTES: usize = (1 + FIELDS) * size_of::<Word>();

/// Neither side outweighs the other by more than this.
const DELTA: usize = 3;
/// A single rotation is enough if the inner grandchild weighs less than this times the outer.
const GAMMA: usize = 2;

#[inline(always)]
pub(crate) fn int(number: usize) -> Word {
    Word::int(number as i64)
}

/// The value of an integer that is not negative.
#[inline(always)]
pub(crate) fn number(word: Word) -> usize {
    (word.bits() >> 1) as usize
}

#[inline(always)]
pub(crate) fn size(tree: Word) -> usize {
    if tree == EMPTY { 0 } else { number(tree.field(SIZE)) }
}

#[inline(always)]
pub(crate) fn weight(tree: Word) -> usize {
    size(tree) + 1
}

/// Whether sides of these weights are out of balance.
#[inline(always)]
pub(crate) fn is_lopsided(one: usize, other: usize) -> bool {
    one > DELTA * other || other > DELTA * one
}

/// The side of a node that is too heavy, if one is.
#[inline(always)]
fn heavy_side(node: Word) -> Option<usize> {
    let (left, right) = (weight(node.field(LEFT)), weight(node.field(RIGHT)));
    is_lopsided(left, right).then_some(usize::from(right > left))
}

/// A kind of tree. It says how a node is copied and summed, and gains the rotations.
pub(crate) trait Balanced: Copy {
    /// Trades an owned node for one that may be overwritten.
    fn unique(self, node: Word) -> Word;

    /// Sets what a unique node records of all that is below it, its size included.
    fn sum_up(self, node: Word) -> Word;

    /// Restores the sums and the balance of a unique node after one node came or went below it.
    fn balance(self, node: Word) -> Word {
        let Some(heavy) = heavy_side(node) else { return self.sum_up(node) };
        let mut child = self.unique(node.field(heavy));
        if weight(child.field(1 - heavy)) >= GAMMA * weight(child.field(heavy)) {
            child = self.lift(child, self.unique(child.field(1 - heavy)), 1 - heavy);
        }
        self.lift(node, child, heavy)
    }

    /// Likewise, however much its sides differ. It takes time for the difference of their depths.
    fn link(self, node: Word) -> Word {
        let Some(heavy) = heavy_side(node) else { return self.sum_up(node) };
        let child = self.unique(node.field(heavy));
        node.set_field(heavy, child.field(1 - heavy));
        child.set_field(1 - heavy, self.link(node));
        self.balance(child)
    }

    /// Rotates the child on one side into a node's place. Both are unique.
    #[inline]
    fn lift(self, node: Word, child: Word, side: usize) -> Word {
        node.set_field(side, child.field(1 - side));
        child.set_field(1 - side, self.sum_up(node));
        self.sum_up(child)
    }

    /// The tree of the two sides of a node that has been removed.
    fn glue(self, left: Word, right: Word) -> Word {
        if left == EMPTY || right == EMPTY {
            return if left == EMPTY { right } else { left };
        }
        let (least, right) = self.detach_least(right);
        least.set_field(LEFT, left);
        least.set_field(RIGHT, right);
        self.balance(least)
    }

    /// The leftmost node, unique and with sides that are to be overwritten, and the tree of the others.
    fn detach_least(self, tree: Word) -> (Word, Word) {
        let node = self.unique(tree);
        if node.field(LEFT) == EMPTY {
            return (node, node.field(RIGHT));
        }
        let (least, left) = self.detach_least(node.field(LEFT));
        node.set_field(LEFT, left);
        (least, self.balance(node))
    }
}
