//! Runs of one unary symbol, such as `s(s(s(z)))`, which a packed word may hold as a count.

use crate::machine::Machine;
use crate::signature::{Class, Sym};
use crate::term::Word;

pub(crate) struct Chain {
    pub length: u64,
    /// What the innermost application is of, borrowed.
    pub end: Word,
}

/// If an immediate's class counts applications of one symbol, that symbol and what each adds.
#[inline]
fn successor(m: &Machine, term: Word) -> Option<(Sym, u64)> {
    if !term.is_packed() || term.class() < Class::FIRST {
        return None;
    }
    let class = m.class(term.class());
    let last = class.members.last()?;
    let counts = class.digit_bits == 0
        && last.offset == class.finite
        && matches!(*last.fields, [tail] if tail.class == term.class());
    counts.then_some((last.sym, class.finite))
}

impl Chain {
    /// The applications of the unary `sym` that a normal form starts with.
    #[inline]
    pub fn of(m: &Machine, sym: Sym, mut term: Word) -> Chain {
        let mut length: u64 = 0;
        loop {
            if term.is_node_of(sym) {
                (length, term) = (length + 1, term.field(0));
                continue;
            }
            if term.is_node() {
                return Chain { length, end: term };
            }
            let view = m.view(term);
            match successor(m, term) {
                _ if view.sym != sym => return Chain { length, end: term },
                Some((counted, unit)) if counted == sym => {
                    length += term.number() / unit;
                    term = Word::packed(term.class(), term.number() % unit);
                }
                _ => (length, term) = (length + 1, view.arg(0)),
            }
        }
    }

    /// Two immediates, without the counted applications that both start with.
    #[inline]
    pub(crate) fn strip_common(m: &Machine, left: Word, right: Word) -> (Word, Word) {
        match successor(m, left) {
            Some((_, unit)) if right.is_of(left.class()) => {
                let common = left.number().min(right.number()) / unit * unit;
                let strip = |term: Word| Word::packed(term.class(), term.number() - common);
                (strip(left), strip(right))
            }
            _ => (left, right),
        }
    }
}
