//! Rules that can never fire.

use std::ops::RangeInclusive;

use super::evaluator::{Evaluator, Outcome};
use super::index::Index;
use super::show::show;
use super::unify::subsumes;
use super::{Budget, left_sides};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Expr, Literal, Program, Role, Rule, Sym};

/// Work that each rule pays for, besides as much again for each node of its left side.
const ALLOWANCE: usize = 2_000;

/// Those that can be found without running any rule, so that the macros need no interpreter.
pub fn dead_rules(program: &Program) -> Vec<Diagnostic> {
    let program = &*program.with_sort_tests();
    let left_sides = left_sides(program);
    let (evaluator, mut index, mut warnings) = (Evaluator::of_builtins(program), Index::new(), Vec::new());
    for (number, rule) in program.rules.iter().enumerate().filter(|(_, rule)| !rule.is_hidden()) {
        let budget = &mut Budget(ALLOWANCE * (1 + left_sides[number].subterms().count()));
        match never_fires(program, rule, &index.candidates(&left_sides[number], budget), &evaluator, budget) {
            Some(_) if rule.is_variant => {}
            Some(warning) => warnings.push(warning),
            None => index.insert(&left_sides[number], number),
        }
    }
    warnings
}

/// `earlier` are the numbers of the rules before it that can fire, and whose left sides may overlap its own.
pub(super) fn never_fires(
    program: &Program,
    rule: &Rule,
    earlier: &[usize],
    evaluator: &Evaluator<'_>,
    budget: &mut Budget,
) -> Option<Diagnostic> {
    let never = |why: &str| Diagnostic::warning(rule.span, format!("this rule can never fire: {why}"));
    let size = rule.patterns.iter().chain(&rule.conditions).flat_map(Expr::subterms).count();
    for general in earlier.iter().map(|other| &program.rules[*other]) {
        if !budget.spend(size) {
            break;
        }
        let follows = |needed: &Expr| {
            rule.conditions.iter().any(|held| held == needed || is_narrower(program, held, needed))
                || (needed.variables().next().is_none() && evaluator.normalize(needed, budget).is_true())
        };
        if subsumes(&program.signature, general, rule, follows) {
            let note = match general.conditions.len() {
                0 => "this rule wins",
                _ => "this rule wins, since its conditions hold wherever the two rules overlap",
            };
            let warning = never("an earlier rule matches all that it matches");
            return Some(warning.with_note(general.span, note).with_help("remove it, or move it above that rule"));
        }
    }
    let conditions = rule.conditions.iter().zip(&rule.condition_spans);
    for (condition, span) in conditions.filter(|(condition, _)| condition.variables().next().is_none()) {
        if matches!(evaluator.normalize(condition, budget), Outcome::Value(v) if !v.is(Builtin::True)) {
            if condition.symbols().any(|sym| program.hidden(sym).is_some()) {
                return Some(never("one of its conditions always fails").with_note(*span, "this one"));
            }
            return Some(never(&format!("the condition {} is never true", quoted(&show(program, condition, &[])))));
        }
    }
    // A built-in that applies to free variables applies to whatever they stand for.
    let is_constructor = |sym: Sym| program.symbol(sym).role == Role::Constructor;
    let applies = Builtin::of(rule.root).is_some()
        && rule.patterns.iter().flat_map(Expr::symbols).all(is_constructor)
        && evaluator.builtin_applies(&Expr::Apply(rule.root, rule.patterns.clone()), budget);
    applies.then(|| never("the built-in always applies here, and comes before the rules"))
}

/// Whether one comparison implies another, as `n > 10` does `n >= 5`.
fn is_narrower(program: &Program, held: &Expr, needed: &Expr) -> bool {
    bounds(program, held).zip(bounds(program, needed)).is_some_and(|((term, narrow), (other, wide))| {
        term == other && wide.contains(narrow.start()) && wide.contains(narrow.end())
    })
}

/// The term that a condition compares with an integer, and the values for which it is true.
fn bounds<'e>(program: &Program, condition: &'e Expr) -> Option<(&'e Expr, RangeInclusive<i64>)> {
    let [term, Expr::Literal(Literal::Int(limit))] = condition.args() else { return None };
    let range = match Builtin::of(condition.head().filter(|&sym| program.rules_of(sym).is_empty())?)? {
        Builtin::Lt => i64::MIN..=limit - 1,
        Builtin::Le => i64::MIN..=*limit,
        Builtin::Eq => *limit..=*limit,
        Builtin::Ge => *limit..=i64::MAX,
        Builtin::Gt => limit + 1..=i64::MAX,
        _ => return None,
    };
    Some((term, range))
}
