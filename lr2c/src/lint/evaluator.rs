//! Evaluates small terms with the interpreter, so that a warning rests on what the rules really do.
//! A variable in such a term is free, and stands for itself.

use std::cell::OnceCell;
use std::time::Duration;

use lr2_runtime::builtins::try_call;
use lr2_runtime::link::link;
use lr2_runtime::machine::{Buffer, Direct, Limits, Machine, Stop};
use lr2_runtime::term::Word;
use lr2_runtime::value::{self, collection, float, integer, string};

use super::Budget;
use crate::program::{Builtin, Expr, Literal, Program, Role, Rule, Sym, Theory, Var, declare_hidden};
use crate::trust::{AsNode, TRUST};

const STEPS: u64 = 2_000;
/// In words. Shared subterms can make a small normal form unfold to any size.
const LARGEST_RESULT: usize = 4_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The normal form.
    Value(Expr),
    Unfinished,
    /// The term needs rules that cannot be run here, or a host function.
    Unusable,
}

impl Outcome {
    pub fn is_true(&self) -> bool {
        matches!(self, Outcome::Value(value) if value.is(Builtin::True))
    }
}

/// The interpreter of the program, with a symbol after its own for each variable of any two rules.
struct Engine {
    machine: Machine,
    may_run_away: bool,
}

/// Most programs have nothing to evaluate, so the engine is made on first use.
pub struct Evaluator<'a> {
    program: &'a Program,
    /// Without one, it evaluates only terms that no rule bears on.
    interpreter: Option<fn(&Program) -> Machine>,
    engine: OnceCell<Engine>,
}

impl Engine {
    fn new(program: &Program, machine: fn(&Program) -> Machine) -> Engine {
        let mut extended = program.clone();
        for number in 0..2 * program.rules.iter().map(|rule| rule.variables.len()).max().unwrap_or(0) {
            declare_hidden(&mut extended.signature, &format!("x{number}"), 0, Role::Variable);
            extended.definitions.push(Vec::new());
        }
        let is_unbounded = |sym: Sym| {
            matches!(
                Builtin::of(sym),
                Some(Builtin::Pow | Builtin::Shl | Builtin::Mul | Builtin::Range | Builtin::RangeBy)
            ) || program.symbol(sym).theory != Theory::Free
        };
        let may_run_away = program.rules.iter().flat_map(Rule::bodies).flat_map(Expr::symbols).any(is_unbounded);
        Engine { may_run_away, machine: machine(&extended) }
    }
}

impl<'a> Evaluator<'a> {
    #[cfg(feature = "cli")]
    pub fn new(program: &'a Program) -> Evaluator<'a> {
        use crate::analysis::{PlanOptions, plan};
        let interpreter = |program: &Program| {
            let options =
                PlanOptions { tabling: crate::program::Tabling::Off, keep_all: true, ..PlanOptions::default() };
            crate::interpret::machine(program, &plan(program, &options))
        };
        Evaluator { interpreter: Some(interpreter), ..Evaluator::of_builtins(program) }
    }

    pub fn of_builtins(program: &'a Program) -> Evaluator<'a> {
        Evaluator { program, interpreter: None, engine: OnceCell::new() }
    }

    fn engine(&self) -> &Engine {
        let bare = |program: &Program| link(TRUST, program.signature.clone().into(), &[], Box::new(Direct));
        self.engine.get_or_init(|| Engine::new(self.program, self.interpreter.unwrap_or(bare)))
    }

    fn first_variable(&self) -> u32 {
        self.program.signature.symbols.len() as u32
    }

    pub fn normalize(&self, term: &Expr, budget: &mut Budget) -> Outcome {
        let has_rules = |sym: Sym| {
            !self.program.rules_of(sym).is_empty() || Builtin::of(sym).is_none() && self.program.symbol(sym).is_call()
        };
        if self.interpreter.is_none() && term.symbols().any(has_rules) {
            return Outcome::Unusable;
        }
        let (parts, mut room): (Vec<&Expr>, usize) = (term.subterms().collect(), LARGEST_RESULT);
        let outcome = self.run(parts.len(), budget, |m| {
            let normal = m.strategy().normalize(m, self.words(m, &parts)[0]);
            let value = self.expr(m, normal, &mut room);
            m.release(normal);
            value.map_or(Outcome::Unfinished, Outcome::Value)
        });
        budget.spend(LARGEST_RESULT - room);
        outcome.unwrap_or(if self.program.externs.is_empty() { Outcome::Unfinished } else { Outcome::Unusable })
    }

    /// Whether `call` is a call of a built-in that applies, so that no rule is tried.
    pub fn builtin_applies(&self, call: &Expr, budget: &mut Budget) -> bool {
        let Some(sym) = call.head().filter(|sym| Builtin::of(*sym).is_some()) else { return false };
        let parts: Vec<&Expr> = call.subterms().skip(1).collect();
        let applies: Option<bool> = self.run(parts.len(), budget, |m| {
            let args = self.words(m, &parts);
            let result = try_call(m, sym, &args);
            result.map_or_else(|| m.release_all(&args), |result| m.release(result));
            result.is_some()
        });
        applies == Some(true)
    }

    /// The owned words of some terms, from all their subterms in prefix order.
    fn words<'m>(&self, m: &'m Machine, parts: &[&Expr]) -> Buffer<'m> {
        let mut words = m.buffer();
        for part in parts.iter().rev() {
            let base = words.len() - part.args().len();
            words[base..].reverse();
            let word = match part {
                Expr::Var(var) => m.construct(Sym(self.first_variable() + var.0), &[]),
                Expr::Literal(literal) => value::literal(m, literal),
                Expr::Apply(sym, _) => m.apply(*sym, &words[base..]),
            };
            words.truncate(base);
            words.push(word);
        }
        words.reverse();
        words
    }

    /// A copy of a borrowed normal form, if there is room for it. It does not poll.
    fn expr(&self, m: &Machine, value: Word, room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(if value.is_node() && value.is_raw() { 1 + value.arity() } else { 1 })?;
        let view = m.view(value);
        let literal = match Builtin::of(view.sym) {
            Some(Builtin::IntValue) => crate::syntax::lr2::integer(integer::get(value)?),
            Some(Builtin::FloatValue) => {
                Literal::Float(float::get(value).filter(|it| !it.is_nan()).unwrap_or(f64::NAN).to_bits())
            }
            Some(Builtin::CharValue) => Literal::Char(value.as_char()?),
            Some(Builtin::StringValue) => Literal::String(string::get(value)?.to_owned().into()),
            Some(kind @ (Builtin::SetValue | Builtin::BagValue | Builtin::MapValue)) => {
                return self.collection(m, kind, value, room);
            }
            _ if view.sym.0 >= self.first_variable() => {
                return Some(Expr::Var(Var(view.sym.0 - self.first_variable())));
            }
            _ => {
                let args = (0..view.arity).map(|index| self.expr(m, view.arg(index), room));
                return Some(Expr::Apply(view.sym, args.collect::<Option<_>>()?));
            }
        };
        Some(Expr::Literal(literal))
    }

    fn collection(&self, m: &Machine, kind: Builtin, value: Word, room: &mut usize) -> Option<Expr> {
        let mut elements = Vec::new();
        for (key, entry) in collection::entries(value) {
            if kind == Builtin::MapValue {
                elements
                    .push(Expr::builtin(Builtin::Tuple2, vec![self.expr(m, key, room)?, self.expr(m, entry, room)?]));
            } else {
                for _ in 0..entry.as_int()? {
                    elements.push(self.expr(m, key, room)?);
                }
            }
        }
        let conversion = match kind {
            Builtin::SetValue => Builtin::ToSet,
            Builtin::BagValue => Builtin::ToBag,
            _ => Builtin::ToMap,
        };
        Some(Expr::builtin(conversion, vec![Expr::list(elements)]))
    }

    fn run<R>(&self, size: usize, budget: &mut Budget, body: impl FnMut(&Machine) -> R) -> Option<R> {
        const COST_OF_A_RUN: usize = 20;
        const COST_OF_A_RUNAWAY: usize = 500_000;
        let machine = &self.engine().machine;
        // Huge numbers, progressions and AC searches take time without steps, so they need the clock.
        let timeout = self.engine().may_run_away.then_some(Duration::from_secs(1));
        let memory: usize = (16 << 20) + 1024 * self.program.rules.len();
        let limits = Limits { steps: Some(STEPS), memory, timeout, ..Limits::default() };
        let outcome = machine.run(&limits, body);
        // A stopped machine builds the program's ground terms again.
        let aftermath: usize = match outcome {
            Ok(_) => 0,
            Err(Stop::Steps) => self.program.rules.len(),
            Err(_) => self.program.rules.len() + COST_OF_A_RUNAWAY,
        };
        budget.spend(COST_OF_A_RUN + size + machine.steps() as usize + aftermath);
        outcome.ok()
    }
}
