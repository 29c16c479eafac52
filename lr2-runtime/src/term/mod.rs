//! Terms as single words, and the heap that holds their nodes.
//!
//! A [`Word`] is `Copy`, and its reference count is kept by hand. These rules bind the runtime
//! and generated code alike; users only ever see copies of terms that are safe to keep.
//!
//! - A word is *owned* or *borrowed*. An owned word is released or handed on exactly once. A
//!   borrowed one is valid while its owner is, and `dup` makes an owned one from it.
//! - A word is *pending* (a suspended call, evaluated or not) or a *value*, whose head is final.
//! - Evaluation may replace a pending field by its value. So a pending word read from a field is
//!   duplicated, or forced through `Machine::force_field`, before anything else is evaluated.
//! - A value marked *normal* is the paper's don't-reduce term: nothing in it is pending.
//!
//! Other crates can reach nothing that relies on these rules without a [`Trust`].

mod census;
mod heap;
mod large;
mod packed;
mod pages;
mod resize;
pub(crate) mod rope;
pub(crate) mod soup;
mod tally;
pub(crate) mod tree;
mod trust;
mod word;

pub use heap::{Heap, Spare};
pub(crate) use pages::Pages;
pub(crate) use tally::Tally;
pub use trust::Trust;
pub use word::{Args, Word};
pub(crate) use word::{FORWARD, PENDING, RUNNING};
