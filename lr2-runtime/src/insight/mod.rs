//! Showing people what their rules did.
//!
//! Engines only report [`Event`](crate::machine::Event)s. All else works from a [`Listing`], so it
//! is the same for the interpreter, compiled code and Smaran.

mod explain;
mod limit;
pub mod listing;
mod looping;
mod profile;
mod sketch;
mod stuck;
mod verdict;

pub(crate) use explain::explain;
pub use limit::size_text;
pub(crate) use limit::{Circumstances, describe_limit};
pub use listing::Listing;
pub(crate) use looping::describe_loop;
pub(crate) use profile::Profile;
pub(crate) use sketch::Sketcher;
