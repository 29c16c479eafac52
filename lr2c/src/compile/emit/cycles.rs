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

/// Enough functions to cut every cycle. A loop with several members is never inlined in any case.
pub fn cuts(
    module: &Module<'_>,
    loops: &[Vec<FunctionId>],
    wish: impl Fn(FunctionId) -> Inline,
) -> FxHashSet<FunctionId> {
    let mut cuts = FxHashSet::default();
    let single = loops.iter().filter(|members| members.len() == 1).map(|members| members[0]);
    let ids: Vec<FunctionId> = single.filter(|&id| wish(id) != Inline::Never).collect();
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
