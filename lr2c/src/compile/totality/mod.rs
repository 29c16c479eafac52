//! Which symbols surely terminate.

mod size_change;

use rustc_hash::FxHashSet;

use crate::analysis::NeedsGraph;
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym, Theory};

pub struct Totality {
    /// By symbol: whether it has a normal form on arguments that have one, and visits no part of
    /// them twice except to build on it.
    pub frugal: Vec<bool>,
}

impl Totality {
    pub fn new(program: &Program) -> Totality {
        let graph = NeedsGraph::new(program, |_| true);
        let mut total = vec![true; program.signature.symbols.len()];
        program.externs.iter().for_each(|host| total[host.sym.index()] = false);
        total[Builtin::Apply.sym().index()] = false;
        let mut frugal = total.clone();
        for group in graph.components() {
            let members: FxHashSet<Sym> = group.iter().copied().collect();
            let rules: Vec<&Rule> =
                members.iter().flat_map(|&sym| program.rules_of(sym)).map(|&id| program.rule(id)).collect();
            let all_used = |holds: &[bool]| {
                group.iter().flat_map(|sym| graph.needs(*sym).iter().chain([sym])).all(|sym| holds[sym.index()])
            };
            // The matcher applies a theory's rules again to what they give, which no call shows.
            let is_free = rules.iter().all(|rule| program.symbol(rule.root).theory == Theory::Free);
            let is_total = is_free && all_used(&total) && size_change::terminates(&rules, &members);
            let is_frugal =
                is_total && all_used(&frugal) && rules.iter().all(|rule| visits_once(program, rule, &members));
            members.iter().for_each(|sym| (total[sym.index()], frugal[sym.index()]) = (is_total, is_frugal));
        }
        Totality { frugal }
    }
}

/// Whether no two of the rule's recursive calls descend into the same part of an argument, apart
/// from calls whose results are only put under constructors.
fn visits_once(program: &Program, rule: &Rule, group: &FxHashSet<Sym>) -> bool {
    let mut consumed: Vec<&Expr> = rule.conditions.iter().collect();
    let mut spine = vec![&rule.right];
    while let Some(term) = spine.pop() {
        match term {
            Expr::Apply(sym, args) if program.symbol(*sym).role == Role::Constructor => spine.extend(args),
            Expr::Apply(sym, args)
                if group.contains(sym) && !args.iter().flat_map(Expr::symbols).any(|it| group.contains(&it)) => {}
            _ => consumed.push(term),
        }
    }
    let is_recursion = |term: &&Expr| matches!(term, Expr::Apply(sym, _) if group.contains(sym));
    let calls: FxHashSet<&Expr> = consumed.into_iter().flat_map(Expr::subterms).filter(is_recursion).collect();
    let mut visited: FxHashSet<&Expr> = FxHashSet::default();
    calls.iter().all(|call| {
        let is_part = |arg: &&Expr| matches!(arg, Expr::Var(_)) && !rule.patterns.contains(arg);
        call.args().iter().filter(is_part).collect::<FxHashSet<&Expr>>().into_iter().all(|part| visited.insert(part))
    })
}
