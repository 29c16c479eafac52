//! Arithmetic, comparisons and conversions where an operand or the result is a node.
//!
//! `binary` and `unary` answer as `direct_giving` does.

use super::bits;
use super::immediate::{holds, on_float, on_floats, relate};
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::value::{Given, float, integer, string};

#[inline(never)]
pub(super) fn binary(m: &Machine, builtin: Builtin, a: Word, b: Word, given: Given) -> Option<Word> {
    let result = match builtin {
        Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge => compare(builtin, a, b)?,
        _ if integer::is(a) && integer::is(b) => on_integers(m, builtin, a, b, given)?,
        _ => float::new(m, on_floats(builtin, float::get(a)?, float::get(b)?)?),
    };
    given.release(m, &[a, b]);
    Some(result)
}

fn compare(builtin: Builtin, a: Word, b: Word) -> Option<Word> {
    Some(if string::is(a) && string::is(b) {
        holds(builtin, string::compare(a, b))
    } else if integer::is(a) && integer::is(b) {
        holds(builtin, integer::compare(a, b))
    } else {
        relate(builtin, float::get(a)?, float::get(b)?)
    })
}

fn on_integers(m: &Machine, builtin: Builtin, a: Word, b: Word, given: Given) -> Option<Word> {
    match builtin {
        Builtin::Add | Builtin::Sub => Some(integer::sum(m, a, b, builtin == Builtin::Sub, given)),
        Builtin::Mul => Some(integer::multiply(m, a, b, given)),
        Builtin::Div | Builtin::Rem => integer::divide(m, a, b, builtin == Builtin::Rem, given),
        Builtin::Min => Some(if integer::compare(a, b).is_le() { a } else { b }.dup()),
        Builtin::Max => Some(if integer::compare(a, b).is_ge() { a } else { b }.dup()),
        Builtin::Pow => integer::power(m, a, b),
        Builtin::Gcd => Some(integer::gcd(m, a, b)),
        Builtin::BitAnd | Builtin::BitOr | Builtin::BitXor | Builtin::Shl | Builtin::Shr => {
            bits::apply(m, builtin, a, b)
        }
        _ => None,
    }
}

#[inline(never)]
pub(super) fn unary(m: &Machine, builtin: Builtin, value: Word, given: Given) -> Option<Word> {
    let result = match builtin {
        _ if integer::is(value) => on_integer(m, builtin, value, given)?,
        Builtin::ToInt if string::is(value) => integer::parse(m, string::get(value)?)?,
        Builtin::ToInt => integer::from_big(m, &integer::truncate(float::get(value)?)?),
        _ => float::new(m, on_float(builtin, float::get(value)?)?),
    };
    given.release(m, &[value]);
    Some(result)
}

fn on_integer(m: &Machine, builtin: Builtin, value: Word, given: Given) -> Option<Word> {
    match builtin {
        Builtin::Abs if !integer::is_negative(value) => Some(value.dup()),
        Builtin::Abs | Builtin::Neg => Some(integer::multiply(m, value, Word::int(-1), given)),
        Builtin::BitNot | Builtin::BitLen => bits::apply(m, builtin, value, integer::ZERO),
        Builtin::ToFloat => Some(float::new(m, integer::to_float(value))),
        _ => None,
    }
}
