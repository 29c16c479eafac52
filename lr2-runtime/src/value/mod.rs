//! The built-in values, and the equality and order of all terms.
//!
//! Big integers, some floats, strings and opaque values are raw nodes, and collections are trees of ordinary ones.
//! Unless it says otherwise, a function here borrows its words and its result is owned.

mod bignum;
mod chain;
pub mod collection;
mod equal;
pub mod float;
pub mod integer;
mod key;
mod limbs;
pub(crate) mod list;
pub mod map;
pub(crate) mod notation;
pub(crate) mod opaque;
mod order;
pub(crate) mod progression;
pub mod string;
mod tree;

pub(crate) use chain::Chain;
pub use equal::Equality;
pub(crate) use equal::{differ_at_once, equal_raw};
pub(crate) use key::Key;
pub use order::{compare, hash_value};
pub(crate) use order::{equal_values, is_atom};
use progression::equal_progressions;

use crate::machine::Machine;
use crate::signature::Literal;
use crate::term::Word;

/// Work on up to so many words is done with no poll, and no look at the limit on memory.
pub const QUICK: usize = 1024;

/// A bit for each operand that is released once the operation is done, the first being the lowest.
#[derive(Clone, Copy)]
pub(crate) struct Given(pub u8);

impl Given {
    pub const NONE: Given = Given(0);
    pub const ALL: Given = Given(u8::MAX);

    #[inline(always)]
    pub fn has(self, index: usize) -> bool {
        self.0 >> index & 1 == 1
    }

    /// Whether nothing could tell if the result were written over this operand.
    #[inline(always)]
    pub fn may_change(self, index: usize, operand: Word) -> bool {
        self.has(index) && operand.is_node() && operand.is_unique()
    }

    #[inline(always)]
    pub fn release(self, m: &Machine, operands: &[Word]) {
        for (index, &operand) in operands.iter().enumerate() {
            if self.has(index) {
                m.release(operand);
            }
        }
    }
}

/// The bytes of a raw node that are the same for two that nothing can tell apart.
#[inline]
pub(crate) fn contents<'a>(node: Word) -> &'a [u8] {
    string::get(node).map_or_else(|| node.raw_bytes(), str::as_bytes)
}

/// The same as words, after their number of bytes.
pub(crate) fn content_words(node: Word) -> impl Iterator<Item = u64> {
    let bytes = contents(node);
    let words = bytes.chunks(8).map(|chunk| match chunk.first_chunk() {
        Some(&whole) => u64::from_ne_bytes(whole),
        None => chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    });
    std::iter::once(bytes.len() as u64).chain(words)
}

/// The owned value of a literal.
pub fn literal(m: &Machine, literal: &Literal) -> Word {
    match literal {
        Literal::Int(value) => integer::from_i64(m, *value),
        Literal::BigInt(digits) => integer::parse(m, digits).expect("the literal is in decimal"),
        Literal::Float(bits) => float::new(m, f64::from_bits(*bits)),
        Literal::Char(value) => Word::char(*value),
        Literal::String(text) => string::new(m, text),
    }
}

/// Whether a value is an integer or a float.
#[inline]
pub fn is_number(value: Word) -> bool {
    integer::is(value) || float::is(value)
}

/// Ends a call that applied.
#[inline]
pub(crate) fn consume(m: &Machine, args: &[Word], result: Word) -> Option<Word> {
    m.release_all(args);
    Some(result)
}
