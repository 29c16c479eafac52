//! This crate's own source, which `lr2c` carries so that it can build programs anywhere.

/// The path and the text of each file of a package that stands alone, with pinned dependencies.
pub static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// A number for this very build of the crate, unless programs should not link against it.
pub const BUILD: Option<u64> =
    if cfg!(debug_assertions) { None } else { include!(concat!(env!("OUT_DIR"), "/build.rs")) };
