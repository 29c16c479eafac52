//! The places where values can be, and the edges along which they move.
//!
//! Edges have a direction, so `["line ", n]` mixes the sorts of the list's elements and leaves that of `n`
//! alone. The parts of values have none: places that an edge joins form a *class*, and all of a class has one
//! place for each part, as in unification. That keeps the graph finite for recursive sorts, and linear in size.

use rustc_hash::FxHashMap;

use super::heads::{Head, Mask};
use crate::graph::UnionFind;
use crate::program::{Sort, Sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(pub u32);

impl Place {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// Of a list, a set or a multiset. Those of a map are pairs.
    Element,
    /// The size of a tuple, and a position in it.
    Tuple(u32, u32),
    /// The arity of a function, and a position among its arguments.
    Argument(u32, u32),
    Result(u32),
    /// What a parameter of a declared sort stands for.
    Parameter(Sort, u32),
    /// An argument of a constructor.
    Field(Sym, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Within,
    /// Over a call, in the place of a way through the rules of its symbol.
    Across,
    /// From a call into the rules of its symbol.
    Enter,
    /// From those rules back to a call.
    Leave,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Its start and its end.
    pub ends: [Place; 2],
    pub mask: Mask,
    pub step: Step,
    /// The next edge with the same start, and the next with the same end.
    next: [Option<u32>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

struct Vertex {
    /// Towards the place that stands for its class.
    parent: Place,
    edges: [Option<u32>; 2],
    /// Whether all calls use this very place, and no copy of it.
    is_global: bool,
    part: Option<Part>,
    /// The place of the values that its own are taken out of, and of those that they are put into.
    wholes: [Option<Place>; 2],
    /// Holds for the place that stands for a class.
    class: Class,
}

#[derive(Default)]
struct Class {
    parts: Vec<(Part, Place)>,
    /// Whether its parts are global, and theirs.
    is_shared: bool,
    /// A member of `Graph::families`.
    family: Option<u32>,
}

#[derive(Default)]
pub struct Graph {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    parts: FxHashMap<(Place, Part), Place>,
    /// The declared sorts and then the symbols. Constructors that meet in a class belong together.
    families: UnionFind,
    sorts: usize,
}

impl Graph {
    pub fn new(sorts: usize, symbols: usize) -> Graph {
        Graph { families: UnionFind::new(sorts + symbols), sorts, ..Graph::default() }
    }

    pub fn size(&self) -> usize {
        self.vertices.len()
    }

    pub fn add(&mut self) -> Place {
        let place = Place(self.vertices.len() as u32);
        self.vertices.push(Vertex {
            parent: place,
            edges: [None; 2],
            is_global: false,
            part: None,
            wholes: [None; 2],
            class: Class::default(),
        });
        place
    }

    /// An edge that joins no classes, so the parts of a value do not go along.
    pub fn edge(&mut self, from: Place, to: Place, mask: Mask, step: Step) {
        let number = Some(self.edges.len() as u32);
        let next = [(from, 0), (to, 1)]
            .map(|(end, side)| std::mem::replace(&mut self.vertices[end.index()].edges[side], number));
        self.edges.push(Edge { ends: [from, to], mask, step, next });
    }

    /// Each edge from a place, or to it, with its other end.
    pub fn edges(&self, place: Place, direction: Direction) -> impl Iterator<Item = (Place, &Edge)> {
        let (side, edge) = (direction as usize, |number: Option<u32>| Some(&self.edges[number? as usize]));
        let first = edge(self.vertices[place.index()].edges[side]);
        std::iter::successors(first, move |it| edge(it.next[side])).map(move |it| (it.ends[1 - side], it))
    }

    pub fn flow(&mut self, from: Place, to: Place) {
        self.edge(from, to, Mask::ALL, Step::Within);
        self.unite(from, to);
    }

    /// A new place that gets the values of another.
    pub fn copy(&mut self, from: Place) -> Place {
        let to = self.add();
        self.flow(from, to);
        to
    }

    /// The place that stands for the class.
    pub fn class(&self, mut place: Place) -> Place {
        while self.vertices[place.index()].parent != place {
            place = self.vertices[place.index()].parent;
        }
        place
    }

    fn shorten(&mut self, mut place: Place) -> Place {
        let root = self.class(place);
        while place != root {
            place = std::mem::replace(&mut self.vertices[place.index()].parent, root);
        }
        root
    }

    /// Makes `class` take one step, once the graph is complete.
    pub fn finish(&mut self) {
        (0..self.size() as u32).for_each(|place| _ = self.shorten(Place(place)));
    }

    pub fn unite(&mut self, a: Place, b: Place) {
        let (mut next, mut waiting) = (Some((a, b)), Vec::new());
        while let Some((a, b)) = next.take().or_else(|| waiting.pop()) {
            let mut roots = [self.shorten(a), self.shorten(b)];
            if roots[0] == roots[1] {
                continue;
            }
            if roots.iter().any(|&root| self.is_shared(root)) {
                roots.into_iter().for_each(|root| self.share(root));
            }
            roots.sort_by_key(|&root| (self.parts(root).len(), std::cmp::Reverse(root)));
            let [small, large] = roots;
            self.vertices[small.index()].parent = large;
            let Class { parts, family, .. } = std::mem::take(&mut self.vertices[small.index()].class);
            family.into_iter().for_each(|family| self.join_family(large, family));
            for (part, place) in parts {
                self.parts.remove(&(small, part));
                match self.parts.get(&(large, part)) {
                    Some(&other) => {
                        self.edge(place, other, Mask::ALL, Step::Within);
                        self.edge(other, place, Mask::ALL, Step::Within);
                        waiting.push((place, other));
                    }
                    None => self.set_part(large, part, place),
                }
            }
        }
    }

    pub fn parts(&self, place: Place) -> &[(Part, Place)] {
        &self.vertices[self.class(place).index()].class.parts
    }

    pub fn find_part(&self, whole: Place, part: Part) -> Option<Place> {
        self.parts.get(&(self.class(whole), part)).copied()
    }

    /// The place of a part, which is made if it is new.
    pub fn part(&mut self, whole: Place, part: Part) -> Place {
        let root = self.shorten(whole);
        self.find_part(root, part).unwrap_or_else(|| {
            let place = self.add();
            self.set_part(root, part, place);
            if self.is_shared(root) {
                self.make_global(place);
            }
            place
        })
    }

    /// For a class that does not have this part yet.
    pub fn set_part(&mut self, whole: Place, part: Part, place: Place) {
        let root = self.shorten(whole);
        self.set_role(place, part);
        self.vertices[root.index()].class.parts.push((part, place));
        self.parts.insert((root, part), place);
    }

    /// A new place that gets a part of the values of `whole`.
    pub fn read(&mut self, whole: Place, part: Part) -> Place {
        let source = self.part(whole, part);
        let place = self.copy(source);
        self.edge(whole, place, Mask::NONE, Step::Within);
        self.vertices[place.index()].wholes[0] = Some(whole);
        place
    }

    pub fn write(&mut self, value: Place, whole: Place, part: Part) {
        let place = self.part(whole, part);
        self.flow(value, place);
        self.vertices[value.index()].wholes[1] = Some(whole);
    }

    /// What `read` has made the place for, or `write` has put its values into.
    pub fn whole(&self, place: Place, direction: Direction) -> Option<Place> {
        self.vertices[place.index()].wholes[1 - direction as usize]
    }

    pub fn set_role(&mut self, place: Place, part: Part) {
        self.vertices[place.index()].part = Some(part);
    }

    /// Which part of a value the place is, if it is one.
    pub fn role(&self, place: Place) -> Option<Part> {
        self.vertices[place.index()].part
    }

    pub fn is_global(&self, place: Place) -> bool {
        self.vertices[place.index()].is_global
    }

    pub fn is_shared(&self, place: Place) -> bool {
        self.vertices[self.class(place).index()].class.is_shared
    }

    pub fn make_global(&mut self, place: Place) {
        self.vertices[place.index()].is_global = true;
        self.share(place);
    }

    pub fn share(&mut self, place: Place) {
        let (mut next, mut waiting) = (Some(place), Vec::new());
        while let Some(place) = next.take().or_else(|| waiting.pop()) {
            let root = self.shorten(place);
            if !std::mem::replace(&mut self.vertices[root.index()].class.is_shared, true) {
                let known = waiting.len();
                waiting.extend(self.parts(root).iter().map(|&(_, part)| part));
                waiting[known..].iter().for_each(|part| self.vertices[part.index()].is_global = true);
            }
        }
    }

    /// The declared sort that a constructor without one belongs to, or else a number past the sorts that it
    /// shares with the constructors that it belongs with.
    pub fn family(&mut self, sym: Sym) -> Sort {
        Sort(self.families.find(self.sorts + sym.index()) as u32)
    }

    /// The declared sort or the constructor that the class of a place has met first.
    pub fn first_met(&self, place: Place) -> Option<Head> {
        let member = self.vertices[self.class(place).index()].class.family?;
        Some(member.checked_sub(self.sorts as u32).map_or(Head::Sort(Sort(member)), |sym| Head::Inert(Sym(sym))))
    }

    /// Notes that a place holds a constructor without a sort.
    pub fn meet_symbol(&mut self, place: Place, sym: Sym) {
        self.join_family(place, (self.sorts + sym.index()) as u32);
    }

    pub fn meet_sort(&mut self, place: Place, sort: Sort) {
        self.join_family(place, sort.0);
    }

    /// Gives a new place the family of another's class.
    pub fn meet_like(&mut self, place: Place, model: Place) {
        if let Some(family) = self.vertices[self.class(model).index()].class.family {
            self.join_family(place, family);
        }
    }

    fn join_family(&mut self, place: Place, member: u32) {
        let root = self.shorten(place);
        let own = *self.vertices[root.index()].class.family.get_or_insert(member);
        self.join_members([own as usize, member as usize]);
    }

    pub fn join_symbols(&mut self, a: Sym, b: Sym) {
        self.join_members([a, b].map(|sym| self.sorts + sym.index()));
    }

    /// Two declared sorts never become one.
    fn join_members(&mut self, members: [usize; 2]) {
        let [a, b] = members.map(|it| self.families.find(it));
        if a.max(b) >= self.sorts {
            self.families.union(a, b);
        }
    }
}
