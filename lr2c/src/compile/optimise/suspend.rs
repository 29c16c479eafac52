//! Turns each remaining lazy binding into a suspended call. If its operands turn out to be
//! ready, and that makes it cheap, it is evaluated on the spot instead.

use rustc_hash::FxHashSet;

use super::cost::Meter;
use super::{Optimiser, split};
use crate::compile::ir::{Arm, Atom, Block, Expr, Fact, FunctionId, Kind, Label, Mode, Module, Op, Stmt, Var, atoms};

/// The largest binding whose code is worth having twice.
const MAX_SPECULATED: usize = 16;

pub fn run(optimiser: &mut Optimiser<'_, '_>) {
    let mut waiting: Vec<FunctionId> = optimiser.module.reachable();
    let mut seen: FxHashSet<FunctionId> = waiting.iter().copied().collect();
    while let Some(id) = waiting.pop() {
        let module: &mut Module<'_> = optimiser.module;
        let (mut body, mut facts): (Block, Vec<Fact>) = (module[id].body.clone(), module[id].facts.clone());
        let first_lifted: usize = module.functions.len();
        suspend(module, id, &mut facts, &mut body);
        waiting.extend(module.callees(&body).into_iter().filter(|&callee| seen.insert(callee)));
        (module[id].body, module[id].facts) = (body, facts);
        module.ids().skip(first_lifted).for_each(|lifted| optimiser.finish(&[lifted]));
    }
}

fn suspend(module: &mut Module<'_>, id: FunctionId, facts: &mut Vec<Fact>, block: &mut Block) {
    let speculate: bool = module.passes.speculate && !block.is_cold();
    for stmt in &mut block.stmts {
        let Stmt::Let(_, mode @ Mode::Lazy, value) = stmt else { continue };
        let label: Label = Label(u32::MAX - Var::fresh(facts, Fact::Lazy).0);
        let attempt: Option<Block> = (speculate && value.size() <= MAX_SPECULATED)
            .then(|| Speculator { module, facts, label }.block(&value.stmts, &value.end))
            .flatten();
        let (callee, args): (FunctionId, Vec<Atom>) = direct_call(module, value).unwrap_or_else(|| {
            let (lifted, free) = split::outline(module, format!("{} later", module[id].name), facts, value.take());
            (lifted, atoms(&free))
        });
        let suspended: Block = Expr::new(Op::Suspend(callee), args).into();
        *mode = Mode::Now;
        *value = match attempt {
            Some(attempt) if attempt.jumps_to(label) == 0 => attempt,
            Some(attempt) => Expr::either(Op::Join(label), Vec::new(), Vec::new(), attempt, suspended).into(),
            None => suspended,
        };
    }
    block.children_mut().for_each(|child| suspend(module, id, facts, child));
}

/// The call, if the block does nothing else but evaluate what the callee's entry would.
fn direct_call(module: &Module<'_>, block: &Block) -> Option<(FunctionId, Vec<Atom>)> {
    let Op::Call(callee) = block.end.op else { return None };
    let mut args: Vec<Atom> = block.end.args.clone();
    for stmt in &block.stmts {
        let Stmt::Let(var, _, value) = stmt else { return None };
        let (Op::Force, &[lazy]) = value.as_simple()? else { return None };
        args.iter_mut().filter(|arg| **arg == Atom::Var(*var)).for_each(|arg| *arg = lazy);
    }
    let bound =
        |arg: &Atom| block.stmts.iter().any(|stmt| matches!(stmt, Stmt::Let(var, _, _) if Atom::Var(*var) == *arg));
    (!args.iter().any(bound) && !matches!(module[callee].kind, Kind::Rest)).then_some((callee, args))
}

/// Writes a copy of a block that jumps to `label` where the block would do anything but cheap work.
struct Speculator<'s, 'a> {
    module: &'s Module<'a>,
    facts: &'s mut Vec<Fact>,
    label: Label,
}

impl Speculator<'_, '_> {
    fn give_up(&self) -> Block {
        Expr::new(Op::Jump(self.label), Vec::new()).into()
    }

    fn block(&mut self, stmts: &[Stmt], end: &Expr) -> Option<Block> {
        let Some((first, rest)) = stmts.split_first() else { return self.end(end) };
        let Stmt::Let(var, mode @ (Mode::Cheap | Mode::Now), value) = first else { return None };
        let mut rest: Block = self.block(rest, end)?;
        if *mode == Mode::Cheap {
            rest.stmts.insert(0, first.clone());
            return Some(rest);
        }
        value.as_simple()?;
        self.guarded(&value.end, |expr| {
            rest.stmts.insert(0, Stmt::Let(*var, Mode::Now, expr.into()));
            rest
        })
    }

    fn end(&mut self, end: &Expr) -> Option<Block> {
        match end.op {
            Op::Stuck(_) | Op::Graph(_) | Op::Join(_) | Op::Jump(_) => None,
            _ if end.arms.is_empty() => self.guarded(end, Block::from),
            _ => {
                let bodies: Vec<Option<Block>> =
                    end.arms.iter().map(|arm| self.block(&arm.body.stmts, &arm.body.end)).collect();
                bodies.iter().flatten().next()?;
                let arm = |(arm, body): (&Arm, Option<Block>)| Arm {
                    test: arm.test,
                    binds: arm.binds.clone(),
                    body: body.unwrap_or_else(|| self.give_up()),
                };
                Some(Expr::branch(end.op, end.args.clone(), end.arms.iter().zip(bodies).map(arm).collect()).into())
            }
        }
    }

    /// Passes the expression to `then`, under the test that makes it cheap.
    fn guarded(&mut self, expr: &Expr, then: impl FnOnce(Expr) -> Block) -> Option<Block> {
        let module: &Module<'_> = self.module;
        let is_cheap =
            |facts: &[Fact], expr: &Expr| Meter { module, facts, small: false, recursion: &[] }.is_cheap(&[], expr);
        if is_cheap(self.facts, expr) {
            return Some(then(expr.clone()));
        }
        let (op, wanted): (Op, Vec<Fact>) = match expr.op {
            Op::Force => {
                return Some(
                    Expr::either(Op::IfReady, expr.args.clone(), Vec::new(), then(expr.clone()), self.give_up()).into(),
                );
            }
            Op::Arithmetic(_) | Op::Equal => (expr.op, vec![Fact::Int; expr.args.len()]),
            Op::Call(callee) if module[module.family(callee)].kind == Kind::Packed => {
                let packed: FunctionId = module.family(callee);
                (Op::Call(packed), (0..expr.args.len()).map(|index| module[packed].param_fact(index)).collect())
            }
            _ => return None,
        };
        let mut refined: Expr = Expr::new(op, expr.args.clone());
        let (mut tested, mut binds): (Vec<Atom>, Vec<Var>) = (Vec::new(), Vec::new());
        for (arg, fact) in refined.args.iter_mut().zip(wanted) {
            if arg.fact(self.facts) != fact {
                tested.push(Atom::Var(arg.var()?));
                binds.push(Var::fresh(self.facts, fact));
                *arg = Atom::Var(binds[binds.len() - 1]);
            }
        }
        (!tested.is_empty() && is_cheap(self.facts, &refined))
            .then(|| Expr::either(Op::IfImmediate, tested, binds, then(refined), self.give_up()).into())
    }
}
