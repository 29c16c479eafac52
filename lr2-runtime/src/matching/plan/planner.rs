//! Ordering the steps of a plan. Each theory plans the steps in its own slots.

use std::collections::VecDeque;

use super::facts::Facts;
use super::{Cell, Cost, END, Plan, SLOT_CELLS, START, Share, Slot, Step};
use crate::matching::pattern::Pattern;
use crate::signature::{Sym, Theory};

/// A fork has at most this many other ways, and a way forks at most this often.
const MOST_WAYS: usize = 4;
const MOST_FORKS: usize = 2;

/// A slot, and the patterns that have yet to take from it.
#[derive(Clone)]
pub(in crate::matching) struct Open<'p> {
    pub slot: Slot,
    pub sym: Sym,
    pub theory: Theory,
    pub parts: VecDeque<&'p Pattern>,
    /// Whether a match may leave elements over.
    pub extends: bool,
    /// Without `comm`: the cells of the places between which the parts match, and whether the
    /// first has yet to be chosen.
    pub from: Cell,
    pub to: Cell,
    pub is_adrift: bool,
}

/// A cell that holds one of the several elements of the root `sym` that a variable stands for.
#[derive(Clone, Copy)]
pub(in crate::matching) struct Anchor {
    pub var: usize,
    pub sym: Sym,
    pub cell: Cell,
}

/// How a pivot starts, with the element at the start of the search's window.
#[derive(Clone, Copy)]
pub(super) enum Pivot {
    /// It matches the root's argument at this place.
    Part(usize),
    /// It is one of several that a variable stands for, which occurs within that argument too.
    Within(usize, usize),
}

pub(in crate::matching) struct Planner<'f, 'p> {
    pub facts: &'f Facts<'p>,
    pub plan: Plan,
    pub cells: Vec<Option<Cell>>,
    pub open: Vec<Open<'p>>,
    pub anchor: Option<Anchor>,
    forks: usize,
}

pub(super) fn plan(facts: &Facts<'_>, pivot: Option<Pivot>) -> Plan {
    let (plan, cells) = (Plan { is_minimal: true, ..Plan::default() }, vec![None; facts.usage.len()]);
    let mut planner = Planner { facts, plan, cells, open: Vec::new(), anchor: None, forks: 0 };
    planner.root();
    match pivot {
        Some(Pivot::Part(index)) => planner.pick(0, index, true),
        Some(Pivot::Within(var, index)) => {
            let cell = planner.fresh(1);
            planner.emit(Step::Anchor { out: cell });
            planner.anchor = Some(Anchor { var, sym: planner.open[0].sym, cell });
            planner.pick(0, index, false);
        }
        None => {}
    }
    planner.finish()
}

impl<'p> Planner<'_, 'p> {
    fn finish(mut self) -> Plan {
        while !self.open.is_empty() {
            if !(0..self.open.len()).any(|at| self.settle(at)) {
                self.choose();
            }
        }
        let mut plan = self.plan;
        plan.is_minimal &= plan.is_paced && self.forks == 0;
        for step in &plan.steps {
            let Step::Fork { others, .. } = step else { continue };
            for (_, other) in others {
                plan.cells = plan.cells.max(other.cells);
                plan.is_paced |= other.is_paced;
                plan.is_greedy |= other.is_greedy;
            }
        }
        plan
    }

    /// Plans a step in an open slot that has one outcome, if there is one.
    fn settle(&mut self, at: usize) -> bool {
        if self.open[at].theory.is_comm() { self.settle_sorted(at) } else { self.settle_sequence(at) }
    }

    pub fn fresh(&mut self, count: usize) -> Cell {
        self.plan.cells += count;
        self.plan.cells - count
    }

    pub fn emit(&mut self, step: Step) {
        self.plan.steps.push(step);
    }

    fn root(&mut self) {
        let Pattern::Apply(sym, theory, args) = self.facts.left else { return };
        if *theory == Theory::Free {
            self.fresh(args.len());
            args.iter().enumerate().for_each(|(cell, arg)| self.pattern(arg, cell));
            return;
        }
        self.plan.least = args.len();
        self.add_slot(*sym, *theory, args);
        self.open[0].extends = theory.is_assoc();
        if *theory == Theory::Assoc {
            let takes_rest = |arg: &Pattern| arg.variable().is_some_and(|var| self.facts.takes_rest(var, *sym));
            let is_one = |arg: &Pattern| arg.variable().is_none_or(|var| self.facts.is_single(var, *sym));
            // If a variable at either end can take the rest, there is a match wherever it could take one
            // element. One that has a sort may need two at the end.
            let (first, last) = (usize::from(takes_rest(&args[0])), &args[args.len() - 1]);
            let fixed = &args[first..args.len() - usize::from(takes_rest(last))];
            let width = args.len() + usize::from(takes_rest(last) && !self.is_spare(last));
            self.plan.width = (!fixed.is_empty() && fixed.iter().all(is_one)).then_some(width);
            self.open[0].is_adrift = first == 0;
        }
    }

    fn add_slot(&mut self, sym: Sym, theory: Theory, args: &'p [Pattern]) -> Slot {
        let slot = self.fresh(SLOT_CELLS);
        let (parts, from, to): (VecDeque<&Pattern>, Cell, Cell) = (args.iter().collect(), slot + START, slot + END);
        self.open.push(Open { slot, sym, theory, parts, extends: false, from, to, is_adrift: false });
        slot
    }

    pub fn is_spare(&self, part: &Pattern) -> bool {
        part.variable().is_some_and(|var| self.facts.is_spare(var))
    }

    pub fn cell_of(&self, part: &Pattern) -> Option<Cell> {
        self.cells[part.variable()?]
    }

    pub fn bind(&mut self, var: usize, cell: Cell, is_part_of_root: bool) {
        self.cells[var] = Some(cell);
        self.plan.bound.push((var, cell, is_part_of_root));
        let is_checked = matches!(self.plan.steps.last(), Some(Step::Pick(pick)) if pick.filtered == Some(var));
        if self.facts.filters[var].is_some() && !is_checked {
            self.emit(Step::Admits { cell, var });
        }
    }

    /// Matches a pattern against a cell, as far as that takes no element from a slot.
    pub fn pattern(&mut self, pattern: &'p Pattern, cell: Cell) {
        match *pattern {
            Pattern::Var(var) => match self.cells[var] {
                Some(other) => self.emit(Step::Same { cell, other }),
                None => self.bind(var, cell, false),
            },
            Pattern::Ground(place) => self.emit(Step::Ground { cell, place }),
            Pattern::Apply(sym, Theory::Free, ref args) => {
                let out = self.fresh(args.len());
                self.emit(Step::Unpack { cell, sym, out });
                args.iter().zip(out..).for_each(|(arg, cell)| self.pattern(arg, cell));
            }
            Pattern::Apply(sym, theory, ref args) => {
                let slot = self.add_slot(sym, theory, args);
                let is_fixed = args.iter().all(|arg| arg.variable().is_none_or(|var| self.facts.is_one(var, sym)));
                let lengths = args.len()..=if is_fixed { args.len() } else { usize::MAX };
                self.emit(Step::Open { cell, slot, sym, theory, lengths });
            }
        }
    }

    /// A recursion on several of the variables gets equal parts, which keeps it shallow. Otherwise
    /// all get one element, but for the one that is recursed on, or else the last.
    pub fn share(&mut self, slot: Slot, stretch: Option<(Cell, Cell)>, variables: Vec<usize>) {
        if let [var] = variables[..]
            && self.facts.filters[var].is_some()
        {
            self.emit(Step::AdmitsPart { slot, stretch, var });
        }
        let mut variables: Vec<(usize, bool)> =
            variables.iter().map(|&it| (it, self.facts.usage[it].recurses)).collect();
        let has_recursion = variables.iter().any(|&(_, recurses)| recurses);
        if let Some((_, is_wide)) = variables.last_mut() {
            *is_wide |= !has_recursion;
            self.plan.shares.push(Share { slot, stretch, variables });
        }
    }

    /// Takes the cheapest step that has several outcomes.
    fn choose(&mut self) {
        let picks = self.picks();
        if let Some(&(is_blind, at, index)) = picks.first() {
            if is_blind && self.forks < MOST_FORKS && self.facts.occurrences.iter().any(|&count| count > 1) {
                self.fork(&picks);
            }
            self.pick(at, index, false);
        } else if let Some(at) = self.open.iter().position(|open| !open.theory.is_comm()) {
            if std::mem::take(&mut self.open[at].is_adrift) {
                self.emit(Step::Start { keep: self.open[at].parts.len() });
            } else {
                self.span(at, false);
            }
        } else {
            let (at, var) = self.widest(0..self.open.len()).expect("a slot that is not settled has a constrained part");
            self.choose_several(at, var);
        }
    }

    /// Which side of a join is best gone through depends on the term, so this plans the other ways too.
    fn fork(&mut self, picks: &[(bool, usize, usize)]) {
        self.forks += 1;
        let mut costs: Vec<Cost> = Vec::new();
        let mut others = Vec::new();
        for &(_, at, index) in picks {
            let mut key = Vec::new();
            self.key(self.open[at].parts[index], &mut key);
            let cost = Cost::Elements(self.open[at].slot, key.into());
            if costs.contains(&cost) || others.len() == MOST_WAYS {
                continue;
            }
            if !costs.is_empty() {
                others.push((cost.clone(), self.way(|way| way.pick(at, index, false))));
            }
            costs.push(cost);
        }
        for (at, open) in self.open.iter().enumerate() {
            if open.extends || others.len() == MOST_WAYS || picks.iter().any(|pick| pick.1 == at) {
                continue;
            }
            if !open.theory.is_comm() {
                others.push((Cost::Stretches(open.from, open.to), self.way(|way| way.span(at, false))));
            } else if let Some((_, var)) = self.widest(at..at + 1) {
                others.push((Cost::Subsets(open.slot), self.way(|way| way.choose_several(at, var))));
            }
        }
        if others.is_empty() {
            self.forks -= 1;
        } else {
            self.emit(Step::Fork { own: costs.swap_remove(0), others });
        }
    }

    /// The rest of the plan, if it goes on like this.
    fn way(&self, first: impl FnOnce(&mut Self)) -> Plan {
        let (bound, shares) = (self.plan.bound.clone(), self.plan.shares.clone());
        let plan = Plan { steps: Vec::new(), bound, shares, ..self.plan };
        let mut way = Planner { plan, cells: self.cells.clone(), open: self.open.clone(), ..*self };
        first(&mut way);
        way.finish()
    }
}
