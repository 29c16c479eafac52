//! A growable array that is changed through a shared reference.
//!
//! Evaluation re-enters the table and may be abandoned at any poll, so nothing borrows from it.

use std::cell::UnsafeCell;

pub(super) struct Column<T>(UnsafeCell<Vec<T>>);

impl<T> Default for Column<T> {
    fn default() -> Column<T> {
        Column(UnsafeCell::default())
    }
}

impl<T: Copy> Column<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with<R>(&self, body: impl FnOnce(&mut Vec<T>) -> R) -> R {
        // SAFETY: a column is not `Sync`, and each caller below makes one call on the vector, which
        // runs no other code and gives out no reference.
        body(unsafe { &mut *self.0.get() })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.with(|items| items.len())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> T {
        self.with(|items| items[index])
    }

    #[inline(always)]
    pub fn set(&self, index: usize, value: T) {
        self.with(|items| items[index] = value);
    }

    #[inline(always)]
    pub fn push(&self, value: T) {
        self.with(|items| items.push(value));
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        self.with(Vec::pop)
    }

    #[inline(always)]
    pub fn truncate(&self, len: usize) {
        self.with(|items| items.truncate(len));
    }

    /// Like `truncate`, and gives the memory back.
    pub fn shrink(&self, len: usize) {
        self.truncate(len);
        self.with(Vec::shrink_to_fit);
    }

    pub fn replace(&self, new: Vec<T>) -> Vec<T> {
        self.with(|items| std::mem::replace(items, new))
    }

    /// The memory in use. Spare capacity is never touched, so it costs only address space.
    pub fn bytes(&self) -> usize {
        self.len() * size_of::<T>()
    }
}
