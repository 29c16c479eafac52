//! `if`-like symbols, built in or not: they look at one argument and pick another, or a constant.
//! Their calls become branches, so the arguments that they do not pick are never built.

use rustc_hash::FxHashMap;

use crate::program::{Builtin, Expr, Plan, Program, Role, RuleId, Sym, Table, Theory};

pub struct Choice {
    /// The argument that it looks at.
    pub on: usize,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// A constructor without arguments.
    pub when: Sym,
    pub pick: Pick,
    pub rule: Option<RuleId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    Arg(usize),
    Constant(Sym),
}

const MAX_CASES: usize = 8;

pub fn find(program: &Program, plan: &Plan, own_symbols: bool) -> FxHashMap<Sym, Choice> {
    let (yes, no) = (Builtin::True.sym(), Builtin::False.sym());
    let on_truth = |first: Pick, second: Pick| Choice {
        on: 0,
        cases: vec![Case { when: yes, pick: first, rule: None }, Case { when: no, pick: second, rule: None }],
    };
    let mut choices: FxHashMap<Sym, Choice> = FxHashMap::from_iter([
        (Builtin::If.sym(), on_truth(Pick::Arg(1), Pick::Arg(2))),
        (Builtin::And.sym(), on_truth(Pick::Arg(1), Pick::Constant(no))),
        (Builtin::Or.sym(), on_truth(Pick::Constant(yes), Pick::Arg(1))),
        (Builtin::Not.sym(), on_truth(Pick::Constant(no), Pick::Constant(yes))),
    ]);
    if own_symbols {
        let own = program.signature.syms().skip(Builtin::COUNT as usize);
        choices.extend(own.filter(|sym| plan.tables[sym.index()] != Table::Memo).filter_map(|sym| {
            let rules = program.rules_of(sym);
            let live = rules.iter().all(|rule| plan.live[rule.0 as usize]);
            Some((sym, choice(program, rules).filter(|_| live)?))
        }));
    }
    choices.retain(|&sym, _| program.symbol(sym).theory == Theory::Free);
    choices
}

fn choice(program: &Program, rules: &[RuleId]) -> Option<Choice> {
    let first = program.rule(*rules.first().filter(|_| rules.len() <= MAX_CASES)?);
    let on = first.patterns.iter().position(|pattern| !matches!(pattern, Expr::Var(_)))?;
    let constant = |term: &Expr| match term {
        Expr::Apply(sym, args) if args.is_empty() && program.symbol(*sym).role == Role::Constructor => Some(*sym),
        _ => None,
    };
    let mut cases: Vec<Case> = Vec::new();
    for &id in rules {
        let rule = program.rule(id);
        let variables = rule.patterns.iter().filter(|pattern| matches!(pattern, Expr::Var(_))).count();
        if !rule.conditions.is_empty() || variables != rule.variables.len() || variables + 1 != rule.patterns.len() {
            return None;
        }
        let when = constant(rule.patterns.get(on)?).filter(|&when| cases.iter().all(|case| case.when != when))?;
        let pick = match constant(&rule.right) {
            Some(sym) => Pick::Constant(sym),
            None => Pick::Arg(rule.patterns.iter().position(|pattern| *pattern == rule.right)?),
        };
        cases.push(Case { when, pick, rule: Some(id) });
    }
    cases.iter().any(|case| matches!(case.pick, Pick::Arg(_))).then_some(Choice { on, cases })
}
