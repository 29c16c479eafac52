//! Whether two terms have the same normal form.

use super::{equal_progressions, equal_values, opaque, string};
use crate::machine::Machine;
use crate::signature::{Builtin, Class};
use crate::term::{Word, rope, soup};

const QUICK_NODES: u32 = 64;

pub trait Equality {
    /// Evaluates two terms, which the caller keeps alive, as far as their first difference.
    /// It is also false if the fuel is spent before the end.
    fn equal(&self, left: Word, right: Word) -> bool;
}

impl Equality for Machine {
    #[inline(always)]
    fn equal(&self, left: Word, right: Word) -> bool {
        left == right || ((left.is_node() || right.is_node()) && equal_nodes(self, left, right))
    }
}

#[inline(never)]
fn equal_nodes(m: &Machine, left: Word, right: Word) -> bool {
    equal_at_once(left, right).unwrap_or_else(|| equal_in_full(m, left, right))
}

/// The answer for small terms that are evaluated, and for large ones that differ near the top.
#[inline(always)]
pub(super) fn equal_at_once(left: Word, right: Word) -> Option<bool> {
    if differ_at_once(left, right) { Some(false) } else { compare_within(left, right, &mut { QUICK_NODES }) }
}

/// Whether two terms are nodes, and values, with different heads.
#[inline(always)]
pub(crate) fn differ_at_once(left: Word, right: Word) -> bool {
    left.is_node() && right.is_node() && left.key() != right.key() && !left.is_pending() && !right.is_pending()
}

fn compare_within(mut left: Word, mut right: Word, budget: &mut u32) -> Option<bool> {
    loop {
        (left, right) = (left.peek()?, right.peek()?);
        if left == right {
            return Some(true);
        }
        if !left.is_node() || !right.is_node() {
            // Only a term of the program's own symbols can be both packed and a node.
            let may_unpack = |a: Word, b: Word| a.is_node() && b.is_packed() && b.class() >= Class::FIRST;
            return (!may_unpack(left, right) && !may_unpack(right, left)).then_some(false);
        }
        if left.key() != right.key() {
            return Some(false);
        }
        if left.is_raw() {
            return (left.arity() <= QUICK_NODES as usize).then(|| equal_raw(left, right));
        }
        *budget = budget.checked_sub(1)?;
        if !(left.key() >= Builtin::COUNT || left.is_node_of(Builtin::Cons.sym())) || left.arity() != right.arity() {
            return None;
        }
        let last = left.arity().checked_sub(1).filter(|_| !soup::is(left) && !rope::is(left))?;
        for index in 0..last {
            let (a, b) = (left.field(index), right.field(index));
            if a != b && (!(a.is_node() || b.is_node()) || !compare_within(a, b, budget)?) {
                return Some(false);
            }
        }
        (left, right) = (left.field(last), right.field(last));
    }
}

/// Whether two raw nodes of one symbol are equal.
#[inline(always)]
pub(crate) fn equal_raw(left: Word, right: Word) -> bool {
    if string::is(left) {
        string::equal(left, right)
    } else if opaque::is(left) {
        opaque::class(left) == opaque::class(right)
    } else {
        left.raw_words() == right.raw_words()
    }
}

#[inline(never)]
fn equal_in_full(m: &Machine, left: Word, right: Word) -> bool {
    if let Some(equal) = equal_progressions(m, left, right) {
        return equal;
    }
    let (mut left, mut right) = (m.force_ref(left), m.force_ref(right));
    while left != right {
        if (!left.is_node() && !right.is_node()) || m.runs_dry() {
            return false;
        }
        let (a, b) = (m.view(left), m.view(right));
        if a.sym != b.sym {
            return false;
        }
        m.poll();
        if let Some(equal) = equal_values(m, a.sym, left, right) {
            return equal;
        }
        if a.arity != b.arity {
            return false;
        }
        let Some(last) = a.arity.checked_sub(1) else { break };
        for index in 0..last {
            let known = equal_unevaluated(m, a.arg(index), b.arg(index));
            if !known.unwrap_or_else(|| m.equal(a.force_arg(m, index), b.force_arg(m, index))) {
                return false;
            }
        }
        if let Some(equal) = equal_unevaluated(m, a.arg(last), b.arg(last)) {
            return equal;
        }
        (left, right) = (a.force_arg(m, last), b.force_arg(m, last));
    }
    true
}

/// The answer for one shared term, or for two progressions, which are not unfolded.
#[inline(always)]
fn equal_unevaluated(m: &Machine, left: Word, right: Word) -> Option<bool> {
    if left == right { Some(true) } else { equal_progressions(m, left, right) }
}
