//! The places in a call that its symbol's left sides mention.
//!
//! A position is a path of argument numbers, whatever the symbols along it. In one call it means
//! the same subterm to every rule, which is what lets rules share their conditions.

use rustc_hash::FxHashMap;

use super::code::{Field, Slot};
use crate::program::Expr;

/// The positions of the arguments are their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position(pub usize);

struct Place {
    parent: Option<(Position, usize)>,
    argument: usize,
    /// An argument has a slot, and so does a subterm that has positions below it.
    slot: Option<Slot>,
}

pub struct Positions {
    places: Vec<Place>,
    children: FxHashMap<(Position, usize), Position>,
    slots: usize,
}

impl Positions {
    pub fn new<'a>(arity: usize, left_sides: impl Iterator<Item = &'a [Expr]>) -> Positions {
        let mut positions: Positions = Positions {
            places: (0..arity).map(|index| Place { parent: None, argument: index, slot: Some(index) }).collect(),
            children: FxHashMap::default(),
            slots: arity,
        };
        let mut waiting: Vec<(Position, &Expr)> = left_sides.flat_map(|side| (0..).map(Position).zip(side)).collect();
        while let Some((position, pattern)) = waiting.pop() {
            for (index, arg) in pattern.args().iter().enumerate() {
                waiting.push((positions.add_child(position, index), arg));
            }
        }
        positions
    }

    fn add_child(&mut self, parent: Position, index: usize) -> Position {
        if self.places[parent.0].slot.is_none() {
            self.places[parent.0].slot = Some(self.slots);
            self.slots += 1;
        }
        *self.children.entry((parent, index)).or_insert_with(|| {
            let argument = self.places[parent.0].argument;
            self.places.push(Place { parent: Some((parent, index)), argument, slot: None });
            Position(self.places.len() - 1)
        })
    }

    /// The arguments of a pattern at this position, with their own positions.
    pub fn below<'a>(&self, position: Position, pattern: &'a Expr) -> impl Iterator<Item = (Position, &'a Expr)> {
        pattern.args().iter().enumerate().map(move |(index, arg)| (self.children[&(position, index)], arg))
    }

    /// The argument that a position lies in.
    pub fn argument(&self, position: Position) -> usize {
        self.places[position.0].argument
    }

    /// Where to read a position that is not an argument.
    pub fn field(&self, position: Position) -> Option<Field> {
        self.places[position.0].parent.map(|(parent, index)| Field { parent: self.slot(parent), index })
    }

    /// Where a switch leaves the value. Positions with nothing below them share one slot.
    pub fn slot(&self, position: Position) -> Slot {
        self.places[position.0].slot.unwrap_or(self.slots)
    }

    /// The first slot past the arguments and the inner values.
    pub fn end(&self) -> Slot {
        self.slots + usize::from(!self.children.is_empty())
    }
}
