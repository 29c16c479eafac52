//! The compiler from rewrite rules to Rust.
//!
//! As a library it serves build scripts, through [`Builder`]. Depend on it with
//! `default-features = false`, which leaves out the command line.

// The shared stages also work out what only the command reports.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

#[doc(inline)]
pub use embed::{BuildError, Builder, Generated};
#[doc(inline)]
pub use program::Tabling;

#[doc(hidden)]
pub mod analysis;
mod automaton;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod compile;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod embed;
mod general;
#[doc(hidden)]
pub mod generate;
mod graph;
#[cfg(feature = "cli")]
mod interpret;
mod library;
#[doc(hidden)]
pub mod lint;
#[cfg(feature = "cli")]
mod listing;
#[doc(hidden)]
pub mod load;
#[doc(hidden)]
pub mod program;
mod sema;
#[doc(hidden)]
pub mod sorts;
mod specialise;
mod statics;
mod syntax;
mod tabled;
#[cfg(feature = "cli")]
mod toolchain;
mod trust;
mod unparse;

/// A machine that interprets `program`, for tests.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn interpreter(
    _: lr2_runtime::term::Trust,
    program: &program::Program,
    plan: &program::Plan,
) -> lr2_runtime::machine::Machine {
    interpret::machine(program, plan)
}
