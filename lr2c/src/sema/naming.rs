//! Gives every symbol and sort the one name that results print and queries read.
//!
//! A plain name goes to what the main module means by it. If the main module does not know the
//! name, it goes to the only declaration that has it, unless that is a private function. All others
//! are `module::name`, or `builtin::name`.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::{Meaning, ResolvedTerm};
use super::scope::{BUILTIN, Lookup, Scopes, Space};
use crate::program::{Role, Sym, Syntax};
use crate::syntax::ast::{Head, Name};

pub fn name_everything(scopes: &mut Scopes<'_>, queries: &[ResolvedTerm<'_>]) {
    if scopes.signature.syntax != Syntax::Lr2 {
        return;
    }
    for (number, name) in qualified(scopes, Space::Sorts) {
        scopes.signature.sorts.to_mut()[number as usize] = name.into();
    }
    let aliases = aliases(scopes, queries);
    let mut taken: FxHashSet<String> = FxHashSet::default();
    for (number, mut name) in qualified(scopes, Space::Symbols) {
        // Two modules in different folders may have the same name.
        while aliases.get(&name).is_some_and(|sym| sym.0 != number) || !taken.insert(name.clone()) {
            name = name.replacen("::", "_::", 1);
        }
        scopes.signature.symbols.to_mut()[number as usize].name = name.into();
    }
    let further = aliases.into_iter().filter(|(name, _)| !taken.contains(name));
    scopes.signature.aliases = further.map(|(name, sym)| (Cow::Owned(name), sym)).collect();
}

/// The declarations that cannot have their plain name, each with the name it gets.
fn qualified<'a>(scopes: &Scopes<'a>, space: Space) -> Vec<(u32, String)> {
    let (names, main) = (scopes.space(space), scopes.units.len() - 1);
    let builtins = names.builtins.iter().map(|(name, number)| (*number, BUILTIN, *name));
    let declared = names.own.iter().map(|((unit, name), number)| (*number, scopes.units[*unit].name.as_str(), *name));
    let mut all: Vec<(u32, &str, &str)> = builtins.chain(declared).collect();
    all.sort_unstable();
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    for (_, _, name) in &all {
        *uses.entry(name).or_default() += 1;
    }
    let is_private_function = |number: u32, name: &str| {
        space == Space::Symbols
            && scopes.signature.symbol(Sym(number)).role == Role::Defined
            && !names.exported.contains_key(name)
    };
    all.retain(|&(number, _, name)| match scopes.lookup_plain(space, main, name) {
        _ if space == Space::Symbols && scopes.free_variables.contains_key(name) => true,
        Lookup::Found(meaning, _) => meaning != number,
        Lookup::Ambiguous(..) => true,
        Lookup::Missing => uses[name] > 1 || is_private_function(number, name),
    });
    all.into_iter().map(|(number, module, name)| (number, format!("{module}::{name}"))).collect()
}

/// The qualified names that a query may use. A program of one module needs only those that its own
/// queries spell out.
fn aliases(scopes: &Scopes<'_>, queries: &[ResolvedTerm<'_>]) -> BTreeMap<String, Sym> {
    let main = scopes.units.len() - 1;
    let mut aliases: BTreeMap<String, Sym> = BTreeMap::new();
    if main > 0 {
        let own =
            scopes.symbols.own.iter().filter(|((unit, _), _)| *unit == main).map(|(key, sym)| (main, key.1, *sym));
        let exported =
            scopes.symbols.exported.iter().flat_map(|(name, by)| by.iter().map(|(u, sym)| (*u, *name, *sym)));
        let mut visible: Vec<(usize, &str, u32)> = own.chain(exported).collect();
        // The main module's own imports win over deeper modules of the same name.
        visible.sort_unstable_by_key(|entry| (scopes.imports.contains(&(main, entry.0)), *entry));
        aliases.extend(
            visible.iter().map(|(unit, name, sym)| (format!("{}::{name}", scopes.units[*unit].name), Sym(*sym))),
        );
    }
    for (node, meaning) in queries.iter().flat_map(ResolvedTerm::nodes) {
        if let (Head::Name(Name { module: Some(module), name }), Meaning::Symbol(sym)) = (&node.head, meaning) {
            aliases.insert(format!("{}::{}", scopes.text(*module), scopes.text(*name)), sym);
        }
    }
    aliases
}
