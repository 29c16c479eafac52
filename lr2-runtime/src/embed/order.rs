//! Comparing and hashing terms, with no recursion and without unfolding what they share.

use std::any::Any;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::{IBig, Sign};
use rustc_hash::FxHashSet;

use super::opaque::Erased;
use super::term::{Node, Repr, Term};

fn rank(term: &Repr) -> u8 {
    match term {
        Repr::Bool(_) => 0,
        Repr::BigInt(value) if value.sign() == Sign::Negative => 1,
        Repr::Int(_) => 2,
        Repr::BigInt(_) => 3,
        Repr::Float(_) => 4,
        Repr::Char(_) => 5,
        Repr::String(_) => 6,
        Repr::Node(_) => 7,
        Repr::Opaque(_) => 8,
    }
}

/// Compares all but the arguments.
fn compare_heads(left: &Repr, right: &Repr) -> Ordering {
    match (left, right) {
        (Repr::Bool(a), Repr::Bool(b)) => a.cmp(b),
        (Repr::Int(a), Repr::Int(b)) => a.cmp(b),
        (Repr::BigInt(a), Repr::BigInt(b)) => a.cmp(b),
        (Repr::Float(a), Repr::Float(b)) => a.total_cmp(b),
        (Repr::Char(a), Repr::Char(b)) => a.cmp(b),
        (Repr::String(a), Repr::String(b)) => a.cmp(b),
        (Repr::Node(a), Repr::Node(b)) => (a.head.key(), a.args.len()).cmp(&(b.head.key(), b.args.len())),
        (Repr::Opaque(a), Repr::Opaque(b)) => compare_opaque(&*a.value, &*b.value),
        _ => rank(left).cmp(&rank(right)),
    }
}

/// An opaque value has no order of its own, so it goes by whatever tells it from another.
fn compare_opaque(left: &dyn Erased, right: &dyn Erased) -> Ordering {
    if left.equals(right) {
        return Ordering::Equal;
    }
    let key = |value: &dyn Erased| (value.digest(), (value as &dyn Any).type_id());
    let last_resort = |value: &dyn Erased| (format!("{value:?}"), std::ptr::from_ref(value).addr());
    key(left).cmp(&key(right)).then_with(|| last_resort(left).cmp(&last_resort(right)))
}

impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        let (mut left, mut right) = (self, other);
        // Pairs of nodes, and the next argument to compare.
        let mut open: Vec<(&Node, &Node, usize)> = Vec::new();
        // The first difference ends the search, so a pair that is met again is equal.
        let mut met: FxHashSet<(*const Node, *const Node)> = FxHashSet::default();
        loop {
            let order = compare_heads(&left.0, &right.0);
            if order.is_ne() {
                return order;
            }
            if let (Repr::Node(a), Repr::Node(b)) = (&left.0, &right.0) {
                let is_shared = Arc::strong_count(a) > 1 || Arc::strong_count(b) > 1;
                let is_settled = a.args.is_empty()
                    || Arc::ptr_eq(a, b)
                    || (is_shared && !met.insert((Arc::as_ptr(a), Arc::as_ptr(b))));
                if !is_settled {
                    open.push((a, b, 0));
                }
            }
            let Some((a, b, index)) = open.pop() else { return Ordering::Equal };
            if index + 1 < a.args.len() {
                open.push((a, b, index + 1));
            }
            (left, right) = (a.canonical_arg(index), b.canonical_arg(index));
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        match (&self.0, &other.0) {
            (Repr::Node(a), Repr::Node(b)) if a.hash != b.hash => false,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        rank(&self.0).hash(state);
        match &self.0 {
            Repr::Bool(value) => value.hash(state),
            Repr::Int(value) => value.hash(state),
            Repr::BigInt(value) => IBig::hash(value, state),
            Repr::Float(value) => value.to_bits().hash(state),
            Repr::Char(value) => value.hash(state),
            Repr::String(text) => text.hash(state),
            Repr::Node(node) => node.hash.hash(state),
            Repr::Opaque(opaque) => opaque.value.digest().hash(state),
        }
    }
}
