//! Applies known functions, and gives a symbol a version for the known functions that it is passed.
//! What a function has captured becomes further arguments, so it stays shared and lazy.

use rustc_hash::FxHashSet;

use super::{Recipe, Specialiser, fill, renumbered, variables};
use crate::program::{Builtin, Expr, Program, Rule, Sym, Table, Theory, Var};

/// How deep functions within functions are known. A recursion may wrap its function at each turn.
const DEEPEST: usize = 3;
/// The most nodes that are put into a function in place of the call that makes it.
const LARGEST_MADE: usize = 200;

/// The arguments that every rule takes as they come, and that some rule applies or passes on to be.
pub fn applied(program: &Program, rules: &[&Rule]) -> FxHashSet<(Sym, usize)> {
    let mut examined = FxHashSet::default();
    let mut flows = Vec::new();
    for rule in rules {
        let mut occurrences = vec![0; rule.variables.len()];
        rule.patterns.iter().flat_map(Expr::variables).for_each(|var| occurrences[var.0 as usize] += 1);
        let mut places = vec![None; rule.variables.len()];
        for (place, pattern) in rule.patterns.iter().enumerate() {
            match pattern {
                Expr::Var(var) if occurrences[var.0 as usize] == 1 => places[var.0 as usize] = Some(place),
                _ => _ = examined.insert((rule.root, place)),
            }
        }
        for term in rule.bodies().flat_map(Expr::subterms) {
            let Expr::Apply(sym, args) = term else { continue };
            let (callee, args) = term.parts().unwrap_or_else(|| (*sym, args.iter().collect()));
            for (index, arg) in args.into_iter().enumerate() {
                let Expr::Var(var) = arg else { continue };
                flows.extend(places[var.0 as usize].map(|place| ((callee, index), (rule.root, place))));
            }
        }
    }
    flows.sort_unstable();
    let is_plain = |sym: Sym| {
        Builtin::of(sym).is_none() && program.hidden(sym).is_none() && program.symbol(sym).theory == Theory::Free
    };
    let (mut applied, mut waiting) = (FxHashSet::default(), vec![(Builtin::Apply.sym(), 0)]);
    while let Some(to) = waiting.pop() {
        let sources = flows[flows.partition_point(|flow| flow.0 < to)..].iter().take_while(|flow| flow.0 == to);
        let sources = sources.map(|flow| flow.1).filter(|from| is_plain(from.0) && !examined.contains(from));
        waiting.extend(sources.filter(|from| applied.insert(*from)));
    }
    applied
}

/// A function with variables for what it has captured, which is added to `captured`.
fn shape(term: &Expr, depth: usize, captured: &mut Vec<Expr>) -> Expr {
    match term.parts() {
        Some((target, args)) if depth > 0 && term.is(Builtin::Function) => {
            let part = |arg: &Expr| match arg {
                Expr::Literal(_) => arg.clone(),
                _ if arg.is(Builtin::Hole) => arg.clone(),
                _ => shape(arg, depth - 1, captured),
            };
            Expr::function(target, args.into_iter().map(part).collect())
        }
        _ => {
            captured.push(term.clone());
            Expr::Var(Var(captured.len() as u32 - 1))
        }
    }
}

/// The call that an application of a known function makes.
fn applied_function(term: &Expr) -> Option<Expr> {
    let [function, given] = term.args() else { return None };
    let (target, own) = function.parts().filter(|_| term.is(Builtin::Apply) && function.is(Builtin::Function))?;
    let mut given = given.elements();
    let args = own.into_iter().map(|arg| if arg.is(Builtin::Hole) { given.next() } else { Some(arg) }.cloned());
    let args = args.collect::<Option<Vec<Expr>>>()?;
    given.next().is_none().then(|| Expr::written(target, args))
}

impl Specialiser<'_> {
    pub(super) fn use_known_functions(&mut self, term: &mut Expr) {
        if let Expr::Apply(_, args) = term {
            args.iter_mut().for_each(|arg| self.use_known_functions(arg));
        }
        // What is made is looked at no further, since a maker may mention itself.
        if let Some(function) = self.made_function(term) {
            *term = function;
        }
        // Each turn takes one function out of the term.
        while let Some(call) = applied_function(term) {
            *term = call;
        }
        let Expr::Apply(sym, args) = &*term else { return };
        let is_known = |place: usize| args[place].is(Builtin::Function) && self.applied.contains(&(*sym, place));
        // The table of a `memo` symbol is the user's, and holds all its calls.
        if !(0..args.len()).any(is_known) || self.plan.tables[sym.index()] == Table::Memo {
            return;
        }
        let mut captured = Vec::new();
        let shapes = (0..args.len()).map(|at| shape(&args[at], if is_known(at) { DEEPEST } else { 0 }, &mut captured));
        let source = Expr::Apply(*sym, shapes.collect());
        if let Some(version) = self.version(Recipe::Known(source.clone()), source, self.plan.tables[sym.index()]) {
            *term = Expr::Apply(version, captured);
        }
    }

    /// The function that a call gives whatever its arguments are, as in `adder(n) -> _ + n`.
    fn made_function(&self, call: &Expr) -> Option<Expr> {
        let Expr::Apply(sym, args) = call else { return None };
        let &[id] = self.written.definitions.get(sym.index())?.as_slice() else { return None };
        let rule = self.written.rule(id);
        let takes_all = rule.conditions.is_empty() && rule.patterns == variables(0..args.len());
        if !rule.right.is(Builtin::Function) || !takes_all || !self.is_plain(*sym) {
            return None;
        }
        // An argument that is used twice is copied.
        let sizes = rule.right.variables().map(|var| args[var.0 as usize].subterms().take(LARGEST_MADE).count());
        (sizes.sum::<usize>() < LARGEST_MADE).then(|| fill(&rule.right, args))
    }

    pub(super) fn rules_on_known(&self, version: Sym, call: &Expr) -> Vec<Rule> {
        let Expr::Apply(sym, shapes) = call else { unreachable!("a source is a call") };
        let arity = self.program.symbol(version).arity();
        let on_known = |rule: &Rule| {
            let own = rule.variables.len();
            let (mut values, mut patterns) = (variables(0..own), variables(own..own + arity));
            for (shape, pattern) in shapes.iter().zip(&rule.patterns) {
                match (shape, pattern) {
                    (Expr::Var(place), _) => patterns[place.0 as usize] = pattern.clone(),
                    (_, Expr::Var(var)) => values[var.0 as usize] = fill(shape, &patterns),
                    _ => unreachable!("no rule looks at an argument that is applied"),
                }
            }
            renumbered(Rule {
                root: version,
                patterns,
                conditions: rule.conditions.iter().map(|condition| fill(condition, &values)).collect(),
                right: fill(&rule.right, &values),
                variables: rule.variables.iter().cloned().chain((0..arity).map(|_| "captured".to_string())).collect(),
                ..rule.clone()
            })
        };
        self.written_rules(*sym).into_iter().map(on_known).collect()
    }
}
