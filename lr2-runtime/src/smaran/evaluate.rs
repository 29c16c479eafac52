//! Reducing a class to a value and to a normal form, and what rules use to match.

use super::table::{ACTIVE, HOLDS, OPAQUE, REDUCED, STARTED, VISITING};
use super::term::Sig;
use super::{Call, Halt, Key, Reduct, Rewriter, Term};
use crate::machine::{LoopKind, Machine};
use crate::signature::{Builtin, Sym, Theory};

impl Rewriter<'_> {
    pub fn machine(&self) -> &Machine {
        self.m
    }

    /// Evaluates a term until its head is final. The result names that head's signature, so
    /// `key` and `arg` can take it apart.
    #[inline]
    pub fn value(&self, term: Term) -> Reduct {
        match self.table.value(term) {
            Some(value) => Ok(value),
            None => self.evaluate(term),
        }
    }

    #[inline]
    pub fn key(&self, value: Term) -> Key {
        match value.sig() {
            None => Key::immediate(value),
            Some(sig) if self.table.has(sig, OPAQUE) => self.table.opaque_key(sig),
            Some(sig) => Key::symbol(self.table.sym(sig)),
        }
    }

    /// An argument of a value, or `Term::NONE` below `Term::NONE`.
    #[inline(always)]
    pub fn arg(&self, value: Term, index: usize) -> Term {
        value.sig().map_or(Term::NONE, |sig| self.table.stored_arg(sig, index))
    }

    #[inline(always)]
    pub fn operand(&self, call: Call, index: usize) -> Term {
        self.table.stored_arg(call.0, index)
    }

    /// Fails unless a condition evaluates to `true`. No two conditions of a symbol share a `site`.
    #[inline(always)]
    pub fn check(&self, call: Call, site: u32, build: impl FnOnce() -> Term) -> Result<(), Halt> {
        if self.value(self.condition(call, site.into(), build))? == Term::TRUE { Ok(()) } else { Err(Halt::Mismatch) }
    }

    /// Counts a step, unless evaluating the call's arguments has shown that it was taken before.
    #[inline(never)]
    pub fn fire(&self, call: Call, rule: u32) -> Result<(), Halt> {
        if self.state.inquiry.intercepts(rule) || !self.is_open(call.0) {
            return Err(Halt::Superseded);
        }
        if self.state.facts.unwritten.binary_search(&rule).is_err() {
            self.m.step(rule);
        }
        self.state.fired.set(true);
        Ok(())
    }

    /// Whether `sig` is the unreduced signature of a class that has no value.
    #[inline(always)]
    pub(super) fn is_open(&self, sig: Sig) -> bool {
        self.table.value(sig.term()).is_none() && self.table.latest(sig.term()) == sig.term()
    }

    /// The symbol and signature of a value that is not immediate.
    #[inline(always)]
    pub(super) fn signature_of(&self, value: Term) -> Option<(Sym, Sig)> {
        value.sig().map(|sig| (self.table.sym(sig), sig))
    }

    #[inline(never)]
    fn evaluate(&self, term: Term) -> Reduct {
        loop {
            let Some(sig) = self.table.latest(term).sig().filter(|_| self.table.value(term).is_none()) else {
                return Ok(self.table.latest(term));
            };
            if self.table.has(sig, REDUCED | ACTIVE) {
                let kind = if self.table.has(sig, ACTIVE) { LoopKind::NeedsItself } else { LoopKind::Returns };
                return Err(self.state.inquiry.cycle(term, kind));
            }
            self.table.mark(sig, STARTED);
            self.m.poll_in(self.table.sym(sig));
            self.take_turn()?;
            self.table.mark(sig, ACTIVE);
            let outcome = if self.m.is_observed() { self.attempt_observed(Call(sig)) } else { self.attempt(Call(sig)) };
            self.table.unmark(sig, ACTIVE);
            match outcome {
                Err(halt @ (Halt::Paused | Halt::Collect)) => return Err(halt),
                _ if !self.is_open(sig) => {}
                Ok(reduct) => self.record(sig, reduct),
                Err(Halt::Mismatch) if self.m.denies(self.table.sym(sig)) => return Err(self.state.inquiry.deny(sig)),
                Err(Halt::Mismatch) => self.table.settle(sig),
                Err(halt) => return Err(halt),
            }
            if self.table.has(sig, HOLDS) {
                self.drop_conditions(sig);
            }
        }
    }

    /// Checks the limits, and whether evaluation is to be unwound.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn take_turn(&self) -> Result<(), Halt> {
        self.audit_if_grown();
        self.m.poll();
        if self.state.schedule.is_spent() {
            Err(Halt::Paused)
        } else if self.state.deletion.is_collection_due() && !self.state.schedule.is_racing() {
            Err(Halt::Collect)
        } else {
            Ok(())
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attempt(&self, call: Call) -> Reduct {
        let sym = self.table.sym(call.0);
        if let Some(builtin) = Builtin::of(sym)
            && (self.theory(sym) == Theory::Free || self.table.stored_args(call.0).all(|arg| self.part(arg).is_none()))
        {
            match self.apply_builtin(builtin, call) {
                Err(Halt::Mismatch) => {}
                outcome => return outcome,
            }
        }
        match self.theory(sym) {
            Theory::Free => self.state.rules.rewrite(self, sym, call),
            _ => self.rewrite_theory(sym, call),
        }
    }

    #[inline(never)]
    fn record(&self, sig: Sig, reduct: Term) {
        self.table.reduce(sig, reduct);
        self.state.schedule.spend();
        let fired = self.state.fired.replace(false);
        if self.state.deletion.is_on() {
            self.note_reduction(sig, fired);
        }
        if fired && self.state.traces.get() {
            self.trace_classes();
        }
    }

    /// The class of a term, once it holds a normal form.
    pub(super) fn normalize(&self, term: Term) -> Reduct {
        let base = self.state.visits.len();
        let outcome = self.visit_all(term, base);
        while let Some((sig, _)) = self.next_visit(base) {
            self.table.unmark(sig, VISITING);
        }
        outcome.map(|()| self.table.find(term))
    }

    fn next_visit(&self, base: usize) -> Option<(Sig, u32)> {
        if self.state.visits.len() > base { self.state.visits.pop() } else { None }
    }

    fn visit_all(&self, term: Term, base: usize) -> Result<(), Halt> {
        self.visit(term)?;
        while let Some((sig, next)) = self.next_visit(base) {
            if (next as usize) < self.table.arity(sig) {
                self.state.visits.push((sig, next + 1));
                self.visit(self.table.stored_arg(sig, next as usize))?;
            } else {
                self.table.unmark(sig, VISITING);
                self.table.settle_normal(sig);
            }
        }
        Ok(())
    }

    /// Evaluates a term, and queues its arguments unless it is don't-reduce. A value that is met
    /// inside itself is infinite.
    fn visit(&self, term: Term) -> Result<(), Halt> {
        let Some(sig) = self.value(term)?.sig() else { return Ok(()) };
        if self.table.is_normal(self.table.find(term)) {
            self.table.figures.dont_reduce.add(1);
            return Ok(());
        }
        if self.table.has(sig, VISITING) {
            return Err(self.state.inquiry.cycle(term, LoopKind::ContainsItself));
        }
        self.m.poll();
        self.table.mark(sig, VISITING);
        self.state.visits.push((sig, 0));
        Ok(())
    }
}
