//! Finds where a call is sure to be stuck, or a pattern never to match, or nearly so.
//!
//! A use that gets several sorts may be meant to: an interpreter's `+` gets all that its `value` gives. So a use is
//! reported only if it rejects all that it gets, or if it gets the value of a *lost* term, which no use takes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Part, Place};
use super::heads::{Force, Head, Want};
use super::network::{Cause, Link, Operand, Pair, Reason, Source, Use};
use super::relation::Relation;
use super::solution::Solution;
use super::spread::{Paths, Stop};
use crate::program::{Builtin, Sort, Span, Sym};

/// More warnings than anyone reads.
const MOST_CLASHES: usize = 100;
/// How many times the search for origins may cover the graph.
const SEARCHES: usize = 16;

pub struct Clash<'a> {
    pub is_error: bool,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    Rejected { by: Use<'a>, value: Trail<'a> },
    Disjoint { pair: Pair<'a>, values: [Trail<'a>; 2] },
}

/// How a head comes to a place.
pub struct Trail<'a> {
    pub head: Head,
    /// The term that is to blame, unless the head is in a part of one.
    pub term: Option<Span>,
    /// The terms and the calls that it passes, last first.
    pub steps: Vec<Span>,
    pub source: Option<Source<'a>>,
}

struct Finder<'s, 'a> {
    solution: &'s Solution<'a>,
    relation: Relation<'a>,
    terms: FxHashMap<Place, Span>,
    /// By head, the lost terms that have it.
    lost: FxHashMap<Head, Vec<Stop>>,
    sources: FxHashMap<Head, Vec<Source<'a>>>,
    /// By head, and by whether they start at its lost terms or at its sources.
    paths: FxHashMap<(Head, bool), Paths>,
    room: usize,
}

pub fn find<'a>(solution: &Solution<'a>) -> Vec<Clash<'a>> {
    let (net, relation) = (&solution.net, Relation::new(solution.program));
    let (terms, lost, sources, paths) = Default::default();
    let mut finder = Finder { solution, relation, terms, lost, sources, paths, room: SEARCHES * net.graph.size() };
    let mut clashes: Vec<Clash<'a>> = Vec::new();
    let is_doubtful = |it: &&Use<'a>| solution.heads.all(it.place).iter().any(|&head| finder.rejects(it, head));
    let doubtful: Vec<&Use<'a>> = net.uses.iter().filter(is_doubtful).collect();
    let disjoint: Vec<Pair<'a>> = net.pairs.iter().filter_map(|pair| finder.disjoint(*pair)).collect();
    if doubtful.is_empty() && disjoint.is_empty() {
        return clashes;
    }
    finder.prepare();
    let (mut blamed, mut warnings) = (FxHashSet::<(Span, bool)>::default(), 0);
    let mut add = |clash: Clash<'a>, span: Span| {
        if blamed.insert((span, clash.is_error)) && (clash.is_error || warnings < MOST_CLASHES) {
            warnings += usize::from(!clash.is_error);
            clashes.push(clash);
        }
    };
    // A term that is passed on through several rules is reported once.
    let mut origins: FxHashSet<(Place, Option<Span>)> = FxHashSet::default();
    for &by in doubtful {
        let Some((value, is_error)) = finder.rejected(&by) else { continue };
        let span = value.term.unwrap_or(by.span);
        if is_error || value.source.is_none_or(|it| origins.insert((it.place, value.steps.get(1).copied()))) {
            add(Clash { is_error, kind: Kind::Rejected { by, value } }, span);
        }
    }
    for pair in disjoint {
        let trail = |term: Operand| finder.origin(term.place, solution.heads.all(term.place)[0]);
        if let [Some(first), Some(second)] = pair.terms.map(trail) {
            let is_error = matches!(pair.link, Link::Parameter(..));
            add(Clash { is_error, kind: Kind::Disjoint { pair, values: [first, second] } }, pair.terms[1].span);
        }
    }
    clashes
}

impl<'a> Finder<'_, 'a> {
    fn prepare(&mut self) {
        let Solution { net, heads, wants, .. } = self.solution;
        net.sources.iter().for_each(|source| self.sources.entry(source.head).or_default().push(*source));
        for &(Operand { place, span, .. }, is_constant) in &net.terms {
            self.terms.insert(place, span);
            // What entered from a call can only go on to the uses within it.
            let views = [(heads.own(place), wants.all(place), true), (heads.all(place), wants.own(place), false)];
            // A constant, such as `none` or `false`, may stand for a failure that is tested for in another way.
            for (heads, wants, is_own) in views.into_iter().filter(|_| !is_constant) {
                let telling = || heads.iter().copied().filter(|head| !matches!(head, Head::Inert(_)));
                if telling().all(|head| self.relation.is_lost(head, wants)) {
                    telling().for_each(|head| self.lost.entry(head).or_default().push((place, is_own)));
                }
            }
        }
    }

    /// A parameter stands for some sort or other, except within the rules of its symbol.
    fn is_known(head: Head, owner: Option<Sym>) -> bool {
        !matches!(head, Head::Parameter(sym, _) if Some(sym) != owner)
    }

    fn rejects(&self, by: &Use<'a>, head: Head) -> bool {
        Finder::is_known(head, by.owner) && self.relation.rejects(by.want, head)
    }

    /// What a use is wrong to get, and whether that is an error.
    fn rejected(&mut self, by: &Use<'a>) -> Option<(Trail<'a>, bool)> {
        let (all, own) = (self.solution.heads.all(by.place), self.solution.heads.own(by.place));
        let is_binding = matches!(by.reason, Reason::Declaration(_, _, declared) if declared.is_binding);
        let is_firm = !matches!(by.want, Want::Head(_, Force::Soft));
        if !all.iter().all(|&head| self.rejects(by, head)) || self.builds_term(by) {
            return all.iter().find_map(|&head| self.lost_term(by, head, is_binding));
        }
        all.iter().find_map(|&head| {
            let (trail, is_own) = (self.origin(by.place, head)?, own.contains(&head));
            let is_declared = matches!(trail.source.map(|it| it.cause), Some(Cause::Declaration(it)) if it.is_binding);
            let is_error = is_binding || (is_own && is_declared);
            let is_dead = (is_own && matches!(by.reason, Reason::Binding)) || self.relation.is_near_miss(by.want, head);
            (is_error || is_firm || is_dead).then_some((trail, is_error))
        })
    }

    /// On two terms of one declared sort, an operator just builds a term.
    fn builds_term(&self, by: &Use<'a>) -> bool {
        let is_declared = |head: &Head| matches!(head, Head::Sort(_)) && self.relation.is_data(*head);
        self.solution.net.twins.get(&by.place).is_some_and(|&other| {
            let heads = [by.place, other].map(|place| self.solution.heads.all(place));
            matches!(by.want, Want::OneOf(_))
                && heads[0].iter().any(|head| is_declared(head) && heads[1].contains(head))
        })
    }

    fn lost_term(&mut self, by: &Use<'a>, head: Head, is_binding: bool) -> Option<(Trail<'a>, bool)> {
        let Solution { program, net, heads, wants, .. } = self.solution;
        let is_near_miss = self.relation.is_near_miss(by.want, head);
        let is_firm = !matches!(by.want, Want::Head(_, Force::Soft));
        if !self.rejects(by, head)
            || !self.lost.contains_key(&head)
            || !(is_firm || is_near_miss)
            || self.builds_term(by)
        {
            return None;
        }
        let path = self.paths(head, true)?.back_from(by.place);
        let (&start, span) = path.last().map(|start| (start, self.terms[start]))?;
        let is_within = |outer: Span| outer.source == span.source && outer.start <= span.start && span.end <= outer.end;
        let is_error = is_binding && is_within(by.span);
        // The first place where it meets values that the use takes.
        let meeting = path.iter().rev().find(|&&place| heads.own(place).iter().any(|&other| !self.rejects(by, other)));
        let is_answered = wants.all(start).contains(&Want::Answered);
        let is_slip = match meeting.and_then(|&place| net.graph.role(place)) {
            // One query may show what a wrong argument does, beside others that are right.
            _ if program.queries.iter().any(|it| is_within(it.span)) => is_near_miss && head.sort() <= Sort::FLOAT,
            _ if is_near_miss => true,
            None => true,
            // Lists and maps serve as records, whose entries are told apart by their positions or keys.
            Some(Part::Element | Part::Tuple(2, 1)) => {
                let wants_data = matches!(by.want, Want::Head(wanted, _) if self.relation.is_data(wanted));
                is_binding || (wants_data && !is_answered)
            }
            Some(_) => is_binding || !is_answered,
        };
        let trail = self.origin(start, head).filter(|_| is_error || is_slip)?;
        Some((trail, is_error))
    }

    /// The pair, if its terms have no sort in common. For a search, the first is then what is searched.
    fn disjoint(&self, mut pair: Pair<'a>) -> Option<Pair<'a>> {
        let Solution { heads, wants, .. } = self.solution;
        match pair.link {
            // `match_operands` has made a use of it.
            Link::Operands(..) => return None,
            // A query may well ask whether two terms are equal.
            Link::Compared | Link::Sought { .. } if pair.owner.is_none() => return None,
            Link::Parameter(_, place) if wants.all(place).contains(&Want::Anything) => return None,
            Link::Sought { sym, collection, keys } => match heads.all(collection) {
                [Head::Sort(Sort::MAP)] => pair.terms[0].place = keys,
                [_] if !matches!(Builtin::of(sym), Some(Builtin::Get | Builtin::GetOr)) => {}
                _ => return None,
            },
            _ => {}
        }
        let [first, second] = pair.terms.map(|term| heads.all(term.place));
        // A constant may be there for what no rule or query gives yet.
        let is_telling = |head: &Head| {
            let is_compared = !matches!(pair.link, Link::Parameter(..));
            Finder::is_known(*head, pair.owner.filter(|_| !is_compared))
                && !(is_compared && matches!(head, Head::Group(_)))
        };
        let are_apart = first.iter().all(|&a| second.iter().all(|&b| !self.relation.overlap(a, b)));
        (!first.is_empty() && !second.is_empty() && are_apart && first.iter().chain(second).all(is_telling))
            .then_some(pair)
    }

    /// `None` if the head comes only through variables that other rules keep it from.
    fn origin(&mut self, place: Place, head: Head) -> Option<Trail<'a>> {
        let path = self.paths(head, false).map_or_else(|| vec![place], |paths| paths.back_from(place));
        let start = *path.last()?;
        let source = self.sources.get(&head).into_iter().flatten().find(|it| it.place == start).copied();
        let step = |place: &Place| self.terms.get(place).copied().or_else(|| self.solution.net.call_at(*place));
        let term = path.iter().find_map(|place| self.terms.get(place).copied());
        Some(Trail { head, term, steps: path.iter().filter_map(step).collect(), source })
    }

    /// `None` if too much has been searched already.
    fn paths(&mut self, head: Head, from_lost: bool) -> Option<&Paths> {
        if !self.paths.contains_key(&(head, from_lost)) && self.room > 0 {
            let net = &self.solution.net;
            let starts = match from_lost {
                true => self.lost[&head].clone(),
                false => self.sources.get(&head).into_iter().flatten().map(|it| (it.place, true)).collect(),
            };
            let is_barred =
                |place: Place| net.guards.get(&place).is_some_and(|&taken| self.relation.overlap(head, taken));
            let paths = Paths::new(&net.graph, head, starts, &is_barred);
            self.room = self.room.saturating_sub(paths.size());
            self.paths.insert((head, from_lost), paths);
        }
        self.paths.get(&(head, from_lost))
    }
}
