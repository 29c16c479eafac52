//! Which symbols surely terminate, and which arguments hold only calls of such symbols.
//!
//! An argument of the second kind is *trusted*: evaluating it ends, so it need not race with its
//! neighbours. That rests on the query too, which is checked when it arrives.

mod size_change;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::NeedsGraph;
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym, Theory};

/// A symbol, and the place of one of its arguments.
pub type Param = (Sym, usize);

pub struct Totality {
    /// By symbol: whether it has a normal form on arguments that have one.
    pub total: Vec<bool>,
    /// By symbol: whether it is total, and visits no part of its arguments twice except to build on it.
    pub frugal: Vec<bool>,
    tainted: FxHashSet<Param>,
    /// For each parameter, those that some rule passes a part of to it.
    sources: FxHashMap<Param, Vec<Param>>,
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
        let mut totality = Totality { total, frugal, tainted: FxHashSet::default(), sources: FxHashMap::default() };
        totality.trace(program);
        totality
    }

    fn trace(&mut self, program: &Program) {
        let mut seeds: Vec<Param> = Vec::new();
        for rule in &program.rules {
            let mut homes: Vec<usize> = vec![0; rule.variables.len()];
            for (index, pattern) in rule.patterns.iter().enumerate() {
                pattern.variables().for_each(|var| homes[var.0 as usize] = index);
            }
            rule.bodies().for_each(|body| drop(self.flow(program, rule, &homes, body, &mut seeds)));
        }
        // A theory's arguments change places, so nothing is known of them.
        for sym in program.signature.syms().filter(|&sym| program.symbol(sym).theory != Theory::Free) {
            let widest = program.rules_of(sym).iter().map(|&id| program.rule(id).patterns.len()).max().unwrap_or(0);
            seeds.extend((0..widest).map(|index| (sym, index)));
        }
        let mut targets: FxHashMap<Param, Vec<Param>> = FxHashMap::default();
        for (&target, sources) in &self.sources {
            sources.iter().for_each(|&source| targets.entry(source).or_default().push(target));
        }
        self.tainted = closure(seeds, &targets);
    }

    /// Whether the term calls a symbol that is not total, and the parameters that it has parts of.
    fn flow(
        &mut self,
        program: &Program,
        rule: &Rule,
        homes: &[usize],
        term: &Expr,
        seeds: &mut Vec<Param>,
    ) -> (bool, Vec<usize>) {
        let (sym, args) = match term {
            Expr::Var(var) => return (false, vec![homes[var.0 as usize]]),
            Expr::Literal(_) => return (false, Vec::new()),
            Expr::Apply(sym, args) => (*sym, args),
        };
        let (mut partial, mut used): (bool, Vec<usize>) = (!self.total[sym.index()], Vec::new());
        for (index, arg) in args.iter().enumerate() {
            let (arg_partial, arg_used) = self.flow(program, rule, homes, arg, seeds);
            if !program.rules_of(sym).is_empty() {
                seeds.extend(arg_partial.then_some((sym, index)));
                self.sources.entry((sym, index)).or_default().extend(arg_used.iter().map(|&home| (rule.root, home)));
            }
            partial |= arg_partial;
            used.extend(arg_used);
        }
        used.sort_unstable();
        used.dedup();
        (partial, used)
    }

    pub fn trusts(&self, param: Param) -> bool {
        !self.tainted.contains(&param)
    }

    /// In order, the parameters through which a query could reach these.
    pub fn feeding(&self, params: Vec<Param>) -> Vec<Param> {
        let mut feeding: Vec<Param> = closure(params, &self.sources).into_iter().collect();
        feeding.sort_unstable();
        feeding
    }
}

fn closure(mut waiting: Vec<Param>, edges: &FxHashMap<Param, Vec<Param>>) -> FxHashSet<Param> {
    let mut reached: FxHashSet<Param> = FxHashSet::default();
    while let Some(param) = waiting.pop() {
        if reached.insert(param) {
            waiting.extend(edges.get(&param).into_iter().flatten());
        }
    }
    reached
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
