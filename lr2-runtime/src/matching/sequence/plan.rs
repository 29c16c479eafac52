//! Planning the steps that take elements from the ends of a slot whose order counts.

use crate::matching::pattern::Pattern;
use crate::matching::plan::planner::{Open, Planner};
use crate::matching::plan::{Length, Step};

impl Planner<'_, '_> {
    pub(in crate::matching) fn settle_sequence(&mut self, at: usize) -> bool {
        let open = &self.open[at];
        let (Some(&front), Some(&back)) = (open.parts.front(), open.parts.back()) else {
            let Open { from, to, extends, .. } = self.open.remove(at);
            if extends {
                self.plan.end = from
            } else {
                self.emit(Step::Close { from, to })
            }
            return true;
        };
        let is_fixed = |it: &Pattern| {
            it.variable().is_none_or(|var| self.cells[var].is_some() || self.facts.is_single(var, open.sym))
        };
        if open.is_adrift {
            return false;
        } else if is_fixed(front) {
            self.take_end(at, false);
        } else if !open.extends && is_fixed(back) {
            self.take_end(at, true);
        } else if open.parts.iter().all(|part| self.is_spare(part))
            || (open.parts.len() == 1 && (!open.extends || front.variable().is_some_and(|it| self.facts.is_rest(it))))
        {
            self.span(at, true);
        } else {
            return false;
        }
        true
    }

    fn take_end(&mut self, at: usize, is_back: bool) {
        let moved = self.fresh(2);
        let open = &mut self.open[at];
        let Open { slot, from, to, .. } = *open;
        *(if is_back { &mut open.to } else { &mut open.from }) = moved;
        let Some(part) = (if is_back { open.parts.pop_back() } else { open.parts.pop_front() }) else { return };
        if let Some(cell) = self.cell_of(part) {
            self.emit(Step::Repeat { slot, from, to, is_back, moved, cell });
        } else {
            self.emit(Step::Next { slot, from, to, is_back, moved, out: moved + 1 });
            self.pattern(part, moved + 1);
        }
    }

    /// Gives a stretch to the variable at the front of a slot, or to all the spare ones there.
    pub(in crate::matching) fn span(&mut self, at: usize, takes_all: bool) {
        let least = self.open[at].parts.iter().take_while(|part| self.is_spare(part)).count().max(1);
        let moved = self.fresh(2);
        let open = &mut self.open[at];
        let Open { slot, from, to, extends, .. } = *open;
        let variables: Vec<usize> = open.parts.drain(..least).filter_map(Pattern::variable).collect();
        open.from = moved;
        let (var, keep): (usize, usize) = (variables[0], open.parts.len());
        // Conditions evaluate a part of the root by the same rules, so short parts go first.
        let is_paced = extends && self.facts.usage[var].guard;
        self.plan.is_paced |= is_paced;
        let length = match (takes_all, is_paced) {
            (true, _) => Length::All,
            (false, true) => Length::Paced(keep),
            (false, false) => Length::Any(keep),
        };
        let out = (self.facts.occurrences[var] > 1).then_some(moved + 1);
        self.emit(Step::Span { slot, from, to, least, length, moved, out });
        match out {
            Some(cell) => self.bind(var, cell, extends),
            None => self.share(slot, Some((from, moved)), variables),
        }
    }
}
