//! `--tabling all`: a program's rules in the forms that Smaran runs.

use lr2_runtime::machine::Machine;
use proc_macro2::TokenStream;

use crate::program::{Plan, Program};

/// A machine that interprets the rules on Smaran's table.
pub fn machine(_program: &Program, _plan: &Plan) -> Machine {
    unimplemented!()
}

/// Like `compile::generate`, with code that matches and builds on Smaran's table.
pub fn generate(_program: &Program, _plan: &Plan) -> TokenStream {
    unimplemented!()
}
