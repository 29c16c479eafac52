//! Which symbols get compact code, which takes a tenth of the time to build.
//!
//! A query can only dwell in a loop and in what a loop calls, so those are *hot*, and always get
//! the fastest code. The exception is a recursion through so many symbols that none of them has
//! much of its time. Whether a symbol is hot depends on its callers alone, and no budget is shared.

use crate::analysis::NeedsGraph;
use crate::program::{Expr, Plan, Program, Sym, Theory};

/// The most symbols that a recursion may have and be a loop.
const MAX_LOOP: usize = 150;
/// Calls that multiply without any recursion are as good as a loop from this many on.
const HOT: u32 = 100_000;
/// So few symbols that are not hot build quickly in any case.
const FEW: usize = 100;

/// By symbol.
pub fn compact_symbols(program: &Program, plan: &Plan) -> Vec<bool> {
    let runs = runs(program, plan);
    let is_cold = |sym: Sym| runs[sym.index()] < HOT && plan.kept[sym.index()] && !program.rules_of(sym).is_empty();
    let are_many = program.signature.syms().filter(|&sym| is_cold(sym)).count() > FEW;
    program.signature.syms().map(|sym| are_many && is_cold(sym)).collect()
}

/// By symbol, how often it may run if each symbol is asked for once.
fn runs(program: &Program, plan: &Plan) -> Vec<u32> {
    let graph = NeedsGraph::new(program, |rule| plan.live[rule.0 as usize]);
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
