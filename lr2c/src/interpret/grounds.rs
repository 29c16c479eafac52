//! The table of ground constructor terms, which the machine builds once.

use std::borrow::Cow;

use lr2_runtime::signature::Ground;
use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use crate::program::{Builtin, Literal, Sym};

#[derive(Default)]
pub struct Grounds {
    pub list: Vec<Ground>,
    places: FxHashMap<Ground, u32>,
}

impl Grounds {
    pub fn add(&mut self, ground: Ground) -> u32 {
        *self.places.entry(ground).or_insert_with_key(|ground| {
            self.list.push(ground.clone());
            self.list.len() as u32 - 1
        })
    }

    pub fn literal(&mut self, literal: &Literal) -> u32 {
        self.add(match Word::literal(literal) {
            Some(word) => Ground::Immediate(word.bits()),
            None => Ground::Literal(literal.clone()),
        })
    }

    pub fn apply(&mut self, sym: Sym, args: Vec<u32>) -> u32 {
        self.add(if args.is_empty() {
            Ground::Immediate(head(sym).bits())
        } else {
            Ground::Apply(sym, Cow::Owned(args))
        })
    }
}

/// The word of a constant, which also stands for any other symbol in a switch.
pub fn head(sym: Sym) -> Word {
    match Builtin::of(sym) {
        Some(Builtin::True) => Word::TRUE,
        Some(Builtin::False) => Word::FALSE,
        _ => Word::plain(sym),
    }
}
