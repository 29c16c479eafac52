//! From rules and queries to their network. A symbol comes after those that it calls.

mod builtins;
mod declared;
mod patterns;
mod terms;

use lr2_runtime::signature::Ground;
use rustc_hash::FxHashMap;

use super::graph::{Graph, Place};
use super::heads::{Force, Head, Want};
use super::network::{Cause, Interface, Network, Operand, Reason, Use};
use super::scheme::{Scheme, Side};
use super::survey::{Survey, is_last, symbols};
use crate::graph::components;
use crate::program::written::Clause;
use crate::program::{Builtin, Profile, Program, Sort, Span, Sym, Theory, Var, sort_of};
use declared::Frame;

/// A larger query is taken to pass anything to the symbols in it, and is read only if it applies functions.
const LARGEST_QUERY: usize = 100_000;
/// The steps that finding the schemes of symbols that call each other may take: so many for each of their places,
/// up to a most. A group that needs more gets none, and each of its symbols is used at one sort.
const STEPS_PER_PLACE: usize = 100;
const MOST_STEPS: usize = 1 << 20;

/// How a declared sort is taken.
#[derive(Clone, Copy, Debug)]
pub enum Declarations<'a> {
    /// What goes in is checked against it, and what comes out is taken to have it. So a slip stops there.
    Trusted(&'a FxHashMap<Sym, Profile>),
    /// `Any` lets any value through to a declared place, so values are followed as if nothing were declared.
    Ignored,
}

impl Declarations<'_> {
    pub fn are_trusted(self) -> bool {
        matches!(self, Declarations::Trusted(_))
    }
}

struct Builder<'a, 's> {
    program: &'a Program,
    survey: &'s Survey<'a>,
    declarations: Declarations<'a>,
    net: Network<'a>,
    /// By symbol, its rules.
    clauses: Vec<Vec<&'a Clause>>,
    /// By symbol, the one place for all that meets in it: see `is_pooled`.
    pools: FxHashMap<Sym, Place>,
    /// The symbol whose rules are being read.
    owner: Option<Sym>,
    /// Those of the present rule.
    variables: Vec<Option<Place>>,
    /// For those of them that are whole arguments of its left side, which.
    arguments: FxHashMap<Var, usize>,
}

pub fn build<'a>(program: &'a Program, clauses: &'a [Clause], declarations: Declarations<'a>) -> Network<'a> {
    let (survey, count) = (Survey::new(program, clauses), program.signature.symbols.len());
    let mut by_root: Vec<Vec<&Clause>> = vec![Vec::new(); count];
    clauses.iter().for_each(|clause| by_root[clause.root.index()].push(clause));
    let graph = Graph::new(program.signature.sorts.len(), count);
    let mut net = Network { graph, option: program.option, ..Network::default() };
    net.interfaces.resize_with(count, Interface::default);
    let (pools, variables, arguments) = Default::default();
    let mut builder = Builder {
        program,
        survey: &survey,
        declarations,
        net,
        clauses: by_root,
        pools,
        owner: None,
        variables,
        arguments,
    };
    let callees: Vec<Vec<Sym>> = program.signature.syms().map(|sym| builder.callees(sym)).collect();
    for group in components(count, |sym, at| callees[sym].get(at).map(|it| it.index())) {
        builder.group(&group.into_iter().map(|sym| Sym(sym as u32)).collect::<Vec<Sym>>());
    }
    builder.owner = None;
    for query in &program.queries {
        match query.term.len() <= LARGEST_QUERY || symbols(&query.term).any(|sym| sym == Builtin::Apply.sym()) {
            true => builder.query(&query.term),
            false => query.symbols.iter().for_each(|&sym| builder.call_with_anything(sym)),
        }
    }
    for sym in program.signature.syms() {
        if let Head::Group(first) = survey.unsorted(sym) {
            builder.net.graph.join_symbols(sym, first);
        }
    }
    builder.net.graph.finish();
    builder.net
}

impl<'a> Builder<'a, '_> {
    /// The declaration of a symbol, if it is trusted. That of the library is not once the program adds rules.
    fn profile(&self, sym: Sym) -> Option<&'a Profile> {
        let is_extended = self.has_rules(sym) && self.program.is_in_library(sym);
        let Declarations::Trusted(profiles) = self.declarations else { return None };
        profiles.get(&sym).filter(|_| !is_extended)
    }

    fn has_rules(&self, sym: Sym) -> bool {
        !self.clauses[sym.index()].is_empty()
    }

    /// Whether the arguments and results of a symbol all have one place, because matching regroups them.
    fn is_pooled(&self, sym: Sym) -> bool {
        let has_theory = self.program.symbol(sym).theory != Theory::Free;
        has_theory && self.profile(sym).is_none()
    }

    /// That place. A built-in that patterns take apart has one for its arguments, since a call may be stuck anywhere.
    fn pool(&mut self, sym: Sym) -> Place {
        self.pools.get(&sym).copied().unwrap_or_else(|| {
            let place = self.net.graph.add();
            self.net.graph.make_global(place);
            self.note(place, Want::Anything);
            if Builtin::of(sym).is_none() {
                self.net.seed(place, self.head(sym), Span::default(), Cause::Term);
                self.net.fields.extend((0..2).map(|at| ((sym, at), vec![place])));
            }
            let identity = match self.program.signature.identity(sym) {
                Some(Ground::Literal(literal)) => Some(Head::Sort(sort_of(literal))),
                Some(&Ground::Apply(constant, _)) => Some(self.head(constant)),
                _ => None,
            };
            identity.into_iter().for_each(|head| self.net.seed(place, head, Span::default(), Cause::Term));
            self.pools.insert(sym, place);
            place
        })
    }

    /// The symbols whose schemes those of `sym` need.
    fn callees(&self, sym: Sym) -> Vec<Sym> {
        let has_openings = |it: &Profile| it.args.iter().chain([&it.result]).any(|it| it.sort.openings() > 0);
        let called = self.clauses[sym.index()].iter().flat_map(|it| it.bodies()).flat_map(symbols);
        called.filter(|&callee| self.has_rules(callee) && self.profile(callee).is_none_or(has_openings)).collect()
    }

    /// Symbols that call each other.
    fn group(&mut self, group: &[Sym]) {
        let start = self.net.graph.size();
        let group: Vec<Sym> = group.iter().copied().filter(|&sym| self.has_rules(sym)).collect();
        if group.is_empty() {
            return;
        }
        for &sym in &group {
            let sides = match self.profile(sym) {
                Some(profile) => declared::sides(profile),
                None => vec![Side::In; self.program.symbol(sym).arity()].into_iter().chain([Side::Out]).collect(),
            };
            let pool = self.is_pooled(sym).then(|| self.pool(sym));
            let roots = sides.into_iter().map(|side| (pool.unwrap_or_else(|| self.net.graph.add()), side)).collect();
            self.net.interfaces[sym.index()].roots = roots;
        }
        group.iter().for_each(|&sym| self.rules(sym));
        let places = start as u32..self.net.graph.size() as u32;
        let mut steps = MOST_STEPS.min(STEPS_PER_PLACE * places.len());
        self.net.groups.push((group.clone(), places));
        let Network { graph, interfaces, .. } = &mut self.net;
        // Finding one scheme may share classes that another has, so they are all shared before any is kept.
        let mut schemes = Some(Vec::new());
        for _ in 0..if group.len() > 1 { 2 } else { 1 } {
            let scheme = |sym: &Sym| Scheme::new(graph, &interfaces[sym.index()].roots, &mut steps);
            schemes = schemes.and_then(|_| group.iter().map(scheme).collect::<Option<Vec<Scheme>>>());
        }
        let mut schemes = schemes.into_iter().flatten();
        for sym in group {
            let interface = &mut interfaces[sym.index()];
            interface.scheme = schemes.next().filter(|it| !it.places().any(|place| graph.is_global(place)));
            interface.is_called = false;
            if interface.scheme.is_none() {
                interface.roots.iter().for_each(|&(root, _)| graph.make_global(root));
            }
        }
    }

    fn rules(&mut self, sym: Sym) {
        self.owner = Some(sym);
        let roots: Vec<Place> = self.net.interfaces[sym.index()].roots.iter().map(|&(root, _)| root).collect();
        let frame = self.profile(sym).map(|profile| Frame::inside(sym, profile, roots.clone()));
        let arity = self.program.symbol(sym).arity();
        let args: Vec<Place> = match &frame {
            Some(frame) => (0..arity).map(|at| self.take(frame, Some(at), frame.declared(Some(at)).span)).collect(),
            None => roots[..arity].to_vec(),
        };
        args.iter().enumerate().for_each(|(at, &arg)| self.assume(sym, Some(at), arg));
        let clauses = self.clauses[sym.index()].clone();
        for (number, clause) in clauses.iter().enumerate() {
            let is_last = !clause.conditions.iter().any(|it| it.0.is_some()) || is_last(&clauses[number..]);
            self.variables = vec![None; clause.variables.len()];
            self.left_side(clause, &args);
            for (pattern, term) in &clause.conditions {
                let value = self.term(term);
                match pattern {
                    Some(pattern) => self.binding(clause, pattern, value.place, is_last),
                    None => self.need(value, Head::Sort(Sort::BOOL), Reason::Condition),
                }
            }
            let right = self.term(&clause.right);
            match &frame {
                Some(frame) => self.give(frame, None, right),
                None => self.net.graph.flow(right.place, roots[arity]),
            }
        }
    }

    /// The roots for one call.
    fn instantiate(&mut self, sym: Sym) -> Vec<Place> {
        let interface = &mut self.net.interfaces[sym.index()];
        interface.is_called = true;
        match &interface.scheme {
            Some(scheme) => scheme.instantiate(&mut self.net.graph),
            None => interface.roots.iter().map(|&(root, _)| root).collect(),
        }
    }

    /// A use with which nothing clashes.
    fn note(&mut self, place: Place, want: Want) {
        self.ask(place, Span::default(), want, Reason::None);
    }

    fn need(&mut self, term: Operand, head: Head, reason: Reason<'a>) {
        self.ask(term.place, term.span, Want::Head(head, Force::Firm), reason);
    }

    fn ask(&mut self, place: Place, span: Span, want: Want, reason: Reason<'a>) {
        self.net.add_use(Use { place, want, span, reason, owner: self.owner });
    }

    /// A term that builds a value with this head.
    fn value(&mut self, head: Head, span: Span) -> Operand {
        let place = self.net.graph.add();
        self.net.seed(place, head, span, Cause::Term);
        Operand { place, span, head: Some(head) }
    }

    /// A term that so far has no values.
    fn blank(&mut self, span: Span) -> Operand {
        Operand { place: self.net.graph.add(), span, head: None }
    }
}
