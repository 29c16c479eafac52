//! Rules that are partly matched, and the positions in a call that they speak of.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::pattern::{self, Head};
use crate::program::{Expr, Overlap, Program, Rule, RuleId};

/// A path from the call to one of its subterms. The arguments have the first numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowId(u32);

/// A rule that can still match.
#[derive(Clone)]
pub struct Row<'a> {
    /// Its place among the automaton's rules.
    pub place: usize,
    pub id: RuleId,
    pub rule: &'a Rule,
    /// Whether its left side has a theory, so that a search binds its variables.
    pub searches: bool,
    /// The patterns that are still to be tested, from the left.
    pub(super) tests: Vec<(Position, &'a Expr)>,
    is_linear: bool,
    /// Whether it may already fail by a repeated variable, whatever its tests give.
    pub(super) compares: bool,
}

/// Every row of one automaton. Two that have the same left to do are one.
pub struct Rows<'a> {
    pub program: &'a Program,
    arity: usize,
    rows: Vec<Row<'a>>,
    ids: FxHashMap<(usize, Vec<Position>), RowId>,
    /// The position of an argument of the value at another.
    below: FxHashMap<(Position, usize), Position>,
}

/// Where the variables of a rule that has passed its tests are.
pub struct Bindings {
    /// By variable, its first occurrence.
    pub variables: Vec<Position>,
    /// The first occurrence and each later one, from the left. They are compared in this order,
    /// since a later comparison may not end where an earlier one fails.
    pub repeats: Vec<(Position, Position)>,
}

impl<'a> Row<'a> {
    /// The positions that it has still to test.
    pub fn positions(&self) -> impl Iterator<Item = Position> {
        self.tests.iter().map(|&(position, _)| position)
    }

    pub(super) fn pattern_at(&self, position: Position) -> Option<&'a Expr> {
        self.tests.iter().find(|(at, _)| *at == position).map(|(_, pattern)| *pattern)
    }

    pub(super) fn test_at(&self, position: Position) -> Option<Head<'a>> {
        Head::of(self.pattern_at(position)?)
    }

    /// Whether nothing is left that could keep it from firing.
    pub(super) fn is_certain(&self) -> bool {
        self.tests.is_empty() && self.rule.conditions.is_empty() && !self.compares && !self.searches
    }
}

impl<'a> Index<RowId> for Rows<'a> {
    type Output = Row<'a>;
    fn index(&self, id: RowId) -> &Row<'a> {
        &self.rows[id.0 as usize]
    }
}

impl<'a> Rows<'a> {
    pub fn new(program: &'a Program, arity: usize) -> Rows<'a> {
        Rows { program, arity, rows: Vec::new(), ids: FxHashMap::default(), below: FxHashMap::default() }
    }

    pub fn positions(&self) -> usize {
        self.arity + self.below.len()
    }

    /// The row of a rule of which nothing has been tested.
    pub fn add(&mut self, place: usize, id: RuleId) -> RowId {
        let rule = self.program.rule(id);
        let (tests, searches) = (tests((0..).map(Position), &rule.patterns), pattern::has_theory(self.program, rule));
        let is_linear = rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len();
        self.intern(Row { place, id, rule, searches, tests, is_linear, compares: false })
    }

    /// The row once its test at this position has succeeded.
    pub fn pass(&mut self, id: RowId, position: Position) -> RowId {
        let mut row = self[id].clone();
        let place = row.tests.iter().position(|(at, _)| *at == position).expect("the row tests this position");
        let patterns = pattern::fields(self.program, row.tests[place].1);
        row.tests.splice(place..=place, tests(self.first_below(position, patterns.len()), patterns));
        self.intern(row)
    }

    fn intern(&mut self, mut row: Row<'a>) -> RowId {
        let key = (row.place, row.positions().collect());
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        row.compares = !row.is_linear && !row.searches && !self.occurrences(&row).repeats.is_empty();
        let id = RowId(self.rows.len() as u32);
        self.rows.push(row);
        self.ids.insert(key, id);
        id
    }

    /// The positions of the arguments of a value that has this head.
    pub fn fields(&mut self, parent: Position, head: Head<'_>) -> Vec<Position> {
        self.first_below(parent, pattern::width(self.program, head))
    }

    fn first_below(&mut self, parent: Position, count: usize) -> Vec<Position> {
        let field = |index| {
            let fresh = Position(self.positions() as u32);
            *self.below.entry((parent, index)).or_insert(fresh)
        };
        (0..count).map(field).collect()
    }

    /// The variables that the row's tests have uncovered so far.
    pub fn occurrences(&self, row: &Row<'a>) -> Bindings {
        let mut first = vec![None; row.rule.variables.len()];
        let mut repeats = Vec::new();
        let mut waiting: Vec<_> = (0..self.arity as u32).map(Position).zip(&row.rule.patterns).rev().collect();
        while let Some((position, pattern)) = waiting.pop() {
            if let Expr::Var(var) = pattern {
                let earliest = *first[var.0 as usize].get_or_insert(position);
                repeats.extend((earliest != position).then_some((earliest, position)));
            } else if row.pattern_at(position).is_none() {
                let fields = pattern::fields(self.program, pattern).iter().enumerate().rev();
                waiting.extend(fields.map(|(index, field)| (self.below[&(position, index)], field)));
            }
        }
        Bindings { variables: first.into_iter().flatten().collect(), repeats }
    }

    pub fn relate(&self, earlier: RowId, later: RowId) -> Overlap {
        let (earlier, later) = (&self[earlier], &self[later]);
        pattern::relate(self.program, earlier.rule, later.rule, earlier.searches || later.searches)
    }
}

fn tests(positions: impl IntoIterator<Item = Position>, patterns: &[Expr]) -> Vec<(Position, &Expr)> {
    positions.into_iter().zip(patterns).filter(|(_, pattern)| Head::of(pattern).is_some()).collect()
}
