//! The strategy of compiled programs.

use crate::machine::{Machine, Strategy};
use crate::signature::{Class, Sym};
use crate::term::Word;

/// Term graph rewriting that first does the cheap calls of a query, as generated code does those
/// of a right side. Left suspended, one such call would keep every numeral above it from being packed.
pub struct Compiled {
    /// In order, the symbols whose calls on packed arguments take bounded time.
    pub cheap: &'static [Sym],
}

impl Strategy for Compiled {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        m.normalize(if self.cheap.is_empty() { query } else { self.hasten(m, query) })
    }
}

impl Compiled {
    fn hasten(&self, m: &Machine, term: Word) -> Word {
        if term.is_normal() || !term.is_unique() || (term.is_pending() && term.suspended_code().is_none()) {
            return term;
        }
        m.poll();
        (0..term.arity()).for_each(|index| term.set_field(index, self.hasten(m, term.field(index))));
        let is_packed = |arg: &Word| !arg.is_node() && !arg.is_int() && arg.class() != Class::PLAIN;
        if !term.fields().iter().all(is_packed) {
            return term;
        }
        match term.suspended_code() {
            Some(code) if self.cheap.binary_search(&Sym(code.0)).is_ok() => m.force(term),
            Some(_) => term,
            None => m.pack(Sym(term.key()), term.fields()).inspect(|_| m.release(term)).unwrap_or(term),
        }
    }
}
