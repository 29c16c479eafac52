//! Terms built from data: the branches of an `if` that is stuck, and very large right sides.

use std::ops::Deref;

use rustc_hash::FxHashMap;

use crate::machine::{Machine, Scratch};
use crate::signature::Sym;
use crate::term::Word;

pub enum Part {
    Hole(u32),
    Immediate(Word),
    Ground(u32),
    /// A symbol on other parts.
    Apply(Sym, &'static [u32]),
}

struct Builder<'a> {
    m: &'a Machine,
    parts: &'a [Part],
    holes: &'a [u32],
    words: &'a [Word],
    /// Borrowed from the term, so that equal subterms are shared.
    built: Scratch<'a, FxHashMap<u32, Word>>,
}

pub trait Parts: Deref<Target = Machine> + Copy {
    /// The value of the term at `root`, with each of `holes` filled by the owned word in its place.
    #[cold]
    #[inline(never)]
    fn evaluate_parts<const N: usize>(self, parts: &[Part], root: u32, holes: &[u32], words: [Word; N]) -> Word {
        self.force(build_parts(&self, parts, root, holes, &words))
    }

    /// The same term, with nothing evaluated.
    #[inline(never)]
    fn build_parts<const N: usize>(self, parts: &[Part], root: u32, holes: &[u32], words: [Word; N]) -> Word {
        build_parts(&self, parts, root, holes, &words)
    }
}

impl Parts for &Machine {}

#[inline(never)]
fn build_parts(m: &Machine, parts: &[Part], root: u32, holes: &[u32], words: &[Word]) -> Word {
    let term = Builder { m, parts, holes, words, built: m.scratch(FxHashMap::default()) }.build(root);
    m.release_all(words);
    term
}

impl Builder<'_> {
    fn build(&mut self, place: u32) -> Word {
        match self.parts[place as usize] {
            Part::Immediate(word) => word,
            Part::Ground(index) => self.m.ground(index).dup(),
            Part::Hole(hole) => {
                self.words[self.holes.iter().position(|&own| own == hole).expect("every hole is filled")].dup()
            }
            Part::Apply(sym, args) => {
                if let Some(term) = self.built.get(&place) {
                    return term.dup();
                }
                self.m.poll();
                let mut words = self.m.buffer();
                words.extend(args.iter().map(|&arg| self.build(arg)));
                let term = self.m.apply(sym, &words);
                self.built.insert(place, term);
                term
            }
        }
    }
}
