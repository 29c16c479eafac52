//! Chooses the symbols that `--tabling auto` caches.
//!
//! Recursion that makes one call at a time runs along a path, and meets a call again only if it
//! never ends. Recursion that makes two different calls into its own cycle spans a tree, whose
//! branches may meet. Caching a symbol that every such fork passes through bounds the forks by the
//! number of different calls. A cache that misses backs off, so a wrong guess costs little.

use rustc_hash::{FxHashMap, FxHashSet};

use super::NeedsGraph;
use crate::program::{Builtin, Expr, Literal, Program, Rule, RuleId, Sym, Theory};

pub struct Repeat {
    pub sym: Sym,
    /// A rule that forks.
    pub because: RuleId,
}

/// One entry for each chosen symbol, going by the rules that are `live`.
pub fn find(program: &Program, live: &[bool]) -> Vec<Repeat> {
    let mut repeats: Vec<Repeat> = Vec::new();
    let cycles = NeedsGraph::new(program, |id| live[id.0 as usize]).cycles();
    let recursive: FxHashSet<Sym> = cycles.iter().flatten().copied().collect();
    for cycle in cycles {
        let members: FxHashSet<Sym> = cycle.iter().copied().collect();
        let mut chosen: FxHashSet<Sym> = FxHashSet::default();
        for &root in &cycle {
            let mut calls = Calls { members: &members, recursive: &recursive, numbers: FxHashMap::default() };
            // Conditions of earlier rules have run, and failed, before a later rule fires.
            let mut tested: Vec<Call> = Vec::new();
            for &id in program.rules_of(root).iter().filter(|id| live[id.0 as usize]) {
                let rule = program.rule(id);
                let mut made = tested.clone();
                rule.conditions.iter().for_each(|condition| merge(&mut made, calls.within(rule, condition)));
                tested.clone_from(&made);
                merge(&mut made, calls.within(rule, &rule.right));
                let [first, _, ..] = made[..] else { continue };
                let callee = made.iter().all(|call| call.sym == first.sym).then_some(first.sym);
                let choice = callee.into_iter().chain([root]).find(|sym| can_cache(program, *sym));
                if let Some(sym) = choice.filter(|sym| !chosen.contains(&root) && chosen.insert(*sym)) {
                    repeats.push(Repeat { sym, because: id });
                }
            }
        }
    }
    repeats.sort_unstable_by_key(|repeat| repeat.sym);
    repeats
}

/// A built-in mostly does its own work, and the key of an `assoc` call has no fixed size.
fn can_cache(program: &Program, sym: Sym) -> bool {
    Builtin::of(sym).is_none() && program.symbol(sym).theory == Theory::Free
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Call {
    sym: Sym,
    /// Equal for terms that are written alike, which are shared.
    number: usize,
}

/// A few calls tell as much as all of them, and keep the search linear.
fn merge(calls: &mut Vec<Call>, more: Vec<Call>) {
    const ENOUGH: usize = 8;
    for call in more {
        if calls.len() < ENOUGH && !calls.contains(&call) {
            calls.push(call);
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Shape<'a> {
    Variable(&'a str),
    Literal(&'a Literal),
    Apply(Sym, Vec<usize>),
}

struct Calls<'a> {
    members: &'a FxHashSet<Sym>,
    /// Those of every cycle.
    recursive: &'a FxHashSet<Sym>,
    numbers: FxHashMap<Shape<'a>, usize>,
}

impl<'a> Calls<'a> {
    /// The most calls into the cycle that one evaluation of `body` makes.
    fn within(&mut self, rule: &'a Rule, body: &'a Expr) -> Vec<Call> {
        let mut stack: Vec<(usize, Vec<Call>)> = Vec::new();
        // Backwards through prefix order, arguments come before their symbol, the last one first.
        for expr in body.subterms().collect::<Vec<&Expr>>().into_iter().rev() {
            let mut args = stack.split_off(stack.len() - expr.args().len());
            let shape: Shape<'_> = match expr {
                Expr::Var(var) => Shape::Variable(&rule.variables[var.0 as usize]),
                Expr::Literal(literal) => Shape::Literal(literal),
                Expr::Apply(sym, _) => Shape::Apply(*sym, args.iter().map(|(number, _)| *number).collect()),
            };
            let next = self.numbers.len();
            let number = *self.numbers.entry(shape).or_insert(next);
            let mut calls: Vec<Call> = Vec::new();
            if let Expr::Apply(sym, _) = *expr {
                if sym == Builtin::If.sym() {
                    // Only one of the two branches runs.
                    args.remove(usize::from(args[0].1.len() > args[1].1.len()));
                }
                // A function is one call. A recursion such as `map` may apply it again, which is another.
                let leads_in = |term: &Expr| term.target().is_some_and(|target| self.members.contains(&target));
                let repeats = self.recursive.contains(&sym) && expr.args().iter().any(leads_in);
                let sym = expr.target().unwrap_or(sym);
                calls.extend((repeats || self.members.contains(&sym)).then_some(Call { sym, number }));
            }
            args.into_iter().for_each(|(_, inner)| merge(&mut calls, inner));
            stack.push((number, calls));
        }
        stack.pop().map_or_else(Vec::new, |(_, calls)| calls)
    }
}
