//! Finds the variables that were probably meant as something else.

use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::{Meaning, ResolvedRule, ResolvedTerm};
use super::scope::{Lookup, Scopes, Space};
use crate::diagnostic::Diagnostic;
use crate::program::{Role, Span, Sym, Var};

pub fn warnings(scopes: &Scopes<'_>, rules: &[ResolvedRule<'_>]) -> Vec<Diagnostic> {
    let last: FxHashMap<Option<Sym>, usize> = rules.iter().enumerate().map(|(at, rule)| (rule.root, at)).collect();
    let mut warnings = Vec::new();
    for (at, rule) in
        rules.iter().enumerate().filter(|(_, it)| scopes.has_modules() && !scopes.units[it.unit].is_library)
    {
        warnings.extend(hidden_constants(scopes, rule));
        warnings.extend(compared_again(rule, last[&rule.root] == at));
    }
    warnings
}

fn variables(term: &ResolvedTerm<'_>) -> impl Iterator<Item = (Var, Span)> {
    term.nodes().filter_map(|(node, it)| if let Meaning::Variable(var) = it { Some((var, node.span)) } else { None })
}

/// The patterns such as `none` that match anything, because a variable has the name of an imported constant.
/// A variable that the rule reads is taken to be meant, unless the constant is the library's.
fn hidden_constants(scopes: &Scopes<'_>, rule: &ResolvedRule<'_>) -> Vec<Diagnostic> {
    let hides = |(number, &(name, _)): (u32, &(&str, _))| {
        let Lookup::Found(sym, Some(_)) = scopes.lookup_plain(Space::Symbols, rule.unit, name) else { return None };
        let (symbol, owner) =
            (scopes.signature.symbol(Sym(sym)), &scopes.units[scopes.symbols.origins[sym as usize]?.unit]);
        let mut uses = rule.terms().flat_map(variables).filter(|(var, _)| *var == Var(number));
        let (_, span) = uses.next().filter(|_| symbol.role == Role::Constructor && symbol.arity() == 0)?;
        let message =
            format!("`{name}` is a variable here, so it matches anything, and not only the constant `{name}`");
        let warning = Diagnostic::warning(span, message)
            .with_note(scopes.variables.get(&(rule.unit, name))?.span, format!("this hides `{}::{name}`", owner.name))
            .with_help("remove the variable, or give it another name");
        (owner.is_library || uses.next().is_none()).then_some(warning)
    };
    (0..).zip(&rule.variables).filter_map(hides).collect()
}

/// The bindings such as `let (b, t) = draw(t)`, which compare a variable with something that is computed from it.
/// If that is only through earlier bindings, and a later rule may take the call, the test is taken to be meant.
fn compared_again(rule: &ResolvedRule<'_>, is_last: bool) -> Vec<Diagnostic> {
    let mut bound: FxHashMap<Var, Span> = FxHashMap::default();
    variables(&rule.left).for_each(|(var, span)| _ = bound.entry(var).or_insert(span));
    // The variables that the bindings so far have read.
    let mut earlier: FxHashSet<Var> = FxHashSet::default();
    let (mut warnings, from_left): (Vec<Diagnostic>, usize) = (Vec::new(), bound.len());
    for (pattern, term) in rule.conditions.iter().filter_map(|it| Some((it.pattern.as_ref()?, &it.term))) {
        let read: FxHashSet<Var> = variables(term).map(|(var, _)| var).collect();
        let follows = is_last && read.iter().any(|var| var.0 as usize >= from_left);
        for (var, span) in
            variables(pattern).filter(|(var, _)| read.contains(var) || (follows && earlier.contains(var)))
        {
            let message = format!(
                "`{}` already has a value, so this compares it and binds nothing",
                rule.variables[var.0 as usize].0
            );
            let warning = Diagnostic::warning(span, message)
                .with_help("use a new variable here, and compare with `==` if that is meant");
            warnings.extend(bound.get(&var).map(|first| warning.with_note(*first, "it gets its value here")));
        }
        variables(pattern).for_each(|(var, span)| _ = bound.entry(var).or_insert(span));
        earlier.extend(read);
    }
    warnings
}
