//! Ordering the steps of a plan.

use std::collections::VecDeque;

use super::{Atom, Cell, END, Length, Plan, SLOT_CELLS, START, Several, Share, Slot, Step};
use crate::matching::Usage;
use crate::matching::pattern::Pattern;
use crate::signature::{Sym, Theory};

/// What holds of a left side's variables in any order of steps.
pub(super) struct Facts<'p> {
    left: &'p Pattern,
    usage: &'p [Usage],
    occurrences: Vec<usize>,
    /// Whether, if there is any match, there is one in which it is no more than one element.
    pub is_single: Vec<bool>,
}

impl<'p> Facts<'p> {
    pub fn new(left: &'p Pattern, usage: &'p [Usage]) -> Facts<'p> {
        let mut facts = Facts { left, usage, occurrences: vec![0; usage.len()], is_single: Vec::new() };
        left.subterms().filter_map(Pattern::variable).for_each(|var| facts.occurrences[var] += 1);
        // A variable can shrink if each occurrence is under one symbol, beside room for the surplus.
        let mut parents: Vec<Option<Sym>> = vec![None; usage.len()];
        let mut shrinks: Vec<bool> = usage.iter().map(|usage| !usage.guard).collect();
        for term in left.subterms() {
            let Pattern::Apply(sym, theory, args) = term else { continue };
            let variables = || args.iter().filter_map(Pattern::variable);
            let has_room = std::ptr::eq(term, left) || variables().any(|var| facts.is_spare(var));
            for var in variables() {
                shrinks[var] &= *theory == Theory::AssocComm && has_room && *parents[var].get_or_insert(*sym) == *sym;
            }
        }
        facts.is_single = usage.iter().zip(shrinks).map(|(usage, shrinks)| usage.single || shrinks).collect();
        facts
    }

    /// Whether nothing constrains a variable.
    pub(crate) fn is_spare(&self, var: usize) -> bool {
        self.occurrences[var] == 1 && !self.usage[var].guard
    }
}

/// A slot, and the patterns that have yet to take from it.
struct Open<'p> {
    slot: Slot,
    sym: Sym,
    theory: Theory,
    parts: VecDeque<&'p Pattern>,
    /// Whether a match may leave elements over.
    extends: bool,
    /// Without `comm`: the cells of the places between which the parts match, and whether the
    /// first has yet to be chosen.
    from: Cell,
    to: Cell,
    is_adrift: bool,
}

struct Planner<'f, 'p> {
    facts: &'f Facts<'p>,
    plan: Plan,
    cells: Vec<Option<Cell>>,
    open: Vec<Open<'p>>,
}

/// A plan whose first step, if `first` is given, picks an element of the root for that pattern.
pub(super) fn plan<'p>(facts: &Facts<'p>, first: Option<&'p Pattern>) -> Plan {
    let mut planner = Planner { facts, plan: Plan::default(), cells: vec![None; facts.usage.len()], open: Vec::new() };
    planner.plan.is_minimal = true;
    planner.root();
    if let Some(index) = first.and_then(|it| planner.open[0].parts.iter().position(|&part| std::ptr::eq(part, it))) {
        planner.pick(0, index);
    }
    while !planner.open.is_empty() {
        if !(0..planner.open.len()).any(|at| planner.settle(at)) {
            planner.choose();
        }
    }
    let mut plan = planner.plan;
    let choices = plan.steps.iter().filter(|it| matches!(it, Step::Pick { .. } | Step::Choose { .. })).count();
    plan.skips_equals = choices > 1 || facts.usage.iter().any(|usage| usage.guard);
    plan.is_minimal &= plan.is_paced;
    plan
}

impl<'p> Planner<'_, 'p> {
    fn fresh(&mut self, count: usize) -> Cell {
        self.plan.cells += count;
        self.plan.cells - count
    }

    fn emit(&mut self, step: Step) {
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
            self.open[0].is_adrift = !self.is_spare(&args[0]);
            let is_one = |arg: &Pattern| arg.variable().is_none_or(|var| self.facts.is_single[var]);
            self.plan.width = args.iter().all(is_one).then_some(args.len());
        }
    }

    fn add_slot(&mut self, sym: Sym, theory: Theory, args: &'p [Pattern]) -> Slot {
        let slot = self.fresh(SLOT_CELLS);
        let (parts, from, to): (VecDeque<&Pattern>, Cell, Cell) = (args.iter().collect(), slot + START, slot + END);
        self.open.push(Open { slot, sym, theory, parts, extends: false, from, to, is_adrift: false });
        slot
    }

    fn is_spare(&self, part: &Pattern) -> bool {
        part.variable().is_some_and(|var| self.facts.is_spare(var))
    }

    fn cell_of(&self, part: &Pattern) -> Option<Cell> {
        self.cells[part.variable()?]
    }

    fn bind(&mut self, var: usize, cell: Cell, is_part_of_root: bool) {
        self.cells[var] = Some(cell);
        self.plan.bound.push((var, cell, is_part_of_root));
    }

    /// Matches a pattern against a cell, as far as that takes no element from a slot.
    fn pattern(&mut self, pattern: &'p Pattern, cell: Cell) {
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
                self.emit(Step::Open { cell, slot, sym, theory, least: args.len() });
            }
        }
    }

    /// Takes a step in a slot that has one outcome, if there is one.
    fn settle(&mut self, at: usize) -> bool {
        if self.open[at].theory.is_comm() { self.settle_sorted(at) } else { self.settle_sequence(at) }
    }

    fn settle_sorted(&mut self, at: usize) -> bool {
        let open = &self.open[at];
        let (slot, is_assoc, count) = (open.slot, open.theory.is_assoc(), open.parts.len());
        if let Some((index, cell)) = (0..count).find_map(|index| Some((index, self.cell_of(open.parts[index])?))) {
            self.open[at].parts.remove(index);
            self.emit(Step::Find { slot, cell, flatten: is_assoc });
            return true;
        }
        let last = open.parts.front().and_then(|part| part.variable()).filter(|&var| {
            !open.extends && !self.facts.usage[var].single && open.parts.iter().all(|it| it.variable() == Some(var))
        });
        if open.parts.iter().all(|part| self.is_spare(part)) || last.is_some_and(|var| self.facts.occurrences[var] == 1)
        {
            let open = self.open.remove(at);
            if count > 0 || !open.extends {
                self.emit(Step::Leave { slot, least: count, most: if count == 0 { 0 } else { usize::MAX } });
            }
            self.share(slot, None, open.parts.iter().filter_map(|part| part.variable()).collect());
            return true;
        }
        let Some(var) = last else { return false };
        let out = self.fresh(1);
        self.open.remove(at);
        self.emit(Step::Divide { slot, copies: count, out });
        self.bind(var, out, false);
        true
    }

    /// A recursion on several of the variables gets equal parts, which keeps it shallow. Otherwise
    /// all get one element, but for the one that is recursed on, or else the last.
    fn share(&mut self, slot: Slot, stretch: Option<(Cell, Cell)>, variables: Vec<usize>) {
        let mut variables: Vec<(usize, bool)> =
            variables.iter().map(|&it| (it, self.facts.usage[it].recurses)).collect();
        let has_recursion = variables.iter().any(|&(_, recurses)| recurses);
        if let Some((_, is_wide)) = variables.last_mut() {
            *is_wide |= !has_recursion;
            self.plan.shares.push(Share { slot, stretch, variables });
        }
    }

    fn settle_sequence(&mut self, at: usize) -> bool {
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
        let is_fixed =
            |it: &Pattern| it.variable().is_none_or(|var| self.cells[var].is_some() || self.facts.is_single[var]);
        if open.is_adrift {
            return false;
        } else if is_fixed(front) {
            self.take_end(at, false);
        } else if !open.extends && is_fixed(back) {
            self.take_end(at, true);
        } else if open.parts.iter().all(|part| self.is_spare(part)) || (!open.extends && open.parts.len() == 1) {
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
    fn span(&mut self, at: usize, takes_all: bool) {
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

    /// Takes the cheapest step that has several outcomes.
    fn choose(&mut self) {
        let sorted = || self.open.iter().enumerate().filter(|(_, open)| open.theory.is_comm());
        let parts = || sorted().flat_map(|(at, open)| open.parts.iter().enumerate().map(move |(i, &it)| (at, i, it)));
        let pick = parts()
            .filter(|&(at, _, part)| match part.variable() {
                Some(var) => {
                    !self.facts.is_spare(var) && (self.facts.is_single[var] || !self.open[at].theory.is_assoc())
                }
                None => true,
            })
            .min_by_key(|&(_, _, part)| {
                let mut key: Vec<Atom> = Vec::new();
                let is_whole = self.key(part, &mut key);
                let values = key.iter().filter(|atom| matches!(atom, Atom::Cell(_) | Atom::Ground(_))).count();
                (!is_whole, values == 0, part.variable().is_some())
            });
        if let Some((at, index, _)) = pick {
            self.pick(at, index);
        } else if let Some(at) = self.open.iter().position(|open| !open.theory.is_comm()) {
            if std::mem::take(&mut self.open[at].is_adrift) {
                self.emit(Step::Start { keep: self.open[at].parts.len() });
            } else {
                self.span(at, false);
            }
        } else {
            let (at, var) = parts()
                .filter_map(|(at, _, part)| Some((at, part.variable().filter(|&var| !self.facts.is_spare(var))?)))
                .min_by_key(|&(at, var)| {
                    (
                        self.other_home(at, var).is_none(),
                        self.facts.occurrences[var] == 1,
                        self.facts.usage[var].recurses,
                    )
                })
                .expect("a slot that is not settled has a constrained part");
            self.choose_several(at, var);
        }
    }

    /// The start of every term that matches a pattern. True if that is the whole term.
    fn key(&self, pattern: &Pattern, key: &mut Vec<Atom>) -> bool {
        match *pattern {
            Pattern::Var(var) => self.cells[var].inspect(|&cell| key.push(Atom::Cell(cell))).is_some(),
            Pattern::Ground(place) => {
                key.push(Atom::Ground(place));
                true
            }
            Pattern::Apply(sym, theory, ref args) => {
                key.push(if theory == Theory::Free { Atom::Head(sym) } else { Atom::Theory(sym) });
                theory == Theory::Free && args.iter().all(|arg| self.key(arg, key))
            }
        }
    }

    /// Removes each occurrence of a variable from a slot, and counts them.
    fn take_copies(&mut self, at: usize, var: usize) -> usize {
        let before = self.open[at].parts.len();
        self.open[at].parts.retain(|part| part.variable() != Some(var));
        before - self.open[at].parts.len()
    }

    fn pick(&mut self, at: usize, index: usize) {
        let part = self.open[at].parts[index];
        let mut key: Vec<Atom> = Vec::new();
        self.key(part, &mut key);
        for atom in &key {
            if let Atom::Cell(cell) = *atom {
                self.emit(Step::Normalize { cell });
            }
        }
        let copies = match part.variable() {
            Some(var) => self.take_copies(at, var),
            None => self.open[at].parts.remove(index).into_iter().count(),
        };
        let out = self.fresh(1);
        self.emit(Step::Pick { slot: self.open[at].slot, key: key.into(), copies, out });
        self.pattern(part, out);
    }

    /// A slot of another symbol in which the variable occurs too.
    fn other_home(&self, at: usize, var: usize) -> Option<Slot> {
        let has_it = |open: &&Open<'p>| open.parts.iter().any(|part| part.variable() == Some(var));
        self.open.iter().filter(has_it).find(|open| open.sym != self.open[at].sym).map(|open| open.slot)
    }

    fn choose_several(&mut self, at: usize, var: usize) {
        let home = self.other_home(at, var);
        let copies = self.take_copies(at, var);
        let out = self.fresh(1);
        let open = &self.open[at];
        let (slot, extends, keep) = (open.slot, open.extends, open.parts.len());
        let is_last = open.parts.iter().all(|part| self.is_spare(part));
        let several = home.map_or(Several::Any { keep, is_last }, Several::From);
        self.plan.is_paced |= home.is_none();
        self.plan.is_minimal &= home.is_none() && extends;
        self.emit(Step::Choose { slot, several, copies, out });
        self.bind(var, out, extends);
    }
}
