//! Which arguments of a loop are likely to repay being evaluated early, and which cannot.

use super::code::bit;
use crate::program::{Builtin, Expr, Rule, Sym};

/// This only guides `ahead`, so a long chain of calls need not be followed to its end.
const PASSES: usize = 8;

/// The mask of a symbol's arguments that one of its rules updates in a call of the symbol itself, and
/// one puts into the result.
pub fn threaded(rules: &[&Rule]) -> u64 {
    let (mut updated, mut returned) = (0, 0);
    for rule in rules {
        let mut places = vec![0; rule.variables.len()];
        for (at, pattern) in rule.patterns.iter().enumerate() {
            pattern.variables().for_each(|var| places[var.0 as usize] |= bit(at));
        }
        let sources = |term: &Expr| term.variables().fold(0, |mask, var| mask | places[var.0 as usize]);
        let mut waiting = vec![&rule.right];
        while let Some(term) = waiting.pop() {
            match term {
                Expr::Apply(sym, args) if *sym == rule.root => {
                    let built = args.iter().enumerate().filter(|(_, arg)| matches!(arg, Expr::Apply(..)));
                    updated = built.fold(updated, |mask, (at, arg)| mask | (sources(arg) & bit(at)));
                }
                Expr::Apply(_, args) => waiting.extend(args),
                _ => returned |= sources(term),
            }
        }
    }
    updated & returned
}

/// By symbol, a mask of the arguments that are only ever passed on and dropped. `rules` holds each
/// symbol's live rules.
pub fn unused(rules: &[Vec<&Rule>]) -> Vec<u64> {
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
