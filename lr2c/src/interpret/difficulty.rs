//! Which symbols go to the general matcher, as the decision trees find out.

use super::grounds::Grounds;
use super::positions::Positions;
use super::tree;
use crate::general::Difficulty;
use crate::program::{Expr, Program, Rule, RuleId, Sym, Theory};

/// Each with the first reason.
pub fn difficulties(program: &Program) -> Vec<(Sym, Difficulty)> {
    program.signature.syms().filter_map(|sym| Some((sym, difficulty(program, sym)?))).collect()
}

fn difficulty(program: &Program, sym: Sym) -> Option<Difficulty> {
    let ids = program.rules_of(sym);
    let has_theory = |sym: &Sym| program.symbol(*sym).theory != Theory::Free;
    if ids.is_empty() || has_theory(&sym) {
        return ids.first().map(|_| Difficulty::Theory(sym, None));
    }
    let inner = |&id: &RuleId| {
        let found = program.rule(id).patterns.iter().flat_map(Expr::symbols).find(has_theory)?;
        Some(Difficulty::Theory(found, Some(id)))
    };
    ids.iter().find_map(inner).or_else(|| {
        let rules: Vec<&Rule> = ids.iter().map(|&id| program.rule(id)).collect();
        let positions = Positions::new(program.symbol(sym).arity(), rules.iter().map(|rule| &*rule.patterns));
        let tree::Obstacle { places, arguments, is_size } =
            tree::build(&rules, &positions, program.terminating, &mut Grounds::default()).1?;
        let rules = places.into_iter().map(|place| ids[place]).collect();
        Some(match arguments[..] {
            _ if is_size => Difficulty::Size,
            [] => Difficulty::Conditions(rules),
            _ => Difficulty::Arguments(rules, arguments),
        })
    })
}
