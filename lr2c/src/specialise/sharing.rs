//! Which subterms of one symbol's rules have more than one user within a call.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::numbering::{Id, Numbering, ROOT};
use crate::program::{Program, Rule};

/// A subterm, its user and its place among that one's arguments.
type Use = (Id, Id, usize);

#[derive(Default)]
pub struct Sharing {
    /// By rule, its subterms in postfix order, and the uses in its right side.
    rules: Vec<(Vec<Id>, FxHashSet<Use>)>,
    in_conditions: FxHashSet<Use>,
}

fn counts<'u>(uses: impl IntoIterator<Item = &'u Use>) -> FxHashMap<Id, usize> {
    let mut counts = FxHashMap::default();
    uses.into_iter().for_each(|(id, ..)| *counts.entry(*id).or_default() += 1);
    counts
}

impl Sharing {
    pub fn new<'a>(program: &Program, rules: impl Iterator<Item = &'a Rule>) -> Sharing {
        let (mut sharing, mut numbering) = (Sharing::default(), Numbering::default());
        for rule in rules {
            numbering.enter(program, rule);
            let (mut order, mut in_right) = (Vec::new(), FxHashSet::default());
            for (at, body) in rule.bodies().enumerate() {
                let uses = if at < rule.conditions.len() { &mut sharing.in_conditions } else { &mut in_right };
                let id = numbering.add(body, &mut |_, id, args| {
                    uses.extend(args.iter().enumerate().map(|(index, &arg)| (arg, id, index)));
                    order.push(id);
                });
                uses.insert((id, ROOT, 0));
            }
            sharing.rules.push((order, in_right));
        }
        sharing
    }

    /// For each rule, whether each subterm is shared, in postfix order. Only one right side runs, but
    /// what a condition has evaluated may serve any of them.
    pub fn by_rule(&self) -> Vec<Vec<bool>> {
        let all: FxHashSet<&Use> = self.rules.iter().flat_map(|(_, uses)| uses).chain(&self.in_conditions).collect();
        let (anywhere, tested) = (counts(all), counts(&self.in_conditions));
        let of_rule = |(order, uses): &(Vec<Id>, FxHashSet<Use>)| {
            let own = counts(uses);
            order.iter().map(|id| if tested.contains_key(id) { anywhere[id] > 1 } else { own[id] > 1 }).collect()
        };
        self.rules.iter().map(of_rule).collect()
    }
}
