//! The one sort that covers all the values of some places.

use rustc_hash::FxHashMap;

use super::graph::{Part, Place};
use super::heads::Head;
use super::solution::Solution;
use crate::program::{Sort, Type};

/// The parts of a larger sort are `Any`. That ends the recursive ones too.
const MOST_PARTS: usize = 40;

/// Decides on some places, or leaves them to their heads, to which it may add.
pub type Hook<'h> = &'h mut dyn FnMut(&[Place], &mut Vec<Head>) -> Option<Type>;

pub struct Describer<'s, 'a> {
    solution: &'s Solution<'a>,
    /// By sort, how many parameters it has. Only declarations that are trusted give them values.
    parameters: FxHashMap<Sort, usize>,
    /// Whether a sort must cover every value, even those that nothing looks into.
    is_exact: bool,
    room: usize,
    /// The classes that are being described.
    open: Vec<Place>,
}

impl<'s, 'a> Describer<'s, 'a> {
    pub fn new(solution: &'s Solution<'a>) -> Self {
        Describer { solution, parameters: FxHashMap::default(), is_exact: true, room: 0, open: Vec::new() }
    }

    #[cfg(feature = "cli")]
    pub fn for_declarations(mut self) -> Self {
        self.is_exact = false;
        let results = self.solution.program.profiles.values().map(|it| &it.result.sort);
        self.parameters =
            results.filter(|it| !it.sort().is_builtin()).map(|it| (it.sort(), it.parts().len())).collect();
        self
    }

    pub fn describe(&mut self, places: &[Place]) -> Type {
        self.describe_with(places, &mut |_, _| None)
    }

    pub fn describe_with(&mut self, places: &[Place], hook: Hook<'_>) -> Type {
        self.room = MOST_PARTS;
        self.sort(places, hook)
    }

    fn sort(&mut self, places: &[Place], hook: Hook<'_>) -> Type {
        let (graph, heads) = (&self.solution.net.graph, &self.solution.heads);
        let mut all: Vec<Head> = places.iter().flat_map(|&place| heads.all(place)).copied().collect();
        if let Some(decided) = hook(places, &mut all) {
            return decided;
        }
        // What nothing passes yet will be like the values that it meets.
        if all.is_empty() {
            all.extend(places.iter().filter_map(|&place| graph.first_met(place)));
        }
        let Some(head) = self.join(all) else { return Type::Open };
        let roles: Vec<Part> = match head {
            Head::Tuple(size @ 2..) => (0..size).map(|at| Part::Tuple(size, at)).collect(),
            Head::Function(arity) => {
                (0..arity).map(|at| Part::Argument(arity, at)).chain([Part::Result(arity)]).collect()
            }
            Head::Sort(Sort::LIST | Sort::SET | Sort::BAG) => vec![Part::Element],
            Head::Sort(Sort::MAP) => vec![Part::Tuple(2, 0), Part::Tuple(2, 1)],
            Head::Sort(sort) => {
                (0..*self.parameters.get(&sort).unwrap_or(&0) as u32).map(|at| Part::Parameter(sort, at)).collect()
            }
            _ => Vec::new(),
        };
        let mut classes: Vec<Place> = places
            .iter()
            .filter(|&&it| places.len() == 1 || !heads.all(it).is_empty())
            .map(|&it| graph.class(it))
            .collect();
        classes.sort_unstable();
        classes.dedup();
        if roles.is_empty() {
            return Type::plain(head.sort());
        }
        if roles.len() > self.room || classes.iter().any(|class| self.open.contains(class)) {
            return Type::Any;
        }
        self.room -= roles.len();
        let depth = self.open.len();
        self.open.extend(classes.first());
        // A class lacks a part if its rules never look at it, and then that may be anything.
        let is_exact = self.is_exact;
        let find = |wholes: &[Place], role: Part| {
            let found: Vec<Place> = wholes.iter().filter_map(|&it| graph.find_part(it, role)).collect();
            (found.len() == wholes.len() || !(is_exact || found.is_empty())).then_some(found)
        };
        let wholes = if head == Head::Sort(Sort::MAP) { find(&classes, Part::Element) } else { Some(classes) };
        let part = |role: Part| {
            wholes.as_ref().and_then(|it| find(it, role)).map_or(Type::Any, |parts| self.sort(&parts, hook))
        };
        let parts = roles.into_iter().map(part).collect();
        self.open.truncate(depth);
        Type::Named(head.sort(), parts)
    }

    /// `None` if there are no heads, and `Unknown` if they have no sort in common.
    fn join(&self, mut heads: Vec<Head>) -> Option<Head> {
        for head in &mut heads {
            if let Head::Group(sym) | Head::Inert(sym) = *head {
                *head = Head::Sort(self.solution.families[sym.index()]);
            }
        }
        heads.sort_unstable();
        heads.dedup();
        let signature = &self.solution.program.signature;
        match heads[..] {
            [] => None,
            [only] => Some(only),
            _ if heads.iter().any(|head| head.sort() == Sort::ANY) => Some(Head::Unknown),
            _ => {
                let first = heads[0].sort();
                let above = signature.subsorts.iter().filter(|it| it.0 == first).map(|it| it.1).chain([first]);
                let common =
                    above.filter(|&high| !high.is_builtin() && heads.iter().all(|it| signature.fits(it.sort(), high)));
                let least = common.reduce(|a, b| if signature.fits(b, a) { b } else { a });
                Some(least.map_or(Head::Unknown, Head::Sort))
            }
        }
    }
}
