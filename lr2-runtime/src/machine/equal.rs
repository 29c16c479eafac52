//! Whether two terms have the same normal form.

use super::Machine;
use crate::builtins;
use crate::signature::{Builtin, Code};
use crate::term::Word;

const QUICK_DEPTH: usize = 4;

impl Machine {
    /// Evaluates two terms, which the caller keeps alive, as far as their first difference.
    #[inline(always)]
    pub fn equal(&self, left: Word, right: Word) -> bool {
        left == right || ((left.is_node() || right.is_node()) && self.equal_nodes(left, right))
    }

    /// Settles the common case, nodes of the program's own symbols that differ near the top.
    #[inline(never)]
    fn equal_nodes(&self, mut left: Word, mut right: Word) -> bool {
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
        self.equal_in_full(left, right)
    }

    #[inline(never)]
    fn equal_in_full(&self, left: Word, right: Word) -> bool {
        if let Some(equal) = builtins::equal_progressions(self, left, right) {
            return equal;
        }
        let (mut left, mut right) = (self.force_ref(left), self.force_ref(right));
        while left != right {
            if !left.is_node() && !right.is_node() {
                return false;
            }
            let (a, b) = (self.view(left), self.view(right));
            if a.sym != b.sym {
                return false;
            }
            self.poll();
            if let Some(equal) = builtins::equal_values(self, a.sym, left, right) {
                return equal;
            }
            if a.arity != b.arity {
                return false;
            }
            let Some(last) = a.arity.checked_sub(1) else { break };
            for index in 0..last {
                let known = self.equal_unevaluated(a.arg(index), b.arg(index));
                if !known.unwrap_or_else(|| self.equal(a.force_arg(self, index), b.force_arg(self, index))) {
                    return false;
                }
            }
            if let Some(equal) = self.equal_unevaluated(a.arg(last), b.arg(last)) {
                return equal;
            }
            (left, right) = (a.force_arg(self, last), b.force_arg(self, last));
        }
        true
    }

    /// The answer for one shared term, or for two progressions, which are not unfolded.
    #[inline(always)]
    fn equal_unevaluated(&self, left: Word, right: Word) -> Option<bool> {
        if left == right { Some(true) } else { builtins::equal_progressions(self, left, right) }
    }
}
