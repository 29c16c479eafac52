//! What can be known of a value from its outside, and what a use asks of it.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::program::{Sort, Sym};

/// The outermost name of a value's sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    /// It comes from a place of the sort `Any`, and so do its parts.
    Unknown,
    Sort(Sort),
    /// With its size.
    Tuple(u32),
    /// With the number of its arguments.
    Function(u32),
    /// A constructor without a sort: this one, or one that patterns have as an alternative to it.
    Group(Sym),
    /// A constructor without a sort that no pattern has, such as a symbolic constant. It clashes with nothing.
    Inert(Sym),
    /// The parameter with this number, within the rules of a symbol that is declared with it.
    Parameter(Sym, u32),
}

impl Head {
    pub fn sort(self) -> Sort {
        match self {
            Head::Sort(sort) => sort,
            Head::Tuple(_) => Sort::TUPLE,
            Head::Function(_) => Sort::FN,
            _ => Sort::ANY,
        }
    }
}

/// A set of built-in sorts, or with `ALL` every sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask(pub u16);

impl Mask {
    pub const ALL: Mask = Mask(!0);
    /// Only `Head::Unknown` passes.
    pub const NONE: Mask = Mask(0);

    pub fn of(sorts: &[Sort]) -> Mask {
        Mask(sorts.iter().fold(0, |bits, sort| bits | 1 << sort.0))
    }

    pub fn has(self, sort: Sort) -> bool {
        sort.is_builtin() && self.0 & 1 << sort.0 != 0
    }

    pub fn sorts(self) -> impl Iterator<Item = Sort> {
        (0..Sort::BUILTIN_NAMES.len() as u32).map(Sort).filter(move |&sort| self.has(sort))
    }
}

/// What happens if a value has another head than a use asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Force {
    /// A call is stuck.
    Firm,
    /// Only rules for special cases may take it.
    Likely,
    /// Another rule may take it.
    Soft,
    /// Nothing, since the use only asks in order to tell sorts apart.
    Idle,
}

/// What a use does with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Want {
    Head(Head, Force),
    /// An overloaded built-in takes it.
    OneOf(Mask),
    /// Its sort is tested, or is declared to be `Any`.
    Anything,
    /// `to_string` takes it.
    Printed,
    /// It is the result of a query.
    Answered,
    /// It becomes an argument of a constructor.
    Stored,
}

impl Want {
    /// Whether a call is stuck on a value that it rejects.
    pub fn is_firm(self) -> bool {
        matches!(self, Want::Head(_, Force::Firm) | Want::OneOf(_))
    }
}

/// What travels along the edges of the graph.
pub trait Fact: Copy + Ord + Hash {
    /// What stands for more facts than a set may have.
    const MANY: Self;

    fn passes(self, mask: Mask) -> bool;
}

impl Fact for Head {
    const MANY: Head = Head::Unknown;

    fn passes(self, mask: Mask) -> bool {
        match self {
            _ if mask == Mask::ALL => true,
            // The sort of `x + 1` is known whatever `x` is: see `Network::sums`.
            Head::Unknown => mask != Mask::of(&[Sort::INT]) && mask != Mask::of(&[Sort::FLOAT]),
            Head::Parameter(..) => mask.0.count_ones() > 1,
            _ => mask.has(self.sort()),
        }
    }
}

impl Fact for Want {
    const MANY: Want = Want::Anything;

    fn passes(self, mask: Mask) -> bool {
        mask == Mask::ALL || matches!(self, Want::Head(head, _) if mask.has(head.sort()))
    }
}

/// The number of a set in [`Sets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Set(u32);

impl Set {
    pub const EMPTY: Set = Set(0);
    const MANY: Set = Set(1);
}

/// Small sets, each stored once.
pub struct Sets<F> {
    members: Vec<Rc<[F]>>,
    numbers: FxHashMap<Rc<[F]>, Set>,
    unions: FxHashMap<(Set, Set), Set>,
}

impl<F: Fact> Sets<F> {
    /// A place's set can grow only this often, which keeps inference linear. A place that holds more sorts is
    /// taken to hold any.
    const LARGEST: usize = 16;

    pub fn new() -> Sets<F> {
        let members: Vec<Rc<[F]>> = vec![Rc::new([]), Rc::new([F::MANY])];
        Sets {
            numbers: FxHashMap::from_iter([(members[0].clone(), Set::EMPTY)]),
            members,
            unions: FxHashMap::default(),
        }
    }

    pub fn members(&self, set: Set) -> &[F] {
        &self.members[set.0 as usize]
    }

    /// `facts` are distinct and in order.
    pub fn of(&mut self, facts: &[F]) -> Set {
        if facts.len() > Self::LARGEST {
            return Set::MANY;
        }
        self.numbers.get(facts).copied().unwrap_or_else(|| {
            let (set, facts) = (Set(self.members.len() as u32), Rc::<[F]>::from(facts));
            self.members.push(facts.clone());
            self.numbers.insert(facts, set);
            set
        })
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        match (a, b) {
            (Set::EMPTY, other) | (other, Set::EMPTY) => other,
            (Set::MANY, _) | (_, Set::MANY) => Set::MANY,
            _ if a == b => a,
            _ => self.unions.get(&(a, b)).copied().unwrap_or_else(|| {
                let mut both = [self.members(a), self.members(b)].concat();
                both.sort_unstable();
                both.dedup();
                let set = self.of(&both);
                self.unions.insert((a, b), set);
                set
            }),
        }
    }

    pub fn filter(&mut self, set: Set, mask: Mask) -> Set {
        if set == Set::MANY || self.members(set).iter().all(|fact| fact.passes(mask)) {
            return set;
        }
        let passing: Vec<F> = self.members(set).iter().copied().filter(|fact| fact.passes(mask)).collect();
        self.of(&passing)
    }
}
