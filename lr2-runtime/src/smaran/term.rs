//! How the table names terms.

use crate::signature::{Code, Sym};
use crate::term::Word;

/// A signature: its place in the table. It is also the number of the class that it began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Sig(pub u32);

/// A class, named by any of its signatures. The class of a term that is an immediate `Word`, such
/// as a small integer or a constructor constant, is named by that word, and takes no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u64);

/// What patterns tell values apart by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key(pub u64);

impl Sig {
    #[inline(always)]
    pub fn term(self) -> Term {
        Term(u64::from(self.0) << 3)
    }

    #[inline(always)]
    pub fn place(self) -> usize {
        self.0 as usize
    }
}

impl Term {
    pub const FALSE: Term = Term::immediate(Word::FALSE);
    pub const TRUE: Term = Term::immediate(Word::TRUE);
    /// No term: a branch that is not taken, or a place below an argument that has no value yet.
    pub const NONE: Term = Term::immediate(Word::NONE);

    #[inline(always)]
    pub const fn immediate(word: Word) -> Term {
        Term(word.bits())
    }

    #[inline(always)]
    pub const fn int(value: i64) -> Term {
        Term::immediate(Word::int(value))
    }

    #[inline(always)]
    pub const fn float(value: f64) -> Term {
        Term::immediate(Word::float(value))
    }

    #[inline(always)]
    pub const fn constant(sym: Sym) -> Term {
        Term::immediate(Word::plain(sym))
    }

    #[inline(always)]
    pub const fn bool(value: bool) -> Term {
        Term::immediate(Word::bool(value))
    }

    #[inline(always)]
    pub const fn char(value: char) -> Term {
        Term::immediate(Word::char(value))
    }

    #[inline(always)]
    pub(super) const fn from_bits(bits: u64) -> Term {
        Term(bits)
    }

    #[inline(always)]
    pub(super) const fn bits(self) -> u64 {
        self.0
    }

    /// The word of an immediate term.
    #[inline(always)]
    pub(super) const fn word(self) -> Word {
        Word::from_bits(self.0)
    }

    #[inline(always)]
    pub(super) const fn sig(self) -> Option<Sig> {
        if self.word().is_node() { Some(Sig((self.0 >> 3) as u32)) } else { None }
    }

    #[inline(always)]
    pub(super) const fn as_int(self) -> Option<i64> {
        self.word().as_int()
    }
}

impl Key {
    pub const fn immediate(term: Term) -> Key {
        Key(term.0)
    }

    /// The key of every value with this symbol that is not immediate.
    pub const fn symbol(sym: Sym) -> Key {
        Key((sym.0 as u64) << 3)
    }

    /// The key of the literal that is a node, at this place in `Signature::grounds`.
    pub const fn literal(ground: u32) -> Key {
        Key((Code::LIMIT as u64 + ground as u64) << 3)
    }
}
