//! Runs the intermediate form on constants, within a small budget, for folding and tabulating.

use lr2_runtime::builtins;
use lr2_runtime::compiled::numeral;
use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use super::Optimiser;
use crate::compile::ir::{Arm, Atom, Block, Constant, Function, FunctionId, Label, Mode, Module, Op, Stmt, Test, Var};

/// The normal form of a call, if it is found within `steps` and the group's budget.
pub fn call(optimiser: &mut Optimiser<'_, '_>, id: FunctionId, args: &[Constant], steps: usize) -> Option<Constant> {
    let allowed = steps.min(optimiser.budget);
    let functions = std::mem::take(&mut optimiser.module.functions);
    let mut evaluator = Evaluator { module: optimiser.module, functions: &functions, steps: allowed };
    let result = evaluator.call(id, args);
    optimiser.budget -= allowed - evaluator.steps;
    optimiser.module.functions = functions;
    result
}

/// The result of an operation that is no call and no branch, if it is plain to see.
pub fn operation(module: &mut Module<'_>, op: Op, args: &[Constant]) -> Option<Constant> {
    let immediate = |arg: &Constant| if let Constant::Immediate(word) = arg { Some(*word) } else { None };
    let words = || args.iter().map(immediate).collect::<Option<Vec<Word>>>();
    let word: Word = match op {
        Op::Force => return Some(args[0]),
        Op::Stuck(sym) if module.denies(sym) => return None,
        Op::Construct(sym) | Op::Stuck(sym) => return Some(module.construct(sym, args)),
        Op::ForceField(_, index) => return Some(module.constants.parts(&module.layout, args[0])?.1[index as usize]),
        Op::Equal if args[0] == args[1] => Word::TRUE,
        Op::Equal if args.iter().any(|arg| immediate(arg).is_some()) => Word::FALSE,
        Op::Operate(operator) => builtins::immediate(operator, &words()?)?,
        Op::Lookup(lookup) => {
            let lookup = &module.lookups[lookup as usize];
            let fields: Vec<(Word, u32)> = words()?.into_iter().zip(lookup.bits.iter().copied()).collect();
            let entry = numeral::index(&fields).and_then(|index| lookup.entries[index]);
            entry.map_or(Word::NONE, |number| Word::packed(lookup.class, number))
        }
        Op::Polynomial(polynomial) => {
            let words = words()?;
            let product = |(coefficient, factors): &(u64, Vec<usize>)| {
                factors.iter().fold(*coefficient, |product, &factor| product.saturating_mul(words[factor].number()))
            };
            let (class, terms) = &module.polynomials[polynomial as usize];
            numeral::of(*class, terms.iter().map(product).fold(0, u64::saturating_add))
        }
        Op::Rounds { floor, stride } => numeral::rounds(immediate(&args[0])?, floor, stride),
        Op::Least => words()?.into_iter().reduce(numeral::least)?,
        Op::Advance { stride: stride @ ..0, .. } => {
            numeral::retreat(immediate(&args[0])?, stride.unsigned_abs(), immediate(&args[1])?)
        }
        Op::Advance { class, stride } => {
            numeral::advance(immediate(&args[0])?, class, stride as u64, immediate(&args[1])?)
        }
        _ => return None,
    };
    Some(Constant::Immediate(word))
}

struct Evaluator<'f, 'm, 'a> {
    module: &'m mut Module<'a>,
    functions: &'f [Function],
    steps: usize,
}

#[derive(Clone, Copy)]
enum Slot<'f> {
    Done(Constant),
    Waiting(&'f Block),
}

struct Frame<'f> {
    function: &'f Function,
    slots: FxHashMap<Var, Slot<'f>>,
    handlers: Vec<(Label, &'f Block)>,
}

impl<'f> Evaluator<'f, '_, '_> {
    fn call(&mut self, id: FunctionId, args: &[Constant]) -> Option<Constant> {
        let function = &self.functions[id.0 as usize];
        let slots: FxHashMap<Var, Slot<'f>> =
            function.params.iter().copied().zip(args.iter().copied().map(Slot::Done)).collect();
        self.block(&mut Frame { function, slots, handlers: Vec::new() }, &function.body)
    }

    fn atom(&mut self, frame: &mut Frame<'f>, atom: Atom) -> Option<Constant> {
        let Atom::Var(var) = atom else { return atom.constant() };
        let value = match frame.slots[&var] {
            Slot::Done(value) => return Some(value),
            Slot::Waiting(block) => self.block(frame, block)?,
        };
        frame.slots.insert(var, Slot::Done(value));
        Some(value)
    }

    fn block(&mut self, frame: &mut Frame<'f>, mut block: &'f Block) -> Option<Constant> {
        loop {
            self.steps = self.steps.checked_sub(1)?;
            for stmt in &block.stmts {
                let Stmt::Let(var, mode, value) = stmt else { return None };
                let slot =
                    if *mode == Mode::Lazy { Slot::Waiting(value) } else { Slot::Done(self.block(frame, value)?) };
                frame.slots.insert(*var, slot);
            }
            let end = &block.end;
            let args = end.args.iter().map(|&arg| self.atom(frame, arg)).collect::<Option<Vec<Constant>>>()?;
            let (arm, fields): (&'f Arm, Vec<Constant>) = match end.op {
                Op::Call(callee) | Op::Tabled(_, _, callee) => return self.call(callee, &args),
                Op::Switch => {
                    let parts = self.module.constants.parts(&self.module.layout, args[0]);
                    let test: Test = parts.as_ref().map_or(Test::Constant(args[0]), |(sym, _)| Test::Symbol(*sym));
                    let arm = end.arms.iter().find(|arm| arm.test == test || arm.test == Test::Always)?;
                    (arm, parts.map(|(_, fields)| fields).unwrap_or_default())
                }
                Op::IfImmediate => {
                    let fits = |(arg, bind): (&Constant, &Var)| arg.fact() == frame.function.facts[bind.index()];
                    (&end.arms[usize::from(!args.iter().zip(&end.arms[0].binds).all(fits))], args)
                }
                Op::IfReady(_) | Op::IfClosed(_) => (&end.arms[0], args),
                Op::Join(label) => {
                    frame.handlers.push((label, &end.arms[1].body));
                    (&end.arms[0], args)
                }
                Op::Jump(label) => {
                    block = frame.handlers.iter().rev().find(|(own, _)| *own == label)?.1;
                    continue;
                }
                op => return operation(self.module, op, &args),
            };
            frame.slots.extend(arm.binds.iter().copied().zip(fields.into_iter().map(Slot::Done)));
            block = &arm.body;
        }
    }
}
