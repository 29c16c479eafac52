//! Which parameters the caller keeps, so that a function that only reads counts nothing.
//!
//! A parameter is owned if it is stored or returned, if its cell could be built in again, or if
//! borrowing it would cost a tail call or keep the head of a lazy stream alive.

use rustc_hash::{FxHashMap, FxHashSet};

use super::allocates;
use crate::compile::ir::{Atom, Block, Expr, Fact, Function, FunctionId, Module, Op, Stmt, Test, Var, operators};
use crate::program::Sort;

/// Sets `borrowed`.
pub fn infer(module: &mut Module<'_>, ids: &[FunctionId]) {
    let streams = &streams(module, ids);
    for &id in ids {
        module[id].borrowed = candidates(module, &module[id], streams);
    }
    for group in module.recursive_groups(ids) {
        let members: FxHashSet<FunctionId> = group.iter().copied().collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &group {
                let roots: FxHashMap<Var, usize> = module[id].params.iter().copied().zip(0..).collect();
                let mut finder = Finder { module, id, members: &members, roots, owned: Vec::new() };
                finder.block(&module[id].body, true);
                for (function, index) in finder.owned {
                    changed |= std::mem::take(&mut module[function].borrowed[index]);
                }
            }
        }
    }
}

fn candidates(module: &Module<'_>, function: &Function, streams: &FxHashSet<Sort>) -> Vec<bool> {
    let is_brief = !function.body.any(|expr| match expr.op {
        Op::Operate(operator) => !operators::is_scalar(operator),
        op => op.callee().is_some() || matches!(op, Op::Enter(_) | Op::Rewrite(..)),
    });
    let mut passes_on = false;
    function.body.each_leaf(&mut |leaf| {
        let is_lazy_param = |arg: &Atom| {
            arg.fact(&function.facts) == Fact::Lazy && arg.var().is_some_and(|var| function.params.contains(&var))
        };
        passes_on |= leaf.end.op == Op::Force && is_lazy_param(&leaf.end.args[0]);
    });
    let candidate = |index: usize| {
        let sort = function.origins[index].map(|(sym, at)| module.layout.sort_of_arg(sym, at));
        let is_stream = sort.is_none_or(|sort| streams.contains(&sort));
        // A number is nearly always immediate, and a caller that lends one must keep it across the call.
        let is_number = sort == Some(Sort::INT);
        function.param_fact(index) == Fact::Value
            && !function.compact
            && !passes_on
            && !is_number
            && (is_brief || !is_stream)
    };
    (0..function.params.len()).map(candidate).collect()
}

/// The sorts of term that may hold a suspension somewhere inside.
fn streams(module: &Module<'_>, ids: &[FunctionId]) -> FxHashSet<Sort> {
    let layout = &module.layout;
    let mut streams: FxHashSet<Sort> = FxHashSet::from_iter([Sort::LIST]);
    for function in ids.iter().map(|&id| &module[id]) {
        let mut fields: FxHashSet<Var> = FxHashSet::default();
        function.body.each_expr(&mut |expr| {
            fields.extend(expr.arms.iter().flat_map(|arm| &arm.binds));
            let is_new = |arg: &Atom| {
                arg.fact(&function.facts) == Fact::Lazy && arg.var().is_some_and(|var| !fields.contains(&var))
            };
            if let Op::Construct(sym) = expr.op
                && expr.args.iter().any(is_new)
            {
                streams.insert(layout.sorts.of_head(sym));
            }
        });
    }
    let mut holders: FxHashMap<Sort, Vec<Sort>> = FxHashMap::default();
    for (&sort, constructors) in &layout.constructors {
        for &sym in constructors {
            (0..module.program.symbol(sym).arity())
                .for_each(|index| holders.entry(layout.sort_of_arg(sym, index)).or_default().push(sort));
        }
    }
    let mut waiting: Vec<Sort> = streams.iter().copied().collect();
    while let Some(sort) = waiting.pop() {
        waiting.extend(holders.remove(&sort).into_iter().flatten().filter(|&holder| streams.insert(holder)));
    }
    streams
}

struct Finder<'m, 'a> {
    module: &'m Module<'a>,
    id: FunctionId,
    members: &'m FxHashSet<FunctionId>,
    /// The parameter that each variable is, or is inside.
    roots: FxHashMap<Var, usize>,
    owned: Vec<(FunctionId, usize)>,
}

impl Finder<'_, '_> {
    fn root(&self, atom: Atom) -> Option<usize> {
        self.roots.get(&atom.var()?).copied()
    }

    fn own(&mut self, atom: Atom, even_inside: bool) {
        let is_whole = |&index: &usize| Atom::Var(self.module[self.id].params[index]) == atom;
        self.owned.extend(self.root(atom).filter(|index| even_inside || is_whole(index)).map(|index| (self.id, index)));
    }

    fn block(&mut self, block: &Block, tail: bool) {
        let is_left = block.is_rare() && block.end.op.callee().is_some_and(|callee| self.module[callee].compact);
        if block.is_cold() || is_left {
            return;
        }
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, _, value) => match value.as_simple() {
                    Some((Op::Force, &[field])) => self.roots.extend(self.root(field).map(|root| (*var, root))),
                    _ => self.block(value, false),
                },
                Stmt::Link { node, .. } => self.expr(node, false),
                Stmt::Report(_) | Stmt::Count(_) => {}
            }
        }
        self.expr(&block.end, tail);
    }

    fn expr(&mut self, expr: &Expr, tail: bool) {
        let (module, function) = (self.module, &self.module[self.id]);
        for (index, &arg) in expr.args.iter().enumerate().filter(|(_, arg)| !arg.fact(&function.facts).is_immediate()) {
            match expr.op {
                Op::Call(callee) | Op::Tabled(_, _, callee) if !module[callee].borrowed[index] => self.own(arg, true),
                Op::Call(callee) if tail && self.members.contains(&callee) && arg.var().is_some() => {
                    let is_lent = self.root(arg).is_some_and(|root| function.borrowed[root]);
                    self.owned.extend((!is_lent).then_some((callee, index)));
                }
                Op::Operate(operator) if operators::overwrites(operator, index) => self.own(arg, true),
                Op::Force | Op::Construct(_) | Op::Suspend(_) | Op::Enter(_) | Op::Rewrite(..) => self.own(arg, false),
                _ => {}
            }
        }
        let warm = if matches!(expr.op, Op::Venture(_) | Op::IfNumber | Op::IfFloats(_)) { 1 } else { expr.arms.len() };
        for arm in &expr.arms[..warm] {
            if let (Test::Symbol(sym), Some(root)) = (arm.test, expr.args.first().and_then(|&on| self.root(on))) {
                self.roots.extend(arm.binds.iter().map(|&field| (field, root)));
                if module.layout.packing(sym).is_none()
                    && allocates(module, &arm.body.stmts, &arm.body.end, arm.binds.len())
                {
                    self.owned.push((self.id, root));
                }
            }
            self.block(&arm.body, tail);
        }
    }
}
