//! `==` and repeated variables, which succeed as soon as the two sides share a class.
//!
//! The comparisons of arguments are signatures of `==` themselves. So shared subterms are compared
//! once, and a comparison that comes back to itself is a cycle like any other.

use super::table::OPAQUE;
use super::term::Sig;
use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::signature::Builtin;
use crate::term::rope::CHUNK;
use crate::value;

impl Rewriter<'_> {
    /// Fails unless two occurrences of a variable are equal. `site` is as for `check`.
    #[inline]
    pub fn same(&self, call: Call, site: u32, left: Term, right: Term) -> Result<(), Halt> {
        self.check(call, site, || self.equation(left, right))
    }

    /// The class of `left == right`, which is a truth value if that takes no evaluation.
    pub(super) fn equation(&self, left: Term, right: Term) -> Term {
        let (left, right) = (self.table.find(left), self.table.find(right));
        self.known_equal(left, right).map_or_else(|| self.call(Builtin::Eq.sym(), &mut [left, right]), Term::bool)
    }

    fn known_equal(&self, left: Term, right: Term) -> Option<bool> {
        if self.table.find(left) == self.table.find(right) {
            return Some(true);
        }
        let (a, b) = (self.table.value(left)?, self.table.value(right)?);
        let (Some(a), Some(b)) = (a.sig(), b.sig()) else { return Some(false) };
        let lengths = [a, b].map(|sig| self.rope_length(sig).unwrap_or_else(|| self.table.arity(sig)));
        if self.table.sym(a) != self.table.sym(b) || lengths[0] != lengths[1] {
            return Some(false);
        }
        if self.table.has(a, OPAQUE) && self.table.has(b, OPAQUE) {
            return value::equal_values(self.m, self.table.sym(a), self.opaque_value(a), self.opaque_value(b));
        }
        let normal = [left, right].iter().all(|&side| self.table.is_normal(self.table.find(side)));
        (normal && self.state.bridge.is_exact()).then(|| {
            self.table.figures.dont_reduce.add(1);
            false
        })
    }

    /// What `left == right` reduces to: a truth value, or the comparison of the last arguments.
    #[inline(never)]
    pub(super) fn compare(&self, left: Term, right: Term) -> Reduct {
        let met = || self.table.find(left) == self.table.find(right);
        if !met() && self.is_progression(left) && self.is_progression(right) {
            return self.call_on_heap(Builtin::Eq.sym(), [left, right].into_iter());
        }
        if !met() && self.table.value(left).is_none() && self.table.value(right).is_none() {
            self.race([left, right].into_iter(), &met)?;
        }
        if met() {
            return Ok(Term::TRUE);
        }
        let values = [self.value(left)?, self.value(right)?];
        if let Some(equal) = self.known_equal(left, right) {
            return Ok(Term::bool(equal));
        }
        let [Some(a), Some(b)]: [Option<Sig>; 2] = values.map(Term::sig) else { return Ok(Term::FALSE) };
        // Equal ropes may be divided differently.
        if let (Some(mut a), Some(mut b)) = (self.rope_elements(a), self.rope_elements(b)) {
            return Ok(self.equation(self.construct(CHUNK, &mut a), self.construct(CHUNK, &mut b)));
        }
        let pair = |index: usize| self.equation(self.table.stored_arg(a, index), self.table.stored_arg(b, index));
        let Some(last) = self.table.arity(a).checked_sub(1) else { return Ok(Term::TRUE) };
        for index in 0..last {
            let equal = self.value(pair(index));
            if met() {
                return Ok(Term::TRUE);
            }
            if equal? == Term::FALSE {
                return Ok(Term::FALSE);
            }
        }
        Ok(pair(last))
    }
}
