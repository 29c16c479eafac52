//! The operations on lists. Those that answer for `try_call` own their arguments as it does.
//!
//! A call that turns out not to apply must be left as it was, but a stream must not be kept while
//! it is consumed. So a walk keeps its list for the first `KEPT` cells only. If it is stuck after
//! that, the answer is the same question about the rest: `65536 + len(x)`, `at([], 3)`.
//!
//! Work that is ahead of need keeps the list to the end, which its fuel bounds. If that is spent the call is
//! left as it was, because a question about the rest would count its `KEPT` cells afresh.

use dashu_int::IBig;

use super::equal::equal_at_once;
use super::progression::{self, Progression};
use super::{Equality, consume, equal_progressions, integer};
use crate::machine::{Machine, Scratch};
use crate::signature::{Builtin, Sym};
use crate::term::Word;

const CONS: Sym = Builtin::Cons.sym();
pub(super) const CELL_BYTES: usize = 24;
const KEPT: i64 = 1 << 16;
/// How many cells are passed with no thought of polls or fuel.
const QUICK_CELLS: i64 = 512;
/// How many cells `concat` gives at once when only the first is known to be needed.
const JOINED: i64 = 32;

struct Walk<'m> {
    m: &'m Machine,
    /// The argument, which is released once `KEPT` cells are passed.
    list: Word,
    rest: Word,
    passed: i64,
}

enum Next<'m> {
    /// The rest is a cell.
    Cell,
    Progression(Scratch<'m, Progression>),
    End,
    /// The rest is a value that is no list, or the fuel is spent.
    Open,
}

impl<'m> Walk<'m> {
    fn new(m: &'m Machine, list: Word) -> Walk<'m> {
        Walk { m, list, rest: list.dup(), passed: 0 }
    }

    #[inline]
    fn look(&mut self) -> Next<'m> {
        if progression::is(self.rest)
            && let Some(progression) = Progression::of(self.m, self.rest)
        {
            return Next::Progression(progression);
        }
        self.rest = self.m.force(self.rest);
        match self.rest {
            Word::NIL => Next::End,
            _ if self.m.runs_dry() => Next::Open,
            cell if cell.is_node_of(CONS) => Next::Cell,
            _ => Next::Open,
        }
    }

    #[inline]
    fn advance(&mut self) {
        self.m.poll();
        self.rest = take_tail(self.m, self.rest);
        self.passed += 1;
        if self.passed == KEPT && !self.m.is_ahead() {
            self.m.release(std::mem::replace(&mut self.list, Word::NONE));
        }
    }

    fn finish(self, result: Word) -> Option<Word> {
        consume(self.m, &[self.list, self.rest], result)
    }

    /// Ends a call that does not apply. `ask` makes the question about a borrowed rest.
    fn give_up(self, ask: impl FnOnce(Word) -> Word) -> Option<Word> {
        if self.passed < KEPT || self.m.is_spent() {
            self.m.release(self.rest);
            return None;
        }
        let question = ask(self.rest);
        self.finish(question)
    }
}

/// Trades an owned cell for its tail.
#[inline]
fn take_tail(m: &Machine, cell: Word) -> Word {
    let tail = cell.field(1).dup();
    m.release_node(cell);
    tail
}

fn call(m: &Machine, builtin: Builtin, args: &[Word]) -> Word {
    m.suspend(builtin.sym().code(), args)
}

pub(crate) fn len(m: &Machine, list: Word) -> Option<Word> {
    let mut walk = Walk::new(m, list);
    loop {
        let passed = walk.passed;
        match walk.look() {
            Next::Cell => walk.advance(),
            Next::Progression(rest) => return walk.finish(integer::from_big(m, &(&rest.len + passed))),
            Next::End => return walk.finish(Word::int(passed)),
            Next::Open => {
                return walk
                    .give_up(|rest| call(m, Builtin::Add, &[Word::int(passed), call(m, Builtin::Len, &[rest.dup()])]));
            }
        }
    }
}

pub(crate) fn at(m: &Machine, list: Word, index: Word) -> Option<Word> {
    if !progression::is(list) && !m.force_ref(list).is_node_of(CONS) {
        return None;
    }
    let place = Some(m.force_ref(index)).filter(|&place| integer::is(place) && !integer::is_negative(place))?;
    let mut walk = Walk::new(m, list);
    let ask = |rest: Word, passed: &IBig| {
        call(m, Builtin::At, &[rest.dup(), integer::from_big(m, &(integer::big(place) - passed))])
    };
    let result = loop {
        let passed = walk.passed;
        match walk.look() {
            Next::Cell if place == Word::int(passed) => {
                let element = walk.rest.field(0).dup();
                break walk.finish(element);
            }
            Next::Cell => walk.advance(),
            Next::Progression(rest) => {
                if let Some(element) = rest.at(&(integer::big(place) - passed)) {
                    break walk.finish(integer::from_big(m, &element));
                }
                // The answer must be that of the same list written out.
                let len = &rest.len + passed;
                walk.passed = i64::try_from(&len).unwrap_or(KEPT);
                break walk.give_up(|_| ask(Word::NIL, &len));
            }
            Next::End | Next::Open => break walk.give_up(|rest| ask(rest, &IBig::from(passed))),
        }
    }?;
    consume(m, &[index], result)
}

pub(crate) fn member(m: &Machine, element: Word, list: Word) -> Option<Word> {
    let mut walk = Walk::new(m, list);
    let result = loop {
        match walk.look() {
            Next::Cell if equals_head(m, element, walk.rest) => break walk.finish(Word::TRUE),
            Next::Cell if !m.is_spent() => walk.advance(),
            Next::Progression(rest) if rest.len.is_zero() => break walk.finish(Word::FALSE),
            Next::Progression(rest) if !m.force_ref(element).is_pending() => {
                break walk.finish(Word::bool(rest.contains(m.force_ref(element))));
            }
            Next::End => break walk.finish(Word::FALSE),
            _ => break walk.give_up(|rest| call(m, Builtin::Member, &[element.dup(), rest.dup()])),
        }
    }?;
    consume(m, &[element], result)
}

#[inline]
fn equals_head(m: &Machine, term: Word, cell: Word) -> bool {
    let head = cell.field(0).dup();
    let equal = m.equal(term, head);
    m.release(head);
    equal
}

/// Evaluates the first cell only, and passes some that are there already. So the right side waits
/// until the left has ended.
pub(crate) fn concat(m: &Machine, left: Word, right: Word) -> Option<Word> {
    match m.force_ref(left) {
        Word::NIL => consume(m, &[left], right),
        cell => cell.is_node_of(CONS).then(|| join(m, m.force(left), right)),
    }
}

/// `concat` of an owned cell and an owned term.
#[inline]
pub(crate) fn join(m: &Machine, mut rest: Word, right: Word) -> Word {
    let (mut first, mut last) = (Word::NONE, Word::NONE);
    for _ in 0..if m.is_ahead() { QUICK_CELLS } else { JOINED } {
        let (mut cell, tail) = (rest, rest.field(1));
        if cell.is_unique() {
            cell.set_key(CONS.0);
        } else {
            m.unshare(cell);
            cell = m.node(CONS, &[cell.field(0).dup(), tail.dup()]);
        }
        if last.is_node() {
            last.set_field(1, cell)
        } else {
            first = cell
        }
        (last, rest) = (cell, tail);
        if !rest.is_node_of(CONS) {
            break;
        }
    }
    last.set_field(1, if rest == Word::NIL { right } else { call(m, Builtin::Concat, &[rest, right]) });
    first
}

/// The borrowed result of `len`, `at` or `member` on a short list, if that takes no evaluation.
/// The result of `at` may be pending.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn glance(builtin: Builtin, args: &[Word]) -> Option<Word> {
    let (mut rest, other) = match (builtin, args) {
        (Builtin::Len, &[list]) => (list, Word::NONE),
        (Builtin::At, &[list, index]) => (list, index),
        (Builtin::Member, &[element, list]) => (list, element),
        _ => return None,
    };
    if builtin == Builtin::Member && !other.is_node() {
        for _ in 0..QUICK_CELLS {
            if !rest.is_node_of(CONS) || rest.field(0).is_node() {
                break;
            }
            if rest.field(0) == other {
                return Some(Word::TRUE);
            }
            rest = rest.field(1);
        }
        if rest == Word::NIL {
            return Some(Word::FALSE);
        }
    }
    for passed in 0..QUICK_CELLS {
        if !rest.is_node_of(CONS) {
            rest = rest.peek()?;
            match builtin {
                Builtin::Len if rest == Word::NIL => return Some(Word::int(passed)),
                Builtin::Member if rest == Word::NIL => return Some(Word::FALSE),
                _ if !rest.is_node_of(CONS) => return None,
                _ => {}
            }
        }
        match (builtin, rest.field(0)) {
            (Builtin::At, head) if other == Word::int(passed) => return Some(head),
            (Builtin::Member, head) if head == other => return Some(Word::TRUE),
            (Builtin::Member, head) if (head.is_node() || other.is_node()) && equal_at_once(head, other)? => {
                return Some(Word::TRUE);
            }
            _ => rest = rest.field(1),
        }
    }
    None
}

/// `Machine::equal` on owned terms, which lets go of two lists as it passes along them.
#[inline(never)]
pub(crate) fn equal(m: &Machine, mut left: Word, mut right: Word) -> bool {
    let equal = loop {
        if left == right {
            break true;
        }
        if let Some(equal) = equal_progressions(m, left, right) {
            break equal;
        }
        (left, right) = (m.force(left), m.force(right));
        if !left.is_node_of(CONS) || !right.is_node_of(CONS) {
            break m.equal(left, right);
        }
        m.poll();
        let head = left.field(0).dup();
        let same = left == right || equals_head(m, head, right);
        m.release(head);
        if !same {
            break false;
        }
        (left, right) = (take_tail(m, left), take_tail(m, right));
    };
    m.release_all(&[left, right]);
    equal
}

/// The list of two owned normal forms. It polls.
#[inline(always)]
pub(super) fn prepend(m: &Machine, element: Word, rest: Word) -> Word {
    m.poll();
    m.normal_node(CONS, &[element, rest])
}
