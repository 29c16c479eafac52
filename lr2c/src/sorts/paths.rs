//! The ways on which a head comes to a place, for messages.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Direction, Graph, Part, Place, Step};
use super::heads::{Fact, Head, Mask};

/// A place, and whether a head is its own.
pub type Stop = (Place, bool);

/// The shortest ways on which one head goes from some places to all others.
pub struct Paths {
    /// The stop before each, and how far each is from a start.
    before: FxHashMap<Stop, (Option<Stop>, u32)>,
}

impl Paths {
    /// `may_take` says whether a way may take a step to a place.
    pub fn new(graph: &Graph, head: Head, starts: Vec<Stop>, may_take: &dyn Fn(Step, Place) -> bool) -> Paths {
        let mut before: FxHashMap<_, _> = starts.iter().map(|&start| (start, (None, 0))).collect();
        let mut waiting: VecDeque<(Stop, u32)> = starts.into_iter().map(|start| (start, 0)).collect();
        while let Some((stop @ (place, is_own), distance)) = waiting.pop_front() {
            for (next, edge) in graph.edges(place, Direction::Forward) {
                let goes_on =
                    head.passes(edge.mask) && (is_own || edge.step != Step::Leave) && may_take(edge.step, next);
                let next = (next, graph.is_global(next) || (is_own && edge.step != Step::Enter));
                if goes_on && !before.contains_key(&next) {
                    before.insert(next, (Some(stop), distance + 1));
                    waiting.push_back((next, distance + 1));
                }
            }
        }
        Paths { before }
    }

    pub fn size(&self) -> usize {
        self.before.len()
    }

    /// The places from this one back to a start. There are none if the head does not come here.
    pub fn back_from(&self, place: Place) -> Vec<Place> {
        let ends = [(place, true), (place, false)].into_iter().filter_map(|it| Some((self.before.get(&it)?.1, it)));
        let last = ends.min().map(|(_, stop)| stop);
        std::iter::successors(last, |stop| self.before[stop].0).map(|(place, _)| place).collect()
    }
}

/// The same path, with the way through the rules for each step across a call, while there is `room` to search.
/// `None` if such a way must take a place that `is_barred`.
pub fn in_full(
    graph: &Graph,
    head: Head,
    mut path: Vec<Place>,
    is_barred: &dyn Fn(Place) -> bool,
    room: &mut usize,
) -> Option<Vec<Place>> {
    let mut full = Vec::new();
    path.reverse();
    while let Some(to) = path.pop() {
        full.push(to);
        let other = |place: Place, direction: Direction, step: Step| {
            graph.edges(place, direction).find(|it| it.1.step == step).map(|it| it.0)
        };
        let is_across =
            |from: &&Place| graph.edges(to, Direction::Backward).any(|it| it.0 == **from && it.1.step == Step::Across);
        let Some(&from) = path.last().filter(|_| *room > 0).filter(is_across) else { continue };
        let (start, end) =
            (other(from, Direction::Forward, Step::Enter)?, other(to, Direction::Backward, Step::Leave)?);
        let stays = |step: Step, place: Place| {
            matches!(step, Step::Within | Step::Across) && !graph.is_global(place) && !is_barred(place)
        };
        let inside = Paths::new(graph, head, vec![(start, false)], &stays);
        *room = room.saturating_sub(inside.size());
        path.extend(Some(inside.back_from(end)).filter(|it| !it.is_empty())?.into_iter().rev());
    }
    Some(full)
}

/// Whether each value that a path goes into can come to where the path leaves it. Values that have only met share
/// the places of their parts too: `[names, numbers]` leads from each name to each use of a number.
pub fn is_real(graph: &Graph, path: &[Place], room: &mut usize) -> bool {
    let mut holder = None;
    for step in path.windows(2).rev() {
        let (from, to) = (step[1], step[0]);
        match (graph.role(from), graph.role(to)) {
            (_, Some(Part::Argument(..))) => holder = None,
            (None, Some(_)) => holder = graph.whole(from, Direction::Forward),
            (Some(_), None) => match holder.take().zip(graph.whole(to, Direction::Backward)) {
                Some((start, end)) if !leads(graph, start, end, room) => return false,
                _ => {}
            },
            _ => {}
        }
    }
    true
}

/// It says no once there is no `room` to search.
fn leads(graph: &Graph, start: Place, end: Place, room: &mut usize) -> bool {
    let (mut seen, mut waiting) = (FxHashSet::from_iter([start]), VecDeque::from([start]));
    while let Some(place) = waiting.pop_front().filter(|_| *room > 0 && !seen.contains(&end)) {
        *room -= 1;
        let edges = graph.edges(place, Direction::Forward).filter(|(_, edge)| edge.mask != Mask::NONE);
        waiting.extend(edges.map(|(next, _)| next).filter(|&next| seen.insert(next)));
    }
    seen.contains(&end)
}
