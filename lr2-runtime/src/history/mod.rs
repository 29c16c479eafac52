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
use std::ops::Deref;

pub use self::results::Ticket;

use self::cache::{Caches, Gates};
use self::memo::Memos;
use self::upkeep::Upkeep;
use crate::machine::{Extension, Machine, Resident, Slot};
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

// SAFETY: `link` puts the history in this slot.
unsafe impl Extension for History {
    const SLOT: Slot = Slot::History;
}

impl History {
    #[inline(always)]
    fn of(m: &Machine) -> &History {
        m.extension()
    }

    /// How many lookups have failed, in all tables.
    pub(crate) fn misses(m: &Machine) -> u64 {
        History::of(m).tables.borrow().misses()
    }

    #[inline(always)]
    fn count_down(&self, m: &Machine) {
        match self.countdown.get().checked_sub(1) {
            Some(left) => self.countdown.set(left),
            None => self.tend(m),
        }
    }
}

impl Resident for History {
    /// Counts the history's memory, keeps it in its bounds, and deletes it if the limits say so.
    #[cold]
    #[inline(never)]
    fn tend(&self, m: &Machine) {
        self.countdown.set(self.tables.borrow_mut().tend(m));
    }

    fn has_history(&self) -> bool {
        self.tables.borrow().memos.has_results
    }

    /// Drops every table without releasing its words, because the heap is about to be reset.
    /// The counts stay, for the figures of a query that was stopped.
    fn forget(&self) {
        let old = self.tables.take();
        let tables = &mut self.tables.borrow_mut();
        (tables.memos.hits, tables.memos.misses) = (old.memos.hits, old.memos.misses);
        (tables.caches.hits, tables.caches.misses) = (old.caches.hits, old.caches.misses);
        tables.upkeep = old.upkeep.after_reset();
        self.gates.open_all();
        self.countdown.set(0);
    }

    /// Named table figures, for `--stats`: none for a kind of table that has not been used.
    fn figures(&self) -> Vec<(&'static str, u64)> {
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

/// What the code of a tabled symbol calls.
pub trait Tabled: Deref<Target = Machine> + Copy {
    /// The owned result of a call of the `memo` symbol with this table. It borrows the
    /// arguments and evaluates nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn memo_find(self, table: u32, args: &[Word]) -> Result<Word, Ticket> {
        History::of(&self).count_down(&self);
        History::of(&self).tables.borrow_mut().memos.find(&self, table as usize, args)
    }

    /// Stores a borrowed value.
    #[inline]
    fn memo_store(self, table: u32, ticket: Ticket, value: Word) {
        History::of(&self).tables.borrow_mut().memos.store(table as usize, ticket, value);
        History::of(&self).count_down(&self);
    }

    /// Whether this `auto` cache is worth asking. If not, the call goes untabled.
    #[inline(always)]
    fn cache_is_open(self, cache: u32) -> bool {
        let gate = History::of(&self).gates.of(cache as usize);
        gate.get().checked_sub(1).map(|left| gate.set(left)).is_none()
    }

    /// Whether `cache_is_open` would say no. This does not bring the cache nearer to opening.
    #[inline(always)]
    fn cache_is_closed(self, cache: u32) -> bool {
        History::of(&self).gates.of(cache as usize).get() != 0
    }

    /// Like `memo_find`, in a bounded cache that watches its hit rate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cache_find(self, cache: u32, args: &[Word]) -> Result<Word, Ticket> {
        History::of(&self).count_down(&self);
        History::of(&self).tables.borrow_mut().caches.find(&self, cache as usize, args, &History::of(&self).gates)
    }

    /// Stores a borrowed value.
    #[inline]
    fn cache_store(self, cache: u32, ticket: Ticket, value: Word) {
        History::of(&self).tables.borrow_mut().caches.store(cache as usize, ticket, value, &History::of(&self).gates);
        History::of(&self).count_down(&self);
    }
}

impl Tabled for &Machine {}
