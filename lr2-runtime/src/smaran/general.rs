//! Rules that are matched modulo a theory. `matching` searches for their matches on the heap, and
//! their conditions and right sides are built in the table.

use std::ops::Range;

use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::machine::{Event, Scratch};
use crate::matching::{self, Part};
use crate::signature::{Item, Sym};
use crate::term::Word;

impl<'m> Rewriter<'m> {
    /// The places of a symbol's rules in `Signature::general`.
    pub(super) fn theory_rules(&self, sym: Sym) -> Range<usize> {
        self.state.theory_rules.get(&sym).cloned().unwrap_or_default()
    }

    /// Applies the rule at this place in `Signature::general`, whose root has no theory.
    #[inline(never)]
    pub fn search(&self, call: Call, place: u32) -> Reduct {
        self.holding(|| {
            let mut args = self.m.buffer();
            args.extend(self.table.stored_args(call.0).map(|arg| self.export(arg)));
            let term = self.m.node(self.table.sym(call.0), &args);
            drop(args);
            let (place, mut tried) = (place as usize, 0);
            let own_place = place - self.theory_rules(Sym(term.key())).start;
            let found = matching::solution(self.m, term, own_place, false, &mut |_, it| {
                self.judge(call, place, it, &mut tried)
            });
            self.m.release(term);
            match found {
                Some(bindings) => self.fire_on_heap(call, place, &bindings),
                None => self.take_halt().and(Err(Halt::Mismatch)),
            }
        })
    }

    /// Whether a rule's conditions hold on borrowed bindings, unless evaluation halts. The search is
    /// deterministic, so counting the conditions that it has `tried` gives each a site.
    pub(super) fn judge(&self, call: Call, place: usize, words: &[Word], tried: &mut u32) -> Option<bool> {
        let rule = self.state.facts.theory_rules[place];
        self.unless_halted(|| {
            if rule.conditions == rule.right {
                return Ok(true);
            }
            let bindings = self.import_bindings(words);
            for piece in rule.conditions..rule.right {
                *tried = tried.wrapping_add(1);
                let site = (place as u64 + 1) << 32 | u64::from(*tried);
                let condition = self.condition(call, site, || self.state.rules.build(self, piece, &bindings));
                if self.value(condition)? != Term::TRUE {
                    self.m.report(Event::Failure(rule.number));
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    /// Fires a rule on the owned bindings that a search has found, unless evaluation has halted.
    pub(super) fn fire_on_heap(&self, call: Call, place: usize, bindings: &[Word]) -> Reduct {
        let result =
            self.take_halt().and_then(|()| self.fire_theory_rule(call, place, &self.import_bindings(bindings)));
        self.m.release_all(bindings);
        result
    }

    pub(super) fn fire_theory_rule(&self, call: Call, place: usize, bindings: &[Term]) -> Reduct {
        let rule = self.state.facts.theory_rules[place];
        let is_comm = |item: &Item| matches!(*item, Item::Apply(sym, _) if self.theory(sym).is_comm());
        if self.state.variants.is_open() && self.m.signature().general[place].pattern().iter().any(is_comm) {
            self.state.variants.observe_order();
        }
        self.fire(call, rule.number)?;
        let reduct = self.state.rules.build(self, rule.right, bindings);
        self.report_theory_step(place, bindings, reduct);
        Ok(reduct)
    }

    fn import_bindings(&self, words: &[Word]) -> Scratch<'m, Vec<Term>> {
        let mut terms = self.m.scratch(Vec::with_capacity(words.len()));
        terms.extend(words.iter().map(|&word| match Part::within(self.m, word) {
            Some(part) => {
                let mut args = self.m.scratch(Vec::new());
                self.import_part(part, &mut args);
                self.call(Sym(part.row.key()), &mut args)
            }
            None => self.import_value(word),
        }));
        terms
    }
}
