//! Moves each binding into the branch, or the other binding, that alone uses it, and drops those
//! that nothing uses. A branch that is not taken then builds nothing.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Block, Mode, Op, Stmt, Var};

/// A binding up to this size is copied into each of the branches that use it.
const MAX_COPIED: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum User {
    End,
    Arm(usize),
    /// A place among the statements that stay, from the last.
    Stmt(usize),
}

pub fn run(block: &mut Block) {
    splice_result(block);
    let mut users: FxHashMap<Var, Vec<User>> = FxHashMap::default();
    let note = |users: &mut FxHashMap<Var, Vec<User>>, var: Var, user: User| {
        let list = users.entry(var).or_default();
        if !list.contains(&user) {
            list.push(user);
        }
    };
    block.end.args.iter().filter_map(|arg| arg.var()).for_each(|var| note(&mut users, var, User::End));
    if !block.stmts.is_empty() {
        for (index, arm) in block.end.arms.iter().enumerate() {
            arm.body.free().into_iter().for_each(|var| note(&mut users, var, User::Arm(index)));
        }
    }
    let mut kept: Vec<Stmt> = Vec::new();
    for stmt in std::mem::take(&mut block.stmts).into_iter().rev() {
        let Stmt::Let(var, mode, value) = &stmt else {
            kept.push(stmt);
            continue;
        };
        let Some(mut targets) = users.remove(var) else { continue };
        if *mode == Mode::Now || !can_move(block, &kept, *var, *mode, value, &targets) {
            targets = vec![User::Stmt(kept.len())];
        }
        for free in value.free() {
            targets.iter().for_each(|&target| note(&mut users, free, target));
        }
        for target in targets {
            match target {
                User::Arm(index) => block.end.arms[index].body.stmts.insert(0, stmt.clone()),
                User::Stmt(place) => match kept.get_mut(place) {
                    Some(Stmt::Let(_, _, value)) => value.stmts.insert(0, stmt.clone()),
                    _ => kept.push(stmt.clone()),
                },
                User::End => unreachable!("a binding that the end uses stays"),
            }
        }
    }
    kept.reverse();
    block.stmts = kept;
    splice_result(block);
    block.children_mut().for_each(run);
}

fn can_move(block: &Block, kept: &[Stmt], var: Var, mode: Mode, value: &Block, users: &[User]) -> bool {
    match *users {
        [User::Arm(_)] => true,
        [User::Stmt(place)] => match &kept[place] {
            Stmt::Let(_, Mode::Lazy, _) => true,
            Stmt::Let(_, Mode::Now, user) => user.end.op == Op::Force || !user.end.arms.is_empty(),
            _ => false,
        },
        _ => {
            let spared = || block.end.arms.iter().any(|arm| spares(&arm.body, var));
            users.iter().all(|user| matches!(user, User::Arm(_)))
                && !matches!(block.end.op, Op::Join(_))
                && (mode == Mode::Lazy || spared())
                && (users.len() - 1) * value.size() <= 3 * MAX_COPIED
                && value.size() <= MAX_COPIED
        }
    }
}

/// Whether a likely path through the block does without the variable.
fn spares(block: &Block, var: Var) -> bool {
    let uses = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if value.free().contains(&var));
    !block.is_rare()
        && !block.end.args.contains(&Atom::Var(var))
        && !block.stmts.iter().any(uses)
        && (block.end.arms.is_empty() || block.end.arms.iter().any(|arm| spares(&arm.body, var)))
}

/// Turns `let x = e; x` into `e`, which makes a call there a tail call.
fn splice_result(block: &mut Block) {
    while let (Op::Force, &[Atom::Var(result)]) = (block.end.op, &block.end.args[..]) {
        let binds = |stmt: &Stmt| matches!(stmt, Stmt::Let(var, _, _) if *var == result);
        let Some(place) = block.stmts.iter().rposition(binds) else { return };
        let later = &block.stmts[place + 1..];
        let uses = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if value.free().contains(&result));
        if later.iter().any(uses) || (matches!(block.stmts[place], Stmt::Let(_, Mode::Now, _)) && !later.is_empty()) {
            return;
        }
        if let Stmt::Let(_, _, value) = block.stmts.remove(place) {
            block.stmts.extend(value.stmts);
            block.end = value.end;
        }
    }
}
