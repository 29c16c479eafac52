//! Looks for a term on which two overlapping rules both fire and give different results.
//!
//! A warning always has such a term to show. Conditions that exclude each other have none, however
//! they are written, and neither have results that join.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::evaluator::{Evaluator, Outcome};
use super::unify::fill;
use crate::program::{Builtin, Expr, Literal, Program, Role, Sort, Sym, Symbol, Var};

/// How many ways of filling in the conditions' variables are tried.
const TRIES: usize = 150;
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
    pub term: String,
    /// Each is a normal form, or else the result of the one step.
    pub results: [String; 2],
    /// Whether both are normal forms.
    pub is_certain: bool,
}

pub struct Search<'a> {
    program: &'a Program,
    pub evaluator: Evaluator<'a>,
    /// A few small ground terms for each sort.
    samples: FxHashMap<Sort, Vec<Expr>>,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program) -> Search<'a> {
        Search { program, evaluator: Evaluator::new(program), samples: samples(program) }
    }

    pub fn witness(&self, overlap: &Overlap<'_>, budget: &mut Budget) -> Option<Witness> {
        if overlap.results[0] == overlap.results[1] || self.has_contradiction(&overlap.conditions) {
            return None;
        }
        self.first(overlap, budget, |values, budget| self.attempt(overlap, values, budget))
    }

    /// An instance of the term on which the conditions hold and no built-in applies, and its first result.
    pub fn instance(&self, call: &Overlap<'_>, budget: &mut Budget) -> Option<(Expr, Expr)> {
        self.first(call, budget, |values, _| Some((fill(&call.term, values), fill(&call.results[0], values))))
    }

    /// What `accept` first makes of values for the variables with which the rules fire.
    fn first<T>(
        &self,
        overlap: &Overlap<'_>,
        budget: &mut Budget,
        accept: impl Fn(&[Expr], &mut Budget) -> Option<T>,
    ) -> Option<T> {
        let mut values = self.free_variables(overlap);
        let choices = self.choices(overlap, &values);
        let ways: usize = choices.iter().fold(1, |ways, (_, terms)| ways.saturating_mul(terms.len()));
        // A stride that shares no factor with `ways` visits all of a small space, and spreads over a large one.
        const STRIDE: usize = 1_000_003;
        let floor = budget.0.saturating_sub(MOST_WORK);
        for attempt in 0..ways.min(TRIES) {
            let mut code = attempt * if ways <= TRIES { 1 } else { STRIDE };
            for (var, terms) in &choices {
                values[var.0 as usize] = terms[code % terms.len()].clone();
                code /= terms.len();
            }
            let witness = if self.fires(overlap, &values, budget) { accept(&values, budget) } else { None };
            if witness.is_some() || budget.0 <= floor {
                return witness;
            }
        }
        None
    }

    /// The variables that are left in the term get first pick of the names.
    fn free_variables(&self, overlap: &Overlap<'_>) -> Vec<Expr> {
        let left: FxHashSet<Var> = overlap.term.variables().collect();
        let mut order: Vec<usize> = (0..overlap.names.len()).collect();
        order.sort_by_key(|number| !left.contains(&Var(*number as u32)));
        let free = self.evaluator.free_variables(order.iter().map(|number| overlap.names[*number]));
        let mut numbered: Vec<(usize, Expr)> = order.into_iter().zip(free).collect();
        numbered.sort_by_key(|(number, _)| *number);
        numbered.into_iter().map(|(_, variable)| variable).collect()
    }

    fn fires(&self, overlap: &Overlap<'_>, values: &[Expr], budget: &mut Budget) -> bool {
        let holds = |condition: &Expr| match condition.sorted() {
            Some((term, sort)) => fill(term, values).head().is_some_and(|it| self.program.signature.admits(sort, it)),
            None => self.evaluator.normalize(&fill(condition, values), budget) == Outcome::Value("true".into()),
        };
        overlap.conditions.iter().all(holds) && !self.evaluator.builtin_applies(&fill(&overlap.term, values), budget)
    }

    fn attempt(&self, overlap: &Overlap<'_>, values: &[Expr], budget: &mut Budget) -> Option<Witness> {
        let term = fill(&overlap.term, values);
        let steps = overlap.results.each_ref().map(|result| fill(result, values));
        let outcomes = steps.each_ref().map(|step| self.evaluator.normalize(step, budget));
        let is_certain = !outcomes.contains(&Outcome::Unfinished);
        if steps[0] == steps[1] || outcomes.contains(&Outcome::Unusable) || (is_certain && outcomes[0] == outcomes[1]) {
            return None;
        }
        let results = [0, 1].map(|side| match &outcomes[side] {
            Outcome::Value(text) => text.clone(),
            _ => self.evaluator.describe(&steps[side]),
        });
        Some(Witness { term: self.evaluator.show(&term), results, is_certain })
    }

    /// Spares the search in the commonest cases: `a == b` beside `a != b`, or beside `a == c`.
    fn has_contradiction(&self, conditions: &[Expr]) -> bool {
        let is_constant = |term: &Expr| match term {
            Expr::Apply(sym, args) => args.is_empty() && self.program.symbol(*sym).role == Role::Constructor,
            _ => matches!(term, Expr::Literal(Literal::Int(_) | Literal::Char(_) | Literal::String(_))),
        };
        let tests =
            |test: Builtin| conditions.iter().filter(move |c| matches!(c, Expr::Apply(sym, _) if *sym == test.sym()));
        let mut constants: FxHashMap<&Expr, &Expr> = FxHashMap::default();
        let unequal: FxHashSet<&[Expr]> = tests(Builtin::Ne).map(Expr::args).collect();
        tests(Builtin::Eq).map(Expr::args).any(|sides| {
            unequal.contains(sides)
                || (is_constant(&sides[1]) && *constants.entry(&sides[0]).or_insert(&sides[1]) != &sides[1])
        })
    }

    /// For each variable of the conditions, the terms to try in its place. The first is itself.
    fn choices(&self, overlap: &Overlap<'_>, free: &[Expr]) -> Vec<(Var, Vec<Expr>)> {
        const MOST: usize = 16;
        let mut sorts: FxHashMap<Var, Sort> = FxHashMap::default();
        let mut hints: Vec<Expr> = Vec::new();
        for term in overlap.conditions.iter().chain([&overlap.term]).flat_map(Expr::subterms) {
            let Expr::Apply(sym, args) = term else { continue };
            for (arg, sort) in args.iter().zip(self.program.symbol(*sym).args.iter()) {
                if let Expr::Var(var) = arg
                    && *sort != Sort::ANY
                {
                    sorts.insert(*var, *sort);
                }
            }
        }
        sorts.extend(overlap.conditions.iter().filter_map(Expr::sort_test));
        for term in overlap.conditions.iter().filter(|it| it.sorted().is_none()).flat_map(Expr::subterms).take(200) {
            match term {
                Expr::Literal(Literal::Int(value)) => hints.extend([0, 1, -1].map(|step| int(value + step))),
                Expr::Literal(Literal::Float(bits)) => {
                    hints.extend([0.0, 1.0, -1.0].map(|step| float(f64::from_bits(*bits) + step)))
                }
                _ if term.subterms().take(200).all(|part| self.is_value(part)) => hints.push(term.clone()),
                _ => {}
            }
        }
        let mut variables: Vec<Var> = overlap.conditions.iter().flat_map(Expr::variables).collect();
        variables.sort_unstable();
        variables.dedup();
        let terms_for = |var: Var| {
            let sort = sorts.get(&var).copied().unwrap_or(Sort::ANY);
            let fitting = hints.iter().filter(|hint| self.program.signature.fits(sort_of(self.program, hint), sort));
            let mut seen: FxHashSet<&Expr> = FxHashSet::default();
            let all =
                [&free[var.0 as usize]].into_iter().chain(fitting).chain(self.samples.get(&sort).into_iter().flatten());
            (var, all.filter(|term| seen.insert(term)).take(MOST).cloned().collect())
        };
        variables.into_iter().map(terms_for).collect()
    }

    fn is_value(&self, term: &Expr) -> bool {
        match term {
            Expr::Apply(sym, _)
                if matches!(
                    Builtin::of(*sym),
                    Some(Builtin::ToSet | Builtin::ToBag | Builtin::ToMap | Builtin::Range | Builtin::RangeBy)
                ) =>
            {
                true
            }
            _ if term.is(Builtin::Hole) => false,
            Expr::Apply(sym, _) => self.program.symbol(*sym).role == Role::Constructor,
            _ => matches!(term, Expr::Literal(_)),
        }
    }
}

fn int(value: i64) -> Expr {
    Expr::Literal(Literal::Int(value))
}

fn float(value: f64) -> Expr {
    Expr::Literal(Literal::Float(value.to_bits()))
}

pub fn sort_of(program: &Program, term: &Expr) -> Sort {
    match term {
        Expr::Var(_) => Sort::ANY,
        Expr::Literal(Literal::Int(_) | Literal::BigInt(_)) => Sort::INT,
        Expr::Literal(Literal::Float(_)) => Sort::FLOAT,
        Expr::Literal(Literal::Char(_)) => Sort::CHAR,
        Expr::Literal(Literal::String(_)) => Sort::STRING,
        Expr::Apply(sym, _) => program.symbol(*sym).sort,
    }
}

fn samples(program: &Program) -> FxHashMap<Sort, Vec<Expr>> {
    const MOST: usize = 8;
    let constant = |builtin: Builtin| Expr::Apply(builtin.sym(), Vec::new());
    let one = Expr::Apply(Builtin::Cons.sym(), vec![int(0), constant(Builtin::Nil)]);
    let mut samples: FxHashMap<Sort, Vec<Expr>> = FxHashMap::from_iter([
        (Sort::INT, vec![int(0), int(1), int(2), int(-1), int(6)]),
        (Sort::FLOAT, vec![float(0.0), float(1.0), float(-1.0)]),
        (Sort::BOOL, vec![constant(Builtin::True), constant(Builtin::False)]),
        (Sort::LIST, vec![constant(Builtin::Nil), one]),
        (Sort::ANY, vec![int(0), int(1), int(2), constant(Builtin::True), constant(Builtin::False)]),
    ]);
    let declared =
        || program.signature.syms().filter(|sym| Builtin::of(*sym).is_none() && program.hidden(*sym).is_none());
    let constructors: Vec<(Sym, &Symbol)> = declared()
        .map(|sym| (sym, program.symbol(sym)))
        .filter(|(_, symbol)| symbol.role == Role::Constructor)
        .collect();
    // Each round builds on the latest terms of the one before.
    for _ in 0..3 {
        for (sym, symbol) in &constructors {
            if samples.get(&symbol.sort).is_some_and(|terms| terms.len() >= MOST) {
                continue;
            }
            let is_small = |term: &&Expr| term.subterms().nth(8).is_none();
            let arg = |sort: &Sort| samples.get(sort)?.iter().rfind(is_small).cloned();
            let Some(args) = symbol.args.iter().map(arg).collect::<Option<Vec<Expr>>>() else { continue };
            let (term, terms) = (Expr::Apply(*sym, args), samples.entry(symbol.sort).or_default());
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
        for (low, high) in program.signature.subsorts.iter() {
            let first = samples.get(low).and_then(|terms| terms.first()).cloned();
            let terms = samples.entry(*high).or_default();
            terms.extend(first.filter(|term| terms.len() < MOST && !terms.contains(term)));
        }
    }
    samples
}
