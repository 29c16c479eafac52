//! Gives each name in a term its meaning, and checks arities and the use of variables.

use rustc_hash::FxHashMap;

use super::notation;
use super::scope::{Scopes, Space, Variable};
use crate::diagnostic::{Diagnostic, count, quoted};
use crate::program::{Builtin, Sort, Span, Sym, Syntax, Var};
use crate::syntax::ast::{self, Head, Name, Node, Term};
use crate::syntax::near_miss::BINDING;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Symbol(Sym),
    /// With arguments, it is applied to them.
    Variable(Var),
    /// A `_` outside a pattern, which makes a function of the call that it stands in.
    Hole,
    /// A literal, or brackets of some kind.
    Notation,
    /// It has been reported, or follows from a mistake that has.
    Wrong,
}

pub struct ResolvedTerm<'a> {
    nodes: &'a Term,
    meanings: Vec<Meaning>,
}

impl<'a> ResolvedTerm<'a> {
    /// In postfix order.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (&'a Node, Meaning)> {
        self.nodes.iter().zip(self.meanings.iter().copied())
    }

    /// Each occurrence of a symbol.
    pub fn symbols(&self) -> impl Iterator<Item = Sym> {
        self.nodes().flat_map(|(node, meaning)| {
            let named = if let Meaning::Symbol(sym) = meaning { Some(sym) } else { None };
            named.into_iter().chain(notation(node))
        })
    }
}

pub struct ResolvedCondition<'a> {
    pub pattern: Option<ResolvedTerm<'a>>,
    pub term: ResolvedTerm<'a>,
    pub span: Span,
}

pub struct ResolvedRule<'a> {
    pub written: &'a ast::Rule,
    pub unit: usize,
    /// `None` if the left side cannot be one.
    pub root: Option<Sym>,
    pub left: ResolvedTerm<'a>,
    pub conditions: Vec<ResolvedCondition<'a>>,
    pub right: ResolvedTerm<'a>,
    /// By number, the name and the declared sort.
    pub variables: Vec<(&'a str, Sort)>,
}

impl<'a> ResolvedRule<'a> {
    /// The left side, and the pattern of each binding.
    pub fn patterns(&self) -> impl Iterator<Item = &ResolvedTerm<'a>> {
        [&self.left].into_iter().chain(self.conditions.iter().flat_map(|condition| &condition.pattern))
    }

    pub fn terms(&self) -> impl Iterator<Item = &ResolvedTerm<'a>> {
        self.patterns().chain(self.conditions.iter().map(|condition| &condition.term)).chain([&self.right])
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Pattern,
    Right,
    Condition,
    Query,
}

#[derive(Default)]
struct Bindings<'a> {
    numbers: FxHashMap<&'a str, Var>,
    variables: Vec<(&'a str, Sort)>,
}

impl<'a> Bindings<'a> {
    fn add(&mut self, name: &'a str, sort: Sort) -> Meaning {
        let var = Var(self.variables.len() as u32);
        self.numbers.insert(name, var);
        self.variables.push((name, sort));
        Meaning::Variable(var)
    }
}

impl<'a> Scopes<'a> {
    pub fn resolve_rule(&mut self, unit: usize, rule: &'a ast::Rule) -> ResolvedRule<'a> {
        let mut bindings = Bindings::default();
        let mut resolve = |term: &'a Term, place: Place| self.resolve(unit, term, place, &mut bindings);
        let left = resolve(&rule.left, Place::Pattern);
        let condition = |written: &'a ast::Condition| ResolvedCondition {
            term: resolve(&written.term, Place::Condition),
            pattern: written.pattern.as_ref().map(|pattern| resolve(pattern, Place::Pattern)),
            span: written.span,
        };
        let conditions = rule.conditions.iter().map(condition).collect();
        let right = resolve(&rule.right, Place::Right);
        let root = self.root(&left);
        ResolvedRule { written: rule, unit, root, left, conditions, right, variables: bindings.variables }
    }

    pub fn resolve_query(&mut self, unit: usize, term: &'a Term) -> ResolvedTerm<'a> {
        self.resolve(unit, term, Place::Query, &mut Bindings::default())
    }

    fn resolve(&mut self, unit: usize, nodes: &'a Term, place: Place, bindings: &mut Bindings<'a>) -> ResolvedTerm<'a> {
        let meaning = |node: &Node| match node.head {
            Head::Name(name) => {
                match self.variable(unit, name, node.args).filter(|_| self.sees_variable(name, place)) {
                    Some(variable) => self.use_variable(node, variable, place, bindings),
                    None => {
                        let found = match place {
                            Place::Query => self.find_for_query(unit, name),
                            _ => self.find(Space::Symbols, unit, name),
                        };
                        found.map_or(Meaning::Wrong, |sym| self.apply(Sym(sym), node, place))
                    }
                }
            }
            Head::Builtin(builtin) => self.apply(builtin.sym(), node, place),
            Head::Wildcard if place == Place::Pattern => bindings.add("_", Sort::ANY),
            Head::Wildcard => Meaning::Hole,
            Head::Named if place != Place::Pattern => {
                self.wrong(Diagnostic::error(node.span, "`@` can stand only in a pattern").with_help(BINDING))
            }
            Head::Call if place == Place::Pattern => {
                self.wrong(Diagnostic::error(node.span, "a function cannot be applied in a pattern"))
            }
            _ => Meaning::Notation,
        };
        let mut term = ResolvedTerm { nodes, meanings: nodes.iter().map(meaning).collect() };
        if nodes.iter().any(|node| matches!(node.head, Head::Wildcard | Head::Named)) {
            self.check_parts(&mut term);
        }
        term
    }

    /// Checks that each hole stands in a call, and that each `@` follows a variable.
    fn check_parts(&mut self, term: &mut ResolvedTerm<'_>) {
        let stray_hole = |span: Span| {
            Diagnostic::error(span, "`_` can stand only in a pattern, or for an argument of a call")
                .with_help("a call such as `add(1, _)` is a function of its missing arguments")
        };
        let mut finished: Vec<usize> = Vec::new();
        for (at, node) in term.nodes.iter().enumerate() {
            let args = finished.split_off(finished.len() - node.args as usize);
            let mistake = match node.head {
                Head::Set | Head::Bag | Head::Entry => args
                    .iter()
                    .find(|arg| term.meanings[**arg] == Meaning::Hole)
                    .map(|arg| stray_hole(term.nodes[*arg].span)),
                Head::Named
                    if term.meanings[at] != Meaning::Wrong && matches!(term.meanings[args[0]], Meaning::Symbol(_)) =>
                {
                    Some(Diagnostic::error(term.nodes[args[0]].span, "only a variable can name a part with `@`"))
                }
                Head::Wildcard if at + 1 == term.nodes.len() && term.meanings[at] == Meaning::Hole => {
                    Some(stray_hole(node.span))
                }
                _ => None,
            };
            if let Some(error) = mistake {
                term.meanings[at] = self.wrong(error);
            }
            finished.push(at);
        }
    }

    fn wrong(&mut self, error: Diagnostic) -> Meaning {
        self.diagnostics.push(error);
        Meaning::Wrong
    }

    /// In a query, a REC symbol hides the variable of the same name.
    fn sees_variable(&self, name: Name, place: Place) -> bool {
        place != Place::Query || self.free_variables.contains_key(self.text(name.name))
    }

    fn variable(&self, unit: usize, name: Name, args: u32) -> Option<Variable> {
        let text = self.text(name.name);
        let own = || self.variables.get(&(unit, text)).copied();
        let symbol = || self.symbols.own.get(&(0, text)).copied().map(Sym);
        match self.signature.syntax {
            Syntax::Lr2 => own().filter(|_| name.module.is_none()),
            Syntax::Ari => (args == 0 && symbol().is_none()).then_some(Variable { sort: Sort::ANY, span: name.name }),
            // A REC name may be both. Arguments tell a function; a constant yields to the file's
            // own variable only if another file declares it.
            Syntax::Rec => match symbol() {
                None => own().or_else(|| self.any_variable.get(text).copied()),
                Some(sym) => {
                    let is_local = self.symbols.origins[sym.index()].is_some_and(|origin| origin.unit == unit);
                    own().filter(|_| args == 0 && (self.signature.symbol(sym).arity() > 0 || !is_local))
                }
            },
        }
    }

    fn use_variable(&mut self, node: &Node, variable: Variable, place: Place, bindings: &mut Bindings<'a>) -> Meaning {
        let name = self.text(variable.span);
        self.used_variables.insert(variable.span);
        if node.args > 0 && (place == Place::Pattern || !self.has_modules()) {
            let within = if self.has_modules() { " in a pattern" } else { "" };
            let error = Diagnostic::error(node.span, format!("the variable `{name}` takes no arguments{within}"));
            return self.wrong(error.with_note(variable.span, "declared as a variable here"));
        }
        match (place, bindings.numbers.get(name)) {
            (Place::Query, _) => Meaning::Symbol(self.free_variables[name]),
            (_, Some(var)) => Meaning::Variable(*var),
            (Place::Pattern, None) => bindings.add(name, variable.sort),
            (_, None) => {
                let side = if place == Place::Right { "the right side" } else { "a condition" };
                let message = format!("the variable `{name}` is in {side} but not in the left side");
                self.wrong(Diagnostic::error(node.span, message).with_help(match self.signature.syntax {
                    Syntax::Ari => format!("if it is a constant, declare it with `(fun {name} 0)`"),
                    Syntax::Rec => "only matching the left side gives a variable its value".to_string(),
                    Syntax::Lr2 => format!("match it in the left side, or bind it first with `when let {name} = term`"),
                }))
            }
        }
    }

    fn apply(&mut self, sym: Sym, node: &Node, place: Place) -> Meaning {
        let (symbol, given) = (self.signature.symbol(sym), node.args as usize);
        if given == symbol.arity() || (given > 2 && symbol.theory.is_assoc()) {
            return Meaning::Symbol(sym);
        }
        let more = if symbol.theory.is_assoc() { " or more" } else { "" };
        let (name, wanted) = (quoted(&symbol.name), count(symbol.arity(), "argument"));
        let mut error = Diagnostic::error(node.span, format!("{name} takes {wanted}{more}, but is given {given}"));
        if given == 0 && place != Place::Pattern && self.has_modules() {
            let (name, holes) = (self.sources.text(node.span), vec!["_"; symbol.arity()].join(", "));
            error = error.with_help(format!("to pass it as a function, write {}", quoted(&format!("{name}({holes})"))));
        }
        self.wrong(match self.symbols.origins[sym.index()] {
            Some(origin) => error.with_note(origin.span, "declared here"),
            None => error,
        })
    }

    fn root(&mut self, left: &ResolvedTerm<'_>) -> Option<Sym> {
        let (node, meaning) = left.nodes().next_back()?;
        let span = node.span;
        let what = match (meaning, &node.head) {
            (Meaning::Wrong, _) => return None,
            (Meaning::Variable(_) | Meaning::Hole, _) => "a variable",
            (Meaning::Notation, Head::Tuple) => "a tuple",
            (Meaning::Notation, Head::Map) => "a map",
            (Meaning::Notation, Head::Named) => "named with `@`",
            (Meaning::Notation, Head::Literal(_)) => "a literal",
            (Meaning::Notation, Head::Set | Head::Bag) => "a set or a multiset",
            (Meaning::Notation, _) => "a list",
            (Meaning::Symbol(sym), _) => match Builtin::of(sym) {
                Some(Builtin::True | Builtin::False) => "a literal",
                Some(Builtin::Nil | Builtin::Cons | Builtin::Range | Builtin::RangeBy) => "a list",
                _ if self.externs.iter().any(|host| host.sym == sym) => "a call of an `extern op`",
                _ => return Some(sym),
            },
        };
        let error = Diagnostic::error(span, format!("a left side cannot be {what}"));
        self.diagnostics.push(error.with_help("start it with the declared symbol that the rule defines"));
        None
    }
}
