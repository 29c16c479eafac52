//! The interface that Rust programs use.
//!
//! No word of a machine ever reaches them. A [`Term`] is copied in before a query and out after
//! it, which is why it is safe to keep.

mod convert;
mod display;
mod engine;
mod error;
mod export;
pub mod host;
mod import;
mod limits;
mod order;
mod term;

pub use engine::{Canceller, Engine, Stats, engine};
pub use error::Error;
pub use limits::Limits;
pub use term::{Term, View, named};
