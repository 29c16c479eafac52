//! The ground normal forms that a program mentions, each held once.

use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use super::Constant;
use crate::compile::layout::Layout;
use crate::program::{Builtin, Literal, Sym};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Literal(Literal),
    Apply(Sym, Vec<Constant>),
}

#[derive(Default)]
pub struct Constants {
    shapes: Vec<Shape>,
    places: FxHashMap<Shape, u32>,
}

impl Constants {
    fn intern(&mut self, shape: Shape) -> Constant {
        Constant::Ground(*self.places.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            self.shapes.len() as u32 - 1
        }))
    }

    pub fn literal(&mut self, literal: &Literal) -> Constant {
        Word::literal(literal).map_or_else(|| self.intern(Shape::Literal(literal.clone())), Constant::Immediate)
    }

    pub fn shape(&self, place: u32) -> &Shape {
        &self.shapes[place as usize]
    }

    pub fn float(&self, constant: Constant) -> Option<f64> {
        match constant {
            Constant::Immediate(word) => word.as_float(),
            Constant::Ground(place) => match self.shape(place) {
                Shape::Literal(Literal::Float(bits)) => Some(f64::from_bits(*bits)),
                _ => None,
            },
        }
    }

    pub fn construct(&mut self, layout: &Layout, sym: Sym, args: &[Constant]) -> Constant {
        if let Some((class, packing)) = layout.packing(sym) {
            let words: Option<Vec<Word>> =
                args.iter().map(|arg| if let Constant::Immediate(word) = arg { Some(*word) } else { None }).collect();
            if let Some(word) = words.and_then(|words| packing.pack(class, &words)) {
                return Constant::Immediate(word);
            }
        }
        match Builtin::of(sym) {
            Some(Builtin::True) => Constant::Immediate(Word::TRUE),
            Some(Builtin::False) => Constant::Immediate(Word::FALSE),
            _ if args.is_empty() => Constant::Immediate(Word::plain(sym)),
            _ => self.intern(Shape::Apply(sym, args.to_vec())),
        }
    }

    /// The symbol and arguments of a constant that has arguments.
    pub fn parts(&self, layout: &Layout, constant: Constant) -> Option<(Sym, Vec<Constant>)> {
        match constant {
            Constant::Ground(place) => match &self.shapes[place as usize] {
                Shape::Apply(sym, args) => Some((*sym, args.clone())),
                Shape::Literal(_) => None,
            },
            Constant::Immediate(word) if !word.is_packed() => None,
            Constant::Immediate(word) => {
                let packing = layout.class(word.class())?.member(word.number());
                let args = (0..packing.fields.len()).map(|index| Constant::Immediate(packing.unpack(word, index)));
                (!packing.fields.is_empty()).then(|| (packing.sym, args.collect()))
            }
        }
    }
}
