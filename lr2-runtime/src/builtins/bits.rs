//! The operations on the bits of big integers, in two's complement.

use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::value::QUICK;
use crate::value::integer::{self, IBig};

/// The words that shifting left adds to an integer.
pub(super) fn growth(value: Word, places: Word) -> usize {
    let adds_none = value == integer::ZERO || integer::is_negative(places);
    if adds_none { 0 } else { places.as_int().unwrap_or(i64::MAX) as usize / 64 }
}

/// Both operands are integers. A unary operation ignores the second.
#[inline(never)]
pub(super) fn apply(m: &Machine, builtin: Builtin, a: Word, b: Word) -> Option<Word> {
    if matches!(builtin, Builtin::Shl | Builtin::Shr) && integer::is_negative(b) {
        return None;
    }
    let longest = integer::size(a) + if builtin == Builtin::Shl { growth(a, b) } else { 0 };
    if longest + integer::size(b) > QUICK {
        m.reserve((longest + integer::size(b)).saturating_mul(24));
    }
    let places =
        b.as_int().map_or(usize::MAX, |places| places as usize).min(longest.saturating_add(1).saturating_mul(64));
    let (a, b) = (integer::big(a), integer::big(b));
    let result = match builtin {
        Builtin::BitAnd => a & b,
        Builtin::BitOr => a | b,
        Builtin::BitXor => a ^ b,
        Builtin::BitNot => !a,
        Builtin::Shl => a << places,
        // The complement of a negative number is not negative, so shifting it rounds down.
        Builtin::Shr if a < IBig::ZERO => !(!a >> places),
        Builtin::Shr => a >> places,
        _ => (!&a).max(a).unsigned_abs().bit_len().into(),
    };
    Some(integer::from_big(m, &result))
}
