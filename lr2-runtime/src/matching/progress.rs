//! Where matches at the root of a long term have been ruled out, so that a change to a few of its
//! elements costs a search around those alone. Each theory keeps the marks in its own way.

use super::table::Table;
use crate::machine::{Buffer, Machine};
use crate::term::Word;

const MARK_WORDS: usize = 4;

/// It knows nothing while the term is short.
#[derive(Default)]
pub(super) struct Progress<'m>(Option<Known<'m>>);

pub(super) struct Known<'m> {
    /// A mark for each of `Table::widths`.
    marks: Buffer<'m>,
    /// The elements added to a `comm` row, owned.
    pub log: Buffer<'m>,
}

impl Known<'_> {
    #[inline]
    pub fn get(&self, rule: usize) -> [usize; MARK_WORDS] {
        self.marks.as_chunks().0[rule].map(|word: Word| word.bits() as usize)
    }

    #[inline]
    pub fn set(&mut self, rule: usize, mark: [usize; MARK_WORDS]) {
        self.marks.as_chunks_mut().0[rule] = mark.map(|number| Word::from_bits(number as u64));
    }

    pub fn clear_log(&mut self, m: &Machine) {
        m.release_all(&self.log);
        self.log.clear();
    }
}

impl<'m> Progress<'m> {
    /// Keeps track of a row for as long as it is long.
    #[inline]
    pub fn follow(&mut self, m: &'m Machine, table: &Table, length: usize) -> Option<&mut Known<'m>> {
        if length <= table.long || table.widths.is_empty() {
            self.end(m);
            return None;
        }
        Some(self.0.get_or_insert_with(|| {
            let mut marks = m.buffer();
            marks.resize(MARK_WORDS * table.widths.len(), Word::from_bits(0));
            Known { marks, log: m.buffer() }
        }))
    }

    pub fn known(&self) -> Option<&Known<'m>> {
        self.0.as_ref()
    }

    #[inline]
    pub fn end(&mut self, m: &Machine) {
        if let Some(mut known) = self.0.take() {
            known.clear_log(m);
        }
    }
}
