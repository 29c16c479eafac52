//! The size-change principle of Lee, Jones and Ben-Amram, with "is a subterm of" as the order: a
//! group terminates if every way for a symbol to call itself for ever shrinks some argument for ever.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::program::{Expr, Rule, Sym};

/// The closure can be exponential, so a group that needs more than this is not proved.
const MAX_CALLS: usize = 300;
const MAX_TERM: usize = 200;

/// A chain of calls. Each arc says that an argument of `to` is part of one of `from`, and whether a proper part.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    from: Sym,
    to: Sym,
    arcs: BTreeMap<(usize, usize), bool>,
}

impl Call {
    fn new(rule: &Rule, to: Sym, args: &[Expr]) -> Call {
        let mut arcs: BTreeMap<(usize, usize), bool> = BTreeMap::new();
        for (i, pattern) in rule.patterns.iter().enumerate() {
            for (j, arg) in args.iter().enumerate() {
                let place = pattern.subterms().take(MAX_TERM).position(|part| part == arg);
                arcs.extend(place.map(|place| ((i, j), place > 0)));
            }
        }
        Call { from: rule.root, to, arcs }
    }

    fn then(&self, next: &Call) -> Call {
        let mut arcs: BTreeMap<(usize, usize), bool> = BTreeMap::new();
        for (&(i, j), &first) in &self.arcs {
            for (&(_, k), &second) in next.arcs.range((j, 0)..(j + 1, 0)) {
                *arcs.entry((i, k)).or_default() |= first || second;
            }
        }
        Call { from: self.from, to: next.to, arcs }
    }
}

pub fn terminates(rules: &[&Rule], group: &FxHashSet<Sym>) -> bool {
    let mut seen: FxHashSet<Call> = FxHashSet::default();
    for rule in rules {
        // A call inside a pattern that is rebuilt on the right is stuck there as well, but is counted all the same.
        for term in rule.bodies().flat_map(Expr::subterms) {
            if let Expr::Apply(to, args) = term
                && group.contains(to)
            {
                seen.insert(Call::new(rule, *to, args));
            }
        }
    }
    let direct: Vec<Call> = seen.iter().cloned().collect();
    let mut waiting = direct.clone();
    while let Some(call) = waiting.pop() {
        let shrinks = call.arcs.iter().any(|(&(i, j), &proper)| i == j && proper);
        if seen.len() > MAX_CALLS || (call.from == call.to && !shrinks && call.then(&call) == call) {
            return false;
        }
        let longer = direct.iter().filter(|next| next.from == call.to).map(|next| call.then(next));
        waiting.extend(longer.filter(|longer| seen.insert(longer.clone())));
    }
    true
}
