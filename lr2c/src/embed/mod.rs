//! Rules as a Rust module, for the macros and for build scripts.

mod builder;
mod conversions;
mod declaration;
mod derive;
mod docs;
mod form;
mod host;
mod identifier;
mod interface;
mod macros;
mod module;
mod places;
mod spelling;
mod tokens;
mod types;

pub use builder::{BuildError, Builder, Generated};
pub use derive::derive_sort;
pub use macros::{expand_file, expand_rules, resume};
