//! What the simplifier makes of a call: a constant, a call of a variant, or the callee's body.

use super::simplify::{Frame, Simplifier};
use super::{evaluate, facts};
use crate::compile::ir::{Atom, Constant, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt};
use crate::program::Table;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inlining {
    All,
    /// A small function that calls itself twice, into itself, which halves its calls.
    Unroll,
    /// Only what adds no lazy binding.
    None,
}

/// The sizes of callee to inline: in rarely run code, anywhere, and where it is likely to shrink.
const TINY: usize = 4;
const SMALL: usize = 12;
pub const PROMISING: usize = 40;
const UNROLLED: usize = 28;
const UNROLLED_TWICE: usize = 12;
const MAX_GROWTH: usize = 400;
/// The evaluation steps that folding one call may take.
const FOLD_STEPS: usize = 3000;

/// Whether the function is small and makes two or three calls of itself, directly or through its cache.
pub fn should_unroll(module: &Module<'_>, id: FunctionId) -> bool {
    let is_own = |callee: FunctionId| match module[callee].body.end.op {
        Op::Tabled(Table::Cache, _, inner) => module.family(inner) == id,
        _ => module.family(callee) == id,
    };
    let mut most: usize = 0;
    module[id].body.each_leaf(&mut |leaf| {
        let recurses = |stmt: &&Stmt| {
            matches!(stmt, Stmt::Let(_, Mode::Now, value) if matches!(value.end.op, Op::Call(callee) if is_own(callee)))
        };
        most = most.max(leaf.stmts.iter().filter(recurses).count());
    });
    module.passes.inline && !module[id].compact && (2..=3).contains(&most) && module[id].body.size() <= UNROLLED
}

impl Simplifier<'_, '_, '_> {
    pub fn call(&mut self, op: Op, mut args: Vec<Atom>, out: &mut Vec<Stmt>, tail: bool) -> Expr {
        let mut callee = op.callee().expect("a call has a callee");
        while let Op::Call(_) = op
            && let Some((variant, unfolded)) = self.unfolded(callee, &args)
        {
            (callee, args) = (variant, unfolded);
        }
        let unrolls = self.may_unroll(tail);
        // A cache that is asked at every second or third level of a recursion still finds its repeats.
        if unrolls
            && let Op::Tabled(Table::Cache, _, inner) = self.optimiser.module[callee].body.end.op
            && self.optimiser.module.family(inner) == self.stack[0]
        {
            callee = inner;
        }
        for (index, arg) in args.iter_mut().enumerate() {
            if self.optimiser.module[callee].param_fact(index) != Fact::Lazy {
                *arg = self.value(*arg, out);
            }
        }
        args.iter_mut().for_each(|arg| *arg = self.scope.best(*arg));
        callee = facts::resolve(self.optimiser.module, callee, &args, &self.scope.facts);

        let module = &*self.optimiser.module;
        let constants: Option<Vec<Constant>> = args.iter().map(|arg| arg.constant()).collect();
        if let Some(constants) = constants.filter(|_| module.passes.fold && !module[self.stack[0]].compact)
            && let Some(result) = evaluate::call(self.optimiser, callee, &constants, FOLD_STEPS)
        {
            return Expr::force(Atom::Constant(result));
        }
        if let Op::Tabled(table, number, _) = op {
            return self.shared(Op::Tabled(table, number, callee), args);
        }
        let call = self.shared(Op::Call(callee), args);
        if call.op == Op::Force || !self.should_inline(callee, &call.args, tail) {
            return call;
        }
        let function = self.optimiser.module[callee].clone();
        self.grown += function.body.size();
        self.stack.push(callee);
        let result = self.flow(&mut Frame::new(&function, &call.args), &function.body, out, tail);
        self.stack.pop();
        if tail || result.arms.is_empty() {
            return result;
        }
        // Naming the result lets a second call share it.
        let result = self.bind(result, Mode::Now, out);
        self.scope.offer(call.op, &call.args, result);
        Expr::force(result)
    }

    /// The variant that spares building one of the arguments, and its arguments.
    fn unfolded(&self, callee: FunctionId, args: &[Atom]) -> Option<(FunctionId, Vec<Atom>)> {
        args.iter().enumerate().find_map(|(index, &arg)| {
            let (sym, fields) = self.scope.known(arg).filter(|known| known.built)?.shape.as_ref()?;
            let variant = *self.optimiser.unfolded.get(&(callee, index, *sym))?;
            Some((variant, [&args[..index], fields, &args[index + 1..]].concat()))
        })
    }

    fn may_unroll(&self, tail: bool) -> bool {
        let host = self.stack[0];
        let copies: usize = if self.optimiser.module[host].body.size() <= UNROLLED_TWICE { 2 } else { 1 };
        let depth = self.stack.iter().filter(|&&outer| outer == host).count();
        self.inlining == Inlining::Unroll && !tail && self.waiting == 0 && depth <= copies
    }

    fn should_inline(&self, callee: FunctionId, args: &[Atom], tail: bool) -> bool {
        let module = &*self.optimiser.module;
        let (function, in_group) = (&module[callee], self.group.binary_search(&callee).is_ok());
        if self.inlining == Inlining::Unroll {
            let is_general = matches!(function.kind, Kind::General { .. });
            return module.family(callee) == self.stack[0] && !is_general && self.may_unroll(tail);
        }
        if self.stack.contains(&callee) {
            return false;
        }
        match function.kind {
            // This turns a variant's tail call of its own symbol into a loop.
            Kind::Dispatch { .. } => return tail && in_group,
            Kind::General { .. } | Kind::Rest => return false,
            Kind::Plain | Kind::Packed => {}
        }
        let (whole, size) = (function.body.size(), function.body.likely_size().max(1));
        if self.inlining == Inlining::None
            || !module.passes.inline
            || size > PROMISING
            || self.grown + whole > MAX_GROWTH
        {
            return false;
        }
        let is_wrapper = matches!(function.body.end.op, Op::Tabled(..));
        if is_wrapper
            || module
                .callees(&function.body)
                .into_iter()
                .any(|inner| module.family(inner) == module.family(callee) && function.recursive)
        {
            return false;
        }
        if function.recursive && !in_group {
            return false;
        }
        let is_known = |arg: &Atom| self.scope.known(*arg).is_none_or(|known| known.shape.is_some() || known.suspended);
        let limit: usize = match module[self.stack[0]].kind {
            Kind::Dispatch { .. } => 0,
            Kind::General { .. } => TINY,
            _ if function.compact => 1,
            _ if module[self.stack[0]].compact => 1,
            _ if function.kind == Kind::Packed || in_group || args.iter().any(is_known) => PROMISING,
            _ => SMALL,
        };
        (if limit > TINY { size } else { whole }) <= limit
    }
}
