//! Which overlaps look like mistakes.
//!
//! The earlier of two rules wins, and a call in a pattern matches only if it is stuck. Programs rely
//! on both, so without `--confluence` a disagreement is shown only where nothing says that it is meant.

use super::unify::covers;
use super::values::{Values, arguments};
use super::witness::{Overlap, Witness};
use crate::analysis::NeedsGraph;
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym};

/// The disagreements of two rules that are worth a warning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Worth {
    Nothing,
    /// Results that differ in their only constant, as `num(0)` and `num(1)` do. Any others may be two ways
    /// to write one thing.
    Contradictions,
    All,
}

impl Worth {
    pub fn includes(self, witness: &Witness) -> bool {
        let [first, second] = &witness.results;
        let is_constant = |term: &Expr| term.head().is_some() && term.args().is_empty();
        let is_alike = |(a, b): (&Expr, &Expr)| match a.args() {
            [] => a == b || (is_constant(a) && is_constant(b)),
            args => a.head() == b.head() && args.len() == b.args().len(),
        };
        match self {
            Worth::Nothing => false,
            Worth::Contradictions => {
                witness.is_certain
                    && first.subterms().filter(|part| is_constant(part)).count() == 1
                    && first.subterms().zip(second.subterms()).all(is_alike)
            }
            Worth::All => true,
        }
    }
}

pub struct Intent<'a> {
    program: &'a Program,
    /// By symbol, the number of its cycle in the needs graph.
    cycles: Vec<Option<usize>>,
}

impl<'a> Intent<'a> {
    pub fn new(program: &'a Program) -> Intent<'a> {
        let mut cycles = vec![None; program.signature.symbols.len()];
        for (number, cycle) in NeedsGraph::new(program, |_| true).cycles().into_iter().enumerate() {
            cycle.into_iter().for_each(|sym| cycles[sym.index()] = Some(number));
        }
        Intent { program, cycles }
    }

    /// For two rules of one symbol, where the later one's left side is `left`.
    pub fn at_root(&self, values: &Values<'_>, earlier: &Rule, later: &Rule, left: &Expr, both: &Overlap<'_>) -> Worth {
        let first = Expr::Apply(earlier.root, earlier.patterns.clone());
        let is_guard = |test: &Expr| test.sorted().is_none() && test.variables().next().is_some();
        let has_guard = both.conditions[..earlier.conditions.len()].iter().any(is_guard);
        if has_guard || covers(left, &first) || only_takes_apart(values, left, &first) || are_mirrored(earlier, later) {
            return Worth::Nothing;
        }
        let root = earlier.root;
        // Such a symbol simplifies a term, or else leaves it, so its rules are meant as equations.
        if values.is_matched(root) || self.catch_all(root).is_some_and(|rule| self.keeps_arguments(rule)) {
            return Worth::Contradictions;
        }
        match self.cycles[root.index()] {
            // The base cases of a recursion come first, in the order of their priority.
            Some(_) if !self.recurses(earlier) => Worth::Nothing,
            // One that comes after a step of the recursion is passed by.
            Some(_) if !self.recurses(later) => Worth::All,
            None if self.catch_all(root).is_none() => Worth::All,
            _ => Worth::Contradictions,
        }
    }

    /// For a rule with a call in its left side, which another rule rewrites.
    pub fn inside(&self, values: &Values<'_>, root: Sym) -> Worth {
        match self.cycles[root.index()] {
            _ if values.is_data(root) => Worth::Contradictions,
            None if self.catch_all(root).is_none() => Worth::All,
            // It goes through a term by cases, as `size` does, and is meant to see normal forms.
            _ => Worth::Nothing,
        }
    }

    fn recurses(&self, rule: &Rule) -> bool {
        let cycle = self.cycles[rule.root.index()];
        rule.bodies().flat_map(Expr::symbols).any(|sym| self.cycles[sym.index()] == cycle)
    }

    /// The symbol's last rule, if it takes every call.
    fn catch_all(&self, sym: Sym) -> Option<&'a Rule> {
        let last = self.program.rule(*self.program.rules_of(sym).last()?);
        let is_general =
            last.patterns.iter().all(|it| it.head().is_none()) && last.variables.len() == last.patterns.len();
        Some(last).filter(|_| is_general && last.conditions.is_empty())
    }

    /// Whether a rule gives back all its variables, as `simplify(x) -> x` and `sum(x, y) -> add(x, y)` do.
    fn keeps_arguments(&self, rule: &Rule) -> bool {
        let is_built = |sym: Sym| Builtin::of(sym).is_none() && self.program.symbol(sym).role == Role::Constructor;
        let is_kept = |pattern: &Expr| rule.right.subterms().any(|part| part == pattern);
        rule.right.symbols().all(is_built) && rule.patterns.iter().all(is_kept)
    }
}

/// Whether `later` goes beyond `earlier` only in patterns that always match, such as tuples.
fn only_takes_apart(values: &Values<'_>, later: &Expr, earlier: &Expr) -> bool {
    fn always_matches(values: &Values<'_>, (place, pattern): ((Sym, usize), &Expr)) -> bool {
        pattern.head().is_none_or(|head| values.is_only(place, head))
            && arguments(pattern).all(|part| always_matches(values, part))
    }
    fn is_wider(values: &Values<'_>, later: &Expr, earlier: &Expr) -> bool {
        arguments(later).zip(earlier.args()).all(|(own, other)| match other {
            Expr::Var(_) => always_matches(values, own),
            _ => is_wider(values, own.1, other),
        })
    }
    let mut variables: Vec<_> = later.variables().collect();
    variables.sort_unstable();
    variables.is_sorted_by(|a, b| a < b) && is_wider(values, later, earlier)
}

/// Whether one rule is the other with two arguments swapped, as in `add(error(e), _)` and `add(_, error(e))`
/// with one right side. The author has then chosen which side goes first.
fn are_mirrored(earlier: &Rule, later: &Rule) -> bool {
    let whole = |rule: &Rule| [&rule.patterns[..], std::slice::from_ref(&rule.right)].concat();
    let (first, mut second) = (whole(earlier), whole(later));
    let shape = |term: &Expr| term.subterms().map(Expr::head).collect::<Vec<_>>();
    let differs = |&at: &usize| shape(&first[at]) != shape(&second[at]);
    let places: Vec<usize> = (0..earlier.patterns.len().min(later.patterns.len())).filter(differs).collect();
    let [left, right] = places[..] else { return false };
    second.swap(left, right);
    let [first, second] = [first, second].map(|parts| Expr::Apply(earlier.root, parts));
    covers(&first, &second) && covers(&second, &first)
}
