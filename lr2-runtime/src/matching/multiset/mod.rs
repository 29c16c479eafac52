//! Symbols that are `comm`, with `assoc` or without. Their arguments are normal forms, in order.

mod choose;
pub(super) mod edit;
mod index;
mod plan;
pub(super) mod row;
mod search;
mod tree;

use super::part::{self, Argument, Part};
use super::progress::{Known, Mark, Progress, SWEPT};
use super::search::Search;
use super::table::{Rule, Table};
use super::theory::{self, Folded, Hole, Laws};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;
use crate::term::tree::int;

/// A backlog of up to this many elements is never worth another sweep.
const FEW: usize = 8;

pub(super) struct Multiset;

/// The owned term of a `comm` symbol on owned normal forms, each with its count as an integer.
pub(crate) fn from_entries(m: &Machine, sym: Sym, entries: &mut Vec<Word>) -> Word {
    row::sort(m, entries);
    row::build(m, sym, entries)
}

/// Sorts out owned arguments: the longest row, if `keep_base`, and the entries of all else.
#[inline]
fn gather(m: &Machine, table: &Table, args: &[Word], keep_base: bool, entries: &mut Vec<Word>) -> Option<Part> {
    let (mut base, mut pieces): (Option<Part>, usize) = (None, 0);
    for &arg in args {
        let mut part = match part::argument(m, table, arg) {
            Argument::Identity => continue,
            Argument::Row(part) => part,
            Argument::Element(element) => {
                entries.extend([element, int(1)]);
                pieces += 1;
                continue;
            }
        };
        if keep_base && base.is_none_or(|base| row::width(base.row) < row::width(part.row)) {
            let Some(shorter) = base.replace(part) else { continue };
            part = shorter;
        }
        row::entries(m, part.row, 0..row::len(part.row), entries);
        m.release_node(part.row);
        pieces += 1;
    }
    if pieces > 1 {
        row::sort(m, entries);
    }
    base
}

impl Laws for Multiset {
    fn join<'m>(&self, m: &'m Machine, table: &Table, args: &[Word], progress: &mut Progress<'m>) -> Word {
        let mut added = m.buffer();
        let Some(base) = gather(m, table, args, true, &mut added) else { return row::build(m, table.sym, &added) };
        if added.len() / 2 <= 1 + row::width(base.row) / FEW
            && let Some(known) = progress.follow(m, table, row::len(base.row))
        {
            known.log.extend(added.iter().step_by(2).map(|element| element.dup()));
            (0..base.ruled_out).for_each(|rule| known.set(rule, Mark { front: SWEPT, ..Mark::default() }));
        }
        edit::add(m, base.row, &added)
    }

    fn refill<'m>(
        &self,
        m: &'m Machine,
        table: &Table,
        rest: Word,
        hole: Hole,
        args: &[Word],
        progress: &mut Progress<'m>,
    ) -> Word {
        let mut added = m.buffer();
        gather(m, table, args, false, &mut added);
        if let Some(known) = progress.follow(m, table, row::len(rest)) {
            let logged = known.log.len();
            let is_full = logged > row::width(rest) + 64;
            for rule in 0..table.rules.len() {
                let mut mark = known.get(rule);
                if is_full && mark.back < logged {
                    mark = Mark::default();
                } else {
                    mark.front = if mark.front == SWEPT { SWEPT } else { mark.front.saturating_sub(hole.removed) };
                    mark.back = if is_full { 0 } else { mark.back };
                }
                known.set(rule, mark);
            }
            if is_full {
                known.clear_log(m);
            }
            known.log.extend(added.iter().step_by(2).map(|element| element.dup()));
        }
        edit::add(m, rest, &added)
    }

    fn fold(&self, m: &Machine, sym: Sym, whole: Word, _: usize) -> Option<Folded> {
        let length = row::len(whole);
        // In the order of terms, built-in values come first.
        let data = |from: usize| row::runs(whole, from..length).take_while(|run| theory::is_data(m, run.element));
        for run in data(0) {
            // Integers and floats are sorted together, and each kind folds by itself.
            let head = m.view(run.element).sym;
            let next = || {
                let alike = data(run.end()).find(|other| m.view(other.element).sym == head);
                alike.or_else(|| row::runs(whole, run.end()..length).next())
            };
            for partner in (run.count > 1).then_some(run).into_iter().chain(std::iter::once_with(next).flatten()) {
                if let Some(result) = theory::apply_builtin(m, sym, run.element, partner.element) {
                    let taken = [run, partner].map(|it| [int(it.start), int(1)]);
                    return Some(Folded { rest: edit::remove(m, whole, &taken), at: 0, result });
                }
            }
        }
        None
    }

    /// A rule sweeps the row once, and then only looks for matches of the elements added since.
    fn resume<'r>(&self, rule: &'r Rule, known: &Known<'_>, mark: &mut Mark, search: &mut Search<'_, 'r>) -> bool {
        let (m, whole) = (search.m, search.root());
        let (length, backlog) = (row::len(whole), known.log.len() - mark.back);
        if mark.front == SWEPT && backlog == 0 {
            return false;
        }
        if rule.pivots.is_empty() {
            let found = search.run(rule, &rule.plan, 0..length);
            *mark = if found { Mark::default() } else { Mark { front: SWEPT, back: known.log.len(), ..*mark } };
            return found;
        }
        let pivots =
            |first: usize| (first..rule.pivots.len()).chain(0..first).map(|pivot| (pivot, &rule.pivots[pivot]));
        if mark.front == 0 || backlog > FEW {
            let sweeps = pivots(mark.lucky).filter(|(_, plan)| plan.can_sweep);
            let ranges = sweeps.map(|(pivot, plan)| (pivot, search.first_range(plan)));
            let (pivot, range) = ranges.min_by_key(|(_, it)| it.len()).unwrap_or_default();
            if mark.front == 0 || range.len() < FEW * backlog {
                let front = if range.is_empty() { SWEPT } else { range.start };
                *mark = Mark { front, back: known.log.len(), pivot, ..*mark };
            }
        }
        while let Some(&element) = known.log.get(mark.back) {
            let mut place = None;
            for (pivot, plan) in pivots(mark.lucky).filter(|(_, plan)| plan.may_start_with(m, element)) {
                let Some(run) = *place.get_or_insert_with(|| row::find(m, whole, element)) else { break };
                if search.run(rule, plan, run.start..run.start + 1) {
                    mark.lucky = pivot;
                    return true;
                }
            }
            mark.back += 1;
        }
        let found = mark.front < length && search.run(rule, &rule.pivots[mark.pivot], mark.front..length);
        if found && search.first_place > mark.front {
            mark.lucky = (mark.pivot + 1) % rule.pivots.len();
        }
        mark.front = if found { search.first_place } else { SWEPT };
        found
    }
}
