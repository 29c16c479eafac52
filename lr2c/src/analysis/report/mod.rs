//! What `lr2c analyze` shows: in words, as JSON, or as a picture.

mod dot;
mod json;
mod matching;
mod words;

use super::firing::{Firing, matched};
use super::never_add::Classes;
use super::propositions::Propositions;
use super::repeats::{self, Repeat};
use super::{NeedsGraph, PlanOptions, Roots, can_table};
use crate::general::Difficulty;
use crate::program::{Builtin, Program, RuleId, Sym};

pub struct Report<'a> {
    program: &'a Program,
    roots: Roots,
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
        let graph = NeedsGraph::new(program, |_| true);
        let reached = roots.reach(program, &graph);
        let live: Vec<bool> = program.rules.iter().map(|rule| reached[rule.root.index()]).collect();
        let mut term: Vec<Sym> =
            roots.asked.clone().or_else(|| roots.named.clone()).unwrap_or_else(|| program.signature.syms().collect());
        term.sort_unstable();
        term.dedup();
        let is_memo = |sym: &Sym| program.memo.binary_search(sym).is_ok();
        Report {
            program,
            chain,
            dead: roots.asked.as_ref().map_or_else(Vec::new, |asked| dead_rules(program, asked, &graph)),
            propositions: Propositions::new(program, &graph, &term, chain),
            classes: Classes::new(program, roots.asked.as_deref().unwrap_or_default()),
            memo: program.memo.iter().copied().filter(|sym| reached[sym.index()] && can_table(program, *sym)).collect(),
            cached: repeats::find(program, &live).into_iter().filter(|repeat| !is_memo(&repeat.sym)).collect(),
            difficulties: Vec::new(),
            roots,
            graph,
            reached,
        }
    }

    fn defined(&self) -> impl Iterator<Item = Sym> {
        self.program.signature.syms().filter(|sym| !self.program.rules_of(*sym).is_empty())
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
            _ => &self.program.symbol(sym).name,
        }
    }

    /// In alphabetical order.
    fn names(&self, syms: impl IntoIterator<Item = Sym>) -> Vec<&'a str> {
        let mut names: Vec<&str> = syms.into_iter().map(|sym| self.name(sym)).collect();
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
    let rules = (0..).map(RuleId).zip(&program.rules).filter(|(_, rule)| reached[rule.root.index()]);
    rules.filter_map(|(id, rule)| Some((id, matched(rule).find(|sym| !built[sym.index()])?))).collect()
}
