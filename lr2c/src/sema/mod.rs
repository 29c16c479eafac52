//! From parsed modules to the checked program: names, arities, sorts and the shape of rules.

mod bindings;
mod declare;
mod futile;
mod hidden;
mod identities;
mod lower;
mod naming;
mod order;
mod resolve;
mod scope;
mod slips;
mod sorts;
mod suggest;
mod types;
mod unused;
mod written;

use rustc_hash::FxHashSet;

#[cfg(feature = "cli")]
pub use identities::{identity, with_whole_term};
pub use suggest::nearest;
pub use written::Outline;

use crate::diagnostic::{Diagnostic, Diagnostics, Sources, quoted};
use crate::program::written::Clause;
use crate::program::{Builtin, Program, Query, Role, Rule, RuleId, Sort, Span, Sym, Syntax};
use crate::syntax::ast::{self, Module};
use hidden::Helpers;
use resolve::{ResolvedRule, ResolvedTerm};
use sorts::SortChecker;

/// A module, and where its imports lead.
#[derive(Debug)]
pub struct Unit {
    /// The name that it was first imported by.
    pub name: String,
    pub source: u32,
    /// Whether it comes with lr2c.
    pub is_library: bool,
    pub module: Module,
    /// For each of `module.imports`, the number of an earlier unit, if it could be read.
    pub imports: Vec<Option<usize>>,
}

pub struct Checked {
    pub program: Program,
    /// The rules as they are written.
    pub clauses: Vec<Clause>,
    pub outline: Outline,
    /// By symbol, where it is declared.
    pub declared: Vec<Option<Span>>,
    /// Likewise by sort.
    pub declared_sorts: Vec<Option<Span>>,
    /// Warnings about declarations that nothing uses, and patterns that match no value.
    pub unused: Vec<Diagnostic>,
}

/// Checks `units`, of which the last is the main module. The program means nothing if an error
/// was added to `diagnostics`.
pub fn check(syntax: Syntax, units: &[Unit], sources: &Sources, diagnostics: &mut Diagnostics) -> Checked {
    let mut scopes = declare::declare(syntax, units, sources);
    let main = units.len() - 1;
    let written = || units.iter().enumerate().flat_map(|(at, unit)| unit.module.rules.iter().map(move |r| (at, r)));
    let resolved: Vec<ResolvedRule<'_>> = written().map(|(unit, rule)| scopes.resolve_rule(unit, rule)).collect();
    for root in resolved.iter().filter_map(|rule| rule.root) {
        scopes.signature.symbols.to_mut()[root.index()].role = Role::Defined;
    }
    for &(constant, span) in scopes.identities.iter().filter(|it| scopes.signature.symbol(it.0).role == Role::Defined) {
        let message =
            format!("{} has rules, so it cannot be an identity", quoted(&scopes.signature.symbol(constant).name));
        diagnostics.push(Diagnostic::error(span, message).with_help("name the constant or literal that it stands for"));
    }
    naming::name_everything(&mut scopes);
    let asked: Vec<ResolvedTerm<'_>> =
        units[main].module.queries.iter().map(|query| scopes.resolve_query(main, &query.term)).collect();
    naming::add_aliases(&mut scopes, &asked);
    let mut unused = unused::warnings(&scopes, &resolved, &asked);
    unused.extend(futile::warnings(&scopes, &resolved));
    diagnostics.extend(slips::warnings(&scopes, &resolved));
    let clauses = written::clauses(&scopes, &resolved);
    let outline = written::outline(&scopes);
    diagnostics.extend(std::mem::take(&mut scopes.diagnostics).into_sorted());

    let mut checker = SortChecker::new(&scopes, &resolved);
    resolved.iter().for_each(|rule| diagnostics.extend(checker.rule(rule)));
    diagnostics.extend(asked.iter().filter_map(|term| checker.query(term)).collect());
    // Queries that are read later are checked against the signature.
    let open = checker.into_open();
    for sym in &open {
        let symbol = &mut scopes.signature.symbols.to_mut()[sym.index()];
        (symbol.args, symbol.sort) = (vec![Sort::ANY; symbol.arity()].into(), Sort::ANY);
    }
    let mut helpers = Helpers::new(&mut scopes.signature);
    let mut rules: Vec<Rule> =
        resolved.iter().filter_map(|rule| lower::rule(rule, &mut helpers, sources, diagnostics)).collect();
    let hidden = helpers.finish(&mut rules);
    let too_many = |span: Span| {
        let message = format!("identities can match this left side in more than {} ways", identities::MOST_VARIANTS);
        Diagnostic::error(span, message).with_help("give its variables sorts, or match a part of it with `let`")
    };
    let expand = |rule: Rule| {
        let span = rule.span;
        identities::expand(&scopes.signature, rule).unwrap_or_else(|| {
            diagnostics.push(too_many(span));
            Vec::new()
        })
    };
    let mut rules: Vec<Rule> = rules.into_iter().flat_map(expand).collect();
    rules.iter_mut().for_each(|rule| order::lift_sorts(&scopes.signature, rule));
    scopes.symbols.origins.resize(scopes.signature.symbols.len(), None);
    let queries: Vec<Query> = units[main].module.queries.iter().zip(&asked).map(query).collect();

    let mut definitions: Vec<Vec<RuleId>> = vec![Vec::new(); scopes.signature.symbols.len()];
    for (number, rule) in rules.iter().enumerate() {
        definitions[rule.root.index()].push(RuleId(number as u32));
    }
    let promises = |unit: &Unit| unit.module.terminating;
    let in_library =
        |sym: &Sym| scopes.symbols.origins[sym.index()].is_some_and(|origin| units[origin.unit].is_library);
    let program = Program {
        hidden,
        open,
        option: scopes.option,
        library: scopes.signature.syms().filter(in_library).collect(),
        name: units[main].name.clone(),
        own: scopes.own_symbols(main),
        rules,
        definitions,
        queries,
        terminating: units.iter().any(promises) && units.iter().all(|u| promises(u) || u.module.rules.is_empty()),
        profiles: scopes.profiles,
        exports: scopes.exports,
        memo: scopes.memo,
        externs: scopes.externs,
        signature: scopes.signature,
    };
    let declared: Vec<Option<Span>> = scopes.symbols.origins.iter().map(|origin| origin.map(|o| o.span)).collect();
    let declared_sorts = scopes.sorts.origins.iter().map(|origin| origin.map(|o| o.span)).collect();
    Checked { program, clauses, outline, declared, declared_sorts, unused }
}

fn query((query, term): (&ast::Query, &ResolvedTerm<'_>)) -> Query {
    let mut seen: FxHashSet<Sym> = FxHashSet::default();
    let span = query.term.last().map(|root| root.span).unwrap_or_default();
    let symbols = term.symbols().filter(|sym| seen.insert(*sym)).collect();
    Query { text: query.text.clone(), span, symbols, term: written::term(term, false) }
}

/// The symbols that a piece of notation stands for.
pub fn notation(node: &ast::Node) -> impl Iterator<Item = Sym> + use<> {
    let (outer, cons, nil): (Option<Builtin>, bool, bool) = match node.head {
        ast::Head::Builtin(builtin) => (Some(builtin), false, false),
        ast::Head::List => (None, node.args > 0, true),
        ast::Head::OpenList => (None, true, false),
        ast::Head::Set => (Some(Builtin::ToSet), node.args > 0, true),
        ast::Head::Bag => (Some(Builtin::ToBag), node.args > 0, true),
        ast::Head::Map => (Some(Builtin::ToMap), node.args > 0, true),
        ast::Head::Tuple | ast::Head::Entry => (Builtin::tuple(node.args as usize), false, false),
        _ => (None, false, false),
    };
    [outer, cons.then_some(Builtin::Cons), nil.then_some(Builtin::Nil)].into_iter().flatten().map(Builtin::sym)
}
