//! Calls that are matched modulo a theory.

use super::{Call, Halt, Reduct, Rewriter};
use crate::machine::Machine;
use crate::signature::{Code, Sym};
use crate::term::{Args, Word};

#[derive(Default)]
pub(super) struct Search {}

pub(super) fn guard(_: &Machine, _: Code, _: Args) -> Word {
    Word::FALSE
}

pub(super) fn body(_: &Machine, _: Code, _: Args) -> Word {
    Word::FALSE
}

impl Rewriter<'_> {
    pub(super) fn rewrite_general(&self, _: Sym, _: Call) -> Reduct {
        Err(Halt::Mismatch)
    }
}
