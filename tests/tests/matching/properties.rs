//! Random patterns and rules, against the matcher of `model`. `LR2_MATCHING_SEEDS=n` tries more.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use lr2_tests::{Engine, Folder};

use crate::model::{Bindings, Rule, Term, Theories};
use crate::{Random, normal_forms};

const HEADER: &str = "op a/0, b/0, c/0, d/0, g/1, h/2, leaf/1, none/0, found/3;
op ac/2 [assoc, comm]; op bc/2 [assoc, comm]; op seq/2 [assoc]; op pair/2 [comm];
var x, y, z, u, v;
leaf(a) -> true; leaf(b) -> true; leaf(g(x)) -> true;\n";
const VARIABLES: [&str; 3] = ["x", "y", "z"];
const ROOTS: [&str; 6] = ["ac", "ac", "bc", "seq", "seq", "pair"];

fn theories() -> Theories {
    let names = |names: [&str; 3]| names.map(str::to_owned).into();
    Theories { assoc: names(["ac", "bc", "seq"]), comm: names(["ac", "bc", "pair"]), ..Theories::default() }
}

/// The same symbols with identities, of which two share one, and with sorts. `x` has none.
const SORTED_HEADER: &str = "sort Low < Middle < High;
op a: Low, b: Low, c: Middle, d/0, g(Any): Middle, h/2, leaf/1, none/0, found/3, e: High, o: Low;
op ac(Any, Any): High [assoc, comm, id(e)], bc(Any, Any): Middle [assoc, comm, id(o)];
op seq(Any, Any): High [assoc, id(e)], pair/2 [comm, id(o)];
var x, u, v; var y: Middle; var z: High;
leaf(a) -> true; leaf(b) -> true; leaf(g(x)) -> true;\n";

fn sorted_theories() -> Theories {
    let identities = [("ac", "e"), ("bc", "o"), ("seq", "e"), ("pair", "o")];
    let heads = |heads: &str| heads.split(' ').map(str::to_owned).collect();
    let sorts = [("y", heads("a b c g o bc")), ("z", heads("a b c g o bc e ac seq"))];
    let identities = identities.map(|(head, identity)| (head.to_owned(), constant(identity))).into();
    Theories { identities, sorts: sorts.map(|(var, heads)| (var.to_owned(), heads)).into(), ..theories() }
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("LR2_MATCHING_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// The first seed is also compiled and tabled.
fn runs(seed: u64) -> &'static [(Engine, &'static str)] {
    const RUNS: [(Engine, &str); 3] =
        [(Engine::Interpreted, "off"), (Engine::Interpreted, "all"), (Engine::Compiled, "off")];
    if seed == 0 { &RUNS } else { &RUNS[..2] }
}

fn constant(name: &str) -> Term {
    Term::Apply(name.to_owned(), Vec::new())
}

impl Random {
    /// Out of ten leaves, `variables` are variables.
    fn term(&mut self, depth: usize, variables: usize) -> Term {
        match self.below(if depth == 0 { 5 } else { 10 }) {
            0..5 if self.below(10) < variables => Term::Var(self.pick(&VARIABLES).to_string()),
            0..5 => constant(["a", "a", "b", "c", "d"][self.below(5)]),
            5 | 6 => Term::Apply("g".to_owned(), vec![self.term(depth - 1, variables)]),
            7 => Term::Apply("h".to_owned(), vec![self.term(depth - 1, variables), self.term(0, variables)]),
            _ => {
                let head = *self.pick(&ROOTS);
                self.rooted(head, depth - 1, variables)
            }
        }
    }

    fn rooted(&mut self, head: &str, depth: usize, variables: usize) -> Term {
        let count = if head == "pair" { 2 } else { 2 + self.below(3) / 2 };
        theories().apply(head, (0..count).map(|_| self.term(depth, variables)).collect())
    }

    /// An instance of a pattern, which is sometimes spoiled.
    fn near_instance(&mut self, pattern: &Term) -> Term {
        let bindings: Bindings = VARIABLES.iter().map(|name| (name.to_string(), self.term(1, 0))).collect();
        self.spoil(&theories().instance(pattern, &bindings))
    }

    fn spoil(&mut self, term: &Term) -> Term {
        match self.below(24) {
            0 if term.args().is_empty() => self.term(0, 0),
            1 | 2 if theories().assoc.contains(term.head()) => {
                theories().apply(term.head(), vec![term.clone(), self.term(0, 0)])
            }
            _ => theories().apply(term.head(), term.args().iter().map(|arg| self.spoil(arg)).collect()),
        }
    }

    fn guard(&mut self, pattern: &Term) -> Guard {
        let variables = pattern.variables();
        if variables.is_empty() {
            return Guard::None;
        }
        let (first, second) = (self.pick(&variables).clone(), self.pick(&variables).clone());
        match self.below(8) {
            0 => Guard::Leaf(first),
            1 if first != second => Guard::Differ(first, second),
            2 => Guard::Is(first, self.term(1, 0)),
            _ => Guard::None,
        }
    }
}

enum Guard {
    None,
    Leaf(String),
    Differ(String, String),
    Is(String, Term),
}

impl Guard {
    fn text(&self) -> String {
        match self {
            Guard::None => String::new(),
            Guard::Leaf(var) => format!(" when leaf({var})"),
            Guard::Differ(first, second) => format!(" when {first} != {second}"),
            Guard::Is(var, term) => format!(" when {var} == {term}"),
        }
    }

    fn holds(&self, bindings: &Bindings) -> bool {
        match self {
            Guard::None => true,
            Guard::Leaf(var) => ["a", "b", "g"].contains(&bindings[var].head()),
            Guard::Differ(first, second) => bindings[first] != bindings[second],
            Guard::Is(var, term) => bindings[var] == *term,
        }
    }
}

fn widest(term: &Term) -> usize {
    term.subterms().iter().map(|it| it.args().len()).max().unwrap()
}

#[test]
fn a_pattern_matches_exactly_when_some_split_does() {
    match_randomly(HEADER, &theories());
}

#[test]
fn a_sorted_pattern_with_identities_matches_exactly_when_some_split_does() {
    match_randomly(SORTED_HEADER, &sorted_theories());
}

fn match_randomly(header: &str, theories: &Theories) {
    let (folder, strict) = (Folder::new(), Theories { identities: BTreeMap::new(), ..theories.clone() });
    let (mut matched, mut unmatched) = (0, 0);
    for seed in seeds(4) {
        let mut random = Random(seed);
        let (mut program, mut queries, mut allowed) = (header.to_owned(), Vec::new(), Vec::new());
        for number in 0..40 {
            let head = *random.pick(&ROOTS);
            let left = Term::Apply(format!("test{number}"), vec![random.rooted(head, 1, 8), random.term(1, 8)]);
            let is_shown = |name: &&str| left.variables().iter().any(|it| it == name) && random.below(5) > 0;
            let shown: Vec<&str> = VARIABLES.into_iter().filter(is_shown).collect();
            let args = VARIABLES.map(|it| if shown.contains(&it) { Term::Var(it.to_owned()) } else { constant("a") });
            let (guard, right) = (random.guard(&left), Term::Apply("found".to_owned(), args.into()));
            writeln!(program, "op test{number}/2; {left} -> {right}{}; test{number}(u, v) -> none;", guard.text())
                .unwrap();
            let rule = Rule { left, right };
            let mut near_instance = |_| {
                let identities: Vec<&Term> = theories.identities.values().collect();
                let vanishes = |name: &&str| {
                    (!identities.is_empty() && random.below(4) == 0)
                        .then(|| (name.to_string(), (*random.pick(&identities)).clone()))
                };
                let pattern = strict.instance(&rule.left, &VARIABLES.iter().filter_map(vanishes).collect());
                random.near_instance(&pattern)
            };
            for query in (0..10).map(&mut near_instance).filter(|query| widest(query) <= 6) {
                // Matches in which no variable takes an identity come first.
                let steps = |by: &Theories| by.steps_at_root(&rule, &theories.canonical(&query), &|it| guard.holds(it));
                let results = Some(steps(&strict)).filter(|it| !it.is_empty()).unwrap_or_else(|| steps(theories));
                *(if results.is_empty() { &mut unmatched } else { &mut matched }) += 1;
                allowed.push(if results.is_empty() { vec![constant("none")] } else { results });
                queries.push(query.to_string());
            }
        }
        let file = folder.write("patterns.lr2", &program);
        for &(engine, mode) in runs(seed) {
            let answers = normal_forms(engine, &file, mode, &queries, &[]);
            for ((query, answer), allowed) in queries.iter().zip(answers).zip(&allowed) {
                let answer = theories.canonical(&Term::parse(&answer.unwrap()));
                let rule = program.lines().find(|line| line.contains(&query[..=query.find('(').unwrap()])).unwrap();
                assert!(
                    allowed.contains(&answer),
                    "{engine:?} {mode}: {rule}\n{query} gave {answer}, not {}",
                    allowed[0]
                );
            }
        }
    }
    assert!(matched > 300 && unmatched > 300, "{matched} matches and {unmatched} failures");
}

/// Rules at roots with a theory, each of which makes its term smaller.
fn shrinking_rules(random: &mut Random, root: &str, is_long: bool) -> Vec<(Rule, Guard)> {
    let mut rules = Vec::new();
    while rules.len() < 3 {
        let head = if random.below(4) > 0 { root } else { *random.pick(&ROOTS) };
        let left = random.rooted(head, 1, 6);
        let right = if random.below(2) == 0 { random.term(1, 5) } else { random.rooted(head, 0, 5) };
        let count = |term: &Term, name: &str| term.variables().iter().filter(|it| *it == name).count();
        let weight =
            |term: &Term| term.subterms().iter().map(|it| it.args().len().saturating_sub(1).max(1)).sum::<usize>();
        let shrinks =
            weight(&right) < weight(&left) && VARIABLES.iter().all(|it| count(&right, it) <= count(&left, it));
        // A condition on a part of the root sees that part's normal form, which the model does not.
        let (guard, bare) = (random.guard(&left), left.args().iter().filter(|it| matches!(it, Term::Var(_))).count());
        let is_plain = match &guard {
            Guard::Differ(..) | Guard::Is(..) => bare == 0 && !is_long,
            Guard::None | Guard::Leaf(_) => true,
        };
        let takes_all =
            left.variables().iter().collect::<BTreeSet<_>>().len() == left.args().len() && bare == left.args().len();
        if shrinks && is_plain && !takes_all && !matches!(&guard, Guard::Is(_, term) if !term.args().is_empty()) {
            rules.push((Rule { left, right }, guard));
        }
    }
    rules
}

/// Runs random rules on random terms. `check` gets the steps that the model allows, a term and its answer.
/// Every other seed has sorted variables.
fn rewrite_randomly(seed: u64, is_long: bool, check: impl Fn(&dyn Fn(&Term) -> Vec<Term>, &Term, &Term) -> bool) {
    let (folder, mut random) = (Folder::new(), Random(seed << 1 | u64::from(is_long)));
    let (header, theories) = match seed % 2 {
        0 => (HEADER.to_owned(), theories()),
        _ => {
            // A right side of any of the sorts must fit under each root.
            let header = SORTED_HEADER.replace("Middle [assoc", "High [assoc");
            let mut sorts = sorted_theories().sorts;
            sorts.get_mut("y").unwrap().remove("bc");
            (header.replace(", id(e)", "").replace(", id(o)", ""), Theories { sorts, ..theories() })
        }
    };
    let root = *random.pick(&ROOTS[..5]);
    let rules = shrinking_rules(&mut random, root, is_long);
    let text: Vec<String> =
        rules.iter().map(|(it, guard)| format!("{} -> {}{};\n", it.left, it.right, guard.text())).collect();
    let at_root = |term: &Term| -> Vec<Term> {
        rules.iter().flat_map(|(rule, guard)| theories.steps_at_root(rule, term, &|it| guard.holds(it))).collect()
    };
    let mut terms = Vec::new();
    while terms.len() < 6 {
        let count = if is_long { 12 + random.below(70) } else { 2 };
        let mut element = || {
            let left = &random.pick(&rules).0.left;
            if random.below(4) == 0 { random.near_instance(left) } else { random.term(1, 0) }
        };
        // `id` makes the engine build a term a few elements at a time.
        let parts: Vec<Term> = (0..count).map(|_| element()).collect();
        let term = theories.apply(root, parts.clone());
        if is_long || term.subterms().len() <= 12 {
            let add = |text: String, (place, part): (usize, &Term)| match random.below(3) {
                0 if place > 0 => format!("{root}({part}, id({text}))"),
                _ if place > 0 => format!("{root}({part}, {text})"),
                _ => part.to_string(),
            };
            terms.push((parts.iter().rev().enumerate().fold(String::new(), add), term));
        }
    }
    let file = folder.write("rules.lr2", format!("{header}op id/1; id(x) -> x;\n{}", text.concat()));
    let queries: Vec<String> = terms.iter().map(|(query, _)| query.clone()).collect();
    for &(engine, mode) in runs(seed) {
        for (answer, (query, term)) in normal_forms(engine, &file, mode, &queries, &[]).into_iter().zip(&terms) {
            let answer = theories.canonical(&Term::parse(&answer.unwrap()));
            let steps = |term: &Term| theories.steps(term, &at_root);
            assert!(
                check(&steps, term, &answer),
                "seed {seed}, {engine:?} {mode}:\n{}{query} gave {answer}",
                text.concat()
            );
        }
    }
}

#[test]
fn a_short_term_is_rewritten_to_one_of_its_normal_forms() {
    for seed in seeds(40) {
        rewrite_randomly(seed, false, |steps, term, answer| {
            let (mut seen, mut waiting) = (BTreeSet::from([term.clone()]), vec![term.clone()]);
            while let Some(next) = waiting.pop().filter(|_| !seen.contains(answer)) {
                waiting.extend(steps(&next).into_iter().filter(|reduct| seen.insert(reduct.clone())));
            }
            seen.contains(answer) && steps(answer).is_empty()
        });
    }
}

#[test]
fn no_match_is_left_in_a_long_term() {
    for seed in seeds(20) {
        rewrite_randomly(seed, true, |steps, _, answer| steps(answer).is_empty());
    }
}
