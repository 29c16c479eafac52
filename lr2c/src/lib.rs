//! The compiler from rewrite rules to Rust.

#[doc(hidden)]
pub mod compile;
#[doc(hidden)]
pub mod general;
#[doc(hidden)]
pub mod interpret;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod tabled;
