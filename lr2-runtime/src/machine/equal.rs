//! Whether two terms have the same normal form.

use super::{Machine, View};
use crate::builtins;
use crate::term::Word;

impl Machine {
    /// Evaluates two terms, which the caller keeps alive, as far as their first difference.
    #[inline(always)]
    pub fn equal(&self, left: Word, right: Word) -> bool {
        left == right || ((left.is_node() || right.is_node()) && self.equal_nodes(left, right))
    }

    #[inline(never)]
    fn equal_nodes(&self, left: Word, right: Word) -> bool {
        if let Some(equal) = builtins::equal_progressions(self, left, right) {
            return equal;
        }
        let (mut left, mut right): (Word, Word) = (self.force_ref(left), self.force_ref(right));
        while left != right {
            if !left.is_node() && !right.is_node() {
                return false;
            }
            let (a, b): (View<'_>, View<'_>) = (self.view(left), self.view(right));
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
                let known: Option<bool> = self.equal_unevaluated(a.arg(index), b.arg(index));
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
