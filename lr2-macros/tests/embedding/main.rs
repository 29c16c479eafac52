//! The macros as a user's crate sees them. No expansion may need `unsafe` or raise a warning.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, unused_qualifications, unused_results)]

mod context;
mod declarations;
mod engines;
mod files;
mod fragments;
mod hosts;
mod names;
mod notation;
mod opaque;
mod spellings;
mod terms;
mod types;
