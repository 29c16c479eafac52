//! Keeps a cache that does not pay from slowing its symbol down.

use crate::compile::ir::{Block, Expr, Function, FunctionId, Module, Op, atoms};
use crate::program::Table;

const MAX_COPIED: usize = 300;

pub fn run(module: &mut Module<'_>) {
    for id in module.ids() {
        let Op::Tabled(Table::Cache, cache, inner) = module[id].body.end.op else { continue };
        let recurses = module[inner].body.any(|expr| expr.op == Op::Call(id));
        // Any other symbol must go on asking, since a late hit may save it exponential time.
        if recurses && module[inner].frugal && !module[inner].compact && module[inner].body.size() <= MAX_COPIED {
            add_uncached(module, id, cache, inner);
        }
        // A tail call through the cache would take a stack frame.
        module[inner].body.each_leaf_mut(&mut |leaf| {
            if leaf.end.op == Op::Call(id) {
                leaf.end.op = Op::Call(inner);
            }
        });
    }
}

/// Once the cache has closed, a call finishes in a copy of the function that never asks it.
fn add_uncached(module: &mut Module<'_>, wrapper: FunctionId, cache: u32, inner: FunctionId) {
    let name = format!("{} direct", module[wrapper].name);
    let copy = module.add(Function { name, ..module[inner].clone() });
    redirect(&mut module[copy].body, wrapper, copy);
    module.uncached.insert(wrapper, copy);
    let function = &mut module[inner];
    let direct: Block = Expr::new(Op::Call(copy), atoms(&function.params)).into();
    function.body = Expr::either(Op::IfClosed(cache), Vec::new(), Vec::new(), direct, function.body.take()).into();
}

fn redirect(block: &mut Block, from: FunctionId, to: FunctionId) {
    if block.end.op == Op::Call(from) {
        block.end.op = Op::Call(to);
    }
    block.children_mut().for_each(|child| redirect(child, from, to));
}
