//! Turns each remaining lazy binding into a suspended call, after an attempt to do without: see `speculate`.

use rustc_hash::FxHashSet;

use super::speculate::{Eager, Speculator};
use super::{Optimiser, split};
use crate::compile::ir::{Atom, Block, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt, atoms};

/// The largest binding whose code is worth having twice.
const MAX_SPECULATED: usize = 16;

pub fn run(optimiser: &mut Optimiser<'_, '_>) {
    let mut waiting = optimiser.module.reachable();
    let mut seen: FxHashSet<FunctionId> = waiting.iter().copied().collect();
    let mut eager = Eager::new(optimiser.module);
    while let Some(id) = waiting.pop() {
        let module: &mut Module<'_> = optimiser.module;
        eager.define(module, id);
        let (mut body, facts) = (module[id].body.clone(), module[id].facts.clone());
        let mut suspender = Suspender { module, eager: &mut eager, id, facts, lifted: Vec::new() };
        suspender.block(&mut body);
        let Suspender { facts, lifted, .. } = suspender;
        waiting.extend(module.callees(&body).into_iter().filter(|&callee| seen.insert(callee)));
        (module[id].body, module[id].facts) = (body, facts);
        lifted.into_iter().for_each(|lifted| optimiser.finish(&[lifted]));
    }
}

struct Suspender<'s, 'a> {
    module: &'s mut Module<'a>,
    eager: &'s mut Eager,
    id: FunctionId,
    facts: Vec<Fact>,
    lifted: Vec<FunctionId>,
}

impl Suspender<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        let speculate = self.module.passes.speculate && !block.is_cold();
        if speculate {
            block.stmts = std::mem::take(&mut block.stmts).into_iter().flat_map(|stmt| self.hoist(stmt)).collect();
        }
        let mut refuels: Vec<usize> = Vec::new();
        for (place, stmt) in block.stmts.iter_mut().enumerate() {
            let Stmt::Let(_, mode @ Mode::Lazy, value) = stmt else { continue };
            *mode = Mode::Now;
            let speculate = speculate && !self.retries(value);
            *value = self.binding(value.take(), speculate);
            if self.module[self.id].kind != Kind::Eager && value.any(|expr| self.is_eager_call(expr)) {
                refuels.push(place);
            }
        }
        refuels.into_iter().rev().for_each(|place| block.stmts.insert(place, Stmt::Refuel));
        block.children_mut().for_each(|child| self.block(child));
    }

    /// Moves the arguments out of a lazy call that has an eager variant, which can then be a tail call.
    fn hoist(&mut self, stmt: Stmt) -> Vec<Stmt> {
        let Stmt::Let(var, Mode::Lazy, value) = &stmt else { return vec![stmt] };
        let (strict, mut hoisted) =
            value.stmts.iter().cloned().partition(|inner| matches!(inner, Stmt::Let(_, Mode::Now, _)));
        let call = Block { stmts: strict, end: value.end.clone() };
        let outside = value.free();
        let is_independent = Block { stmts: hoisted.clone(), end: Expr::force(Atom::NONE) }.free().is_subset(&outside);
        let callee = direct_call(self.module, &call).map(|(callee, _)| callee);
        if hoisted.is_empty() || !is_independent || callee.and_then(|it| self.eager.variant(self.module, it)).is_none()
        {
            return vec![stmt];
        }
        hoisted.push(Stmt::Let(*var, Mode::Lazy, call));
        hoisted
    }

    /// Whether the block calls the packed variant that falls back on this function when it overflows.
    /// Trying that ahead would overflow again, once for every successor.
    fn retries(&self, block: &Block) -> bool {
        let Kind::General { packed } = self.module[self.id].kind else { return false };
        let overflows = |expr: &Expr| matches!(expr.op, Op::Polynomial(_) | Op::Advance { stride: 1.., .. });
        self.module[packed].body.any(overflows)
            && block.any(|expr| expr.op.callee().is_some_and(|callee| self.module.family(callee) == packed))
    }

    fn is_eager_call(&self, expr: &Expr) -> bool {
        matches!(expr.op, Op::Call(callee) if self.module[callee].kind == Kind::Eager)
    }

    fn binding(&mut self, value: Block, speculate: bool) -> Block {
        let direct = direct_call(self.module, &value);
        if let Some((callee, args)) = direct.clone().filter(|_| speculate)
            && let Some(variant) = self.eager.variant(self.module, callee)
        {
            return Expr::new(Op::Call(variant), args).into();
        }
        let mut speculator = Speculator::new(self.module, self.eager, &mut self.facts);
        let attempt = (speculate && value.size() <= MAX_SPECULATED).then(|| speculator.block(&value)).flatten();
        let label = speculator.label;
        let (callee, args) = direct.unwrap_or_else(|| {
            let name = format!("{} later", self.module[self.id].name);
            let (lifted, free) = split::outline(self.module, name, &self.facts, value);
            self.lifted.push(lifted);
            (lifted, atoms(&free))
        });
        let suspended: Block = Expr::new(Op::Suspend(callee), args).into();
        match attempt {
            Some(attempt) => attempt.or_else(label, suspended),
            None => suspended,
        }
    }
}

/// The call, if the block does nothing else but evaluate what the callee's entry would.
fn direct_call(module: &Module<'_>, block: &Block) -> Option<(FunctionId, Vec<Atom>)> {
    let Op::Call(callee) = block.end.op else { return None };
    let mut args = block.end.args.clone();
    let mut forced: Vec<Atom> = Vec::new();
    for stmt in &block.stmts {
        let Stmt::Let(var, _, value) = stmt else { return None };
        let (Op::Force, &[lazy]) = value.as_simple()? else { return None };
        args.iter_mut().filter(|arg| **arg == Atom::Var(*var)).for_each(|arg| *arg = lazy);
        forced.push(Atom::Var(*var));
    }
    (!args.iter().any(|arg| forced.contains(arg)) && module[callee].kind != Kind::Rest).then_some((callee, args))
}
