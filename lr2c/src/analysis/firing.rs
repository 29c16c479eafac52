//! Which rules can fire at all, going by their arguments: every symbol in a left side must be one
//! that the queries hold, or that a rule which can fire builds.

use super::produces;
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym};

pub struct Firing {
    /// By symbol, whether it can ever be in a term.
    pub built: Vec<bool>,
    /// By rule.
    pub rules: Vec<bool>,
}

/// Each occurrence of a symbol in the rule's left side.
pub fn matched(rule: &Rule) -> impl Iterator<Item = Sym> {
    std::iter::once(rule.root).chain(rule.patterns.iter().flat_map(Expr::symbols))
}

impl Firing {
    pub fn new(program: &Program, asked: &[Sym]) -> Firing {
        let symbols = program.signature.symbols.len();
        // The built-ins make truth values and lists.
        let values = Builtin::ALL.iter().filter(|builtin| builtin.symbol().role == Role::Constructor);
        let mut waiting: Vec<Sym> = values.map(|builtin| builtin.sym()).chain(asked.iter().copied()).collect();
        let mut lacking: Vec<usize> = vec![0; program.rules.len()];
        let mut wanted_by: Vec<Vec<usize>> = vec![Vec::new(); symbols];
        for (number, rule) in program.rules.iter().enumerate() {
            for sym in matched(rule) {
                lacking[number] += 1;
                wanted_by[sym.index()].push(number);
            }
        }
        let mut built = vec![false; symbols];
        while let Some(sym) = waiting.pop() {
            if std::mem::replace(&mut built[sym.index()], true) {
                continue;
            }
            waiting.extend(produces(sym).iter().map(|builtin| builtin.sym()));
            for &number in &wanted_by[sym.index()] {
                lacking[number] -= 1;
                if lacking[number] == 0 {
                    waiting.extend(program.rules[number].bodies().flat_map(Expr::symbols));
                }
            }
        }
        Firing { built, rules: lacking.into_iter().map(|lacks| lacks == 0).collect() }
    }
}
