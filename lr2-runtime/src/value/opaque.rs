//! The values of `extern sort`s, as terms. The Rust values themselves are in `embed::opaque`.
//!
//! Two values may be equal and still differ, as two identifiers do whose spans are no part of `Eq`.
//! So a term is a raw node of two words. Its *class* is what `==`, patterns and the order of terms
//! see. Its *instance* tells it from the other values of that class. Tables go by both words, and
//! so never answer with a value in place of another.

use super::collection;
use crate::machine::Machine;
use crate::signature::{Builtin, Sort};
use crate::term::{Word, soup};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Opaque {
    pub sort: Sort,
    /// The number of its class among those of the sort.
    pub number: u32,
    pub instance: u64,
}

#[inline(always)]
pub(crate) fn is(value: Word) -> bool {
    value.is_node_of(Builtin::OpaqueValue.sym())
}

#[inline]
pub(crate) fn new(m: &Machine, Opaque { sort, number, instance }: Opaque) -> Word {
    m.raw_node(Builtin::OpaqueValue.sym(), 2, |bytes| {
        bytes[..8].copy_from_slice(&(u64::from(sort.0) << 32 | u64::from(number)).to_ne_bytes());
        bytes[8..].copy_from_slice(&instance.to_ne_bytes());
    })
}

#[inline(always)]
pub(crate) fn get(value: Word) -> Option<Opaque> {
    is(value).then(|| Opaque {
        sort: Sort((class(value) >> 32) as u32),
        number: class(value) as u32,
        instance: value.raw_words()[1],
    })
}

/// The sort and number of an opaque value, as one integer that orders it.
#[inline(always)]
pub(super) fn class(value: Word) -> u64 {
    value.raw_words()[0]
}

/// Whether two borrowed normal forms, which are equal, also hold the same instances.
pub(crate) fn same_instances(m: &Machine, mut left: Word, mut right: Word) -> bool {
    while left != right && left.is_node() && right.is_node() {
        m.poll();
        if left.is_raw() {
            return get(left) == get(right);
        }
        if collection::is(left) {
            let mut pairs = collection::entries(left).zip(collection::entries(right));
            return pairs.all(|(a, b)| same_instances(m, a.0, b.0) && same_instances(m, a.1, b.1));
        }
        if soup::is(left) {
            let trees = [left, right].map(|whole| whole.field(soup::TREE));
            return (0..soup::size(trees[0])).all(|index| {
                let [a, b] = trees.map(|tree| soup::nth(tree, index).field(soup::ELEMENT));
                same_instances(m, a, b)
            });
        }
        let (a, b) = (m.view(left), m.view(right));
        let Some(last) = a.arity.checked_sub(1) else { break };
        if !(0..last).all(|index| same_instances(m, a.arg(index), b.arg(index))) {
            return false;
        }
        (left, right) = (a.arg(last), b.arg(last));
    }
    true
}
