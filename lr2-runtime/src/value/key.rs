//! Normal forms with an *abbreviation*: one word that settles most of their comparisons.
//!
//! A term is written as a string of bits, in a code that keeps the order of terms and in which no
//! term begins another. The abbreviation is the first `ROOM` bits. Numbers, short strings, records
//! and short lists fit whole, so a search for one never reads the keys that it passes.
//!
//! | Bits | Term |
//! | --- | --- |
//! | `000`, the symbol | `false`, `true` or `[]` |
//! | `001`, the head, the tail | A cell of a list |
//! | `01`, the sign, the magnitude | A number, rounded down |
//! | `1`, the symbol, its contents or arguments | Anything else |
//!
//! Where the code cannot tell the order, it goes on with ones. Such a term comes after all that
//! have the same bits so far and are written in full.

use std::cmp::Ordering;

use super::{collection, compare, float, integer, string, tree};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;

const CONS: Sym = Builtin::Cons.sym();
const INT: Sym = Builtin::IntValue.sym();
const FLOAT: Sym = Builtin::FloatValue.sym();

const ROOM: u32 = 62;
/// Set unless the term fits. The bit below makes the abbreviation an immediate word.
const PARTIAL: u64 = 2;

/// It borrows its term.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub term: Word,
    pub(super) abbreviation: Word,
}

impl Key {
    #[inline(never)]
    pub fn new(m: &Machine, term: Word) -> Key {
        let mut code = Code { bits: 0, used: 0 };
        let written = match term.as_int() {
            Some(small) => code.integer(small),
            None if string::is(term) => code.symbol(m, Builtin::StringValue.sym()).and_then(|()| code.string(term)),
            None => code.term(m, term),
        };
        Key { term, abbreviation: Word::from_bits(code.bits | if written.is_some() { 1 } else { PARTIAL | 1 }) }
    }

    /// Whether every comparison with it takes constant time.
    #[inline(always)]
    pub fn is_whole(self) -> bool {
        self.abbreviation.bits() & PARTIAL == 0
    }

    /// The same as `compare` of the terms.
    #[inline(always)]
    pub fn compare(self, m: &Machine, other: Key) -> Ordering {
        match self.abbreviation.bits().cmp(&other.abbreviation.bits()) {
            Ordering::Equal if !self.is_whole() => compare(m, self.term, other.term),
            order => order,
        }
    }
}

/// Its methods give `None` once there is no more to write.
struct Code {
    bits: u64,
    used: u32,
}

impl Code {
    /// The lowest bits of a value, from 1 to 64 of them.
    #[inline(always)]
    fn push(&mut self, value: u64, width: u32) -> Option<()> {
        self.bits |= value << (64 - width) >> self.used;
        self.used += width;
        (self.used <= ROOM).then_some(())
    }

    fn give_up(&mut self) -> Option<()> {
        self.push(u64::MAX, 64)
    }

    /// A magnitude is `0` and four bits, or `1`, its length and its other bits.
    #[inline(always)]
    fn integer(&mut self, value: i64) -> Option<()> {
        let flip = (value >> 63) as u64;
        let (sign, magnitude) = (0b011 ^ flip & 1, value as u64 ^ flip);
        if magnitude < 16 {
            return self.push(sign << 5 | value as u64 & 31, 8);
        }
        let length = u64::BITS - magnitude.leading_zeros();
        self.push(sign << 7 | (u64::from(64 | length) ^ flip) & 127, 10)?;
        self.push(value as u64, length - 1)
    }

    /// A float or a big integer.
    fn other_number(&mut self, value: Word) -> Option<()> {
        let floor = match float::get(value) {
            Some(value) if value.is_nan() => i64::MAX,
            Some(value) => value.floor() as i64,
            None if integer::is_negative(value) => i64::MIN,
            None => i64::MAX,
        };
        self.integer(floor.clamp(Word::MIN_INT, Word::MAX_INT))?;
        self.give_up()
    }

    #[inline(always)]
    fn symbol(&mut self, m: &Machine, sym: Sym) -> Option<()> {
        let count = m.signature().symbols.len();
        let width = 1 + usize::BITS - count.leading_zeros();
        self.push(1 << (width - 1) | sym.index().min(count) as u64, width)
    }

    /// No byte of UTF-8 is 255, so each can be one more, and a zero marks the end.
    #[inline(always)]
    fn string(&mut self, value: Word) -> Option<()> {
        let size = string::size(value).min(8) as u32;
        let ones = string::ONES & !u64::MAX.checked_shr(8 * size).unwrap_or(0);
        let width = 64.min(8 * size + 8);
        self.push((string::opening(value) + ones) >> (64 - width), width)
    }

    fn term(&mut self, m: &Machine, mut term: Word) -> Option<()> {
        let symbols = &m.signature().symbols;
        loop {
            if let Some(small) = term.as_int() {
                return self.integer(small);
            }
            let view = m.view(term);
            match view.sym {
                CONS => self.push(0b001, 3)?,
                sym if sym < CONS => return self.push(sym.0.into(), 5),
                INT | FLOAT => return self.other_number(term),
                sym => self.symbol(m, sym)?,
            }
            if super::is_atom(view.sym) {
                return self.atom(m, term);
            }
            // Undeclared variables go by name, and the terms of an `assoc` symbol by their length.
            if symbols.get(view.sym.index()).is_none_or(|symbol| symbol.arity() != view.arity) {
                return self.give_up();
            }
            let Some(last) = view.arity.checked_sub(1) else { return Some(()) };
            (0..last).try_for_each(|index| self.part(m, view.arg(index)))?;
            term = view.arg(last);
        }
    }

    #[inline(always)]
    fn part(&mut self, m: &Machine, term: Word) -> Option<()> {
        match term.as_int() {
            Some(small) => self.integer(small),
            None => self.term(m, term),
        }
    }

    #[inline(never)]
    fn atom(&mut self, m: &Machine, value: Word) -> Option<()> {
        if string::is(value) {
            self.string(value)
        } else if let Some(letter) = value.as_char() {
            if letter.is_ascii() { self.push(letter.into(), 8) } else { self.push(1 << 21 | u64::from(letter), 22) }
        } else if collection::is(value) {
            self.integer(collection::distinct(value) as i64)?;
            let is_set = value.is_node_of(Builtin::SetValue.sym());
            tree::try_each(value.field(0), &mut |key, held| {
                self.part(m, key.term)?;
                if is_set { Some(()) } else { self.part(m, held) }
            })
        } else {
            self.give_up()
        }
    }
}
