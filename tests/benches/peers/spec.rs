//! A workload: a REC specification, as the translators see it, or a `.lr2` program with twins.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use lr2c::load::load_file;
use lr2c::program::{Builtin, Expr, Program, Role, Rule, Sort, Sym, Symbol, Var};

use crate::Result;

pub struct Spec {
    pub name: String,
    pub path: PathBuf,
    pub program: Program,
    /// For REC, each query's symbols in prefix order, since a query may be too deep for a tree.
    pub queries: Vec<Vec<Sym>>,
}

/// A condition of a rule.
pub struct Test<'a> {
    pub left: &'a Expr,
    pub equal: bool,
    pub right: &'a Expr,
}

pub fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn tests_of(rule: &Rule) -> impl Iterator<Item = Test<'_>> {
    rule.conditions.iter().map(|condition| match condition {
        Expr::Apply(sym, sides) => {
            Test { left: &sides[0], equal: Builtin::of(*sym) == Some(Builtin::Eq), right: &sides[1] }
        }
        _ => unreachable!("a REC condition compares two terms"),
    })
}

impl Spec {
    pub fn load(path: &Path) -> Result<Spec> {
        let loaded = load_file(path, &[]);
        let errors = loaded.render(false);
        let program = loaded.program.ok_or_else(|| format!("cannot load {}\n{errors}", path.display()))?;
        if program.queries.is_empty() {
            return Err(format!("{} has no queries", path.display()).into());
        }
        let mut spec = Spec { name: name_of(path), path: path.to_owned(), program, queries: Vec::new() };
        if !spec.is_rec() {
            return Ok(spec);
        }
        let known: HashMap<&str, Sym> = spec.symbols().map(|(sym, symbol)| (&*symbol.name, sym)).collect();
        let resolve = |name: &str| -> Result<Sym> {
            let unknown = || format!("a query of {} has the variable `{name}`", path.display()).into();
            known.get(name).copied().ok_or_else(unknown)
        };
        let read = |text: &str| -> Result<Vec<Sym>> {
            let is_separator = |c: char| c.is_whitespace() || "(),;".contains(c);
            text.split(is_separator).filter(|name| !name.is_empty()).map(resolve).collect()
        };
        spec.queries = spec.program.queries.iter().map(|query| read(&query.text)).collect::<Result<_>>()?;
        Ok(spec)
    }

    /// If so it is translated for the peers. Otherwise their programs lie beside it.
    pub fn is_rec(&self) -> bool {
        self.path.extension().is_some_and(|it| it == "rec")
    }

    pub fn sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        (Sort::BUILTIN_NAMES.len()..self.program.signature.sorts.len()).map(|number| Sort(number as u32))
    }

    /// The declared constructors and operations.
    pub fn symbols(&self) -> impl Iterator<Item = (Sym, &Symbol)> {
        let declared = self.program.signature.syms().filter(|sym| Builtin::of(*sym).is_none());
        declared.map(|sym| (sym, self.program.symbol(sym))).filter(|(_, symbol)| symbol.role != Role::Variable)
    }

    pub fn symbols_of(&self, sort: Sort) -> impl Iterator<Item = (Sym, &Symbol)> {
        self.symbols().filter(move |(_, symbol)| symbol.sort == sort)
    }

    pub fn constructors_of(&self, sort: Sort) -> impl Iterator<Item = (Sym, &Symbol)> {
        self.symbols_of(sort).filter(|(sym, _)| self.is_constructor(*sym))
    }

    pub fn functions(&self) -> impl Iterator<Item = (Sym, &Symbol)> {
        self.symbols().filter(|(sym, _)| !self.is_constructor(*sym))
    }

    pub fn is_constructor(&self, sym: Sym) -> bool {
        self.program.rules_of(sym).is_empty()
    }

    pub fn rules_of(&self, sym: Sym) -> impl Iterator<Item = &Rule> {
        self.program.rules_of(sym).iter().map(|id| self.program.rule(*id))
    }

    /// Whether every left side is a pattern of a functional language: linear, and of constructors.
    pub fn is_functional(&self) -> bool {
        self.program.rules.iter().all(|rule| {
            let mut seen: HashSet<Var> = HashSet::new();
            rule.patterns.iter().flat_map(Expr::variables).all(|var| seen.insert(var))
                && rule.patterns.iter().flat_map(Expr::symbols).all(|sym| self.is_constructor(sym))
        })
    }
}
