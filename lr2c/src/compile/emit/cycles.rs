//! Which Rust functions must never be inlined, so that the program compiles.
//!
//! The MIR inliner of `rustc` misses some cycles of calls, and then rejects valid code with E0391
//! (rust-lang/rust#161234). It does not look into an `#[inline(never)]` function, so one of those on
//! each cycle is enough. A function that calls itself directly is safe.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::ir::{FunctionId, Module};

/// In a larger group every function is cut, since choosing takes quadratic time.
const MAX_CHOSEN: usize = 32;

/// How a function would like to be inlined, from the best place for a cut to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inline {
    Never,
    Unsaid,
    Hinted,
    Always,
}

/// Enough of the functions that are `alone` to cut every cycle. A shared loop or a relay is never inlined.
pub fn cuts(
    module: &Module<'_>,
    alone: impl Iterator<Item = FunctionId>,
    wish: impl Fn(FunctionId) -> Inline,
) -> FxHashSet<FunctionId> {
    let mut cuts = FxHashSet::default();
    let ids: Vec<FunctionId> = alone.filter(|&id| wish(id) != Inline::Never).collect();
    let callees: FxHashMap<FunctionId, Vec<FunctionId>> =
        ids.iter().map(|&id| (id, module.callees(&module[id].body))).collect();
    let mut groups = module.groups(&ids, |id| callees[&id].clone());
    while let Some(mut group) = groups.pop() {
        if group.len() > 1 {
            group.sort_by_key(|&id| (wish(id), std::cmp::Reverse(module[id].body.size())));
            let alike = group.iter().take_while(|&&id| wish(id) == wish(group[0])).count();
            cuts.extend(group.drain(..if group.len() > MAX_CHOSEN { alike } else { 1 }));
            groups.extend(module.groups(&group, |id| callees[&id].clone()));
        }
    }
    cuts
}
