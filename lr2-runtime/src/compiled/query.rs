//! The strategy of compiled programs.

use crate::machine::{Machine, Strategy};
use crate::signature::{Class, Sym};
use crate::term::Word;

/// Term graph rewriting, after one look at the query. Each table is in order.
pub struct Compiled {
    /// The symbols whose calls on packed arguments take bounded time. The query's are done first, as
    /// those of a right side are: left suspended, one would keep every numeral above it from being packed.
    pub cheap: &'static [Sym],
    /// The symbols that are not known to terminate.
    pub partial: &'static [Sym],
    /// The arguments that the code trusts to hold none of those, unless the query puts one there.
    pub trusted: &'static [(Sym, usize)],
}

impl Strategy for Compiled {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        m.optimism.trusting.set(true);
        m.normalize(if self.cheap.is_empty() && self.trusted.is_empty() { query } else { self.prepare(m, query).0 })
    }
}

impl Compiled {
    /// The term with its cheap calls done, and whether it may have no normal form.
    fn prepare(&self, m: &Machine, term: Word) -> (Word, bool) {
        if term.is_normal() {
            return (term, false);
        }
        let call = term.suspended_code().map(|code| Sym(code.0));
        if !term.is_unique() || (term.is_pending() && call.is_none()) {
            m.optimism.trusting.set(false);
            return (term, true);
        }
        m.poll();
        let mut partial = call.is_some_and(|sym| self.partial.binary_search(&sym).is_ok());
        for index in 0..term.arity() {
            let (arg, arg_partial) = self.prepare(m, term.field(index));
            term.set_field(index, arg);
            partial |= arg_partial;
            if arg_partial && call.is_some_and(|sym| self.trusted.binary_search(&(sym, index)).is_ok()) {
                m.optimism.trusting.set(false);
            }
        }
        let is_packed = |arg: &Word| arg.is_packed() && arg.class() != Class::PLAIN;
        match call {
            _ if !term.fields().iter().all(is_packed) => (term, partial),
            Some(sym) if self.cheap.binary_search(&sym).is_ok() => (m.force(term), partial),
            Some(_) => (term, partial),
            None => (m.pack(Sym(term.key()), term.fields()).inspect(|_| m.release(term)).unwrap_or(term), partial),
        }
    }
}
