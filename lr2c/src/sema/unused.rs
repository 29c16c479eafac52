//! Finds the declarations that nothing uses.

use rustc_hash::FxHashSet;

use super::Unit;
use super::resolve::{ResolvedRule, ResolvedTerm};
use super::scope::{Origin, Scopes};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Role, Sort, Span, Sym};

pub fn warnings(scopes: &Scopes<'_>, rules: &[ResolvedRule<'_>], queries: &[ResolvedTerm<'_>]) -> Vec<Diagnostic> {
    let main = scopes.units.len() - 1;
    // What other files declare may be meant for other programs, unless it is private to them. So
    // may all of a file that only declares.
    let only_declares = scopes.units[main].module.rules.is_empty() && queries.is_empty();
    let in_main = |span: Span| span.source == scopes.units[main].source && !only_declares;
    let mut unused: Vec<(Span, &str)> = Vec::new();

    let mut used: FxHashSet<Sym> = queries.iter().flat_map(ResolvedTerm::symbols).collect();
    for rule in rules {
        used.extend(rule.terms().flat_map(ResolvedTerm::symbols).filter(|sym| Some(*sym) != rule.root));
    }
    used.extend(scopes.identities.iter().map(|(constant, _)| constant));
    let exported: FxHashSet<u32> = scopes.symbols.exported.values().flatten().map(|(_, sym)| *sym).collect();
    for (sym, origin) in scopes.signature.syms().zip(&scopes.symbols.origins) {
        let symbol = scopes.signature.symbol(sym);
        let Some(Origin { span, .. }) = *origin else { continue };
        // A function that a query may call is in use, even if the file has no such query.
        // So is a constructor of a sort, in a module without queries, which is there to be imported.
        let is_offered = queries.is_empty() && symbol.sort != Sort::ANY;
        let idle = in_main(span) && scopes.exports.is_none() && symbol.role == Role::Constructor && !is_offered;
        if symbol.role != Role::Variable && !used.contains(&sym) && (idle || !exported.contains(&sym.0)) {
            unused.push((span, "symbol"));
        }
    }
    for (sort, origin) in (0..).map(Sort).zip(&scopes.sorts.origins) {
        unused.extend(
            origin
                .filter(|origin| in_main(origin.span) && !scopes.used_sorts.contains(&sort))
                .map(|o| (o.span, "sort")),
        );
    }
    let variables = scopes.variables.values().map(|variable| variable.span);
    let variables =
        variables.filter(|span| (scopes.has_modules() || in_main(*span)) && !scopes.used_variables.contains(span));
    unused.extend(variables.map(|span| (span, "variable")));
    if scopes.has_modules() {
        unused.extend(imports(scopes, rules).into_iter().map(|span| (span, "import")));
    }

    unused.retain(|(span, _)| !scopes.units.iter().any(|unit| unit.is_library && unit.source == span.source));
    unused.sort_unstable();
    let warning = |(span, noun): (Span, &str)| {
        Diagnostic::warning(span, format!("unused {noun} {}", quoted(scopes.text(span)))).with_help("remove it")
    };
    unused.into_iter().map(warning).collect()
}

/// An import is also of use if it brings rules or attributes for symbols that are not its own.
fn imports(scopes: &Scopes<'_>, rules: &[ResolvedRule<'_>]) -> Vec<Span> {
    let mut extends = vec![false; scopes.units.len()];
    for rule in rules {
        let owner = rule.root.and_then(|root| scopes.symbols.origins[root.index()]);
        extends[rule.unit] |= owner.is_none_or(|owner| owner.unit != rule.unit);
    }
    let mut unused: Vec<Span> = Vec::new();
    for (number, Unit { module, imports, .. }) in scopes.units.iter().enumerate() {
        extends[number] |= module.ops.iter().any(|op| op.operator.is_some()) || !module.subsorts.is_empty();
        for (name, import) in module.imports.iter().zip(imports).filter_map(|(name, to)| Some((*name, (*to)?))) {
            extends[number] |= extends[import];
            if !extends[import] && !scopes.used_imports.contains(&(number, import)) {
                unused.push(name);
            }
        }
    }
    unused
}
