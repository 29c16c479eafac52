//! The built-in values, and the equality and order of all terms.
//!
//! Big integers, floats and strings are raw nodes, and sets and bags are trees of ordinary ones.
//! Unless it says otherwise, a function here borrows its words and its result is owned.

mod bignum;
mod chain;
pub mod collection;
mod equal;
pub mod float;
pub mod integer;
pub(crate) mod list;
mod order;
pub(crate) mod progression;
pub mod string;
mod tree;

pub(crate) use chain::Chain;
pub use equal::Equality;
pub use order::{compare, hash_value};
pub(crate) use order::{equal_values, is_atom};
use progression::equal_progressions;

use crate::machine::Machine;
use crate::signature::Literal;
use crate::term::Word;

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
