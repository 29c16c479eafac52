//! What `lr2c analyze` shows: in words, as JSON, or as a picture.

mod dot;
mod json;
mod matching;
mod words;
mod written;

use super::firing::{Firing, matched};
use super::never_add::Classes;
use super::propositions::Propositions;
use super::repeats::{self, Repeat};
use super::{NeedsGraph, PlanOptions, Roots, can_table};
use crate::general::Difficulty;
use crate::program::{Builtin, Program, RuleId, Sym};
use written::Written;

pub struct Report<'a> {
    program: &'a Program,
    /// The program's own rules, and those of the library that they or the roots reach.
    written: Written,
    roots: Roots,
    /// Of the `written` rules.
    graph: NeedsGraph,
    chain: usize,
    /// By symbol, whether a root reaches it.
    reached: Vec<bool>,
    /// Rules of kept symbols that cannot fire, each with a symbol that it matches and nothing builds.
    dead: Vec<(RuleId, Sym)>,
    propositions: Propositions,
    classes: Classes,
    memo: Vec<Sym>,
    /// What `auto` caches, apart from the `memo` symbols.
    cached: Vec<Repeat>,
    difficulties: Vec<(Sym, Difficulty)>,
}

impl<'a> Report<'a> {
    /// Of `options`, only the roots matter. `chain` is the number of edges that must lead on from a
    /// symbol for it to witness an efficiency condition, which in the paper is 1.
    pub fn new(program: &'a Program, options: &PlanOptions, chain: usize) -> Report<'a> {
        let roots = Roots::new(program, options);
        let lowered = NeedsGraph::new(program, |_| true);
        let reached = roots.reach(program, &lowered);
        let used = lowered.reach(
            program.signature.syms().filter(|sym| !program.is_in_library(*sym) && program.hidden(*sym).is_none()),
        );
        let written = Written::new(program, |sym| used[sym.index()] || reached[sym.index()]);
        let graph = NeedsGraph::new(&written.program, |_| true);
        let live: Vec<bool> = program.rules.iter().map(|rule| reached[rule.root.index()]).collect();
        let mut term: Vec<Sym> =
            roots.asked.clone().or_else(|| roots.named.clone()).unwrap_or_else(|| program.signature.syms().collect());
        term.sort_unstable();
        term.dedup();
        let is_memo = |sym: &Sym| program.memo.binary_search(sym).is_ok();
        Report {
            program,
            chain,
            dead: roots.asked.as_ref().map_or_else(Vec::new, |asked| dead_rules(program, asked, &lowered)),
            propositions: Propositions::new(&written.program, &graph, &term, chain),
            classes: Classes::new(&written.program, roots.asked.as_deref().unwrap_or_default()),
            memo: program.memo.iter().copied().filter(|sym| reached[sym.index()] && can_table(program, *sym)).collect(),
            cached: repeats::find(program, &live).into_iter().filter(|repeat| !is_memo(&repeat.sym)).collect(),
            difficulties: Vec::new(),
            written,
            roots,
            graph,
            reached,
        }
    }

    fn defined(&self) -> impl Iterator<Item = Sym> {
        self.program.signature.syms().filter(|sym| !self.written.program.rules_of(*sym).is_empty())
    }

    /// The defined symbols of the library that nothing mentions.
    fn unused_library(&self) -> impl Iterator<Item = Sym> {
        let is_left_out = |sym: &Sym| self.program.rules_of(*sym).len() > self.written.program.rules_of(*sym).len();
        self.program.library.iter().copied().filter(is_left_out)
    }

    fn kept(&self) -> impl Iterator<Item = Sym> {
        self.defined().filter(|sym| self.reached[sym.index()])
    }

    fn dropped(&self) -> impl Iterator<Item = Sym> {
        self.defined().filter(|sym| !self.reached[sym.index()])
    }

    fn tabled(&self) -> impl Iterator<Item = Sym> {
        self.memo.iter().copied().chain(self.cached.iter().map(|repeat| repeat.sym))
    }

    fn name(&self, sym: Sym) -> &'a str {
        match Builtin::of(sym) {
            Some(Builtin::Range | Builtin::RangeBy) => "..",
            Some(Builtin::Apply) => "_()",
            Some(builtin) if builtin.is_tuple() => "(,)",
            _ => &self.program.symbol(self.written.owners.get(&sym).copied().unwrap_or(sym)).name,
        }
    }

    fn has_name(&self, sym: Sym) -> bool {
        self.program.hidden(sym).is_none() || self.written.owners.contains_key(&sym)
    }

    /// In alphabetical order.
    fn names(&self, syms: impl IntoIterator<Item = Sym>) -> Vec<&'a str> {
        let mut names: Vec<&str> =
            syms.into_iter().filter(|sym| self.has_name(*sym)).map(|sym| self.name(sym)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The mode that suits the program.
    fn advice(&self) -> &'static str {
        if self.tabled().next().is_some() { "auto" } else { "off" }
    }
}

/// The rules that the queries reach in the needs graph, and yet cannot fire.
fn dead_rules(program: &Program, asked: &[Sym], graph: &NeedsGraph) -> Vec<(RuleId, Sym)> {
    let reached = graph.reach(asked.iter().copied());
    let Firing { built, .. } = Firing::new(program, asked);
    let rules =
        (0..).map(RuleId).zip(&program.rules).filter(|(_, rule)| reached[rule.root.index()] && !rule.is_hidden());
    rules.filter_map(|(id, rule)| Some((id, matched(rule).find(|sym| !built[sym.index()])?))).collect()
}
