//! The match automaton of a symbol's rules, which `compile` and `tabled` both follow.
//!
//! A state is the rules that can still match, in order, each with what is left to test. No path
//! tests a position twice, and paths that leave the same to do meet in one state. Each step says
//! whether it is *needed*: whether no rule could fire if it never ended. An engine takes any other
//! step only if it is known to end, and otherwise advances the state's rules fairly.
//!
//! States are made as they are asked for. Their number can be exponential, so there is a budget in
//! proportion to the rules, and then a step is `None`. Racing a state's rules is always right.

mod needed;
mod pattern;
mod row;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

pub use pattern::{Head, has_theory};
pub use row::{Bindings, Position, Row, RowId};

use self::row::Rows;
use crate::program::{Program, RuleId};

const BASE_BUDGET: usize = 6_000_000;
const BUDGET_PER_SYMBOL: usize = 16_000;
/// What a step, and a row in a new state, take from the budget. Comparing two rows takes 1.
const STEP_COST: usize = 4000;
const ROW_COST: usize = 16;

/// A list of rows. Equal lists are one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State(u32);

pub enum Step {
    /// No rule matches.
    Stuck,
    /// The row has no tests left. It fires if its repeated variables and conditions hold.
    Try { row: RowId, otherwise: State, is_needed: bool },
    /// Goes by the head of the value at this position: see [`Automaton::switch`].
    Test { position: Position, is_needed: bool },
}

pub struct Switch<'a> {
    /// In the order of the rules.
    pub cases: Vec<Case<'a>>,
    pub default: State,
}

pub struct Case<'a> {
    pub head: Head<'a>,
    /// The positions of the value's arguments.
    pub fields: Vec<Position>,
    pub next: State,
}

pub struct Automaton<'a> {
    rows: Rows<'a>,
    /// By state, its first row and the rest. State 0 has no rows.
    lists: Vec<Option<(RowId, State)>>,
    states: FxHashMap<(RowId, State), State>,
    start: State,
    stuck_matters: bool,
    budget: usize,
}

impl State {
    pub const STUCK: State = State(0);
}

impl<'a> Automaton<'a> {
    /// `rules` are one symbol's, in order. With `stuck_matters`, finding that none of them matches
    /// is an answer too, which a term that never ends must not hide.
    pub fn new(program: &'a Program, rules: &[RuleId], arity: usize, stuck_matters: bool) -> Automaton<'a> {
        let size = |&id: &RuleId| {
            let rule = program.rule(id);
            rule.patterns.iter().flat_map(|pattern| pattern.subterms()).count() + rule.conditions.len() + 1
        };
        let mut automaton = Automaton {
            rows: Rows::new(program, arity),
            lists: vec![None],
            states: FxHashMap::default(),
            start: State::STUCK,
            stuck_matters,
            budget: BASE_BUDGET + BUDGET_PER_SYMBOL * rules.iter().map(size).sum::<usize>(),
        };
        let rows: Vec<RowId> = rules.iter().enumerate().map(|(place, &id)| automaton.rows.add(place, id)).collect();
        automaton.start = automaton.state(&rows);
        automaton
    }

    pub fn start(&self) -> State {
        self.start
    }

    /// How many positions there are so far.
    pub fn positions(&self) -> usize {
        self.rows.positions()
    }

    pub fn row(&self, id: RowId) -> &Row<'a> {
        &self.rows[id]
    }

    /// For a row that has no tests left, and does not search.
    pub fn bindings(&self, id: RowId) -> Bindings {
        self.rows.occurrences(&self.rows[id])
    }

    pub fn rows(&self, state: State) -> impl Iterator<Item = RowId> {
        self.suffixes(state).map(|(row, _)| row)
    }

    /// Each row, and the state of those after it.
    fn suffixes(&self, state: State) -> impl Iterator<Item = (RowId, State)> {
        std::iter::successors(self.lists[state.0 as usize], |(_, rest)| self.lists[rest.0 as usize])
    }

    fn state(&mut self, rows: &[RowId]) -> State {
        rows.iter().rev().fold(State::STUCK, |rest, &row| {
            *self.states.entry((row, rest)).or_insert_with(|| {
                self.lists.push(Some((row, rest)));
                State(self.lists.len() as u32 - 1)
            })
        })
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }

    /// Counts something that an engine makes for a state as so many steps.
    pub fn charge(&mut self, steps: usize) -> Option<()> {
        self.spend(steps * STEP_COST)
    }

    /// Whether the budget can spare work that only makes the code faster.
    pub fn has_room(&self) -> bool {
        self.budget > BASE_BUDGET / 2
    }

    pub fn step(&mut self, state: State) -> Option<Step> {
        self.charge(1)?;
        let Some((first, rest)) = self.suffixes(state).next() else { return Some(Step::Stuck) };
        if let Some(row) = self.decided(state) {
            return Some(Step::Try { row, otherwise: State::STUCK, is_needed: true });
        }
        let mut work = 0;
        if self.rows[first].tests.is_empty() {
            let is_needed = self.holds_all_back(first, rest, &mut work);
            return self.spend(work).map(|()| Step::Try { row: first, otherwise: rest, is_needed });
        }
        let mut positions: Vec<Position> = self.rows[first].positions().collect();
        // The longer the run of rules that test a position, the fewer of them are copied.
        positions.sort_by_cached_key(|&at| {
            Reverse(self.rows(state).take_while(|&row| self.rows[row].test_at(at).is_some()).count())
        });
        let needed = positions.iter().copied().find(|&at| self.is_needed(state, at, &mut work));
        self.spend(work)?;
        Some(Step::Test { position: needed.unwrap_or(positions[0]), is_needed: needed.is_some() })
    }

    /// The states that follow from the head of the value at a position.
    pub fn switch(&mut self, state: State, position: Position) -> Option<Switch<'a>> {
        let mut cases: Vec<(Head<'a>, Vec<RowId>)> = Vec::new();
        let mut places = FxHashMap::default();
        let mut others = Vec::new();
        for row in self.rows(state).collect::<Vec<RowId>>() {
            let Some(head) = self.rows[row].test_at(position) else {
                self.spend(ROW_COST * cases.len())?;
                cases.iter_mut().for_each(|(_, rows)| rows.push(row));
                others.push(row);
                continue;
            };
            let place = *places.entry(head).or_insert(cases.len());
            if place == cases.len() {
                self.spend(ROW_COST * others.len())?;
                cases.push((head, others.clone()));
            }
            cases[place].1.push(self.rows.pass(row, position));
        }
        let case = |(head, rows): (Head<'a>, Vec<RowId>)| Case {
            head,
            fields: self.rows.fields(position, head),
            next: self.state(&rows),
        };
        let cases = cases.into_iter().map(case).collect();
        Some(Switch { cases, default: self.state(&others) })
    }

    /// All the tests that a row has left, from the left, and the row once it has passed them.
    pub fn finish(&mut self, mut row: RowId) -> (Vec<(Position, Head<'a>, Vec<Position>)>, RowId) {
        let mut tests = Vec::new();
        while let Some(&(position, _)) = self.rows[row].tests.first() {
            let head = self.rows[row].test_at(position).expect("it is one of the row's tests");
            tests.push((position, head, self.rows.fields(position, head)));
            row = self.rows.pass(row, position);
        }
        (tests, row)
    }
}
