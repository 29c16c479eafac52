//! The Termination Problem Database's systems, from the folder that `LR2_TPDB_DIR` names.
//!
//! Every file is checked and interpreted. `LR2_TPDB_ALL=1` compiles them all, in place of a few.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use lr2_tests::{Engine, files_in, lr2c};

use crate::model::{Bindings, Rule, Term, Theories};
use crate::{Random, normal_forms};

/// The model is slow on larger terms than this, and on more reducts.
const LARGEST: usize = 150;
const MOST_REDUCTS: usize = 40;
const COMPILE_EVERY: usize = 30;

#[derive(Default)]
struct System {
    /// As written, with their arities.
    symbols: Vec<(String, usize)>,
    theories: Theories,
    rules: Vec<Rule>,
}

/// Reads S-expressions. No name here has a space or a bracket in it.
fn expressions(text: &str) -> Vec<Term> {
    let code = text.lines().filter(|line| !line.starts_with(';')).collect::<Vec<_>>().join(" ");
    let mut stack: Vec<Vec<Term>> = vec![Vec::new()];
    for token in code.replace('(', " ( ").replace(')', " ) ").split_whitespace() {
        let term = match token {
            "(" => {
                stack.push(Vec::new());
                continue;
            }
            ")" => {
                let list = stack.pop().unwrap();
                Term::Apply(list[0].head().to_owned(), list[1..].to_vec())
            }
            name => Term::Apply(name.trim_matches('|').to_owned(), Vec::new()),
        };
        stack.last_mut().unwrap().push(term);
    }
    stack.remove(0)
}

fn write(term: &Term) -> String {
    let args: String = term.args().iter().map(|arg| format!(" {}", write(arg))).collect();
    if args.is_empty() { format!("|{}|", term.head()) } else { format!("(|{}|{args})", term.head()) }
}

impl System {
    fn read(file: &Path) -> System {
        let mut system = System::default();
        for statement in expressions(&std::fs::read_to_string(file).unwrap()) {
            match (statement.head(), statement.args()) {
                ("fun", [name, arity, attributes @ ..]) => {
                    system.symbols.push((name.head().to_owned(), arity.head().parse().unwrap()));
                    let theory = attributes.last().map_or("", Term::head);
                    system.theories.assoc.extend(theory.contains('A').then(|| name.head().to_owned()));
                    system.theories.comm.extend(theory.contains('C').then(|| name.head().to_owned()));
                }
                ("rule", [left, right]) => {
                    system.rules.push(Rule { left: system.pattern(left), right: system.pattern(right) });
                }
                _ => {}
            }
        }
        system
    }

    fn pattern(&self, term: &Term) -> Term {
        if !self.symbols.iter().any(|(name, _)| name == term.head()) {
            return Term::Var(term.head().to_owned());
        }
        self.theories.apply(term.head(), term.args().iter().map(|arg| self.pattern(arg)).collect())
    }

    fn random_term(&self, random: &mut Random, depth: usize) -> Term {
        if depth > 0 && random.below(2) == 0 {
            let left = &random.pick(&self.rules).left;
            let bindings = left.variables().into_iter().map(|it| (it, self.random_term(random, depth - 1))).collect();
            return self.theories.instance(left, &bindings);
        }
        let free = [("free1".to_owned(), 0), ("free2".to_owned(), 0)];
        let fitting: Vec<_> = self.symbols.iter().chain(&free).filter(|(_, arity)| depth > 0 || *arity == 0).collect();
        let (name, arity) = *random.pick(&fitting);
        self.theories.apply(name, (0..*arity).map(|_| self.random_term(random, depth - 1)).collect())
    }

    fn steps(&self, term: &Term) -> Vec<Term> {
        let at_root = |term: &Term| {
            self.rules.iter().flat_map(|rule| self.theories.steps_at_root(rule, term, &|_: &Bindings| true)).collect()
        };
        self.theories.steps(term, &at_root)
    }

    /// Everything that a term rewrites to, if that is little.
    fn reducts(&self, term: &Term) -> Option<BTreeSet<Term>> {
        let (mut seen, mut waiting) = (BTreeSet::from([term.clone()]), vec![term.clone()]);
        while let Some(next) = waiting.pop() {
            if seen.len() > MOST_REDUCTS
                || next.subterms().len() > 25
                || next.subterms().iter().any(|it| it.args().len() > 5)
            {
                return None;
            }
            waiting.extend(self.steps(&next).into_iter().filter(|reduct| seen.insert(reduct.clone())));
        }
        Some(seen)
    }

    fn is_orthogonal(&self) -> bool {
        fn overlap(a: &Term, b: &Term) -> bool {
            matches!((a, b), (Term::Var(_), _) | (_, Term::Var(_)))
                || (a.head() == b.head() && a.args().iter().zip(b.args()).all(|(a, b)| overlap(a, b)))
        }
        let is_linear = |left: &Term| left.variables().iter().collect::<BTreeSet<_>>().len() == left.variables().len();
        let is_hit = |part: &Term| {
            matches!(part, Term::Apply(..))
                && self.rules.iter().any(|it| !std::ptr::eq(part, &it.left) && overlap(part, &it.left))
        };
        self.theories.comm.is_empty()
            && self.theories.assoc.is_empty()
            && self.rules.iter().all(|rule| is_linear(&rule.left) && !rule.left.subterms().into_iter().any(is_hit))
    }
}

/// What is wrong with the answers for one file, and how many were judged.
fn judge(file: &Path, engines: &[Engine], seed: u64) -> (Vec<String>, usize) {
    lr2c().arg("check").arg(file).run().exits(0);
    let (system, mut random) = (System::read(file), Random(seed));
    let terms: Vec<Term> = (0..12).map(|number| system.random_term(&mut random, 1 + number % 3)).collect();
    let queries: Vec<String> = terms.iter().map(write).collect();
    let limits = ["--max-steps", "300", "--max-memory", "100M", "--timeout", "20"];
    let answers: Vec<_> = engines.iter().map(|&engine| normal_forms(engine, file, "auto", &queries, &limits)).collect();
    let (mut faults, mut judged) = (Vec::new(), 0);
    for (place, term) in terms.iter().enumerate() {
        let texts: BTreeSet<&String> = answers.iter().filter_map(|of_engine| of_engine[place].as_ref()).collect();
        let mut fault =
            |what: &str| faults.push(format!("{}: {} gave {texts:?}: {what}", file.display(), queries[place]));
        if texts.len() > 1 && system.is_orthogonal() {
            fault("the rules are confluent");
        }
        let reducts = system.reducts(term);
        for text in texts.iter().filter(|text| text.split(' ').count() <= LARGEST) {
            let answer = system.theories.canonical(&expressions(text)[0]);
            judged += 1;
            if !system.steps(&answer).is_empty() {
                fault("a rule applies");
            } else if reducts.as_ref().is_some_and(|reducts| !reducts.contains(&answer)) {
                fault("no steps lead there");
            }
        }
    }
    (faults, judged)
}

#[test]
#[ignore = "needs LR2_TPDB_DIR"]
fn every_answer_is_a_normal_form_of_its_term() {
    let suite = PathBuf::from(std::env::var_os("LR2_TPDB_DIR").expect("LR2_TPDB_DIR names the suite"));
    let folders = std::fs::read_dir(suite).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let files: BTreeSet<PathBuf> = folders.flat_map(|folder| files_in(folder, "ari")).collect();
    let all = std::env::var_os("LR2_TPDB_ALL").is_some();
    let (mut wrong, mut judged) = (0, 0);
    for (number, file) in files.iter().enumerate() {
        let engines = if all || number % COMPILE_EVERY == 0 { &Engine::BOTH[..] } else { &[Engine::Interpreted] };
        let (faults, count) = judge(file, engines, number as u64);
        faults.iter().for_each(|fault| println!("{fault}"));
        (wrong, judged) = (wrong + faults.len(), judged + count);
        println!("{}: {count} answers", file.display());
    }
    assert_eq!(wrong, 0);
    assert!(judged > 6 * files.len(), "only {judged} answers for {} files", files.len());
}
