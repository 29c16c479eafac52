//! Reference counting: who owns each word, and where counts change.
//!
//! A word is released as soon as it is dead, so that a stream is freed as it is consumed. A
//! matched node's fields are borrowed from it while it lives. When it dies, it is *taken*: if it
//! was unique the fields move out with no count changing, and its cell can be built in again.

mod borrow;
mod lend;
mod state;

use rustc_hash::FxHashMap;

use super::ir::{
    Atom, Block, Constant, Count, Expr, Fact, FunctionId, Label, Mode, Module, Op, Stmt, Test, Var, VarSet,
};
use lend::{Hold, Lender};
use state::{Child, State};

pub fn run(module: &mut Module<'_>) {
    let mut ids = module.reachable();
    let mut lender = Lender::default();
    if module.passes.borrow {
        borrow::infer(module, &ids);
        lender = Lender::new(module, &ids);
    }
    while let Some(id) = ids.pop() {
        let (body, mut facts) = (module[id].body.take(), std::mem::take(&mut module[id].facts));
        let params = module[id].params.iter().zip(&module[id].borrowed);
        let owned = params.filter(|&(param, borrowed)| !borrowed && !facts[param.index()].is_immediate());
        let state: State = State { owned: owned.map(|(param, _)| *param).collect(), ..State::default() };
        let mut counter =
            Counter { module, id, lender: &mut lender, facts: &mut facts, handlers: FxHashMap::default() };
        let body = counter.block(body, state, &VarSet::new());
        (module[id].body, module[id].facts) = (body, facts);
        ids.extend(lender.made.drain(..).map(|copy| module.add(copy)));
    }
}

struct Counter<'m, 'a> {
    module: &'m Module<'a>,
    id: FunctionId,
    lender: &'m mut Lender,
    facts: &'m mut Vec<Fact>,
    /// What is live where each label leads.
    handlers: FxHashMap<Label, VarSet>,
}

/// The arity of the node that an expression surely allocates.
fn allocation(module: &Module<'_>, expr: &Expr) -> Option<usize> {
    match expr.op {
        Op::Construct(sym) if module.layout.packing(sym).is_none() => Some(expr.args.len()),
        Op::Suspend(_) => Some(expr.args.len()),
        _ => None,
    }
}

/// Whether some path through these statements could build in a spare cell of this arity.
fn allocates(module: &Module<'_>, stmts: &[Stmt], end: &Expr, arity: usize) -> bool {
    let in_stmt = |stmt: &Stmt| match stmt {
        Stmt::Let(_, _, value) => value.as_simple().is_some() && allocation(module, &value.end) == Some(arity),
        Stmt::Link { node, .. } => node.args.len() == arity,
        Stmt::Report(_) | Stmt::Count(_) => false,
    };
    let in_arms =
        || end.arms.iter().any(|arm| !arm.body.is_rare() && allocates(module, &arm.body.stmts, &arm.body.end, arity));
    stmts.iter().any(in_stmt) || allocation(module, end) == Some(arity) || (!matches!(end.op, Op::Join(_)) && in_arms())
}

impl Counter<'_, '_> {
    /// `after` is what is live once the block has its value.
    fn block(&mut self, block: Block, mut state: State, after: &VarSet) -> Block {
        let Block { stmts, end } = block;
        let mut lives = vec![self.live(&end, after)];
        for stmt in stmts.iter().rev() {
            let mut live = lives[lives.len() - 1].clone();
            match stmt {
                Stmt::Let(var, _, value) => {
                    live.remove(var);
                    live.extend(value.free());
                }
                Stmt::Link { node, .. } => node.add_free(&mut live),
                Stmt::Report(_) | Stmt::Count(_) => {}
            }
            lives.push(live);
        }
        lives.reverse();

        let (module, reuses, mut out) =
            (self.module, self.module.passes.reuse && !self.module[self.id].compact, Vec::new());
        let reusable = |from: usize, arity: usize| reuses && allocates(module, &stmts[from..], &end, arity);
        state.keep_spares(|arity| reusable(0, arity), &mut out);
        for (place, stmt) in stmts.iter().enumerate() {
            state.settle(&lives[place], self.facts, &|arity| reusable(place, arity), &mut out);
            let live = &lives[place + 1];
            let stmt = match stmt.clone() {
                Stmt::Let(var, mode, value) => {
                    Stmt::Let(var, mode, self.binding(var, value, &mut state, live, after, &mut out))
                }
                Stmt::Link { node, hole } => {
                    Stmt::Link { node: self.operation(node, &mut state, live, &mut out), hole }
                }
                other => other,
            };
            out.push(stmt);
        }
        state.settle(&lives[stmts.len()], self.facts, &|arity| reusable(stmts.len(), arity), &mut out);
        let end = self.end(end, state, after, &mut out);
        Block { stmts: out, end }
    }

    fn live(&self, expr: &Expr, after: &VarSet) -> VarSet {
        let mut live = after.clone();
        expr.add_free(&mut live);
        expr.each_expr(&mut |inner| {
            if let Op::Jump(label) = inner.op {
                live.extend(self.handlers.get(&label).into_iter().flatten());
            }
        });
        live
    }

    fn binding(
        &mut self,
        var: Var,
        value: Block,
        state: &mut State,
        live: &VarSet,
        after: &VarSet,
        out: &mut Vec<Stmt>,
    ) -> Block {
        if let Some((Op::Force, &[Atom::Var(field)])) = value.as_simple()
            && let Some(&child) = state.children.get(&field)
            && self.facts[field.index()] == Fact::Lazy
        {
            state.children.insert(var, child);
            return Expr::new(Op::ForceField(child.sym, child.index as u32), vec![Atom::Var(child.parent)]).into();
        }
        // A term that outlives the block holds its value for it.
        if let Some((Op::Force, &[Atom::Var(lazy)])) = value.as_simple()
            && self.facts[lazy.index()] == Fact::Lazy
            && (!state.owned.contains(&lazy) || after.contains(&lazy))
        {
            return Expr { lent: vec![true], ..value.end }.into();
        }
        let value = Block { end: self.lend_field(value.end, state, live), ..value };
        let value: Block = if value.as_simple().is_some() {
            self.operation(value.end, state, live, out).into()
        } else {
            state.protect(live, self.facts, out);
            let inner = State { spares: Vec::new(), ..state.clone() };
            state.restrict(live);
            let mut after = live.clone();
            after.remove(&var);
            self.block(value, inner, &after)
        };
        if !self.facts[var.index()].is_immediate() {
            state.owned.insert(var);
        }
        value
    }

    /// Evaluating a field frees the call that was there, so a field is lent only once it has its value.
    fn lend_field(&mut self, call: Expr, state: &State, live: &VarSet) -> Expr {
        let Op::Call(callee) = call.op else { return call };
        let is_fit = |&(index, &arg): &(usize, &Atom)| {
            let is_kept = |var: Var| state.children.get(&var).is_some_and(|child| state.outlives(child.parent, live));
            arg.fact(self.facts) == Fact::Lazy
                && arg.var().is_some_and(is_kept)
                && self.lender.would_borrow(callee, index)
        };
        let found = call.args.iter().enumerate().find(is_fit);
        let Some((index, &field)) = found.filter(|_| !state.meets_pending && !self.module[self.id].compact) else {
            return call;
        };
        let (value, mut lending) = (Var::fresh(self.facts, Fact::Value), call.clone());
        lending.args[index] = Atom::Var(value);
        Expr::either(Op::IfValue, vec![field], vec![value], lending.into(), call.into())
    }

    /// Gives an operation without arms the references that it consumes.
    fn operation(&mut self, mut expr: Expr, state: &mut State, live: &VarSet, out: &mut Vec<Stmt>) -> Expr {
        let hold = |arg: &Atom| match *arg {
            Atom::Constant(Constant::Immediate(_)) => Hold::Free,
            Atom::Constant(_) => Hold::Kept,
            Atom::Var(var) if self.facts[var.index()].is_immediate() => Hold::Free,
            Atom::Var(var) if self.facts[var.index()] == Fact::Lazy && state.children.contains_key(&var) => Hold::Given,
            Atom::Var(var) if state.outlives(var, live) => Hold::Kept,
            Atom::Var(_) => Hold::Given,
        };
        let mut borrowed = Vec::new();
        if let Op::Call(callee) | Op::Tabled(_, _, callee) = &mut expr.op {
            let holds: Vec<Hold> = expr.args.iter().map(hold).collect();
            (*callee, borrowed) = self.lender.choose(self.module, self.id, *callee, &holds);
        }
        let is_lent = |index: usize| match expr.op {
            Op::Call(_) | Op::Tabled(..) => borrowed[index],
            Op::Operate(_) | Op::OperateAhead(..) => {
                expr.args[index].var().is_none_or(|var| live.contains(&var) || !state.owned.contains(&var))
            }
            Op::Equal | Op::Shadow | Op::OnShadows(_) | Op::Advance { .. } | Op::ForceField(..) => true,
            _ => false,
        };
        let lent: Vec<bool> = (0..expr.args.len()).map(is_lent).collect();
        let mut kept = live.clone();
        kept.extend(expr.args.iter().zip(&lent).filter(|(_, lent)| **lent).filter_map(|(arg, _)| arg.var()));
        let mut moved: Vec<Var> = Vec::new();
        for (&arg, &lent) in expr.args.iter().zip(&lent) {
            match arg {
                _ if arg.fact(self.facts).is_immediate() => {}
                Atom::Constant(Constant::Immediate(_)) => {}
                Atom::Constant(_) if lent => {}
                Atom::Constant(_) => out.push(Stmt::Count(Count::Dup(arg))),
                Atom::Var(var) if lent => state.load(var, self.facts, out),
                Atom::Var(var) if state.owned.contains(&var) && !kept.contains(&var) && !moved.contains(&var) => {
                    moved.push(var)
                }
                Atom::Var(var) => {
                    state.load(var, self.facts, out);
                    out.push(Stmt::Count(Count::Dup(arg)));
                }
            }
        }
        moved.into_iter().for_each(|var| state.give(var, &kept, self.facts, out));
        expr.spare = allocation(self.module, &expr).and_then(|arity| state.take_spare(arity));
        Expr { lent, ..expr }
    }

    fn end(&mut self, mut expr: Expr, mut state: State, after: &VarSet, out: &mut Vec<Stmt>) -> Expr {
        expr = self.lend_field(expr, &state, after);
        if expr.arms.is_empty() {
            let jumps = matches!(expr.op, Op::Jump(_));
            let expr = self.operation(expr, &mut state, after, out);
            state.keep_spares(|_| false, out);
            if jumps || state.owned.is_subset(after) {
                return expr;
            }
            // The result may be pending, but it is handed on as it is.
            let result = Var::fresh(self.facts, Fact::Value);
            out.push(Stmt::Let(result, Mode::Now, expr.into()));
            state.settle(after, self.facts, &|_| false, out);
            return Expr { lent: vec![false], ..Expr::force(Atom::Var(result)) };
        }
        if let Op::Join(label) = expr.op {
            return self.join(expr, label, state, after, out);
        }
        expr.args.iter().filter_map(|arg| arg.var()).for_each(|var| state.load(var, self.facts, out));
        for (index, arm) in expr.arms.iter_mut().enumerate() {
            let (mut state, mut loads): (State, Vec<Stmt>) = (state.clone(), Vec::new());
            match (arm.test, expr.args.first().copied().unwrap_or(Atom::NONE)) {
                (Test::Symbol(sym), Atom::Var(parent)) if self.facts[parent.index()].is_immediate() => {
                    let load = |(index, &var): (usize, &Var)| Stmt::Count(Count::Load { var, parent, sym, index });
                    loads.extend(arm.binds.iter().enumerate().map(load));
                }
                (Test::Symbol(sym), Atom::Var(parent)) => state.open(parent, sym, &arm.binds),
                (Test::Constant(Constant::Immediate(_)), Atom::Var(var)) => state.found_immediate(var),
                (_, Atom::Var(field)) if expr.op == Op::IfValue => {
                    state.meets_pending = index == 1;
                    state.children.extend(arm.binds.first().map(|&value| (value, state.children[&field])));
                }
                _ if matches!(expr.op, Op::IfImmediate | Op::IfNumber | Op::IfFloats(_)) && index == 0 => {
                    expr.args.iter().filter_map(|arg| arg.var()).for_each(|var| state.found_immediate(var));
                    state.owned.extend(arm.binds.iter().filter(|bind| !self.facts[bind.index()].is_immediate()));
                }
                _ => {}
            }
            arm.body = self.block(arm.body.take(), state, after);
            arm.body.stmts.splice(0..0, loads);
        }
        expr
    }

    fn join(&mut self, mut expr: Expr, label: Label, mut state: State, after: &VarSet, out: &mut Vec<Stmt>) -> Expr {
        let handler = expr.arms[1].body.take();
        let mut live = &handler.free() | after;
        handler.each_leaf(&mut |leaf| {
            if let Op::Jump(outer) = leaf.end.op {
                live.extend(self.handlers.get(&outer).into_iter().flatten());
            }
        });
        state.keep_spares(|_| false, out);
        state.protect(&live, self.facts, out);
        let mut at_handler = state.clone();
        at_handler.restrict(&live);
        self.handlers.insert(label, live);
        expr.arms[0].body = self.block(expr.arms[0].body.take(), state, after);
        self.handlers.remove(&label);
        expr.arms[1].body = self.block(handler, at_handler, after);
        expr
    }
}

impl Child {
    fn load(self, var: Var) -> Stmt {
        Stmt::Count(Count::Load { var, parent: self.parent, sym: self.sym, index: self.index })
    }
}
