//! The part of the report on the general matcher and its races.

use super::Report;
use crate::general::Difficulty;
use crate::program::{RuleId, Sym};

const MOST_PLACES: usize = 4;

impl Report<'_> {
    /// Takes in which symbols need the general matcher, which only an engine can tell.
    pub(crate) fn with_difficulties(mut self, mut difficulties: Vec<(Sym, Difficulty)>) -> Self {
        difficulties.retain(|(sym, _)| self.reached[sym.index()] && self.has_name(*sym));
        self.difficulties = difficulties;
        self
    }

    pub(super) fn why(&self, difficulty: &Difficulty) -> String {
        let places = |rules: &[RuleId]| {
            let mut places: Vec<String> = rules.iter().map(|&id| self.program.rule(id).place.clone()).collect();
            places.dedup();
            if places.len() > MOST_PLACES {
                let more = places.split_off(MOST_PLACES - 1).len();
                places.push(format!("{more} more"));
            }
            in_words(places)
        };
        let laws =
            |sym: Sym| match (self.program.symbol(sym).theory.is_assoc(), self.program.symbol(sym).theory.is_comm()) {
                (true, true) => "associative and commutative",
                (true, false) => "associative",
                (false, true) => "commutative",
                (false, false) => "equipped with an identity",
            };
        match difficulty {
            Difficulty::Theory(sym, None) => format!("it is {}", laws(*sym)),
            Difficulty::Theory(sym, Some(id)) => {
                format!("the rule at {} matches {}, which is {}", places(&[*id]), self.name(*sym), laws(*sym))
            }
            Difficulty::Arguments(rules, arguments) => {
                let numbers = in_words(arguments.iter().map(|index| (index + 1).to_string()).collect());
                let parts = match arguments.len() {
                    1 => format!("no part of argument {numbers} is"),
                    _ => format!("none of arguments {numbers} is"),
                };
                format!("{parts} sure to be needed to choose among the rules at {}", places(rules))
            }
            Difficulty::Conditions(rules) => format!(
                "the tests of the rule at {} may never end, and must not hold up the rules at {}",
                places(&rules[..1]),
                places(&rules[1..]),
            ),
            Difficulty::Size => "a decision tree for its rules would be too large".to_owned(),
        }
    }
}

pub(super) fn is_race(difficulty: &Difficulty) -> bool {
    matches!(difficulty, Difficulty::Arguments(..) | Difficulty::Conditions(_))
}

fn in_words(mut things: Vec<String>) -> String {
    let last = things.pop().unwrap_or_default();
    if things.is_empty() { last } else { format!("{} and {last}", things.join(", ")) }
}
