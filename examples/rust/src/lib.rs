//! Has the examples in the manual's page on embedding run as documentation tests.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/embedding.md")]
struct Manual;
