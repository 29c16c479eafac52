//! Moves facts along the edges: heads forward, and wants backward.
//!
//! What has entered a symbol's rules from one call must not leave them for another, and the edges of the
//! call's own copy already say where it comes out. So a place has two sets: all its facts, and its *own*, which
//! did not enter from a call. Only those leave. A global place owns whatever reaches it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::graph::{Direction, Edge, Graph, Place, Step};
use super::heads::{Fact, Head, Set, Sets};

pub struct Facts<F> {
    direction: Direction,
    sets: Sets<F>,
    /// By place, its own facts and all of them.
    known: Vec<[Set; 2]>,
    waiting: Vec<Place>,
}

/// The step of an edge, for one who goes along it in this direction.
fn step(edge: &Edge, direction: Direction) -> Step {
    match (edge.step, direction) {
        (Step::Enter, Direction::Backward) => Step::Leave,
        (Step::Leave, Direction::Backward) => Step::Enter,
        (step, _) => step,
    }
}

impl<F: Fact> Facts<F> {
    pub fn new(graph: &Graph, direction: Direction) -> Facts<F> {
        Facts { direction, sets: Sets::new(), known: vec![[Set::EMPTY; 2]; graph.size()], waiting: Vec::new() }
    }

    pub fn own(&self, place: Place) -> &[F] {
        self.sets.members(self.known[place.index()][0])
    }

    pub fn all(&self, place: Place) -> &[F] {
        self.sets.members(self.known[place.index()][1])
    }

    /// Adds facts, and all that follows from them.
    pub fn spread(&mut self, graph: &Graph, facts: impl IntoIterator<Item = (Place, F)>) {
        for (place, fact) in facts {
            let set = self.sets.of(&[fact]);
            self.add(place, [set, set]);
            while let Some(place) = self.waiting.pop() {
                let [own, all] = self.known[place.index()];
                for (next, edge) in graph.edges(place, self.direction) {
                    let passing = match step(edge, self.direction) {
                        Step::Within if graph.is_global(next) => [all, all],
                        Step::Within => [own, all],
                        Step::Enter => [Set::EMPTY, all],
                        Step::Leave => [own, own],
                    };
                    let passing = passing.map(|set| self.sets.filter(set, edge.mask));
                    self.add(next, passing);
                }
            }
        }
    }

    fn add(&mut self, place: Place, more: [Set; 2]) {
        let before = self.known[place.index()];
        let after = [0, 1].map(|at| self.sets.union(before[at], more[at]));
        if after != before {
            self.known[place.index()] = after;
            self.waiting.push(place);
        }
    }
}

/// A place, and whether a head is its own.
pub type Stop = (Place, bool);

/// The shortest ways on which one head goes from some places to all others.
pub struct Paths {
    /// The stop before each, and how far each is from a start.
    before: FxHashMap<Stop, (Option<Stop>, u32)>,
}

impl Paths {
    pub fn new(graph: &Graph, head: Head, starts: Vec<Stop>, is_barred: &dyn Fn(Place) -> bool) -> Paths {
        let mut before: FxHashMap<_, _> = starts.iter().map(|&start| (start, (None, 0))).collect();
        let mut waiting: VecDeque<(Stop, u32)> = starts.into_iter().map(|start| (start, 0)).collect();
        while let Some((stop @ (place, is_own), distance)) = waiting.pop_front() {
            for (next, edge) in graph.edges(place, Direction::Forward) {
                let goes_on = head.passes(edge.mask) && (is_own || edge.step != Step::Leave) && !is_barred(next);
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
