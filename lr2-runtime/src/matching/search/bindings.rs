//! What a match binds its variables to, and what it leaves of the root.
//!
//! Only the variables that the guard or the body mentions are built. A part of a value is a value,
//! because a rule that matched it would have matched the whole. A part of the root may still have
//! matches, so it is suspended.

use std::ops::Range;

use super::{GREEDY, Search, sorted};
use crate::machine::{Buffer, Machine};
use crate::matching::Matcher;
use crate::matching::canonical::{self, Part};
use crate::matching::plan::{LEFT, Plan, ROOT, START, Share, Slot};
use crate::matching::table::Rule;
use crate::matching::{Usage, row};
use crate::signature::{Sym, Theory};
use crate::term::Word;

/// The elements of a root that are no part of a match.
pub struct Leftover {
    /// Owned.
    pub row: Word,
    /// Without `comm`, the places that the match had.
    pub hole: Range<usize>,
}

/// A match that [`solutions`] has found. All its words are owned.
pub struct Solution<'m> {
    /// By variable: `Word::NONE` for one that the right side does not mention.
    pub bindings: Buffer<'m>,
    /// The arguments of an `assoc` root that the rule does not touch, on each side of its result.
    pub before: Buffer<'m>,
    pub after: Buffer<'m>,
}

/// Offers the matches of one rule of a borrowed term, until `accept` takes one.
///
/// `term` is a node whose arguments are in canonical form, and `rule` a place among the general
/// rules of its symbol. `accept` borrows the bindings that the conditions mention. Of matches that
/// differ only in other variables it may see just one. A binding of several arguments of the root
/// is a node of those arguments, which may not be in normal form.
pub(crate) fn solutions<'m>(
    m: &'m Machine,
    term: Word,
    rule: usize,
    accept: &mut dyn FnMut(&[Word]) -> bool,
) -> Option<Solution<'m>> {
    let table = Matcher::of(m).table(m, Sym(term.key()));
    let rule = &table.rules[rule];
    let mut search = match table.theory {
        Theory::Free => Search::of_call(m, table, term.fields()),
        _ => Search::of_row(m, table, term),
    };
    search.judge = Some(accept);
    if !search.run(rule, &rule.plan, 0..term.arity()) {
        return None;
    }
    let (bindings, leftover) = search.commit(&[]);
    let mut solution = Solution { bindings, before: m.buffer(), after: m.buffer() };
    if let Some(Leftover { row, hole }) = leftover {
        row::spill(m, row, &mut solution.after);
        solution.before.extend(solution.after.drain(..hole.start));
    }
    Some(solution)
}

impl<'m, 'r> Search<'m, 'r> {
    #[inline]
    fn rule_and_plan(&self) -> (&'r Rule, &'r Plan) {
        self.trying.expect("a rule is being tried")
    }

    #[inline]
    pub(super) fn is_accepted(&mut self) -> bool {
        (self.rule_and_plan().0.guard.is_none() && self.judge.is_none()) || self.passes_guard()
    }

    #[inline(never)]
    fn passes_guard(&mut self) -> bool {
        let (m, (rule, plan)) = (self.m, self.rule_and_plan());
        let mut bindings = self.bind_cells(|usage| usage.guard);
        for share in plan.shares.iter().filter(|share| rule.usage[share.variables[0].0].guard) {
            self.deal(share, self.cells[share.slot].dup(), |usage| usage.guard, &mut bindings);
        }
        let holds = match (&mut self.judge, rule.guard) {
            (None, Some(guard)) => m.force(m.call(guard, &bindings)),
            (judge, _) => {
                let holds = judge.as_mut().is_none_or(|judge| judge(&bindings));
                m.release_all(&bindings);
                Word::bool(holds)
            }
        };
        m.release(holds);
        holds == Word::TRUE
    }

    /// Ends a search that has succeeded, with the body's owned bindings. It releases `owners`,
    /// which kept the subject alive, in time for rows to be edited in place.
    pub fn commit(mut self, owners: &[Word]) -> (Buffer<'m>, Option<Leftover>) {
        let (m, (rule, plan)) = (self.m, self.rule_and_plan());
        let mut bindings = self.bind_cells(|usage| usage.body);
        let is_used = |share: &&Share| share.variables.iter().any(|&(var, _)| rule.usage[var].body);
        plan.shares.iter().filter(is_used).for_each(|share| _ = self.cells[share.slot].dup());
        let hole = self.hole(plan).inspect(|_| _ = self.cells[ROOT].dup());
        self.trail.retain(|&entry| {
            m.release(entry);
            entry.is_int()
        });
        m.release_all(owners);
        for share in plan.shares.iter().filter(is_used) {
            self.deal(share, self.cells[share.slot], |usage| usage.body, &mut bindings);
        }
        let leftover = |hole: Range<usize>| match self.table.theory {
            Theory::Assoc => Leftover { row: row::replace(m, self.cells[ROOT], hole.clone(), &[]), hole },
            _ => Leftover { row: self.untaken(ROOT, self.cells[ROOT]), hole },
        };
        (bindings, hole.map(leftover))
    }

    /// The places of the match, if it leaves some of the root over.
    #[inline]
    fn hole(&self, plan: &Plan) -> Option<Range<usize>> {
        match self.table.theory {
            Theory::Assoc => {
                Some(self.number(ROOT + START)..self.number(plan.end)).filter(|it| it.len() < self.cells[ROOT].arity())
            }
            Theory::AssocComm if self.number(ROOT + LEFT) > 0 => {
                plan.shares.iter().all(|share| share.slot != ROOT).then_some(0..0)
            }
            _ => None,
        }
    }

    #[inline]
    fn bind_cells(&self, is_wanted: fn(&Usage) -> bool) -> Buffer<'m> {
        let (rule, plan) = self.rule_and_plan();
        let mut bindings = self.m.buffer();
        bindings.resize(rule.usage.len(), Word::NONE);
        for &(var, cell, is_part_of_root) in plan.bound.iter().filter(|&&(var, ..)| is_wanted(&rule.usage[var])) {
            let term = self.cells[cell].peek().unwrap_or(self.cells[cell]).dup();
            bindings[var] = if is_part_of_root { self.suspend_part(term, var) } else { term };
        }
        bindings
    }

    /// Suspends an owned part of the root, unless it is one element.
    #[inline]
    fn suspend_part(&self, term: Word, var: usize) -> Word {
        if !term.is_node_of(self.table.sym) || !self.table.theory.is_assoc() || self.judge.is_some() {
            return term;
        }
        let (rule, plan) = self.rule_and_plan();
        // A match within this part would have been found with less slack.
        let is_minimal = plan.is_minimal && self.slack != GREEDY && rule.usage[var].guard;
        canonical::suspend(self.m, Part { row: term, ruled_out: rule.place + usize::from(is_minimal) })
    }

    /// Removes the taken elements from the owned row of a sorted slot.
    #[inline]
    fn untaken(&self, slot: Slot, row: Word) -> Word {
        if self.number(slot + LEFT) == row.arity() {
            return row;
        }
        let mut places = self.m.buffer();
        let taken = self.trail.iter().filter_map(|&entry| sorted::taken(entry)).filter(|&(other, _)| other == slot);
        places.extend(taken.map(|(_, place)| Word::int(place as i64)));
        places.sort_unstable_by_key(|place| place.bits());
        row::remove(self.m, row, &places)
    }

    /// Binds the variables of a share to parts of its slot's owned row.
    fn deal(&self, share: &Share, row: Word, is_wanted: fn(&Usage) -> bool, bindings: &mut [Word]) {
        let (m, rule) = (self.m, self.rule_and_plan().0);
        let (row, places): (Word, Range<usize>) = match share.stretch {
            Some((from, to)) => (row, self.number(from)..self.number(to)),
            None => (self.untaken(share.slot, row), 0..self.number(share.slot + LEFT)),
        };
        let is_root = share.slot == ROOT && self.table.theory != Theory::Free;
        let mut bind =
            |var: usize, term: Word| bindings[var] = if is_root { self.suspend_part(term, var) } else { term };
        let mut wide = share.variables.iter().filter(|&&(_, is_wide)| is_wide).count();
        let (mut first, mut surplus) = (places.start, places.len() - share.variables.len());
        // The last wide part is cut from the row itself.
        let mut kept: Option<(usize, Range<usize>)> = None;
        for &(var, is_wide) in &share.variables {
            let extra: usize = if is_wide { surplus / wide } else { 0 };
            let part = first..first + 1 + extra;
            (first, surplus, wide) = (part.end, surplus - extra, wide - usize::from(is_wide));
            match is_wanted(&rule.usage[var]) {
                true if extra > 0 && wide == 0 => kept = Some((var, part)),
                true => bind(var, row::part(m, row, part)),
                false => {}
            }
        }
        match kept {
            Some((var, part)) => bind(var, row::narrow(m, row, part)),
            None => m.release_node(row),
        }
    }
}
