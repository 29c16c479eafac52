//! Values of a crate's own types, copied straight into a machine's heap and out of it.
//!
//! The macro knows each field's shape and names a [`Codec`] for it, so one Rust type may be an
//! integer in one place and an opaque value in another. Both directions recurse on the query's stack.
//! A debug build would keep the locals of all that is inlined in each level's frame, so there little is.
//!
//! Each `unsafe impl` here promises what [`Codec`] asks. The numbers of sorts and symbols in a codec's
//! type are vouched for by whoever holds the machine's `Trust`.

mod codec;
mod containers;
mod field;
mod inward;
mod outward;

pub use codec::{Codec, Opaque, Plain, Whole};
pub use containers::{List, Map, Optional, Pointer, Set, Tuple};
pub use field::{Field, OneOf, Temporary};
pub use inward::Inward;
pub(super) use outward::Failure;
pub use outward::Outward;
