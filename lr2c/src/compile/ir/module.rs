//! A whole program in the intermediate form, and its call graph.

use std::ops::{Index, IndexMut};

use lr2_runtime::machine::Outlook;
use lr2_runtime::signature::SharedCall;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Block, Constant, Constants, Fact, Function, FunctionId, Kind, Op, Site};
use crate::compile::Passes;
use crate::compile::layout::Layout;
use crate::compile::totality::Totality;
use crate::program::{Plan, Program, RuleId, Sym, Table};

/// One node of a term that is built from data and not by code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Hole(u32),
    Constant(Constant),
    /// A symbol on earlier parts.
    Apply(Sym, Vec<u32>),
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub root: u32,
    /// The hole that each operand fills.
    pub holes: Vec<u32>,
    /// Whether the term is a stuck call.
    pub stuck: bool,
}

/// A function's results on packed arguments, computed at build time.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// The bits that each argument takes in an index, the first argument lowest.
    pub bits: Vec<u32>,
    /// Whether every argument of the right class has an entry.
    pub total: bool,
    pub class: u16,
    /// The results' numbers.
    pub entries: Vec<Option<u64>>,
}

/// A coefficient, and the places of the operands that it multiplies.
pub type Monomial = (u64, Vec<usize>);

/// The functions through which the general matcher applies a rule.
#[derive(Clone, Debug)]
pub struct RuleCode {
    pub rule: RuleId,
    pub guard: Option<FunctionId>,
    pub body: FunctionId,
    pub shared: Vec<(FunctionId, SharedCall)>,
}

pub struct Module<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub passes: Passes,
    pub layout: Layout,
    pub totality: Totality,
    /// By site.
    pub sites: Vec<Outlook>,
    pub constants: Constants,
    pub functions: Vec<Function>,
    /// By symbol, the function behind its entry.
    pub entries: Vec<Option<FunctionId>>,
    /// By symbol, whether it occurs inside a left side, where its stuck calls can be matched.
    pub matched: Vec<bool>,
    /// The live rules of each symbol that may reach the general matcher.
    pub general: FxHashMap<Sym, Vec<RuleCode>>,
    pub parts: Vec<Part>,
    pub graphs: Vec<Graph>,
    pub lookups: Vec<Lookup>,
    /// Each with the class of its numbers.
    pub polynomials: Vec<(u16, Vec<Monomial>)>,
    /// For the function that asks a cache, a copy of its symbol's code that never does.
    pub uncached: FxHashMap<FunctionId, FunctionId>,
    pub memos: u32,
    pub caches: u32,
}

impl Index<FunctionId> for Module<'_> {
    type Output = Function;
    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl IndexMut<FunctionId> for Module<'_> {
    fn index_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.0 as usize]
    }
}

impl RuleCode {
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> {
        self.guard.into_iter().chain([self.body]).chain(self.shared.iter().map(|it| it.0))
    }
}

impl Module<'_> {
    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    pub fn add_site(&mut self, outlook: Outlook) -> Site {
        self.sites.push(if self.passes.learn { outlook } else { Outlook::Erratic });
        Site(self.sites.len() as u32 - 1)
    }

    /// Whether work may be done ahead of need. Under `terminating`, what is still lazy is lazy for a reason.
    pub fn looks_ahead(&self) -> bool {
        self.passes.speculate && !self.program.terminating
    }

    pub fn denies_stuck(&self) -> bool {
        !self.plan.denied.is_empty()
    }

    /// Whether a stuck call of the symbol ends the query, so that it must be made only if needed or on fuel.
    pub fn denies(&self, sym: Sym) -> bool {
        self.plan.denied.get(sym.index()) == Some(&true)
    }

    /// Whether the function may stop for want of fuel, so that nothing is known of its result.
    pub fn may_wait(&self, id: FunctionId) -> bool {
        let function = &self[id];
        let is_bounded = match function.kind {
            Kind::Dispatch { .. } => true,
            Kind::Packed | Kind::Rest => function.cost.is_some(),
            Kind::Plain | Kind::General { .. } => function.cost.is_some() && !function.recursive,
        };
        self.looks_ahead() && !is_bounded && function.body.any(|expr| expr.op.callee().is_some())
    }

    pub fn construct(&mut self, sym: Sym, args: &[Constant]) -> Constant {
        self.constants.construct(&self.layout, sym, args)
    }

    /// The number of a new history table.
    pub fn add_table(&mut self, table: Table) -> u32 {
        let count = if table == Table::Memo { &mut self.memos } else { &mut self.caches };
        *count += 1;
        *count - 1
    }

    /// The packed variant of a function that has one, or else the function.
    pub fn family(&self, id: FunctionId) -> FunctionId {
        match self[id].kind {
            Kind::Dispatch { packed, .. } | Kind::General { packed } => packed,
            Kind::Plain | Kind::Packed | Kind::Rest => id,
        }
    }

    /// Whether the atom is an immediate that no node equals.
    pub fn is_atomic(&self, atom: Atom, facts: &[Fact]) -> bool {
        match atom {
            Atom::Constant(constant @ Constant::Immediate(_)) => self.constants.parts(&self.layout, constant).is_none(),
            _ => matches!(atom.fact(facts), Fact::Int | Fact::BOOL),
        }
    }

    pub fn live_rules(&self, sym: Sym) -> Vec<RuleId> {
        self.program.rules_of(sym).iter().copied().filter(|rule| self.plan.live[rule.0 as usize]).collect()
    }

    /// The functions that a block runs, now or later, without going through a symbol's entry.
    pub fn callees(&self, block: &Block) -> Vec<FunctionId> {
        let mut callees: Vec<FunctionId> = Vec::new();
        let mut matched: FxHashSet<Sym> = FxHashSet::default();
        block.each_expr(&mut |expr| match expr.op {
            Op::Rewrite(sym, _) if matched.insert(sym) => {
                callees.extend(self.general[&sym].iter().flat_map(|code| code.functions()));
            }
            op => callees.extend(op.callee()),
        });
        callees
    }

    /// The symbols whose entry is the runtime's own, and which have general rules, in order.
    pub fn entered_generally(&self) -> impl Iterator<Item = Sym> {
        self.program
            .signature
            .syms()
            .filter(|sym| self.entries[sym.index()].is_none() && self.general.contains_key(sym))
    }

    /// The functions that a query can reach.
    pub fn reachable(&self) -> Vec<FunctionId> {
        let mut waiting: Vec<FunctionId> = self.entries.iter().flatten().copied().collect();
        waiting.extend(self.entered_generally().flat_map(|sym| &self.general[&sym]).flat_map(|code| code.functions()));
        let mut seen = vec![false; self.functions.len()];
        while let Some(id) = waiting.pop() {
            if !std::mem::replace(&mut seen[id.0 as usize], true) {
                waiting.extend(self.callees(&self[id].body));
                waiting.extend(self[id].original.filter(|_| self[id].recursive && self.may_wait(id)));
            }
        }
        self.ids().filter(|id| seen[id.0 as usize]).collect()
    }

    /// The strongly connected groups among `ids`, each after those it leads to.
    pub fn groups(&self, ids: &[FunctionId], edges: impl Fn(FunctionId) -> Vec<FunctionId>) -> Vec<Vec<FunctionId>> {
        let nodes: FxHashMap<FunctionId, usize> = ids.iter().copied().zip(0..).collect();
        let ends = |&id: &FunctionId| edges(id).iter().filter_map(|callee| nodes.get(callee).copied()).collect();
        let ends: Vec<Vec<usize>> = ids.iter().map(ends).collect();
        let sorted = |group: Vec<usize>| {
            let mut group: Vec<FunctionId> = group.into_iter().map(|node| ids[node]).collect();
            group.sort_unstable();
            group
        };
        crate::graph::components(ids.len(), |node, edge| ends[node].get(edge).copied())
            .into_iter()
            .map(sorted)
            .collect()
    }

    /// The functions that this one calls at once, without a suspension between.
    pub fn calls(&self, id: FunctionId) -> Vec<FunctionId> {
        let mut callees = Vec::new();
        self[id].body.each_expr(&mut |expr| {
            if let Op::Call(callee) | Op::Tabled(_, _, callee) = expr.op {
                callees.push(callee);
            }
        });
        callees
    }

    /// The groups of functions that call each other at once.
    pub fn recursive_groups(&self, ids: &[FunctionId]) -> Vec<Vec<FunctionId>> {
        self.groups(ids, |id| self.calls(id))
    }

    /// The groups of mutually recursive functions among `ids`, callees first.
    pub fn call_groups(&self, ids: &[FunctionId]) -> Vec<Vec<FunctionId>> {
        self.groups(ids, |id| self.callees(&self[id].body))
    }
}
