//! The results of tabled symbols, for `--tabling memo` and `auto`.
//!
//! Nothing here evaluates or stops a query. A caller first evaluates the arguments that its symbol
//! surely needs, then asks for the result, and on a miss stores it with the ticket that it got.

mod cache;
mod keys;
mod memo;
mod results;
mod rows;
#[cfg(test)]
mod tests;
mod upkeep;

use std::cell::{Cell, RefCell};

pub use self::results::Ticket;

use self::cache::{Caches, Gates};
use self::memo::Memos;
use self::upkeep::Upkeep;
use crate::machine::Machine;
use crate::term::Word;

#[derive(Default)]
struct Tables {
    memos: Memos,
    caches: Caches,
    upkeep: Upkeep,
}

#[derive(Default)]
pub struct History {
    gates: Gates,
    /// How many lookups may pass before the next round of upkeep.
    countdown: Cell<usize>,
    tables: RefCell<Tables>,
}

impl History {
    /// Drops every table without releasing its words, because the heap is about to be reset.
    /// The counts stay, for the figures of a query that was stopped.
    pub fn forget(&self) {
        let old = self.tables.take();
        let tables = &mut self.tables.borrow_mut();
        (tables.memos.hits, tables.memos.misses) = (old.memos.hits, old.memos.misses);
        (tables.caches.hits, tables.caches.misses) = (old.caches.hits, old.caches.misses);
        tables.upkeep = old.upkeep.after_reset();
        self.gates.open_all();
        self.countdown.set(0);
    }

    /// Named table figures, for `--stats`: none for a kind of table that has not been used.
    pub fn figures(&self) -> Vec<(&'static str, u64)> {
        let Tables { memos, caches, upkeep } = &*self.tables.borrow();
        let mut figures: Vec<(&'static str, u64)> = Vec::new();
        if memos.misses > 0 {
            figures.push(("memo_entries", memos.entries() as u64));
            figures.extend([("memo_hits", memos.hits), ("memo_misses", memos.misses)]);
        }
        if caches.misses > 0 {
            figures.push(("cache_entries", caches.entries() as u64));
            figures.extend([("cache_hits", caches.hits), ("cache_misses", caches.misses)]);
        }
        if !figures.is_empty() {
            figures.extend([("table_bytes", (memos.bytes() + caches.bytes()) as u64), ("deletions", upkeep.deletions)]);
        }
        figures
    }
}

impl Machine {
    /// The owned result of a call of the `memo` symbol with this table. It borrows the
    /// arguments and evaluates nothing.
    #[inline(always)]
    pub fn memo_find(&self, table: u32, args: &[Word]) -> Result<Word, Ticket> {
        self.count_down();
        self.history.tables.borrow_mut().memos.find(self, table as usize, args)
    }

    /// Stores a borrowed value.
    #[inline]
    pub fn memo_store(&self, table: u32, ticket: Ticket, value: Word) {
        self.history.tables.borrow_mut().memos.store(table as usize, ticket, value);
        self.count_down();
    }

    /// Whether this `auto` cache is worth asking. If not, the call goes untabled.
    #[inline(always)]
    pub fn cache_is_open(&self, cache: u32) -> bool {
        let gate = self.history.gates.of(cache as usize);
        gate.get().checked_sub(1).map(|left| gate.set(left)).is_none()
    }

    /// Whether `cache_is_open` would say no. This does not bring the cache nearer to opening.
    #[inline(always)]
    pub fn cache_is_closed(&self, cache: u32) -> bool {
        self.history.gates.of(cache as usize).get() != 0
    }

    /// Like `memo_find`, in a bounded cache that watches its hit rate.
    #[inline(always)]
    pub fn cache_find(&self, cache: u32, args: &[Word]) -> Result<Word, Ticket> {
        self.count_down();
        self.history.tables.borrow_mut().caches.find(self, cache as usize, args, &self.history.gates)
    }

    /// Stores a borrowed value.
    #[inline]
    pub fn cache_store(&self, cache: u32, ticket: Ticket, value: Word) {
        self.history.tables.borrow_mut().caches.store(cache as usize, ticket, value, &self.history.gates);
        self.count_down();
    }

    /// Deletes the history of every tabling mode. No query is running, and no word is kept.
    pub fn delete_history(&self) {
        self.reset();
    }

    #[inline(always)]
    fn count_down(&self) {
        match self.history.countdown.get().checked_sub(1) {
            Some(left) => self.history.countdown.set(left),
            None => self.tend_history(),
        }
    }

    /// Counts the history's memory, keeps it in its bounds, and deletes it if the limits say so.
    #[cold]
    #[inline(never)]
    pub(crate) fn tend_history(&self) {
        self.history.countdown.set(self.history.tables.borrow_mut().tend(self));
    }
}
