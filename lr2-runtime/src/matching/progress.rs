//! Where matches at the root of a long term have been ruled out, so that a change to a few of its
//! elements costs a search around those alone.
//!
//! Under `assoc` alone, each rule has a stretch at each end in which no match starts. With `comm`,
//! each rule sweeps the row once, and then only looks for matches of the elements added since.

use super::canonical::Gathered;
use super::search::Search;
use super::table::{Rule, Table};
use crate::machine::{Buffer, Machine};
use crate::term::Word;
use crate::value::Equality;
use crate::value::compare;

/// A backlog of up to this many elements is never worth another sweep.
const FEW: usize = 8;
const SWEPT: usize = usize::MAX >> 1;

/// It knows nothing while the term is short.
#[derive(Default)]
pub(super) struct Progress<'m>(Option<Known<'m>>);

struct Known<'m> {
    /// A `Mark` for each rule.
    marks: Buffer<'m>,
    /// The elements added to a `comm` row, owned.
    log: Buffer<'m>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// No match starts before this place, unless it has a logged element.
    front: usize,
    /// Without `comm`: none starts in this many places at the end. With it: no match has one of
    /// this many first logged elements, unless it has a later one too.
    back: usize,
    /// Which of the rule's pivots the sweep uses.
    pivot: usize,
}

impl Known<'_> {
    #[inline]
    fn get(&self, rule: usize) -> Mark {
        let number = |offset: usize| self.marks[3 * rule + offset].bits() as usize;
        Mark { front: number(0), back: number(1), pivot: number(2) }
    }

    #[inline]
    fn set(&mut self, rule: usize, mark: Mark) {
        let words = [mark.front, mark.back, mark.pivot].map(|number| Word::from_bits(number as u64));
        self.marks[3 * rule..][..3].copy_from_slice(&words);
    }

    fn clear_log(&mut self, m: &Machine) {
        m.release_all(&self.log);
        self.log.clear();
    }

    /// Looks for a match of a rule in a sorted row.
    #[inline]
    fn find_sorted<'r>(&self, rule: &'r Rule, row: Word, mark: &mut Mark, search: &mut Search<'_, 'r>) -> bool {
        let (m, elements) = (search.machine(), row.fields());
        let backlog = self.log.len() - mark.back;
        if rule.pivots.is_empty() {
            if (mark.front < SWEPT || backlog > 0) && search.run(rule, &rule.plan, 0..elements.len()) {
                *mark = Mark::default();
                return true;
            }
            *mark = Mark { front: SWEPT, back: self.log.len(), pivot: 0 };
            return false;
        }
        if mark.front == 0 || backlog > FEW {
            let ranges = rule.pivots.iter().map(|plan| search.first_range(plan)).enumerate();
            let (pivot, range) = ranges.min_by_key(|(_, it)| it.len()).unwrap_or_default();
            if mark.front == 0 || range.len() < FEW * backlog {
                *mark = Mark { front: if range.is_empty() { SWEPT } else { range.start }, back: self.log.len(), pivot };
            }
        }
        while let Some(&element) = self.log.get(mark.back) {
            let mut place: Option<usize> = None;
            for plan in rule.pivots.iter().filter(|plan| plan.may_start_with(m, element)) {
                let at = *place.get_or_insert_with(|| elements.partition_point(|&it| compare(m, it, element).is_lt()));
                if elements.get(at).is_some_and(|&it| m.equal(it, element)) && search.run(rule, plan, at..at + 1) {
                    return true;
                }
            }
            mark.back += 1;
        }
        let found =
            mark.front < elements.len() && search.run(rule, &rule.pivots[mark.pivot], mark.front..elements.len());
        mark.front = if found { search.first_place() } else { SWEPT };
        found
    }
}

impl<'m> Progress<'m> {
    /// Starts from what is known of the base of a row that has just been joined.
    #[inline]
    pub fn begin(&mut self, m: &'m Machine, table: &Table, row: Word, gathered: &Gathered<'_>) {
        let Some(known) = self.follow(m, table, row) else { return };
        let (Some(base), loose) = (gathered.base, &gathered.loose) else { return };
        let length = row.arity() - loose.len();
        if length <= table.long || (table.theory.is_comm() && loose.len() > length / FEW) {
            return;
        }
        if table.theory.is_comm() {
            known.log.extend(loose.iter().map(|element| element.dup()));
        }
        for (place, rule) in table.rules.iter().enumerate().take(base.ruled_out) {
            let mut mark = Mark::default();
            if table.theory.is_comm() {
                mark.front = SWEPT;
            } else if let Some(width) = rule.plan.width {
                mark.front = if gathered.before == 0 { length + 1 - width } else { 0 };
                mark.back = if gathered.before == loose.len() { length } else { 0 };
            }
            known.set(place, mark);
        }
    }

    /// Keeps track of a row for as long as it is long.
    #[inline]
    fn follow(&mut self, m: &'m Machine, table: &Table, row: Word) -> Option<&mut Known<'m>> {
        if row.arity() <= table.long || table.rules.is_empty() {
            self.end(m);
            return None;
        }
        Some(self.0.get_or_insert_with(|| {
            let mut marks = m.buffer();
            marks.resize(3 * table.rules.len(), Word::from_bits(0));
            Known { marks, log: m.buffer() }
        }))
    }

    /// Notes that `row` has lost some elements and gained others, without `comm` at this place.
    pub(crate) fn edit(&mut self, m: &'m Machine, table: &Table, row: Word, at: usize, removed: usize, added: &[Word]) {
        let Some(known) = self.follow(m, table, row) else { return };
        let (is_comm, logged) = (table.theory.is_comm(), known.log.len());
        let is_full = logged > row.arity() + 64;
        for (place, rule) in table.rules.iter().enumerate() {
            let mut mark = known.get(place);
            if !is_comm {
                mark.front = mark.front.min((at + 1).saturating_sub(rule.plan.width.unwrap_or(usize::MAX)));
                mark.back = mark.back.min(row.arity() - at - added.len());
            } else if is_full && mark.back < logged {
                mark = Mark::default();
            } else {
                mark.front = if mark.front == SWEPT { SWEPT } else { mark.front.saturating_sub(removed) };
                mark.back = if is_full { 0 } else { mark.back };
            }
            known.set(place, mark);
        }
        if is_full {
            known.clear_log(m);
        }
        if is_comm {
            known.log.extend(added.iter().map(|element| element.dup()));
        }
    }

    /// The place of the first rule that matches the row. The match is left in `search`.
    #[inline]
    pub fn find<'r>(&mut self, table: &'r Table, row: Word, search: &mut Search<'_, 'r>) -> Option<usize> {
        let length = row.arity();
        let Some(known) = &mut self.0 else {
            return table.rules.iter().position(|rule| search.run(rule, &rule.plan, 0..length));
        };
        table.rules.iter().enumerate().position(|(place, rule)| {
            let mut mark = known.get(place);
            let found = if table.theory.is_comm() {
                known.find_sorted(rule, row, &mut mark, search)
            } else if rule.plan.width.is_some() {
                let starts = mark.front..length - mark.back;
                let found = !starts.is_empty() && search.run(rule, &rule.plan, starts);
                (mark.front, mark.back) = if found { (search.first_place(), mark.back) } else { (length, length) };
                found
            } else {
                search.run(rule, &rule.plan, 0..length)
            };
            known.set(place, mark);
            found
        })
    }

    #[inline]
    pub fn end(&mut self, m: &Machine) {
        if let Some(mut known) = self.0.take() {
            known.clear_log(m);
        }
    }
}
