//! Rules that are matched modulo a theory. `matching` searches for their matches on the heap, and
//! their conditions and right sides are built in the table.

use std::ops::Range;

use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::machine::{Buffer, Event, Scratch};
use crate::matching::{self, Solution};
use crate::signature::{Item, Sym};
use crate::term::Word;

/// What a rule has made of a term. The arguments of an `assoc` root that it left are owned.
pub(super) struct Rewritten<'m> {
    pub before: Buffer<'m>,
    pub result: Term,
    pub after: Buffer<'m>,
}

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
            let rewritten = self.rewrite_on_heap(call, term, place as usize, &mut 0);
            self.m.release(term);
            rewritten.map(|it| it.result)
        })
    }

    /// Applies a rule to the borrowed heap form of a call. The search is deterministic, so
    /// counting the conditions that it has `tried` gives each a site.
    pub(super) fn rewrite_on_heap(
        &self,
        call: Call,
        term: Word,
        place: usize,
        tried: &mut u32,
    ) -> Result<Rewritten<'m>, Halt> {
        let rule = self.state.facts.theory_rules[place];
        let mut holds = |words: &[Word]| {
            let bindings = self.import_all(words);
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
        };
        // Accepting a match is the quickest way out of a search that has halted.
        let mut accept =
            |words: &[Word]| rule.conditions == rule.right || self.unless_halted(|| holds(words)) != Some(false);
        let own_place = place - self.theory_rules(Sym(term.key())).start;
        let solution = matching::solutions(self.m, term, own_place, &mut accept);
        let halted = self.take_halt();
        let Some(Solution { bindings, before, after }) = solution else { return halted.and(Err(Halt::Mismatch)) };
        let result = halted.and_then(|()| self.fire_theory_rule(call, place, &self.import_all(&bindings)));
        self.m.release_all(&bindings);
        result.inspect_err(|_| [&before, &after].iter().for_each(|rest| self.m.release_all(rest)))?;
        Ok(Rewritten { before, result: result?, after })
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

    pub(super) fn import_all(&self, words: &[Word]) -> Scratch<'m, Vec<Term>> {
        let mut terms: Scratch<'m, Vec<Term>> = self.m.scratch(Vec::with_capacity(words.len()));
        terms.extend(words.iter().map(|&word| self.import(word)));
        terms
    }
}
