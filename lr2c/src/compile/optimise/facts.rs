//! What is known of the result of an expression, and of a function.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Block, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt, Test, operators};

/// The function that a call comes down to: the packed variant, if the arguments are known to fit it.
pub fn resolve(module: &Module<'_>, callee: FunctionId, args: &[Atom], facts: &[Fact]) -> FunctionId {
    let Kind::Dispatch { packed, .. } = module[callee].kind else { return callee };
    let fits = |(index, arg): (usize, &Atom)| match module[packed].param_fact(index) {
        Fact::Lazy => true,
        Fact::Value => arg.fact(facts) != Fact::Lazy,
        fact => arg.fact(facts) == fact,
    };
    if args.iter().enumerate().all(fits) { packed } else { callee }
}

/// The fact of an expression whose variables have theirs. `None` if it only jumps.
pub fn of_expr(module: &Module<'_>, expr: &Expr, facts: &[Fact]) -> Option<Fact> {
    if expr.arms.is_empty() {
        return of_op(module, expr, facts);
    }
    expr.arms.iter().filter_map(|arm| of_expr(module, &arm.body.end, facts)).reduce(Fact::or)
}

fn of_op(module: &Module<'_>, expr: &Expr, facts: &[Fact]) -> Option<Fact> {
    let fact = |index: usize| expr.args[index].fact(facts);
    Some(match expr.op {
        Op::Jump(_) => return None,
        Op::Suspend(_) | Op::Defer(..) | Op::OperateAhead(..) => Fact::Lazy,
        Op::Force if fact(0) != Fact::Lazy => fact(0),
        Op::Construct(sym) if module.layout.is_closed(sym) => {
            let (class, packing) = module.layout.packing(sym)?;
            let fits = packing.fields.iter().enumerate().all(|(index, field)| fact(index) == Fact::Packed(field.class));
            if fits { Fact::Packed(class) } else { Fact::Value }
        }
        Op::ForceField(sym, index) if fact(0).is_immediate() => {
            Fact::Packed(module.layout.packing(sym)?.1.fields[index as usize].class)
        }
        Op::Call(callee) | Op::Tabled(_, _, callee) => module[callee].result,
        Op::Equal if !module.looks_ahead() || (fact(0).is_immediate() && fact(1).is_immediate()) => Fact::BOOL,
        Op::Operate(operator) if operators::is_comparison(operator) && fact(0) == Fact::Int && fact(1) == Fact::Int => {
            Fact::BOOL
        }
        Op::Lookup(lookup) if module.lookups[lookup as usize].total => {
            Fact::Packed(module.lookups[lookup as usize].class)
        }
        Op::Rounds { .. } | Op::Least => Fact::Int,
        Op::Advance { class, stride } if stride < 0 => Fact::Packed(class),
        _ => Fact::Value,
    })
}

/// Whether it gives a truth value, unless the fuel is spent.
pub fn is_truth(expr: &Expr) -> bool {
    match expr.op {
        Op::Equal | Op::Jump(_) => true,
        Op::Force => expr.args[0].constant().is_some_and(|constant| constant.fact() == Fact::BOOL),
        _ => !expr.arms.is_empty() && expr.arms.iter().all(|arm| arm.test == Test::Pending || is_truth(&arm.body.end)),
    }
}

/// Sets each function's `result`, starting from the hope that it never returns.
pub fn infer_results(module: &mut Module<'_>, group: &[FunctionId]) {
    let mut results: FxHashMap<FunctionId, Option<Fact>> =
        group.iter().map(|&id| (id, module.may_wait(id).then_some(Fact::Value))).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in group.iter().chain(group.iter().rev().skip(1)) {
            let mut facts = module[id].facts.clone();
            let found = infer(module, &results, &module[id].body, &mut facts);
            let joined = found.into_iter().chain(results[&id]).reduce(Fact::or);
            changed |= results.insert(id, joined) != Some(joined);
        }
    }
    group.iter().for_each(|id| module[*id].result = results[id].unwrap_or(Fact::Value));
}

fn infer(
    module: &Module<'_>,
    results: &FxHashMap<FunctionId, Option<Fact>>,
    block: &Block,
    facts: &mut [Fact],
) -> Option<Fact> {
    for stmt in &block.stmts {
        if let Stmt::Let(var, Mode::Now | Mode::Cheap, value) = stmt {
            facts[var.index()] = infer(module, results, value, facts)?;
        }
    }
    let end = &block.end;
    match end.op {
        Op::Call(callee) | Op::Tabled(_, _, callee) => {
            let callee = resolve(module, callee, &end.args, facts);
            results.get(&callee).copied().unwrap_or(Some(module[callee].result))
        }
        _ if end.arms.is_empty() => of_op(module, end, facts),
        _ => {
            let covered = end.op == Op::Switch && is_exhaustive(module, end, facts);
            let is_immediate = end.op == Op::Switch && end.args[0].fact(facts).is_immediate();
            let is_dead = |test: Test| (covered && test == Test::Always) || (is_immediate && test == Test::Pending);
            let arms = end.arms.iter().filter(|arm| !is_dead(arm.test));
            arms.filter_map(|arm| infer(module, results, &arm.body, facts)).reduce(Fact::or)
        }
    }
}

/// Whether a packed term of this class can pass the test.
pub fn admits(module: &Module<'_>, class: u16, test: Test) -> bool {
    match test {
        Test::Symbol(sym) => module.layout.packing(sym).is_some_and(|(own, _)| own == class),
        Test::Constant(constant) => constant.fact() == Fact::Packed(class),
        Test::Pending => false,
        Test::Always => true,
    }
}

fn is_exhaustive(module: &Module<'_>, switch: &Expr, facts: &[Fact]) -> bool {
    let Fact::Packed(class) = switch.args[0].fact(facts) else { return false };
    let tests = switch.arms.iter().filter(|arm| arm.test != Test::Always && admits(module, class, arm.test));
    tests.count() == module.layout.member_count(class)
}
