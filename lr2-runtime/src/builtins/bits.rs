//! The operations on the bits of integers, in two's complement.

use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::value::{consume, integer};

#[inline(never)]
pub(super) fn call(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    let operand = |arg: Word| Some(m.force_ref(arg)).filter(|&value| integer::is(value));
    let (a, b) = (operand(args[0])?, operand(args[args.len() - 1])?);
    if matches!(builtin, Builtin::Shl | Builtin::Shr) && integer::is_negative(b) {
        return None;
    }
    let small = a.as_int().zip(b.as_int()).and_then(|(a, b)| on_small(builtin, a, b));
    consume(m, args, small.map_or_else(|| on_big(m, builtin, a, b), |result| integer::from_i64(m, result)))
}

fn on_small(builtin: Builtin, a: i64, b: i64) -> Option<i64> {
    match builtin {
        Builtin::BitAnd => Some(a & b),
        Builtin::BitOr => Some(a | b),
        Builtin::BitXor => Some(a ^ b),
        Builtin::BitNot => Some(!a),
        Builtin::Shl => i64::try_from(i128::from(a) << b.min(64)).ok(),
        Builtin::Shr => Some(a >> b.min(63)),
        _ => Some((i64::BITS - a.max(!a).leading_zeros()).into()),
    }
}

#[inline(never)]
fn on_big(m: &Machine, builtin: Builtin, a: Word, b: Word) -> Word {
    let bytes = |value: Word| if value.is_int() { size_of::<Word>() } else { value.raw_bytes().len() };
    let places = b.as_int().map_or(usize::MAX, |places| places as usize);
    let growth = if builtin == Builtin::Shl && a != integer::ZERO { places / 8 } else { 0 };
    m.reserve((bytes(a) + bytes(b) + growth).saturating_mul(3));
    let (most, a, b) = (8 * (bytes(a) + growth), integer::big(a), integer::big(b));
    let result = match builtin {
        Builtin::BitAnd => a & b,
        Builtin::BitOr => a | b,
        Builtin::BitXor => a ^ b,
        Builtin::BitNot => !a,
        Builtin::Shl => a << places.min(most),
        // The complement of a negative number is not negative, so shifting it rounds down.
        Builtin::Shr if a < integer::IBig::ZERO => !(!a >> places.min(most)),
        Builtin::Shr => a >> places.min(most),
        _ => (!&a).max(a).unsigned_abs().bit_len().into(),
    };
    integer::from_big(m, &result)
}
