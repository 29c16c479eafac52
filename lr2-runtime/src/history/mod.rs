//! The results of tabled symbols, for `--tabling memo` and `auto`.

use crate::machine::Machine;
use crate::term::Word;

#[derive(Default)]
pub struct History {}

/// A call whose result is still to be stored. It holds what it needs of the arguments.
#[derive(Clone, Copy)]
pub struct Ticket(#[allow(dead_code)] u64);

impl History {
    /// Drops every table without releasing its words, because the heap is about to be reset.
    pub fn forget(&self) {}

    /// Named table figures, for `--stats`.
    pub fn figures(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}

impl Machine {
    /// The owned result of a call of the `memo` symbol with this table. It borrows the
    /// arguments and evaluates nothing.
    pub fn memo_find(&self, _table: u32, _args: &[Word]) -> Result<Word, Ticket> {
        Err(Ticket(0))
    }

    /// Stores a borrowed value.
    pub fn memo_store(&self, _table: u32, _ticket: Ticket, _value: Word) {}

    /// Whether this `auto` cache is worth asking. If not, the call goes untabled.
    #[inline(always)]
    pub fn cache_is_open(&self, _cache: u32) -> bool {
        false
    }

    /// Like `memo_find`, in a bounded cache that watches its hit rate.
    pub fn cache_find(&self, _cache: u32, _args: &[Word]) -> Result<Word, Ticket> {
        Err(Ticket(0))
    }

    /// Stores a borrowed value.
    pub fn cache_store(&self, _cache: u32, _ticket: Ticket, _value: Word) {}
}
