//! Makes more calls into tail calls, which become loops.

use rustc_hash::FxHashSet;

use super::variants;
use crate::compile::ir::{Atom, Block, Expr, Fact, FunctionId, Kind, Mode, Module, Op, Stmt, Var};

/// Builds the constructors round a recursive call before the call, whose result fills a hole in them.
pub fn link(module: &mut Module<'_>) {
    for group in module.recursive_groups(&module.reachable()) {
        let members: FxHashSet<FunctionId> = group.iter().copied().collect();
        for id in group {
            if module[id].compact {
                continue;
            }
            let (mut body, mut facts) = (module[id].body.take(), module[id].facts.clone());
            body.each_leaf_mut(&mut |leaf| {
                open_site(module, &members, leaf);
                leaf.each_leaf_mut(&mut |leaf| link_leaf(module, &members, &mut facts, leaf));
            });
            (module[id].body, module[id].facts) = (body, facts);
        }
    }
}

/// If the recursive call is at a site, builds the constructors in each of the site's arms.
fn open_site(module: &Module<'_>, group: &FxHashSet<FunctionId>, block: &mut Block) {
    let Some(path) = path_to_call(module, group, block, &block.end) else { return };
    let Some(&(_, result)) = path.last() else { return };
    if binding(block, result).is_none_or(|(_, value)| value.arms.is_empty()) {
        return;
    }
    let is_on_path = |stmt: &mut Stmt| matches!(stmt, Stmt::Let(own, ..) if path.iter().any(|(_, var)| var == own));
    let mut moved: Vec<Stmt> = block.stmts.extract_if(.., is_on_path).collect();
    let Stmt::Let(_, _, Block { end: mut site, .. }) = moved.remove(0) else { return };
    // A call that becomes a jump cannot be followed by the end of its site.
    if let (Op::Venture(number), Op::Suspend(callee)) = (site.op, site.arms[1].body.end.op) {
        (site.op, site.arms[1].body.end.op) = (Op::IfAhead(number), Op::Defer(number, callee));
    }
    for arm in &mut site.arms {
        let call = std::mem::replace(&mut arm.body.end, block.end.clone());
        arm.body.stmts.push(Stmt::Let(result, Mode::Now, call.into()));
        arm.body.stmts.extend(moved.iter().cloned());
    }
    block.end = site;
}

fn link_leaf(module: &Module<'_>, group: &FxHashSet<FunctionId>, facts: &mut Vec<Fact>, block: &mut Block) {
    let Some(path) = path_to_call(module, group, block, &block.end) else { return };
    let mut links: Vec<Stmt> = Vec::new();
    for (hole, var) in path {
        let Some(place) = binding(block, var).map(|(place, _)| place) else { return };
        let Stmt::Let(_, _, inner) = block.stmts.remove(place) else { return };
        let mut node = std::mem::replace(&mut block.end, inner.end);
        node.args[hole] = Atom::NONE;
        links.push(Stmt::Link { node, hole });
    }
    if let (Op::Call(callee), false) = (block.end.op, links.is_empty())
        && let Kind::Dispatch { packed, general } = module[callee].kind
        && (0..block.end.args.len()).all(|index| {
            module[packed].param_fact(index) != Fact::Value || block.end.args[index].fact(facts) != Fact::Lazy
        })
    {
        block.end = variants::dispatch(module, facts, packed, general, std::mem::take(&mut block.end.args));
    }
    block.stmts.extend(links);
}

fn binding(block: &Block, var: Var) -> Option<(usize, &Expr)> {
    block.stmts.iter().enumerate().find_map(|(place, stmt)| match stmt {
        Stmt::Let(own, Mode::Now | Mode::Cheap, value) if *own == var && value.stmts.is_empty() => {
            Some((place, &value.end))
        }
        _ => None,
    })
}

/// The fields, and their variables, that lead from `expr` through constructors to a recursive call.
fn path_to_call(
    module: &Module<'_>,
    group: &FxHashSet<FunctionId>,
    block: &Block,
    expr: &Expr,
) -> Option<Vec<(usize, Var)>> {
    match expr.op {
        Op::Call(callee) if group.contains(&callee) => Some(Vec::new()),
        Op::Venture(_) => path_to_call(module, group, block, &expr.arms[0].body.end),
        // Whether a constructor packs depends on the result that it waits for.
        Op::Construct(sym) if module.layout.packing(sym).is_none() => {
            expr.args.iter().enumerate().rev().find_map(|(hole, arg)| {
                let var = arg.var()?;
                let mut uses: usize = 0;
                block.each_expr(&mut |user| uses += user.args.iter().filter(|other| *other == arg).count());
                let mut path = path_to_call(module, group, block, binding(block, var).filter(|_| uses == 1)?.1)?;
                path.insert(0, (hole, var));
                Some(path)
            })
        }
        _ => None,
    }
}
