//! Rules that never fire, and overlaps whose results disagree.

use rustc_hash::FxHashSet;

use super::evaluator::Outcome;
use super::index::Index;
use super::intent::{Intent, Worth};
use super::show::show;
use super::unify::{Unifier, covers};
use super::witness::{Overlap, Search, Witness};
use super::{Budget, dead, left_sides, theories};
use crate::diagnostic::{Diagnostic, count, quoted};
use crate::program::{Expr, Program, Rule, RuleId};

/// Work that each node of a left side pays for.
const ALLOWANCE: usize = 100;
/// Further work for the whole program, of which one symbol may use half.
const RESERVE: usize = 40_000_000;
/// How many of the rules that one rule disagrees with, in one way, get a warning each.
const MOST_SHOWN: usize = 3;

pub fn warnings(program: &Program, confluence: bool) -> Vec<Diagnostic> {
    let program = &*program.with_sort_tests();
    let left_sides = left_sides(program);
    let mut linter = Linter {
        program,
        intent: (!confluence).then(|| Intent::new(program)),
        left_sides: &left_sides,
        index: Index::new(),
        search: Search::new(program, &left_sides),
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
            linter.inside(number);
            linter.through_longer_term(number, &rules);
            true
        });
    }
    // A rule's variants share its place.
    let mut seen = FxHashSet::default();
    linter.warnings.retain(|it| {
        program.signature.identities.is_empty() || seen.insert((it.span, it.notes.first().map(|note| note.0)))
    });
    linter.warnings
}

struct Linter<'a> {
    program: &'a Program,
    /// Without it, every disagreement is worth a warning.
    intent: Option<Intent<'a>>,
    left_sides: &'a [Expr],
    /// The rules so far that can fire.
    index: Index<'a>,
    search: Search<'a>,
    budget: Budget,
    reserve: usize,
    warnings: Vec<Diagnostic>,
}

/// Another rule that one disagrees with.
struct Finding<'a> {
    other: &'a Rule,
    is_certain: bool,
    /// The term, what the rule makes of it, and what the other does.
    texts: [String; 3],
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
        if let Some(never) = never {
            self.warnings.extend((!rule.is_variant).then_some(never));
            return false;
        }
        self.at_root(number, earlier);
        self.index.insert(&self.left_sides[number], number);
        true
    }

    /// Overlaps with the `earlier` rules, which win.
    fn at_root(&mut self, number: usize, earlier: Vec<usize>) {
        let (program, left) = (self.program, &self.left_sides[number]);
        let rule = &program.rules[number];
        let swapped = match &rule.patterns[..] {
            [first, second] if program.symbol(rule.root).theory.is_comm() => {
                Some(Expr::Apply(rule.root, vec![second.clone(), first.clone()]))
            }
            _ => None,
        };
        let mut pairs: Vec<(&Expr, usize)> = earlier.into_iter().map(|other| (left, other)).collect();
        if let Some(swapped) = &swapped {
            pairs.extend(self.index.candidates(swapped, &mut self.budget).into_iter().map(|other| (swapped, other)));
        }
        self.budget.spend(pairs.len() * left.subterms().count());
        pairs.retain(|&(_, other)| {
            let is_special = || swapped.iter().chain([left]).any(|it| covers(it, &self.left_sides[other]));
            let is_variant = rule.is_variant && program.rules[other].span == rule.span;
            !is_variant && (self.intent.is_none() || !is_special())
        });
        let findings = pairs.into_iter().filter_map(|(left, other)| self.against(rule, left, other)).collect();
        self.report(rule, findings, |Finding { other, is_certain, texts: [term, loser, winner] }| {
            let verb = if is_certain { "disagree" } else { "may disagree" };
            let help = "if the order is not meant to decide, make the left sides or the conditions exclude each other";
            Diagnostic::warning(rule.span, format!("two rules overlap on {term} and {verb}: this one gives {loser}"))
                .with_note(other.span, format!("this earlier rule wins, and gives {winner}"))
                .with_help(help)
        });
    }

    /// The disagreement, if any, with the earlier rule that has this number.
    fn against(&mut self, rule: &Rule, left: &Expr, number: usize) -> Option<Finding<'a>> {
        let (other, overlap) = (&self.program.rules[number], self.overlap(rule, left, left, number)?);
        let Some(intent) = &self.intent else { return self.finding(other, &overlap, |_| true) };
        let worth = intent.at_root(self.search.values(), other, rule, left, &overlap);
        if worth == Worth::Nothing || self.is_settled(&overlap.term, number) {
            return None;
        }
        // On some values a third rule comes before both.
        let is_wanted = |witness: &Witness, budget: &mut Budget| {
            worth.includes(witness)
                && !matches!(self.search.evaluator.normalize(&witness.term, budget),
                    Outcome::Value(value) if witness.is_certain && value != witness.results[1])
        };
        let witness = self.search.witness(&overlap, &mut self.budget, is_wanted)?;
        Some(self.describe(other, &overlap, &witness))
    }

    /// Overlaps of other rules with parts of this one's left side.
    fn inside(&mut self, number: usize) {
        let (program, left) = (self.program, &self.left_sides[number]);
        let rule = &program.rules[number];
        let mut findings = Vec::new();
        for part in left.subterms().skip(1).filter(|it| it.head().is_some_and(|sym| !program.rules_of(sym).is_empty()))
        {
            if self.budget.is_spent() {
                break;
            }
            let others = self.index.candidates(part, &mut self.budget);
            if let Some(other) = others.iter().find(|&&other| !rule.is_variant && self.always_takes(other, part)) {
                let part = quoted(&show(program, part, &rule.variables));
                let warning =
                    Diagnostic::warning(rule.span, format!("this rule can never fire: {part} is never stuck"))
                        .with_note(program.rules[*other].span, "this rule rewrites it first")
                        .with_help(
                            "a pattern matches a call only if no rule does; match its result, or remove the rule",
                        );
                self.warnings.push(warning);
                // The overlaps of such a rule bear only on confluence.
                if self.intent.is_some() {
                    return;
                }
            }
            let worth = self.intent.as_ref().map_or(Worth::All, |it| it.inside(self.search.values(), rule.root));
            findings.extend(others.into_iter().filter(|_| worth != Worth::Nothing).filter_map(|other| {
                let overlap = self.overlap(rule, left, part, other)?;
                // Rule order hides nothing inside a left side, so a mere doubt is not worth a warning there.
                self.finding(&program.rules[other], &overlap, |it| it.is_certain && worth.includes(it))
            }));
        }
        self.report(rule, findings, |Finding { other, texts: [term, outer, inner], .. }| {
            Diagnostic::warning(
                rule.span,
                format!("two rules overlap on {term} and disagree: this one leads to {outer}"),
            )
            .with_note(other.span, format!("this rule rewrites a part of it, which leads to {inner}"))
            .with_help("the part is rewritten first, so the outer rule misses this term; add a rule that joins them")
        });
    }

    /// Overlaps of two rules of an `assoc` symbol that each take some arguments of one term.
    fn through_longer_term(&mut self, number: usize, firing: &[usize]) {
        let (program, rule) = (self.program, &self.program.rules[number]);
        if !program.symbol(rule.root).theory.is_assoc() {
            return;
        }
        let own = self.warnings.iter().filter(|warning| warning.span == Some(rule.span));
        let reported: Vec<_> = own.filter_map(|warning| Some(warning.notes.first()?.0)).collect();
        // With variables, a rule mostly differs from itself only in the order of stuck calls.
        let is_rival = |other: &&Rule| {
            !reported.contains(&other.span)
                && (other.span != rule.span || other.variables.len() + rule.variables.len() == 0)
        };
        let rivals = firing.iter().take_while(|&&other| other <= number).map(|&other| &program.rules[other]);
        let findings = rivals.filter(is_rival).filter_map(|other| {
            let overlaps = theories::overlaps(program, rule, other, self.intent.is_some(), &mut self.budget);
            overlaps.iter().find_map(|overlap| self.finding(other, overlap, |witness| witness.is_certain))
        });
        let findings = findings.collect();
        self.report(rule, findings, |Finding { other, texts: [term, own, theirs], .. }| {
            let subject = if other.span == rule.span { "two uses of this rule" } else { "two rules" };
            Diagnostic::warning(rule.span, format!("{subject} overlap on {term} and disagree: this one leads to {own}"))
                .with_note(other.span, format!("this rule rewrites other arguments, which leads to {theirs}"))
                .with_help("the program is not confluent, so either may be the result; add a rule that joins them")
        });
    }

    fn finding(
        &mut self,
        other: &'a Rule,
        both: &Overlap<'_>,
        is_wanted: impl Fn(&Witness) -> bool,
    ) -> Option<Finding<'a>> {
        let witness = self.search.witness(both, &mut self.budget, |witness, _| is_wanted(witness))?;
        Some(self.describe(other, both, &witness))
    }

    fn describe(&self, other: &'a Rule, overlap: &Overlap<'_>, witness: &Witness) -> Finding<'a> {
        let Witness { term, results: [own, theirs], is_certain } = witness;
        Finding { other, is_certain: *is_certain, texts: self.search.quoted(overlap, [term, own, theirs]) }
    }

    /// Warns about the first few rules that this one disagrees with, the certain ones first, and names the rest.
    fn report(&mut self, rule: &Rule, mut findings: Vec<Finding<'a>>, warning: impl Fn(Finding<'a>) -> Diagnostic) {
        let mut seen = FxHashSet::default();
        findings.sort_by_key(|finding| !finding.is_certain);
        findings.retain(|finding| seen.insert(finding.other.span));
        let rest = findings.split_off(findings.len().min(MOST_SHOWN));
        self.warnings.extend(findings.into_iter().map(warning));
        if !rest.is_empty() {
            let places: Vec<&str> = rest.iter().map(|finding| &*finding.other.place).take(10).collect();
            let (places, more) = (places.join(", "), if places.len() < rest.len() { " and more" } else { "" });
            let message =
                format!("this rule disagrees with {}, left out here: {places}{more}", count(rest.len(), "more rule"));
            self.warnings.push(Diagnostic::warning(rule.span, message));
        }
    }

    /// Whether the rule with this number rewrites every instance of a term.
    fn always_takes(&self, number: usize, term: &Expr) -> bool {
        self.program.rules[number].conditions.is_empty() && covers(&self.left_sides[number], term)
    }

    /// Whether a rule before the one with this number takes all of an overlap, and so decides it.
    fn is_settled(&mut self, overlap: &Expr, number: usize) -> bool {
        let candidates = self.index.candidates(overlap, &mut self.budget);
        candidates.into_iter().take_while(|first| *first < number).any(|first| self.always_takes(first, overlap))
    }

    fn overlap<'r>(&mut self, rule: &'r Rule, left: &Expr, part: &Expr, number: usize) -> Option<Overlap<'r>>
    where
        'a: 'r,
    {
        const ROOM: usize = 50_000;
        if self.budget.is_spent() {
            return None;
        }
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
