//! Finds where a call is sure to be stuck, or a pattern never to match, or nearly so.
//!
//! A use that gets several sorts may be meant to: an interpreter's `+` gets all that its `value` gives. So a use is
//! reported only if it rejects all that it gets, or if it gets the value of a *lost* term, which no use takes.

use rustc_hash::FxHashSet;

use super::graph::Part;
use super::heads::{Force, Head, Want};
use super::network::{Cause, Link, Operand, Pair, Reason, Usage, Use};
use super::relation::Relation;
use super::solution::Solution;
use super::trails::{Tracer, Trail};
use crate::program::{Builtin, Sort, Span, Sym};

/// More warnings than anyone reads.
const MOST_WARNINGS: usize = 100;

pub struct Clash<'a> {
    pub is_error: bool,
    pub kind: Kind<'a>,
    /// The value that clashes, and then any that it should be like.
    pub values: Vec<Trail<'a>>,
}

pub enum Kind<'a> {
    /// The use rejects all that it gets.
    Sure(Use<'a>),
    /// It gets the value of a lost term.
    Lost(Use<'a>),
    Disjoint(Pair<'a>),
}

struct Finder<'s, 'a> {
    solution: &'s Solution<'a>,
    relation: &'s Relation<'a>,
}

pub fn find<'a>(solution: &Solution<'a>) -> Vec<Clash<'a>> {
    let relation = Relation::new(solution.program);
    let (finder, net) = (Finder { solution, relation: &relation }, &solution.net);
    let is_doubtful = |it: &&Use<'a>| solution.heads.all(it.place).iter().any(|&head| finder.rejects(it, head));
    let doubtful: Vec<&Use<'a>> = net.uses.iter().filter(is_doubtful).collect();
    let disjoint: Vec<Pair<'a>> = net.pairs.iter().filter_map(|pair| finder.disjoint(*pair)).collect();
    if doubtful.is_empty() && disjoint.is_empty() {
        return Vec::new();
    }
    let mut tracer = Tracer::new(solution, &relation);
    let mut clashes: Vec<Clash<'a>> = doubtful.into_iter().filter_map(|by| finder.rejected(*by, &mut tracer)).collect();
    for pair in disjoint {
        let trail = |term: &Operand| tracer.origin(term.place, solution.heads.all(term.place)[0]);
        let values: Option<Vec<Trail<'a>>> = pair.terms.iter().rev().map(trail).collect();
        clashes.extend(values.map(|values| Clash {
            is_error: matches!(pair.link, Link::Parameter(..)),
            kind: Kind::Disjoint(pair),
            values,
        }));
    }
    // The `x` of `h / 6 * x` only clashes with what follows from the slip in `h / 6`.
    let mut places: Vec<Span> = clashes.iter().map(Clash::span).collect();
    places.sort_unstable();
    clashes.retain(|clash| match clash.kind {
        Kind::Sure(Use { reason: Reason::Like(_, other), .. }) => {
            let first = places.partition_point(|it| (it.source, it.start) < (other.span.source, other.span.start));
            !places.get(first).is_some_and(|&it| contains(other.span, it) && it != other.span)
        }
        _ => true,
    });
    // One slip may reach many uses. The surest and nearest tells it best.
    clashes.sort_by_key(|it| (!it.is_error, matches!(it.kind, Kind::Lost(_)), it.values[0].suspects.len()));
    let (mut seen, mut warnings) = (FxHashSet::<Span>::default(), 0);
    clashes.retain(|clash| {
        let culprits = clash.values.iter().filter_map(|it| it.suspects.last().copied());
        let mut places: Vec<Span> = culprits.filter(|_| !clash.is_error).chain([clash.span()]).collect();
        let is_new = !places.iter().any(|place| seen.contains(place)) && (clash.is_error || warnings < MOST_WARNINGS);
        warnings += usize::from(is_new);
        places.extend(clash.values[0].suspects.last());
        seen.extend(places.into_iter().filter(|_| is_new));
        is_new
    });
    clashes
}

impl Clash<'_> {
    /// Whether it goes against a declaration, but need not make anything stuck.
    pub fn is_only_declared(&self) -> bool {
        matches!(self.kind, Kind::Disjoint(Pair { link: Link::Parameter(..), .. }))
    }

    /// The main place.
    pub fn span(&self) -> Span {
        match self.kind {
            Kind::Sure(by) => self.values[0].term.filter(|&term| contains(by.span, term)).unwrap_or(by.span),
            Kind::Lost(by) => self.values[0].term.unwrap_or(by.span),
            Kind::Disjoint(pair) => pair.terms[1].span,
        }
    }
}

pub fn contains(outer: Span, inner: Span) -> bool {
    outer.source == inner.source && outer.start <= inner.start && inner.end <= outer.end
}

/// A parameter stands for some sort or other, except within the rules of its symbol.
fn is_known(head: Head, owner: Option<Sym>) -> bool {
    !matches!(head, Head::Parameter(sym, _) if Some(sym) != owner)
}

impl<'a> Finder<'_, 'a> {
    fn rejects(&self, by: &Use<'a>, head: Head) -> bool {
        let is_formula = match by.reason {
            Reason::Argument(..) => self.relation.is_data(head) || head == Head::Sort(Sort::INT),
            Reason::Like(..) => self.relation.is_data(head),
            _ => false,
        };
        is_known(head, by.owner)
            && self.relation.rejects(by.want, head)
            && !(is_formula && self.relation.takes_formulas(by.want))
    }

    fn rejected(&self, by: Use<'a>, tracer: &mut Tracer<'_, 'a>) -> Option<Clash<'a>> {
        let Solution { net, heads, wants, .. } = self.solution;
        let (all, own) = (heads.all(by.place), heads.own(by.place));
        // Under a theory a pattern may match any part of a term, or wait for one.
        if self.builds_term(&by) || (net.graph.is_global(by.place) && wants.own(by.place).contains(&Want::Anything)) {
            return None;
        }
        let is_binding = by.is_binding();
        let sure = |&head: &Head| {
            let (trail, is_own) = (tracer.origin(by.place, head)?, own.contains(&head));
            let is_declared = matches!(trail.source.map(|it| it.cause), Some(Cause::Declaration(it)) if it.is_binding);
            let is_error = is_binding || (is_own && is_declared);
            let is_dead = (is_own && matches!(by.reason, Reason::Binding)) || self.relation.is_near_miss(by.want, head);
            let is_meant = matches!(by.want, Want::Head(_, Force::Soft)) && !is_dead;
            (is_error || !is_meant).then(|| Clash { is_error, kind: Kind::Sure(by), values: vec![trail] })
        };
        let mut clash = match all.iter().all(|&head| self.rejects(&by, head)) {
            true => all.iter().find_map(sure)?,
            false => all.iter().find_map(|&head| self.lost(by, head, tracer))?,
        };
        if let (Reason::Like(_, other), Want::Head(head, _)) = (by.reason, by.want) {
            clash.values.extend(tracer.origin(other.place, head));
        }
        Some(clash)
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

    fn lost(&self, by: Use<'a>, head: Head, tracer: &mut Tracer<'_, 'a>) -> Option<Clash<'a>> {
        let Solution { net, heads, wants, .. } = self.solution;
        let is_near_miss = self.relation.is_near_miss(by.want, head);
        if !self.rejects(&by, head) || !(by.want.is_firm() || is_near_miss) {
            return None;
        }
        let path = tracer.path_from_lost(by.place, head)?;
        let start = *path.last()?;
        let span = tracer.term(start)?;
        let is_error = by.is_binding() && contains(by.span, span);
        // The first place where it meets values that the use takes.
        let meeting = path.iter().rev().find(|&&place| heads.own(place).iter().any(|&other| !self.rejects(&by, other)));
        let is_answered = wants.all(start).contains(&Want::Answered);
        let is_declared = matches!(by.reason, Reason::Declaration(..));
        let wants_data = matches!(by.want, Want::Head(wanted, _) if self.relation.is_data(wanted));
        let is_slip = match meeting.and_then(|&place| net.graph.role(place)) {
            // One query may show what a wrong argument does, beside others that are right.
            _ if tracer.is_in_query(span) => is_near_miss && head.sort() <= Sort::FLOAT,
            _ if by.is_binding() => true,
            _ if tracer.usage(start) == Usage::Meant => false,
            // One slip mixes two sorts, so more are mixed on purpose.
            _ if meeting
                .is_some_and(|&place| heads.own(place).iter().filter(|it| it.sort() != Sort::ANY).count() > 2) =>
            {
                false
            }
            _ if is_near_miss && !path.iter().any(|place| net.picked.get(place) == Some(&true)) => true,
            _ if tracer.usage(start) == Usage::Moved => path.iter().all(|&place| net.graph.role(place).is_none()),
            None => true,
            // Lists and maps serve as records, whose entries are told apart by their positions or keys.
            Some(_) if path.iter().any(|place| net.picked.contains_key(place)) => wants_data && !is_answered,
            Some(Part::Tuple(2, 1)) => wants_data && !is_answered,
            Some(_) => is_declared || !is_answered,
        };
        let trail = tracer.origin(start, head).filter(|_| is_error || is_slip)?;
        Some(Clash { is_error, kind: Kind::Lost(by), values: vec![trail] })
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
        // Numbers, names and constants may be keys side by side, though the queries give only one kind.
        let is_key = |head: Head| (Sort::INT..=Sort::STRING).contains(&head.sort());
        let are_apart = |a: Head, b: Head| match pair.link {
            Link::Parameter(..) => is_known(a, pair.owner) && is_known(b, pair.owner),
            _ if [a, b].iter().any(|it| matches!(it, Head::Group(_) | Head::Parameter(..))) => false,
            _ => !(is_key(a) && is_key(b)) || self.relation.is_near_miss(Want::Head(a, Force::Firm), b),
        };
        let [first, second] = pair.terms.map(|term| heads.all(term.place));
        let is_disjoint =
            first.iter().all(|&a| second.iter().all(|&b| !self.relation.overlap(a, b) && are_apart(a, b)));
        (!first.is_empty() && !second.is_empty() && is_disjoint).then_some(pair)
    }
}
