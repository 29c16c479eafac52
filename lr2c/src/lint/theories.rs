//! What only theories bring about: overlaps through a longer term, and loops through an identity.

use rustc_hash::FxHashSet;

use super::evaluator::{Evaluator, Outcome};
use super::unify::{Unifier, covers, fill};
use super::witness::{Overlap, Search};
use super::{Budget, left_sides};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Expr, Program, Rule};

/// How many ways to share arguments are tried for two rules.
const MOST_SHARINGS: usize = 64;

/// For each argument of one left side, the argument of the other that is the same element.
type Sharing = Vec<Option<usize>>;

/// The terms that two rules of one `assoc` symbol both rewrite, each at some of the arguments.
/// With `skips_special`, there are none if `earlier` is a special case of `later`.
pub fn overlaps<'r>(
    program: &Program,
    later: &'r Rule,
    earlier: &'r Rule,
    skips_special: bool,
    budget: &mut Budget,
) -> Vec<Overlap<'r>> {
    let is_comm = program.symbol(later.root).theory.is_comm();
    let mut sharings = Vec::new();
    if is_comm {
        share_any(&later.patterns, &earlier.patterns, &mut Vec::new(), &mut sharings, budget);
    } else {
        let (own, other) = (later.patterns.len() as isize, earlier.patterns.len() as isize);
        let at = |offset| {
            (0..own).map(|it| Some(it + offset).filter(|it| (0..other).contains(it)).map(|it| it as usize)).collect()
        };
        sharings.extend((1 - own..other).take(MOST_SHARINGS).map(at));
    }
    let shared = |sharing: &Sharing| {
        let pairs = later
            .patterns
            .iter()
            .zip(sharing)
            .filter_map(|(own, it)| Some((own.clone(), earlier.patterns[(*it)?].clone())));
        let (own, other) = pairs.unzip();
        [own, other].map(|parts| Expr::Apply(later.root, parts))
    };
    let is_special = |sharing: &Sharing| {
        let [general, special] = shared(sharing);
        !sharing.contains(&None) && covers(&general, &special)
    };
    if skips_special && !std::ptr::eq(later, earlier) && sharings.iter().any(is_special) {
        return Vec::new();
    }
    let shift = later.variables.len() as u32;
    let overlap = |sharing: &Sharing| {
        let [own, other] = shared(sharing);
        let mut room = 5_000;
        budget.spend(own.subterms().count());
        let unifier = Unifier::new((&own, 0), (&other, shift))?;
        let mut instance = |term, shift| unifier.instance((term, shift), None, &mut room);
        // Each element of the longer term, and whether each of the rules takes it.
        let first = sharing.iter().flatten().next().copied().filter(|_| !is_comm).unwrap_or(0);
        let others = |places: std::ops::Range<usize>| {
            places.filter(|&it| !sharing.contains(&Some(it))).map(|it| (&earlier.patterns[it], shift, [false, true]))
        };
        let own = later.patterns.iter().zip(sharing).map(|(part, it)| (part, 0, [true, it.is_some()]));
        let parts = others(0..first).chain(own).chain(others(first..earlier.patterns.len()));
        let mut elements: Vec<(Expr, [bool; 2])> =
            parts.map(|(part, shift, takers)| Some((instance(part, shift)?, takers))).collect::<Option<_>>()?;
        if is_comm {
            elements.sort_by_key(|(element, _)| element.head());
        }
        let result = |side: usize, right: Expr| {
            let at = elements.iter().position(|(_, takers)| takers[side]).unwrap_or(0);
            let mut rest: Vec<Expr> =
                elements.iter().filter(|(_, takers)| !takers[side]).map(|it| it.0.clone()).collect();
            rest.insert(at, right);
            if rest.len() == 1 { rest.remove(0) } else { Expr::Apply(later.root, rest) }
        };
        let results = [result(0, instance(&later.right, 0)?), result(1, instance(&earlier.right, shift)?)];
        let conditions =
            earlier.conditions.iter().map(|it| (it, shift)).chain(later.conditions.iter().map(|it| (it, 0)));
        let conditions = conditions.map(|(test, shift)| instance(test, shift)).collect::<Option<_>>()?;
        let names = later.variables.iter().chain(&earlier.variables).map(String::as_str).collect();
        let term = Expr::Apply(later.root, elements.into_iter().map(|(element, _)| element).collect());
        Some(Overlap { term, conditions, results, names })
    };
    sharings.iter().filter_map(overlap).collect()
}

/// Adds each way to go on from `sharing`, apart from those that only swap equal arguments.
fn share_any(own: &[Expr], others: &[Expr], sharing: &mut Sharing, all: &mut Vec<Sharing>, budget: &mut Budget) {
    if all.len() == MOST_SHARINGS || !budget.spend(others.len()) {
        return;
    }
    let Some(part) = own.get(sharing.len()) else {
        return all.extend(sharing.iter().any(Option::is_some).then(|| sharing.clone()));
    };
    let mut seen = FxHashSet::default();
    let is_twin_alone = own.iter().zip(sharing.iter()).any(|(twin, it)| twin == part && it.is_none());
    let may_meet = |other: &Expr| part.head().zip(other.head()).is_none_or(|(a, b)| a == b);
    let is_open = |&place: &usize| !is_twin_alone && !sharing.contains(&Some(place)) && may_meet(&others[place]);
    let places: Vec<usize> = (0..others.len()).filter(is_open).filter(|&place| seen.insert(&others[place])).collect();
    for choice in places.into_iter().map(Some).chain([None]) {
        sharing.push(choice);
        share_any(own, others, sharing, all, budget);
        sharing.pop();
    }
}

/// Warnings about rules that have their own identity as an argument, or loop where a variable takes one.
pub fn identity_warnings(program: &Program) -> Vec<Diagnostic> {
    if program.signature.identities.is_empty() {
        return Vec::new();
    }
    let mut plain = program.clone();
    plain.definitions.iter_mut().for_each(|rules| rules.retain(|&id| !program.rule(id).is_variant));
    let left_sides = left_sides(program);
    let (search, without) = (Search::new(program, &left_sides), Evaluator::new(&plain));
    let mut budget = Budget(20_000_000);
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for rule in program.rules.iter().filter(|rule| !rule.is_hidden()) {
        let identity = crate::sema::identity(&program.signature, rule.root);
        if identity.is_some_and(|it| rule.patterns.contains(&it)) {
            let message = "this rule can never fire: the identity has vanished before rules are tried";
            warnings.push(Diagnostic::warning(rule.span, message).with_help("remove it"));
        }
        if !rule.is_variant {
            warnings.extend(whole_term_warning(program, rule, &search, &mut budget));
        }
        let is_new = warnings.last().is_none_or(|last| last.span != Some(rule.span));
        if !rule.is_variant || !is_new || budget.is_spent() || !recurses(program, rule, true, &mut budget) {
            continue;
        }
        let rule = rule.with_sort_tests();
        let names = rule.variables.iter().map(String::as_str).collect();
        let term = Expr::Apply(rule.root, rule.patterns.clone());
        let results = [rule.right.clone(), term.clone()];
        let call = Overlap { term, conditions: rule.conditions.clone(), results, names };
        // On free variables an `if` is stuck, and then any recursion in its branches is endless. A value
        // that was guessed may also be one that the recursion is not meant for.
        let is_sure = call.term.variables().next().is_none() || recurses(program, &rule, false, &mut budget);
        let (mut endless, mut has_ended) = (None, false);
        let returning = search.find(&call, &search.choices(&call), &mut budget, |values, budget| {
            let (term, result) = (fill(&call.term, values), fill(&rule.right, values));
            if search.evaluator.normalize(&term, budget) != Outcome::Unfinished {
                has_ended = true;
            } else if result.subterms().any(|part| *part == term) {
                return Some((term, result));
            } else if is_sure && endless.is_none() && without.normalize(&term, budget) != Outcome::Unfinished {
                endless = Some((term, result));
            }
            None
        });
        if let Some((term, result)) = returning.or(endless.filter(|_| !has_ended)) {
            let [term, result] = search.quoted(&call, [&term, &result]);
            let message = format!("this rule loops when a variable takes the identity: {term} becomes {result}");
            let help = "give the variable a sort that the identity does not have, or rule it out after `when`";
            warnings.push(Diagnostic::warning(rule.span, message).with_help(help));
        }
    }
    warnings
}

/// For a rule such as `f(x, x, r) -> f(x, r)`, which matches every term of `f` once `x` is the identity.
fn whole_term_warning(program: &Program, rule: &Rule, search: &Search<'_>, budget: &mut Budget) -> Option<Diagnostic> {
    let matches_all =
        rule.variables.len() == 2 && rule.patterns.len() == 2 && rule.conditions.is_empty() && rule.sorts.is_empty();
    let whole = crate::sema::with_whole_term(&program.signature, &rule.with_sort_tests()).filter(|_| !matches_all)?;
    let holds = |test: &Expr| test.variables().next().is_none() && search.evaluator.normalize(test, budget).is_true();
    whole.conditions.iter().all(holds).then(|| {
        let name = quoted(&whole.variables[0]);
        let message =
            format!("this rule would loop if {name} took the whole term, and the other variables the identity");
        Diagnostic::warning(rule.span, message)
            .with_help("such a match is never made; to say so, give those variables a sort")
    })
}

/// Whether a rule's right side can lead to a call of its own symbol, perhaps `through_branches`.
fn recurses(program: &Program, rule: &Rule, through_branches: bool, budget: &mut Budget) -> bool {
    let (mut waiting, mut seen) = (vec![&rule.right], FxHashSet::default());
    while let Some(term) = waiting.pop().filter(|_| budget.spend(1)) {
        let Expr::Apply(sym, args) = term else { continue };
        if *sym == rule.root {
            return true;
        }
        let branches = matches!(Builtin::of(*sym), Some(Builtin::If | Builtin::And | Builtin::Or));
        waiting.extend(&args[..if branches && !through_branches { 1 } else { args.len() }]);
        if seen.insert(sym) {
            waiting.extend(program.rules_of(*sym).iter().map(|&id| &program.rule(id).right));
        }
    }
    false
}
