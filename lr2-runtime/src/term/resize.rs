//! Editing a node that has one reference, for the arguments of `assoc` symbols.

use super::Heap;
use super::word::{KEY, NORMAL, Word};

impl Heap {
    /// Replaces `removed` fields of a unique value, from `at` on, by `added` that are `Word::NONE`.
    /// It changes no count. The node may move.
    #[inline]
    pub(crate) fn splice(&self, node: Word, at: usize, removed: usize, added: usize) -> Word {
        let old = node.arity();
        assert!(node.is_unique() && at + removed <= old);
        let (new, after) = (old - removed + added, old - at - removed);
        let resized = if removed == added {
            node
        } else {
            let copy = self.allocate(node.head() & (KEY | NORMAL), new);
            // SAFETY: both ranges lie within both nodes, which are distinct.
            unsafe {
                copy.slots().copy_from_nonoverlapping(node.slots(), at);
                copy.slots().add(new - after).copy_from_nonoverlapping(node.slots().add(old - after), after);
            }
            self.free_cell(node, old);
            copy
        };
        (at..at + added).for_each(|index| resized.set_field(index, Word::NONE));
        resized
    }
}

impl Word {
    /// The fields of a unique node, which nothing else reads meanwhile.
    #[inline(always)]
    pub(crate) fn fields_mut<'a>(self) -> &'a mut [Word] {
        assert!(self.is_unique());
        // SAFETY: as in `fields`, and the node has no other reference.
        unsafe { std::slice::from_raw_parts_mut(self.slots(), self.arity()) }
    }

    /// Records that some field of a unique node may not be normal.
    pub(crate) fn unmark_normal(self) {
        self.set_head(self.head() & !NORMAL);
    }
}
