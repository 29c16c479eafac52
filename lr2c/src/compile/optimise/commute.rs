//! Where a result is taken apart at once, moves the code that does so into each branch that makes
//! the result. The simplifier then meets the constructor beside the test, and builds nothing.

use rustc_hash::FxHashMap;

use super::variants;
use crate::compile::ir::{Atom, Block, Expr, Fact, FunctionId, Kind, Label, Mode, Module, Op, Stmt, Test, Var};

/// The largest callee that is inlined for this: into a recursion, and elsewhere.
const INTO_LOOP: usize = 300;
const INTO_OTHER: usize = 40;
/// The most that one move may copy, and that all of them may add to a function.
const MAX_COPIED: usize = 120;
const ROOM: usize = 900;

struct Mover<'m, 'a> {
    module: &'m Module<'a>,
    group: &'m [FunctionId],
    facts: Vec<Fact>,
    largest: usize,
    room: usize,
}

/// Returns whether it changed anything.
pub fn run(module: &mut Module<'_>, group: &[FunctionId], id: FunctionId) -> bool {
    let function = &module[id];
    if function.compact || !matches!(function.kind, Kind::Plain | Kind::Packed) {
        return false;
    }
    let (mut body, largest) = (function.body.clone(), if function.recursive { INTO_LOOP } else { INTO_OTHER });
    let mut mover = Mover { module, group, facts: function.facts.clone(), largest, room: ROOM };
    mover.block(&mut body);
    let Mover { facts, room, .. } = mover;
    (module[id].body, module[id].facts) = (body, facts);
    room < ROOM
}

impl Mover<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        block.children_mut().for_each(|child| self.block(child));
        let Some(place) = block.stmts.iter().rposition(|stmt| self.is_taken_apart(stmt, &block.end)) else { return };
        let Stmt::Let(var, _, value) = &block.stmts[place] else { return };
        let (var, Some(mut producer)) = (*var, self.producer(value)) else { return };
        let consumer = Block { stmts: block.stmts[place + 1..].to_vec(), end: block.end.clone() };
        let Some(copied) = self.copied(&producer, &consumer) else { return };
        let Some(left) = self.room.checked_sub(1 + copied + producer.size() - value.size()) else { return };
        self.room = left;
        producer.each_leaf_mut(&mut |leaf| {
            if !matches!(leaf.end.op, Op::Jump(_)) {
                let result = std::mem::replace(&mut leaf.end, consumer.end.clone());
                leaf.stmts.push(Stmt::Let(var, Mode::Now, result.into()));
                leaf.stmts.extend(consumer.stmts.iter().cloned());
            }
        });
        block.stmts.truncate(place);
        block.stmts.append(&mut producer.stmts);
        block.end = producer.end;
    }

    fn is_taken_apart(&self, stmt: &Stmt, end: &Expr) -> bool {
        let Stmt::Let(var, Mode::Now, _) = *stmt else { return false };
        end.args.iter().enumerate().filter(|(_, arg)| **arg == Atom::Var(var)).any(|(index, _)| match end.op {
            Op::Switch => end.arms.iter().any(|arm| matches!(arm.test, Test::Symbol(_))),
            Op::Call(callee) => {
                self.group.contains(&callee) && variants::takes_apart(&self.module[callee], index, |_| true)
            }
            _ => false,
        })
    }

    /// The branches that make the value, in variables of this function.
    fn producer(&mut self, value: &Block) -> Option<Block> {
        let Some((Op::Call(callee), args)) = value.as_simple() else {
            return (!value.end.arms.is_empty()).then(|| value.clone());
        };
        let function = &self.module[callee];
        if function.recursive || function.kind != Kind::Plain || function.body.size() > self.largest {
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

    /// How much of the consumer is copied and stays, if that is little and some branch builds a node.
    fn copied(&self, producer: &Block, consumer: &Block) -> Option<usize> {
        let (whole, mut total, mut builds) = (consumer.size(), 0, false);
        producer.each_leaf(&mut |leaf| {
            let skipped = |test: Test| {
                let arms = consumer.end.arms.iter();
                let others = arms.skip_while(|arm| arm.test != test).skip(1);
                let before = consumer.end.arms.iter().take_while(|arm| arm.test != test && arm.test != Test::Always);
                before.chain(others).map(|arm| arm.body.size()).sum::<usize>()
            };
            total += match leaf.end.op {
                Op::Jump(_) => 0,
                Op::Construct(sym) if self.module.layout.packing(sym).is_none() => {
                    builds = true;
                    whole - skipped(Test::Symbol(sym))
                }
                Op::Force => whole - leaf.end.args[0].constant().map_or(0, |it| skipped(Test::Constant(it))),
                Op::Stuck(_) | Op::Wait(_) => whole - skipped(Test::Always),
                _ => whole,
            };
        });
        Some(total.saturating_sub(whole)).filter(|&copied| builds && copied <= MAX_COPIED)
    }
}

fn relabel(block: &mut Block, labels: &mut FxHashMap<Label, Label>, facts: &mut Vec<Fact>) {
    if let Op::Join(label) | Op::Jump(label) = &mut block.end.op {
        *label = *labels.entry(*label).or_insert_with(|| Label::fresh(facts));
    }
    block.children_mut().for_each(|child| relabel(child, labels, facts));
}
