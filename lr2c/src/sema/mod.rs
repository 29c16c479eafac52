//! From parsed modules to the checked program: names, arities, sorts and the shape of rules.

mod declare;
mod lower;
mod naming;
mod overloads;
mod resolve;
mod scope;
mod sorts;
mod suggest;
mod unused;

use rustc_hash::FxHashSet;

pub use overloads::takes;
pub use suggest::nearest;

use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::program::{Builtin, Program, Query, Role, Rule, RuleId, Sort, Span, Sym, Syntax};
use crate::syntax::ast::{self, Module};
use resolve::{ResolvedRule, ResolvedTerm};
use sorts::SortChecker;

/// A module, and where its imports lead.
#[derive(Debug)]
pub struct Unit {
    /// The name that it was first imported by.
    pub name: String,
    pub source: u32,
    pub module: Module,
    /// For each of `module.imports`, the number of an earlier unit, if it could be read.
    pub imports: Vec<Option<usize>>,
}

pub struct Checked {
    pub program: Program,
    /// By symbol, where it is declared.
    pub declared: Vec<Option<Span>>,
    /// Warnings about declarations that nothing uses.
    pub unused: Vec<Diagnostic>,
}

/// Checks `units`, of which the last is the main module. The program means nothing if an error
/// was added to `diagnostics`.
pub fn check(syntax: Syntax, units: &[Unit], sources: &Sources, diagnostics: &mut Diagnostics) -> Checked {
    let mut scopes = declare::declare(syntax, units, sources);
    let main = units.len() - 1;
    let written = || units.iter().enumerate().flat_map(|(at, unit)| unit.module.rules.iter().map(move |r| (at, r)));
    let resolved: Vec<ResolvedRule<'_>> = written().map(|(unit, rule)| scopes.resolve_rule(unit, rule)).collect();
    let asked: Vec<ResolvedTerm<'_>> =
        units[main].module.queries.iter().map(|query| scopes.resolve_query(main, &query.term)).collect();
    for root in resolved.iter().filter_map(|rule| rule.root) {
        scopes.signature.symbols.to_mut()[root.index()].role = Role::Defined;
    }
    naming::name_everything(&mut scopes, &asked);
    let unused = unused::warnings(&scopes, &resolved, &asked);
    diagnostics.extend(std::mem::take(&mut scopes.diagnostics).into_sorted());

    let mut checker = SortChecker::new(&scopes, &resolved, diagnostics);
    resolved.iter().for_each(|rule| checker.rule(rule));
    asked.iter().for_each(|term| checker.query(term));
    // Queries that are read later are checked against the signature.
    for sym in checker.into_open() {
        let symbol = &mut scopes.signature.symbols.to_mut()[sym.index()];
        (symbol.args, symbol.sort) = (vec![Sort::ANY; symbol.arity()].into(), Sort::ANY);
    }
    let rules: Vec<Rule> =
        resolved.iter().filter_map(|rule| lower::rule(rule, &scopes.signature, sources, diagnostics)).collect();
    let queries: Vec<Query> = units[main].module.queries.iter().zip(&asked).map(query).collect();

    let mut definitions: Vec<Vec<RuleId>> = vec![Vec::new(); scopes.signature.symbols.len()];
    for (number, rule) in rules.iter().enumerate() {
        definitions[rule.root.index()].push(RuleId(number as u32));
    }
    let promises = |unit: &Unit| unit.module.terminating;
    let program = Program {
        name: units[main].name.clone(),
        own: scopes.own_symbols(main),
        rules,
        definitions,
        queries,
        terminating: units.iter().any(promises) && units.iter().all(|u| promises(u) || u.module.rules.is_empty()),
        exports: scopes.exports,
        memo: scopes.memo,
        externs: scopes.externs,
        signature: scopes.signature,
    };
    let declared: Vec<Option<Span>> = scopes.symbols.origins.iter().map(|origin| origin.map(|o| o.span)).collect();
    Checked { program, declared, unused }
}

fn query((written, term): (&ast::Query, &ResolvedTerm<'_>)) -> Query {
    let mut seen: FxHashSet<Sym> = FxHashSet::default();
    Query { text: written.text.clone(), symbols: term.symbols().filter(|sym| seen.insert(*sym)).collect() }
}

/// The symbols that a piece of notation stands for.
pub fn notation(node: &ast::Node) -> impl Iterator<Item = Sym> + use<> {
    let (outer, cons, nil): (Option<Builtin>, bool, bool) = match node.head {
        ast::Head::Builtin(builtin) => (Some(builtin), false, false),
        ast::Head::List => (None, node.args > 0, true),
        ast::Head::OpenList => (None, true, false),
        ast::Head::Set => (Some(Builtin::ToSet), node.args > 0, true),
        ast::Head::Bag => (Some(Builtin::ToBag), node.args > 0, true),
        ast::Head::Name(_) | ast::Head::Literal(_) | ast::Head::Wildcard => (None, false, false),
    };
    [outer, cons.then_some(Builtin::Cons), nil.then_some(Builtin::Nil)].into_iter().flatten().map(Builtin::sym)
}
