//! From a checked program to Rust: `lower`, `optimise`, `own`, `emit`.

mod choice;
mod emit;
mod ir;
mod layout;
mod lower;
mod optimise;
mod own;
mod passes;
pub mod signature;
mod totality;

use proc_macro2::TokenStream;

pub use passes::Passes;

use crate::program::{Plan, Program, Tabling};
use crate::tabled;

/// The items of a module that defines `pub fn machine() -> lr2_runtime::machine::Machine`.
///
/// For each of `Program::externs`, the code calls `super::host_N(m, &[Word]) -> Option<Word>`,
/// where `N` is its place there, with borrowed normal forms. `None` leaves the call stuck.
pub fn generate(program: &Program, plan: &Plan) -> TokenStream {
    if plan.tabling == Tabling::All {
        return tabled::generate(program, plan);
    }
    let passes = Passes::without(&std::env::var("LR2C_WITHOUT").unwrap_or_default());
    let mut module = lower::lower(program, plan, if plan.instrument { passes.countable() } else { passes });
    optimise::optimise(&mut module);
    own::run(&mut module);
    emit::emit(&module)
}
