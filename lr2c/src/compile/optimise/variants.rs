//! Copies of a function for arguments of a known form.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Optimiser;
use crate::compile::ir::{
    Atom, Block, Expr, Fact, Function, FunctionId, Kind, Mode, Module, Op, Stmt, Test, Var, atoms,
};
use crate::program::{Sym, Table};

/// The most code, before simplification, that one group's unfolded variants may take.
const MAX_UNFOLDED: usize = 1200;
const MAX_PARAMS: usize = 5;

/// Gives each function whose arguments can all be packed a variant that assumes they are. That
/// variant counts no references and meets no suspension, and most of its tests cannot fail.
pub fn add_packed(module: &mut Module<'_>, group: &mut Vec<FunctionId>) {
    for id in group.clone() {
        let Some(classes) = packed_params(module, &module[id]) else { continue };
        let original: Function = module[id].clone();
        let mut variant: Function =
            Function { name: format!("{} packed", original.name), kind: Kind::Packed, ..original.clone() };
        for (param, &fact) in original.params.iter().zip(&classes) {
            variant.facts[param.index()] = fact;
        }
        let packed: FunctionId = module.add(variant);
        let general: FunctionId = module.add(Function {
            name: format!("{} general", original.name),
            kind: Kind::General { packed },
            ..original
        });

        let dispatcher: &mut Function = &mut module[id];
        let args: Vec<Atom> = atoms(&dispatcher.params);
        let refined: Vec<Var> = classes.into_iter().map(|fact| Var::fresh(&mut dispatcher.facts, fact)).collect();
        let (yes, no): (Expr, Expr) =
            (Expr::new(Op::Call(packed), atoms(&refined)), Expr::new(Op::Call(general), args.clone()));
        dispatcher.body = Expr::either(Op::IfImmediate, args, refined, yes.into(), no.into()).into();
        dispatcher.kind = Kind::Dispatch { packed, general };
        dispatcher.rules.clear();
        group.extend([packed, general]);
    }
}

fn packed_params(module: &Module<'_>, function: &Function) -> Option<Vec<Fact>> {
    let layout = &module.layout;
    if function.params.is_empty()
        || matches!(function.body.end.op, Op::Tabled(..) | Op::Rewrite(..))
        || !module.passes.pack
    {
        return None;
    }
    let mut patterns = function.rules.iter().flat_map(|&rule| &module.program.rule(rule).patterns);
    let sees_nodes: bool = patterns.any(|pattern| {
        pattern.symbols().any(|sym| module.program.symbol(sym).arity() > 0 && layout.packing(sym).is_none())
    });
    let class = |origin: &Option<(Sym, usize)>| {
        let kind = origin.map(|(sym, index)| layout.kinds.of_arg(sym, index))?;
        let has_successor =
            || layout.constructors.get(&kind).is_some_and(|all| all.iter().any(|&sym| layout.successor(sym).is_some()));
        layout.class_of(kind).filter(|_| layout.is_complete(kind) || (!sees_nodes && has_successor())).map(Fact::Packed)
    };
    function.origins.iter().map(class).collect()
}

/// Where a recursive call builds an argument that the callee at once takes apart, adds a variant
/// of the callee that takes the fields.
pub fn add_unfolded(optimiser: &mut Optimiser<'_, '_>, group: &mut Vec<FunctionId>) {
    let mut wanted: BTreeSet<(FunctionId, usize, Sym)> = BTreeSet::new();
    for &id in group.iter() {
        built_arguments(&optimiser.module[id].body, &mut FxHashMap::default(), &mut wanted);
    }
    let mut room: usize = MAX_UNFOLDED;
    for (callee, index, sym) in wanted {
        let module: &Module<'_> = optimiser.module;
        let inner: FunctionId = match module[callee].body.end.op {
            Op::Tabled(Table::Cache, _, inner) => inner,
            _ => callee,
        };
        let function: &Function = &module[inner];
        let on: [Atom; 1] = [Atom::Var(function.params[index])];
        let is_taken_apart: bool = function.body.any(|expr| {
            expr.op == Op::Switch && expr.args == on && expr.arms.iter().any(|arm| arm.test == Test::Symbol(sym))
        });
        if group.contains(&callee)
            && function.kind == Kind::Plain
            && is_taken_apart
            && module.layout.packing(sym).is_none()
            && function.params.len() + module.program.symbol(sym).arity() <= MAX_PARAMS + 1
            && let Some(left) = room.checked_sub(function.body.size())
        {
            room = left;
            unfold(optimiser, group, callee, index, sym);
        }
    }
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
    let mut variant: Function = optimiser.module[id].clone();
    let symbol = optimiser.module.program.symbol(sym);
    variant.name = format!("{} of {}", variant.name, symbol.name);
    let fields: Vec<Var> = (0..symbol.arity()).map(|_| Var::fresh(&mut variant.facts, Fact::Lazy)).collect();
    let whole: Var = variant.params[index];
    variant.params.splice(index..=index, fields.iter().copied());
    variant.origins.splice(index..=index, (0..fields.len()).map(|field| Some((sym, field))));
    variant.borrowed = vec![false; variant.params.len()];
    if let Op::Tabled(table, _, inner) = variant.body.end.op {
        let inner: FunctionId = unfold(optimiser, group, inner, index, sym);
        let number: u32 = optimiser.module.add_table(table);
        variant.body = Expr::new(Op::Tabled(table, number, inner), atoms(&variant.params)).into();
    } else {
        variant
            .body
            .stmts
            .insert(0, Stmt::Let(whole, Mode::Cheap, Expr::new(Op::Construct(sym), atoms(&fields)).into()));
    }
    let variant: FunctionId = optimiser.module.add(variant);
    optimiser.unfolded.insert((id, index, sym), variant);
    group.push(variant);
    variant
}
