//! Which arguments are only ever passed on and dropped, so that evaluating them early is waste.

use super::code::bit;
use crate::program::{Builtin, Expr, Rule, Sym};

/// This only guides `ahead`, so a long chain of calls need not be followed to its end.
const PASSES: usize = 8;

/// By symbol, a mask of its unused arguments. `rules` holds each symbol's live rules.
pub fn arguments(rules: &[Vec<&Rule>]) -> Vec<u64> {
    let is_defined = |(own, number): (&Vec<&Rule>, u32)| !own.is_empty() && Builtin::of(Sym(number)).is_none();
    let mut unused: Vec<u64> = rules.iter().zip(0..).map(|it| if is_defined(it) { u64::MAX } else { 0 }).collect();
    for _ in 0..PASSES {
        let mut has_changed = false;
        for rule in rules.iter().flatten() {
            let mut is_used = vec![false; rule.variables.len()];
            let mut waiting: Vec<&Expr> = rule.bodies().collect();
            while let Some(term) = waiting.pop() {
                match term {
                    Expr::Var(var) => is_used[var.0 as usize] = true,
                    Expr::Literal(_) => {}
                    Expr::Apply(sym, args) => {
                        waiting.extend(
                            (0..args.len()).filter(|&at| unused[sym.index()] & bit(at) == 0).map(|at| &args[at]),
                        );
                    }
                }
            }
            let is_dropped = |pattern: &Expr| matches!(pattern, Expr::Var(var) if !is_used[var.0 as usize]);
            let dropped: u64 = (0..rule.patterns.len()).filter(|&at| is_dropped(&rule.patterns[at])).map(bit).sum();
            has_changed |= unused[rule.root.index()] & !dropped != 0;
            unused[rule.root.index()] &= dropped;
        }
        if !has_changed {
            break;
        }
    }
    unused
}
