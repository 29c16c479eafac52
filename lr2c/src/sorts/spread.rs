//! Moves facts along the edges: heads forward, and wants backward.
//!
//! What has entered a symbol's rules from one call must not leave them for another, and the edges of the
//! call's own copy already say where it comes out. So a place has two sets: all its facts, and its *own*, which
//! did not enter from a call. Only those leave. A global place owns whatever reaches it.

use super::graph::{Direction, Edge, Graph, Place, Step};
use super::heads::{Fact, Set, Sets};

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
                        Step::Within | Step::Across if graph.is_global(next) => [all, all],
                        Step::Within | Step::Across => [own, all],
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
