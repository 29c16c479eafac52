//! Matching that no decision tree can do: modulo a theory, or with no needed argument.

mod rule;

pub use rule::{GeneralRule, Item, Notes, Usage};

use crate::machine::{Buffer, Machine};
use crate::signature::{Signature, Sym};
use crate::term::Word;

/// What a machine keeps for `Signature::general`.
pub struct Matcher {}

impl Matcher {
    pub fn new(_signature: &Signature) -> Matcher {
        Matcher {}
    }
}

/// The owned value of `sym` on owned arguments, by its general rules from the place `first` on.
/// If none matches, that is the stuck call, in canonical form.
pub fn rewrite(m: &Machine, sym: Sym, args: Buffer<'_>, _first: u32) -> Word {
    m.construct(sym, &args)
}
