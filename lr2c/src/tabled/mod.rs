//! `--tabling all`: a program's rules in the two forms that Smaran runs.

mod emit;
mod interpret;
mod lower;
mod template;
mod tree;

use lr2_runtime::machine::Machine;
use lr2_runtime::smaran;
use proc_macro2::TokenStream;

use self::interpret::Interpreted;
use self::lower::Lowered;
use crate::program::{Plan, Program};
use crate::trust::TRUST;

/// A machine that interprets the rules on Smaran's table.
pub fn machine(program: &Program, plan: &Plan) -> Machine {
    let Lowered { signature, facts, trees, pieces } = Lowered::new(program, plan);
    smaran::machine(TRUST, signature, facts, Box::new(Interpreted { trees, pieces }))
}

/// Code that matches and builds on Smaran's table.
pub fn generate(program: &Program, plan: &Plan) -> TokenStream {
    emit::module(program, plan, &Lowered::new(program, plan))
}
