//! Joins a consumer of a list with its producer, so that the cells between them are never built.
//!
//! The version has the producer's rules, with the consumer round each right side. Where that right
//! side is a cell, the consumer's rule is applied at once, and its call on the producer's next call
//! is the version again. An `if` in the producer becomes a rule for `true` and one for `false`, since
//! moving the consumer inside it would change the result where the test is stuck.

use std::rc::Rc;

use super::sharing::Sharing;
use super::{Recipe, Specialiser, fill, renumbered, variables};
use crate::program::{Builtin, Expr, Literal, Overlap, Rule, Sym, Table, Theory, Var, overlap};

/// The most branches of a producer, and rules of a consumer.
const MOST_BRANCHES: usize = 12;
/// The most nodes in the source of a version.
const LARGEST_SOURCE: usize = 80;

/// Each term that a right side may choose, with the tests that lead to it.
fn branches(right: &Expr) -> Vec<(Vec<Expr>, &Expr)> {
    let (mut found, mut waiting) = (Vec::new(), vec![(Vec::new(), right)]);
    while let Some((tests, term)) = waiting.pop().filter(|_| found.len() <= MOST_BRANCHES) {
        match term.args() {
            [test, yes, no] if term.is(Builtin::If) && tests.len() < MOST_BRANCHES => {
                let fails = Expr::builtin(Builtin::Eq, vec![test.clone(), Expr::builtin(Builtin::False, Vec::new())]);
                waiting
                    .extend([(fails, no), (test.clone(), yes)].map(|(it, next)| ([&tests[..], &[it]].concat(), next)));
            }
            _ => found.push((tests, term)),
        }
    }
    found
}

/// What the built-in does with `[first .. last]`.
fn progression() -> Rule {
    let ([first, last], of) = ([0, 1].map(|number| Expr::Var(Var(number))), Expr::builtin);
    let next = of(Builtin::Add, vec![first.clone(), Expr::Literal(Literal::Int(1))]);
    let cell = of(Builtin::Cons, vec![first.clone(), of(Builtin::Range, vec![next, last.clone()])]);
    let is_empty = of(Builtin::Gt, vec![first.clone(), last.clone()]);
    let right = of(Builtin::If, vec![is_empty, of(Builtin::Nil, Vec::new()), cell]);
    Rule {
        conditions: [&first, &last].map(|bound| of(Builtin::IsInt, vec![bound.clone()])).into(),
        variables: vec!["first".to_string(), "last".to_string()],
        text: "[first .. last]".to_string(),
        ..Rule::hidden(Builtin::Range.sym(), vec![first, last], right)
    }
}

/// Whether a rule asks only if the list at `place` is empty.
fn consumes(rule: &Rule, place: usize) -> bool {
    let (list, are_variables) = (&rule.patterns[place], |all: &[Expr]| all.iter().all(|it| matches!(it, Expr::Var(_))));
    (list.is(Builtin::Nil) || list.is(Builtin::Cons))
        && [&rule.patterns[..place], list.args(), &rule.patterns[place + 1..]].into_iter().all(are_variables)
        && rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len()
}

fn written(rules: &[Rule]) -> impl Iterator<Item = &Rule> + Clone {
    rules.iter().filter(|rule| !rule.is_hidden())
}

/// `outer`, with `inner` in the place of one of them.
fn spliced(outer: &[Expr], place: usize, inner: &[Expr]) -> Vec<Expr> {
    [&outer[..place], inner, &outer[place + 1..]].concat()
}

impl Specialiser<'_> {
    /// Fuses what can be in the rules of one symbol. A list with two users must be built.
    pub(super) fn fuse_within(&mut self, rules: &mut [&mut Rule]) {
        let sharing = Sharing::new(&self.program, rules.iter().map(|rule| &**rule));
        for (rule, is_shared) in rules.iter_mut().zip(sharing.by_rule()) {
            let mut is_shared = is_shared.into_iter();
            rule.conditions.iter_mut().chain([&mut rule.right]).for_each(|body| _ = self.fuse(body, &mut is_shared));
        }
    }

    /// Gives whether the term is shared.
    fn fuse(&mut self, term: &mut Expr, is_shared: &mut impl Iterator<Item = bool>) -> bool {
        if let Expr::Apply(consumer, args) = term {
            let shared: Vec<bool> = args.iter_mut().map(|arg| self.fuse(arg, is_shared)).collect();
            let fused = (0..args.len()).filter(|place| !shared[*place]).find_map(|place| {
                let Expr::Apply(producer, inner) = &args[place] else { return None };
                Some(Expr::Apply(self.fused(*consumer, place, *producer)?, spliced(args, place, inner)))
            });
            fused.into_iter().for_each(|fused| *term = fused);
        }
        is_shared.next().expect("each subterm has an answer")
    }

    fn fused(&mut self, consumer: Sym, place: usize, producer: Sym) -> Option<Sym> {
        let recipe = Recipe::Fused { consumer, place, producer };
        if let Some(known) = self.by_recipe.get(&recipe) {
            return Some(*known);
        }
        // First-order rules that a user wrote out by hand are left as they are.
        let is_general = |sym: Sym| self.versions.contains_key(&sym) || self.written.is_in_library(sym);
        let is_fused = matches!(self.versions.get(&consumer).map(|it| &it.recipe), Some(Recipe::Fused { .. }));
        if is_fused || !(is_general(consumer) || is_general(producer)) || !self.is_plain(consumer) {
            return None;
        }
        let rules = self.rules_of(consumer)?;
        if rules.len() > MOST_BRANCHES || !written(&rules).all(|rule| consumes(rule, place)) {
            return None;
        }
        self.producing(producer).filter(|rules| self.is_producer(rules))?;
        let (outer, inner) = (self.program.symbol(consumer).arity(), self.program.symbol(producer).arity());
        let list = fill(&self.source(producer), &variables(place..place + inner));
        let args = [variables(0..place), vec![list], variables(place + inner..outer + inner - 1)].concat();
        let source = fill(&self.source(consumer), &args);
        if source.subterms().count() > LARGEST_SOURCE { None } else { self.version(recipe, source, Table::None) }
    }

    /// Whether a symbol is defined by rules alone, and has no table to go through.
    pub(super) fn is_plain(&self, sym: Sym) -> bool {
        let is_defined =
            || Builtin::of(sym).is_none() && self.written.hidden(sym).is_none() && !self.live(sym).is_empty();
        (self.versions.contains_key(&sym) || is_defined())
            && self.is_free(sym)
            && self.plan.tables[sym.index()] == Table::None
    }

    fn is_free(&self, sym: Sym) -> bool {
        self.program.symbol(sym).theory == Theory::Free
    }

    fn producing(&mut self, sym: Sym) -> Option<Rc<[Rule]>> {
        let counts = [Builtin::Add, Builtin::Gt, Builtin::Eq].iter().all(|builtin| self.is_free(builtin.sym()));
        match Builtin::of(sym) {
            Some(Builtin::Range) if counts => Some(Rc::new([progression()])),
            _ if counts && self.is_plain(sym) => self.rules_of(sym),
            _ => None,
        }
    }

    /// Whether each branch is a cell or may lead to one. Rules that agree may race, and are left alone.
    fn is_producer(&self, rules: &[Rule]) -> bool {
        let leads_on = |term: &Expr| match term {
            Expr::Apply(sym, _) => {
                matches!(Builtin::of(*sym), Some(Builtin::Nil | Builtin::Cons | Builtin::Range)) || self.is_plain(*sym)
            }
            _ => false,
        };
        let all: Vec<_> = written(rules).flat_map(|rule| branches(&rule.right)).take(MOST_BRANCHES + 1).collect();
        let agrees = |(at, rule): (usize, &Rule)| {
            written(rules).take(at).any(|earlier| overlap(earlier, rule) == Overlap::Agree)
        };
        all.len() <= MOST_BRANCHES
            && all.iter().all(|(_, term)| leads_on(term))
            && rules.iter().flat_map(|rule| &rule.patterns).flat_map(Expr::symbols).all(|sym| self.is_free(sym))
            && !written(rules).enumerate().any(agrees)
    }

    pub(super) fn fused_rules(&mut self, version: Sym, consumer: Sym, place: usize, producer: Sym) -> Vec<Rule> {
        let consuming = self.rules_of(consumer).expect("the consumer's rules were made for the recipe");
        let producing = self.producing(producer).expect("the producer's rules were made for the recipe");
        let first = written(&consuming).next().expect("a consumer has rules");
        let name = |pattern: &Expr| pattern.variables().next().map_or("_", |var| &first.variables[var.0 as usize]);
        // The last rule of a version would become the last rule of this one.
        let count = producing.len() - usize::from(self.versions.contains_key(&producer));
        let mut rules = Vec::new();
        for (at, rule) in producing[..count].iter().enumerate() {
            let others = variables(rule.variables.len()..rule.variables.len() + first.patterns.len());
            let frame = Rule {
                root: version,
                patterns: spliced(&others, place, &rule.patterns),
                variables: rule
                    .variables
                    .iter()
                    .cloned()
                    .chain(first.patterns.iter().map(|it| name(it).into()))
                    .collect(),
                ..rule.clone()
            };
            let mut is_total = !rule.right.is(Builtin::If) && !rule.is_hidden();
            for (tests, term) in branches(&rule.right).into_iter().filter(|_| !rule.is_hidden()) {
                let args = spliced(&others, place, std::slice::from_ref(term));
                let outcomes = outcomes(consumer, &consuming, place, args);
                is_total &= outcomes.last().is_some_and(|(conditions, _)| conditions.is_empty());
                rules.extend(outcomes.into_iter().map(|(conditions, right)| {
                    let conditions = [&rule.conditions[..], &tests, &conditions].concat();
                    renumbered(Rule { conditions, right, ..frame.clone() })
                }));
            }
            // Once this rule of the producer has matched, a later one must not fire.
            if !is_total && producing[at + 1..count].iter().any(|later| overlap(rule, later) != Overlap::Apart) {
                let right = fill(&self.source(version), &frame.patterns);
                rules.push(renumbered(Rule { right, text: String::new(), ..frame }));
            }
        }
        rules
    }
}

/// The conditions and right sides that a consumer's call comes to, in order.
fn outcomes(consumer: Sym, rules: &[Rule], place: usize, args: Vec<Expr>) -> Vec<(Vec<Expr>, Expr)> {
    let list = &args[place];
    let Some(head) = [Builtin::Nil, Builtin::Cons].into_iter().find(|head| list.is(*head)) else {
        return vec![(Vec::new(), Expr::Apply(consumer, args))];
    };
    let outcome = |rule: &Rule| {
        let mut values = variables(0..rule.variables.len());
        let bound = spliced(&rule.patterns, place, rule.patterns[place].args());
        for (var, value) in bound.iter().flat_map(Expr::variables).zip(spliced(&args, place, list.args())) {
            values[var.0 as usize] = value;
        }
        (rule.conditions.iter().map(|condition| fill(condition, &values)).collect(), fill(&rule.right, &values))
    };
    written(rules).filter(|rule| rule.patterns[place].is(head)).map(outcome).collect()
}
