//! Where a result is taken apart at once, moves the code that does so into each branch that makes
//! the result. The simplifier then meets the constructor beside the test, and builds nothing.
//! The branches for stuck calls share one copy, as a compact function.

use rustc_hash::FxHashMap;

use super::{inline, split, variants};
use crate::compile::ir::{
    Atom, Block, Constant, Expr, Fact, FunctionId, Kind, Label, Mode, Module, Op, Stmt, Test, Var, atoms,
};

/// The largest callee that is inlined for this: into a recursion, and elsewhere.
const INTO_LOOP: usize = 300;
const INTO_OTHER: usize = 60;
/// The most that one move may copy, and that all of them may add to a function.
const MAX_COPIED: usize = 120;
/// The least that a function for the stuck calls must save.
const MIN_SHARED: usize = 16;
const ROOM: usize = 900;

struct Mover<'m, 'a> {
    module: &'m mut Module<'a>,
    group: &'m [FunctionId],
    id: FunctionId,
    facts: Vec<Fact>,
    largest: usize,
    room: usize,
    made: Vec<FunctionId>,
}

/// If it changes anything, it returns the functions that it has made.
pub fn run(module: &mut Module<'_>, group: &[FunctionId], id: FunctionId) -> Option<Vec<FunctionId>> {
    let function = &module[id];
    if function.compact || !matches!(function.kind, Kind::Plain | Kind::Packed) {
        return None;
    }
    let (mut body, facts) = (function.body.clone(), function.facts.clone());
    let largest = if function.recursive { INTO_LOOP } else { INTO_OTHER };
    let mut mover = Mover { module, group, id, facts, largest, room: ROOM, made: Vec::new() };
    mover.block(&mut body);
    let Mover { facts, room, made, .. } = mover;
    (module[id].body, module[id].facts) = (body, facts);
    (room < ROOM).then_some(made)
}

impl Mover<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        if !block.is_rare() {
            block.children_mut().for_each(|child| self.block(child));
            (0..block.stmts.len()).rev().for_each(|place| _ = self.join_up(block, place));
        }
    }

    /// Moves what follows a statement into the branches of its value.
    fn join_up(&mut self, block: &mut Block, place: usize) -> Option<()> {
        let Stmt::Let(var, Mode::Now, ref value) = block.stmts[place] else { return None };
        let later = &block.stmts[place + 1..];
        let mut values =
            later.iter().filter_map(|stmt| if let Stmt::Let(_, _, value) = stmt { Some(value) } else { None });
        if !matches!(value.end.op, Op::Call(_)) && value.end.arms.is_empty()
            || !(self.takes_apart(&block.end, var) || values.any(|value| self.is_taken_apart(value, var)))
        {
            return None;
        }
        let mut producer = self.producer(value)?;
        let consumer = Block { stmts: later.to_vec(), end: block.end.clone() };
        let whole = consumer.size();
        let (likely, rare) = self.copied(&producer, &consumer, var)?;
        let shares = rare > whole + MIN_SHARED && !split::escapes(&consumer);
        let copied = (likely + if shares { 0 } else { rare }).saturating_sub(whole);
        let added = 1 + copied + if shares { whole / 4 } else { 0 } + producer.size() - value.size();
        self.room = self.room.checked_sub(added).filter(|_| copied <= MAX_COPIED)?;
        let shared = shares.then(|| {
            let (id, free) = split::outline(self.module, self.id, "stuck", &self.facts, consumer.clone());
            self.module[id].compact = true;
            self.made.push(id);
            Block::from(Expr::new(Op::Call(id), atoms(&free)))
        });
        producer.each_leaf_mut(&mut |leaf| {
            if !matches!(leaf.end.op, Op::Jump(_)) {
                let next = shared.as_ref().filter(|_| leaf.is_rare()).unwrap_or(&consumer);
                let result = std::mem::replace(&mut leaf.end, next.end.clone());
                leaf.stmts.push(Stmt::Let(var, Mode::Now, result.into()));
                leaf.stmts.extend(next.stmts.iter().cloned());
            }
        });
        block.stmts.truncate(place);
        block.stmts.append(&mut producer.stmts);
        block.end = producer.end;
        Some(())
    }

    fn is_taken_apart(&self, block: &Block, var: Var) -> bool {
        let in_stmt = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if self.is_taken_apart(value, var));
        !block.is_rare() && (self.takes_apart(&block.end, var) || block.stmts.iter().any(in_stmt))
    }

    fn takes_apart(&self, expr: &Expr, var: Var) -> bool {
        let is_tested = |index: usize| match expr.op {
            Op::Switch => expr.arms.iter().any(|arm| matches!(arm.test, Test::Symbol(_))),
            Op::Call(callee) => {
                let function = &self.module[callee];
                let is_small = || !function.recursive && function.body.likely_size() <= inline::PROMISING;
                (self.group.contains(&callee) || is_small()) && variants::takes_apart(function, index, |_| true)
            }
            _ => false,
        };
        expr.args.iter().enumerate().any(|(index, &arg)| arg == Atom::Var(var) && is_tested(index))
            || expr.arms.iter().any(|arm| self.is_taken_apart(&arm.body, var))
    }

    /// The branches that make the value, in variables of this function.
    fn producer(&mut self, value: &Block) -> Option<Block> {
        let Some((Op::Call(callee), args)) = value.as_simple() else {
            return (!value.end.arms.is_empty()).then(|| value.clone());
        };
        let function = &self.module[callee];
        if function.recursive || function.kind != Kind::Plain || function.body.likely_size() > self.largest {
            return None;
        }
        let (mut body, mut renamed, mut constants) = (function.body.clone(), FxHashMap::default(), Vec::new());
        for (&param, &arg) in function.params.iter().zip(args) {
            let var = arg.var().unwrap_or_else(|| {
                let var = Var::fresh(&mut self.facts, Fact::Value);
                constants.push(Stmt::Let(var, Mode::Cheap, Expr::force(arg).into()));
                var
            });
            renamed.insert(param, var);
        }
        let facts = &mut self.facts;
        body.rename(&mut |var| *renamed.entry(var).or_insert_with(|| Var::fresh(facts, function.facts[var.index()])));
        relabel(&mut body, &mut FxHashMap::default(), facts);
        body.stmts.splice(0..0, constants);
        Some(body)
    }

    /// How much of the consumer would stay in the likely branches and in the rare ones, if one builds a node.
    fn copied(&self, producer: &Block, consumer: &Block, var: Var) -> Option<(usize, usize)> {
        let (whole, mut likely, mut rare, mut builds) = (consumer.size(), 0, 0, false);
        let arms = if consumer.end.op == Op::Switch && consumer.end.args[0] == Atom::Var(var) {
            &consumer.end.arms[..]
        } else {
            &[]
        };
        let skipped = |test: Test| {
            let taken = arms.iter().position(|arm| arm.test == test).unwrap_or(arms.len().saturating_sub(1));
            arms.iter().enumerate().filter(|&(index, _)| index != taken).map(|(_, arm)| arm.body.size()).sum::<usize>()
        };
        producer.each_leaf(&mut |leaf| {
            *if leaf.is_rare() { &mut rare } else { &mut likely } += match leaf.end.op {
                Op::Jump(_) => 0,
                Op::Construct(sym) if self.module.layout.packing(sym).is_none() => {
                    builds |= !leaf.is_rare();
                    whole - skipped(Test::Symbol(sym))
                }
                Op::Force => whole - leaf.end.args[0].constant().map_or(0, |it| skipped(self.test(it))),
                _ => whole,
            };
            builds |= leaf.end.op == Op::Force && matches!(leaf.end.args[0], Atom::Constant(it @ Constant::Ground(_)) if matches!(self.test(it), Test::Symbol(_)));
        });
        builds.then_some((likely, rare))
    }

    fn test(&self, constant: Constant) -> Test {
        let parts = self.module.constants.parts(&self.module.layout, constant);
        parts.map_or(Test::Constant(constant), |(sym, _)| Test::Symbol(sym))
    }
}

fn relabel(block: &mut Block, labels: &mut FxHashMap<Label, Label>, facts: &mut Vec<Fact>) {
    if let Op::Join(label) | Op::Jump(label) = &mut block.end.op {
        *label = *labels.entry(*label).or_insert_with(|| Label::fresh(facts));
    }
    block.children_mut().for_each(|child| relabel(child, labels, facts));
}
