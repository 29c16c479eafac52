//! Which declaration a name means in each module.
//!
//! A module's own declaration hides an imported one, which hides the library's, which hides a
//! built-in. REC and ARI have no modules: there all files share one scope, and it has no built-ins.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Definition;
use super::{Unit, nearest};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, Sources, quoted};
use crate::library;
use crate::program::{Declared, Extern, Profile, Role, Signature, Sort, Span, Sym, Syntax};
use crate::syntax::ari::unquoted;
use crate::syntax::ast::Name;

/// The qualifier that reaches a hidden built-in.
pub const BUILTIN: &str = "builtin";

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub unit: usize,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Symbols,
    Sorts,
}

/// The names of symbols, or those of sorts. Either is known here by its number.
#[derive(Default)]
pub struct Namespace<'a> {
    pub builtins: FxHashMap<&'a str, u32>,
    /// By scope and name.
    pub own: FxHashMap<(usize, &'a str), u32>,
    /// For each name, the units that export it, and what they mean by it.
    pub exported: FxHashMap<&'a str, Vec<(usize, u32)>>,
    /// By number. A built-in has none.
    pub origins: Vec<Option<Origin>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub sort: Sort,
    pub span: Span,
}

pub enum Lookup {
    /// With the import that supplied it, if one did.
    Found(u32, Option<usize>),
    /// These two imports mean different things by it.
    Ambiguous(usize, usize),
    Missing,
}

pub struct Scopes<'a> {
    pub units: &'a [Unit],
    pub sources: &'a Sources,
    pub signature: Signature,
    pub symbols: Namespace<'a>,
    pub sorts: Namespace<'a>,
    /// By unit and name.
    pub variables: FxHashMap<(usize, &'a str), Variable>,
    /// Likewise, the sorts that they are declared with in `.lr2` files.
    pub variable_sorts: FxHashMap<(usize, &'a str), Declared>,
    pub profiles: FxHashMap<Sym, Profile>,
    pub definitions: FxHashMap<Sort, Definition<'a>>,
    /// The library's `Option`.
    pub option: Option<Sort>,
    /// By name, the first declaration in any unit. REC files may use each other's variables.
    pub any_variable: FxHashMap<&'a str, Variable>,
    /// The variables that a query may use.
    pub free_variables: FxHashMap<&'a str, Sym>,
    /// By the name that it prints with, each symbol and whether a query has used that name. It is filled on first use.
    pub printed: FxHashMap<String, (u32, bool)>,
    /// Pairs of an importer and the unit that it imports.
    pub imports: FxHashSet<(usize, usize)>,
    /// For each unit, the modules that it can name before `::`.
    pub qualifiers: FxHashMap<(usize, &'a str), usize>,
    pub unsure: FxHashSet<&'a str>,
    pub used_imports: FxHashSet<(usize, usize)>,
    pub used_sorts: FxHashSet<Sort>,
    pub used_variables: FxHashSet<Span>,
    pub exports: Option<Vec<Sym>>,
    pub memo: Vec<Sym>,
    /// The constants that are identities, and where they are named so.
    pub identities: Vec<(Sym, Span)>,
    pub externs: Vec<Extern>,
    /// The built-ins that an `op` statement names.
    pub redeclared: FxHashSet<Sym>,
    /// How many more names may be looked through for the help of errors, which keeps a file that
    /// is full of mistakes from taking quadratic time.
    pub help_budget: usize,
    pub diagnostics: Diagnostics,
}

impl<'a> Scopes<'a> {
    pub fn has_modules(&self) -> bool {
        self.signature.syntax == Syntax::Lr2
    }

    pub fn scope_of(&self, unit: usize) -> usize {
        if self.has_modules() { unit } else { 0 }
    }

    pub fn text(&self, name: Span) -> &'a str {
        let text = self.sources.text(name);
        if self.signature.syntax == Syntax::Ari { unquoted(text) } else { text }
    }

    pub fn space(&self, space: Space) -> &Namespace<'a> {
        if space == Space::Symbols { &self.symbols } else { &self.sorts }
    }

    pub fn own_symbols(&self, unit: usize) -> Vec<Sym> {
        let is_own = |sym: &Sym| {
            self.symbols.origins[sym.index()].is_some_and(|origin| self.scope_of(origin.unit) == self.scope_of(unit))
        };
        self.signature.syms().filter(is_own).filter(|sym| self.signature.symbol(*sym).role != Role::Variable).collect()
    }

    pub fn lookup_plain(&self, space: Space, unit: usize, text: &'a str) -> Lookup {
        let names = self.space(space);
        if let Some(own) = names.own.get(&(self.scope_of(unit), text)) {
            return Lookup::Found(*own, None);
        }
        let exporters = names.exported.get(text).into_iter().flatten();
        let offers = exporters.filter(|(from, _)| self.imports.contains(&(unit, *from)));
        let only_library = offers.clone().all(|(from, _)| self.units[*from].is_library);
        let mut offers = offers.filter(|(from, _)| only_library || !self.units[*from].is_library);
        match offers.next() {
            Some(&(first, meaning)) => match offers.find(|(_, other)| *other != meaning) {
                Some(&(second, _)) => Lookup::Ambiguous(first, second),
                None => Lookup::Found(meaning, Some(first)),
            },
            None => names.builtins.get(text).map_or(Lookup::Missing, |builtin| Lookup::Found(*builtin, None)),
        }
    }

    pub fn lookup(&self, space: Space, unit: usize, name: Name) -> Lookup {
        match name.module {
            Some(qualifier) => self.lookup_in(space, unit, self.text(qualifier), self.text(name.name)),
            None => self.lookup_plain(space, unit, self.text(name.name)),
        }
    }

    /// What `qualifier::text` means in a unit.
    pub fn lookup_in(&self, space: Space, unit: usize, qualifier: &str, text: &str) -> Lookup {
        let (names, module) = (self.space(space), self.qualifiers.get(&(unit, qualifier)).copied());
        let found = match module {
            Some(module) if module == unit => names.own.get(&(unit, text)).copied(),
            Some(module) => {
                names.exported.get(text).into_iter().flatten().find(|(from, _)| *from == module).map(|e| e.1)
            }
            None => names.builtins.get(text).copied().filter(|_| qualifier == BUILTIN),
        };
        found.map_or(Lookup::Missing, |meaning| Lookup::Found(meaning, module))
    }

    /// Like `lookup`, but it reports a failure.
    pub fn find(&mut self, space: Space, unit: usize, name: Name) -> Option<u32> {
        let text = self.text(name.name);
        match self.lookup(space, unit, name) {
            Lookup::Found(meaning, import) => {
                self.used_imports.extend(import.map(|import| (unit, import)));
                self.used_sorts.extend((space == Space::Sorts).then_some(Sort(meaning)));
                return Some(meaning);
            }
            Lookup::Ambiguous(first, second) => {
                self.used_imports.extend([(unit, first), (unit, second)]);
                let (first, second) = (&self.units[first].name, &self.units[second].name);
                let message = format!("`{text}` is ambiguous: both `{first}` and `{second}` export it");
                let help = format!("write `{first}::{text}` or `{second}::{text}`");
                self.diagnostics.push(Diagnostic::error(name.span(), message).with_help(help));
            }
            Lookup::Missing if self.unsure.contains(text) || self.units[unit].imports.contains(&None) => {}
            Lookup::Missing => {
                let error = self.missing(space, unit, name);
                self.diagnostics.push(error);
            }
        }
        None
    }

    /// Like `find`, for a symbol in a query. That may also have the name that results print, even if the
    /// module cannot see it, which gets one warning.
    pub fn find_for_query(&mut self, unit: usize, name: Name) -> Option<u32> {
        if !self.has_modules() || !matches!(self.lookup(Space::Symbols, unit, name), Lookup::Missing) {
            return self.find(Space::Symbols, unit, name);
        }
        let qualifier = name.module.map(|module| format!("{}::", self.text(module))).unwrap_or_default();
        let full = qualifier + self.text(name.name);
        if self.printed.is_empty() {
            let names = self.signature.symbols.iter().map(|symbol| symbol.name.to_string());
            self.printed = names.zip((0..).map(|number| (number, false))).collect();
        }
        let Some((number, has_warned)) = self.printed.get_mut(&full) else {
            return self.find(Space::Symbols, unit, name);
        };
        let (number, has_warned) = (*number, std::mem::replace(has_warned, true));
        if !has_warned {
            let problem = self.missing(Space::Symbols, unit, name);
            self.diagnostics.push(Diagnostic { severity: Severity::Warning, ..problem });
        }
        Some(number)
    }

    fn missing(&mut self, space: Space, unit: usize, name: Name) -> Diagnostic {
        let thorough = self.help_budget > 0;
        let work = self.space(space).origins.len() + self.variables.len() + self.units.len();
        self.help_budget = self.help_budget.saturating_sub(work);
        let (names, text) = (self.space(space), self.text(name.name));
        let mut only: Option<usize> = None;
        if let Some(qualifier) = name.module {
            let module = self.text(qualifier);
            only = self.qualifiers.get(&(unit, module)).copied();
            if only.is_none() && module != BUILTIN {
                return Diagnostic::error(qualifier, format!("the module `{module}` is not imported here"))
                    .with_help(format!("add `import {module};`"));
            }
        }
        let noun = if space == Space::Symbols { "name" } else { "sort" };
        let written = quoted(self.sources.text(name.span()));
        let error = Diagnostic::error(name.span(), format!("undeclared {noun} {written}"));
        if !thorough {
            return error;
        }
        let mut elsewhere = (0..self.units.len()).filter(|other| only.is_none_or(|only| only == *other));
        if let Some(owner) = elsewhere.find(|other| names.own.contains_key(&(*other, text))) {
            let module = &self.units[owner].name;
            return if self.imports.contains(&(unit, owner)) {
                Diagnostic::error(name.span(), format!("`{text}` is private to the module `{module}`"))
                    .with_help(format!("add it to the `export` list of `{module}`"))
            } else {
                error.with_help(format!("the module `{module}` declares it, but is not imported here"))
            };
        }
        if let Some(module) = library::exporter(text).filter(|_| self.has_modules()) {
            let ways = if space == Space::Symbols { "`op` or `var`" } else { "`sort`" };
            return error.with_help(format!("add `import {module};` for the library's, or declare it with {ways}"));
        }
        let own = names.own.keys().filter(|(scope, _)| *scope == self.scope_of(unit)).map(|(_, name)| *name);
        let variables = self.variables.keys().filter(|key| key.0 == unit && space == Space::Symbols).map(|key| key.1);
        let imported =
            names.exported.iter().filter(|(_, from)| from.iter().any(|e| self.imports.contains(&(unit, e.0))));
        let near = nearest(text, own.chain(variables).chain(imported.map(|(name, _)| *name)))
            .or_else(|| nearest(text, names.builtins.keys().copied()));
        let declare: String = match (self.signature.syntax, space) {
            (Syntax::Lr2, Space::Symbols) => "declare it with `op`, or with `var` if it is a variable".into(),
            (Syntax::Lr2, Space::Sorts) => "declare it with `sort`".into(),
            (Syntax::Rec, Space::Symbols) => "declare it under CONS, OPNS or VARS".into(),
            (Syntax::Rec, Space::Sorts) => "declare it under SORTS".into(),
            (Syntax::Ari, _) => "declare it with `(fun NAME ARITY)`".into(),
        };
        error.with_help(near.map_or(declare.clone(), |near| format!("did you mean `{near}`? If not, {declare}")))
    }
}
