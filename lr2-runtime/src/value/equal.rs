//! Whether two terms have the same normal form.

use super::{equal_progressions, equal_values, string};
use crate::machine::Machine;
use crate::signature::{Builtin, Code};
use crate::term::Word;

const QUICK_DEPTH: usize = 4;

pub trait Equality {
    /// Evaluates two terms, which the caller keeps alive, as far as their first difference.
    fn equal(&self, left: Word, right: Word) -> bool;
}

impl Equality for Machine {
    #[inline(always)]
    fn equal(&self, left: Word, right: Word) -> bool {
        left == right || ((left.is_node() || right.is_node()) && equal_nodes(self, left, right))
    }
}

/// Settles the common case, nodes of the program's own symbols that differ near the top.
#[inline(never)]
fn equal_nodes(m: &Machine, mut left: Word, mut right: Word) -> bool {
    if string::is(left) && string::is(right) {
        return string::equal(left, right);
    }
    let is_own = |term: Word| term.is_node() && (Builtin::COUNT..Code::LIMIT).contains(&term.key());
    for _ in 0..QUICK_DEPTH {
        if !is_own(left) || !is_own(right) {
            break;
        }
        if left.key() != right.key() || left.arity() != right.arity() {
            return false;
        }
        if left.arity() != 1 || left.field(0).is_pending() || right.field(0).is_pending() {
            break;
        }
        (left, right) = (left.field(0), right.field(0));
        if left == right || !(left.is_node() || right.is_node()) {
            return left == right;
        }
    }
    equal_in_full(m, left, right)
}

#[inline(never)]
fn equal_in_full(m: &Machine, left: Word, right: Word) -> bool {
    if let Some(equal) = equal_progressions(m, left, right) {
        return equal;
    }
    let (mut left, mut right) = (m.force_ref(left), m.force_ref(right));
    while left != right {
        if !left.is_node() && !right.is_node() {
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
