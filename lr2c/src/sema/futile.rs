//! Finds the patterns that try to take a built-in value apart with the operation that makes one.

use super::resolve::{Meaning, ResolvedRule, ResolvedTerm};
use super::scope::Scopes;
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Sym};
use crate::syntax::ast::Head;

pub fn warnings(scopes: &Scopes<'_>, rules: &[ResolvedRule<'_>]) -> Vec<Diagnostic> {
    let mut has_rules = vec![false; scopes.signature.symbols.len()];
    rules.iter().filter_map(|rule| rule.root).for_each(|root| has_rules[root.index()] = true);
    let patterns = rules.iter().flat_map(ResolvedRule::patterns).flat_map(ResolvedTerm::nodes);
    let warning = patterns.filter_map(|(node, meaning)| {
        // Where a program gives the operation rules, its stuck calls are the program's own terms.
        let (Meaning::Symbol(sym), Head::Name(_)) = (meaning, &node.head) else { return None };
        let (value, help) = advice(sym).filter(|_| !has_rules[sym.index()])?;
        let name = quoted(&scopes.signature.symbol(sym).name);
        let message = format!("this pattern cannot match {value}, but only a call of {name} that is stuck");
        Some(Diagnostic::warning(node.span, message).with_help(help))
    });
    warning.collect()
}

/// What the operation makes, and how to look inside that.
fn advice(sym: Sym) -> Option<(&'static str, &'static str)> {
    use Builtin::{Concat, Delete, Difference, Insert, Intersection, Put, Union};
    match Builtin::of(sym)? {
        Insert | Delete | Union | Intersection | Difference => {
            Some(("a set", "match a variable `s`, and add `when member(x, s)` or `when let [x | _] = to_list(s)`"))
        }
        Put => Some(("a map", "match a variable `m`, and add `when member(k, m), let v = get(k, m)`")),
        Concat => Some(("a list or a string", "match a list with `[x | rest]`, and cut a string with `slice`")),
        _ => None,
    }
}
