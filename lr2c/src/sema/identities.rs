//! Makes a rule for each way in which an identity can match, so that no engine or analysis sees one
//! in a left side. Where `+` has the identity 0, `f(u + c) -> c` gains the *variant* `f(u) -> 0`.

use std::collections::VecDeque;

use lr2_runtime::signature::Ground;
use rustc_hash::FxHashSet;

use crate::program::{Expr, Rule, Signature, Sym, Var};

/// The most rules that one may become.
pub const MOST_VARIANTS: usize = 1024;

/// By variable, the identity that it takes.
type Taken = Vec<Option<Expr>>;

/// The rule and then its variants, those in which fewer variables take an identity first. `None`
/// if they are too many.
pub fn expand(signature: &Signature, rule: Rule) -> Option<Vec<Rule>> {
    let left = Expr::Apply(rule.root, rule.patterns.clone());
    if !left.symbols().any(|sym| signature.identity(sym).is_some()) {
        return Some(vec![rule]);
    }
    let mut rules = Vec::new();
    let mut waiting = VecDeque::from([vec![None; rule.variables.len()]]);
    let mut seen: FxHashSet<Taken> = FxHashSet::default();
    while let Some(taken) = waiting.pop_front() {
        let left = simplify(signature, &left, &taken);
        let patterns = match &left {
            Expr::Apply(root, patterns) if *root == rule.root => patterns.clone(),
            Expr::Var(var) if is_idle(signature, &rule, *var) => vec![left.clone(), Expr::Var(Var(taken.len() as u32))],
            // It can never fire, and `check` says so.
            _ if seen.is_empty() => return Some(vec![rule]),
            _ => continue,
        };
        let is_whole = matches!(left, Expr::Var(_));
        rules.push(Rule { is_variant: !seen.is_empty(), ..instance(&rule, patterns, &taken, is_whole) });
        for (var, identity) in left.subterms().flat_map(|term| takers(signature, &rule, term)) {
            let mut more = taken.clone();
            more[var.0 as usize] = Some(identity);
            if seen.insert(more.clone()) {
                waiting.push_back(more);
            }
        }
        if rules.len() > MOST_VARIANTS {
            return None;
        }
    }
    Some(rules)
}

/// The rule as it would be if all the arguments of its root but one variable took the identity, and
/// that variable, which it reads, the whole term. No such variant is made.
#[cfg(feature = "cli")]
pub fn with_whole_term(signature: &Signature, rule: &Rule) -> Option<Rule> {
    let left = Expr::Apply(rule.root, rule.patterns.clone());
    let takers = takers(signature, rule, &left);
    let variables = rule.patterns.iter().filter_map(|arg| if let Expr::Var(var) = arg { Some(*var) } else { None });
    let fits = |var: &Var| rule.sort_tests().all(|(own, sort)| own != *var || signature.admits(sort, rule.root));
    variables.filter(|var| fits(var) && rule.right.variables().any(|it| it == *var)).find_map(|whole| {
        let mut taken = vec![None; rule.variables.len()];
        takers.iter().filter(|it| it.0 != whole).for_each(|(var, it)| taken[var.0 as usize] = Some(it.clone()));
        (simplify(signature, &left, &taken) == Expr::Var(whole))
            .then(|| instance(rule, vec![Expr::Var(whole)], &taken, true))
    })
}

pub fn identity(signature: &Signature, sym: Sym) -> Option<Expr> {
    match signature.identity(sym)? {
        Ground::Literal(literal) => Some(Expr::Literal(literal.clone())),
        Ground::Apply(constant, _) => Some(Expr::Apply(*constant, Vec::new())),
        Ground::Immediate(_) => None,
    }
}

/// The arguments of a term that may take the identity of its head.
fn takers(signature: &Signature, rule: &Rule, term: &Expr) -> Vec<(Var, Expr)> {
    let Some(identity) = term.head().and_then(|sym| identity(signature, sym)) else { return Vec::new() };
    let fits = |var: &Var| {
        rule.sort_tests().all(|(own, sort)| own != *var || identity.head().is_some_and(|it| signature.admits(sort, it)))
    };
    let variables = term.args().iter().filter_map(|arg| if let Expr::Var(var) = arg { Some(*var) } else { None });
    variables.filter(fits).map(|var| (var, identity.clone())).collect()
}

/// Whether a variable may stand for the whole term that is being rewritten. One that a condition or
/// the right side reads would have that term rewritten again, for ever.
fn is_idle(signature: &Signature, rule: &Rule, var: Var) -> bool {
    let mut reading = rule.bodies().filter(|body| body.sort_test().is_none());
    !reading.any(|body| body.variables().any(|it| it == var))
        && rule.sort_tests().all(|(own, sort)| own != var || signature.admits(sort, rule.root))
}

/// A pattern with these identities in it, once they have vanished.
fn simplify(signature: &Signature, pattern: &Expr, taken: &[Option<Expr>]) -> Expr {
    let Expr::Apply(sym, args) = pattern else { return fill(pattern, taken) };
    let identity = identity(signature, *sym);
    let mut kept = Vec::new();
    for arg in args {
        match simplify(signature, arg, taken) {
            Expr::Apply(inner, inside) if inner == *sym && signature.symbol(inner).theory.is_assoc() => {
                kept.extend(inside)
            }
            arg if Some(&arg) == identity.as_ref() => {}
            arg => kept.push(arg),
        }
    }
    match identity {
        Some(identity) if kept.len() < 2 => kept.pop().unwrap_or(identity),
        _ => Expr::Apply(*sym, kept),
    }
}

fn fill(term: &Expr, values: &[Option<Expr>]) -> Expr {
    match term {
        Expr::Var(var) => values[var.0 as usize].clone().unwrap_or_else(|| term.clone()),
        Expr::Apply(sym, args) => Expr::Apply(*sym, args.iter().map(|arg| fill(arg, values)).collect()),
        Expr::Literal(_) => term.clone(),
    }
}

/// The rule with other patterns, and its variables numbered afresh. If the patterns only split a
/// variable that `is_whole`, its sort is known to fit.
fn instance(rule: &Rule, patterns: Vec<Expr>, taken: &[Option<Expr>], is_whole: bool) -> Rule {
    let (mut values, mut variables) = ([taken, &[None]].concat(), Vec::new());
    for var in patterns.iter().flat_map(Expr::variables).map(|var| var.0 as usize) {
        if values[var].is_none() {
            values[var] = Some(Expr::Var(Var(variables.len() as u32)));
            variables.push(rule.variables.get(var).map_or("_", String::as_str).to_owned());
        }
    }
    let is_settled = |test: &Expr| test.sort_test().is_some_and(|(var, _)| is_whole || taken[var.0 as usize].is_some());
    let open = rule.conditions.iter().zip(&rule.condition_spans).filter(|(test, _)| !is_settled(test));
    let (conditions, condition_spans) = open.map(|(test, span)| (fill(test, &values), *span)).unzip();
    let patterns = patterns.iter().map(|pattern| fill(pattern, &values)).collect();
    Rule { patterns, conditions, condition_spans, right: fill(&rule.right, &values), variables, ..rule.clone() }
}
