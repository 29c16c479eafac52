//! Finds the clashes within one rule that the outermost names of declared sorts show, which are errors.
//! `Any` agrees with every sort, so a checked program may still hold any value in any position.

use rustc_hash::FxHashSet;

use super::resolve::{Meaning, ResolvedRule, ResolvedTerm};
use super::scope::Scopes;
use crate::diagnostic::{Diagnostic, Severity, quoted};
use crate::program::{Builtin, Overload, Role, Sort, Span, Sym, Syntax, Var, sort_of};
use crate::syntax::ast::{Head, Node};

#[derive(Clone, Copy)]
struct Sorted {
    sort: Sort,
    span: Span,
    /// A variable's sort is looked up late, since a left side finds it out as it goes.
    var: Option<Var>,
    /// A branch of an `if` whose sort differs from `sort`.
    other: Option<(Sort, Span)>,
}

pub struct SortChecker<'a> {
    scopes: &'a Scopes<'a>,
    /// The built-ins that the program declares or matches on. It may use them on its own terms, as
    /// symbolic differentiation does with `+`.
    open: FxHashSet<Sym>,
    /// The built-ins that have rules.
    extended: FxHashSet<Sym>,
    variables: Vec<Sort>,
    in_pattern: bool,
    /// Those of the present rule or query.
    clashes: Vec<Diagnostic>,
}

impl<'a> SortChecker<'a> {
    pub fn new(scopes: &'a Scopes<'a>, rules: &[ResolvedRule<'_>]) -> Self {
        let is_operation = |sym: &Sym| {
            Builtin::of(*sym).is_some_and(|builtin| {
                builtin.symbol().role == Role::Defined && !matches!(builtin, Builtin::Range | Builtin::RangeBy)
            })
        };
        let matched =
            rules.iter().flat_map(ResolvedRule::patterns).flat_map(ResolvedTerm::nodes).filter_map(|(_, meaning)| {
                match meaning {
                    Meaning::Symbol(sym) => Some(sym),
                    _ => None,
                }
            });
        let open: FxHashSet<Sym> = matched.chain(scopes.redeclared.iter().copied()).filter(is_operation).collect();
        let extended: FxHashSet<Sym> = rules.iter().filter_map(|rule| rule.root).filter(is_operation).collect();
        SortChecker { scopes, open, extended, variables: Vec::new(), in_pattern: false, clashes: Vec::new() }
    }

    /// Ends the checking, with the built-ins whose declared sorts do not hold in this program.
    pub fn into_open(self) -> FxHashSet<Sym> {
        self.open
    }

    /// Its errors.
    pub fn rule(&mut self, rule: &ResolvedRule<'_>) -> Vec<Diagnostic> {
        self.variables = rule.variables.iter().map(|(_, sort)| *sort).collect();
        let left = self.pattern(&rule.left, Sort::ANY);
        for condition in &rule.conditions {
            let term = self.term(&condition.term);
            match &condition.pattern {
                Some(pattern) => _ = self.pattern(pattern, self.known(term).unwrap_or(Sort::ANY)),
                None => self.expect(term, Sort::BOOL, || "a condition must be `true` or `false`".into()),
            }
        }
        let right = self.term(&rule.right);
        if rule.root.is_some_and(|root| Builtin::of(root).is_none()) {
            self.expect(right, left.sort, || "the right side must have the sort of the left side".into());
        }
        std::mem::take(&mut self.clashes)
    }

    fn pattern(&mut self, pattern: &ResolvedTerm<'_>, matched: Sort) -> Sorted {
        self.in_pattern = true;
        let sorted = self.term(pattern);
        self.expect(sorted, matched, || "a pattern must have the sort of the term after `=`".into());
        self.in_pattern = false;
        sorted
    }

    /// A warning about the first clash. It is no error, because a result can have one, and must read back.
    pub fn query(&mut self, term: &ResolvedTerm<'_>) -> Option<Diagnostic> {
        self.term(term);
        let first = self.clashes.drain(..).next();
        first.map(|clash| Diagnostic { severity: Severity::Warning, ..clash })
    }

    fn term(&mut self, term: &ResolvedTerm<'_>) -> Sorted {
        let mut stack: Vec<Sorted> = Vec::new();
        // The places in `stack` of the holes.
        let mut holes: Vec<usize> = Vec::new();
        for (node, meaning) in term.nodes() {
            let first = stack.len() - node.args as usize;
            let args = &stack[first..];
            let of = |sort: Sort| Sorted { sort, span: node.span, var: None, other: None };
            let sorted = match meaning {
                Meaning::Symbol(sym) if sym == Builtin::If.sym() && !self.open.contains(&sym) => {
                    self.arguments(sym, args);
                    self.either(&args[1..], of(Sort::ANY))
                }
                Meaning::Symbol(sym)
                    if !args.is_empty() && self.scopes.signature.symbol(sym).role == Role::Variable =>
                {
                    of(Sort::ANY)
                }
                Meaning::Symbol(sym) => of(self.application(sym, args)),
                Meaning::Variable(var) if args.is_empty() => Sorted { var: Some(var), ..of(Sort::ANY) },
                Meaning::Variable(var) => {
                    let name = if let Head::Name(name) = node.head { name.span() } else { node.span };
                    of(self.applied(Sorted { var: Some(var), span: name, ..of(Sort::ANY) }))
                }
                Meaning::Notation if matches!(node.head, Head::Named) => {
                    self.expect(args[0], self.known(args[1]).unwrap_or(Sort::ANY), || {
                        "it names what follows `@`".into()
                    });
                    Sorted { sort: self.known(args[1]).unwrap_or(Sort::ANY), span: node.span, ..args[0] }
                }
                Meaning::Notation => of(self.notation(node, args)),
                Meaning::Hole | Meaning::Wrong => of(Sort::ANY),
            };
            let is_function = holes.last().is_some_and(|hole| *hole >= first) && meaning != Meaning::Wrong;
            holes.truncate(holes.partition_point(|hole| *hole < first));
            holes.extend((meaning == Meaning::Hole).then_some(first));
            stack.truncate(first);
            stack.push(if is_function { of(Sort::FN) } else { sorted });
        }
        stack[0]
    }

    fn applied(&mut self, function: Sorted) -> Sort {
        self.expect(function, Sort::FN, || "only a function can be applied".into());
        Sort::ANY
    }

    fn name(&self, sort: Sort) -> String {
        quoted(&self.scopes.signature.sorts[sort.0 as usize])
    }

    /// Each known sort that the term may have.
    fn possible(&self, term: Sorted) -> impl Iterator<Item = (Sort, Span)> + use<> {
        let sort = term.var.map_or(term.sort, |var| self.variables[var.0 as usize]);
        [(sort, term.span)].into_iter().chain(term.other).filter(|(sort, _)| *sort != Sort::ANY)
    }

    /// The one sort that the term is known to have.
    fn known(&self, term: Sorted) -> Option<Sort> {
        self.possible(term).next().filter(|_| term.other.is_none()).map(|(sort, _)| sort)
    }

    fn expect(&mut self, term: Sorted, wanted: Sort, why: impl FnOnce() -> String) {
        if wanted == Sort::ANY {
            return;
        }
        let signature = &self.scopes.signature;
        match term.var.filter(|_| self.in_pattern) {
            // A variable has the lowest sort of its places.
            Some(var) if term.other.is_none() && signature.fits(wanted, self.variables[var.0 as usize]) => {
                self.variables[var.0 as usize] = wanted;
            }
            _ => {
                if let Some((found, span)) = self.possible(term).find(|(sort, _)| !signature.fits(*sort, wanted)) {
                    self.clash(span, &self.name(wanted), found, why());
                }
            }
        }
    }

    fn clash(&mut self, span: Span, wanted: &str, found: Sort, help: String) {
        let term = quoted(self.scopes.sources.text(span));
        let message = format!("sort clash: expected {wanted}, but {term} has the sort {}", self.name(found));
        self.report(Diagnostic::error(span, message).with_help(help));
    }

    fn report(&mut self, clash: Diagnostic) {
        // A query may be millions long.
        const MOST: usize = 1_000;
        if self.clashes.len() < MOST {
            self.clashes.push(clash);
        }
    }

    fn either(&self, branches: &[Sorted], unknown: Sorted) -> Sorted {
        let mut sorts = branches.iter().flat_map(|branch| self.possible(*branch));
        let Some((sort, span)) = sorts.next() else { return unknown };
        Sorted { sort, span, var: None, other: sorts.find(|(other, _)| *other != sort) }
    }

    fn notation(&mut self, node: &Node, args: &[Sorted]) -> Sort {
        match (&node.head, args.last()) {
            (Head::Literal(literal), _) => sort_of(literal),
            (Head::Set, _) => Sort::SET,
            (Head::Bag, _) => Sort::BAG,
            (Head::Map, _) => Sort::MAP,
            (Head::Tuple | Head::Entry, _) => Sort::TUPLE,
            // What a stuck application prints must read back, whatever was applied.
            (Head::Call, _) => Sort::ANY,
            (Head::OpenList, Some(rest)) => {
                self.expect(*rest, Sort::LIST, || "what follows `|` is the rest of the list".into());
                Sort::LIST
            }
            _ => Sort::LIST,
        }
    }

    fn application(&mut self, sym: Sym, args: &[Sorted]) -> Sort {
        let declared = self.scopes.signature.symbol(sym).sort;
        let overload = Builtin::of(sym).and_then(Builtin::overload);
        if self.open.contains(&sym) {
            if overload.is_some() && !self.extended.contains(&sym) {
                self.unmixed(sym, args);
            }
            return Sort::ANY;
        }
        self.arguments(sym, args);
        match (overload, Builtin::of(sym), args) {
            (Some(overload), ..) => self.overloaded(sym, &overload, args).unwrap_or(declared),
            (_, Some(Builtin::Eq | Builtin::Ne), [left, right]) if self.scopes.signature.syntax == Syntax::Rec => {
                let sort = self.known(*left).unwrap_or(Sort::ANY);
                self.expect(*right, sort, || "the two sides of a condition must have the same sort".into());
                declared
            }
            _ => declared,
        }
    }

    fn arguments(&mut self, sym: Sym, args: &[Sorted]) {
        let symbol = self.scopes.signature.symbol(sym);
        for (position, arg) in args.iter().enumerate() {
            self.expect(*arg, symbol.args[position.min(symbol.arity() - 1)], || match Builtin::of(sym) {
                Some(Builtin::Range | Builtin::RangeBy) => "a progression runs over integers".into(),
                _ => format!("it is argument {} of {}", position + 1, quoted(&symbol.name)),
            });
        }
    }

    /// Reports an `Int` beside a `Float` in arithmetic or a comparison, and says if all is well.
    fn unmixed(&mut self, sym: Sym, args: &[Sorted]) -> bool {
        let with = |sort: Sort| args.iter().position(|arg| self.known(*arg) == Some(sort));
        let (Some(int), Some(float)) = (with(Sort::INT), with(Sort::FLOAT)) else { return true };
        let name = &self.scopes.signature.symbol(sym).name;
        let message = format!("sort clash: `{name}` is given both an `Int` and a `Float`");
        let error = Diagnostic::error(args[int.max(float)].span, message);
        self.report(error.with_help("convert one of them with `to_float` or `to_int`"));
        false
    }

    /// The sort of the result, where it is not the declared one.
    fn overloaded(&mut self, sym: Sym, overload: &Overload, args: &[Sorted]) -> Option<Sort> {
        let name = &self.scopes.signature.symbol(sym).name;
        let raised =
            |sort| overload.sorts.iter().copied().find(|&it| self.scopes.signature.fits(sort, it)).unwrap_or(sort);
        let mut known =
            overload.positions.iter().filter_map(|at| Some((raised(self.known(args[*at])?), args[*at].span)));
        let ((sort, span), second) = (known.next()?, known.next());
        // On one declared sort, an operator just builds a term.
        let is_declared = sort.0 as usize >= Sort::BUILTIN_NAMES.len();
        let builds_term = is_declared && second.is_some_and(|(other, _)| other == sort);
        if !builds_term && !overload.sorts.contains(&sort) {
            let wanted: Vec<String> = overload.sorts.iter().map(|sort| self.name(*sort)).collect();
            let help = match sort {
                Sort::FN => {
                    "`_` makes a function of the nearest call alone; give a longer one a name and a rule".into()
                }
                _ => format!("give `{name}` rules to extend it to other sorts"),
            };
            self.clash(span, &wanted.join(" or "), sort, help);
            return None;
        }
        if let Some((other, span)) = second.filter(|(other, _)| *other != sort) {
            if self.unmixed(sym, args) {
                self.clash(span, &self.name(sort), other, format!("both arguments of `{name}` must have one sort"));
            }
            return None;
        }
        match Builtin::of(sym) {
            Some(Builtin::At) if sort == Sort::STRING => Some(Sort::CHAR),
            _ => overload.is_result.then_some(sort),
        }
    }
}
