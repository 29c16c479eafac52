//! Does arithmetic that may be on floats in the processor's registers.
//!
//! Each step gets a *shadow*: its result as an `f64`, and whether all its inputs were immediate floats.
//! That takes no branch. A step becomes a word only where something else needs one, and if its shadow
//! is faulty then, the steps that led to it are done again on words.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Block, Expr, Fact, Mode, Module, Op, Stmt, Var, VarSet, operators};
use crate::compile::typing;
use crate::program::Sort;
use crate::program::{Builtin, Theory};

/// The most steps that are done again for one word.
const MAX_STEPS: usize = 24;

struct Gatherer<'m, 'a> {
    module: &'m Module<'a>,
    facts: Vec<Fact>,
    integers: VarSet,
    /// The results of steps.
    results: VarSet,
    /// What is needed as a word on a likely path.
    needed: VarSet,
}

/// What is in scope.
#[derive(Clone, Default)]
struct Scope {
    shadows: FxHashMap<Var, Var>,
    /// The statements of the steps that have no word, in order.
    skipped: Vec<(Var, Stmt)>,
}

pub fn run(module: &mut Module<'_>) {
    for id in module.reachable() {
        let function = &module[id];
        if function.compact || !function.has_floats {
            continue;
        }
        let (mut body, facts, integers) =
            (function.body.clone(), function.facts.clone(), typing::variables(module, function, Sort::INT));
        let mut gatherer = Gatherer { module, facts, integers, results: VarSet::new(), needed: VarSet::new() };
        gatherer.survey(&body);
        gatherer.block(&mut body, Scope::default());
        (module[id].facts, module[id].body) = (gatherer.facts, body);
    }
}

impl Scope {
    /// The skipped statements on which these variables depend.
    fn again(&self, mut wanted: VarSet) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        for (var, stmt) in self.skipped.iter().rev() {
            if let (true, Stmt::Let(_, _, value)) = (wanted.remove(var), stmt) {
                wanted.extend(value.free());
                stmts.push(stmt.clone());
            }
        }
        stmts.reverse();
        stmts
    }
}

fn gives_float(expr: &Expr) -> bool {
    operator(expr).is_none_or(|operator| !operators::is_comparison(operator) && operator != Builtin::ToInt)
}

fn operator(expr: &Expr) -> Option<Builtin> {
    if let Op::Operate(operator) | Op::OperateAhead(_, operator) = expr.op { Some(operator) } else { None }
}

impl Gatherer<'_, '_> {
    fn is_step(&self, expr: &Expr) -> bool {
        let Some(operator) = operator(expr) else { return false };
        let (program, sym) = (self.module.program, operator.sym());
        let may_be_float = |arg: &Atom| match *arg {
            Atom::Var(var) => !self.integers.contains(&var) && !self.facts[var.index()].is_immediate(),
            Atom::Constant(constant) => self.module.constants.float(constant).is_some(),
        };
        let fits = match operator {
            Builtin::ToFloat => expr.args[0].var().is_some_and(|var| !self.results.contains(&var)),
            _ => operators::is_on_floats(operator) && expr.args.iter().all(may_be_float),
        };
        fits && program.rules_of(sym).is_empty() && program.symbol(sym).theory == Theory::Free
    }

    /// Whether a binding is a step, or only evaluates one.
    fn binds_step(&self, value: &Block) -> bool {
        match value.as_simple() {
            Some((Op::Force, &[Atom::Var(lazy)])) => self.results.contains(&lazy),
            simple => simple.is_some() && self.is_step(&value.end),
        }
    }

    fn survey(&mut self, block: &Block) {
        if block.is_rare() {
            return;
        }
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, _, value) if self.binds_step(value) => {
                    self.results.extend(gives_float(&value.end).then_some(*var));
                }
                Stmt::Let(_, _, value) => self.survey(value),
                Stmt::Link { node, .. } => node.add_free(&mut self.needed),
                Stmt::Report(_) | Stmt::Count(_) => {}
            }
        }
        if !self.is_step(&block.end) {
            self.needed.extend(block.end.args.iter().filter_map(|arg| arg.var()));
        }
        block.end.arms.iter().for_each(|arm| self.survey(&arm.body));
    }

    fn block(&mut self, block: &mut Block, mut scope: Scope) {
        if block.is_rare() {
            block.stmts.splice(0..0, scope.again(block.free()));
            return;
        }
        for stmt in std::mem::take(&mut block.stmts) {
            let out = &mut block.stmts;
            match stmt {
                Stmt::Let(var, mode, value) if self.binds_step(&value) => {
                    let shadows = self.shadows(&value.end, &mut scope, out);
                    if gives_float(&value.end) {
                        scope.shadows.extend(shadows[0].var().map(|shadow| (var, shadow)));
                        if !self.needed.contains(&var) && scope.again(value.free()).len() < MAX_STEPS {
                            scope.skipped.push((var, Stmt::Let(var, mode, value)));
                            continue;
                        }
                    }
                    out.push(Stmt::Let(var, Mode::Now, self.word(value.end, shadows, &scope).into()));
                }
                Stmt::Let(var, mode, mut value) => {
                    self.block(&mut value, scope.clone());
                    out.push(Stmt::Let(var, mode, value));
                }
                stmt => out.push(stmt),
            }
        }
        block.end.arms.iter_mut().for_each(|arm| self.block(&mut arm.body, scope.clone()));
        if self.is_step(&block.end) {
            let shadows = self.shadows(&block.end, &mut scope, &mut block.stmts);
            block.end = self.word(block.end.clone(), shadows, &scope);
        }
    }

    fn bind(&mut self, op: Op, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Var {
        let shadow = Var::fresh(&mut self.facts, Fact::Float);
        out.push(Stmt::Let(shadow, Mode::Now, Expr::new(op, args).into()));
        shadow
    }

    /// The shadow of a step that gives a float, and otherwise those of its operands.
    fn shadows(&mut self, step: &Expr, scope: &mut Scope, out: &mut Vec<Stmt>) -> Vec<Atom> {
        let mut args = step.args.clone();
        if operator(step) != Some(Builtin::ToFloat) {
            for arg in &mut args {
                if let Atom::Var(var) = *arg {
                    *arg =
                        Atom::Var(*scope.shadows.entry(var).or_insert_with(|| self.bind(Op::Shadow, vec![*arg], out)));
                }
            }
        }
        match operator(step).filter(|_| gives_float(step)) {
            Some(operator) => vec![Atom::Var(self.bind(Op::OnShadows(operator), args, out))],
            None => args,
        }
    }

    fn word(&mut self, step: Expr, mut args: Vec<Atom>, scope: &Scope) -> Expr {
        let last = operator(&step).filter(|_| !gives_float(&step));
        let mut slow = Block::from(step);
        slow.stmts = scope.again(slow.free());
        args.extend(slow.free().difference(&self.results).copied().map(Atom::Var));
        let result = Var::fresh(&mut self.facts, Fact::Value);
        Expr::either(Op::IfFloats(last), args, vec![result], Expr::force(Atom::Var(result)).into(), slow)
    }
}
