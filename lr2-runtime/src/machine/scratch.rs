//! Working memory that is freed even if its frame is abandoned: see `context`.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::Machine;
use crate::term::Word;

#[derive(Default)]
pub(super) struct Pool {
    values: RefCell<Vec<Option<NonNull<dyn Any>>>>,
    vacant: RefCell<Vec<usize>>,
    buffers: RefCell<Vec<NonNull<Vec<Word>>>>,
    idle: RefCell<Vec<NonNull<Vec<Word>>>>,
}

/// A box for a value that lives across a poll or an evaluation.
pub struct Scratch<'m, T> {
    pool: &'m Pool,
    slot: usize,
    value: NonNull<T>,
}

/// An empty `Vec<Word>` from a pool: a cheaper [`Scratch`]. It does not release its words.
pub struct Buffer<'m> {
    pool: &'m Pool,
    words: NonNull<Vec<Word>>,
}

impl Machine {
    pub fn scratch<T: Any>(&self, value: T) -> Scratch<'_, T> {
        let value: NonNull<T> = NonNull::from(Box::leak(Box::new(value)));
        let mut values = self.pool.values.borrow_mut();
        let slot: usize = self.pool.vacant.borrow_mut().pop().unwrap_or_else(|| {
            values.push(None);
            values.len() - 1
        });
        values[slot] = Some(value);
        Scratch { pool: &self.pool, slot, value }
    }

    #[inline]
    pub fn buffer(&self) -> Buffer<'_> {
        let idle: Option<NonNull<Vec<Word>>> = self.pool.idle.borrow_mut().pop();
        Buffer { pool: &self.pool, words: idle.unwrap_or_else(|| self.pool.add_buffer()) }
    }
}

impl Pool {
    #[cold]
    fn add_buffer(&self) -> NonNull<Vec<Word>> {
        let words: NonNull<Vec<Word>> = NonNull::from(Box::leak(Box::default()));
        self.buffers.borrow_mut().push(words);
        words
    }

    /// Whether some frame has not given its memory back.
    pub fn is_in_use(&self) -> bool {
        self.values.borrow().len() != self.vacant.borrow().len()
            || self.buffers.borrow().len() != self.idle.borrow().len()
    }

    /// Frees everything. No frame that holds a `Scratch` or a `Buffer` may run again.
    pub fn clear(&self) {
        self.vacant.take();
        self.idle.take();
        // SAFETY: each pointer came from a box, and its one handle is gone or abandoned.
        unsafe {
            self.values.take().into_iter().flatten().for_each(|value| drop(Box::from_raw(value.as_ptr())));
            self.buffers.take().into_iter().for_each(|words| drop(Box::from_raw(words.as_ptr())));
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.clear();
    }
}

impl<T> Deref for Scratch<'_, T> {
    type Target = T;
    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this is the value's only handle.
        unsafe { self.value.as_ref() }
    }
}

impl<T> DerefMut for Scratch<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this is the value's only handle.
        unsafe { self.value.as_mut() }
    }
}

impl<T> Drop for Scratch<'_, T> {
    fn drop(&mut self) {
        self.pool.values.borrow_mut()[self.slot] = None;
        self.pool.vacant.borrow_mut().push(self.slot);
        // SAFETY: the pointer came from a box, and the pool has forgotten it.
        drop(unsafe { Box::from_raw(self.value.as_ptr()) });
    }
}

impl Deref for Buffer<'_> {
    type Target = Vec<Word>;
    #[inline(always)]
    fn deref(&self) -> &Vec<Word> {
        // SAFETY: a buffer that is not idle has one handle.
        unsafe { self.words.as_ref() }
    }
}

impl DerefMut for Buffer<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<Word> {
        // SAFETY: a buffer that is not idle has one handle.
        unsafe { self.words.as_mut() }
    }
}

impl Drop for Buffer<'_> {
    #[inline]
    fn drop(&mut self) {
        self.clear();
        if self.capacity() > 1 << 16 {
            self.shrink_to_fit();
        }
        self.pool.idle.borrow_mut().push(self.words);
    }
}
