//! What rewriters compiled by `lr2c` link against.
//!
//! A crate that uses `lr2!` or `include_lr2!` from `lr2-macros` depends on this one too. It gives
//! queries to an [`Engine`], within some [`Limits`], and gets back a [`Term`] or an [`Error`].

#[doc(inline)]
pub use embed::{Canceller, Engine, Error, Limits, Stats, Term, View};

// The layers, from the bottom: each imports only from those before it. The hidden ones serve
// `lr2c`, and change between releases. Blank lines keep `rustfmt` from sorting them.

#[doc(hidden)]
pub mod decode;

mod memory;

#[doc(hidden)]
pub mod signature;

#[doc(hidden)]
pub mod term;

#[doc(hidden)]
pub mod machine;

#[doc(hidden)]
pub mod value;

#[doc(hidden)]
pub mod text;

#[doc(hidden)]
pub mod builtins;

#[doc(hidden)]
pub mod matching;

mod history;

#[doc(hidden)]
pub mod link;

#[doc(hidden)]
pub mod compiled;

#[doc(hidden)]
pub mod smaran;

mod embed;

#[cfg(feature = "driver")]
#[doc(hidden)]
pub mod insight;

#[cfg(feature = "driver")]
#[doc(hidden)]
pub mod driver;

#[cfg(feature = "source")]
#[doc(hidden)]
pub mod source;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
