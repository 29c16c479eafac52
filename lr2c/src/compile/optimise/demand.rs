//! Strictness: finds the arguments and bindings that are surely needed, so that they are
//! evaluated at once and never suspended.
//!
//! A stuck call needs its arguments, since they are normalised in the end. Under `terminating`
//! so does a constructor, and then only what some rule discards is left waiting.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Block, Expr, Fact, FunctionId, Label, Mode, Module, Op, Stmt, Var, VarSet};
use crate::program::{self, Builtin, Sym, Theory};

struct Demand<'m, 'a> {
    module: &'m Module<'a>,
    /// What is assumed of the group's parameters.
    assumed: &'m FxHashMap<FunctionId, Vec<bool>>,
    handlers: FxHashMap<Label, VarSet>,
    commit: bool,
    /// Whether the group recurses on terms that it builds, so that its results may dwarf its arguments.
    generates: bool,
}

pub fn run(module: &mut Module<'_>, group: &[FunctionId]) {
    let mut assumed: FxHashMap<FunctionId, Vec<bool>> =
        group.iter().map(|&id| (id, vec![true; module[id].params.len()])).collect();
    let generates = group.iter().any(|&id| recurses_on_new_terms(module, &module[id].body, &assumed));
    let analyse =
        |module: &mut Module<'_>, assumed: &FxHashMap<FunctionId, Vec<bool>>, id: FunctionId, commit: bool| {
            let mut body = module[id].body.take();
            let needed = Demand { module, assumed, handlers: FxHashMap::default(), commit, generates }.block(&mut body);
            module[id].body = body;
            needed
        };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        // Each sweep turns round, so that a long cycle settles in few of them whichever way it runs.
        for &id in group.iter().chain(group.iter().rev().skip(1)) {
            let needed = analyse(module, &assumed, id, false);
            for (index, strict) in assumed.get_mut(&id).into_iter().flatten().enumerate() {
                if *strict && module[id].param_fact(index) == Fact::Lazy && !needed.contains(&module[id].params[index])
                {
                    (*strict, changed) = (false, true);
                }
            }
        }
    }
    for &id in group {
        analyse(module, &assumed, id, true);
        let function = &mut module[id];
        for (param, &strict) in function.params.iter().zip(&assumed[&id]) {
            if strict && function.facts[param.index()] == Fact::Lazy {
                function.facts[param.index()] = Fact::Value;
            }
        }
    }
}

fn recurses_on_new_terms(module: &Module<'_>, body: &Block, group: &FxHashMap<FunctionId, Vec<bool>>) -> bool {
    let mut built = VarSet::new();
    body.each_let(&mut |var, value| {
        if matches!(value.end.op, Op::Construct(sym) if module.layout.packing(sym).is_none()) {
            built.insert(var);
        }
    });
    body.any(|expr| {
        matches!(expr.op, Op::Call(callee) if group.contains_key(&callee))
            && expr.args.iter().any(|arg| arg.var().is_some_and(|var| built.contains(&var)))
    })
}

fn variables(args: &[Atom], mut is_needed: impl FnMut(usize) -> bool) -> VarSet {
    args.iter().enumerate().filter(|&(index, _)| is_needed(index)).filter_map(|(_, arg)| arg.var()).collect()
}

impl Demand<'_, '_> {
    fn is_strict(&self, id: FunctionId, index: usize) -> bool {
        self.assumed.get(&id).map_or_else(|| self.module[id].param_fact(index) != Fact::Lazy, |strict| strict[index])
    }

    fn block(&mut self, block: &mut Block) -> VarSet {
        // What only a stuck call needs stays lazy: the call itself may yet be discarded.
        let commit = self.commit && !block.is_cold();
        let mut needed = self.expr(&mut block.end);
        needed = &needed - &self.branches(block);
        for stmt in block.stmts.iter_mut().rev() {
            let Stmt::Let(var, mode, value) = stmt else { continue };
            let inner = self.block(value);
            if needed.remove(var) || *mode == Mode::Now {
                needed.extend(inner);
                if commit && *mode == Mode::Lazy {
                    *mode = Mode::Now;
                }
            }
        }
        needed
    }

    /// The recursive calls under a constructor that forks, if they should wait even under `terminating`.
    /// Such a tree can be exponentially large, and made lazily it is freed as it is consumed.
    fn branches(&self, block: &Block) -> VarSet {
        let recursion = |stmt: &Stmt| match stmt {
            Stmt::Let(var, Mode::Lazy, value) if block.end.args.contains(&Atom::Var(*var)) => {
                matches!(value.end.op, Op::Call(callee) if self.assumed.contains_key(&callee)).then_some(*var)
            }
            _ => None,
        };
        let calls: VarSet = block.stmts.iter().filter_map(recursion).collect();
        let forks = matches!(block.end.op, Op::Construct(sym) if self.module.program.rules_of(sym).is_empty());
        if self.generates && forks && calls.len() > 1 && calls.len() == block.end.args.len() {
            calls
        } else {
            VarSet::new()
        }
    }

    fn expr(&mut self, expr: &mut Expr) -> VarSet {
        let args = &expr.args;
        match expr.op {
            Op::Construct(_) => variables(args, |_| self.module.program.terminating),
            Op::Call(callee) | Op::Tabled(_, _, callee) => variables(args, |index| self.is_strict(callee, index)),
            Op::Suspend(_) => VarSet::new(),
            Op::Graph(graph) => variables(args, |_| self.module.graphs[graph as usize].stuck),
            Op::Enter(sym) | Op::TryBuiltin(sym) => variables(args, |index| self.builtin_needs(sym, index)),
            Op::Rewrite(sym, first) => variables(args, |index| self.rules_need(sym, first, index)),
            Op::Jump(label) => self.handlers[&label].clone(),
            Op::Join(label) => {
                let handler = self.block(&mut expr.arms[1].body);
                self.handlers.insert(label, handler);
                self.block(&mut expr.arms[0].body)
            }
            _ if !expr.arms.is_empty() => {
                let tested =
                    variables(args, |index| expr.op != Op::IfTrusting && (index == 0 || expr.op != Op::IfTrusted));
                let mut common: Option<VarSet> = None;
                for (index, arm) in expr.arms.iter_mut().enumerate() {
                    let mut needed = self.block(&mut arm.body);
                    needed.retain(|var: &Var| !arm.binds.contains(var));
                    if expr.op == Op::Switch || index == 0 {
                        needed.extend(&tested);
                    }
                    common = Some(common.map_or_else(|| needed.clone(), |common| &common & &needed));
                }
                common.unwrap_or_default()
            }
            _ => variables(args, |_| true),
        }
    }

    fn builtin_needs(&self, sym: Sym, index: usize) -> bool {
        let program = self.module.program;
        match Builtin::of(sym) {
            _ if !program.rules_of(sym).is_empty() || self.module.matched[sym.index()] => false,
            Some(Builtin::Member) => index == 1,
            Some(Builtin::GetOr) => index != 1,
            Some(Builtin::Apply | Builtin::Concat | Builtin::If | Builtin::And | Builtin::Or) => index == 0,
            _ => true,
        }
    }

    fn rules_need(&self, sym: Sym, first: u32, index: usize) -> bool {
        let program = self.module.program;
        if program.symbol(sym).theory != Theory::Free || (self.module.matched[sym.index()] && !program.terminating) {
            return false;
        }
        self.module.general[&sym][first as usize..].iter().all(|code| {
            let rule = program.rule(code.rule);
            let program::Expr::Var(var) = rule.patterns[index] else { return true };
            let is_compared =
                rule.patterns.iter().flat_map(program::Expr::variables).filter(|&it| it == var).count() > 1;
            is_compared || code.functions().any(|id| self.is_strict(id, var.0 as usize))
        })
    }
}
