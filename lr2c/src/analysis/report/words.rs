//! The report for people.

use super::Report;
use super::matching::is_race;
use crate::analysis::propositions::Propositions;
use crate::diagnostic::{count, quoted};
use crate::program::{RuleId, Sym, Syntax};

/// Longer lists are cut short. The JSON has them whole.
const MOST_ITEMS: usize = 30;
const WIDTH: usize = 100;

impl Report<'_> {
    pub fn words(&self) -> String {
        let (rules, defined) = (self.written.program.rules.len(), self.defined().count());
        let mut out =
            format!("{}: {} for {}\n", self.program.name, count(rules, "rule"), count(defined, "defined symbol"));
        for (title, paragraphs) in [
            ("Needs graph", self.about_needs()),
            ("Rules that cannot fire", self.about_dead_rules()),
            ("Cycles", self.about_cycles()),
            ("Matching", self.about_matching()),
            ("Can tabling help? The paper's four necessary conditions", self.about_propositions()),
            ("Constructor terms", self.about_classes()),
            ("Which tabling mode to use", self.about_tabling()),
        ] {
            out += &format!("\n{title}\n");
            out.extend(paragraphs.iter().map(|paragraph| wrapped(paragraph)));
        }
        out
    }

    fn list(&self, syms: impl IntoIterator<Item = Sym>) -> String {
        let names = self.names(syms);
        match names.len() {
            0 => "none".to_string(),
            1..=MOST_ITEMS => names.join(", "),
            all => format!("{} and {} more", names[..MOST_ITEMS].join(", "), all - MOST_ITEMS),
        }
    }

    fn place(&self, id: RuleId) -> &str {
        &self.program.rule(id).place
    }

    fn about_needs(&self) -> Vec<String> {
        let mut lines = cut(self.defined(), |sym| match self.graph.needs(sym) {
            [] => format!("{} needs no symbol", self.name(sym)),
            needs => format!("{} needs {}", self.name(sym), self.list(needs.to_vec())),
        });
        let unused = Some(self.unused_library().count()).filter(|unused| *unused > 0);
        lines.extend(
            unused.map(|it| format!("Left out, and without code: {} of the library.", count(it, "unused symbol"))),
        );
        let Some(roots) = &self.roots.named else {
            lines.push(
                "Every symbol is a root, so nothing is dropped. Queries or an export list narrow the roots.".into(),
            );
            return lines;
        };
        lines.push(format!("Roots, from the queries, the exports and --keep: {}.", self.list(roots.clone())));
        lines.push(format!("Kept, because a root reaches them: {}.", self.list(self.kept())));
        let rules: usize = self.dropped().map(|sym| self.program.rules_of(sym).len()).sum();
        lines.push(match rules {
            0 if unused.is_some() => "Nothing else is dropped.".to_string(),
            0 => "Nothing is dropped.".to_string(),
            _ => format!(
                "Dropped, because no root reaches them: {}. That leaves {} without code; --keep NAME keeps a symbol.",
                self.list(self.dropped()),
                count(rules, "rule"),
            ),
        });
        lines
    }

    fn about_dead_rules(&self) -> Vec<String> {
        if self.roots.asked.is_none() {
            return vec!["Not known, since that depends on the queries and there are none.".into()];
        }
        let mut lines = cut(self.dead.iter(), |&(id, missing)| {
            let rule = self.program.rule(id);
            let why = if missing == rule.root { "no rule that can fire calls" } else { "nothing reachable builds" };
            format!("{}: {} cannot fire, because {why} {}.", rule.place, quoted(&rule.text), self.name(missing))
        });
        lines.push(match (self.dead.is_empty(), self.roots.only_queries()) {
            (true, _) => "None: whatever a reachable rule matches, something builds.".into(),
            (false, Some(_)) => {
                "`lr2c run` drops them. `lr2c build` keeps them, as an executable takes other queries.".into()
            }
            (false, None) => {
                "That holds for the queries alone. They keep their code for the sake of the other roots.".into()
            }
        });
        lines
    }

    fn about_cycles(&self) -> Vec<String> {
        let cycles = self.graph.cycles();
        if cycles.is_empty() {
            return vec!["None, so no rule is recursive.".into()];
        }
        cut(cycles.into_iter(), |cycle| match cycle[..] {
            [sym] => format!("{} needs itself.", self.name(sym)),
            _ => format!("{} need each other.", self.list(cycle)),
        })
    }

    fn about_matching(&self) -> Vec<String> {
        let mut lines = cut(self.difficulties.iter(), |(sym, difficulty)| {
            let need = if is_race(difficulty) { "may need a race" } else { "needs the general matcher" };
            format!("{} {need}, because {}.", self.name(*sym), self.why(difficulty))
        });
        if lines.is_empty() {
            lines.push("A decision tree is enough for every symbol.".into());
        }
        if self.difficulties.iter().any(|(_, difficulty)| is_race(difficulty)) {
            lines.push("A race starts only where those terms are still suspended; --profile counts how often.".into());
        }
        lines
    }

    fn about_propositions(&self) -> Vec<String> {
        let Propositions { termination_program, termination_term, efficiency_program, efficiency_term } =
            &self.propositions;
        let term = if self.roots.asked.is_some() { "the queries" } else { "the roots" };
        let chain: String = if self.chain == 1 { "an edge".into() } else { format!("a chain of {} edges", self.chain) };
        let verdict = |title: &str, claim: String, witnesses: &[Sym]| match witnesses {
            [] => format!("{title}: does not hold. No symbol {claim}."),
            _ => format!("{title}: holds. Some symbol {claim}: {}.", self.list(witnesses.to_vec())),
        };
        let mut lines: Vec<String> = vec![
            verdict("1. Termination, for the program", "lies on a cycle".into(), termination_program),
            verdict("2. Termination, for the term", format!("on a cycle is reached from {term}"), termination_term),
            verdict("3. Efficiency, for the program", format!("has an edge in and {chain} out"), efficiency_program),
            verdict(
                "4. Efficiency, for the term",
                format!("has two edges in and {chain} out, and is reached from two symbols of {term}"),
                efficiency_term,
            ),
        ];
        if efficiency_term.is_empty() {
            lines.push(
                "The fourth condition can miss: one symbol that calls itself twice, as Fibonacci does, fails it and \
                 still gains from tabling. `auto` does not rely on it."
                    .into(),
            );
        }
        lines
    }

    fn about_classes(&self) -> Vec<String> {
        let literals = if self.program.signature.syntax == Syntax::Lr2 { ", and literals" } else { "" };
        let dont_reduce: String = match &self.classes.dont_reduce[..] {
            [] if !literals.is_empty() => "Don't-reduce, so never searched for a match: literals.".into(),
            all => format!(
                "Don't-reduce, so never searched for a match: terms made of {}{literals}.",
                self.list(all.to_vec())
            ),
        };
        if let Some(rule) = self.classes.collapsing {
            let place = &self.written.program.rule(rule).place;
            return vec![
                dont_reduce,
                format!("Never-add: none, because the rule at {place} is collapsing: its right side is a variable."),
            ];
        }
        let sorts = self.classes.never_add_sorts.iter().map(|sort| &*self.program.signature.sorts[sort.0 as usize]);
        let sorts = sorts.collect::<Vec<&str>>().join(", ");
        let mut lines = vec![
            dont_reduce,
            format!(
                "Never-add constructors, whose terms stay off dependency lists: {}.",
                self.list(self.classes.never_add.clone())
            ),
        ];
        lines
            .extend((!sorts.is_empty()).then(|| format!("Never-add literals, which no operator here takes: {sorts}.")));
        lines
    }

    fn about_tabling(&self) -> Vec<String> {
        let mut lines: Vec<String> = vec![match self.advice() {
            "auto" => "Use `--tabling auto`, the default.".into(),
            _ => "Use `--tabling off`: no recursion here forks, so calls are unlikely to repeat. `auto`, the default, \
                  tables nothing and runs the same code."
                .into(),
        }];
        if !self.memo.is_empty() {
            lines.push(format!("It tables what `memo` asks for: {}.", self.list(self.memo.clone())));
        }
        lines.extend(cut(self.cached.iter(), |repeat| {
            let (name, place) = (self.name(repeat.sym), self.place(repeat.because));
            format!("It tables {name}, because the rule at {place} makes several recursive calls, which may repeat.")
        }));
        if !self.propositions.termination_term.is_empty() {
            lines.push("If a query does not end, try `--tabling all`, which may find a call that loops.".into());
        }
        lines
    }
}

fn cut<T>(mut items: impl Iterator<Item = T>, line: impl Fn(T) -> String) -> Vec<String> {
    let mut lines: Vec<String> = items.by_ref().take(MOST_ITEMS).map(line).collect();
    let more = items.count();
    lines.extend((more > 0).then(|| format!("… and {more} more; --json lists them all.")));
    lines
}

/// An indented paragraph, whose further lines are indented more.
fn wrapped(paragraph: &str) -> String {
    let mut out = String::from(" ");
    let mut column: usize = 1;
    for word in paragraph.split(' ') {
        let width = 1 + word.chars().count();
        if column + width > WIDTH && column > 4 {
            out += "\n    ";
            column = 4;
        }
        out += " ";
        out += &word.replace(char::is_control, "\u{FFFD}");
        column += width;
    }
    out + "\n"
}
