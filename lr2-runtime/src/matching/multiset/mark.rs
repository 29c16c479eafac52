//! Where a rule is known not to match a long sorted row, and the search of the rest.

use super::row;
use crate::matching::progress::Known;
use crate::matching::search::Search;
use crate::matching::table::Rule;

/// A backlog of up to this many elements is never worth another sweep.
const FEW: usize = 8;

/// The `front` of a rule that has been through the whole row.
pub(super) const SWEPT: usize = usize::MAX >> 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// No match starts before this place, unless it has a logged element.
    pub front: usize,
    /// No match has one of this many first logged elements, unless it has a later one too.
    pub back: usize,
    /// Which of the rule's pivots the sweep uses.
    pub pivot: usize,
    /// The pivot that is tried first: one that has just matched, or else the next after a slow sweep.
    pub lucky: usize,
}

impl Mark {
    #[inline]
    pub fn get(known: &Known<'_>, rule: usize) -> Mark {
        let [front, back, pivot, lucky] = known.get(rule);
        Mark { front, back, pivot, lucky }
    }

    #[inline]
    pub fn set(self, known: &mut Known<'_>, rule: usize) {
        known.set(rule, [self.front, self.back, self.pivot, self.lucky]);
    }

    /// A rule sweeps the row once, and then only looks for matches of the elements added since.
    #[inline]
    pub fn search<'r>(&mut self, rule: &'r Rule, known: &Known<'_>, search: &mut Search<'_, 'r>) -> bool {
        let (m, whole) = (search.m, search.root());
        let (length, backlog) = (row::len(whole), known.log.len() - self.back);
        if self.front == SWEPT && backlog == 0 {
            return false;
        }
        if rule.pivots.is_empty() {
            let found = search.run(rule, &rule.plan, 0..length);
            *self = if found { Mark::default() } else { Mark { front: SWEPT, back: known.log.len(), ..*self } };
            return found;
        }
        let pivots =
            |first: usize| (first..rule.pivots.len()).chain(0..first).map(|pivot| (pivot, &rule.pivots[pivot]));
        if self.front == 0 || backlog > FEW {
            let sweeps = pivots(self.lucky).filter(|(_, plan)| plan.can_sweep);
            let ranges = sweeps.map(|(pivot, plan)| (pivot, search.first_range(plan)));
            let (pivot, range) = ranges.min_by_key(|(_, it)| it.len()).unwrap_or_default();
            if self.front == 0 || range.len() < FEW * backlog {
                let front = if range.is_empty() { SWEPT } else { range.start };
                *self = Mark { front, back: known.log.len(), pivot, ..*self };
            }
        }
        while let Some(&element) = known.log.get(self.back) {
            let mut place = None;
            for (pivot, plan) in pivots(self.lucky).filter(|(_, plan)| plan.may_start_with(m, element)) {
                let Some(run) = *place.get_or_insert_with(|| row::find(m, whole, element)) else { break };
                if search.run(rule, plan, run.start..run.start + 1) {
                    self.lucky = pivot;
                    return true;
                }
            }
            self.back += 1;
        }
        let found = self.front < length && search.run(rule, &rule.pivots[self.pivot], self.front..length);
        if found && search.first_place > self.front {
            self.lucky = (self.pivot + 1) % rule.pivots.len();
        }
        self.front = if found { search.first_place } else { SWEPT };
        found
    }
}
