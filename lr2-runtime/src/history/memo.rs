//! The tables of `memo` symbols, which keep every result until the history is deleted.

use super::keys::{Keys, are_key};
use super::results::{Results, Ticket};
use crate::machine::Machine;
use crate::term::{Heap, Word};

/// Bounds the memory that one call can take between two polls.
const FIELDS_PER_ARGUMENT: usize = 1 << 19;

#[derive(Default)]
pub struct Memos {
    tables: Vec<Results<1>>,
    pub keys: Keys,
    /// Whether any call has ended since the last deletion. One that was abandoned leaves an empty row.
    pub has_results: bool,
    pub hits: u64,
    pub misses: u64,
}

impl Memos {
    #[inline(always)]
    pub fn find(&mut self, m: &Machine, table: usize, args: &[Word]) -> Result<Word, Ticket> {
        let row = match self.tables.get_mut(table) {
            Some(results) if are_key(args, results.rows.width()) => results.rows.find_or_add(args),
            _ => self.find_by_names(m, table, args),
        };
        let results = &mut self.tables[table];
        let &mut [value] = results.rows.data(row);
        if value == Word::NONE {
            self.misses += 1;
            return Err(results.ticket(row));
        }
        self.hits += 1;
        Ok(value.dup())
    }

    #[inline(never)]
    fn find_by_names(&mut self, m: &Machine, table: usize, args: &[Word]) -> usize {
        if self.tables.len() <= table {
            self.tables.resize_with(table + 1, Results::default);
        }
        let results = &mut self.tables[table];
        results.rows.find_or_add(self.keys.key(m, args, results.rows.width(), FIELDS_PER_ARGUMENT).0)
    }

    #[inline(always)]
    pub fn store(&mut self, table: usize, ticket: Ticket, value: Word) {
        if let Some(results) = self.tables.get_mut(table) {
            self.has_results |= results.redeem(ticket, value).is_some();
        }
    }

    pub fn delete(&mut self, heap: &Heap) {
        self.tables.iter_mut().for_each(|results| results.retire().release(heap));
        self.keys.delete(heap);
        self.has_results = false;
    }

    pub fn tables(&self) -> usize {
        self.tables.len()
    }

    pub fn entries(&self) -> usize {
        self.tables.iter().map(|results| results.rows.len()).sum()
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + self.tables.iter().map(|results| results.rows.bytes()).sum::<usize>()
    }
}
