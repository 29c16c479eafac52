//! The rules of `matching::early`, on arguments that are being evaluated in the table.

use super::{Call, Halt, Key, Reduct, Rewriter, Term};
use crate::matching::early::{self, WIDEST};
use crate::matching::{Pattern, Table};
use crate::signature::Sym;

/// What matching has found on the terms that have values so far.
#[derive(Default)]
struct Probe {
    bindings: Vec<Term>,
    wanted: Vec<Term>,
}

impl Rewriter<'_> {
    /// Whether canonical form would have to evaluate something of this argument.
    fn is_waiting(&self, sym: Sym, arg: Term) -> bool {
        self.table.value(arg).is_none() || (self.theory(sym).is_comm() && !self.table.is_normal(self.table.find(arg)))
    }

    /// Whether an early rule might spare some of these arguments their evaluation.
    pub(super) fn awaits_early(&self, sym: Sym, args: &[Term]) -> bool {
        !Table::of(self.m, sym).early.is_empty() && args.iter().any(|&arg| self.is_waiting(sym, arg))
    }

    /// Fires an early rule, or fails with the arguments evaluated as far as those rules look.
    pub(super) fn rewrite_early(&self, sym: Sym, call: Call, args: &mut Vec<Term>) -> Reduct {
        if !self.awaits_early(sym, args) {
            return Err(Halt::Mismatch);
        }
        if args.iter().filter(|&&arg| self.is_waiting(sym, arg)).count() > WIDEST {
            let middle = args.len() / 2;
            let (front, back) = args.split_at_mut(middle);
            *args = vec![
                self.condition(call, 0, || self.call(sym, front)),
                self.condition(call, 1, || self.call(sym, back)),
            ];
        }
        let (table, mut probe) = (Table::of(self.m, sym), self.m.scratch(Probe::default()));
        while self.awaits_early(sym, args) {
            probe.wanted.clear();
            let found = early::find(table, args.len(), |pairs| {
                let before = probe.wanted.len();
                let may_fit = pairs.iter().all(|&(pattern, place)| {
                    self.part(args[place]).is_none() && self.probe(pattern, args[place], &mut probe)
                });
                if !may_fit {
                    probe.wanted.truncate(before);
                }
                may_fit && probe.wanted.len() == before
            });
            if let Some(early::Match { rule, side, place, taken }) = found {
                let mut others: Vec<Term> = taken.clone().filter(|&other| other != place).map(|it| args[it]).collect();
                probe.bindings.resize(table.rules[rule].usage.len(), Term::NONE);
                if let Some(var) = table.rules[rule].left.args()[1 - side].variable() {
                    probe.bindings[var] = self.join(sym, &mut others);
                }
                let result = self.fire_theory_rule(call, self.theory_rules(sym).start + rule, &probe.bindings)?;
                args.splice(taken, [result]);
                return Ok(self.join(sym, args));
            }
            if probe.wanted.is_empty() {
                break;
            }
            self.race(probe.wanted.iter().copied(), &|| false)?;
        }
        Err(Halt::Mismatch)
    }

    /// False if a pattern cannot match a term, however that is evaluated.
    fn probe(&self, pattern: &Pattern, term: Term, probe: &mut Probe) -> bool {
        let key = match *pattern {
            Pattern::Var(var) => {
                probe.bindings.resize(probe.bindings.len().max(var + 1), Term::NONE);
                probe.bindings[var] = term;
                return true;
            }
            Pattern::Ground(place) => self.key(self.table.latest(self.ground(place))),
            Pattern::Apply(sym, _, ref args) if args.is_empty() && !self.kind(sym).is_call => {
                self.key(self.apply(sym, &mut []))
            }
            Pattern::Apply(sym, ..) => Key::symbol(sym),
        };
        let Some(value) = self.table.value(term) else {
            probe.wanted.push(term);
            return true;
        };
        self.key(value) == key
            && pattern.args().iter().enumerate().all(|(index, arg)| self.probe(arg, self.arg(value, index), probe))
    }
}
