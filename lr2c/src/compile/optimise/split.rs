//! Cuts a large decision tree into functions, since `rustc` and our own passes take more than
//! linear time in a function's size.

use crate::compile::ir::{Arm, Block, Expr, Fact, Function, FunctionId, Module, Op, Test, Var, atoms};

const MAX_SIZE: usize = 500;
const MAX_ARMS: usize = 200;

pub fn run(module: &mut Module<'_>, id: FunctionId) {
    let mut body = module[id].body.take();
    if body.size() > MAX_SIZE {
        shrink(module, id, &mut body);
    }
    module[id].body = body;
}

/// Returns the size that is left.
fn shrink(module: &mut Module<'_>, id: FunctionId, block: &mut Block) -> usize {
    if block.end.arms.len() > MAX_ARMS {
        let later = block.end.arms.split_off(MAX_ARMS - 1);
        block.end.arms.push(Arm::always(Expr::branch(Op::Switch, block.end.args.clone(), later).into()));
    }
    let arms = std::mem::take(&mut block.end.arms);
    let mut size = block.size();
    block.end.arms = arms;
    let mut sizes: Vec<(usize, usize)> =
        block.end.arms.iter_mut().enumerate().map(|(index, arm)| (shrink(module, id, &mut arm.body), index)).collect();
    size += sizes.iter().map(|(size, _)| size).sum::<usize>();
    sizes.sort_unstable();
    while size > MAX_SIZE
        && let Some((part, index)) = sizes.pop()
    {
        let arm = &mut block.end.arms[index];
        if (part > 8 || arm.test == Test::Always) && !escapes(&arm.body) {
            let facts = module[id].facts.clone();
            let (part_id, params) = outline(module, id, "part", &facts, arm.body.take());
            arm.body = Expr::new(Op::Call(part_id), atoms(&params)).into();
            size -= part - 1;
        }
    }
    size
}

/// Whether it jumps to a label outside it.
pub fn escapes(block: &Block) -> bool {
    let mut found = false;
    block.each_leaf(&mut |leaf| {
        if let Op::Jump(label) = leaf.end.op {
            found = found || !block.any(|expr| expr.op == Op::Join(label));
        }
    });
    found
}

/// Makes a function of a block. Its parameters are the block's free variables.
pub fn outline(
    module: &mut Module<'_>,
    owner: FunctionId,
    job: &str,
    facts: &[Fact],
    mut body: Block,
) -> (FunctionId, Vec<Var>) {
    let free: Vec<Var> = body.free().into_iter().collect();
    let name = format!("{} {job}", module[owner].name);
    let mut function = Function::new(name, free.iter().map(|var| facts[var.index()]).collect());
    (function.compact, function.has_floats) = (module[owner].compact, module[owner].has_floats);
    let mut renamed: rustc_hash::FxHashMap<Var, Var> =
        free.iter().copied().zip(function.params.iter().copied()).collect();
    body.rename(&mut |var| *renamed.entry(var).or_insert_with(|| Var::fresh(&mut function.facts, facts[var.index()])));
    function.body = body;
    (module.add(function), free)
}
