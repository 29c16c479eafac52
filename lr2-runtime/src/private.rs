//! All that generated code may name, besides the public interface.

pub use crate::__trust as trust;
#[cfg(feature = "driver")]
pub use crate::driver::{Instruments, main};
pub use crate::embed::generated::*;
pub use crate::embed::{NotSend, Sending, host, named, native};
#[cfg(feature = "driver")]
pub use crate::insight::listing;
pub use crate::machine::{Citation, Machine};
pub use crate::signature;
pub use crate::term::{Trust, Word};

/// What compiled rules import.
pub mod compiled {
    pub use crate::builtins;
    pub use crate::compiled::*;
    pub use crate::link::link;
    pub use crate::machine::{Eagerness, Entry, Machine, Outlook};
    pub use crate::signature::{Builtin, Code, Field, Sym};
    pub use crate::term::{Args, Spare, Word};
    pub use crate::value::Equality;
}

/// What rules import that are compiled for Smaran's table.
pub mod tabled {
    pub use crate::machine::Machine;
    pub use crate::signature::{Builtin, Sym};
    pub use crate::smaran::*;
    pub use crate::term::Word;
}
