//! Which rules hold which back, and so what may be evaluated without hiding an answer.

use super::pattern::covers;
use super::{Automaton, Position, RowId, State};
use crate::program::{Expr, Overlap};

/// How many rows are searched for one that need not wait for those before it.
const LOOK_AHEAD: usize = 32;

impl Automaton<'_> {
    /// Whether `later` may fire only once `earlier` has failed.
    pub fn waits(&self, later: RowId, earlier: RowId) -> bool {
        self.rows.relate(earlier, later) == Overlap::Ordered
    }

    /// A row that has matched, asks nothing more, and waits for no row before it.
    pub(super) fn decided(&self, state: State) -> Option<RowId> {
        let certain = self.rows(state).take(LOOK_AHEAD).find(|&row| self.rows[row].is_certain())?;
        self.rows(state).take_while(|&row| row != certain).all(|row| !self.waits(certain, row)).then_some(certain)
    }

    /// Whether no row of `rest` can fire while the conditions of `first` are undecided.
    pub(super) fn holds_all_back(&self, first: RowId, rest: State, work: &mut usize) -> bool {
        self.rows[first].is_certain() || self.rows(rest).inspect(|_| *work += 1).all(|later| self.waits(later, first))
    }

    /// Whether no row can fire while `position` has no value. `work` counts the pairs of rows compared.
    pub(super) fn is_needed(&self, state: State, position: Position, work: &mut usize) -> bool {
        let mut holders = Vec::new();
        for id in self.rows(state) {
            let row = &self.rows[id];
            if row.test_at(position).is_some() {
                holders.push(id);
                continue;
            }
            // In a call that this row matches, only the position can rule such a holder out.
            let holds_back = |&holder: &RowId| {
                *work += 1;
                let is_implied = |&(at, pattern): &(Position, &Expr)| {
                    at == position || row.pattern_at(at).is_some_and(|own| covers(self.rows.program, pattern, own))
                };
                self.rows[holder].tests.iter().all(is_implied) && !self.rows[holder].compares && self.waits(id, holder)
            };
            if !holders.iter().any(holds_back) {
                return false;
            }
        }
        !self.stuck_matters || holders.iter().any(|&id| self.rows[id].tests.len() == 1 && !self.rows[id].compares)
    }

    /// The fewest first rows for all of which every other row waits, and the state of those others.
    pub fn rivals(&self, state: State) -> (Vec<RowId>, State) {
        let rows: Vec<(RowId, State)> = self.suffixes(state).collect();
        let (mut place, mut end) = (0, 1);
        while place < end {
            let last_free = (end..rows.len()).rfind(|&later| !self.waits(rows[later].0, rows[place].0));
            (place, end) = (place + 1, last_free.map_or(end, |later| later + 1));
        }
        (rows[..end].iter().map(|&(row, _)| row).collect(), rows[end - 1].1)
    }
}
