//! From a checked program to Rust.

pub mod signature;

use proc_macro2::TokenStream;

use crate::program::{Plan, Program};

/// The items of a module that defines `pub fn machine() -> lr2_runtime::machine::Machine`.
///
/// For each of `Program::externs`, the code calls `super::host_N(m, &[Word]) -> Option<Word>`,
/// where `N` is its place there, with borrowed normal forms. `None` leaves the call stuck.
pub fn generate(_program: &Program, _plan: &Plan) -> TokenStream {
    unimplemented!()
}
