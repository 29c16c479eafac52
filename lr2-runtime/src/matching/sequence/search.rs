//! The steps that take elements from the arguments of a symbol that is `assoc` and not `comm`.

use super::row as ordered;
use crate::matching::plan::{Cell, END, Length, Plan, ROOT, START, Slot, Step};
use crate::matching::row;
use crate::matching::search::{GREEDY, Search};
use crate::term::{Word, rope};
use crate::value::Equality;

impl<'r> Search<'_, 'r> {
    pub(in crate::matching) fn start(&mut self, plan: &'r Plan, next: usize, keep: usize) -> bool {
        let mark = self.mark();
        for place in self.window.start..self.window.end.min((self.number(ROOT + END) + 1).saturating_sub(keep)) {
            self.set_number(ROOT + START, place);
            if self.try_from(plan, next, mark) {
                self.first_place = place;
                return true;
            }
        }
        self.set_number(ROOT + START, 0);
        false
    }

    /// A borrowed element of a slot.
    #[inline]
    pub(in crate::matching) fn element(&mut self, slot: Slot, place: usize) -> Word {
        let row = self.cells[slot];
        if !rope::is(row) {
            return row.field(place);
        }
        let (latest, chunk, start) = self.finger;
        if latest != row || place.wrapping_sub(start) >= chunk.arity() {
            let (chunk, start) = ordered::locate(self.m, row, place);
            self.finger = (row, chunk, start);
        }
        self.finger.1.field(place - self.finger.2)
    }

    /// Takes elements from one end of the places `from..to`, and returns the place of the first.
    #[inline]
    pub(in crate::matching) fn take_stretch(
        &mut self,
        from: Cell,
        to: Cell,
        is_back: bool,
        moved: Cell,
        count: usize,
    ) -> Option<usize> {
        let (from, to) = (self.number(from), self.number(to));
        if to - from < count {
            return None;
        }
        self.set_number(moved, if is_back { to - count } else { from + count });
        Some(if is_back { to - count } else { from })
    }

    pub(in crate::matching) fn repeat(
        &mut self,
        slot: Slot,
        from: Cell,
        to: Cell,
        is_back: bool,
        moved: Cell,
        cell: Cell,
    ) -> bool {
        let (m, value) = (self.m, self.m.force_ref(self.cells[cell]));
        let is_row = value.is_node_of(self.sym(slot));
        let count = if is_row { ordered::len(value) } else { 1 };
        let Some(first) = self.take_stretch(from, to, is_back, moved, count) else { return false };
        if !is_row {
            return m.equal(value, self.element(slot, first));
        }
        (0..count).all(|place| {
            m.poll();
            !m.runs_dry() && m.equal(ordered::at(m, value, place), self.element(slot, first + place))
        })
    }

    pub(in crate::matching) fn span(&mut self, plan: &'r Plan, next: usize, step: &Step) -> bool {
        let Step::Span { slot, from, to, least, length, moved, out } = *step else { return false };
        let (first, slack, mark) = (self.number(from), self.slack, self.mark());
        let room = self.number(to) - first;
        let is_paced = matches!(length, Length::Paced(_)) && slack != GREEDY;
        // A variable that starts a rule of fixed width takes all up to where the match is said to start.
        let is_first = plan.width.is_some() && from == ROOT + START;
        let (shortest, longest) = match length {
            Length::Any(keep) if is_first => (self.window.start + 1, room.saturating_sub(keep).min(self.window.end)),
            Length::All => (least.max(room), room),
            Length::Paced(keep) if is_paced => (least, room.saturating_sub(keep).min(least + slack)),
            Length::Any(keep) | Length::Paced(keep) => (least, room.saturating_sub(keep)),
        };
        for count in shortest..=longest {
            if is_paced {
                self.slack = slack + least - count;
                self.wants_slack |= self.slack == 0;
            }
            self.set_number(moved, first + count);
            if let Some(out) = out {
                self.hold(out, row::part(self.m, self.cells[slot], first..first + count));
            }
            if self.try_from(plan, next, mark) {
                if is_first {
                    self.first_place = count - 1;
                }
                return true;
            }
        }
        self.slack = slack;
        false
    }
}
