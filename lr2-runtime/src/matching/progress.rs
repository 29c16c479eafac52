//! Where matches at the root of a long term have been ruled out, so that a change to a few of its
//! elements costs a search around those alone. Each theory keeps the marks in its own way.

use super::table::Table;
use crate::machine::{Buffer, Machine};
use crate::term::Word;

/// The `front` of a rule that has been through the whole row.
pub(super) const SWEPT: usize = usize::MAX >> 1;

const MARK_WORDS: usize = 4;

/// It knows nothing while the term is short.
#[derive(Default)]
pub(super) struct Progress<'m>(Option<Known<'m>>);

pub(super) struct Known<'m> {
    /// A `Mark` for each rule.
    marks: Buffer<'m>,
    /// The elements added to a `comm` row, owned.
    pub log: Buffer<'m>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// No match starts before this place, unless it has a logged element.
    pub front: usize,
    /// Without `comm`: none starts in this many places at the end. With it: no match has one of
    /// this many first logged elements, unless it has a later one too.
    pub back: usize,
    /// Which of the rule's pivots the sweep uses.
    pub pivot: usize,
    /// The pivot that is tried first: one that has just matched, or else the next after a slow sweep.
    pub lucky: usize,
}

impl Known<'_> {
    #[inline]
    pub fn get(&self, rule: usize) -> Mark {
        let number = |offset: usize| self.marks[MARK_WORDS * rule + offset].bits() as usize;
        Mark { front: number(0), back: number(1), pivot: number(2), lucky: number(3) }
    }

    #[inline]
    pub fn set(&mut self, rule: usize, mark: Mark) {
        let words = [mark.front, mark.back, mark.pivot, mark.lucky].map(|number| Word::from_bits(number as u64));
        self.marks[MARK_WORDS * rule..][..MARK_WORDS].copy_from_slice(&words);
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
        if length <= table.long || table.rules.is_empty() {
            self.end(m);
            return None;
        }
        Some(self.0.get_or_insert_with(|| {
            let mut marks = m.buffer();
            marks.resize(MARK_WORDS * table.rules.len(), Word::from_bits(0));
            Known { marks, log: m.buffer() }
        }))
    }

    #[inline]
    pub fn end(&mut self, m: &Machine) {
        if let Some(mut known) = self.0.take() {
            known.clear_log(m);
        }
    }
}
