//! What generated code calls, besides the heap and the machine.
//!
//! Rare paths are out of line and take their words by value, so that the hot function round them
//! stays small and keeps its tail calls. The traits here only add methods to `&Machine`.

mod compact;
mod compare;
mod hole;
pub mod numeral;
mod operate;
mod parts;
mod query;
mod relay;
mod reports;
mod shadow;

use std::ops::Deref;

pub use compact::Compact;
pub use compare::Comparisons;
pub use hole::Hole;
pub use operate::Expected::{Anything, FixedDivisor, Integers};
pub use operate::{Lent, Operators, assume_int};
pub use parts::{Part, Parts};
pub use query::Compiled;
pub use relay::Relay;
pub use reports::Reports;
pub use shadow::Shadow;

pub use crate::history::Tabled;

use crate::machine::Machine;
use crate::signature::{Code, Sym};
use crate::term::Word;
use crate::{builtins, matching};

/// Tells the optimiser that this path is seldom taken.
#[cold]
#[inline(always)]
pub fn rarely() {}

/// The value of a term, which `force` gives, and whether it is a node with this symbol.
#[inline(always)]
pub fn expecting(sym: Sym, term: Word, force: impl FnOnce() -> Word) -> (Word, bool) {
    if let Some(seen) = glimpse(sym, term) {
        return seen;
    }
    let value = force();
    (value, value.is_node_of(sym))
}

/// The same, unless the term is pending.
#[inline(always)]
pub fn glimpse(sym: Sym, term: Word) -> Option<(Word, bool)> {
    if term.is_node_of(sym) {
        return Some((term, true));
    }
    if !term.is_pending() {
        return Some((term, false));
    }
    rarely();
    None
}

/// For words that are nearly always immediate: the same as their namesakes, with the rest out of line.
pub trait Numbers: Deref<Target = Machine> + Copy {
    #[inline(always)]
    fn release_number(self, term: Word) {
        if !term.is_int() {
            self.out_of_line(term, |m, term| {
                m.release(term);
                term
            });
        }
    }

    #[inline(always)]
    fn dup_number(self, term: Word) {
        if !term.is_int() {
            rarely();
            term.dup();
        }
    }

    #[inline(always)]
    fn force_number(self, term: Word) -> Word {
        if term.is_int() { term } else { self.out_of_line(term, Machine::force) }
    }

    #[inline(always)]
    fn force_lent_number(self, term: Word) -> Word {
        if term.is_int() { term } else { self.out_of_line(term, Machine::force_ref) }
    }

    #[inline(always)]
    fn force_field_number(self, node: Word, index: usize) -> Word {
        let field = node.field(index);
        if field.is_int() {
            return field;
        }
        rarely();
        self.force_field(node, index)
    }

    #[inline(always)]
    fn is_pending_number(self, term: Word) -> bool {
        !term.is_int() && {
            rarely();
            term.is_pending()
        }
    }

    /// The same term, without an evaluated call round it.
    #[inline(always)]
    fn shorten(self, term: Word) -> Word {
        if term.is_pending() && term.peek().is_some() { self.out_of_line(term, Machine::force) } else { term }
    }

    /// `force`, where little is suspended.
    #[inline(always)]
    fn force_rarely(self, term: Word) -> Word {
        if term.is_pending() { self.out_of_line(term, Machine::force) } else { term }
    }

    /// The value of a borrowed term, borrowed from it.
    #[inline(always)]
    fn force_lent(self, term: Word) -> Word {
        if term.is_pending() { self.out_of_line(term, Machine::force_ref) } else { term }
    }

    #[inline(always)]
    fn force_field_rarely(self, node: Word, index: usize) -> Word {
        let field = node.field(index);
        if field.is_pending() {
            rarely();
            return self.force_field(node, index);
        }
        field
    }

    #[cold]
    #[inline(never)]
    fn out_of_line(self, term: Word, work: impl FnOnce(&Machine, Word) -> Word) -> Word {
        work(&self, term)
    }
}

impl Numbers for &Machine {}

/// Each of these owns its arguments, and gives an owned value.
pub trait Calls: Deref<Target = Machine> + Copy {
    #[cold]
    #[inline(never)]
    fn rare_node<const N: usize>(self, sym: Sym, fields: [Word; N]) -> Word {
        self.node(sym, &fields)
    }

    /// A call that no rule matches, unless that is only because an argument was cut short.
    #[cold]
    #[inline(never)]
    fn stuck<const N: usize>(self, sym: Sym, args: [Word; N]) -> Word {
        match args[..] {
            _ if self.is_spent() => self.wait_on(sym.code(), &args),
            [] => self.unmatched(Word::plain(sym)),
            _ => self.unmatched(self.node(sym, &args)),
        }
    }

    #[cold]
    #[inline(never)]
    fn wait<const N: usize>(self, code: Code, args: [Word; N]) -> Word {
        self.wait_on(code, &args)
    }

    #[inline(never)]
    fn call_symbol<const N: usize>(self, sym: Sym, args: [Word; N]) -> Word {
        if self.runs_dry() {
            return self.wait(sym.code(), args);
        }
        self.poll_in(sym);
        self.call(sym.code(), &args)
    }

    /// `Word::NONE` if the built-in does not apply.
    #[inline(never)]
    fn try_builtin<const N: usize>(self, sym: Sym, args: [Word; N]) -> Word {
        match builtins::try_call(&self, sym, &args) {
            Some(result) => self.force(result),
            None if self.is_spent() => self.wait(sym.code(), args),
            None => {
                self.release_all(&args);
                Word::NONE
            }
        }
    }

    /// `Word::NONE` if the host function does not apply.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn call_host<const N: usize>(self, sym: Sym, host: fn(&Machine, &[Word]) -> Option<Word>, args: [Word; N]) -> Word {
        if !self.may_call_host() {
            return self.wait(sym.code(), args);
        }
        let args = args.map(|arg| self.normalize(arg));
        if self.is_spent() {
            return self.wait(sym.code(), args);
        }
        let result = host(&self, &args);
        self.release_all(&args);
        result.map_or(Word::NONE, |result| self.force(result))
    }

    #[inline(never)]
    fn match_generally<const N: usize>(self, sym: Sym, first: u32, args: [Word; N]) -> Word {
        let mut words = self.buffer();
        words.extend(args);
        matching::rewrite(&self, sym, words, first)
    }
}

impl Calls for &Machine {}
