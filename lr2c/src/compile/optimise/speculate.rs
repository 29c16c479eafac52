//! Evaluating what may not be needed, where that is likely to cost less than suspending it.
//!
//! An attempt evaluates no suspended call, and gives up where it would have to. It does cheap
//! work, and calls the *eager* variants of frugal symbols. Those share a small supply of fuel, and
//! give back their own suspended call when it runs out. So an attempt takes bounded time, lists
//! and trees are made in chunks, and numerals stay packed.

use rustc_hash::FxHashMap;

use super::cost::Meter;
use crate::compile::ir::{
    Arm, Atom, Block, Expr, Fact, Function, FunctionId, Kind, Label, Mode, Module, Op, Stmt, Var, atoms,
};
use crate::program::Table;

/// The most code that is copied into one eager variant, and into all of them.
const MAX_FUNCTION: usize = 250;
const MAX_TOTAL: usize = 3000;

pub struct Eager {
    /// The functions as they were before any binding was suspended.
    originals: Vec<Function>,
    variants: FxHashMap<FunctionId, FunctionId>,
    /// The variants that have no body yet, and their originals.
    undefined: FxHashMap<FunctionId, FunctionId>,
    room: usize,
}

impl Eager {
    pub fn new(module: &Module<'_>) -> Eager {
        // Under `terminating`, what is still lazy is lazy for a reason. Counted steps must be needed ones.
        let is_on = module.passes.speculate && !module.program.terminating && !module.plan.instrument;
        let originals = if is_on { module.functions.clone() } else { Vec::new() };
        Eager { originals, variants: FxHashMap::default(), undefined: FxHashMap::default(), room: MAX_TOTAL }
    }

    pub fn variant(&mut self, module: &mut Module<'_>, id: FunctionId) -> Option<FunctionId> {
        if let Some(&variant) = self.variants.get(&id) {
            return Some(variant);
        }
        let original = self.originals.get(id.0 as usize).filter(|function| function.frugal)?;
        // A cache would keep every chunk of a stream alive, and its nodes from being built in again.
        if let Op::Tabled(Table::Cache, _, inner) = original.body.end.op {
            return self.variant(module, module.uncached.get(&id).copied().unwrap_or(inner));
        }
        let size = original.body.size();
        if size > MAX_FUNCTION || matches!(original.body.end.op, Op::Tabled(Table::Memo, ..) | Op::Rewrite(..)) {
            return None;
        }
        self.room = self.room.checked_sub(size)?;
        let name = format!("{} eager", original.name);
        let variant =
            Function { name, kind: Kind::Eager, result: Fact::Lazy, cost: None, rules: Vec::new(), ..original.clone() };
        let variant = module.add(variant);
        self.variants.insert(id, variant);
        self.undefined.insert(variant, id);
        Some(variant)
    }

    /// Writes the body of a variant. It takes arguments that may be pending where the original takes values.
    pub fn define(&mut self, module: &mut Module<'_>, variant: FunctionId) {
        let Some(original) = self.undefined.remove(&variant) else { return };
        let mut function = module[variant].clone();
        let suspend = |params: &[Var]| Block::from(Expr::new(Op::Suspend(original), atoms(params)));
        let mut speculator = Speculator::new(module, self, &mut function.facts);
        let (attempt, label) = (speculator.block(&function.body), speculator.label);
        let fallback = suspend(&function.params);
        let mut body = attempt.map_or(fallback.clone(), |attempt| attempt.or_else(label, fallback));

        let not_now = Label::fresh(&mut function.facts);
        let mut waited: Vec<Atom> = Vec::new();
        for param in &mut function.params {
            if function.facts[param.index()] == Fact::Value {
                let lazy = Var::fresh(&mut function.facts, Fact::Lazy);
                body.stmts.insert(0, Stmt::Let(*param, Mode::Now, Expr::force(Atom::Var(lazy)).into()));
                waited.push(Atom::Var(lazy));
                *param = lazy;
            }
        }
        let guard = |op: Op, args: Vec<Atom>, then: Block| {
            Block::from(Expr::either(op, args, Vec::new(), then, Block::jump(not_now)))
        };
        // A function that only picks a variant is no step.
        if !matches!(module[original].kind, Kind::Dispatch { .. }) {
            body = guard(Op::IfFuel, Vec::new(), body);
        }
        body = waited.into_iter().fold(body, |then, lazy| guard(Op::IfReady, vec![lazy], then));
        function.body = body.or_else(not_now, suspend(&function.params));
        module[variant] = function;
    }
}

/// Writes a copy of a block that jumps to `label` where it gives up. Its result may be pending.
pub struct Speculator<'s, 'a> {
    module: &'s mut Module<'a>,
    eager: &'s mut Eager,
    facts: &'s mut Vec<Fact>,
    pub label: Label,
}

impl<'s, 'a> Speculator<'s, 'a> {
    pub fn new(module: &'s mut Module<'a>, eager: &'s mut Eager, facts: &'s mut Vec<Fact>) -> Speculator<'s, 'a> {
        Speculator { module, eager, label: Label::fresh(facts), facts }
    }

    /// `None` if it would always give up.
    pub fn block(&mut self, block: &Block) -> Option<Block> {
        let end = self.end(&block.end)?;
        block.stmts.iter().rev().try_fold(end, |rest, stmt| self.stmt(stmt, rest))
    }

    fn stmt(&mut self, stmt: &Stmt, mut rest: Block) -> Option<Block> {
        let Stmt::Let(var, mode, value) = stmt else { return None };
        if *mode != Mode::Now {
            rest.stmts.insert(0, stmt.clone());
            return Some(rest);
        }
        if value.as_simple().is_some() {
            return self.operation(&value.end, |speculator, expr| speculator.bind(*var, expr.into(), rest));
        }
        let outer = std::mem::replace(&mut self.label, Label::fresh(self.facts));
        let attempt = self.block(value);
        let inner = std::mem::replace(&mut self.label, outer);
        let attempt: Block = attempt?.or_else(inner, Expr::force(Atom::NONE).into());
        let result = Var::fresh(self.facts, Fact::Lazy);
        let gave_up = Arm::constant(Atom::NONE.constant()?, Block::jump(outer));
        let arms = vec![gave_up, Arm::always(self.once_ready(*var, result, rest))];
        Some(Block {
            stmts: vec![Stmt::Let(result, Mode::Now, attempt)],
            end: Expr::branch(Op::Switch, vec![Atom::Var(result)], arms),
        })
    }

    fn bind(&mut self, var: Var, value: Block, mut rest: Block) -> Block {
        let may_wait = matches!(value.end.op, Op::Call(callee) if self.module[callee].kind == Kind::Eager);
        let result = if may_wait { Var::fresh(self.facts, Fact::Lazy) } else { var };
        if may_wait {
            rest = self.once_ready(var, result, rest);
        }
        rest.stmts.insert(0, Stmt::Let(result, Mode::Now, value));
        rest
    }

    fn once_ready(&self, var: Var, result: Var, mut rest: Block) -> Block {
        rest.stmts.insert(0, Stmt::Let(var, Mode::Now, Expr::force(Atom::Var(result)).into()));
        Expr::either(Op::IfReady, vec![Atom::Var(result)], Vec::new(), rest, Block::jump(self.label)).into()
    }

    fn end(&mut self, end: &Expr) -> Option<Block> {
        match end.op {
            Op::Stuck(_) | Op::Graph(_) => None,
            Op::Jump(_) => Some(end.clone().into()),
            _ if end.arms.is_empty() => self.operation(end, |_, expr| expr.into()),
            _ => {
                let bodies: Vec<Option<Block>> = end.arms.iter().map(|arm| self.block(&arm.body)).collect();
                bodies.iter().flatten().next()?;
                let arm = |(arm, body): (&Arm, Option<Block>)| Arm {
                    test: arm.test,
                    binds: arm.binds.clone(),
                    body: body.unwrap_or_else(|| Block::jump(self.label)),
                };
                Some(Expr::branch(end.op, end.args.clone(), end.arms.iter().zip(bodies).map(arm).collect()).into())
            }
        }
    }

    fn is_cheap(&self, expr: &Expr) -> bool {
        Meter { module: self.module, facts: self.facts, small: false, recursion: &[] }.is_cheap(&[], expr)
    }

    /// Passes a form of the expression to `then`, under the test that makes it safe.
    fn operation(&mut self, expr: &Expr, then: impl FnOnce(&mut Self, Expr) -> Block) -> Option<Block> {
        if self.is_cheap(expr) {
            return Some(then(self, expr.clone()));
        }
        if let Some(variant) = expr.op.callee().and_then(|callee| self.eager.variant(self.module, callee)) {
            return Some(then(self, Expr::new(Op::Call(variant), expr.args.clone())));
        }
        let (op, wanted): (Op, Vec<Fact>) = match expr.op {
            Op::Force => {
                let ready = then(self, expr.clone());
                return Some(
                    Expr::either(Op::IfReady, expr.args.clone(), Vec::new(), ready, Block::jump(self.label)).into(),
                );
            }
            Op::Equal => {
                let flat = then(self, expr.clone());
                return Some(
                    Expr::either(Op::IfFlat, expr.args.clone(), Vec::new(), flat, Block::jump(self.label)).into(),
                );
            }
            Op::Arithmetic(_) => (expr.op, vec![Fact::Int; expr.args.len()]),
            Op::Call(callee) if self.module[self.module.family(callee)].kind == Kind::Packed => {
                let packed = self.module.family(callee);
                (Op::Call(packed), (0..expr.args.len()).map(|index| self.module[packed].param_fact(index)).collect())
            }
            _ => return None,
        };
        let mut refined = Expr::new(op, expr.args.clone());
        let (mut tested, mut binds): (Vec<Atom>, Vec<Var>) = (Vec::new(), Vec::new());
        for (arg, fact) in refined.args.iter_mut().zip(wanted) {
            if arg.fact(self.facts) != fact {
                tested.push(Atom::Var(arg.var()?));
                binds.push(Var::fresh(self.facts, fact));
                *arg = Atom::Var(binds[binds.len() - 1]);
            }
        }
        if tested.is_empty() || !self.is_cheap(&refined) {
            return None;
        }
        let fast = then(self, refined);
        Some(Expr::either(Op::IfImmediate, tested, binds, fast, Block::jump(self.label)).into())
    }
}
