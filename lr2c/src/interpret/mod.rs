//! The interpreter: term graph rewriting straight from the checked program.
//!
//! It is the compiler's referee, so it shares none of its code and optimises little. It is lazy
//! even in a `terminating` program: an argument is evaluated early only where `needs` says so.

mod calls;
mod code;
mod functions;
mod graph;
mod grounds;
mod lower;
mod needs;
mod positions;
mod terms;
mod tree;

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use lr2_runtime::link::link;
use lr2_runtime::machine::{Entry, Machine, Strategy};
use lr2_runtime::signature::{Code, RuleText};
use lr2_runtime::term::{Args, Word};

use self::calls::{DEFERRED, Evaluator};
use self::code::Function;
use self::functions::Functions;
use crate::program::{Plan, Program, Role, Rule, Tabling};
use crate::tabled;
use crate::trust::TRUST;

struct Interpreter {
    /// By code. The runtime evaluates the codes that have none.
    functions: Box<[Option<Function>]>,
}

impl Strategy for Interpreter {}

/// A machine that interprets `program`.
pub fn machine(program: &Program, plan: &Plan) -> Machine {
    if plan.tabling == Tabling::All {
        return tabled::machine(program, plan);
    }
    let Functions { by_code, deferred, grounds, general } = Functions::new(program, plan);
    let mut signature = program.signature.clone();
    signature.grounds = grounds.into();
    signature.general = general.into();
    signature.rules = program.rules.iter().map(rule_text).collect();
    for sym in program.signature.syms().filter(|&sym| !plan.kept[sym.index()] && !program.rules_of(sym).is_empty()) {
        signature.symbols.to_mut()[sym.index()].role = Role::Dropped;
    }
    let entries: Vec<(Code, Entry)> = ((0..).map(Code).zip(&by_code))
        .filter_map(|(code, function)| function.as_ref().map(|_| (code, evaluate as Entry)))
        .chain(deferred.into_iter().map(|code| (code, defer as Entry)))
        .collect();
    link(TRUST, Arc::new(signature), &entries, Box::new(Interpreter { functions: by_code.into() }))
}

fn rule_text(rule: &Rule) -> RuleText {
    RuleText { place: Cow::Owned(rule.place.clone()), text: Cow::Owned(rule.text.clone()) }
}

fn evaluate(m: &Machine, code: Code, args: Args) -> Word {
    let strategy: &dyn Any = m.strategy();
    let interpreter: &Interpreter = strategy.downcast_ref().expect("only an interpreter has this entry");
    let evaluator = Evaluator { m, functions: &interpreter.functions };
    let function = evaluator.function(code).expect("only a function has this entry");
    evaluator.call(function, |frame| frame.iter_mut().zip(args.iter()).for_each(|(slot, arg)| *slot = arg))
}

/// Returns a right side unevaluated, through `matching::rewrite`, to the frame that called that.
fn defer(m: &Machine, code: Code, args: Args) -> Word {
    let mut bindings = m.buffer();
    bindings.extend(args.iter());
    m.node(DEFERRED, &[m.suspend(Code(code.0 - 1), &bindings)])
}
