//! What rewriters compiled by `lr2c` link against.
//!
//! A crate that uses `lr2!` or `include_lr2!` from `lr2-macros` depends on this one too. It gives
//! queries to an [`Engine`], within some [`Limits`], and gets back a [`Term`] or an [`Error`].

#[doc(inline)]
pub use embed::{Canceller, Engine, Error, Limits, Stats, Term, View};

// The hidden modules serve generated code and `lr2c` alone. They change between releases, and
// their callers must keep the ownership rules in `term`.
#[doc(hidden)]
pub mod builtins;
#[doc(hidden)]
pub mod compiled;
#[doc(hidden)]
pub mod decode;
#[cfg(feature = "driver")]
#[doc(hidden)]
pub mod driver;
#[doc(hidden)]
pub mod embed;
#[doc(hidden)]
pub mod history;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod matching;
mod memory;
#[doc(hidden)]
pub mod signature;
#[doc(hidden)]
pub mod smaran;
#[cfg(feature = "source")]
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod term;
#[doc(hidden)]
pub mod text;
