//! Why a decision tree is not enough for a symbol.

use crate::program::{RuleId, Sym};

#[derive(Clone, Debug)]
pub enum Difficulty {
    /// This symbol has a theory. It is the symbol itself, or else in the left side of the rule.
    Theory(Sym, Option<RuleId>),
    /// These rules are still in question, and each of these arguments could settle that, but none
    /// is sure to be needed.
    Arguments(Vec<RuleId>, Vec<usize>),
    /// The first rule's conditions may never end, and a later one of these need not wait for them.
    Conditions(Vec<RuleId>),
    /// The tree would be too large.
    Size,
}
