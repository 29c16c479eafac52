//! `==` on borrowed values, which may have been cut short.

use super::{Calls, rarely};
use crate::signature::Builtin;
use crate::term::Word;
use crate::value::{Equality, differ_at_once, equal_raw, string};

pub trait Comparisons: Calls {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equals(self, left: Word, right: Word) -> Word {
        if left == right {
            Word::TRUE
        } else if left.is_node() || right.is_node() {
            self.equals_node(left, right)
        } else {
            Word::FALSE
        }
    }

    /// The same, where both are likely to be immediate integers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equals_number(self, left: Word, right: Word) -> Word {
        if left.is_int() && right.is_int() {
            return Word::bool(left == right);
        }
        rarely();
        self.equals(left, right)
    }

    /// The same, where both are likely to be strings.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equals_string(self, left: Word, right: Word) -> Word {
        if left == right {
            return Word::TRUE;
        }
        if string::is(left) && string::is(right) {
            return Word::bool(string::equal(left, right));
        }
        rarely();
        self.equals_in_depth(left, right)
    }

    /// The commonest cases need no frame.
    #[inline(never)]
    fn equals_node(self, left: Word, right: Word) -> Word {
        if differ_at_once(left, right) {
            return Word::FALSE;
        }
        if string::is(left) && string::is(right) {
            return Word::bool(string::equal(left, right));
        }
        self.equals_in_depth(left, right)
    }

    #[inline(never)]
    fn equals_in_depth(self, left: Word, right: Word) -> Word {
        match self.equal(left, right) {
            false if self.is_spent() => self.undecided(left, right),
            equal => Word::bool(equal),
        }
    }

    /// `atom` is an immediate that no node equals.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equals_atom(self, value: Word, atom: Word) -> Word {
        if value == atom {
            Word::TRUE
        } else if value.is_pending() {
            self.undecided(value, atom)
        } else {
            Word::FALSE
        }
    }

    #[cold]
    #[inline(never)]
    fn undecided(self, left: Word, right: Word) -> Word {
        self.wait(Builtin::Eq.sym().code(), [left.dup(), right.dup()])
    }

    /// Whether a value is this string, float or big integer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_literal(self, value: Word, literal: Word) -> bool {
        value == literal || (value.is_node() && value.key() == literal.key() && equal_raw(value, literal))
    }
}

impl Comparisons for &crate::machine::Machine {}
