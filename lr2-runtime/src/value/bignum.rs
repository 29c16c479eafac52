//! Long arithmetic that a limit can stop.
//!
//! A call into `dashu` cannot be interrupted. It does a product or a quotient whole, in nearly linear
//! time. What takes many of those is done here, with a poll before each. Whatever lives across a poll
//! is in scratch memory, and that goes for the operands that callers lend too.

use std::io::{self, Write};

use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{QUICK, integer};
use crate::machine::Machine;

/// The longest power, in words, that `dashu` computes in a small fraction of a second.
const BLOCK: usize = 1 << 17;
/// Bytes in use, at the worst moment, for each word of a result.
const BYTES_A_WORD: usize = 48;
/// The same for a product of two long factors, each of which has a transform of its own.
const PRODUCT_BYTES_A_WORD: usize = 68;

#[derive(Clone, Copy)]
pub(crate) struct Work<'m> {
    m: &'m Machine,
    block: usize,
}

fn size(value: &UBig) -> usize {
    value.as_words().len()
}

impl<'m> Work<'m> {
    /// Stops the query unless there is room to work on numbers of this many words. In a race, the
    /// other candidates first get as long as that will take.
    pub fn new(m: &'m Machine, words: usize) -> Work<'m> {
        if words > QUICK {
            m.reserve(words.saturating_mul(BYTES_A_WORD));
            m.pay_ahead(integer::product_work(words, words));
        }
        Work { m, block: BLOCK }
    }

    /// Whether `multiply`, `divide` and `gcd` go straight through on this many words in all.
    pub(crate) fn never_polls(self, words: usize) -> bool {
        words <= self.block / 16
    }

    pub fn multiply(self, left: &UBig, right: &UBig) -> UBig {
        let words = size(left) + size(right);
        self.poll_before(words);
        if !self.never_polls(words) && !std::ptr::eq(left, right) {
            self.m.reserve(PRODUCT_BYTES_A_WORD * words.min(4 * size(left).min(size(right))));
        }
        left * right
    }

    /// The quotient and the remainder. The divisor is not zero.
    pub(crate) fn divide(self, dividend: &UBig, divisor: &UBig) -> (UBig, UBig) {
        self.poll_before(size(dividend) + size(divisor));
        dividend.div_rem(divisor)
    }

    fn poll_before(self, words: usize) {
        if !self.never_polls(words) {
            self.m.poll();
        }
    }

    pub fn gcd(self, left: &UBig, right: &UBig) -> UBig {
        if left.is_zero() || right.is_zero() {
            return left + right;
        }
        if self.never_polls(size(left).max(size(right))) {
            return left.gcd(right);
        }
        let mut pair = self.m.scratch((left.max(right).clone(), left.min(right).clone()));
        while !pair.1.is_zero() && !self.never_polls(size(&pair.0)) {
            let remainder = self.divide(&pair.0, &pair.1).1;
            *pair = reduce_by_leading_bits(&pair.1, &remainder);
        }
        self.gcd(&pair.0, &pair.1)
    }

    pub fn power(self, base: &UBig, exponent: usize) -> UBig {
        if exponent <= 1 || base.bit_len().saturating_mul(exponent) <= 64 * self.block {
            return base.pow(exponent);
        }
        if let Some(zeros @ 1..) = base.trailing_zeros() {
            return self.power(&self.m.scratch(base >> zeros), exponent) << (zeros * exponent);
        }
        let mut result = self.m.scratch(self.power(base, exponent / 2));
        *result = self.multiply(&result, &result);
        if exponent % 2 == 1 { self.multiply(&result, base) } else { std::mem::take(&mut *result) }
    }

    /// The value of digits that are all valid.
    pub fn parse(self, digits: &str, radix: u32) -> UBig {
        if digits.len() <= 8 * self.block || radix.is_power_of_two() {
            return UBig::from_str_radix(digits, radix).expect("the digits are valid");
        }
        self.m.poll();
        let (high, low) = digits.split_at(digits.len() / 2);
        let mut value = self.m.scratch(self.parse(high, radix));
        *value = self.multiply(&value, &self.m.scratch(self.power(&UBig::from(radix), low.len())));
        self.parse(low, radix) + &*value
    }

    /// Writes in decimal, with leading zeros up to `width` digits.
    pub(crate) fn write_digits(self, value: &UBig, width: usize, out: &mut dyn Write) -> io::Result<()> {
        self.m.poll();
        if size(value) <= self.block / 4 {
            let digits = self.m.scratch(value.to_string());
            (digits.len()..width).try_for_each(|_| out.write_all(b"0"))?;
            return out.write_all(digits.as_bytes());
        }
        // A word has more than 18 digits, so the high part is not zero.
        let half: usize = 9 * (size(value) - 1);
        let scale = self.m.scratch(self.power(&UBig::from(10u8), half));
        let parts = self.m.scratch(self.divide(value, &scale));
        drop(scale);
        self.write_digits(&parts.0, width.saturating_sub(half), out)?;
        self.write_digits(&parts.1, half, out)
    }
}

/// A pair with the same greatest common divisor, the larger first, as in Lehmer's algorithm.
///
/// Euclid's steps on the leading bits give a matrix of determinant ±1. That keeps the divisor
/// even where the last steps were not the right ones for the whole numbers.
fn reduce_by_leading_bits(large: &UBig, small: &UBig) -> (UBig, UBig) {
    let kept = large.bit_len().min(4096);
    let shift = large.bit_len() - kept;
    let (mut a, mut b) = (large >> shift, small >> shift);
    let (mut first, mut second) = ([IBig::ONE, IBig::ZERO], [IBig::ZERO, IBig::ONE]);
    while b.bit_len() > kept / 2 + 1 {
        let (quotient, remainder) = a.div_rem(&b);
        let next = [&first[0] - &second[0] * &quotient, &first[1] - &second[1] * &quotient];
        (a, b, first, second) = (b, remainder, second, next);
    }
    let [a, b] = [first, second].map(|[x, y]| (x * large + y * small).unsigned_abs());
    if a < b { (b, a) } else { (a, b) }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::machine::Direct;
    use crate::signature::{Signature, Syntax};

    #[test]
    fn halved_work_agrees_with_whole_work() {
        let m =
            crate::link::link(crate::term::Trust::OWN, Arc::new(Signature::new(Syntax::Lr2)), &[], Box::new(Direct));
        let work = Work { m: &m, block: 16 };
        let mut random = fastrand::Rng::with_seed(4);
        let mut number = || {
            let len = random.usize(1..100);
            let words: Vec<u64> = (0..len).map(|_| [0, u64::MAX, random.u64(..)][random.usize(..3)]).collect();
            UBig::from_words(&words) + 1u8
        };
        for round in 0..60 {
            let (a, b, c) = (number(), number(), number());
            assert_eq!(work.gcd(&(&a * &c), &(&b * &c)), (&a).gcd(&b) * &c);
            assert_eq!(work.power(&a, round % 7), a.pow(round % 7));
            for value in [a, UBig::from(10u8).pow(20 * round) + 7u8] {
                let mut digits = Vec::new();
                work.write_digits(&value, 0, &mut digits).unwrap();
                assert_eq!(digits, value.to_string().as_bytes());
                assert_eq!(work.parse(&value.to_string(), 10), value);
            }
        }
    }
}
