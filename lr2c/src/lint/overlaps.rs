//! Rules that never fire, and overlaps whose results disagree.

use rustc_hash::FxHashSet;

use super::index::Index;
use super::unify::{Unifier, covers};
use super::witness::{Overlap, Search, Witness};
use super::{Budget, dead, theories};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Expr, Program, Rule, RuleId};

/// Work that each node of a left side pays for.
const ALLOWANCE: usize = 100;
/// Further work for the whole program, of which one symbol may use half.
const RESERVE: usize = 40_000_000;

pub fn warnings(program: &Program, confluence: bool) -> Vec<Diagnostic> {
    let program = &*program.with_sort_tests();
    let left_sides: Vec<Expr> =
        program.rules.iter().map(|rule| Expr::Apply(rule.root, rule.patterns.clone())).collect();
    let mut linter = Linter {
        program,
        confluence,
        left_sides: &left_sides,
        index: Index::new(),
        search: Search::new(program),
        budget: Budget(0),
        reserve: RESERVE,
        warnings: Vec::new(),
    };
    let numbers = |rules: &Vec<RuleId>| {
        rules.iter().filter(|id| !program.rule(**id).is_hidden()).map(|id| id.0 as usize).collect::<Vec<usize>>()
    };
    let firing: Vec<Vec<usize>> =
        program.definitions.iter().map(|rules| linter.within_budget(numbers(rules), Linter::against_earlier)).collect();
    // A part of a left side may overlap any rule, so this waits until the index has them all.
    for rules in firing {
        linter.within_budget(rules.clone(), |linter, number| {
            let warning = linter.inside(number).or_else(|| linter.through_longer_term(number, &rules));
            linter.warnings.extend(warning);
            true
        });
    }
    // A rule's variants share its place.
    let mut seen = FxHashSet::default();
    linter.warnings.retain(|warning| program.signature.identities.is_empty() || seen.insert(warning.span));
    linter.warnings
}

struct Linter<'a> {
    program: &'a Program,
    /// Whether a special case before a more general rule is worth a warning.
    confluence: bool,
    left_sides: &'a [Expr],
    /// The rules so far that can fire.
    index: Index<'a>,
    search: Search<'a>,
    budget: Budget,
    reserve: usize,
    warnings: Vec<Diagnostic>,
}

impl<'a> Linter<'a> {
    /// Examines rules of one symbol for as long as its budget lasts, and returns those that pass.
    fn within_budget(&mut self, rules: Vec<usize>, examine: impl Fn(&mut Self, usize) -> bool) -> Vec<usize> {
        let size: usize = rules.iter().map(|number| self.left_sides[*number].subterms().count()).sum();
        let loan = self.reserve / 2;
        self.budget = Budget(loan + ALLOWANCE * size);
        let mut passed: Vec<usize> = Vec::new();
        for number in rules {
            passed.extend(examine(self, number).then_some(number));
            if self.budget.is_spent() {
                let message = "this symbol's rules overlap too much to compare them all; the search stopped here";
                self.warnings.push(Diagnostic::warning(self.program.rules[number].span, message));
                break;
            }
        }
        self.reserve -= loan.saturating_sub(self.budget.0);
        passed
    }

    /// Whether the rule can fire, in which case it joins the index.
    fn against_earlier(&mut self, number: usize) -> bool {
        let earlier = self.index.candidates(&self.left_sides[number], &mut self.budget);
        let (rule, evaluator) = (&self.program.rules[number], &self.search.evaluator);
        let never = dead::never_fires(self.program, rule, &earlier, evaluator, &mut self.budget);
        let fires = never.is_none();
        let rules = &self.program.rules;
        let is_sibling = |other: &usize| rules[number].is_variant && rules[*other].span == rules[number].span;
        let rivals: Vec<usize> = earlier.iter().copied().filter(|other| !is_sibling(other)).collect();
        let warning = if fires { self.at_root(number, &rivals) } else { never.filter(|_| !rules[number].is_variant) };
        self.warnings.extend(warning);
        if fires {
            self.index.insert(&self.left_sides[number], number);
        }
        fires
    }

    fn at_root(&mut self, number: usize, earlier: &[usize]) -> Option<Diagnostic> {
        let (rule, left) = (&self.program.rules[number], &self.left_sides[number]);
        let swapped = match &rule.patterns[..] {
            [first, second] if self.program.symbol(rule.root).theory.is_comm() => {
                Some(Expr::Apply(rule.root, vec![second.clone(), first.clone()]))
            }
            _ => None,
        };
        let (left_sides, confluence) = (self.left_sides, self.confluence);
        let rivals = |earlier: &[usize]| -> Vec<usize> {
            let is_special = |other: usize| swapped.iter().chain([left]).any(|it| covers(it, &left_sides[other]));
            earlier.iter().copied().filter(|other| confluence || !is_special(*other)).collect()
        };
        self.budget.spend(earlier.len() * left.subterms().count());
        let mut found = self.first_witness(rule, left, left, &rivals(earlier));
        if let (None, Some(swapped)) = (&found, &swapped) {
            let mut earlier = self.index.candidates(swapped, &mut self.budget);
            earlier.retain(|&other| !rule.is_variant || self.program.rules[other].span != rule.span);
            found = self.first_witness(rule, swapped, swapped, &rivals(&earlier));
        }
        let (other, Witness { term, results: [loser, winner], is_certain }) = found?;
        let verb = if is_certain { "disagree" } else { "may disagree" };
        let message = format!("two rules overlap on {} and {verb}: this one gives {}", quoted(&term), quoted(&loser));
        Some(
            Diagnostic::warning(rule.span, message)
                .with_note(
                    self.program.rules[other].span,
                    format!("this earlier rule wins, and gives {}", quoted(&winner)),
                )
                .with_help(
                    "if the order is not meant to decide, make the left sides or the conditions exclude each other",
                ),
        )
    }

    /// An overlap of two rules of an `assoc` symbol that each take some arguments of one term.
    fn through_longer_term(&mut self, number: usize, firing: &[usize]) -> Option<Diagnostic> {
        let (program, rule) = (self.program, &self.program.rules[number]);
        let is_reported = || self.warnings.iter().any(|warning| warning.span == Some(rule.span));
        if !program.symbol(rule.root).theory.is_assoc() || is_reported() {
            return None;
        }
        // With variables, a rule mostly differs from itself only in the order of stuck calls.
        let is_rival = |other: &&Rule| other.span != rule.span || other.variables.len() + rule.variables.len() == 0;
        let rivals = firing.iter().take_while(|&&other| other <= number).map(|&other| &program.rules[other]);
        let (other, Witness { term, results: [own, theirs], .. }) = rivals.filter(is_rival).find_map(|other| {
            let overlaps = theories::overlaps(program, rule, other, !self.confluence, &mut self.budget);
            let mut witnesses = overlaps.iter().filter_map(|overlap| self.search.witness(overlap, &mut self.budget));
            Some((other, witnesses.find(|witness| witness.is_certain)?))
        })?;
        let subject = if other.span == rule.span { "two uses of this rule" } else { "two rules" };
        let message =
            format!("{subject} overlap on {} and disagree: this one leads to {}", quoted(&term), quoted(&own));
        Some(
            Diagnostic::warning(rule.span, message)
                .with_note(
                    other.span,
                    format!("this rule rewrites other arguments, which leads to {}", quoted(&theirs)),
                )
                .with_help("the program is not confluent, so either may be the result; add a rule that joins them"),
        )
    }

    /// An overlap of another rule with a part of this one's left side.
    fn inside(&mut self, number: usize) -> Option<Diagnostic> {
        let (rule, left) = (&self.program.rules[number], &self.left_sides[number]);
        let program = self.program;
        let is_call = |part: &&Expr| matches!(part, Expr::Apply(sym, _) if !program.rules_of(*sym).is_empty());
        let (other, witness) = left.subterms().skip(1).filter(is_call).find_map(|part| {
            let others =
                if self.budget.is_spent() { Vec::new() } else { self.index.candidates(part, &mut self.budget) };
            self.first_witness(rule, left, part, &others)
        })?;
        let [outer, inner] = witness.results.map(|result| quoted(&result));
        let message = format!("two rules overlap on {} and disagree: this one leads to {outer}", quoted(&witness.term));
        Some(
            Diagnostic::warning(rule.span, message)
                .with_note(
                    program.rules[other].span,
                    format!("this rule rewrites a part of it, which leads to {inner}"),
                )
                .with_help("the program is not confluent, so either may be the result; add a rule that joins them"),
        )
    }

    /// The first of `others` that disagrees with `rule` when it rewrites `part` of `left`.
    fn first_witness(&mut self, rule: &Rule, left: &Expr, part: &Expr, others: &[usize]) -> Option<(usize, Witness)> {
        others.iter().find_map(|&other| {
            if self.budget.is_spent() {
                return None;
            }
            let overlap = self.overlap(rule, left, part, other)?;
            if !self.confluence && std::ptr::eq(left, part) && self.is_settled(&overlap.term, other) {
                return None;
            }
            let witness = self.search.witness(&overlap, &mut self.budget)?;
            // Rule order hides nothing inside a left side, so a mere doubt is not worth a warning there.
            (witness.is_certain || std::ptr::eq(left, part)).then_some((other, witness))
        })
    }

    /// Whether a rule before the one with this number takes all of an overlap, and so decides it.
    fn is_settled(&mut self, overlap: &Expr, number: usize) -> bool {
        let takes =
            |first: usize| self.program.rules[first].conditions.is_empty() && covers(&self.left_sides[first], overlap);
        self.index.candidates(overlap, &mut self.budget).into_iter().take_while(|first| *first < number).any(takes)
    }

    fn overlap<'r>(&mut self, rule: &'r Rule, left: &Expr, part: &Expr, number: usize) -> Option<Overlap<'r>>
    where
        'a: 'r,
    {
        const ROOM: usize = 50_000;
        let (other, shift) = (&self.program.rules[number], rule.variables.len() as u32);
        let unifier = Unifier::new((part, 0), (&self.left_sides[number], shift))?;
        let mut room = ROOM;
        let mut instance =
            |term, swap: bool| unifier.instance(term, swap.then_some((part, (&other.right, shift))), &mut room);
        let conditions = other.conditions.iter().map(|c| (c, shift)).chain(rule.conditions.iter().map(|c| (c, 0)));
        let build = || {
            Some(Overlap {
                term: instance((left, 0), false)?,
                conditions: conditions.map(|condition| instance(condition, false)).collect::<Option<_>>()?,
                results: [instance((&rule.right, 0), false)?, instance((left, 0), true)?],
                names: rule.variables.iter().chain(&other.variables).map(String::as_str).collect(),
            })
        };
        let overlap = build();
        self.budget.spend(ROOM - room);
        overlap
    }
}
