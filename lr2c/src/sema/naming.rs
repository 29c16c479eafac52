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

pub fn name_everything(scopes: &mut Scopes<'_>) {
    if scopes.signature.syntax != Syntax::Lr2 {
        return;
    }
    for (number, module, name) in qualified(scopes, Space::Sorts) {
        scopes.signature.sorts.to_mut()[number as usize] = format!("{module}::{name}").into();
    }
    let (aliases, main) = (aliases(scopes), scopes.units.len() - 1);
    let mut taken: FxHashSet<String> = FxHashSet::default();
    for (number, mut module, name) in qualified(scopes, Space::Symbols) {
        // Two modules in different folders may have the same name, and one may be called `builtin`.
        let full = loop {
            let full = format!("{module}::{name}");
            let means_other = aliases.get(&full).is_some_and(|sym| sym.0 != number)
                || matches!(scopes.lookup_in(Space::Symbols, main, &module, name), Lookup::Found(it, _) if it != number);
            if !means_other && taken.insert(full.clone()) {
                break full;
            }
            module.push('_');
        };
        scopes.signature.symbols.to_mut()[number as usize].name = full.into();
    }
    let further = aliases.into_iter().filter(|(name, _)| !taken.contains(name));
    scopes.signature.aliases = further.map(|(name, sym)| (Cow::Owned(name), sym)).collect();
}

/// Lets the runtime's reader know the qualified names that the program's own queries spell out.
pub fn add_aliases(scopes: &mut Scopes<'_>, queries: &[ResolvedTerm<'_>]) {
    let mut aliases: BTreeMap<Cow<'static, str>, Sym> = scopes.signature.aliases.iter().cloned().collect();
    for (node, meaning) in queries.iter().flat_map(ResolvedTerm::nodes) {
        if let (Head::Name(Name { module: Some(module), name }), Meaning::Symbol(sym)) = (&node.head, meaning) {
            let alias = format!("{}::{}", scopes.text(*module), scopes.text(*name));
            aliases.extend((alias != scopes.signature.symbol(sym).name).then_some((alias.into(), sym)));
        }
    }
    scopes.signature.aliases = aliases.into_iter().collect();
}

/// The declarations that cannot have their plain name, each with its module and that name.
fn qualified<'a>(scopes: &Scopes<'a>, space: Space) -> Vec<(u32, String, &'a str)> {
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
    all.into_iter().map(|(number, module, name)| (number, module.to_owned(), name)).collect()
}

/// The qualified names that any query may use. A program of one module needs none.
fn aliases(scopes: &Scopes<'_>) -> BTreeMap<String, Sym> {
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
    aliases
}
