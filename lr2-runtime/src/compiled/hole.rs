//! Building a term from the top down, for recursion under a constructor.

use std::cell::Cell;
use std::marker::PhantomData;

use crate::machine::Machine;
use crate::term::Word;

/// The place where the next value goes: at first a variable, then a field of the newest node.
pub struct Hole<'a>(*mut Word, PhantomData<&'a Cell<Word>>);

impl<'a> Hole<'a> {
    #[inline(always)]
    pub fn new(_: &Machine, first: &'a Cell<Word>) -> Hole<'a> {
        Hole(first.as_ptr(), PhantomData)
    }

    /// Fills the hole with a new, owned node, whose field becomes the hole.
    #[inline(always)]
    pub fn link(&mut self, node: Word, field: usize) {
        debug_assert!(field < node.arity());
        std::mem::replace(self, Hole(node.slots().wrapping_add(field), PhantomData)).fill(node);
    }

    #[inline(always)]
    pub fn fill(self, value: Word) {
        // SAFETY: the place is the cell, or lies in a node that only the unfinished term holds.
        unsafe { self.0.write(value) }
    }
}
