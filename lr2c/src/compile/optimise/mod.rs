//! The optimiser. It takes one group of mutually recursive functions at a time, callees first.
//!
//! No pass may change a normal form, on open, stuck or infinite terms either. None may evaluate
//! what the lazy program would not, unless that takes bounded time or `terminating` allows it.

mod accelerate;
mod caches;
mod commute;
mod cost;
mod demand;
mod evaluate;
mod facts;
mod formula;
mod inline;
mod polynomial;
mod scope;
mod simplify;
mod sink;
mod split;
mod suspend;
mod tabulate;
mod tail;
mod unnest;
mod variants;

use rustc_hash::FxHashMap;

use super::ir::{FunctionId, Kind, Module};
use crate::program::Sym;
use inline::Inlining;

/// The evaluation steps that folding and tabulating may take for one group.
const BUDGET: usize = 6_000_000;

/// How long a chain of producers and consumers is joined up.
const COMMUTES: usize = 3;

struct Optimiser<'m, 'a> {
    module: &'m mut Module<'a>,
    budget: usize,
    polynomials: FxHashMap<Sym, (u16, polynomial::Polynomial)>,
    /// The variant of a function that takes the fields of this constructor in place of this argument.
    unfolded: FxHashMap<(FunctionId, usize, Sym), FunctionId>,
}

pub fn optimise(module: &mut Module<'_>) {
    let is_lazy = !module.plan.shows_terms;
    for id in module.ids().filter(|_| is_lazy) {
        sink::run(&mut module[id].body);
    }
    caches::run(module);
    for id in module.ids() {
        split::run(module, id);
    }
    if !is_lazy {
        return;
    }
    let groups = module.call_groups(&module.reachable());
    let mut optimiser =
        Optimiser { module, budget: BUDGET, polynomials: FxHashMap::default(), unfolded: FxHashMap::default() };
    groups.into_iter().for_each(|group| optimiser.group(group));
    suspend::run(&mut optimiser);
    if module.passes.link {
        tail::link(module);
    }
    if module.passes.formula {
        formula::run(module);
    }
}

impl Optimiser<'_, '_> {
    fn group(&mut self, mut group: Vec<FunctionId>) {
        self.budget = BUDGET;
        variants::add_packed(self.module, &mut group);
        self.round(&group, Inlining::All);
        let packed: Vec<FunctionId> =
            group.iter().copied().filter(|&id| self.module[id].kind == Kind::Packed).collect();
        let mut solved: Vec<FunctionId> = Vec::new();
        if self.module.passes.accelerate {
            solved.extend(
                packed.iter().filter(|&&id| polynomial::run(self, &group, id) || accelerate::run(self, &group, id)),
            );
            self.summarise(&group);
        }
        if self.module.passes.tabulate {
            for &id in packed.iter().filter(|id| !solved.contains(id)) {
                group.extend(tabulate::run(self, id));
            }
        }
        if self.module.passes.unfold {
            self.unfold(&mut group);
        }
        self.summarise(&group);
        self.round(&group, Inlining::All);
        self.finish(&group);
        for &id in &group {
            if inline::should_unroll(self.module, id) {
                simplify::run(self, &group, id, Inlining::Unroll);
                sink::run(&mut self.module[id].body);
            }
        }
    }

    /// Spares building what is taken apart at once, and then the same for its fields.
    fn unfold(&mut self, group: &mut Vec<FunctionId>) {
        for _ in 0..COMMUTES {
            let made: Vec<Vec<FunctionId>> =
                group.iter().filter_map(|&id| commute::run(self.module, group, id)).collect();
            if made.is_empty() {
                break;
            }
            for id in made.concat() {
                if self.module.callees(&self.module[id].body).iter().any(|callee| group.contains(callee)) {
                    group.push(id);
                } else {
                    self.finish(&[id]);
                }
            }
            self.round(group, Inlining::All);
        }
        let before = group.len();
        variants::add_unfolded(self, group);
        if group.len() > before {
            self.summarise(group);
            self.round(group, Inlining::All);
            variants::add_unfolded(self, group);
        }
    }

    /// Leaves no lazy binding that is surely needed, and none further out than it must be.
    fn finish(&mut self, group: &[FunctionId]) {
        self.round(group, Inlining::None);
        group.iter().for_each(|&id| sink::run(&mut self.module[id].body));
        if self.module.passes.strict && self.module.looks_ahead() {
            demand::guess(self.module, group);
        }
    }

    fn round(&mut self, group: &[FunctionId], inlining: Inlining) {
        group.iter().for_each(|&id| sink::run(&mut self.module[id].body));
        if self.module.passes.strict {
            demand::run(self.module, group);
        }
        self.mark_recursion(group);
        group.iter().for_each(|&id| simplify::run(self, group, id, inlining));
        self.summarise(group);
    }

    fn summarise(&mut self, group: &[FunctionId]) {
        self.mark_recursion(group);
        cost::assign(self.module, group);
        facts::infer_results(self.module, group);
    }

    /// A packed function that only falls back on another variant does not count as recursive.
    fn mark_recursion(&mut self, group: &[FunctionId]) {
        for &id in group {
            let module: &Module<'_> = self.module;
            let is_fallback = |callee: FunctionId| {
                module[id].kind == Kind::Packed && matches!(module[callee].kind, Kind::General { .. } | Kind::Rest)
            };
            let is_cycle = |callee: &FunctionId| group.binary_search(callee).is_ok() && !is_fallback(*callee);
            self.module[id].recursive = module.callees(&module[id].body).iter().any(is_cycle);
        }
    }
}
