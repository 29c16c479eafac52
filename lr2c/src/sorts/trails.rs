//! Finds the lost terms, and follows a head back to where it starts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Place;
use super::heads::Head;
use super::network::{Operand, Source, Usage};
use super::paths::{Paths, Stop, in_full, is_real};
use super::relation::Relation;
use super::solution::Solution;
use crate::program::Span;

/// How many times the searches may cover the graph. After that, messages show no origins.
const SEARCHES: usize = 32;

/// How a head comes to a place.
pub struct Trail<'a> {
    pub head: Head,
    /// The last term that has it.
    pub term: Option<Span>,
    /// The terms of rules from there back, for as long as they are lost. Any of them may be the slip.
    pub suspects: Vec<Span>,
    /// The last call that it passes.
    pub call: Option<Span>,
    pub source: Option<Source<'a>>,
}

pub struct Tracer<'s, 'a> {
    solution: &'s Solution<'a>,
    relation: &'s Relation<'a>,
    terms: FxHashMap<Place, (Span, Usage)>,
    lost: FxHashSet<Place>,
    /// By head, and by whether they are its lost terms or its sources.
    starts: FxHashMap<(Head, bool), Vec<Stop>>,
    paths: FxHashMap<(Head, bool), Paths>,
    sources: FxHashMap<(Place, Head), Source<'a>>,
    room: usize,
}

impl<'s, 'a> Tracer<'s, 'a> {
    pub fn new(solution: &'s Solution<'a>, relation: &'s Relation<'a>) -> Self {
        let Solution { net, heads, wants, .. } = solution;
        let (terms, lost, starts, paths, sources) = Default::default();
        let mut tracer =
            Tracer { solution, relation, terms, lost, starts, paths, sources, room: SEARCHES * net.graph.size() };
        let has_binding = net.uses.iter().any(|it| it.is_binding());
        for source in &net.sources {
            tracer.sources.entry((source.place, source.head)).or_insert(*source);
            tracer.starts.entry((source.head, false)).or_default().push((source.place, true));
        }
        for &(Operand { place, span, .. }, usage) in &net.terms {
            tracer.terms.insert(place, (span, usage));
            let (own, all) = (heads.own(place), heads.all(place));
            // A term may be lost in every call, or for the values that its rule makes, or within its rule.
            for (heads, wants, may_leave) in
                [(all, wants.all(place), true), (own, wants.all(place), true), (all, wants.own(place), false)]
            {
                let telling = || heads.iter().copied().filter(|head| !matches!(head, Head::Inert(_)));
                let is_stuck = |head: &Head| wants.iter().any(|&want| want.is_firm() && relation.rejects(want, *head));
                let is_lost =
                    (usage != Usage::Meant || has_binding) && telling().all(|head| relation.is_lost(head, wants));
                for head in telling().filter(|head| is_lost || (usage == Usage::Moved && !may_leave && is_stuck(head)))
                {
                    tracer.lost.insert(place);
                    tracer.starts.entry((head, true)).or_default().push((place, may_leave));
                }
            }
        }
        tracer
    }

    pub fn term(&self, place: Place) -> Option<Span> {
        self.terms.get(&place).map(|it| it.0)
    }

    pub fn usage(&self, place: Place) -> Usage {
        self.terms.get(&place).map_or(Usage::Plain, |it| it.1)
    }

    pub fn is_in_query(&self, span: Span) -> bool {
        let queries = &self.solution.program.queries;
        let next = queries.get(queries.partition_point(|query| query.span.end < span.end));
        next.is_some_and(|query| query.span.source == span.source && query.span.start <= span.start)
    }

    /// The places from this one back to the nearest lost term whose value comes here.
    pub fn path_from_lost(&mut self, place: Place, head: Head) -> Option<Vec<Place>> {
        let mut path = self.path(place, head, true)?;
        // The way through a call may have brought a nearer one.
        path.truncate(path.iter().position(|place| self.lost.contains(place))? + 1);
        Some(path)
    }

    /// `None` if the head comes only through variables that other rules keep it from.
    pub fn origin(&mut self, place: Place, head: Head) -> Option<Trail<'a>> {
        let path = self.path(place, head, false)?;
        let terms = || path.iter().filter_map(|&place| Some((place, self.term(place)?)));
        let suspects = terms().take_while(|(place, _)| self.lost.contains(place)).map(|(_, span)| span);
        Some(Trail {
            head,
            term: terms().next().map(|(_, span)| span),
            suspects: suspects.filter(|&span| !self.is_in_query(span)).collect(),
            call: path.iter().find_map(|&place| self.solution.net.call_at(place)),
            source: self.sources.get(&(*path.last()?, head)).copied(),
        })
    }

    fn path(&mut self, place: Place, head: Head, from_lost: bool) -> Option<Vec<Place>> {
        let (net, relation) = (&self.solution.net, self.relation);
        let is_barred = |place: Place| net.guards.get(&place).is_some_and(|&taken| relation.overlap(head, taken));
        if self.room == 0 {
            return Some(vec![place]).filter(|_| !from_lost);
        }
        let paths = self.paths.entry((head, from_lost)).or_insert_with(|| {
            let starts = self.starts.remove(&(head, from_lost)).unwrap_or_default();
            let paths = Paths::new(&net.graph, head, starts, &|_, place| !is_barred(place));
            self.room = self.room.saturating_sub(paths.size());
            paths
        });
        let path = paths.back_from(place);
        self.room = self.room.saturating_sub(path.len());
        in_full(&net.graph, head, path, &is_barred, &mut self.room)
            .filter(|path| !path.is_empty() && is_real(&net.graph, path, &mut self.room))
    }
}
