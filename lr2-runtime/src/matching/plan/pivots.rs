//! The plans of a left side: its own, and one that starts with each argument of an `assoc, comm` root.

use super::Plan;
use super::facts::Facts;
use super::planner::{self, Pivot};
use crate::matching::pattern::Pattern;
use crate::signature::Theory;

/// Larger left sides get no pivots, each of which is a whole plan.
const MOST_PIVOTS: usize = 8;

/// The plan of a left side, and its pivots: see `Rule::pivots`.
pub(in crate::matching) fn plans(facts: &Facts<'_>) -> (Plan, Vec<Plan>) {
    let pivots = pivots(facts).unwrap_or_default().into_iter();
    let pivots = pivots.map(|(pivot, can_sweep)| Plan { can_sweep, ..planner::plan(facts, Some(pivot)) });
    (planner::plan(facts, None), pivots.collect())
}

fn pivots(facts: &Facts<'_>) -> Option<Vec<(Pivot, bool)>> {
    let Pattern::Apply(sym, Theory::AssocComm, parts) = facts.left else { return None };
    let distinct = (0..parts.len()).filter(|&index| !parts[..index].contains(&parts[index]));
    let mut pivots = Vec::new();
    for (number, index) in distinct.enumerate() {
        match parts[index].variable() {
            _ if number == MOST_PIVOTS => return None,
            Some(var) if facts.takes_rest(var, *sym) => {}
            Some(var) if !facts.is_single(var, *sym) => {
                let has_it = |part: &Pattern| part.subterms().skip(1).any(|it| it.variable() == Some(var));
                let within = Pivot::Within(var, parts.iter().position(has_it)?);
                pivots.extend([(Pivot::Part(index), false), (within, false)]);
            }
            _ => pivots.push((Pivot::Part(index), true)),
        }
    }
    Some(pivots)
}
