//! One symbol's calls and their results.

use super::rows::Rows;
use crate::term::{Heap, Word};

/// A call whose result is still to be stored. It holds nothing, so it can be abandoned, and it is
/// void once its table has been deleted.
#[derive(Clone, Copy)]
pub struct Ticket {
    edition: u32,
    row: u32,
}

/// A row's first data word is an owned result, or `Word::NONE` while the call is being evaluated.
#[derive(Default)]
pub struct Results<const DATA: usize> {
    pub rows: Rows<DATA>,
    /// Tells this table from those that had its place before.
    edition: u32,
    pub holds_nodes: bool,
}

impl<const DATA: usize> Results<DATA> {
    #[inline(always)]
    pub fn ticket(&self, row: usize) -> Ticket {
        Ticket { edition: self.edition, row: row as u32 }
    }

    /// Stores a borrowed value, and gives its row's data, unless the ticket is void or already used.
    #[inline(always)]
    pub fn redeem(&mut self, ticket: Ticket, value: Word) -> Option<&mut [Word; DATA]> {
        if ticket.edition != self.edition || ticket.row as usize >= self.rows.len() {
            return None;
        }
        let data = self.rows.data(ticket.row as usize);
        if data[0] != Word::NONE {
            return None;
        }
        data[0] = value.dup();
        self.holds_nodes |= value.is_node();
        Some(data)
    }

    /// Hands over the rows, and starts the next edition.
    pub fn retire(&mut self) -> Results<DATA> {
        let edition = self.edition.wrapping_add(1);
        std::mem::replace(self, Results { edition, ..Results::default() })
    }

    pub fn release(mut self, heap: &Heap) {
        if self.holds_nodes {
            (0..self.rows.len()).for_each(|row| heap.release(self.rows.data(row)[0]));
        }
    }
}
