//! Finding the call and the rule to blame for a cycle.
//!
//! The table keeps no rule numbers. So the call is matched once more, with no fuel to evaluate anything,
//! until a rule is about to fire.

use std::cell::Cell;

use super::table::REDUCED;
use super::term::Sig;
use super::{Call, Halt, Rewriter, Term};
use crate::machine::{Loop, LoopKind};
use crate::signature::Builtin;

#[derive(Default)]
pub(super) struct Inquiry {
    /// The term at which the latest cycle was met.
    suspect: Cell<Option<(Term, LoopKind)>>,
    /// The stuck call that was denied, if that has happened since.
    pub denied: Cell<Option<Sig>>,
    is_on: Cell<bool>,
    rule: Cell<Option<u32>>,
}

impl Inquiry {
    pub fn forget(&self) {
        self.suspect.set(None);
        self.denied.set(None);
        self.is_on.set(false);
    }

    #[cold]
    pub fn cycle(&self, term: Term, kind: LoopKind) -> Halt {
        self.suspect.set(Some((term, kind)));
        self.denied.set(None);
        Halt::Cycle
    }

    /// A stuck call that is denied has no value, just as a cycle has none.
    #[cold]
    pub fn deny(&self, call: Sig) -> Halt {
        self.denied.set(Some(call));
        Halt::Cycle
    }

    /// Whether a rule that has matched must not fire, because it was only being looked for.
    #[inline(always)]
    pub fn intercepts(&self, rule: u32) -> bool {
        if self.is_on.get() {
            self.rule.set(Some(rule));
        }
        self.is_on.get()
    }
}

impl Rewriter<'_> {
    /// Tells the machine about the cycle that has ended a query, if anyone will read that.
    #[cold]
    pub(super) fn blame(&self) -> Option<()> {
        let inquiry = &self.state.inquiry;
        let (sketch, (term, kind)) = (self.m.limits().sketch?, inquiry.suspect.take()?);
        let class = self.table.find(term);
        let latest = self.table.latest(class).sig()?;
        // A class's signatures lie in the order of its steps, so the last call is within the cycle.
        let start = [term.sig()?, class.sig()?, latest].into_iter().min()?;
        let members = self.table.signatures_from(start).take_while(|&sig| sig <= latest);
        let mut calls = members.filter(|&sig| self.table.find(sig.term()) == class && self.is_written_call(sig));
        let first = calls.next().unwrap_or(latest);
        let last = calls.last().unwrap_or(first);

        inquiry.rule.set(None);
        if self.table.has(last, REDUCED) && self.is_written_call(last) {
            inquiry.is_on.set(true);
            let _ = self.without_fuel(|| self.attempt(Call(last)));
            inquiry.is_on.set(false);
        }
        let text = |sig: Sig| {
            let word = self.m.without_limits(|| self.spell_out(sig));
            let text = sketch(self.m, word);
            self.m.release(word);
            text
        };
        let (sym, rule) = (self.table.sym(last), inquiry.rule.get());
        self.m.note_loop(Loop { kind, entry: text(first), call: text(last), sym, rule });
        Some(())
    }

    fn is_written_call(&self, sig: Sig) -> bool {
        let sym = self.table.sym(sig);
        let is_written = match Builtin::of(sym) {
            Some(_) => self.state.facts.extended.contains(&sym),
            None => self.m.signature().symbols.get(sym.index()).is_some_and(|it| !it.name.starts_with('$')),
        };
        is_written && self.kind(sym).is_call
    }
}
