//! What the automaton sees of a pattern. It looks below no symbol that has a theory: a rule with
//! one passes its tests first, and then the general matcher searches for its bindings.

use crate::program::{Expr, Literal, Overlap, Program, Rule, Sym, Theory, overlap};

/// What a pattern asks of the head of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    Symbol(Sym),
    Literal(&'a Literal),
}

impl Head<'_> {
    /// `None` for a pattern that asks nothing.
    pub fn of(pattern: &Expr) -> Option<Head<'_>> {
        match pattern {
            Expr::Var(_) => None,
            Expr::Literal(literal) => Some(Head::Literal(literal)),
            Expr::Apply(sym, _) => Some(Head::Symbol(*sym)),
        }
    }
}

/// How many arguments of a value with this head have positions.
pub fn width(program: &Program, head: Head<'_>) -> usize {
    match head {
        Head::Symbol(sym) if program.symbol(sym).theory == Theory::Free => program.symbol(sym).arity(),
        _ => 0,
    }
}

/// The arguments of a pattern that have positions.
pub fn fields<'a>(program: &Program, pattern: &'a Expr) -> &'a [Expr] {
    &pattern.args()[..Head::of(pattern).map_or(0, |head| width(program, head))]
}

/// Whether a left side has a theory below its root.
pub fn has_theory(program: &Program, rule: &Rule) -> bool {
    rule.patterns.iter().flat_map(Expr::symbols).any(|sym| program.symbol(sym).theory != Theory::Free)
}

/// Whether every value that passes the tests of `specific` passes those of `general`.
pub fn covers(program: &Program, general: &Expr, specific: &Expr) -> bool {
    let mut pairs = fields(program, general).iter().zip(specific.args());
    Head::of(general).is_none_or(|own| Head::of(specific) == Some(own) && pairs.all(|(a, b)| covers(program, a, b)))
}

/// Whether no value passes the tests of both.
fn clash(program: &Program, left: &Expr, right: &Expr) -> bool {
    let mut pairs = fields(program, left).iter().zip(right.args());
    Head::of(left).zip(Head::of(right)).is_some_and(|(f, g)| f != g || pairs.any(|(a, b)| clash(program, a, b)))
}

/// Like [`overlap`], for rules of which `either_searches` modulo a theory.
pub fn relate(program: &Program, earlier: &Rule, later: &Rule, either_searches: bool) -> Overlap {
    if earlier.patterns.iter().zip(&later.patterns).any(|(a, b)| clash(program, a, b)) {
        Overlap::Apart
    } else if !either_searches {
        overlap(earlier, later)
    } else if earlier.right == later.right && later.right.variables().next().is_none() {
        Overlap::Agree
    } else {
        Overlap::Ordered
    }
}
