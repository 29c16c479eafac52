//! The heads and the wants of every place.

use rustc_hash::FxHashSet;

use super::build::{Declarations, build};
use super::graph::{Direction, Place};
use super::heads::{Force, Head, Want};
use super::network::{Cause, Link, Network, Reason, Source, Use};
use super::spread::Facts;
use crate::program::written::Clause;
use crate::program::{Program, Sort, Span, Sym};

pub struct Solution<'a> {
    pub program: &'a Program,
    pub net: Network<'a>,
    pub heads: Facts<Head>,
    pub wants: Facts<Want>,
    /// By symbol: see `Graph::family`.
    pub families: Vec<Sort>,
}

impl<'a> Solution<'a> {
    pub fn new(program: &'a Program, clauses: &'a [Clause], declarations: Declarations<'a>) -> Solution<'a> {
        let mut net = build(program, clauses, declarations);
        let families: Vec<Sort> = program.signature.syms().map(|sym| net.graph.family(sym)).collect();
        // One member stands for the inert constructors of a family, so that they make no large set.
        let mut members = rustc_hash::FxHashMap::<Sort, Sym>::default();
        for source in &mut net.sources {
            if let Head::Inert(sym) = &mut source.head {
                *sym = *members.entry(families[sym.index()]).or_insert(*sym);
            }
        }
        let (heads, wants) = (Facts::new(&net.graph, Direction::Forward), Facts::new(&net.graph, Direction::Backward));
        let mut solution = Solution { program, net, heads, wants, families };
        solution.spread_wants(0);
        solution.assume_arguments(declarations);
        solution.spread_heads(0);
        solution.settle(declarations);
        if declarations.are_trusted() {
            let known = solution.net.uses.len();
            solution.match_operands();
            solution.look_inside();
            solution.spread_wants(known);
        }
        solution
    }

    fn spread_wants(&mut self, from: usize) {
        self.wants.spread(&self.net.graph, self.net.uses[from..].iter().map(|it| (it.place, it.want)));
    }

    fn spread_heads(&mut self, from: usize) {
        self.heads.spread(&self.net.graph, self.net.sources[from..].iter().map(|it| (it.place, it.head)));
    }

    /// A symbol that nothing calls is there for queries to come, which will pass what its rules ask for.
    fn assume_arguments(&mut self, declarations: Declarations<'a>) {
        let Network { interfaces, sources, groups, .. } = &mut self.net;
        let idle =
            groups.iter().map(|it| &it.0).filter(|group| !group.iter().any(|sym| interfaces[sym.index()].is_called));
        for interface in idle.flatten().map(|sym| &interfaces[sym.index()]) {
            let roots = interface.roots.iter().filter(|it| it.1 == super::scheme::Side::In).map(|it| it.0);
            for place in interface.scheme.as_ref().map_or_else(|| roots.collect::<Vec<_>>(), |it| it.inputs().collect())
            {
                let (wants, is_trusted) = (self.wants.own(place), declarations.are_trusted());
                let asked = |want: &Want| if let Want::Head(head, force) = *want { Some((head, force)) } else { None };
                let mut asked = wants.iter().filter_map(asked).filter(|it| it.1 != Force::Idle || !is_trusted);
                let Some((first, force)) = asked.next() else { continue };
                // A rule that takes any other value may be meant to get some.
                let head = match asked.all(|it| it.0 == first) && !wants.contains(&Want::Anything) {
                    true => Some(first).filter(|_| force <= Force::Likely || !is_trusted),
                    false => is_trusted.then_some(Head::Unknown),
                };
                sources.extend(head.map(|head| Source {
                    place,
                    head,
                    span: Span::default(),
                    cause: Cause::Assumption,
                }));
            }
        }
    }

    /// Adds the heads that depend on others.
    fn settle(&mut self, declarations: Declarations<'a>) {
        let (known, Network { characters, sources, .. }) = (self.net.sources.len(), &mut self.net);
        let string = Head::Sort(Sort::STRING);
        // The character goes to every call. If only some pass strings, that would be blamed on the others.
        let is_text = |place: Place| match self.heads.all(place) {
            heads if declarations.are_trusted() && heads.len() > 1 => self.heads.own(place).contains(&string),
            heads => heads.contains(&string),
        };
        for &(text, place) in characters.iter().filter(|it| is_text(it.0.place)) {
            sources.push(Source { place, head: Head::Sort(Sort::CHAR), span: text.span, cause: Cause::Term });
        }
        self.spread_heads(known);
        let (known, Network { sums, sources, .. }) = (self.net.sources.len(), &mut self.net);
        for &(sum, operand) in sums.iter() {
            let heads = self.heads.all(operand);
            if let Some(head) = sum.head.filter(|_| heads.is_empty() || heads.contains(&Head::Unknown)) {
                sources.push(Source { place: sum.place, head, span: sum.span, cause: Cause::Term });
            }
        }
        self.spread_heads(known);
    }

    /// Where one operand of an overloaded built-in has turned out to have one sort, the other needs that.
    fn match_operands(&mut self) {
        for pair in &self.net.pairs {
            let Link::Operands(sym, mask) = pair.link else { continue };
            let only = |at: usize| match *self.heads.all(pair.terms[at].place) {
                [head] if mask.has(head.sort()) => Some((head, pair.terms[at], pair.terms[1 - at])),
                _ => None,
            };
            if let Some((head, model, other)) = only(0).or_else(|| only(1)) {
                let (want, reason) = (Want::Head(head, Force::Firm), Reason::Like(sym, model));
                self.net.uses.push(Use { place: other.place, want, span: other.span, reason, owner: pair.owner });
            }
        }
    }

    /// What shows a value, or takes any, does the same with its parts.
    fn look_inside(&mut self) {
        let graph = &self.net.graph;
        for want in [Want::Anything, Want::Printed, Want::Answered] {
            let places = (0..graph.size() as u32).map(Place);
            let mut waiting: Vec<Place> =
                places.filter(|&it| self.wants.all(it).contains(&want) && !graph.parts(it).is_empty()).collect();
            let mut seen: FxHashSet<Place> = FxHashSet::default();
            while let Some(whole) = waiting.pop() {
                for &(_, place) in
                    graph.parts(whole).iter().take(if seen.insert(graph.class(whole)) { usize::MAX } else { 0 })
                {
                    waiting.push(place);
                    self.net.uses.push(Use { place, want, span: Span::default(), reason: Reason::None, owner: None });
                }
            }
        }
    }
}
