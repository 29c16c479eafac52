//! What shows people how their rules behave: tests, explanations, traces, profiles and colours.

mod batches;
mod denying;
mod explaining;
mod grammar;
mod limits;
mod loops;
mod profiles;
mod testing;
mod traces;

use lr2_tests::{Cmd, Engine, in_repository};

/// The engines and modes that have an evaluator of their own.
fn each_evaluator() -> impl Iterator<Item = (Engine, &'static str)> {
    Engine::BOTH.into_iter().flat_map(|engine| [(engine, "off"), (engine, "all")])
}

/// All runs of one mode share one executable.
fn command((engine, mode): (Engine, &str)) -> Cmd {
    let command = engine.command(in_repository("tests/programs/insight.lr2"), mode);
    if engine == Engine::Compiled { command.arg("--instrument") } else { command }
}

fn interpreter() -> Cmd {
    command((Engine::Interpreted, "off"))
}
