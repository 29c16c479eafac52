//! The steps that take elements from the arguments of a symbol that is `assoc` and not `comm`.

use crate::matching::plan::{Cell, END, Length, Plan, ROOT, START, Slot, Step};
use crate::matching::row;
use crate::matching::search::{GREEDY, Search};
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
        let value = self.m.force_ref(self.cells[cell]);
        let wanted = if value.is_node_of(self.sym(slot)) { value.fields() } else { &[value] };
        let Some(first) = self.take_stretch(from, to, is_back, moved, wanted.len()) else { return false };
        wanted.iter().zip(&self.cells[slot].fields()[first..]).all(|(&a, &b)| self.m.equal(a, b))
    }

    pub(in crate::matching) fn span(&mut self, plan: &'r Plan, next: usize, step: &Step) -> bool {
        let Step::Span { slot, from, to, least, length, moved, out } = *step else { return false };
        let (first, slack, mark) = (self.number(from), self.slack, self.mark());
        let room = self.number(to) - first;
        let is_paced = matches!(length, Length::Paced(_)) && slack != GREEDY;
        let (shortest, longest) = match length {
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
                return true;
            }
        }
        self.slack = slack;
        false
    }
}
