//! The paper's four necessary conditions for tabling to help, each as the symbols that witness it.
//!
//! The term `t` is all the queries together, since the table lasts from one to the next.

use super::NeedsGraph;
use crate::program::{Expr, Program, Sym};

pub struct Propositions {
    /// On a cycle.
    pub termination_program: Vec<Sym>,
    /// On a cycle, and reached from a symbol of `t`.
    pub termination_term: Vec<Sym>,
    /// With an edge in, and a chain of edges out.
    pub efficiency_program: Vec<Sym>,
    /// With more than one edge in and a chain out, and reached from two different symbols of `t`.
    pub efficiency_term: Vec<Sym>,
}

impl Propositions {
    /// `term` has the distinct symbols of `t`. The paper's `chain` is one edge long.
    pub fn new(program: &Program, graph: &NeedsGraph, term: &[Sym], chain: usize) -> Propositions {
        let symbols = program.signature.symbols.len();
        let mut in_degree: Vec<usize> = vec![0; symbols];
        for needed in program.signature.syms().flat_map(|sym| graph.needs(sym)) {
            in_degree[needed.index()] += 1;
        }
        let mut is_cyclic = vec![false; symbols];
        let mut longest: Vec<usize> = vec![0; symbols];
        for component in graph.components() {
            let has_cycle = graph.is_cyclic(&component);
            for sym in component {
                let onward = graph.needs(sym).iter().map(|next| longest[next.index()].saturating_add(1));
                is_cyclic[sym.index()] = has_cycle;
                longest[sym.index()] = if has_cycle {
                    usize::MAX
                } else {
                    onward.max().unwrap_or(usize::from(needs_literal(program, sym)))
                };
            }
        }
        let sources = two_sources(graph, term, symbols);
        let select = |test: &dyn Fn(usize) -> bool| program.signature.syms().filter(|sym| test(sym.index())).collect();
        Propositions {
            termination_program: select(&|at| is_cyclic[at]),
            termination_term: select(&|at| is_cyclic[at] && sources[at][0].is_some()),
            efficiency_program: select(&|at| in_degree[at] >= 1 && longest[at] >= chain),
            efficiency_term: select(&|at| in_degree[at] > 1 && longest[at] >= chain && sources[at][1].is_some()),
        }
    }
}

/// The paper's graph has a vertex for each constant, and so for each literal.
fn needs_literal(program: &Program, sym: Sym) -> bool {
    let bodies = program.rules_of(sym).iter().flat_map(|id| program.rule(*id).bodies());
    bodies.flat_map(Expr::subterms).any(|term| matches!(term, Expr::Literal(_)))
}

/// By symbol, up to two of the symbols of `term` that reach it. Each edge is followed twice at most.
fn two_sources(graph: &NeedsGraph, term: &[Sym], symbols: usize) -> Vec<[Option<Sym>; 2]> {
    let mut sources = vec![[None; 2]; symbols];
    let mut waiting: Vec<(Sym, Sym)> = term.iter().map(|sym| (*sym, *sym)).collect();
    while let Some((sym, source)) = waiting.pop() {
        match &mut sources[sym.index()] {
            [first @ None, _] => *first = Some(source),
            [first, second @ None] if *first != Some(source) => *second = Some(source),
            _ => continue,
        }
        waiting.extend(graph.needs(sym).iter().map(|next| (*next, source)));
    }
    sources
}
