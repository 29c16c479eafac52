//! The strategy of compiled programs.

use crate::history::History;
use crate::machine::{Eagerness, Machine, Strategy};
use crate::signature::{Class, Sym};
use crate::term::Word;

/// The work that may come before a tail call which `unfold` is to give back. Sites may spend it on
/// calls that are not needed.
const UNFOLDING_FUEL: i64 = 1 << 12;

/// Term graph rewriting, after one look at the query.
pub struct Compiled {
    /// In order, the symbols whose calls on packed arguments take bounded time. The query's are done first, as
    /// those of a right side are: left suspended, one would keep every numeral above it from being packed.
    pub cheap: &'static [Sym],
    pub eagerness: Eagerness,
}

impl Strategy for Compiled {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        m.normalize(self.prepare(m, query))
    }

    fn prepare(&self, m: &Machine, term: Word) -> Word {
        if self.cheap.is_empty() { term } else { self.cheapen(m, term) }
    }

    fn unfold(&self, m: &Machine, call: Word) -> (Word, bool) {
        if self.eagerness != Eagerness::OnFuel {
            return (call, false);
        }
        let misses = History::misses(m);
        let term = m.force_ahead(UNFOLDING_FUEL, call);
        (term, term.is_pending() && History::misses(m) != misses)
    }

    fn eagerness(&self) -> Eagerness {
        self.eagerness
    }
}

impl Compiled {
    /// The term with its cheap calls done.
    fn cheapen(&self, m: &Machine, term: Word) -> Word {
        let call = term.suspended_code().map(|code| Sym(code.0));
        if term.is_normal() || !term.is_unique() || (term.is_pending() && call.is_none()) {
            return term;
        }
        m.poll();
        (0..term.arity()).for_each(|index| term.set_field(index, self.cheapen(m, term.field(index))));
        let is_packed = |arg: &Word| arg.is_packed() && arg.class() != Class::PLAIN;
        match call {
            _ if !term.fields().iter().all(is_packed) => term,
            Some(sym) if self.cheap.binary_search(&sym).is_ok() => m.force(term),
            Some(_) => term,
            None => m.pack(Sym(term.key()), term.fields()).inspect(|_| m.release(term)).unwrap_or(term),
        }
    }
}
