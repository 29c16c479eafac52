//! Lets a symbol be used at several sorts.
//!
//! Each call gets a copy of the places of its symbol's arguments and result, with their parts, and with an
//! edge wherever the rules lead from one to another. So `first((1, "a"))` gives only what this call passed in.

use rustc_hash::FxHashMap;

use super::graph::{Direction, Graph, Part, Place, Step};
use super::heads::Mask;

/// A class with more parts, such as that of a syntax tree, is not copied, and neither are any parts of a symbol
/// that has more places. Larger limits would keep more uses apart, and make each call cost more.
const MOST_PARTS: usize = 12;
const MOST_PLACES: usize = 64;

/// Whether values go into the rules through a place, or come out of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    In,
    Out,
}

impl Side {
    pub fn opposite(self) -> Side {
        if self == Side::In { Side::Out } else { Side::In }
    }
}

struct Member {
    place: Place,
    /// By `Side`.
    sides: [bool; 2],
    /// The first member of its class.
    first: usize,
}

#[derive(Default)]
pub struct Scheme {
    /// The roots come first.
    members: Vec<Member>,
    roots: usize,
    parts: Vec<(usize, Part, usize)>,
    edges: Vec<(usize, usize, Mask)>,
}

impl Scheme {
    /// `None` if following the edges takes more steps than are left.
    pub fn new(graph: &mut Graph, roots: &[(Place, Side)], steps: &mut usize) -> Option<Scheme> {
        let mut scheme = Scheme::gather(graph, roots).or_else(|| {
            roots.iter().for_each(|&(root, _)| graph.share(root));
            Scheme::gather(graph, roots)
        })?;
        let mut reached: FxHashMap<Place, Mask> = FxHashMap::default();
        for (from, start) in scheme.members.iter().enumerate().filter(|(_, it)| it.sides[Side::In as usize]) {
            reached.clear();
            let mut waiting = vec![(start.place, Mask::ALL)];
            while let Some((place, mask)) = waiting.pop() {
                for (next, edge) in graph.edges(place, Direction::Forward) {
                    *steps = steps.checked_sub(1)?;
                    let known = reached.get(&next).copied();
                    let wider = Mask(known.map_or(0, |it| it.0) | (mask.0 & edge.mask.0));
                    if matches!(edge.step, Step::Within | Step::Across)
                        && !graph.is_global(next)
                        && known != Some(wider)
                    {
                        reached.insert(next, wider);
                        waiting.push((next, wider));
                    }
                }
            }
            let ends = scheme.members.iter().enumerate().filter(|(to, it)| it.sides[Side::Out as usize] && *to != from);
            *steps = steps.checked_sub(scheme.members.len())?;
            scheme.edges.extend(ends.filter_map(|(to, end)| Some((from, to, *reached.get(&end.place)?))));
        }
        Some(scheme)
    }

    /// `None` if there are too many parts.
    fn gather(graph: &mut Graph, roots: &[(Place, Side)]) -> Option<Scheme> {
        let mut scheme = Scheme { roots: roots.len(), ..Scheme::default() };
        let mut firsts: FxHashMap<Place, usize> = FxHashMap::default();
        let mut waiting: std::collections::VecDeque<_> =
            roots.iter().map(|&(place, side)| (place, side, None)).collect();
        while let Some((place, side, whole)) = waiting.pop_front() {
            let known = whole.and_then(|_| scheme.members.iter().position(|it| it.place == place));
            let number = known.unwrap_or(scheme.members.len());
            if known.is_none() {
                let first = *firsts.entry(graph.class(place)).or_insert(number);
                scheme.members.push(Member { place, sides: [false; 2], first });
                scheme.parts.extend(whole.map(|(whole, part)| (whole, part, number)));
            }
            if graph.parts(place).len() > MOST_PARTS && !graph.is_shared(place) {
                // That may make places global that are members already.
                graph.share(place);
                return Scheme::gather(graph, roots);
            }
            if scheme.parts.len() > MOST_PLACES {
                return None;
            }
            if !std::mem::replace(&mut scheme.members[number].sides[side as usize], true) && !graph.is_shared(place) {
                let side_of = |part: Part| if let Part::Argument(..) = part { side.opposite() } else { side };
                waiting.extend(graph.parts(place).iter().map(|&(part, it)| (it, side_of(part), Some((number, part)))));
            }
        }
        Some(scheme)
    }

    /// The places through which values go into the rules.
    pub fn inputs(&self) -> impl Iterator<Item = Place> {
        self.members.iter().filter(|it| it.sides[Side::In as usize]).map(|it| it.place)
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.members.iter().map(|it| it.place)
    }

    /// The places, grouped so that values move only within a group.
    #[cfg(feature = "cli")]
    pub fn connected(&self) -> Vec<Vec<Place>> {
        let mut sets = crate::graph::UnionFind::new(self.members.len());
        self.edges.iter().filter(|edge| edge.2 != Mask::NONE).for_each(|&(from, to, _)| sets.union(from, to));
        let mut groups = vec![Vec::new(); self.members.len()];
        self.places().enumerate().for_each(|(number, place)| groups[sets.find(number)].push(place));
        groups
    }

    /// The roots of a new copy.
    pub fn instantiate(&self, graph: &mut Graph) -> Vec<Place> {
        let mut copies: Vec<Place> = self.members.iter().map(|_| graph.add()).collect();
        for (&copy, member) in copies.iter().zip(&self.members) {
            graph.unite(copy, if graph.is_shared(member.place) { member.place } else { copies[member.first] });
            graph.meet_like(copy, member.place);
            if member.sides[Side::In as usize] {
                graph.edge(copy, member.place, Mask::ALL, Step::Enter);
            }
            if member.sides[Side::Out as usize] {
                graph.edge(member.place, copy, Mask::ALL, Step::Leave);
            }
        }
        self.parts.iter().for_each(|&(whole, part, it)| graph.set_part(copies[whole], part, copies[it]));
        self.edges.iter().for_each(|&(from, to, mask)| graph.edge(copies[from], copies[to], mask, Step::Across));
        copies.truncate(self.roots);
        copies
    }
}
