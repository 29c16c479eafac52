//! Which arguments a call surely evaluates.
//!
//! An argument is needed if every rule evaluates it on the way to the call's value. Where no rule
//! matches, it is part of the stuck call, and the normal form needs it instead. That does not hold
//! for a symbol inside a left side, whose stuck calls a rule may take apart, so it needs nothing.

use std::collections::VecDeque;

use super::code::bit;
use crate::general;
use crate::program::{Builtin, Expr, Overlap, Program, Role, Rule, Sym, Theory, overlap};

/// By symbol, a mask of its needed arguments.
pub struct Needs(Vec<u64>);

impl Needs {
    /// The greatest solution for `rules`, which holds each symbol's live rules.
    pub fn infer(program: &Program, rules: &[Vec<&Rule>]) -> Needs {
        let mut needs: Needs = Needs(program.signature.syms().map(|sym| assume(program, rules, sym)).collect());
        let mut callers: Vec<Vec<Sym>> = vec![Vec::new(); rules.len()];
        for rule in rules.iter().flatten() {
            for sym in rule.patterns.iter().flat_map(Expr::symbols) {
                needs.0[sym.index()] = 0;
            }
            for sym in rule.bodies().flat_map(Expr::symbols) {
                if callers[sym.index()].last() != Some(&rule.root) {
                    callers[sym.index()].push(rule.root);
                }
            }
        }

        let mut waiting: VecDeque<Sym> = program.signature.syms().collect();
        let mut is_waiting = vec![true; rules.len()];
        while let Some(sym) = waiting.pop_front() {
            is_waiting[sym.index()] = false;
            let before = needs.of(sym);
            if before == 0 || rules[sym.index()].is_empty() {
                continue;
            }
            needs.0[sym.index()] &= needs.of_rules(&rules[sym.index()]);
            if needs.of(sym) != before {
                for &caller in &callers[sym.index()] {
                    if !std::mem::replace(&mut is_waiting[caller.index()], true) {
                        waiting.push_back(caller);
                    }
                }
            }
        }
        needs
    }

    pub fn of(&self, sym: Sym) -> u64 {
        self.0[sym.index()]
    }

    fn of_rules(&self, rules: &[&Rule]) -> u64 {
        let opening = self.to_rule_out(rules[0]);
        rules.iter().fold(u64::MAX, |mask, rule| {
            let own = arguments(rule, rule.bodies().fold(0, |variables, body| variables | self.of_term(body)));
            let waits = mask & opening & !own != 0 && overlap(rules[0], rule) == Overlap::Ordered;
            mask & (own | if waits { opening } else { 0 })
        })
    }

    /// The arguments that must be evaluated before a rule can fail.
    fn to_rule_out(&self, rule: &Rule) -> u64 {
        let is_linear = rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len();
        let tested = rule.patterns.iter().filter(|pattern| !matches!(pattern, Expr::Var(_))).count();
        match (is_linear, tested, rule.conditions.first()) {
            (true, 0, Some(condition)) => arguments(rule, self.of_term(condition)),
            (true, 1, _) => arguments(rule, 0),
            _ => 0,
        }
    }

    /// The variables that evaluating a term surely evaluates.
    fn of_term(&self, term: &Expr) -> u64 {
        match term {
            Expr::Var(var) => bit(var.0 as usize),
            Expr::Literal(_) => 0,
            Expr::Apply(sym, args) if *sym == Builtin::If.sym() && self.of(*sym) != 0 => {
                self.of_term(&args[0]) | (self.of_term(&args[1]) & self.of_term(&args[2]))
            }
            Expr::Apply(sym, args) => (0..args.len())
                .filter(|&index| self.of(*sym) & bit(index) != 0)
                .fold(0, |variables, index| variables | self.of_term(&args[index])),
        }
    }
}

/// The arguments that a rule matches against a symbol, or binds to one of these variables.
fn arguments(rule: &Rule, variables: u64) -> u64 {
    rule.patterns.iter().enumerate().fold(0, |mask, (index, pattern)| match pattern {
        Expr::Var(var) if variables & bit(var.0 as usize) == 0 => mask,
        _ => mask | bit(index),
    })
}

/// The most that a symbol may need.
fn assume(program: &Program, rules: &[Vec<&Rule>], sym: Sym) -> u64 {
    let has_rules = !rules[sym.index()].is_empty();
    if program.symbol(sym).role != Role::Defined || program.symbol(sym).theory != Theory::Free {
        return 0;
    }
    match Builtin::of(sym) {
        None if has_rules && !general::is_general(program, sym) => u64::MAX,
        None => 0,
        Some(_) if has_rules => 0,
        Some(Builtin::If | Builtin::And | Builtin::Or | Builtin::Concat | Builtin::Apply) => bit(0),
        Some(Builtin::Member | Builtin::Insert | Builtin::Delete | Builtin::Count | Builtin::Get) => bit(1),
        Some(Builtin::Put | Builtin::GetOr) => bit(2),
        Some(_) => u64::MAX,
    }
}
