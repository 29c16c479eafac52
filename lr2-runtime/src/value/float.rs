//! Floats. As terms they are equal if their bits are, so `-0.0` is not `0.0`, and there is one NaN.
//!
//! One that fits `Word::try_float` is never a node.

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

#[inline(always)]
pub fn is(value: Word) -> bool {
    value.is_float() || value.is_node_of(Builtin::FloatValue.sym())
}

#[inline(always)]
pub fn new(m: &Machine, value: f64) -> Word {
    Word::try_float(value).unwrap_or_else(|| node(m, value))
}

#[cold]
#[inline(never)]
fn node(m: &Machine, value: f64) -> Word {
    m.raw_node(Builtin::FloatValue.sym(), 1, |bytes| bytes.copy_from_slice(&value.to_ne_bytes()))
}

#[inline(always)]
pub fn get(value: Word) -> Option<f64> {
    value.as_float().or_else(|| is(value).then(|| f64::from_bits(value.field(0).bits())))
}
