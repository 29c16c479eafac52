//! The order of sorts, and what the sorts of variables become.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::scope::{Scopes, Space};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Expr, Rule, Signature, Sort, Span};

/// The most pairs of a sort and one above it.
const MOST_PAIRS: usize = 1 << 20;

impl Scopes<'_> {
    /// Fills `Signature::subsorts`, once all sorts are declared.
    pub(super) fn order_sorts(&mut self) {
        let mut above: FxHashMap<Sort, BTreeSet<Sort>> = FxHashMap::default();
        let mut below: FxHashMap<Sort, BTreeSet<Sort>> = FxHashMap::default();
        let mut pairs = 0;
        let declared =
            self.units.iter().enumerate().flat_map(|(at, it)| it.module.subsorts.iter().map(move |p| (at, p)));
        for (unit, &(low_name, high_name)) in declared {
            let [Some(low), Some(high)] = [low_name, high_name].map(|it| self.find(Space::Sorts, unit, it).map(Sort))
            else {
                continue;
            };
            let with = |sort: Sort, others: &FxHashMap<Sort, BTreeSet<Sort>>| -> Vec<Sort> {
                others.get(&sort).into_iter().flatten().copied().chain([sort]).collect()
            };
            let (lows, highs) = (with(low, &below), with(high, &above));
            let [lower, higher] = [low_name, high_name].map(|name| quoted(self.text(name.span())));
            let message = if low == Sort::ANY || high == Sort::ANY {
                "`Any` agrees with every sort, so it has no place in their order".to_owned()
            } else if self.is_alias(low) || self.is_alias(high) {
                "an alias has no place in the order of sorts; name the sort that it stands for".to_owned()
            } else if low == high {
                format!("{lower} cannot be below itself: that makes a cycle of sorts")
            } else if highs.contains(&low) {
                format!("this makes a cycle of sorts: {higher} is already below {lower}")
            } else if pairs + lows.len() * highs.len() > MOST_PAIRS {
                format!("the order of sorts has more than the limit of {MOST_PAIRS} pairs")
            } else {
                pairs += lows.len() * highs.len();
                lows.iter().for_each(|&sort| above.entry(sort).or_default().extend(&highs));
                highs.iter().for_each(|&sort| below.entry(sort).or_default().extend(&lows));
                continue;
            };
            self.diagnostics.push(Diagnostic::error(high_name.span(), message));
        }
        let all = above.iter().flat_map(|(&low, highs)| highs.iter().map(move |&high| (low, high)));
        self.signature.subsorts = all.collect::<BTreeSet<_>>().into_iter().collect();
    }
}

/// Moves to `Rule::sorts` the tests of variables that are arguments of an `assoc` or `comm` symbol,
/// where they decide what the variable takes.
pub fn lift_sorts(signature: &Signature, rule: &mut Rule) {
    if rule.sort_tests().next().is_none() {
        return;
    }
    let left = Expr::Apply(rule.root, rule.patterns.clone());
    let is_matched = |term: &&Expr| {
        term.head().map(|sym| signature.symbol(sym).theory).is_some_and(|theory| theory.is_assoc() || theory.is_comm())
    };
    let arguments: Vec<&Expr> = left.subterms().filter(is_matched).flat_map(Expr::args).collect();
    let tests: Vec<(Expr, Span)> = rule.conditions.drain(..).zip(rule.condition_spans.drain(..)).collect();
    for (test, span) in tests {
        match test.sort_test() {
            Some((var, sort)) if arguments.contains(&&Expr::Var(var)) && rule.sorts.iter().all(|it| it.0 != var) => {
                rule.sorts.push((var, sort));
            }
            _ => {
                rule.conditions.push(test);
                rule.condition_spans.push(span);
            }
        }
    }
}
