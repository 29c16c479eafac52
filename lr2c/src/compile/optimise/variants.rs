//! Copies of a function for arguments of a known form.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Optimiser;
use crate::compile::ir::{
    Arm, Atom, Block, Expr, Fact, Function, FunctionId, Kind, Mode, Module, Op, Stmt, Test, Var, atoms,
};
use crate::program::{self, Sort, Sym, Table};

/// The most code, before simplification, that one group's unfolded variants may take.
const MAX_UNFOLDED: usize = 2000;
const MAX_MIXED: usize = 200;
const MAX_PARAMS: usize = 7;

/// Gives a function a variant that assumes some arguments to be immediate, and so counts no
/// references to them and meets no suspension in them. If all of them are packed it is a *packed*
/// variant, most of whose tests cannot fail.
pub fn add_packed(module: &mut Module<'_>, group: &mut Vec<FunctionId>) {
    for id in group.clone() {
        let assumed = assumptions(module, id);
        if assumed.iter().all(Option::is_none) {
            continue;
        }
        let original = module[id].clone();
        let kind = if are_all_packed(&assumed) { Kind::Packed } else { Kind::Plain };
        let mut variant = Function { name: format!("{} packed", original.name), kind, ..original.clone() };
        for (param, fact) in original.params.iter().zip(&assumed) {
            variant.facts[param.index()] = fact.unwrap_or(Fact::Lazy);
        }
        let packed = module.add(variant);
        let name = format!("{} general", original.name);
        let general = module.add(Function { name, kind: Kind::General { packed }, ..original });
        module[id].kind = Kind::Dispatch { packed, general };
        module[id].rules.clear();
        let (args, mut facts) = (atoms(&module[id].params), module[id].facts.clone());
        module[id].body = dispatch(module, &mut facts, packed, general, args).into();
        module[id].facts = facts;
        group.extend([packed, general]);
    }
}

/// A call of `packed` if the arguments fit it, and otherwise of `general`.
pub fn dispatch(
    module: &Module<'_>,
    facts: &mut Vec<Fact>,
    packed: FunctionId,
    general: FunctionId,
    args: Vec<Atom>,
) -> Expr {
    let (mut tested, mut binds, mut refined): (Vec<Atom>, Vec<Var>, Vec<Atom>) = (Vec::new(), Vec::new(), args.clone());
    for (index, arg) in refined.iter_mut().enumerate() {
        let fact = module[packed].param_fact(index);
        if fact.is_immediate() && arg.fact(facts) != fact {
            if arg.constant().is_some() {
                return Expr::new(Op::Call(general), args);
            }
            binds.push(Var::fresh(facts, fact));
            tested.push(std::mem::replace(arg, Atom::Var(binds[binds.len() - 1])));
        }
    }
    let (yes, no) = (Expr::new(Op::Call(packed), refined), Expr::new(Op::Call(general), args));
    if tested.is_empty() { yes } else { Expr::either(Op::IfImmediate, tested, binds, yes.into(), no.into()) }
}

fn are_all_packed(assumed: &[Option<Fact>]) -> bool {
    assumed.iter().all(|fact| matches!(fact, Some(Fact::Packed(_))))
}

/// By parameter, the fact that it is worth assuming.
fn assumptions(module: &Module<'_>, id: FunctionId) -> Vec<Option<Fact>> {
    let (layout, function) = (&module.layout, &module[id]);
    let Some(&Some((sym, _))) = function.origins.first() else { return Vec::new() };
    if matches!(function.body.end.op, Op::Tabled(..) | Op::Rewrite(..)) || !module.passes.pack || function.compact {
        return Vec::new();
    }
    let rules = || function.rules.iter().map(|&rule| module.program.rule(rule));
    let matched = || rules().flat_map(|rule| &rule.patterns).flat_map(program::Expr::symbols);
    let sees_nodes = matched().any(|sym| module.program.symbol(sym).arity() > 0 && layout.packing(sym).is_none());
    let counts = !sees_nodes && matched().any(|sym| layout.successor(sym).is_some());
    let fact = |index: usize| match layout.sort_of_arg(sym, index) {
        Sort::INT => Some(Fact::Int),
        sort => layout.class_of(sort).filter(|_| counts || layout.is_complete(sort)).map(Fact::Packed),
    };
    let assumed: Vec<Option<Fact>> = (0..function.params.len()).map(fact).collect();
    if are_all_packed(&assumed) {
        return assumed;
    }
    // Otherwise only a recursion gains, and only on arguments that it does not read from nodes.
    let mut steady = assumed.clone();
    let mut recurses = false;
    for rule in rules() {
        let in_nodes = rule.patterns.iter().zip(&assumed).filter(|(_, fact)| fact.is_none());
        let in_nodes: Vec<program::Var> = in_nodes.flat_map(|(pattern, _)| pattern.variables()).collect();
        for call in rule.bodies().flat_map(program::Expr::subterms) {
            if matches!(call, program::Expr::Apply(callee, _) if *callee == sym) {
                recurses = true;
                for (fact, arg) in steady.iter_mut().zip(call.args()) {
                    *fact = fact.filter(|_| !arg.variables().any(|var| in_nodes.contains(&var)));
                }
            }
        }
    }
    if recurses && function.body.size() <= MAX_MIXED { steady } else { Vec::new() }
}

/// Where a recursive call builds an argument that the callee at once takes apart, adds a variant
/// of the callee that takes the fields.
pub fn add_unfolded(optimiser: &mut Optimiser<'_, '_>, group: &mut Vec<FunctionId>) {
    let mut wanted: BTreeSet<(FunctionId, usize, Sym)> = BTreeSet::new();
    for &id in group.iter() {
        built_arguments(&optimiser.module[id].body, &mut FxHashMap::default(), &mut wanted);
    }
    let mut room = MAX_UNFOLDED;
    for (callee, index, sym) in wanted {
        let module: &Module<'_> = optimiser.module;
        let inner = match module[callee].body.end.op {
            Op::Tabled(Table::Cache, _, inner) => inner,
            _ => callee,
        };
        let function = &module[inner];
        if group.contains(&callee)
            && function.kind == Kind::Plain
            && !function.compact
            && takes_apart(function, index, |own| own == sym)
            && module.layout.packing(sym).is_none()
            && function.params.len() + module.program.symbol(sym).arity() <= MAX_PARAMS + 1
            && let Some(left) = room.checked_sub(function.body.size())
        {
            room = left;
            unfold(optimiser, group, callee, index, sym);
        }
    }
}

/// Whether the function tests this parameter for such a constructor.
pub fn takes_apart(function: &Function, index: usize, is_wanted: impl Fn(Sym) -> bool) -> bool {
    let param = Atom::Var(function.params[index]);
    let mut same = vec![param];
    function.body.each_let(&mut |var, value| {
        same.extend((value.as_simple() == Some((Op::Force, &[param]))).then_some(Atom::Var(var)));
    });
    let is_tested = |arm: &Arm| matches!(arm.test, Test::Symbol(sym) if is_wanted(sym));
    function.body.any(|expr| expr.op == Op::Switch && same.contains(&expr.args[0]) && expr.arms.iter().any(is_tested))
}

fn built_arguments(block: &Block, built: &mut FxHashMap<Var, Sym>, wanted: &mut BTreeSet<(FunctionId, usize, Sym)>) {
    for stmt in &block.stmts {
        if let Stmt::Let(var, _, value) = stmt {
            built_arguments(value, built, wanted);
            if let Op::Construct(sym) = value.end.op {
                built.insert(*var, sym);
            }
        }
    }
    if let Op::Call(callee) = block.end.op {
        let args = block.end.args.iter().enumerate();
        wanted.extend(args.filter_map(|(index, arg)| Some((callee, index, *built.get(&arg.var()?)?))));
    }
    block.end.arms.iter().for_each(|arm| built_arguments(&arm.body, built, wanted));
}

fn unfold(
    optimiser: &mut Optimiser<'_, '_>,
    group: &mut Vec<FunctionId>,
    id: FunctionId,
    index: usize,
    sym: Sym,
) -> FunctionId {
    if let Some(&variant) = optimiser.unfolded.get(&(id, index, sym)) {
        return variant;
    }
    let mut variant = optimiser.module[id].clone();
    let symbol = optimiser.module.program.symbol(sym);
    variant.name = format!("{} of {}", variant.name, symbol.name);
    let fields: Vec<Var> = (0..symbol.arity()).map(|_| Var::fresh(&mut variant.facts, Fact::Lazy)).collect();
    let whole = variant.params[index];
    variant.params.splice(index..=index, fields.iter().copied());
    variant.origins.splice(index..=index, (0..fields.len()).map(|field| Some((sym, field))));
    variant.likely = vec![false; variant.params.len()];
    variant.borrowed = vec![false; variant.params.len()];
    if let Op::Tabled(table, _, inner) = variant.body.end.op {
        let inner = unfold(optimiser, group, inner, index, sym);
        let number = optimiser.module.add_table(table);
        variant.body = Expr::new(Op::Tabled(table, number, inner), atoms(&variant.params)).into();
    } else {
        variant
            .body
            .stmts
            .insert(0, Stmt::Let(whole, Mode::Cheap, Expr::new(Op::Construct(sym), atoms(&fields)).into()));
    }
    let variant = optimiser.module.add(variant);
    optimiser.unfolded.insert((id, index, sym), variant);
    group.push(variant);
    variant
}
