//! The operations on numbers, and the comparisons and conversions of single values.

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::value::{consume, float, integer, is_number, string};

/// Evaluation recurses through this frame, so the work is done in others.
#[inline(never)]
pub(super) fn binary(m: &Machine, builtin: Builtin, left: Word, right: Word) -> Option<Word> {
    let a = m.force_ref(left);
    if !is_number(a) {
        return None;
    }
    let b = m.force_ref(right);
    let result =
        if integer::is(a) && integer::is(b) { on_integers(m, builtin, a, b)? } else { on_floats(m, builtin, a, b)? };
    consume(m, &[left, right], result)
}

#[inline(never)]
fn on_integers(m: &Machine, builtin: Builtin, a: Word, b: Word) -> Option<Word> {
    match builtin {
        Builtin::Add => Some(integer::add(m, a, b)),
        Builtin::Sub => Some(integer::subtract(m, a, b)),
        Builtin::Mul => Some(integer::multiply(m, a, b)),
        Builtin::Div => integer::divide(m, a, b),
        Builtin::Rem => integer::remainder(m, a, b),
        Builtin::Min => Some(if integer::compare(a, b).is_le() { a } else { b }.dup()),
        Builtin::Max => Some(if integer::compare(a, b).is_ge() { a } else { b }.dup()),
        Builtin::Pow => integer::power(m, a, b),
        Builtin::Gcd => Some(integer::gcd(m, a, b)),
        _ => None,
    }
}

#[inline(never)]
fn on_floats(m: &Machine, builtin: Builtin, a: Word, b: Word) -> Option<Word> {
    let (a, b) = (float::get(a)?, float::get(b)?);
    let result = match builtin {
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
    };
    Some(float::new(m, result))
}

/// `<`, `<=`, `>` and `>=`. On floats they are IEEE's, and so false for NaN.
#[inline(never)]
pub(super) fn relate(m: &Machine, builtin: Builtin, left: Word, right: Word) -> Option<Word> {
    let a = m.force_ref(left);
    let order = if integer::is(a) {
        Some(integer::compare(a, Some(m.force_ref(right)).filter(|&b| integer::is(b))?))
    } else if let Some(a) = float::get(a) {
        a.partial_cmp(&float::get(m.force_ref(right))?)
    } else if let Some(a) = a.as_char() {
        Some(a.cmp(&m.force_ref(right).as_char()?))
    } else {
        Some(string::get(a)?.cmp(string::get(m.force_ref(right))?))
    };
    let holds = order.is_some_and(|order| match builtin {
        Builtin::Lt => order.is_lt(),
        Builtin::Le => order.is_le(),
        Builtin::Gt => order.is_gt(),
        _ => order.is_ge(),
    });
    consume(m, &[left, right], Word::bool(holds))
}

#[inline(never)]
pub(super) fn unary(m: &Machine, builtin: Builtin, arg: Word) -> Option<Word> {
    consume(m, &[arg], on_value(m, builtin, m.force_ref(arg))?)
}

#[inline(never)]
fn on_value(m: &Machine, builtin: Builtin, value: Word) -> Option<Word> {
    match builtin {
        Builtin::Not => Some(Word::bool(!value.as_bool()?)),
        Builtin::IsInt => Some(Word::bool(integer::is(value))),
        Builtin::IsFloat => Some(Word::bool(float::is(value))),
        _ if integer::is(value) => on_integer(m, builtin, value),
        _ if float::is(value) => on_float(m, builtin, float::get(value)?),
        Builtin::ToInt => match value.as_char() {
            Some(letter) => Some(Word::int(letter as i64)),
            None => integer::parse(m, string::get(value)?),
        },
        _ => None,
    }
}

fn on_integer(m: &Machine, builtin: Builtin, value: Word) -> Option<Word> {
    match builtin {
        Builtin::Abs if !integer::is_negative(value) => Some(value.dup()),
        Builtin::Abs | Builtin::Neg => Some(integer::subtract(m, integer::ZERO, value)),
        Builtin::ToFloat => Some(float::new(m, integer::to_float(value))),
        Builtin::ToChar => char::from_u32(u32::try_from(value.as_int()?).ok()?).map(Word::char),
        _ => None,
    }
}

fn on_float(m: &Machine, builtin: Builtin, value: f64) -> Option<Word> {
    let result = match builtin {
        Builtin::ToInt => return Some(integer::from_big(m, &integer::truncate(value)?)),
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
    };
    Some(float::new(m, result))
}
