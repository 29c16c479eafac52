//! Where fuel is spent: on entering a function, while its call can still be given back whole.

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Place;
use super::function::Writer;
use crate::compile::ir::{Atom, Fact, FunctionId, Module, Op, Var};

/// The most calls that may pass between two that spend fuel.
const MAX_SPAN: usize = 256;
/// In a larger recursive group, every function spends.
const MAX_CUT: usize = 24;

/// Enough functions to cut every cycle of calls, and every large tree of them.
pub fn ticking(module: &Module<'_>, ids: &[FunctionId]) -> FxHashSet<FunctionId> {
    let mut ticking = FxHashSet::default();
    let mut groups = module.recursive_groups(ids);
    while let Some(group) = groups.pop() {
        let able = || group.iter().copied().filter(|&id| module.may_wait(id));
        let calls_itself = |&id: &FunctionId| module.calls(id).contains(&id);
        if group.len() > MAX_CUT {
            ticking.extend(able());
        } else if let Some(cut) = able().find(calls_itself).or(able().next().filter(|_| group.len() > 1)) {
            ticking.insert(cut);
            groups.extend(module.recursive_groups(&group.iter().copied().filter(|&id| id != cut).collect::<Vec<_>>()));
        }
    }
    let rest: Vec<FunctionId> = ids.iter().copied().filter(|id| !ticking.contains(id)).collect();
    let mut spans: FxHashMap<FunctionId, usize> = FxHashMap::default();
    for id in module.recursive_groups(&rest).into_iter().flatten() {
        let span =
            module.calls(id).iter().filter_map(|callee| spans.get(callee)).fold(1, |sum, it| it.saturating_add(sum));
        if span > MAX_SPAN && module.may_wait(id) {
            ticking.insert(id);
        } else {
            spans.insert(id, span);
        }
    }
    ticking
}

impl Writer<'_, '_, '_> {
    pub fn tick(&mut self, place: Place) -> Option<TokenStream> {
        self.emitter.ticking.get(&self.id)?;
        let module = self.emitter.module;
        // The entry of a copy that borrows would keep a stream alive while the call goes down it.
        let original = self.function.original.filter(|_| self.function.recursive);
        let code = self.emitter.data.code_name(module, original.unwrap_or(self.id));
        let args = self.function.params.iter().zip(&self.function.borrowed).map(|(&param, &borrowed)| {
            let name = self.variables.name(param);
            if borrowed { quote!(#name.dup()) } else { quote!(#name) }
        });
        let leave = place.leaving().give(quote!(m.wait(#code, [#(#args),*])));
        Some(quote!(if m.runs_dry() { #leave }))
    }

    /// A loop that only hands a parameter on would keep going through an evaluated call to reach its value.
    pub fn shorten(&self) -> TokenStream {
        let is_tested = |param: Var| {
            self.function.body.any(|expr| {
                matches!(expr.op, Op::Operate(_) | Op::OperateAhead(..) | Op::IfImmediate)
                    && expr.args.contains(&Atom::Var(param))
            })
        };
        let is_lazy = |param: &Var| self.function.facts[param.index()] == Fact::Lazy;
        let owned = self.function.params.iter().zip(&self.function.borrowed).filter(|(_, borrowed)| !**borrowed);
        let params = owned.map(|(&param, _)| param).filter(is_lazy);
        let names =
            params.filter(|&param| self.function.recursive && is_tested(param)).map(|param| self.variables.name(param));
        let names: Vec<_> = names.collect();
        quote!(#(#names = m.shorten(#names);)*)
    }
}
