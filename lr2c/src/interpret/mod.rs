//! The interpreter: term graph rewriting straight from the checked program.
//!
//! It is the compiler's referee, so it shares none of its code and optimises little. It is lazy
//! even in a `terminating` program: an argument is evaluated early only where `needs` says so,
//! or where a loop would otherwise fill memory: see `ahead`.
//!
//! An argument that is only likely to be needed is evaluated on the machine's fuel. Once that is spent,
//! whatever should give a value may give a pending term, and a call that meets one gives itself back.

mod ahead;
mod calls;
mod code;
mod difficulty;
mod functions;
mod graph;
mod grounds;
mod lower;
mod needs;
mod positions;
mod prospects;
mod show;
mod terms;
mod tree;

use std::any::Any;
use std::sync::Arc;

use lr2_runtime::link::link;
use lr2_runtime::machine::{Entry, Machine, Outlook, Strategy};
use lr2_runtime::signature::Code;
use lr2_runtime::term::{Args, Word};

use self::ahead::Ahead;
use self::calls::{DEFERRED, Evaluator};
use self::code::Function;
pub use self::difficulty::difficulties;
use self::functions::Functions;
use crate::program::{Plan, Program, Role, Tabling};
use crate::tabled;
use crate::trust::TRUST;

struct Interpreter {
    /// By code. The runtime evaluates the codes that have none.
    functions: Box<[Option<Function>]>,
    ahead: Ahead,
}

impl Strategy for Interpreter {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        self.ahead.begin_query();
        m.normalize(query)
    }

    fn unfold(&self, m: &Machine, call: Word) -> (Word, bool) {
        (Evaluator { m, functions: &self.functions, ahead: &self.ahead }.unfold(call), false)
    }
}

impl Interpreter {
    #[inline(always)]
    fn of(m: &Machine) -> &Interpreter {
        (m.strategy() as &dyn Any).downcast_ref().expect("only an interpreter has this entry")
    }
}

/// A machine that interprets `program`.
pub fn machine(program: &Program, plan: &Plan) -> Machine {
    if plan.tabling == Tabling::All {
        return tabled::machine(program, plan);
    }
    let Functions { by_code, deferred, grounds, general, sites } = Functions::new(program, plan);
    let mut signature = program.signature.clone();
    signature.grounds = grounds.into();
    signature.general = general.into();
    for sym in program.signature.syms().filter(|&sym| !plan.kept[sym.index()] && !program.rules_of(sym).is_empty()) {
        signature.symbols.to_mut()[sym.index()].role = Role::Dropped;
    }
    let codes = [0, 1].map(|offset| Code(by_code.len() as u32 + offset));
    let work: Entry = |m, _, args| Interpreter::of(m).ahead.work(m, args.get(0));
    let timer: Entry = |m, _, args| Interpreter::of(m).ahead.time(m, [0, 1, 2].map(|index| args.get(index)));
    let entries: Vec<(Code, Entry)> = ((0..).map(Code).zip(&by_code))
        .filter_map(|(code, function)| function.as_ref().map(|_| (code, evaluate as Entry)))
        .chain(deferred.into_iter().map(|code| (code, defer as Entry)))
        .chain(codes.into_iter().zip([work, timer]))
        .collect();
    link(
        TRUST,
        Arc::new(signature),
        &entries,
        Box::new(Interpreter { functions: by_code.into(), ahead: Ahead::new(codes) }),
    )
    .with_sites(&vec![Outlook::Likely; sites as usize], false)
}

fn evaluate(m: &Machine, code: Code, args: Args) -> Word {
    let interpreter = Interpreter::of(m);
    let evaluator = Evaluator { m, functions: &interpreter.functions, ahead: &interpreter.ahead };
    let function = evaluator.function(code).expect("only a function has this entry");
    evaluator.call(function, |frame| frame.iter_mut().zip(args.iter()).for_each(|(slot, arg)| *slot = arg))
}

/// Returns a right side unevaluated, through `matching::rewrite`, to the frame that called that.
fn defer(m: &Machine, code: Code, args: Args) -> Word {
    let mut bindings = m.buffer();
    bindings.extend(args.iter());
    m.node(DEFERRED, &[m.suspend(Code(code.0 - 1), &bindings)])
}
