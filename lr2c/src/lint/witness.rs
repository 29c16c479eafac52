//! Looks for values on which two overlapping rules both fire and give different results.
//!
//! A warning always has such a term to show. Conditions that exclude each other have none, however
//! they are written, and neither have results that are equal on every value, such as `m` and `m + 0`.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::evaluator::{Evaluator, Outcome};
use super::show::show;
use super::unify::fill;
use super::values::{Choices, Values, arguments, declared, int, is_call, sort_of};
use crate::diagnostic::quoted;
use crate::program::{Builtin, Expr, Literal, Program, Role, Syntax, Var};

/// How many ways of filling in the variables are tried, and how many of them may reach the results.
const TRIES: usize = 150;
const FIRINGS: usize = 40;
/// What one overlap may spend, so that a condition that never ends leaves some for the others.
const MOST_WORK: usize = 1_000_000;

/// A term that two rules rewrite, with the variables of both numbered apart.
pub struct Overlap<'a> {
    pub term: Expr,
    pub conditions: Vec<Expr>,
    pub results: [Expr; 2],
    /// By number.
    pub names: Vec<&'a str>,
}

pub struct Witness {
    pub term: Expr,
    /// Each is a normal form, or else the result of the one step.
    pub results: [Expr; 2],
    /// Whether both are normal forms.
    pub is_certain: bool,
}

/// How far a result is from being a value, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Value,
    /// It holds a stuck call, or has no normal form. The values that were tried may be to blame.
    Stuck,
    /// A built-in does not apply to the values that were tried.
    IllSorted,
}

pub struct Search<'a> {
    program: &'a Program,
    left_sides: &'a [Expr],
    pub evaluator: Evaluator<'a>,
    values: OnceCell<Values<'a>>,
    /// The names that a variable cannot have in a query.
    taken: OnceCell<FxHashSet<&'a str>>,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program, left_sides: &'a [Expr]) -> Search<'a> {
        Search {
            program,
            left_sides,
            evaluator: Evaluator::new(program),
            values: OnceCell::new(),
            taken: OnceCell::new(),
        }
    }

    pub fn values(&self) -> &Values<'a> {
        self.values.get_or_init(|| Values::new(self.program, self.left_sides))
    }

    /// The first disagreement that `is_wanted`. One with a stuck result counts only if no values give two
    /// that are not.
    pub fn witness(
        &self,
        overlap: &Overlap<'_>,
        budget: &mut Budget,
        is_wanted: impl Fn(&Witness, &mut Budget) -> bool,
    ) -> Option<Witness> {
        if overlap.results[0] == overlap.results[1] || self.has_contradiction(&overlap.conditions) {
            return None;
        }
        let choices = self.choices(overlap);
        let (mut doubtful, mut has_values): (Option<Witness>, bool) = (None, false);
        let sure = self.find(overlap, &choices, budget, |values, budget| {
            let (mut witness, mut state) = self.attempt(overlap, &choices, values, budget)?;
            if state == State::IllSorted {
                // A built-in may get a variable from another call's result, where it was not followed.
                let numbered = |(value, n): (&Expr, i64)| if value.head().is_none() { int(n) } else { value.clone() };
                let numbers: Vec<Expr> = values.iter().zip(1..).map(numbered).collect();
                let fires = numbers != values && self.fires(overlap, &numbers, budget);
                (witness, state) = fires.then(|| self.attempt(overlap, &choices, &numbers, budget))??;
            }
            has_values |= state == State::Value;
            let shows = state < State::IllSorted && witness.results[0] != witness.results[1];
            let witness = Some(witness).filter(|witness| shows && is_wanted(witness, budget))?;
            if state == State::Value {
                return Some(witness);
            }
            doubtful = doubtful.take().filter(|it| it.is_certain || !witness.is_certain).or(Some(witness));
            None
        });
        sure.or(doubtful.filter(|_| !has_values))
    }

    pub fn choices(&self, overlap: &Overlap<'_>) -> Vec<Choices> {
        let [first, second] = &overlap.results;
        self.values().choices(overlap.names.len(), &overlap.conditions, [&overlap.term, first, second])
    }

    /// What `accept` first makes of values for the variables with which the rules fire.
    pub fn find<T>(
        &self,
        overlap: &Overlap<'_>,
        choices: &[Choices],
        budget: &mut Budget,
        mut accept: impl FnMut(&[Expr], &mut Budget) -> Option<T>,
    ) -> Option<T> {
        // Free variables come second, so that values show whatever they can.
        for are_free in [false, true].into_iter().filter(|&it| !it || choices.iter().any(|it| it.is_symbolic)) {
            let counts: Vec<usize> =
                choices.iter().map(|it| if are_free && it.is_symbolic { 0 } else { it.values.len() }).collect();
            let (floor, mut firings) = (budget.0.saturating_sub(MOST_WORK), 0);
            for picks in picks(&counts) {
                let value =
                    |var: usize| picks[var].map_or(Expr::Var(Var(var as u32)), |it| choices[var].values[it].clone());
                let values: Vec<Expr> = (0..choices.len()).map(value).collect();
                if self.fires(overlap, &values, budget) {
                    firings += 1;
                    if let Some(found) = accept(&values, budget) {
                        return Some(found);
                    }
                }
                if firings == FIRINGS || budget.0 <= floor {
                    break;
                }
            }
        }
        None
    }

    fn fires(&self, overlap: &Overlap<'_>, values: &[Expr], budget: &mut Budget) -> bool {
        let (program, term) = (self.program, fill(&overlap.term, values));
        let fits =
            |(place, arg)| declared(program, place).is_none_or(|it| program.signature.fits(sort_of(program, arg), it));
        budget.spend(term.subterms().count());
        term.subterms().flat_map(arguments).all(fits)
            && overlap.conditions.iter().all(|it| self.evaluator.normalize(&fill(it, values), budget).is_true())
            && !self.evaluator.builtin_applies(&term, budget)
    }

    fn attempt(
        &self,
        overlap: &Overlap<'_>,
        choices: &[Choices],
        values: &[Expr],
        budget: &mut Budget,
    ) -> Option<(Witness, State)> {
        let term = fill(&overlap.term, values);
        let mut witness =
            Witness { term, results: overlap.results.each_ref().map(|it| fill(it, values)), is_certain: true };
        let (mut state, is_guessed) = (State::Value, witness.term != overlap.term);
        let is_symbolic = |arg: &Expr| matches!(arg, Expr::Var(var) if choices[var.0 as usize].is_symbolic);
        let state_of = |call: &Expr| match call.head().filter(|&sym| !self.values().is_data(sym)) {
            Some(_) if call.is(Builtin::Apply) && call.args()[0].head().is_none() => State::Value,
            Some(sym) if Builtin::of(sym).is_some() && (is_guessed || call.variables().next().is_some()) => {
                State::IllSorted
            }
            Some(sym) if overlap.term.head() != Some(sym) || !call.args().iter().any(is_symbolic) => State::Stuck,
            _ => State::Value,
        };
        for result in &mut witness.results {
            match self.evaluator.normalize(result, budget) {
                Outcome::Value(normal) => {
                    let calls = normal.subterms().filter(|part| is_call(self.program, part));
                    state = calls.map(state_of).fold(state, State::max);
                    *result = normal;
                }
                Outcome::Unfinished => (witness.is_certain, state) = (false, state.max(State::Stuck)),
                Outcome::Unusable => return None,
            }
        }
        Some((witness, state))
    }

    /// Spares the search in the commonest cases: `a == b` beside `a != b`, or beside `a == c`.
    fn has_contradiction(&self, conditions: &[Expr]) -> bool {
        let is_constant = |term: &Expr| match term {
            Expr::Apply(sym, args) => args.is_empty() && self.program.symbol(*sym).role == Role::Constructor,
            _ => matches!(term, Expr::Literal(Literal::Int(_) | Literal::Char(_) | Literal::String(_))),
        };
        let tests = |test: Builtin| conditions.iter().filter(move |condition| condition.is(test));
        let mut constants: FxHashMap<&Expr, &Expr> = FxHashMap::default();
        let unequal: FxHashSet<&[Expr]> = tests(Builtin::Ne).map(Expr::args).collect();
        tests(Builtin::Eq).map(Expr::args).any(|sides| {
            unequal.contains(sides)
                || (is_constant(&sides[1]) && *constants.entry(&sides[0]).or_insert(&sides[1]) != &sides[1])
        })
    }

    /// Terms for a message. The variables of the first keep the names that the rules give them, where they can.
    pub fn quoted<const N: usize>(&self, overlap: &Overlap<'_>, terms: [&Expr; N]) -> [String; N] {
        let signature = &self.program.signature;
        let taken = self.taken.get_or_init(|| {
            let hidden = if signature.syntax == Syntax::Lr2 { 0 } else { Builtin::ALL.len() };
            let symbols = signature.symbols[hidden..].iter().filter(|symbol| symbol.role != Role::Variable);
            symbols.map(|symbol| symbol.name.trim_matches('|')).chain(["_"]).collect()
        });
        let mut names = vec![String::new(); overlap.names.len()];
        for var in terms[0].variables().map(|var| var.0 as usize) {
            if names[var].is_empty() {
                let own = Some(overlap.names[var].to_owned()).filter(|name| !name.contains([' ', '(', ')', ';']));
                let mut options = own.into_iter().chain((1..).map(|number| format!("x{number}")));
                names[var] = options.find(|it| !taken.contains(&**it) && !names.contains(it)).unwrap_or_default();
            }
        }
        terms.map(|term| quoted(&show(self.program, term, &names)))
    }
}

/// Ways to pick one of so many values for each variable, where there are any. They are all the ways, or
/// else a fixed sample, which starts with small values that differ.
fn picks(counts: &[usize]) -> impl Iterator<Item = Vec<Option<usize>>> {
    let ways = counts.iter().fold(1, |ways: usize, count| ways.saturating_mul(*count.max(&1)));
    (0..ways.min(TRIES)).map(move |attempt| {
        // A stride that shares no factor with `ways` visits all of a small space, and mixes it.
        const STRIDE: usize = 1_000_003;
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let (mut code, mut offset) = (attempt * STRIDE % ways, 0);
        let mut state = attempt as u64;
        let pick = |&count: &usize| {
            state = (state ^ state >> 29).wrapping_add(1).wrapping_mul(MIXER);
            let digit = if ways <= TRIES || attempt == 0 { code } else { (state >> 32) as usize };
            let choice = (digit + offset).checked_rem(count)?;
            (code, offset) = (code / count, offset + 1);
            Some(choice)
        };
        counts.iter().map(pick).collect()
    })
}
