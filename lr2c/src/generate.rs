//! From a checked program to Rust, by the compiler that its tabling mode asks for.

use proc_macro2::TokenStream;

use crate::compile::{self, Passes};
use crate::program::{Plan, Program, Tabling};
use crate::specialise::specialise;
use crate::tabled;

/// Names the passes to leave out.
const WITHOUT: &str = "LR2C_WITHOUT";

/// The items of a module that defines `pub fn machine() -> lr2_runtime::machine::Machine`, or what
/// is wrong with the environment.
///
/// For each of `Program::externs`, the code calls `super::host_N(m, &[Word]) -> Option<Word>`,
/// where `N` is its place there, with borrowed normal forms. `None` leaves the call stuck.
pub fn generate(program: &Program, plan: &Plan) -> Result<TokenStream, String> {
    let names = std::env::var_os(WITHOUT).unwrap_or_default();
    let passes = Passes::without(&names.to_string_lossy()).map_err(|name| {
        format!("{WITHOUT} names `{name}`, which is no pass; use `all` or some of {}", Passes::NAMES.join(", "))
    })?;
    Ok(match plan.tabling {
        Tabling::All => tabled::generate(program, plan),
        // A version's rules are not the ones that were written, so they cannot be counted.
        _ if plan.instrument || !passes.specialise => compile::generate(program, plan, passes),
        _ => match specialise(program, plan, passes.fuse) {
            Some((program, plan)) => compile::generate(&program, &plan, passes),
            None => compile::generate(program, plan, passes),
        },
    })
}
