//! Linear passes over magnitudes, which are words with the lowest first.
//!
//! The words are cells, so that a result may be written over an operand. Each pass reads a place
//! before it writes it, and reads nothing of the result.

use std::cell::Cell;
use std::cmp::Ordering;

pub(super) type Limb = Cell<u64>;

/// Within a run of this many limbs, a carry can stay in the processor's flags.
const RUN: usize = 8;

#[inline(always)]
fn halves(value: u128) -> (u64, u64) {
    (value as u64, (value >> 64) as u64)
}

#[inline(always)]
fn wide(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[inline(always)]
fn product(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

/// Neither magnitude has zeros at the top.
pub(super) fn compare(a: &[Limb], b: &[Limb]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// One place of a sum, or of a difference.
#[inline(always)]
fn digit<const MINUS: bool>(a: u64, b: u64, carry: &mut bool) -> u64 {
    let (partial, first) = if MINUS { a.overflowing_sub(b) } else { a.overflowing_add(b) };
    let (digit, second) =
        if MINUS { partial.overflowing_sub((*carry).into()) } else { partial.overflowing_add((*carry).into()) };
    *carry = first | second;
    digit
}

/// `out = long + short` or `long - short`, and the limb that it has no room for. `out` is as long as `long`.
#[inline(never)]
pub(super) fn sum<const MINUS: bool>(out: &[Limb], long: &[Limb], short: &[Limb]) -> u64 {
    let mut carry = false;
    let ((out, high_out), (long, high)) = (out.split_at(short.len()), long.split_at(short.len()));
    let (out, long, short) = (out.as_chunks::<RUN>(), long.as_chunks::<RUN>(), short.as_chunks::<RUN>());
    for ((out, a), b) in out.0.iter().zip(long.0).zip(short.0) {
        for index in 0..RUN {
            out[index].set(digit::<MINUS>(a[index].get(), b[index].get(), &mut carry));
        }
    }
    for ((out, a), b) in out.1.iter().zip(long.1).zip(short.1) {
        out.set(digit::<MINUS>(a.get(), b.get(), &mut carry));
    }
    for (out, a) in high_out.iter().zip(high) {
        if !carry && std::ptr::eq(out, a) {
            break;
        }
        out.set(digit::<MINUS>(a.get(), 0, &mut carry));
    }
    carry.into()
}

/// `out = a * factor`, and the limb that it has no room for.
pub(super) fn scale(out: &[Limb], a: &[Limb], factor: u64) -> u64 {
    out.iter().zip(a).fold(0, |carry, (out, a)| {
        let (low, high) = halves(product(a.get(), factor) + u128::from(carry));
        out.set(low);
        high
    })
}

/// Long multiplication. `out` is as long as both operands together, and is neither of them.
pub(super) fn multiply(out: &[Limb], long: &[Limb], short: &[Limb]) {
    out[long.len()].set(scale(out, long, short[0].get()));
    for (row, factor) in short.iter().map(Cell::get).enumerate().skip(1) {
        out[row + long.len()].set(out[row..].iter().zip(long).fold(0, |carry, (out, a)| {
            let (low, high) = halves(product(a.get(), factor) + u128::from(out.get()) + u128::from(carry));
            out.set(low);
            high
        }));
    }
}

/// `out = a - b * factor`, which is not negative. `out` is as long as `a`.
pub(super) fn subtract_multiple(out: &[Limb], a: &[Limb], b: &[Limb], factor: u64) {
    let b = b.iter().map(Cell::get).chain(std::iter::repeat(0));
    out.iter().zip(a).zip(b).fold(0, |carry, ((out, a), b)| {
        let (low, high) = halves(product(b, factor) + u128::from(carry));
        let (digit, borrow) = a.get().overflowing_sub(low);
        out.set(digit);
        high + u64::from(borrow)
    });
}

/// The remainder of a division by one limb. `digit` gets each place and digit of the quotient.
///
/// It multiplies by a reciprocal, after Möller and Granlund.
#[inline(always)]
pub(super) fn divide_by_limb(a: &[Limb], divisor: u64, digit: impl Fn(usize, u64)) -> u64 {
    let shift = divisor.leading_zeros();
    let divisor = divisor << shift;
    let reciprocal = (wide(u64::MAX, !divisor) / u128::from(divisor)) as u64;
    let mut rest = 0;
    for (place, limb) in a.iter().enumerate().rev() {
        let (low, spill) = halves(u128::from(limb.get()) << (shift & 63));
        let high = rest | spill;
        let (fraction, guess) = halves(product(reciprocal, high).wrapping_add(wide(low, high + 1)));
        rest = low.wrapping_sub(guess.wrapping_mul(divisor));
        let is_over = rest > fraction;
        let mut quotient = guess.wrapping_sub(is_over.into());
        rest = rest.wrapping_add(std::hint::select_unpredictable(is_over, divisor, 0));
        if rest >= divisor {
            (quotient, rest) = (quotient + 1, rest - divisor);
        }
        digit(place, quotient);
    }
    rest >> shift
}

/// The quotient, if it is one limb and the leading bits settle it. `a` is at least `b`, which has
/// two limbs or more.
pub(super) fn short_quotient(a: &[Limb], b: &[Limb]) -> Option<u64> {
    let top = a.len() - 1;
    let shift = if top == 1 { 0 } else { a[top].get().leading_zeros() };
    let [a, b] = [a, b].map(|limbs| {
        let limb = |back: usize| top.checked_sub(back).and_then(|place| limbs.get(place)).map_or(0, Cell::get);
        wide(limb(1), limb(0)) << shift | u128::from(limb(2)) << shift >> 64
    });
    let quotient = a.checked_div(b)?;
    // What was cut from the divisor takes less than `quotient` from the remainder.
    u64::try_from(quotient).ok().filter(|_| top == 1 || a - quotient * b >= quotient)
}
