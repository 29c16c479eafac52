//! The needs graph: `f` needs `g` if `g` is in the right side or a condition of a rule for `f`.

use super::produces;
use crate::graph;
use crate::program::{Builtin, Expr, Program, RuleId, Sym, Syntax};

pub struct NeedsGraph {
    /// By symbol, the distinct symbols that it needs, in order.
    needs: Vec<Vec<Sym>>,
}

impl NeedsGraph {
    /// The graph of the rules that pass `counts`.
    pub fn new(program: &Program, counts: impl Fn(RuleId) -> bool) -> NeedsGraph {
        let needs_of = |rules: &Vec<RuleId>| {
            let rules = rules.iter().filter(|id| counts(**id)).map(|id| program.rule(*id));
            let mut needs: Vec<Sym> = rules.flat_map(|rule| rule.bodies().flat_map(Expr::symbols)).collect();
            // REC has no built-ins: the comparison in a condition is part of the rule's form.
            needs.retain(|sym| program.signature.syntax == Syntax::Lr2 || Builtin::of(*sym).is_none());
            needs.sort_unstable();
            needs.dedup();
            needs
        };
        NeedsGraph { needs: program.definitions.iter().map(needs_of).collect() }
    }

    pub fn needs(&self, sym: Sym) -> &[Sym] {
        &self.needs[sym.index()]
    }

    /// By symbol, whether a root reaches it, along the edges or through a built-in's result.
    pub fn reach(&self, roots: impl Iterator<Item = Sym>) -> Vec<bool> {
        let mut reached = vec![false; self.needs.len()];
        let mut waiting: Vec<Sym> = roots.collect();
        while let Some(sym) = waiting.pop() {
            if !std::mem::replace(&mut reached[sym.index()], true) {
                waiting.extend(self.needs(sym));
                waiting.extend(produces(sym).iter().map(|builtin| builtin.sym()));
            }
        }
        reached
    }

    /// The strongly connected components, each after all those that it needs.
    pub fn components(&self) -> Vec<Vec<Sym>> {
        let components = graph::components(self.needs.len(), |sym, edge| Some(self.needs[sym].get(edge)?.index()));
        components.iter().map(|component| component.iter().map(|&sym| Sym(sym as u32)).collect()).collect()
    }

    /// Whether the symbols of a component lie on a cycle.
    pub fn is_cyclic(&self, component: &[Sym]) -> bool {
        component.len() > 1 || self.needs(component[0]).binary_search(&component[0]).is_ok()
    }

    /// The components that have a cycle.
    pub fn cycles(&self) -> Vec<Vec<Sym>> {
        self.components().into_iter().filter(|component| self.is_cyclic(component)).collect()
    }
}
