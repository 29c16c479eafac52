//! Reporting steps, failures and races to a machine's observer.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::term::Sig;
use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::machine::Event;
use crate::matching;
use crate::signature::{Sym, Theory};
use crate::term::Word;

#[derive(Default)]
pub(super) struct Observed {
    /// The symbol whose rules are being tried.
    sym: Cell<Option<Sym>>,
    /// Calls with the rules that have failed on them, since an attempt can begin again.
    failures: RefCell<FxHashSet<(Sig, u32)>>,
}

impl Observed {
    pub fn forget(&self) {
        self.sym.set(None);
        self.failures.take();
    }
}

impl Rewriter<'_> {
    #[cold]
    #[inline(never)]
    pub(super) fn attempt_observed(&self, call: Call) -> Reduct {
        let sym = self.table.sym(call.0);
        let (outer, steps) = (self.state.observed.sym.replace(Some(sym)), self.m.steps());
        let outcome = self.m.within_rule(|| self.attempt(call));
        self.state.observed.sym.set(outer);
        // A built-in takes no step of its own, but its arguments may have.
        let has_fired = self.m.steps() > steps && self.state.fired.get() && self.theory(sym) == Theory::Free;
        if let (Ok(reduct), true, true) = (outcome, has_fired, self.state.facts.shows_terms) {
            self.m.without_limits(|| self.m.report_equation(self.spell_out(call.0), self.export(reduct)));
        }
        outcome
    }

    /// Reports the step of a rule whose root has a theory.
    pub(super) fn report_theory_step(&self, place: usize, bindings: &[Term], reduct: Term) {
        let rule = &self.m.signature().general[place];
        if self.state.facts.shows_terms && self.theory(rule.root()) != Theory::Free {
            self.m.without_limits(|| {
                let words: Vec<Word> = bindings.iter().map(|&term| self.export(term)).collect();
                self.m.report_equation(matching::instance(self.m, rule.number, &words), self.export(reduct));
                self.m.release_all(&words);
            });
        }
    }

    /// Passes on the outcome of one of a rule's conditions, and reports it if it is a failure.
    #[inline]
    pub fn tally(&self, call: Call, rule: u32, outcome: Result<(), Halt>) -> Result<(), Halt> {
        if self.m.is_observed()
            && outcome == Err(Halt::Mismatch)
            && self.state.observed.failures.borrow_mut().insert((call.0, rule))
        {
            self.m.report(Event::Failure(rule));
        }
        outcome
    }

    pub(super) fn report_race(&self) {
        self.state.observed.sym.get().into_iter().for_each(|sym| self.m.report(Event::Race(sym)));
    }
}
