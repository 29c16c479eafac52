//! Evaluates small terms with the interpreter, so that a warning rests on what the rules really do.

use std::cell::OnceCell;
use std::time::Duration;

use lr2_runtime::builtins::try_call;
use lr2_runtime::link::link;
use lr2_runtime::machine::{Direct, Limits, Machine, Stop};
use lr2_runtime::term::Word;
use lr2_runtime::text;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::show::show;
use crate::program::{Builtin, Expr, Program, Role, Rule, Signature, Sort, Sym, Symbol, Syntax, Theory, Var};
use crate::trust::TRUST;

const STEPS: u64 = 2_000;
const LONGEST_RESULT: usize = 16 << 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The normal form, as it prints.
    Value(String),
    Unfinished,
    /// The term is ill-sorted, or calls a host function.
    Unusable,
}

/// The program with more free variables, and its interpreter.
struct Engine {
    machine: Machine,
    variables: FxHashMap<String, Sym>,
    /// Enough for any two rules, for when a variable's own name will not do.
    spares: Vec<Sym>,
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
        let is_visible = |sym: &Sym| program.signature.syntax == Syntax::Lr2 || Builtin::of(*sym).is_none();
        let symbols = program.signature.syms().filter(is_visible).map(|sym| program.symbol(sym));
        let taken: FxHashSet<&str> = symbols
            .filter(|symbol| symbol.role != Role::Variable)
            .map(|symbol| symbol.name.trim_matches('|'))
            .collect();
        let is_free = |name: &String| name != "_" && !taken.contains(name.as_str());
        let mut extended = program.clone();
        // Terms reach the engine as text, so the parts of bindings need names that can be read.
        for sym in program.hidden.keys() {
            let name = &mut extended.signature.symbols.to_mut()[sym.index()].name;
            let word = name.replace(|c: char| !c.is_alphanumeric(), "_");
            *name = (sym.0..).map(|number| format!("{word}_{number}")).find(is_free).unwrap_or_default().into();
        }
        let mut variables: FxHashMap<String, Sym> = FxHashMap::default();
        let mut add = |name: String| {
            *variables.entry(name).or_insert_with_key(|name| {
                let symbol: Symbol =
                    Symbol { name: name.clone().into(), ..Symbol::new("", &[], Sort::ANY, Role::Variable) };
                extended.signature.symbols.to_mut().push(symbol);
                extended.definitions.push(Vec::new());
                Sym(extended.definitions.len() as u32 - 1)
            })
        };
        let most = program.rules.iter().map(|rule| rule.variables.len()).max().unwrap_or(0);
        let spares: Vec<Sym> =
            (1..).map(|number| format!("x{number}")).filter(is_free).take(2 * most).map(&mut add).collect();
        let is_plain = |name: &&String| is_free(name) && !name.contains([' ', '(', ')', ';']);
        program.rules.iter().flat_map(|rule| &rule.variables).filter(is_plain).for_each(|name| _ = add(name.clone()));
        let is_unbounded = |sym: Sym| {
            matches!(
                Builtin::of(sym),
                Some(Builtin::Pow | Builtin::Shl | Builtin::Mul | Builtin::Range | Builtin::RangeBy)
            ) || program.symbol(sym).theory != Theory::Free
        };
        let may_run_away = program.rules.iter().flat_map(Rule::bodies).flat_map(Expr::symbols).any(is_unbounded);
        Engine { may_run_away, machine: machine(&extended), variables, spares }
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

    fn signature(&self) -> &Signature {
        self.engine().machine.signature()
    }

    pub fn show(&self, term: &Expr) -> String {
        show(self.signature(), term)
    }

    /// For a reader, who gets `_` for what a binding gives.
    pub fn describe(&self, term: &Expr) -> String {
        self.show(&self.without_bindings(term))
    }

    fn without_bindings(&self, term: &Expr) -> Expr {
        match term {
            Expr::Apply(sym, _) if self.program.hidden(*sym).is_some() => Expr::Var(Var(0)),
            Expr::Apply(sym, args) => Expr::Apply(*sym, args.iter().map(|arg| self.without_bindings(arg)).collect()),
            _ => term.clone(),
        }
    }

    /// A different free variable for each name, called by that name where possible.
    pub fn free_variables<'n>(&self, names: impl Iterator<Item = &'n str>) -> Vec<Expr> {
        let engine = self.engine();
        let mut used: FxHashSet<Sym> = FxHashSet::default();
        let mut spares = engine.spares.iter();
        let pick = |name: &str| {
            engine.variables.get(name).into_iter().chain(&mut spares).copied().find(|sym| used.insert(*sym))
        };
        names.filter_map(pick).map(|sym| Expr::Apply(sym, Vec::new())).collect()
    }

    pub fn normalize(&self, term: &Expr, budget: &mut Budget) -> Outcome {
        let has_rules = |sym: Sym| {
            !self.program.rules_of(sym).is_empty() || Builtin::of(sym).is_none() && self.program.symbol(sym).is_call()
        };
        if self.interpreter.is_none() && term.symbols().any(has_rules) {
            return Outcome::Unusable;
        }
        let query = self.show(term);
        let mut buffer: Vec<u8> = Vec::new();
        let outcome = self.run(query.len(), budget, |m| {
            let Ok(term) = text::read(m, &query) else { return Outcome::Unusable };
            let normal = m.strategy().normalize(m, term);
            let printed = text::print(m, normal, &mut Capped(&mut buffer)).is_ok();
            m.release(normal);
            if printed { Outcome::Value(String::from_utf8_lossy(&buffer).into_owned()) } else { Outcome::Unfinished }
        });
        outcome.unwrap_or(if self.program.externs.is_empty() { Outcome::Unfinished } else { Outcome::Unusable })
    }

    /// Whether `call` is a call of a built-in that applies, so that no rule is tried.
    pub fn builtin_applies(&self, call: &Expr, budget: &mut Budget) -> bool {
        let Expr::Apply(sym, args) = call else { return false };
        if Builtin::of(*sym).is_none() {
            return false;
        }
        let texts: Vec<String> = args.iter().map(|arg| self.show(arg)).collect();
        let mut words: Vec<Word> = Vec::new();
        let applies: Option<bool> = self.run(texts.iter().map(String::len).sum(), budget, |m| {
            words.extend(texts.iter().filter_map(|text| text::read(m, text).ok()));
            let result = if words.len() == texts.len() { try_call(m, *sym, &words) } else { None };
            result.map_or_else(|| m.release_all(&words), |result| m.release(result));
            result.is_some()
        });
        applies == Some(true)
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

/// Shared subterms can make a small normal form print at any length.
struct Capped<'a>(&'a mut Vec<u8>);

impl std::io::Write for Capped<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.0.len() + bytes.len() > LONGEST_RESULT {
            return Err(std::io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
