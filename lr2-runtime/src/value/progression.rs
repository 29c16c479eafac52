//! Arithmetic progressions: suspended calls of `Range` and `RangeBy`.

use dashu_int::IBig;
use dashu_int::ops::DivRem;

use super::{consume, integer};
use crate::machine::{Machine, Scratch};
use crate::signature::{Builtin, Code};
use crate::term::Word;

const RANGE: Code = Builtin::Range.sym().code();
const RANGE_BY: Code = Builtin::RangeBy.sym().code();

/// `unfold_small` stops at the multiples of this, so two lists of the same numbers stop together.
const STRETCH: i64 = 16;

pub(crate) struct Progression {
    first: IBig,
    step: IBig,
    pub len: IBig,
}

/// Whether this is a progression that has not been unfolded.
#[inline]
pub(crate) fn is(term: Word) -> bool {
    matches!(term.suspended_code(), Some(RANGE | RANGE_BY))
}

fn force_integer(m: &Machine, term: Word) -> Option<Word> {
    Some(m.force_ref(term)).filter(|&value| integer::is(value))
}

/// The first cell of `[first .. last]`, as `try_call` gives it.
#[inline(never)]
pub(crate) fn unfold(m: &Machine, first: Word, last: Word) -> Option<Word> {
    let (from, to) = (force_integer(m, first)?, force_integer(m, last)?);
    if integer::compare(from, to).is_gt() {
        return consume(m, &[first, last], Word::NIL);
    }
    let rest = m.suspend(RANGE, &[integer::add(m, from, integer::ONE), to.dup()]);
    consume(m, &[first, last], m.node(Builtin::Cons.sym(), &[from.dup(), rest]))
}

/// The first few cells of `[first .. last]`, if both are immediate integers.
#[inline(never)]
pub(crate) fn unfold_small(m: &Machine, first: Word, last: Word) -> Option<Word> {
    let (from, to) = (first.as_int()?, last.as_int()?);
    let end = to.min(from | (STRETCH - 1));
    let rest = if end < to { m.suspend(RANGE, &[Word::int(end + 1), last]) } else { Word::NIL };
    Some((from..end + 1).rfold(rest, |rest, element| m.node(Builtin::Cons.sym(), &[Word::int(element), rest])))
}

/// The first cell of `[first, second .. last]`, as `try_call` gives it. A step of zero is stuck.
#[inline(never)]
pub(crate) fn unfold_by(m: &Machine, first: Word, second: Word, last: Word) -> Option<Word> {
    let [from, next, to] = [force_integer(m, first)?, force_integer(m, second)?, force_integer(m, last)?];
    if integer::compare(from, next).is_eq() {
        return None;
    }
    if integer::compare(to, from) == integer::compare(from, next) {
        return consume(m, &[first, second, last], Word::NIL);
    }
    let step = integer::subtract(m, next, from);
    let rest = m.suspend(RANGE_BY, &[next.dup(), integer::add(m, next, step), to.dup()]);
    consume(m, &[first, second, last, step], m.node(Builtin::Cons.sym(), &[from.dup(), rest]))
}

impl Progression {
    /// Evaluates the bounds of a term that the caller keeps alive, if it is a progression.
    #[inline(never)]
    pub fn of(m: &Machine, term: Word) -> Option<Scratch<'_, Progression>> {
        // The bounds get references of their own, because evaluating one may start the call.
        let bounds = match term.suspended_code()? {
            RANGE => [term.field(0), Word::NONE, term.field(1)],
            RANGE_BY => [term.field(0), term.field(1), term.field(2)],
            _ => return None,
        }
        .map(Word::dup);
        let progression = Progression::between(m, bounds);
        m.release_all(&bounds);
        progression.map(|progression| m.scratch(progression))
    }

    fn between(m: &Machine, [first, second, last]: [Word; 3]) -> Option<Progression> {
        let first = force_integer(m, first)?;
        let second = if second == Word::NONE { None } else { Some(force_integer(m, second)?) };
        let last = force_integer(m, last)?;
        let first = integer::big(first);
        let step = second.map_or(IBig::ONE, |second| integer::big(second) - &first);
        if step.is_zero() {
            return None;
        }
        let len = ((integer::big(last) - &first + &step) / &step).max(IBig::ZERO);
        Some(Progression { first, step, len })
    }

    /// The element at an index that is not negative.
    pub fn at(&self, index: &IBig) -> Option<IBig> {
        (*index < self.len).then(|| &self.first + &self.step * index)
    }

    pub fn contains(&self, value: Word) -> bool {
        integer::get(value).is_some_and(|value| {
            let (index, remainder) = (value - &self.first).div_rem(&self.step);
            remainder.is_zero() && IBig::ZERO <= index && index < self.len
        })
    }
}

/// Whether two terms that the caller keeps alive are equal, if both are progressions.
#[inline]
pub(crate) fn equal_progressions(m: &Machine, left: Word, right: Word) -> Option<bool> {
    if is(left) && is(right) { equal_bounds(m, left, right) } else { None }
}

#[inline(never)]
fn equal_bounds(m: &Machine, left: Word, right: Word) -> Option<bool> {
    // Either may be borrowed from a field that evaluating the other's bounds replaces.
    let held = [left.dup(), right.dup()];
    let equal = Progression::of(m, left).and_then(|a| {
        let b = Progression::of(m, right)?;
        Some(a.len == b.len && (a.len.is_zero() || (a.first == b.first && (a.len.is_one() || a.step == b.step))))
    });
    m.release_all(&held);
    equal
}
