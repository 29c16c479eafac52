//! Working memory that is freed even if its frame is abandoned: see `context`.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use rustc_hash::FxHashSet;

use super::Machine;
use crate::term::Word;

/// The room, in words, that an idle buffer may always keep.
const SHORT: usize = 32;
/// A deep recursion leaves a buffer for each level. No more than these are kept for the next query.
const MOST_KEPT: usize = 1 << 10;

#[derive(Default)]
pub(super) struct Pool {
    values: RefCell<Vec<Option<Value>>>,
    vacant: RefCell<Vec<usize>>,
    buffers: RefCell<Vec<NonNull<Words>>>,
    idle: RefCell<Vec<NonNull<Words>>>,
    /// The running *strand*: frames that a race would abandon together. Outside races it is 0.
    pub owner: Cell<u64>,
    /// Strands that will never give back what they hold.
    abandoned: RefCell<FxHashSet<u64>>,
}

/// A box, and the strand that holds it.
type Value = (NonNull<dyn Any>, u64);

#[derive(Default)]
struct Words {
    words: Vec<Word>,
    owner: u64,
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
    words: NonNull<Words>,
}

impl Machine {
    pub fn scratch<T: Any>(&self, value: T) -> Scratch<'_, T> {
        let value = NonNull::from(Box::leak(Box::new(value)));
        let mut values = self.pool.values.borrow_mut();
        let slot = self.pool.vacant.borrow_mut().pop().unwrap_or_else(|| {
            values.push(None);
            values.len() - 1
        });
        values[slot] = Some((value, self.pool.owner.get()));
        Scratch { pool: &self.pool, slot, value }
    }

    #[inline]
    pub fn buffer(&self) -> Buffer<'_> {
        let idle = self.pool.idle.borrow_mut().pop();
        let mut words = idle.unwrap_or_else(|| self.pool.add_buffer());
        // SAFETY: an idle buffer has no handle.
        unsafe { words.as_mut() }.owner = self.pool.owner.get();
        Buffer { pool: &self.pool, words }
    }
}

impl Pool {
    #[cold]
    fn add_buffer(&self) -> NonNull<Words> {
        let words = NonNull::from(Box::leak(Box::default()));
        self.buffers.borrow_mut().push(words);
        words
    }

    /// Takes back what a strand holds, now or with a later batch. Its frames never run again.
    pub(crate) fn abandon(&self, strand: u64) {
        let mut abandoned = self.abandoned.borrow_mut();
        abandoned.insert(strand);
        if abandoned.len() < 16 + (self.buffers.borrow().len() + self.values.borrow().len()) / 16 {
            return;
        }
        for &words in self.buffers.borrow().iter() {
            // SAFETY: the buffer is the pool's, and no handle is in use during this call.
            if abandoned.contains(&unsafe { (*words.as_ptr()).owner }) {
                drop(Buffer { pool: self, words });
            }
        }
        for (slot, value) in self.values.borrow_mut().iter_mut().enumerate() {
            if let Some((value, _)) = value.take_if(|(_, owner)| abandoned.contains(owner)) {
                self.vacant.borrow_mut().push(slot);
                // SAFETY: the pointer came from a box, and its one handle is abandoned.
                drop(unsafe { Box::from_raw(value.as_ptr()) });
            }
        }
        abandoned.clear();
    }

    /// Forgets the strands of a query that has ended.
    #[inline]
    pub fn finish(&self) {
        self.owner.set(0);
        if self.abandoned.borrow().capacity() > 0 {
            self.abandoned.take();
        }
        if self.is_in_use() || self.buffers.borrow().len().max(self.values.borrow().len()) > MOST_KEPT {
            self.clear();
        }
    }

    /// Whether some frame has not given its memory back.
    #[inline]
    fn is_in_use(&self) -> bool {
        self.values.borrow().len() != self.vacant.borrow().len()
            || self.buffers.borrow().len() != self.idle.borrow().len()
    }

    /// Frees everything. No frame that holds a `Scratch` or a `Buffer` may run again.
    pub fn clear(&self) {
        self.vacant.take();
        self.idle.take();
        // SAFETY: each pointer came from a box, and its one handle is gone or abandoned.
        unsafe {
            self.values.take().into_iter().flatten().for_each(|(value, _)| drop(Box::from_raw(value.as_ptr())));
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

impl Buffer<'_> {
    /// A deep recursion leaves many idle buffers, and they must not each keep a long allocation.
    #[cold]
    fn trim(&mut self) {
        if self.capacity() > 1 << 16 || self.pool.idle.borrow().len() > 64 {
            self.shrink_to_fit();
        }
    }

    /// The address of the words, which lasts as long as this handle.
    pub(super) fn share(&mut self) -> NonNull<Vec<Word>> {
        NonNull::from(&mut **self)
    }
}

impl Deref for Buffer<'_> {
    type Target = Vec<Word>;
    #[inline(always)]
    fn deref(&self) -> &Vec<Word> {
        // SAFETY: a buffer that is not idle has one handle.
        unsafe { &self.words.as_ref().words }
    }
}

impl DerefMut for Buffer<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<Word> {
        // SAFETY: a buffer that is not idle has one handle.
        unsafe { &mut self.words.as_mut().words }
    }
}

impl Drop for Buffer<'_> {
    #[inline]
    fn drop(&mut self) {
        self.clear();
        if self.capacity() > SHORT {
            self.trim();
        }
        // SAFETY: a buffer that is not idle has one handle.
        unsafe { self.words.as_mut() }.owner = 0;
        self.pool.idle.borrow_mut().push(self.words);
    }
}
