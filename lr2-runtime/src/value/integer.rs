//! Integers of any size. One that fits `Word::int` is never a node; any other is a word of sign
//! and then its magnitude, lowest word first.
//!
//! Operations that take a pass or a few work on the nodes themselves. The others copy to `dashu`.

use std::cmp::Ordering;
use std::io::{self, Write};

pub use dashu_int::IBig;
use dashu_int::{Sign, UBig};

use super::bignum::Work;
use super::limbs::{self, Limb};
use super::{Given, QUICK};
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

pub(crate) const ZERO: Word = Word::int(0);
pub(crate) const ONE: Word = Word::int(1);
/// With no more limbs than this in one factor, `dashu` has no better method than the plain one.
const LONG_MULTIPLICATION: usize = 24;

#[inline]
pub fn is(value: Word) -> bool {
    value.is_int() || value.is_node_of(Builtin::IntValue.sym())
}

#[inline]
pub fn from_i64(m: &Machine, value: i64) -> Word {
    Word::try_int(value).unwrap_or_else(|| from_i128(m, value.into()))
}

#[inline(never)]
pub(crate) fn from_i128(m: &Machine, value: i128) -> Word {
    let words = [value.unsigned_abs() as u64, (value.unsigned_abs() >> 64) as u64];
    from_words(m, value < 0, &words[..1 + usize::from(words[1] != 0)])
}

pub(crate) fn from_big(m: &Machine, value: &IBig) -> Word {
    let (sign, words) = value.as_sign_words();
    from_words(m, sign == Sign::Negative, words)
}

#[inline(always)]
fn immediate(negative: bool, magnitude: u64) -> Option<Word> {
    let fits = magnitude <= Word::MAX_INT as u64 + u64::from(negative);
    fits.then(|| Word::int(if negative { -(magnitude as i64) } else { magnitude as i64 }))
}

/// Only a lone word may be a zero at the top.
#[inline]
fn from_words(m: &Machine, negative: bool, words: &[u64]) -> Word {
    if words.len() <= 1
        && let Some(small) = immediate(negative, words.first().copied().unwrap_or(0))
    {
        return small;
    }
    let node = m.blank_node(Builtin::IntValue.sym(), 1 + words.len());
    node.set_field(0, Word::from_bits(negative.into()));
    limbs_of_node(node).iter().zip(words).for_each(|(limb, &word)| limb.set(word));
    node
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
    value.as_int().map_or_else(|| value.field(0).bits() != 0, |small| small < 0)
}

/// The number of words in an integer's magnitude.
#[inline]
pub(crate) fn size(value: Word) -> usize {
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
pub(crate) fn compare(left: Word, right: Word) -> Ordering {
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

/// The magnitude of an integer. That of an immediate one is put in `cell`.
#[inline(always)]
fn limbs(value: Word, cell: &Limb) -> &[Limb] {
    let Some(small) = value.as_int() else { return limbs_of_node(value) };
    cell.set(small.unsigned_abs());
    &std::slice::from_ref(cell)[..usize::from(small != 0)]
}

#[inline(always)]
fn limbs_of_node<'a>(node: Word) -> &'a [Limb] {
    // SAFETY: the limbs follow the sign, and the caller keeps the node alive.
    unsafe { std::slice::from_raw_parts(node.slots().add(1).cast(), node.arity() - 1) }
}

/// The integer of the `len` limbs that `write` sets, and of one more that it returns. They take the
/// place of an operand's if that may be changed.
#[inline(always)]
fn compute(
    m: &Machine,
    negative: bool,
    len: usize,
    (operands, given): ([Word; 2], Given),
    write: impl FnOnce(&[Limb]) -> u64,
) -> Word {
    let fits = |&index: &usize| given.may_change(index, operands[index]) && m.resize_raw(operands[index], 1 + len);
    let node = (0..2).find(fits).map_or_else(|| blank(m, len), |index| operands[index].dup());
    node.set_field(0, Word::from_bits(negative.into()));
    let carry = write(limbs_of_node(node));
    settle(m, node, carry)
}

#[inline]
fn blank(m: &Machine, len: usize) -> Word {
    if len > QUICK {
        m.reserve(8 * len);
    }
    m.blank_node(Builtin::IntValue.sym(), 1 + len)
}

/// Trades an owned node, which may have zeros at the top or lack its top limb, for its integer.
fn settle(m: &Machine, node: Word, carry: u64) -> Word {
    let limbs = limbs_of_node(node);
    let kept =
        if carry != 0 { limbs.len() } else { limbs.iter().rposition(|limb| limb.get() != 0).map_or(0, |top| top + 1) };
    let len = kept + usize::from(carry != 0);
    if len <= 1
        && let Some(small) = immediate(is_negative(node), limbs[0].get())
    {
        m.release(node);
        return small;
    }
    let mut result = node;
    if !m.resize_raw(node, 1 + len) {
        result = blank(m, len);
        // SAFETY: both nodes have a sign and `kept` limbs.
        unsafe { result.slots().copy_from_nonoverlapping(node.slots(), 1 + kept) };
        m.release(node);
    }
    if carry != 0 {
        limbs_of_node(result)[kept].set(carry);
    }
    result
}

#[inline]
pub fn add(m: &Machine, left: Word, right: Word) -> Word {
    match (left.as_int(), right.as_int()) {
        (Some(left), Some(right)) => from_i64(m, left + right),
        _ => sum(m, left, right, false, Given::NONE),
    }
}

#[inline]
pub(crate) fn subtract(m: &Machine, left: Word, right: Word) -> Word {
    match (left.as_int(), right.as_int()) {
        (Some(left), Some(right)) => from_i64(m, left - right),
        _ => sum(m, left, right, true, Given::NONE),
    }
}

/// `left + right`, or `left - right` if it is `minus`.
#[inline(never)]
pub(crate) fn sum(m: &Machine, left: Word, right: Word, minus: bool, given: Given) -> Word {
    if left == ZERO && right == ZERO {
        return ZERO;
    }
    let cells: [Limb; 2] = Default::default();
    let (a, b) = (limbs(left, &cells[0]), limbs(right, &cells[1]));
    let signs = [is_negative(left), is_negative(right) != minus];
    let (large, small, negative) = if limbs::compare(a, b).is_ge() { (a, b, signs[0]) } else { (b, a, signs[1]) };
    compute(m, negative, large.len(), ([left, right], given), |out| {
        if signs[0] == signs[1] {
            limbs::sum::<false>(out, large, small)
        } else {
            limbs::sum::<true>(out, large, small)
        }
    })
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

#[inline(never)]
pub(crate) fn multiply(m: &Machine, left: Word, right: Word, given: Given) -> Word {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return from_i128(m, i128::from(left) * i128::from(right));
    }
    let cells: [Limb; 2] = Default::default();
    let (a, b) = (limbs(left, &cells[0]), limbs(right, &cells[1]));
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let (negative, operands) = (is_negative(left) != is_negative(right), [left, right]);
    match short {
        [] => ZERO,
        [factor] => compute(m, negative, long.len(), (operands, given), |out| limbs::scale(out, long, factor.get())),
        _ if short.len() > LONG_MULTIPLICATION => stoppable(m, negative, operands, |work, a, b| work.multiply(a, b)),
        _ => compute(m, negative, a.len() + b.len(), (operands, Given::NONE), |out| {
            limbs::multiply(out, long, short);
            0
        }),
    }
}

/// The quotient, rounded towards zero, or if `wants_rest` the remainder. `None` for a zero divisor.
#[inline(never)]
pub(crate) fn divide(m: &Machine, left: Word, right: Word, wants_rest: bool, given: Given) -> Option<Word> {
    let cells: [Limb; 2] = Default::default();
    let (a, b) = (limbs(left, &cells[0]), limbs(right, &cells[1]));
    let (negative, operands) = (is_negative(left) != (is_negative(right) && !wants_rest), [left, right]);
    Some(match b {
        [] => return None,
        _ if limbs::compare(a, b).is_lt() => {
            if wants_rest {
                left.dup()
            } else {
                ZERO
            }
        }
        [divisor] if wants_rest => from_words(m, negative, &[limbs::divide_by_limb(a, divisor.get(), |_, _| ())]),
        [divisor] => compute(m, negative, a.len(), (operands, given), |out| {
            limbs::divide_by_limb(a, divisor.get(), |place, digit| out[place].set(digit));
            0
        }),
        _ => match limbs::short_quotient(a, b) {
            Some(quotient) if wants_rest => compute(m, negative, a.len(), (operands, given), |out| {
                limbs::subtract_multiple(out, a, b, quotient);
                0
            }),
            Some(quotient) => from_words(m, negative, &[quotient]),
            None if wants_rest => stoppable(m, negative, operands, |work, a, b| work.divide(a, b).1),
            None => stoppable(m, negative, operands, |work, a, b| work.divide(a, b).0),
        },
    })
}

#[inline(never)]
pub(crate) fn gcd(m: &Machine, left: Word, right: Word) -> Word {
    stoppable(m, false, [left, right], |work, a, b| work.gcd(a, b))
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
        _ => None,
    };
    if let Some(small) = small {
        return Some(from_i64(m, small));
    }
    let work = Work::new(m, power_size(base, exponent));
    let exponent = exponent.as_int().map_or(usize::MAX, |small| small as usize);
    let result = work.power(&m.scratch(magnitude(base)), exponent);
    Some(from_words(m, odd && is_negative(base), result.as_words()))
}

/// About how many steps it takes to multiply numbers of so many words.
pub(crate) fn product_work(left: usize, right: usize) -> usize {
    let (long, short) = (left.max(right), left.min(right));
    long.saturating_mul(short.min(8 * short.isqrt()))
}

/// About how many words a power has.
pub(crate) fn power_size(base: Word, exponent: Word) -> usize {
    let bits = base.as_int().map_or(64.0 * size(base) as f64, |small| (small.abs().max(1) as f64).log2());
    let exponent = if is_negative(exponent) { 0 } else { exponent.as_int().unwrap_or(i64::MAX) };
    (bits * exponent as f64 / 64.0) as usize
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
