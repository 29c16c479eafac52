//! From a checked program to Rust: `lower`, `optimise`, `own`, `emit`.

mod choice;
mod emit;
mod heat;
mod ir;
mod layout;
mod lower;
mod optimise;
mod own;
mod passes;
mod totality;
mod typing;

use proc_macro2::TokenStream;

pub use passes::Passes;

use crate::program::{Plan, Program};

/// Code that rewrites term graphs, for the modes that table symbol by symbol.
pub fn generate(program: &Program, plan: &Plan, passes: Passes) -> TokenStream {
    let mut module = lower::lower(program, plan, passes.suited_to(plan));
    optimise::optimise(&mut module);
    own::run(&mut module);
    emit::emit(&module)
}
