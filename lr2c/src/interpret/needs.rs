//! Which arguments a call evaluates on the way to its value.
//!
//! A call that no rule matches is a value as it stands, and `is_int`, `==` or a catch-all rule may then
//! discard it. With the one rule `g(0, y) -> y + 1`, the first argument is *surely* needed, and the second
//! only *likely*: it is needed unless something is stuck. Under `terminating` the likely is as good as sure.

use std::collections::VecDeque;

use super::code::{Node, bit};
use crate::program::{Builtin, Expr, Literal, Program, Role, Rule, Sym, Theory};

/// A symbol's live rules, and their decision tree if they have one.
pub struct Definition<'a> {
    pub rules: Vec<&'a Rule>,
    pub tree: Option<Box<[Node]>>,
}

pub struct Needs {
    /// By symbol, a mask of its needed arguments.
    masks: Vec<u64>,
    /// Whether it counts those that are only likely.
    is_hopeful: bool,
}

impl Needs {
    pub fn sure(program: &Program, definitions: &[Definition<'_>]) -> Needs {
        Needs::infer(program, definitions, program.terminating)
    }

    pub fn likely(program: &Program, definitions: &[Definition<'_>]) -> Needs {
        Needs::infer(program, definitions, true)
    }

    /// The greatest solution.
    fn infer(program: &Program, definitions: &[Definition<'_>], is_hopeful: bool) -> Needs {
        let assumed = |sym: Sym| assume(program, &definitions[sym.index()], sym, is_hopeful);
        let mut needs = Needs { masks: program.signature.syms().map(assumed).collect(), is_hopeful };
        let mut callers: Vec<Vec<Sym>> = vec![Vec::new(); definitions.len()];
        for rule in definitions.iter().flat_map(|it| &it.rules) {
            // A symbol inside a left side is meant to be stuck.
            for sym in rule.patterns.iter().flat_map(Expr::symbols) {
                needs.masks[sym.index()] = 0;
            }
            for sym in rule.bodies().flat_map(Expr::symbols) {
                if callers[sym.index()].last() != Some(&rule.root) {
                    callers[sym.index()].push(rule.root);
                }
            }
        }

        let mut waiting: VecDeque<Sym> = program.signature.syms().collect();
        let mut is_waiting = vec![true; definitions.len()];
        while let Some(sym) = waiting.pop_front() {
            is_waiting[sym.index()] = false;
            let (before, Definition { rules, tree }) = (needs.of(sym), &definitions[sym.index()]);
            let Some(tree) = tree.as_ref().filter(|_| before != 0 && !rules.is_empty()) else { continue };
            needs.masks[sym.index()] &= needs.of_tree(tree, rules);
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
        self.masks[sym.index()]
    }

    /// The arguments that every path through a tree evaluates. A node comes before its children.
    fn of_tree(&self, tree: &[Node], rules: &[&Rule]) -> u64 {
        let to_try: Vec<u64> = rules.iter().map(|rule| self.to_try(rule)).collect();
        let to_fire: Vec<u64> = rules.iter().map(|rule| self.to_fire(rule)).collect();
        let stuck = if self.is_hopeful { u64::MAX } else { 0 };
        let mut below = vec![0; tree.len()];
        for (id, node) in tree.iter().enumerate().rev() {
            below[id] = match node {
                Node::Switch(switch) => {
                    let cases = switch.cases.iter().map(|it| it.1).chain(switch.literals.iter().map(|it| it.1));
                    let common = cases.chain(switch.if_pending).fold(below[switch.default], |all, it| all & below[it]);
                    common | if switch.field.is_none() && switch.if_pending.is_none() { bit(switch.slot) } else { 0 }
                }
                Node::Try { actions, otherwise } => actions.iter().rfold(below[*otherwise], |later, &place| {
                    let may_fail = !rules[place].conditions.is_empty() || !is_linear(rules[place]);
                    to_try[place] | (to_fire[place] & if may_fail { later } else { u64::MAX })
                }),
                Node::General { first } => to_fire[*first as usize..].iter().fold(stuck, |all, own| all & own),
                Node::Stuck | Node::Refuse => stuck,
            };
        }
        below[0]
    }

    /// The arguments that a rule's tests evaluate before they can fail, once its symbols have matched.
    fn to_try(&self, rule: &Rule) -> u64 {
        let first = rule.conditions.first().filter(|_| is_linear(rule));
        first.map_or(0, |condition| bound(rule, self.of_term(condition)))
    }

    /// Those that it evaluates if it applies.
    fn to_fire(&self, rule: &Rule) -> u64 {
        let matched = (0..rule.patterns.len()).filter(|&index| !matches!(rule.patterns[index], Expr::Var(_)));
        let variables = rule.bodies().fold(0, |variables, body| variables | self.of_term(body));
        matched.fold(bound(rule, variables), |mask, index| mask | bit(index))
    }

    /// The variables that evaluating a term evaluates.
    fn of_term(&self, term: &Expr) -> u64 {
        let (sym, args) = match term {
            Expr::Var(var) => return bit(var.0 as usize),
            Expr::Literal(_) => return 0,
            Expr::Apply(sym, args) => (*sym, args),
        };
        match (Builtin::of(sym).filter(|_| self.of(sym) != 0), &args[..]) {
            (Some(Builtin::If), [test, then, otherwise]) if self.is_hopeful || is_boolean(test) => {
                self.of_term(test) | (self.of_term(then) & self.of_term(otherwise))
            }
            (Some(Builtin::Eq | Builtin::Ne), [left, right]) if left == right => 0,
            (
                Some(Builtin::Add | Builtin::Sub | Builtin::Mul | Builtin::Div),
                [Expr::Literal(Literal::Int(_) | Literal::Float(_)), right],
            ) => self.of_term(right),
            _ => (0..args.len())
                .filter(|&index| self.of(sym) & bit(index) != 0)
                .fold(0, |variables, index| variables | self.of_term(&args[index])),
        }
    }
}

fn is_linear(rule: &Rule) -> bool {
    rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len()
}

/// Whether a term is `true` or `false` whatever its variables are.
fn is_boolean(term: &Expr) -> bool {
    let Expr::Apply(sym, args) = term else { return false };
    match Builtin::of(*sym) {
        Some(Builtin::Eq | Builtin::Ne | Builtin::IsInt | Builtin::IsFloat | Builtin::True | Builtin::False) => true,
        Some(Builtin::Not | Builtin::And | Builtin::Or) => args.iter().all(is_boolean),
        _ => false,
    }
}

/// The arguments that a rule binds to one of these variables.
fn bound(rule: &Rule, variables: u64) -> u64 {
    let is_among = |pattern: &Expr| matches!(pattern, Expr::Var(var) if variables & bit(var.0 as usize) != 0);
    (0..rule.patterns.len()).filter(|&index| is_among(&rule.patterns[index])).fold(0, |mask, index| mask | bit(index))
}

/// The most that a symbol may need.
fn assume(program: &Program, definition: &Definition<'_>, sym: Sym, is_hopeful: bool) -> u64 {
    use Builtin::*;
    let has_rules = !definition.rules.is_empty();
    if program.symbol(sym).role != Role::Defined || program.symbol(sym).theory != Theory::Free {
        return 0;
    }
    match Builtin::of(sym) {
        None if has_rules && definition.tree.is_some() => u64::MAX,
        None => 0,
        Some(_) if has_rules => 0,
        Some(If | And | Or | Concat | Apply) => bit(0),
        Some(Member | Insert | Delete | Count | Get) => bit(1),
        Some(Put | GetOr) => bit(2),
        Some(Eq | Ne | Compare) => u64::MAX,
        Some(_) if is_hopeful => u64::MAX,
        // The others are stuck as soon as their first argument is of the wrong sort.
        Some(_) => bit(0),
    }
}
