//! Finds the symbols that compute a polynomial on successor numbers, such as a sum or a product.
//!
//! A polynomial is guessed from the results on zeros and ones, and then proved: if the symbol is
//! total and terminates on numbers, and each rule's sides are the same polynomial, it is right.

use std::collections::BTreeMap;

use lr2_runtime::term::Word;

use super::{Optimiser, evaluate};
use crate::compile::ir::{Atom, Block, Constant, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt, Var, atoms};
use crate::program::{self, Builtin, Program, Rule, Sym, Theory};

const MAX_PARAMS: usize = 3;
const MAX_TERMS: usize = 32;
const PROBE_STEPS: usize = 300;

/// The coefficient of each product of variables.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Polynomial(BTreeMap<Vec<usize>, u64>);

impl Polynomial {
    fn term(factors: Vec<usize>, coefficient: u64) -> Polynomial {
        Polynomial((coefficient > 0).then_some((factors, coefficient)).into_iter().collect())
    }

    fn plus(mut self, other: &Polynomial) -> Option<Polynomial> {
        for (factors, coefficient) in &other.0 {
            let sum = self.0.entry(factors.clone()).or_default();
            *sum = sum.checked_add(*coefficient)?;
        }
        (self.0.len() <= MAX_TERMS).then_some(self)
    }

    fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        pairs.try_fold(Polynomial::default(), |sum, ((xs, a), (ys, b))| {
            let mut factors = [&xs[..], &ys[..]].concat();
            factors.sort_unstable();
            sum.plus(&Polynomial::term(factors, a.checked_mul(*b)?)).filter(|_| xs.len() + ys.len() <= MAX_TERMS)
        })
    }

    fn at(&self, args: &[Polynomial]) -> Option<Polynomial> {
        self.0.iter().try_fold(Polynomial::default(), |sum, (factors, &coefficient)| {
            let first = Polynomial::term(Vec::new(), coefficient);
            sum.plus(&factors.iter().try_fold(first, |product, &factor| product.times(&args[factor]))?)
        })
    }

    /// Whether it is less than `other` wherever the variables are natural numbers.
    fn is_below(&self, other: &Polynomial) -> bool {
        let next: Option<Polynomial> = self.clone().plus(&Polynomial::term(Vec::new(), 1));
        next.is_some_and(|next| next.0.iter().all(|(factors, own)| other.0.get(factors).is_some_and(|it| own <= it)))
    }
}

/// The numbers that a pattern matches: one, or with a variable, all from there on.
#[derive(Clone, Copy)]
struct Numbers {
    least: u64,
    plus: Option<program::Var>,
}

impl Numbers {
    fn contains(self, number: u64) -> bool {
        number == self.least || (number > self.least && self.plus.is_some())
    }

    fn polynomial(self) -> Option<Polynomial> {
        let rest = self.plus.map(|var| Polynomial::term(vec![var.0 as usize], 1));
        Polynomial::term(Vec::new(), self.least).plus(&rest.unwrap_or_default())
    }
}

/// Reads one rule as an equation. The numbers' zero may have fields, as in `w(u)`. Each of those is
/// of another class, which has one term, so a variable there stands for 0 and is no number itself.
struct Prover<'o, 'm, 'a> {
    optimiser: &'o Optimiser<'m, 'a>,
    class: u16,
    sym: Sym,
    guess: &'o Polynomial,
    /// By variable, the class of its place in the left side.
    classes: Vec<Option<u16>>,
    /// The arguments of the recursive calls met so far.
    calls: Vec<Vec<Polynomial>>,
}

/// Replaces the body of a packed variant by its polynomial, if it has one.
pub fn run(optimiser: &mut Optimiser<'_, '_>, group: &[FunctionId], id: FunctionId) -> bool {
    let Some((sym, class, polynomial)) = find(optimiser, id) else { return false };
    let module: &mut Module<'_> = optimiser.module;
    let Some(&general) = group.iter().find(|&&other| module[other].kind == Kind::General { packed: id }) else {
        return false;
    };
    module
        .polynomials
        .push((class, polynomial.0.iter().map(|(factors, &coefficient)| (coefficient, factors.clone())).collect()));
    let op = Op::Polynomial(module.polynomials.len() as u32 - 1);
    let function = &mut module[id];
    let args = atoms(&function.params);
    function.body =
        packed_or(&mut function.facts, Expr::new(op, args.clone()), class, Expr::new(Op::Call(general), args));
    function.cost = Some(polynomial.0.len() as u32 + 1);
    optimiser.polynomials.insert(sym, (class, polynomial));
    true
}

/// The result of `attempt` if it is packed in this class, and otherwise `fallback`.
pub fn packed_or(facts: &mut Vec<Fact>, attempt: Expr, class: u16, fallback: Expr) -> Block {
    let (result, packed) = (Var::fresh(facts, Fact::Value), Var::fresh(facts, Fact::Packed(class)));
    let found: Block = Expr::force(Atom::Var(packed)).into();
    let end: Expr = Expr::either(Op::IfImmediate, vec![Atom::Var(result)], vec![packed], found, fallback.into());
    Block { stmts: vec![Stmt::Let(result, Mode::Cheap, attempt.into())], end }
}

fn find(optimiser: &mut Optimiser<'_, '_>, id: FunctionId) -> Option<(Sym, u16, Polynomial)> {
    let module: &Module<'_> = optimiser.module;
    let function = &module[id];
    let (arity, (sym, _)): (usize, (Sym, usize)) = (function.params.len(), function.origins[0]?);
    let Fact::Packed(class) = function.param_fact(0) else { return None };
    let rules: Vec<&Rule> = function.rules.iter().map(|&rule| module.program.rule(rule)).collect();
    if !module.layout.is_numeral(class)
        || !is_defined_by_rules(module.program, sym)
        || arity > MAX_PARAMS
        || (0..arity).any(|index| function.param_fact(index) != Fact::Packed(class))
        || rules.iter().any(|rule| !rule.conditions.is_empty())
    {
        return None;
    }
    let guess = guess(optimiser, id, class)?;
    let mut decreases = vec![true; arity + 1];
    let mut linear = Vec::new();
    for rule in &rules {
        let classes = vec![None; rule.variables.len()];
        let mut prover = Prover { optimiser, class, sym, guess: &guess, classes, calls: Vec::new() };
        let left = rule.patterns.iter().map(|pattern| prover.pattern(pattern, class)).collect::<Option<Vec<_>>>()?;
        let args = left.iter().map(|numbers| numbers.polynomial()).collect::<Option<Vec<_>>>()?;
        if guess.at(&args)? != prover.term(&rule.right, class)? {
            return None;
        }
        if rule.patterns.iter().flat_map(program::Expr::variables).count() == prover.classes.iter().flatten().count() {
            linear.push(left);
        }
        let total = |args: &[Polynomial]| args.iter().try_fold(Polynomial::default(), Polynomial::plus);
        for call in &prover.calls {
            (0..arity).for_each(|index| decreases[index] &= call[index].is_below(&args[index]));
            decreases[arity] &= total(call)?.is_below(&total(&args)?);
        }
    }
    (decreases.contains(&true) && is_total(&linear, arity)).then_some((sym, class, guess))
}

/// Whether no built-in meaning, Rust function or theory adds to what the symbol's rules say.
fn is_defined_by_rules(program: &Program, sym: Sym) -> bool {
    Builtin::of(sym).is_none()
        && program.externs.iter().all(|host| host.sym != sym)
        && program.symbol(sym).theory == Theory::Free
}

/// The polynomial, linear in each argument, that agrees with the function on zeros and ones.
fn guess(optimiser: &mut Optimiser<'_, '_>, id: FunctionId, class: u16) -> Option<Polynomial> {
    let arity = optimiser.module[id].params.len();
    let mut coefficients: Vec<u64> = Vec::new();
    let mut guess = Polynomial::default();
    for ones in 0..1_usize << arity {
        let arg = |index: usize| Constant::Immediate(Word::packed(class, (ones >> index & 1) as u64));
        let args: Vec<Constant> = (0..arity).map(arg).collect();
        let Constant::Immediate(result) = evaluate::call(optimiser, id, &args, PROBE_STEPS)? else { return None };
        let lower: u64 = (0..ones).filter(|subset| subset & ones == *subset).map(|subset| coefficients[subset]).sum();
        coefficients.push(result.number().checked_sub(lower).filter(|_| result.is_of(class))?);
        let factors: Vec<usize> = (0..arity).filter(|index| ones >> index & 1 == 1).collect();
        guess = guess.plus(&Polynomial::term(factors, coefficients[ones]))?;
    }
    Some(guess)
}

/// Whether one of the left sides, which are linear, matches each tuple of numbers.
fn is_total(lefts: &[Vec<Numbers>], arity: usize) -> bool {
    // Past the deepest pattern all numbers match alike.
    let bound = 2 + lefts.iter().flatten().map(|numbers| numbers.least).max().unwrap_or(0);
    let matches = |left: &[Numbers], tuple: u64| {
        left.iter().zip(0..).all(|(numbers, index)| numbers.contains(tuple / bound.pow(index) % bound))
    };
    bound <= 8 && (0..bound.pow(arity as u32)).all(|tuple| lefts.iter().any(|left| matches(left, tuple)))
}

impl Prover<'_, '_, '_> {
    /// What the pattern matches, if it is made of the constructors of `class` and its fields' classes.
    fn pattern(&mut self, pattern: &program::Expr, class: u16) -> Option<Numbers> {
        let (sym, args) = match pattern {
            program::Expr::Var(var) => {
                let fits = *self.classes[var.0 as usize].get_or_insert(class) == class;
                return fits.then_some(Numbers { least: 0, plus: (class == self.class).then_some(*var) });
            }
            program::Expr::Literal(_) => return None,
            program::Expr::Apply(sym, args) => (*sym, args),
        };
        let (_, packing) = self.optimiser.module.layout.packing(sym).filter(|(own, _)| *own == class)?;
        args.iter().zip(&*packing.fields).try_fold(
            Numbers { least: packing.offset, plus: None },
            |sum, (arg, field)| {
                let part = self.pattern(arg, field.class)?;
                Some(Numbers { least: sum.least + part.least, plus: sum.plus.or(part.plus) })
            },
        )
    }

    /// The number of a term, if it surely evaluates to one of `class`.
    fn term(&mut self, term: &program::Expr, class: u16) -> Option<Polynomial> {
        let (sym, args) = match term {
            program::Expr::Var(var) => {
                let numbers = Numbers { least: 0, plus: (class == self.class).then_some(*var) };
                return numbers.polynomial().filter(|_| self.classes[var.0 as usize] == Some(class));
            }
            program::Expr::Literal(_) => return None,
            program::Expr::Apply(sym, args) => (*sym, args),
        };
        if let Some((own, packing)) = self.optimiser.module.layout.packing(sym) {
            let offset = (own == class).then(|| Polynomial::term(Vec::new(), packing.offset))?;
            let mut fields = args.iter().zip(&*packing.fields);
            return fields.try_fold(offset, |sum, (arg, field)| sum.plus(&self.term(arg, field.class)?));
        }
        if class != self.class {
            return None;
        }
        let args = args.iter().map(|arg| self.term(arg, class)).collect::<Option<Vec<_>>>()?;
        if sym == self.sym {
            self.calls.push(args.clone());
            return self.guess.at(&args);
        }
        self.optimiser.polynomials.get(&sym).filter(|(own, _)| *own == class)?.1.at(&args)
    }
}
