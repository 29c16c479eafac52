//! Turns each remaining lazy binding into a *site*, where the machine either suspends the call or
//! does it ahead of need, on limited fuel. See `lr2_runtime::machine::Outlook` for how it chooses.

use lr2_runtime::machine::Outlook;
use rustc_hash::FxHashSet;

use super::{Optimiser, demand, split, unnest};
use crate::compile::ir::{
    Atom, Block, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Site, Stmt, Var, atoms, operators,
};

/// The largest binding that has its code in line, besides the function that its suspension calls.
const MAX_COPIED: usize = 48;

pub fn run(optimiser: &mut Optimiser<'_, '_>) {
    let mut waiting = optimiser.module.reachable();
    let mut seen: FxHashSet<FunctionId> = waiting.iter().copied().collect();
    while let Some(id) = waiting.pop() {
        if optimiser.module.looks_ahead() && optimiser.module.passes.strict {
            demand::mark_likely(optimiser.module, id);
        }
        let (mut body, facts) = (optimiser.module[id].body.clone(), optimiser.module[id].facts.clone());
        let mut suspender = Suspender { optimiser, id, facts };
        suspender.block(&mut body, false);
        let (facts, module) = (suspender.facts, &mut *optimiser.module);
        waiting.extend(module.callees(&body).into_iter().filter(|&callee| seen.insert(callee)));
        (module[id].body, module[id].facts) = (body, facts);
    }
}

struct Suspender<'s, 'm, 'a> {
    optimiser: &'s mut Optimiser<'m, 'a>,
    id: FunctionId,
    facts: Vec<Fact>,
}

impl Suspender<'_, '_, '_> {
    fn block(&mut self, block: &mut Block, is_cold: bool) {
        let is_cold = is_cold || block.is_cold();
        let mut waiting = std::mem::take(&mut block.stmts);
        waiting.reverse();
        while let Some(stmt) = waiting.pop() {
            let Stmt::Let(var, mode, mut value) = stmt else {
                block.stmts.push(stmt);
                continue;
            };
            if let Op::OperateAhead(site, _) = &mut value.end.op {
                *site = self.site(mode);
            } else if matches!(mode, Mode::Now | Mode::Cheap) {
                self.block(&mut value, is_cold);
            } else if let Some((left, user)) =
                self.left_operand(var, &waiting, &block.end).filter(|_| !is_cold && self.is_worth_copying(&value))
            {
                if user < waiting.len() {
                    // The left operand must have its value first.
                    waiting.insert(user, Stmt::Let(var, mode, value));
                    continue;
                }
                value = self.right_operand(left, value);
            } else if let Some(stmts) = self.unnest(var, mode, &value).filter(|_| !is_cold) {
                waiting.extend(stmts.into_iter().rev());
                continue;
            } else {
                value = self.binding(value, mode, is_cold);
            }
            block.stmts.push(Stmt::Let(var, if mode == Mode::Cheap { mode } else { Mode::Now }, value));
        }
        if let Op::IfReady(site) = &mut block.end.op {
            *site = self.site(Mode::Lazy);
        }
        block.end.arms.iter_mut().for_each(|arm| self.block(&mut arm.body, is_cold));
    }

    fn is_worth_copying(&self, operand: &Block) -> bool {
        !self.optimiser.module[self.id].compact
            && operand.size() <= MAX_COPIED
            && (!matches!(operand.end.op, Op::Operate(_)) || operand.any(|expr| expr.op.callee().is_some()))
    }

    /// A right operand is needed if the left one is a number, and is suspended otherwise.
    fn right_operand(&mut self, left: Atom, mut value: Block) -> Block {
        let (callee, args) = direct_call(self.optimiser.module, &value).unwrap_or_else(|| self.lift(value.clone()));
        let later = Expr::new(Op::Suspend(callee), args).into();
        self.block(&mut value, false);
        Expr::either(Op::IfNumber, vec![left], Vec::new(), value, later).into()
    }

    /// `None` if it would only give the binding back.
    fn unnest(&mut self, var: Var, mode: Mode, value: &Block) -> Option<Vec<Stmt>> {
        let is_final = matches!(value.end.op, Op::Call(_)) && value.stmts.iter().all(|stmt| forced(stmt).is_some());
        if is_final || !self.optimiser.module.passes.speculate {
            return None;
        }
        unnest::run(var, mode, value, &mut self.facts)
    }

    /// Counted steps must be needed ones.
    fn site(&mut self, mode: Mode) -> Site {
        let outlook = if mode == Mode::Likely { Outlook::Likely } else { Outlook::Unknown };
        let module = &mut *self.optimiser.module;
        let is_allowed = module.looks_ahead() && (outlook == Outlook::Likely || !module.plan.instrument);
        if is_allowed { module.add_site(outlook) } else { Site::NEVER }
    }

    fn binding(&mut self, value: Block, mode: Mode, is_cold: bool) -> Block {
        let is_lazy = is_cold || self.retries(&value);
        let direct = direct_call(self.optimiser.module, &value);
        let copy = (direct.is_none() && value.size() <= MAX_COPIED && is_strict(&value)).then(|| value.clone());
        let (callee, args) = direct.unwrap_or_else(|| self.lift(value));
        let site = if is_lazy { Site::NEVER } else { self.site(mode) };
        if site == Site::NEVER {
            return Expr::new(Op::Suspend(callee), args).into();
        }
        if self.optimiser.module[self.id].compact {
            return Expr::new(Op::Defer(site, callee), args).into();
        }
        let Some(mut copy) = copy else { return self.venture(site, callee, args) };
        self.block(&mut copy, false);
        Expr::either(Op::Venture(site), Vec::new(), Vec::new(), copy, Expr::new(Op::Suspend(callee), args).into())
            .into()
    }

    /// If the first to use `var` is sure to add it to a value or the like: that value, and how many of the
    /// later statements, which are last first, come from there on.
    fn left_operand(&self, var: Var, later: &[Stmt], end: &Expr) -> Option<(Atom, usize)> {
        let uses = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if value.free().contains(&var));
        let place = later.iter().rposition(uses);
        let user = match place.map(|place| &later[place]) {
            Some(Stmt::Let(_, Mode::Now, value)) if value.stmts.is_empty() => &value.end,
            Some(_) => return None,
            None => end,
        };
        let (Op::Operate(operator), &[left, _]) = (user.op, &user.args[..]) else { return None };
        let module = &*self.optimiser.module;
        let is_plain = operators::is_arithmetic(operator) && module.program.rules_of(operator.sym()).is_empty();
        (module.passes.strict && is_plain && left != Atom::Var(var) && user.args[1] == Atom::Var(var))
            .then_some((left, place.map_or(0, |place| place + 1)))
    }

    /// A branch between making the call and suspending it.
    fn venture(&mut self, site: Site, callee: FunctionId, args: Vec<Atom>) -> Block {
        let mut call: Block = Expr::new(Op::Call(callee), args.clone()).into();
        for (index, arg) in call.end.args.iter_mut().enumerate() {
            if self.optimiser.module[callee].param_fact(index) != Fact::Lazy && arg.fact(&self.facts) == Fact::Lazy {
                let value = Var::fresh(&mut self.facts, Fact::Value);
                call.stmts.push(Stmt::Let(value, Mode::Now, Expr::force(*arg).into()));
                *arg = Atom::Var(value);
            }
        }
        Expr::either(Op::Venture(site), Vec::new(), Vec::new(), call, Expr::new(Op::Suspend(callee), args).into())
            .into()
    }

    fn lift(&mut self, mut value: Block) -> (FunctionId, Vec<Atom>) {
        forget_likely(&mut value);
        let (lifted, free) = split::outline(self.optimiser.module, self.id, "later", &self.facts, value);
        self.optimiser.finish(&[lifted]);
        (lifted, atoms(&free))
    }

    /// Whether the block calls the packed variant that falls back on this function when it overflows.
    /// Trying that ahead would overflow again, once for every successor.
    fn retries(&self, block: &Block) -> bool {
        let module = &*self.optimiser.module;
        let Kind::General { packed } = module[self.id].kind else { return false };
        let overflows = |expr: &Expr| matches!(expr.op, Op::Polynomial(_) | Op::Advance { stride: 1.., .. });
        module[packed].body.any(overflows)
            && block.any(|expr| expr.op.callee().is_some_and(|callee| module.family(callee) == packed))
    }
}

/// Whether nothing in it is suspended, apart from what a stuck call holds.
fn is_strict(block: &Block) -> bool {
    let is_done = |stmt: &Stmt| match stmt {
        Stmt::Let(_, mode, value) => matches!(mode, Mode::Now | Mode::Cheap) && is_strict(value),
        _ => true,
    };
    block.is_cold() || (block.stmts.iter().all(is_done) && block.end.arms.iter().all(|arm| is_strict(&arm.body)))
}

fn forget_likely(block: &mut Block) {
    for stmt in &mut block.stmts {
        if let Stmt::Let(_, mode @ Mode::Likely, _) = stmt {
            *mode = Mode::Lazy;
        }
    }
    block.children_mut().for_each(forget_likely);
}

/// The variable and the operand of a statement that only evaluates.
fn forced(stmt: &Stmt) -> Option<(Var, Atom)> {
    let Stmt::Let(var, _, value) = stmt else { return None };
    let (Op::Force, &[lazy]) = value.as_simple()? else { return None };
    Some((*var, lazy))
}

/// The call, if the block does nothing else but evaluate what the callee's entry would.
fn direct_call(module: &Module<'_>, block: &Block) -> Option<(FunctionId, Vec<Atom>)> {
    let Op::Call(callee) = block.end.op else { return None };
    let mut args = block.end.args.clone();
    for stmt in block.stmts.iter().rev() {
        let (var, lazy) = forced(stmt)?;
        args.iter_mut().filter(|arg| **arg == Atom::Var(var)).for_each(|arg| *arg = lazy);
    }
    (module[callee].kind != Kind::Rest).then_some((callee, args))
}
