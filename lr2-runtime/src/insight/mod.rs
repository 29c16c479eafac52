//! Showing people what their rules did.
//!
//! Engines only report [`Event`](crate::machine::Event)s. All else works from a [`Listing`], so it
//! is the same for the interpreter, compiled code and Smaran.

mod builtin;
mod denial;
mod explain;
mod limit;
pub mod listing;
mod looping;
mod makers;
mod note;
mod profile;
mod replay;
mod sketch;
mod stuck;
mod verdict;

pub(crate) use denial::{describe_denial, foresee, lookout};
pub(crate) use explain::explain;
pub use limit::size_text;
pub(crate) use limit::{Circumstances, describe_limit};
pub use listing::Listing;
pub(crate) use looping::describe_loop;
pub(crate) use profile::Profile;
pub(crate) use replay::Inquiry;
pub(crate) use sketch::Sketcher;
pub(crate) use stuck::holds_stuck_call;
