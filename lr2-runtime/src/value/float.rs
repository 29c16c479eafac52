//! Floats. As terms they are equal if their bits are, so `-0.0` is not `0.0`, and there is one NaN.

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

/// A positive NaN, which `f64::total_cmp` puts after every other float.
const NAN: u64 = 0x7ff8 << 48;

#[inline]
pub fn is(value: Word) -> bool {
    value.is_node_of(Builtin::FloatValue.sym())
}

#[inline]
pub fn new(m: &Machine, value: f64) -> Word {
    let bits = if value.is_nan() { NAN } else { value.to_bits() };
    m.raw_node(Builtin::FloatValue.sym(), 1, |bytes| bytes.copy_from_slice(&bits.to_ne_bytes()))
}

#[inline]
pub fn get(value: Word) -> Option<f64> {
    is(value).then(|| f64::from_bits(value.field(0).bits()))
}
