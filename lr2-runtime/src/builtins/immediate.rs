//! The operations whose operands and result take no nodes.

use std::cmp::Ordering;

use crate::signature::{Builtin, Class, Sort};
use crate::term::Word;

/// The result of a built-in, if it and the operands are immediate. Where `builtin` is a constant,
/// only the code for that one is left.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn immediate(builtin: Builtin, args: &[Word]) -> Option<Word> {
    use Builtin::*;
    match (builtin, args) {
        (Eq | Ne, &[a, b]) => (!a.is_node() && !b.is_node()).then(|| Word::bool((a == b) == (builtin == Eq))),
        (HasSort, &[a, sort]) => (a.is_int() && sort == Word::int(Sort::INT.0 as i64)).then_some(Word::TRUE),
        (_, &[a, b]) if a.is_int() && b.is_int() => on_integers(builtin, a, b),
        (Lt | Le | Gt | Ge, &[a, b]) if a.is_of(Class::CHAR) && b.is_of(Class::CHAR) => {
            Some(holds(builtin, a.bits().cmp(&b.bits())))
        }
        (Lt | Le | Gt | Ge, &[a, b]) => Some(relate(builtin, a.as_float()?, b.as_float()?)),
        (_, &[a, b]) => Word::try_float(on_floats(builtin, a.as_float()?, b.as_float()?)?),
        (Not, &[a]) => Some(Word::bool(!a.as_bool()?)),
        (IsInt, &[a]) => (!a.is_node()).then(|| Word::bool(a.is_int())),
        (IsFloat, &[a]) => (!a.is_node()).then(|| Word::bool(a.is_float())),
        (ToInt, &[a]) if a.is_of(Class::CHAR) => Some(Word::int(a.number() as i64)),
        (ToInt, &[a]) => truncate(a.as_float()?),
        (_, &[a]) => match a.as_int() {
            Some(a) => on_integer(builtin, a),
            None => Word::try_float(on_float(builtin, a.as_float()?)?),
        },
        _ => None,
    }
}

#[inline(always)]
fn on_integers(builtin: Builtin, left: Word, right: Word) -> Option<Word> {
    // The word of `n` is `2n + 1`, so sums and comparisons need no shifts.
    let (a, b) = (left.bits() as i64, right.bits() as i64);
    let word = |bits: i64| Word::from_bits(bits as u64);
    match builtin {
        Builtin::Lt => Some(Word::bool(a < b)),
        Builtin::Le => Some(Word::bool(a <= b)),
        Builtin::Gt => Some(Word::bool(a > b)),
        Builtin::Ge => Some(Word::bool(a >= b)),
        Builtin::Compare => Some(Word::int(a.cmp(&b) as i64)),
        Builtin::Add => a.checked_add(b - 1).map(word),
        Builtin::Sub => a.checked_sub(b - 1).map(word),
        Builtin::Mul => (a - 1).checked_mul(b >> 1).map(|twice| word(twice + 1)),
        Builtin::Min => Some(word(a.min(b))),
        Builtin::Max => Some(word(a.max(b))),
        Builtin::Div | Builtin::Rem if b >> 1 == 0 => None,
        // Narrow division is several times faster on many processors.
        Builtin::Div if (a | b) >> 32 == 0 => Some(Word::int(i64::from((a as u32 >> 1) / (b as u32 >> 1)))),
        Builtin::Rem if (a | b) >> 32 == 0 => Some(Word::int(i64::from((a as u32 >> 1) % (b as u32 >> 1)))),
        Builtin::Div => Word::try_int((a >> 1) / (b >> 1)),
        Builtin::Rem => Some(Word::int((a >> 1) % (b >> 1))),
        Builtin::Pow => Word::try_int((a >> 1).checked_pow(u32::try_from(b >> 1).ok()?)?),
        Builtin::Gcd => Word::try_int(gcd((a >> 1).abs(), (b >> 1).abs())),
        Builtin::BitAnd => Some(word(a & b)),
        Builtin::BitOr => Some(word(a | b)),
        Builtin::BitXor => Some(word(a ^ b | 1)),
        Builtin::Shl if (0..64).contains(&(b >> 1)) => {
            Some((a - 1) << (b >> 1)).filter(|twice| twice >> (b >> 1) == a - 1).map(|twice| word(twice + 1))
        }
        Builtin::Shr if b > 0 => Some(word(a >> (b >> 1).min(63) | 1)),
        _ => None,
    }
}

/// Stein's algorithm, after one division for operands of unlike size. Neither is negative.
fn gcd(left: i64, right: i64) -> i64 {
    let mut a = left.min(right);
    let Some(mut b) = left.max(right).checked_rem(a).filter(|&b| b != 0) else {
        return if a == 0 { left.max(right) } else { a };
    };
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), (a - b).abs());
    }
    a << twos
}

#[inline(always)]
fn on_integer(builtin: Builtin, value: i64) -> Option<Word> {
    match builtin {
        Builtin::Neg => Word::try_int(-value),
        Builtin::Abs => Word::try_int(value.abs()),
        Builtin::BitNot => Some(Word::int(!value)),
        Builtin::BitLen => Some(Word::int((i64::BITS - value.max(!value).leading_zeros()).into())),
        Builtin::ToFloat => Word::try_float(value as f64),
        Builtin::ToChar => char::from_u32(u32::try_from(value).ok()?).map(Word::char),
        _ => None,
    }
}

/// A float's whole part, if that is immediate.
#[inline(always)]
pub(crate) fn truncate(value: f64) -> Option<Word> {
    (value.abs() < Word::MAX_INT as f64).then(|| Word::int(value as i64))
}

/// Whether `<`, `<=`, `>` or `>=` holds of operands in this order.
#[inline(always)]
pub(crate) fn holds(builtin: Builtin, order: Ordering) -> Word {
    relate(builtin, order, Ordering::Equal)
}

/// On floats these are IEEE's, and so false for NaN.
#[inline(always)]
pub(crate) fn relate<T: PartialOrd>(builtin: Builtin, a: T, b: T) -> Word {
    Word::bool(match builtin {
        Builtin::Lt => a < b,
        Builtin::Le => a <= b,
        Builtin::Gt => a > b,
        _ => a >= b,
    })
}

#[inline(always)]
pub fn on_floats(builtin: Builtin, a: f64, b: f64) -> Option<f64> {
    Some(match builtin {
        Builtin::Add => a + b,
        Builtin::Sub => a - b,
        Builtin::Mul => a * b,
        Builtin::Div => a / b,
        Builtin::Rem => a % b,
        Builtin::Min | Builtin::Max if a.is_nan() || b.is_nan() => f64::NAN,
        Builtin::Min => std::cmp::min_by(a, b, f64::total_cmp),
        Builtin::Max => std::cmp::max_by(a, b, f64::total_cmp),
        Builtin::Pow => a.powf(b),
        _ => return None,
    })
}

#[inline(always)]
pub fn on_float(builtin: Builtin, value: f64) -> Option<f64> {
    Some(match builtin {
        Builtin::Neg => -value,
        Builtin::Abs => value.abs(),
        Builtin::Sqrt => value.sqrt(),
        Builtin::Exp => value.exp(),
        Builtin::Ln => value.ln(),
        Builtin::Sin => value.sin(),
        Builtin::Cos => value.cos(),
        Builtin::Floor => value.floor(),
        Builtin::Ceil => value.ceil(),
        _ => return None,
    })
}
