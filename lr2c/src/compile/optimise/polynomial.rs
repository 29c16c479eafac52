//! Finds the symbols that compute a polynomial on successor numbers, such as a sum or a product.
//!
//! A polynomial is guessed from the results on zeros and ones, and then proved: if the symbol is
//! total and terminates on numbers, and each rule's sides are the same polynomial, it is right.

use std::collections::BTreeMap;

use lr2_runtime::term::Word;

use super::{Optimiser, evaluate};
use crate::compile::ir::{Atom, Block, Constant, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt, Var, atoms};
use crate::program::{self, Rule, Sym};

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

struct Prover<'o, 'm, 'a> {
    optimiser: &'o Optimiser<'m, 'a>,
    class: u16,
    sym: Sym,
    guess: &'o Polynomial,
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
    let members = &module.layout.class(class)?.members;
    let is_numeral = members.len() == 2 && module.layout.successor(members[1].sym) == Some((class, 1));
    let rules: Vec<&Rule> = function.rules.iter().map(|&rule| module.program.rule(rule)).collect();
    if !is_numeral
        || arity > MAX_PARAMS
        || (0..arity).any(|index| function.param_fact(index) != Fact::Packed(class))
        || rules.iter().any(|rule| !rule.conditions.is_empty())
    {
        return None;
    }
    let guess = guess(optimiser, id, class)?;
    let mut decreases = vec![true; arity + 1];
    for rule in &rules {
        let mut prover = Prover { optimiser, class, sym, guess: &guess, calls: Vec::new() };
        let args = prover.all(&rule.patterns)?;
        if guess.at(&args)? != prover.term(&rule.right)? {
            return None;
        }
        let total = |args: &[Polynomial]| args.iter().try_fold(Polynomial::default(), Polynomial::plus);
        for call in &prover.calls {
            (0..arity).for_each(|index| decreases[index] &= call[index].is_below(&args[index]));
            decreases[arity] &= total(call)?.is_below(&total(&args)?);
        }
    }
    (decreases.contains(&true) && is_total(optimiser.module, &rules, arity)).then_some((sym, class, guess))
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

/// Whether some linear rule matches each tuple of numbers. Past the deepest pattern all numbers match alike.
fn is_total(module: &Module<'_>, rules: &[&Rule], arity: usize) -> bool {
    let depth =
        |pattern: &program::Expr| pattern.symbols().filter(|&sym| module.layout.successor(sym).is_some()).count();
    let is_linear = |rule: &&&Rule| rule.patterns.iter().flat_map(|it| it.variables()).count() == rule.variables.len();
    let bound: usize = 2 + rules.iter().flat_map(|rule| &rule.patterns).map(depth).max().unwrap_or(0);
    bound <= 8
        && (0..bound.pow(arity as u32)).all(|tuple| {
            rules.iter().filter(is_linear).any(|rule| {
                rule.patterns.iter().enumerate().all(|(index, pattern)| {
                    let number = tuple / bound.pow(index as u32) % bound;
                    number == depth(pattern) || (number > depth(pattern) && pattern.variables().next().is_some())
                })
            })
        })
}

impl Prover<'_, '_, '_> {
    fn all(&mut self, terms: &[program::Expr]) -> Option<Vec<Polynomial>> {
        let layout = &self.optimiser.module.layout;
        let is_numeral = terms.iter().flat_map(|term| term.symbols()).all(|sym| layout.packing(sym).is_some());
        terms.iter().map(|term| self.term(term).filter(|_| is_numeral)).collect()
    }

    fn term(&mut self, term: &program::Expr) -> Option<Polynomial> {
        let (sym, args) = match term {
            program::Expr::Var(var) => return Some(Polynomial::term(vec![var.0 as usize], 1)),
            program::Expr::Literal(_) => return None,
            program::Expr::Apply(sym, args) => (*sym, args),
        };
        let args = args.iter().map(|arg| self.term(arg)).collect::<Option<Vec<Polynomial>>>()?;
        if sym == self.sym {
            self.calls.push(args.clone());
            return self.guess.at(&args);
        }
        match self.optimiser.module.layout.packing(sym) {
            Some((class, _)) if class != self.class => None,
            Some((_, packing)) => args.iter().try_fold(Polynomial::term(Vec::new(), packing.offset), Polynomial::plus),
            None => self.optimiser.polynomials.get(&sym).filter(|(class, _)| *class == self.class)?.1.at(&args),
        }
    }
}
