//! What sort inference reads of a program: its terms as they are written, and its declarations.

use rustc_hash::FxHashSet;

use super::resolve::{Meaning, ResolvedRule, ResolvedTerm};
use super::scope::{BUILTIN, Lookup, Scopes, Space};
use crate::program::written::{Clause, Form, Node, Term};
use crate::program::{Builtin, Sort, Span, Sym, Theory, sort_of};
use crate::syntax::ast::{self, Head};

/// The declarations of the main module, for `check --sorts` to write anew.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// Its `sort`, `op` and `var` statements.
    pub statements: Vec<Span>,
    /// Each symbol of an `op`, with its name and its attributes as text.
    pub ops: Vec<(Sym, Span, String)>,
    /// By sort, a name that the module may use for it.
    pub sorts: Vec<Option<String>>,
}

pub fn outline(scopes: &Scopes<'_>) -> Outline {
    let main = scopes.units.len() - 1;
    let module = &scopes.units[main].module;
    let op = |op: &ast::Op| {
        let own = || scopes.symbols.own.get(&(main, scopes.text(op.name))).copied().map(Sym);
        let identity = op.identity.iter().flatten().last().map(|root| format!("id({})", scopes.text(root.span)));
        let laws = [op.theory.is_assoc().then(|| "assoc".into()), op.theory.is_comm().then(|| "comm".into()), identity];
        let laws = laws.into_iter().flatten().collect::<Vec<String>>().join(", ");
        let attributes = if op.theory == Theory::Free { String::new() } else { format!(" [{laws}]") };
        Some((op.operator.map(Builtin::sym).or_else(own)?, op.name, attributes))
    };
    let name = |number: u32| {
        let origin = scopes.sorts.origins[number as usize];
        let name = origin.map_or_else(|| Sort::BUILTIN_NAMES[number as usize], |it| scopes.text(it.span));
        let qualifier = origin.map_or(BUILTIN, |it| &scopes.units[it.unit].name);
        let is_it = |found: Lookup| matches!(found, Lookup::Found(sort, _) if sort == number);
        match is_it(scopes.lookup_plain(Space::Sorts, main, name)) {
            true => Some(name.to_owned()),
            false => {
                is_it(scopes.lookup_in(Space::Sorts, main, qualifier, name)).then(|| format!("{qualifier}::{name}"))
            }
        }
    };
    Outline {
        statements: module.declarations.clone(),
        ops: module.ops.iter().filter_map(op).collect(),
        sorts: (0..scopes.sorts.origins.len() as u32).map(name).collect(),
    }
}

/// The library's rules are left out, since its declarations say all. A symbol that the program adds rules to has them.
pub fn clauses(scopes: &Scopes<'_>, rules: &[ResolvedRule<'_>]) -> Vec<Clause> {
    let own: FxHashSet<Option<Sym>> =
        rules.iter().filter(|it| !scopes.units[it.unit].is_library).map(|it| it.root).collect();
    rules.iter().filter(|rule| own.contains(&rule.root)).filter_map(|rule| clause(scopes, rule)).collect()
}

fn clause(scopes: &Scopes<'_>, rule: &ResolvedRule<'_>) -> Option<Clause> {
    let conditions =
        rule.conditions.iter().map(|it| (it.pattern.as_ref().map(|it| term(it, true)), term(&it.term, false)));
    let sort = |(name, _): &(&str, Sort)| scopes.variable_sorts.get(&(rule.unit, *name)).cloned();
    Some(Clause {
        root: rule.root?,
        left: term(&rule.left, true),
        conditions: conditions.collect(),
        right: term(&rule.right, false),
        variables: rule.variables.iter().map(sort).collect(),
    })
}

pub fn term(term: &ResolvedTerm<'_>, is_pattern: bool) -> Term {
    let mut nodes = Term::new();
    for (&ast::Node { ref head, args, span }, meaning) in term.nodes() {
        if let (Head::Builtin(Builtin::Neg), Some(number)) = (head, nodes.last_mut())
            && matches!(number.form, Form::Literal(Sort::INT | Sort::FLOAT))
        {
            number.span = span;
            continue;
        }
        let apply = |builtin: Builtin| Form::Apply(builtin.sym());
        let form = match (meaning, head) {
            (_, Head::Builtin(Builtin::Range | Builtin::RangeBy)) if is_pattern => Form::Literal(Sort::LIST),
            (Meaning::Symbol(sym), _) => Form::Apply(sym),
            (Meaning::Variable(var), _) => Form::Var(var),
            (Meaning::Wrong, _) => Form::Literal(Sort::ANY),
            (Meaning::Hole, _) => Form::Hole,
            (_, Head::Literal(literal)) => Form::Literal(sort_of(literal)),
            (_, Head::Set | Head::Bag | Head::Map) => {
                let conversion = match head {
                    Head::Set => Builtin::ToSet,
                    Head::Bag => Builtin::ToBag,
                    _ => Builtin::ToMap,
                };
                let form = if is_pattern { Form::Literal(conversion.symbol().sort) } else { apply(conversion) };
                nodes.extend([Node { form: apply(Builtin::Nil), args, span }, Node { form, args: 1, span }]);
                continue;
            }
            (_, Head::Named) => Form::Named,
            (_, Head::Tuple | Head::Entry) => apply(Builtin::Wide),
            (_, Head::Call) => apply(Builtin::Apply),
            (_, Head::OpenList) => apply(Builtin::Cons),
            _ => apply(Builtin::Nil),
        };
        nodes.push(Node { form, args, span });
    }
    nodes
}
