//! What a match binds its variables to, and what it leaves of the root.
//!
//! Only the variables that the guard or the body mentions are built. A part of a value is a value,
//! because a rule that matched it would have matched the whole. A part of the root may still have
//! matches, so it is suspended.

use std::ops::Range;

use super::{GREEDY, Judge, Search};
use crate::machine::{Buffer, Machine};
use crate::matching::part::Part;
use crate::matching::plan::{LEFT, Plan, ROOT, START, Share};
use crate::matching::sequence::row as ordered;
use crate::matching::table::{Rule, Table};
use crate::matching::{row, shared};
use crate::signature::{Sym, Theory, Usage};
use crate::term::Word;

/// The owned elements of a root that are no part of a match, and without `comm`, where it was.
type Leftover = (Word, usize);

/// The owned bindings of the first match of one rule that `judge` accepts.
///
/// `term` is a borrowed node whose arguments are in canonical form, and `rule` a place among the
/// general rules of its symbol. Of matches that differ only in variables that the conditions do not
/// mention, the judge may see just one. A variable that the right side does not is `Word::NONE`.
pub(crate) fn solution<'m>(
    m: &'m Machine,
    term: Word,
    rule: usize,
    is_thorough: bool,
    judge: &mut Judge<'_>,
) -> Option<Buffer<'m>> {
    let table = Table::of(m, Sym(term.key()));
    let rule = &table.rules[rule];
    let mut search = match table.theory {
        Theory::Free => Search::of_call(m, table, term.fields()),
        _ => Search::of_row(m, table, term),
    };
    search.judge = Some(judge);
    search.is_thorough = is_thorough;
    if !search.run(rule, &rule.plan, 0..row::len(term)) {
        return None;
    }
    let (bindings, leftover) = search.commit(&[])?;
    leftover.into_iter().for_each(|(rest, _)| m.release_node(rest));
    Some(bindings)
}

impl<'m, 'r> Search<'m, 'r> {
    #[inline]
    pub(super) fn rule_and_plan(&self) -> (&'r Rule, &'r Plan) {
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
            (None, Some(guard)) => {
                shared::for_guard(m, rule, self.store, &mut bindings);
                m.force(m.call(guard, &bindings))
            }
            (judge, _) => {
                let verdict = judge.as_mut().map_or(Some(true), |judge| judge(rule.place, &bindings));
                m.release_all(&bindings);
                // Accepting a match is the quickest way out of a search.
                self.is_called_off = verdict.is_none();
                Word::bool(verdict != Some(false))
            }
        };
        m.release(holds);
        holds == Word::TRUE
    }

    /// Ends a search that has succeeded, with the body's owned bindings. It releases `owners`,
    /// which kept the subject alive, in time for rows to be edited in place. If the judge has called
    /// the search off, it leaves them alone.
    pub fn commit(self, owners: &[Word]) -> Option<(Buffer<'m>, Option<Leftover>)> {
        if self.is_called_off {
            self.m.release_all(&self.trail);
            return None;
        }
        let (m, (rule, plan)) = (self.m, self.rule_and_plan());
        let mut bindings = self.bind_cells(|usage| usage.body);
        let is_used = |share: &&Share| share.variables.iter().any(|&(var, _)| rule.usage[var].body);
        plan.shares.iter().filter(is_used).for_each(|share| _ = self.cells[share.slot].dup());
        let hole = self.hole(plan).inspect(|_| _ = self.cells[ROOT].dup());
        let store = self.store.dup();
        m.release_all(&self.trail);
        m.release_all(owners);
        for share in plan.shares.iter().filter(is_used) {
            self.deal(share, self.cells[share.slot], |usage| usage.body, &mut bindings);
        }
        if store != Word::NONE {
            shared::for_body(m, rule, store, &mut bindings);
            m.release(store);
        }
        let leftover = |hole: Range<usize>| match self.table.theory {
            Theory::Assoc => (ordered::replace(m, self.root(), hole.clone(), &[]), hole.start),
            _ => (self.untaken(ROOT, self.root()), 0),
        };
        Some((bindings, hole.map(leftover)))
    }

    /// The places of the match, if it leaves some of the root over.
    #[inline]
    fn hole(&self, plan: &Plan) -> Option<Range<usize>> {
        match self.table.theory {
            Theory::Assoc => {
                Some(self.number(ROOT + START)..self.number(plan.end)).filter(|it| it.len() < row::len(self.root()))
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
        if !term.is_node_of(self.table.sym) || !self.table.theory.is_assoc() {
            return term;
        }
        let (rule, plan) = self.rule_and_plan();
        // A match within this part would have been found with less slack.
        let is_minimal = plan.is_minimal && self.slack != GREEDY && rule.usage[var].guard;
        // One within a variable that starts a rule of fixed width would have been found first.
        let is_first = plan.width.is_some() && rule.left.args()[0].variable() == Some(var);
        Part { row: term, ruled_out: rule.place + usize::from(is_minimal || is_first) }.suspend(self.m)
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
