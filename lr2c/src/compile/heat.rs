//! Which symbols get compact code, which is several times quicker to build.
//!
//! A query can only dwell in a loop and in what a loop calls, so those are *hot*, and always get
//! the fastest code. A recursion through so many symbols that none has much of its time is no loop.
//! The other symbols are *cold*. They are compact if calls join them into a large web, so no
//! budget is shared, and unrelated rules change nothing.

use crate::analysis::NeedsGraph;
use crate::graph::UnionFind;
use crate::program::{Expr, Plan, Program, Sym, Theory};

/// The most symbols that a recursion may have and be a loop.
const MAX_LOOP: usize = 150;
/// Calls that multiply without any recursion are as good as a loop from this many on.
const HOT: u32 = 100_000;
/// So few cold symbols build quickly in any case, and a batch of queries may well dwell in them.
const MAX_WEB: usize = 300;

/// By symbol.
pub fn compact_symbols(program: &Program, plan: &Plan) -> Vec<bool> {
    let graph = NeedsGraph::new(program, |rule| plan.live[rule.0 as usize]);
    let runs = runs(program, plan, &graph);
    // A constant is worth folding into whatever uses it.
    let has_code =
        |sym: Sym| plan.kept[sym.index()] && !program.rules_of(sym).is_empty() && program.symbol(sym).arity() > 0;
    let is_cold = |sym: &Sym| runs[sym.index()] < HOT && has_code(*sym);
    let (mut webs, mut sizes) = (UnionFind::new(runs.len()), vec![0; runs.len()]);
    for sym in program.signature.syms().filter(is_cold) {
        graph.needs(sym).iter().copied().filter(is_cold).for_each(|callee| webs.union(sym.index(), callee.index()));
    }
    (0..runs.len()).for_each(|index| sizes[webs.find(index)] += 1);
    (0..runs.len()).map(|index| sizes[webs.find(index)] > MAX_WEB).collect()
}

/// By symbol, how often it may run if each symbol is asked for once.
fn runs(program: &Program, plan: &Plan, graph: &NeedsGraph) -> Vec<u32> {
    let bodies = |sym: Sym| {
        let rules = program.rules_of(sym).iter().filter(|rule| plan.live[rule.0 as usize]);
        rules.flat_map(|&rule| program.rule(rule).bodies())
    };
    let mut runs = vec![1_u32; program.signature.symbols.len()];
    // Any loop may be given a function value.
    let terms = program.signature.syms().flat_map(bodies).flat_map(Expr::subterms);
    terms.filter_map(Expr::target).for_each(|sym| runs[sym.index()] = HOT);
    for group in graph.components().into_iter().rev() {
        let is_loop = graph.is_cyclic(&group) && group.len() <= MAX_LOOP;
        let own = |&sym: &Sym| match runs[sym.index()] {
            // The matcher applies a theory's rules again to what they give.
            _ if is_loop || graph.is_cyclic(&[sym]) || program.symbol(sym).theory != Theory::Free => HOT,
            _ if group.len() > MAX_LOOP => 1,
            runs => runs,
        };
        let counts: Vec<(Sym, u32)> = group.iter().map(|sym| (*sym, own(sym))).collect();
        for &(sym, count) in &counts {
            for callee in bodies(sym).flat_map(Expr::symbols) {
                runs[callee.index()] = runs[callee.index()].saturating_add(count);
            }
        }
        counts.into_iter().for_each(|(sym, count)| runs[sym.index()] = count);
    }
    runs
}
