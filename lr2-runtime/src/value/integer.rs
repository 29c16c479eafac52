//! Integers of any size. One that fits `Word::int` is never a node; any other is a word of sign
//! and then its magnitude, lowest word first.

use std::cmp::Ordering;
use std::io::{self, Write};

pub use dashu_int::IBig;
use dashu_int::{Sign, UBig};

use super::bignum::Work;
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

pub(crate) const ZERO: Word = Word::int(0);
pub(crate) const ONE: Word = Word::int(1);

#[inline]
pub fn is(value: Word) -> bool {
    value.is_int() || value.is_node_of(Builtin::IntValue.sym())
}

#[inline]
pub fn from_i64(m: &Machine, value: i64) -> Word {
    Word::try_int(value).unwrap_or_else(|| from_i128(m, value.into()))
}

pub(crate) fn from_i128(m: &Machine, value: i128) -> Word {
    from_big(m, &IBig::from(value))
}

pub(crate) fn from_big(m: &Machine, value: &IBig) -> Word {
    let (sign, words) = value.as_sign_words();
    from_words(m, sign == Sign::Negative, words)
}

fn from_words(m: &Machine, negative: bool, words: &[u64]) -> Word {
    match *words {
        [] => ZERO,
        [word] if word <= Word::MAX_INT as u64 + u64::from(negative) => {
            Word::int(if negative { -(word as i64) } else { word as i64 })
        }
        _ => m.raw_node(Builtin::IntValue.sym(), 1 + words.len(), |bytes| {
            bytes[..8].copy_from_slice(&u64::from(negative).to_ne_bytes());
            for (slot, word) in bytes[8..].chunks_exact_mut(8).zip(words) {
                slot.copy_from_slice(&word.to_ne_bytes());
            }
        }),
    }
}

/// The value of any integer.
pub fn get(value: Word) -> Option<IBig> {
    is(value).then(|| big(value))
}

/// The value of a word that is known to be an integer.
pub(crate) fn big(value: Word) -> IBig {
    IBig::from_parts(if is_negative(value) { Sign::Negative } else { Sign::Positive }, magnitude(value))
}

fn magnitude(value: Word) -> UBig {
    match value.as_int() {
        Some(small) => UBig::from(small.unsigned_abs()),
        None => UBig::from_words(&value.raw_words()[1..]),
    }
}

#[inline]
pub(crate) fn is_negative(value: Word) -> bool {
    value.as_int().map_or_else(|| value.raw_words()[0] != 0, |small| small < 0)
}

fn size(value: Word) -> usize {
    if value.is_int() { 1 } else { value.arity() - 1 }
}

/// The integer written as an optional sign and decimal digits.
pub fn parse(m: &Machine, text: &str) -> Option<Word> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    parse_digits(m, text.starts_with('-'), digits, 10)
}

pub(crate) fn parse_digits(m: &Machine, negative: bool, digits: &str, radix: u32) -> Option<Word> {
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    if let Ok(small) = i64::from_str_radix(digits, radix) {
        return Some(from_i64(m, if negative { -small } else { small }));
    }
    Some(from_words(m, negative, Work::new(m, digits.len() / 16).parse(digits, radix).as_words()))
}

/// Writes a big integer's magnitude in decimal.
pub(crate) fn write_digits(m: &Machine, value: Word, out: &mut dyn Write) -> io::Result<()> {
    let work = Work::new(m, size(value));
    work.write_digits(&m.scratch(magnitude(value)), 0, out)
}

#[inline]
pub fn compare(left: Word, right: Word) -> Ordering {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return left.cmp(&right);
    }
    let negative = is_negative(left);
    if negative != is_negative(right) {
        return if negative { Ordering::Less } else { Ordering::Greater };
    }
    // Of two integers with one sign, a node is further from zero than an immediate.
    let words = |value: Word| if value.is_int() { &[][..] } else { &value.raw_words()[1..] };
    let (left, right) = (words(left), words(right));
    let order = left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()));
    if negative { order.reverse() } else { order }
}

#[inline]
pub fn add(m: &Machine, left: Word, right: Word) -> Word {
    match (left.as_int(), right.as_int()) {
        (Some(left), Some(right)) => from_i64(m, left + right),
        _ => linear(m, left, right, |left, right| left + right),
    }
}

#[inline]
pub(crate) fn subtract(m: &Machine, left: Word, right: Word) -> Word {
    match (left.as_int(), right.as_int()) {
        (Some(left), Some(right)) => from_i64(m, left - right),
        _ => linear(m, left, right, |left, right| left - right),
    }
}

/// An operation that is quick enough to need no poll.
#[inline(never)]
fn linear(m: &Machine, left: Word, right: Word, operation: fn(IBig, IBig) -> IBig) -> Word {
    m.reserve(16 * (size(left) + size(right)));
    from_big(m, &operation(big(left), big(right)))
}

/// An operation on magnitudes that polls, and so keeps them in scratch memory if they are long.
#[inline(never)]
fn stoppable(m: &Machine, negative: bool, [left, right]: [Word; 2], operation: fn(Work, &UBig, &UBig) -> UBig) -> Word {
    let words = size(left) + size(right);
    let work = Work::new(m, words);
    let result = if work.never_polls(words) {
        operation(work, &magnitude(left), &magnitude(right))
    } else {
        let operands = m.scratch((magnitude(left), magnitude(right)));
        operation(work, &operands.0, &operands.1)
    };
    from_words(m, negative, result.as_words())
}

#[inline]
pub fn multiply(m: &Machine, left: Word, right: Word) -> Word {
    match left.as_int().zip(right.as_int()).and_then(|(left, right)| left.checked_mul(right)) {
        Some(product) => from_i64(m, product),
        None => stoppable(m, is_negative(left) != is_negative(right), [left, right], |work, a, b| work.multiply(a, b)),
    }
}

#[inline]
pub(crate) fn divide(m: &Machine, left: Word, right: Word) -> Option<Word> {
    Some(match (left.as_int(), right.as_int()) {
        (_, Some(0)) => return None,
        (Some(left), Some(right)) => from_i64(m, left / right),
        _ => stoppable(m, is_negative(left) != is_negative(right), [left, right], |work, a, b| work.divide(a, b).0),
    })
}

#[inline]
pub(crate) fn remainder(m: &Machine, left: Word, right: Word) -> Option<Word> {
    Some(match (left.as_int(), right.as_int()) {
        (_, Some(0)) => return None,
        (Some(left), Some(right)) => Word::int(left % right),
        _ => stoppable(m, is_negative(left), [left, right], |work, a, b| work.divide(a, b).1),
    })
}

#[inline(never)]
pub(crate) fn gcd(m: &Machine, left: Word, right: Word) -> Word {
    let (Some(left), Some(right)) = (left.as_int(), right.as_int()) else {
        return stoppable(m, false, [left, right], |work, a, b| work.gcd(a, b));
    };
    let (mut left, mut right) = (left.abs(), right.abs());
    while right != 0 {
        (left, right) = (right, left % right);
    }
    from_i64(m, left)
}

/// `None` for a negative exponent.
#[inline(never)]
pub(crate) fn power(m: &Machine, base: Word, exponent: Word) -> Option<Word> {
    if is_negative(exponent) {
        return None;
    }
    let odd = exponent.as_int().map_or_else(|| exponent.raw_words()[1], |small| small as u64) & 1 == 1;
    let small: Option<i64> = match base.as_int() {
        _ if exponent == ZERO => Some(1),
        Some(unit @ -1..=1) => Some(if odd { unit } else { unit * unit }),
        Some(base) => exponent.as_int().and_then(|exponent| base.checked_pow(u32::try_from(exponent).ok()?)),
        None => None,
    };
    if let Some(small) = small {
        return Some(from_i64(m, small));
    }
    let bits = base.as_int().map_or(64.0 * size(base) as f64, |small| (small.abs() as f64).log2());
    let exponent = exponent.as_int().map_or(usize::MAX, |small| small as usize);
    let work = Work::new(m, (bits * exponent as f64 / 64.0) as usize);
    let result = work.power(&m.scratch(magnitude(base)), exponent);
    Some(from_words(m, odd && is_negative(base), result.as_words()))
}

/// The nearest float.
pub(crate) fn to_float(value: Word) -> f64 {
    value.as_int().map_or_else(|| big(value).to_f64().value(), |small| small as f64)
}

/// The whole part of a finite float.
pub(crate) fn truncate(value: f64) -> Option<IBig> {
    const FRACTION_BITS: u64 = 52;
    if value.abs() < (1u64 << 63) as f64 {
        return Some(IBig::from(value as i64));
    }
    value.is_finite().then(|| {
        let bits = value.abs().to_bits();
        let mantissa = (bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS) as i64;
        IBig::from(if value < 0.0 { -mantissa } else { mantissa })
            << ((bits >> FRACTION_BITS) - 1023 - FRACTION_BITS) as usize
    })
}
