//! What instrumented code tells the machine's observer, besides its steps.

use std::ops::{Deref, Range};

use crate::machine::{Event, Machine};
use crate::signature::Sym;
use crate::term::Word;

pub trait Reports: Deref<Target = Machine> + Copy {
    /// Passes on a term that this rule has asked for, and has time be spent on the rule again.
    #[inline(always)]
    fn back_in(self, rule: u32, may_suspend: bool, term: Word) -> Word {
        self.resume_rule(rule);
        if may_suspend && self.is_observed() && term.is_pending() {
            self.report(Event::Suspension);
        }
        term
    }

    #[inline(always)]
    fn report_failures(self, rules: Range<u32>) {
        if self.is_observed() {
            rules.for_each(|rule| self.report(Event::Failure(rule)));
        }
    }

    #[inline(always)]
    fn report_hit(self, sym: Sym) {
        self.report(Event::Hit(sym));
    }

    /// Both terms are owned.
    fn show_step(self, call: Word, result: Word) -> Word {
        self.report_equation(call, result);
        Word::NONE
    }
}

impl Reports for &Machine {}
