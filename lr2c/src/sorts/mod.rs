//! Sort inference. It finds which sorts of value can be at each place of a program.
//!
//! Mixing sorts is legal, so this is a flow analysis and no type checker: it never fails. In
//!
//! ```text
//! half(n) -> n / 2 when n % 2 == 0;
//! half(n) -> none;
//! quarter(n) -> half(h) when let some(h) = half(n);
//! ```
//!
//! the *head* `Int` starts at `n / 2`, and moves forward to the result of `half`, where it meets `Option`. The
//! *want* for an `Option` starts at `some(h)` and moves backward. So `n / 2` gives a value that something asks
//! about and nothing accepts, which is a slip.
//!
//! `build` makes the `graph`, with a `scheme` for each symbol, and a `solution` has `spread` heads and wants over
//! it. From that come the `clashes`, the `declarations` that `check --sorts` prints, and the compiler's [`Sorts`].

mod build;
mod clashes;
#[cfg(feature = "cli")]
mod declarations;
mod describe;
mod graph;
mod heads;
mod messages;
mod network;
mod paths;
mod relation;
mod scheme;
mod solution;
mod spread;
mod survey;
mod trails;

#[cfg(feature = "cli")]
pub use declarations::{Inferred, declarations};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Severity, Sources};
use crate::program::written::Clause;
use crate::program::{Builtin, Expr, Profile, Program, Role, Rule, Sort, Sym, Type};
use build::Declarations;
use describe::Describer;
use graph::Place;
use heads::Head;
use solution::Solution;

/// The clashes in a program whose rules are written as `clauses`.
pub fn check(program: &Program, clauses: &[Clause], sources: &Sources) -> Vec<Diagnostic> {
    let find = |profiles: &FxHashMap<Sym, Profile>| -> Vec<(Diagnostic, bool)> {
        let solution = Solution::new(program, clauses, Declarations::Trusted(profiles));
        clashes::find(&solution)
            .iter()
            .map(|it| (messages::describe(&solution, sources, it), it.is_only_declared()))
            .collect()
    };
    // A value that passes through rules declared with `Any` is followed, since it is stuck all the same. But `Any`
    // agrees with every sort, so a clash is an error only if it shows without that.
    let mut opened = program.profiles.clone();
    for profile in opened.iter_mut().filter(|it| !program.rules_of(*it.0).is_empty()).map(|it| it.1) {
        profile.args.iter_mut().chain([&mut profile.result]).for_each(|declared| open(&mut declared.sort));
    }
    let found = find(&opened);
    let mut errors = if found.iter().any(|it| it.0.is_error()) { find(&program.profiles) } else { Vec::new() };
    errors.retain(|it| it.0.is_error());
    let places: FxHashSet<_> = errors.iter().map(|it| it.0.span).collect();
    let others = found.into_iter().filter(|(it, is_only_declared)| !is_only_declared && !places.contains(&it.span));
    let warnings = others.map(|(it, _)| Diagnostic { severity: Severity::Warning, ..it });
    errors.into_iter().map(|it| it.0).chain(warnings).collect()
}

fn open(sort: &mut Type) {
    match sort {
        Type::Any => *sort = Type::Open,
        Type::Named(_, parts) => parts.iter_mut().for_each(open),
        _ => {}
    }
}

/// The sorts of all the values that a program's own queries can meet, and queries of the same sorts.
///
/// They hold whatever is declared, since `Any` lets a value past every check. But a call that is stuck, and a free
/// variable, can be at a place of any sort. `Type::Open` is the sort of a place that gets nothing else.
/// Constructors that have no sort and belong together have one whose number follows those of the signature.
pub struct Sorts {
    /// By symbol, its arguments and then its result.
    profiles: Vec<Vec<Type>>,
    heads: Vec<Sort>,
    has_floats: Vec<bool>,
}

impl Sorts {
    pub fn infer(program: &Program) -> Sorts {
        let clauses: Vec<Clause> = program.rules.iter().map(Clause::of).collect();
        let solution = Solution::new(program, &clauses, Declarations::Ignored);
        let mut describer = Describer::new(&solution);
        let head = |sym: Sym| match program.profiles.get(&sym).map(|it| it.result.sort.sort()) {
            _ if Builtin::of(sym).is_some() => program.symbol(sym).sort,
            Some(sort) if !sort.is_builtin() => sort,
            _ => solution.families[sym.index()],
        };
        let mut profile = |sym: Sym| {
            let (symbol, roots) = (program.symbol(sym), &solution.net.interfaces[sym.index()].roots);
            let mut sort = |at: usize| match symbol.role {
                _ if Builtin::of(sym).is_some() => Type::Any,
                Role::Constructor if at == symbol.arity() && !symbol.is_call() => Type::plain(head(sym)),
                _ if at == symbol.arity() && roots.is_empty() => Type::Any,
                _ => {
                    let fields = solution.net.fields.get(&(sym, at)).into_iter().flatten().copied();
                    describer.describe(&fields.chain(roots.get(at).map(|root| root.0)).collect::<Vec<_>>())
                }
            };
            (0..=symbol.arity()).map(&mut sort).collect()
        };
        // A symbol comes after those that it calls.
        let mut has_floats = vec![false; program.signature.symbols.len()];
        for (group, places) in &solution.net.groups {
            let is_float = |place: u32| solution.heads.all(Place(place)).contains(&Head::Sort(Sort::FLOAT));
            let rules = group.iter().flat_map(|&sym| program.rules_of(sym)).map(|&id| program.rule(id));
            let found = places.clone().any(is_float)
                || rules.flat_map(Rule::bodies).flat_map(Expr::symbols).any(|it| has_floats[it.index()]);
            group.iter().for_each(|sym| has_floats[sym.index()] = found);
        }
        let syms = || program.signature.syms();
        Sorts { profiles: syms().map(&mut profile).collect(), heads: syms().map(head).collect(), has_floats }
    }

    pub fn argument(&self, sym: Sym, index: usize) -> &Type {
        let profile = &self.profiles[sym.index()];
        &profile[index.min(profile.len() - 2)]
    }

    /// What the rules of a symbol give, or the sort of a constructor.
    pub fn result(&self, sym: Sym) -> &Type {
        self.profiles[sym.index()].last().expect("a symbol has a result")
    }

    /// The sort of the values that have this symbol at their root.
    pub fn of_head(&self, sym: Sym) -> Sort {
        self.heads[sym.index()]
    }

    /// Whether a float is anywhere in the rules of the symbol, or of one that it calls.
    pub fn has_floats(&self, sym: Sym) -> bool {
        self.has_floats[sym.index()]
    }
}
