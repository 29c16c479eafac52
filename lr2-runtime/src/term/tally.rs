//! Counting what becomes of some terms, without keeping them alive.

use std::cell::Cell;

use super::word::{Header, NORMAL, RAW, Word};
use crate::signature::Builtin;

/// A node outside the heap. Its reference count tells how many terms still hold it.
#[repr(C, align(8))]
pub(crate) struct Tally {
    header: Cell<Header>,
    /// For the use of whoever is handed its word.
    pub label: u32,
}

const UNHELD: Header = Header { count: 1, head: Builtin::Running as u32 | RAW | NORMAL };

impl Tally {
    pub fn new(label: u32) -> Tally {
        Tally { header: Cell::new(UNHELD), label }
    }

    /// An owned reference. The tally must not move while any is held.
    pub fn share(&self) -> Word {
        Word::from_bits(std::ptr::from_ref(self).expose_provenance() as u64).dup()
    }

    /// The label of a word that `share` gave.
    pub fn label_of(word: Word) -> u32 {
        // SAFETY: the word is the address of a tally.
        unsafe { (*word.header().cast::<Tally>()).label }
    }

    pub fn holders(&self) -> u32 {
        self.header.get().count - 1
    }

    /// For when the heap is reset.
    pub fn forget(&self) {
        self.header.set(UNHELD);
    }
}
