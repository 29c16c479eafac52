//! Strictness: finds the arguments and bindings that are surely needed, so that they are
//! evaluated at once and never suspended.
//!
//! A stuck call may be discarded, so it needs nothing. What is needed on every other path is
//! *likely*: that is evaluated at once too, but on fuel. Under `terminating` the likely is sure, a
//! constructor needs its arguments, and only what some rule discards is left waiting.

use rustc_hash::FxHashMap;

use crate::compile::ir::{
    Atom, Block, Expr, Fact, FunctionId, Label, Mode, Module, Op, RuleCode, Stmt, Test, Var, VarSet, operators,
};
use crate::program::{self, Builtin, Sym, Theory};

/// By function of a group, what is assumed of its parameters.
type Assumed = FxHashMap<FunctionId, Vec<bool>>;

struct Demand<'m, 'a> {
    module: &'m Module<'a>,
    facts: &'m [Fact],
    assumed: &'m Assumed,
    handlers: FxHashMap<Label, VarSet>,
    question: Question,
}

#[derive(Clone, Copy)]
struct Question {
    /// Whether a stuck call counts as needing its arguments.
    is_hopeful: bool,
    /// Whether the group recurses on terms that it builds, so that its results may dwarf its arguments.
    generates: bool,
    /// What a lazy binding becomes if it is needed.
    commit: Mode,
}

/// Makes what is surely needed strict.
pub fn run(module: &mut Module<'_>, group: &[FunctionId]) {
    let (assumed, question) = solve(module, group, module.program.terminating);
    for &id in group {
        analyse(module, &assumed, id, Question { commit: Mode::Now, ..question });
        let function = &mut module[id];
        for (param, &strict) in function.params.iter().zip(&assumed[&id]) {
            if strict && function.facts[param.index()] == Fact::Lazy {
                function.facts[param.index()] = Fact::Value;
            }
        }
    }
}

/// Sets each function's `likely`.
pub fn guess(module: &mut Module<'_>, group: &[FunctionId]) {
    solve(module, group, true).0.into_iter().for_each(|(id, likely)| module[id].likely = likely);
}

/// Marks the function's lazy bindings that are likely to be needed.
pub fn mark_likely(module: &mut Module<'_>, id: FunctionId) {
    analyse(module, &Assumed::default(), id, Question { is_hopeful: true, generates: false, commit: Mode::Likely });
}

/// Whether the built-in surely evaluates this operand.
pub fn needs_operand(module: &Module<'_>, operator: Builtin, args: &[Atom], index: usize, facts: &[Fact]) -> bool {
    operators::leading(operator) == Some(index)
        || (operators::is_scalar(operator) && args[0].fact(facts) == Fact::Int)
        || (operators::is_arithmetic(operator)
            && args[0].constant().and_then(|it| module.constants.float(it)).is_some())
        || (module.program.terminating && operators::likely_needs(operator, index))
}

fn solve(module: &mut Module<'_>, group: &[FunctionId], is_hopeful: bool) -> (Assumed, Question) {
    let mut assumed: Assumed = group.iter().map(|&id| (id, vec![true; module[id].params.len()])).collect();
    let generates = group.iter().any(|&id| recurses_on_new_terms(module, &module[id].body, &assumed));
    let question = Question { is_hopeful, generates, commit: Mode::Lazy };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        // Each sweep turns round, so that a long cycle settles in few of them whichever way it runs.
        for &id in group.iter().chain(group.iter().rev().skip(1)) {
            let needed = analyse(module, &assumed, id, question);
            for (index, strict) in assumed.get_mut(&id).into_iter().flatten().enumerate() {
                if *strict && module[id].param_fact(index) == Fact::Lazy && !needed.contains(&module[id].params[index])
                {
                    (*strict, changed) = (false, true);
                }
            }
        }
    }
    (assumed, question)
}

/// The parameters that the function needs.
fn analyse(module: &mut Module<'_>, assumed: &Assumed, id: FunctionId, question: Question) -> VarSet {
    let mut body = module[id].body.take();
    let needed =
        Demand { module, facts: &module[id].facts, assumed, handlers: FxHashMap::default(), question }.block(&mut body);
    module[id].body = body;
    needed
}

fn recurses_on_new_terms(module: &Module<'_>, body: &Block, group: &Assumed) -> bool {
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
        let function = &self.module[id];
        let known = || function.param_fact(index) != Fact::Lazy || (self.question.is_hopeful && function.likely[index]);
        self.assumed.get(&id).map_or_else(known, |strict| strict[index])
    }

    fn block(&mut self, block: &mut Block) -> VarSet {
        // What only a stuck call needs stays lazy: the call itself may yet be discarded.
        let commit = if block.is_cold() { Mode::Lazy } else { self.question.commit };
        let mut needed = self.expr(&mut block.end);
        needed = &needed - &self.branches(block);
        for stmt in block.stmts.iter_mut().rev() {
            let Stmt::Let(var, mode, value) = stmt else { continue };
            let inner = self.block(value);
            if needed.remove(var) || *mode == Mode::Now {
                needed.extend(inner);
                if *mode == Mode::Lazy {
                    *mode = commit;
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
        if self.question.generates && forks && calls.len() > 1 && calls.len() == block.end.args.len() {
            calls
        } else {
            VarSet::new()
        }
    }

    fn expr(&mut self, expr: &mut Expr) -> VarSet {
        let (args, is_hopeful) = (&expr.args, self.question.is_hopeful);
        match expr.op {
            Op::Construct(_) => variables(args, |_| self.module.program.terminating),
            Op::Call(callee) | Op::Tabled(_, _, callee) => variables(args, |index| self.is_strict(callee, index)),
            Op::Suspend(_) | Op::Wait(_) => VarSet::new(),
            Op::Equal if args[0] == args[1] => VarSet::new(),
            Op::Stuck(_) => variables(args, |_| is_hopeful),
            Op::Graph(graph) => variables(args, |_| is_hopeful && self.module.graphs[graph as usize].stuck),
            Op::Operate(operator) => variables(args, |index| {
                needs_operand(self.module, operator, args, index, self.facts)
                    || (is_hopeful && self.likely_needs(operator, index))
            }),
            Op::Enter(sym) | Op::TryBuiltin(sym) => variables(args, |index| self.builtin_needs(sym, index)),
            Op::Rewrite(sym, first) => variables(args, |index| self.rules_need(sym, first, index)),
            Op::Jump(label) => self.handlers[&label].clone(),
            Op::Join(label) => {
                let handler = self.block(&mut expr.arms[1].body);
                self.handlers.insert(label, handler);
                self.block(&mut expr.arms[0].body)
            }
            _ if !expr.arms.is_empty() => {
                let tested = variables(args, |index| index == 0 || !matches!(expr.op, Op::IfReady(_)));
                let mut common: Option<VarSet> = None;
                for (index, arm) in expr.arms.iter_mut().enumerate().filter(|(_, arm)| arm.test != Test::Pending) {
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

    /// Where stuck calls are denied, one in a likely operand ends the query. So it must be more than a guess.
    fn likely_needs(&self, builtin: Builtin, index: usize) -> bool {
        let (module, sym) = (self.module, builtin.sym());
        let is_exact = module.denies(sym) && module.program.rules_of(sym).is_empty() && builtin != Builtin::Count;
        operators::likely_needs(builtin, index) && (is_exact || !module.denies_stuck())
    }

    fn builtin_needs(&self, sym: Sym, index: usize) -> bool {
        let program = self.module.program;
        match Builtin::of(sym) {
            _ if !program.rules_of(sym).is_empty() || self.module.matched[sym.index()] => false,
            Some(builtin) if self.question.is_hopeful => self.likely_needs(builtin, index),
            Some(builtin) => operators::leading(builtin) == Some(index),
            None => false,
        }
    }

    fn rules_need(&self, sym: Sym, first: u32, index: usize) -> bool {
        let program = self.module.program;
        if program.symbol(sym).theory != Theory::Free || (self.module.matched[sym.index()] && !program.terminating) {
            return false;
        }
        let codes = &self.module.general[&sym][first as usize..];
        if !self.question.is_hopeful {
            // The call is stuck without this argument if all the rules can fail on others.
            let is_tested = |code: &RuleCode| !matches!(program.rule(code.rule).patterns[index], program::Expr::Var(_));
            return program.symbol(sym).arity() == 1 && codes.iter().all(is_tested);
        }
        codes.iter().all(|code| {
            let rule = program.rule(code.rule);
            let program::Expr::Var(var) = rule.patterns[index] else { return true };
            let is_compared =
                rule.patterns.iter().flat_map(program::Expr::variables).filter(|&it| it == var).count() > 1;
            is_compared || code.guard.into_iter().chain([code.body]).any(|id| self.is_strict(id, var.0 as usize))
        })
    }
}
