//! The interface that Rust programs use.
//!
//! No word of a machine ever reaches them. A [`Term`], or a value of their own types, is copied in
//! before a query and out after it, which is why it is safe to keep.

mod boundary;
mod clock;
mod convert;
mod display;
mod engine;
mod error;
mod export;
pub mod generated;
pub mod host;
mod import;
mod limits;
pub mod native;
mod opaque;
mod order;
mod term;

pub use boundary::{NotSend, Sending};
pub use engine::{Canceller, Engine, Stats};
pub use error::Error;
pub use limits::Limits;
pub use term::{Term, View, named};
