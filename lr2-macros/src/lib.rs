//! Term-rewriting rules compiled inside a Rust crate.
