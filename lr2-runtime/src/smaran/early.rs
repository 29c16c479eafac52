//! Rules such as `or(true, x) -> true`, whose root has a theory, tried before the arguments are
//! evaluated, so that one that never ends does not hide the match.
//!
//! An early rule has two arguments with no theory, no repeated variable and no condition. Under
//! `assoc` one of them is a variable, which takes all the arguments that the other does not.

use std::ops::Range;

use super::{Call, Halt, Key, Reduct, Rewriter, Term};
use crate::signature::{GeneralRule, Item, Sym, Theory};

/// More unevaluated arguments than this are split into two calls, which keeps each race small.
const WIDEST: usize = 8;

/// What matching has found on the terms that have values so far.
#[derive(Default)]
struct Probe {
    bindings: Vec<Term>,
    wanted: Vec<Term>,
}

/// The two arguments of a left side.
fn sides(rule: &GeneralRule) -> [&[Item]; 2] {
    let items = &rule.pattern()[1..];
    let (mut open, mut end): (u32, usize) = (1, 0);
    while open != 0 {
        open = open - 1 + if let Item::Apply(_, arity) = items[end] { arity } else { 0 };
        end += 1;
    }
    [&items[..end], &items[end..]]
}

impl Rewriter<'_> {
    fn early_rules(&self, sym: Sym) -> impl Iterator<Item = usize> {
        self.theory_rules(sym).filter(|&place| self.state.is_early[place])
    }

    /// Whether canonical form would have to evaluate something of this argument.
    fn is_waiting(&self, sym: Sym, arg: Term) -> bool {
        self.table.value(arg).is_none() || (self.theory(sym).is_comm() && !self.table.is_normal(self.table.find(arg)))
    }

    /// Whether an early rule might spare some of these arguments their evaluation.
    pub(super) fn awaits_early(&self, sym: Sym, args: &[Term]) -> bool {
        self.early_rules(sym).next().is_some() && args.iter().any(|&arg| self.is_waiting(sym, arg))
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
        let mut probe = self.m.scratch(Probe::default());
        while self.awaits_early(sym, args) {
            probe.wanted.clear();
            for place in self.early_rules(sym) {
                if let Some(taken) = self.match_early(sym, &self.m.signature().general[place], args, &mut probe) {
                    let result = self.fire_theory_rule(call, place, &probe.bindings)?;
                    args.splice(taken, [result]);
                    return Ok(self.join(sym, args));
                }
            }
            if probe.wanted.is_empty() {
                break;
            }
            self.race(probe.wanted.iter().copied(), &|| false)?;
        }
        Err(Halt::Mismatch)
    }

    /// The arguments that a match takes, with its bindings in `probe`.
    fn match_early(&self, sym: Sym, rule: &GeneralRule, args: &[Term], probe: &mut Probe) -> Option<Range<usize>> {
        let (theory, patterns) = (self.theory(sym), sides(rule));
        let side = usize::from(theory.is_assoc() && !matches!(patterns[1], [Item::Var(_)]));
        probe.bindings.resize(rule.variables as usize, Term::NONE);
        for (place, &arg) in args.iter().enumerate() {
            let taken: Range<usize> = match (theory, side) {
                (Theory::Assoc, 0) => place..args.len(),
                (Theory::Assoc, _) => 0..place + 1,
                _ => 0..args.len(),
            };
            let before = probe.wanted.len();
            let fits = taken.len() > 1
                && self.probe(patterns[side], arg, probe)
                && (theory.is_assoc() || self.probe(patterns[1], args[1 - place], probe));
            if !fits {
                probe.wanted.truncate(before);
            } else if probe.wanted.len() == before {
                let mut others: Vec<Term> = taken.clone().filter(|&other| other != place).map(|it| args[it]).collect();
                if let [Item::Var(var)] = *patterns[1 - side] {
                    probe.bindings[var as usize] = self.join(sym, &mut others);
                }
                return Some(taken);
            }
        }
        None
    }

    /// False if a pattern cannot match a term, however that is evaluated.
    fn probe(&self, pattern: &[Item], term: Term, probe: &mut Probe) -> bool {
        let mut waiting = vec![term];
        for &item in pattern {
            let term = waiting.pop().expect("each item has a place in the term");
            let (key, arity): (Key, u32) = match item {
                Item::Var(var) => {
                    probe.bindings[var as usize] = term;
                    continue;
                }
                Item::Ground(place) => (self.key(self.table.latest(self.ground(place))), 0),
                Item::Apply(sym, 0) if !self.kind(sym).is_call => (self.key(self.apply(sym, &mut [])), 0),
                Item::Apply(sym, arity) => (Key::symbol(sym), arity),
            };
            let value = self.table.value(term).unwrap_or_else(|| {
                probe.wanted.push(term);
                Term::NONE
            });
            if value != Term::NONE && self.key(value) != key {
                return false;
            }
            waiting.extend((0..arity as usize).rev().map(|index| self.arg(value, index)));
        }
        true
    }
}
