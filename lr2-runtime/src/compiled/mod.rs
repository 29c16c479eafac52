//! What generated code calls, besides the heap and the machine.
//!
//! Rare paths are out of line and take their words by value, so that the hot function round them
//! stays small and keeps its tail calls.

mod hole;
pub mod integer;
pub mod numeral;
mod parts;

pub use hole::Hole;
pub use integer::Lent;
pub use parts::Part;

use crate::machine::{Buffer, Machine};
use crate::signature::Sym;
use crate::term::Word;
use crate::{builtins, matching};

/// Tells the optimiser that this path is seldom taken.
#[cold]
#[inline(always)]
pub fn rarely() {}

impl Word {
    /// The symbol of a value that is a node. For any other word it is no symbol.
    #[inline(always)]
    pub fn node_sym(self) -> Sym {
        Sym(if self.is_node() { self.key() } else { u32::MAX })
    }
}

/// Each of these owns its arguments, and gives an owned value.
impl Machine {
    #[cold]
    #[inline(never)]
    pub fn rare_node<const N: usize>(&self, sym: Sym, fields: [Word; N]) -> Word {
        self.node(sym, &fields)
    }

    #[inline(never)]
    pub fn call_symbol<const N: usize>(&self, sym: Sym, args: [Word; N]) -> Word {
        self.poll();
        self.call(sym.code(), &args)
    }

    /// `Word::NONE` if the built-in does not apply.
    #[inline(never)]
    pub fn try_builtin<const N: usize>(&self, sym: Sym, args: [Word; N]) -> Word {
        match builtins::try_call(self, sym, &args) {
            Some(result) => self.force(result),
            None => {
                self.release_all(&args);
                Word::NONE
            }
        }
    }

    /// `Word::NONE` if the host function does not apply.
    pub fn call_host<const N: usize>(&self, host: fn(&Machine, &[Word]) -> Option<Word>, args: [Word; N]) -> Word {
        let args: [Word; N] = args.map(|arg| self.normalize(arg));
        let result: Option<Word> = host(self, &args);
        self.release_all(&args);
        result.map_or(Word::NONE, |result| self.force(result))
    }

    #[inline(always)]
    pub fn match_generally<const N: usize>(&self, sym: Sym, first: u32, args: [Word; N]) -> Word {
        let mut words: Buffer<'_> = self.buffer();
        words.extend(args);
        matching::rewrite(self, sym, words, first)
    }
}
