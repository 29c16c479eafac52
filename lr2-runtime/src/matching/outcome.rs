//! How a call goes on once its rules have been tried.

use crate::machine::{Buffer, Machine};
use crate::signature::Code;
use crate::term::Word;

/// How a call goes on, once its arguments are consumed.
pub(super) enum Outcome<'m> {
    /// An owned term, which may be pending.
    Term(Word),
    /// A rule's body and its owned bindings.
    Fire(Code, Buffer<'m>),
}

/// Runs a body. Few bindings go on the stack, so that a deep recursion holds no buffers.
#[inline(always)]
pub(super) fn fire(m: &Machine, body: Code, bindings: Buffer<'_>) -> Word {
    let mut few = [Word::NONE; 6];
    let Some(few) = few.get_mut(..bindings.len()) else { return m.call(body, &bindings) };
    few.iter_mut().zip(bindings.iter()).for_each(|(slot, &binding)| *slot = binding);
    drop(bindings);
    m.call(body, few)
}
