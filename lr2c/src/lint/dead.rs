//! Rules that can never fire.

use super::Budget;
use super::evaluator::{Evaluator, Outcome};
use super::index::Index;
use super::unify::{fill, subsumes};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym};

/// Work that each rule pays for, besides as much again for each node of its left side.
const ALLOWANCE: usize = 2_000;

/// Those that can be found without running any rule, so that the macros need no interpreter.
pub fn dead_rules(program: &Program) -> Vec<Diagnostic> {
    let program = &*program.with_sort_tests();
    let left_sides: Vec<Expr> =
        program.rules.iter().map(|rule| Expr::Apply(rule.root, rule.patterns.clone())).collect();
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
    let others = earlier.iter().map(|other| &program.rules[*other]);
    if let Some(general) =
        others.take_while(|_| budget.spend(size)).find(|other| subsumes(&program.signature, other, rule))
    {
        let warning = never("an earlier rule matches all that it matches");
        return Some(
            warning.with_note(general.span, "this rule wins").with_help("remove it, or move it above that rule"),
        );
    }
    let conditions = rule.conditions.iter().zip(&rule.condition_spans);
    for (condition, span) in conditions.filter(|(condition, _)| condition.variables().next().is_none()) {
        if matches!(evaluator.normalize(condition, budget), Outcome::Value(v) if v != "true") {
            if condition.symbols().any(|sym| program.hidden(sym).is_some()) {
                return Some(never("one of its conditions always fails").with_note(*span, "this one"));
            }
            return Some(never(&format!("the condition {} is never true", quoted(&evaluator.show(condition)))));
        }
    }
    // A built-in that applies to free variables applies to whatever they stand for.
    let is_constructor = |sym: Sym| program.symbol(sym).role == Role::Constructor;
    if Builtin::of(rule.root).is_some() && rule.patterns.iter().flat_map(Expr::symbols).all(is_constructor) {
        let free = evaluator.free_variables(rule.variables.iter().map(String::as_str));
        if evaluator.builtin_applies(&fill(&Expr::Apply(rule.root, rule.patterns.clone()), &free), budget) {
            return Some(never("the built-in always applies here, and comes before the rules"));
        }
    }
    None
}
