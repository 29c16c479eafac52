//! From Rust values to words.

use rustc_hash::FxHashMap;

use super::super::boundary::Boundary;
use super::super::import::{immediate, import};
use super::super::{Error, Term};
use crate::machine::{Eagerness, Machine, Scratch};
use crate::signature::{Builtin, Code, Sort, Sym, Syntax};
use crate::term::Word;

/// The fuel for rewriting one node as it is copied. It bounds the waste where that is not needed.
const FUEL: i64 = 32;

/// One copy into a machine. It only borrows the values, so a limit may abandon it.
pub struct Inward<'m> {
    pub(in super::super) m: &'m Machine,
    /// Whether the values outlive every word that is made of them.
    pub(super) lends: bool,
    /// The owned words of values that have several owners, by address.
    shared: Option<Scratch<'m, FxHashMap<(usize, Shape), Word>>>,
    /// What was wrong with the first term that the rules do not accept.
    failure: Option<Scratch<'m, Error>>,
}

/// One allocation may be read by more than one codec.
type Shape = std::any::TypeId;

impl<'m> Inward<'m> {
    #[inline(always)]
    pub(in super::super) fn new(m: &'m Machine, lends: bool) -> Inward<'m> {
        Inward { m, lends, shared: None, failure: None }
    }

    /// Whatever was copied must be released if this fails.
    #[inline(always)]
    pub(in super::super) fn finish(&mut self) -> Result<(), Error> {
        if self.shared.is_none() && self.failure.is_none() { Ok(()) } else { self.finish_slowly() }
    }

    #[inline(never)]
    fn finish_slowly(&mut self) -> Result<(), Error> {
        self.shared.take().iter().flat_map(|shared| shared.values()).for_each(|&word| self.m.release(word));
        self.failure.take().map_or(Ok(()), |error| Err(Error::clone(&error)))
    }

    /// Comes before the fields of a value that may be deep.
    #[inline(always)]
    pub fn descend(&mut self) {
        self.m.poll();
    }

    /// A constructor that has no rules, on owned fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn construct<const N: usize>(&mut self, sym: u32, fields: &[Word; N]) -> Word {
        // Unoptimised, an iterator would take most of a copy's time.
        let mut left = N;
        while left > 0 && fields[left - 1].is_packed() {
            left -= 1;
        }
        if left == 0
            && let Some(packed) = self.m.pack(Sym(sym), fields)
        {
            return packed;
        }
        while left > 0 && fields[left - 1].is_normal() {
            left -= 1;
        }
        if left == 0 { self.m.normal_node(Sym(sym), fields) } else { self.m.node(Sym(sym), fields) }
    }

    /// A constructor that has rules, on owned fields. They are tried at once, while the fields are at hand.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn call(&mut self, sym: u32, fields: &[Word]) -> Word {
        match Boundary::of(self.m).eagerness {
            Eagerness::OnFuel => self.m.call_ahead(FUEL, Code(sym), fields),
            Eagerness::Always => self.m.call(Code(sym), fields),
            Eagerness::Never => self.m.suspend(Code(sym), fields),
        }
    }

    /// A term, where a symbol wants this sort.
    #[inline(always)]
    pub fn argument(&mut self, term: &Term, sym: u32, sort: u32) -> Word {
        match immediate(term, Sort(sort)) {
            Some(word) if self.m.signature().syntax == Syntax::Lr2 => word,
            _ => self.import(term, Some((Sym(sym), Sort(sort)))),
        }
    }

    /// A term, which may stand where a symbol wants some sort.
    #[inline(never)]
    pub(super) fn import(&mut self, term: &Term, place: Option<(Sym, Sort)>) -> Word {
        match import(self.m, term, place) {
            Ok(word) if self.lends => self.m.strategy().prepare(self.m, word),
            Ok(word) => word,
            Err(error) => {
                self.failure.get_or_insert_with(|| self.m.scratch(error));
                Word::NIL
            }
        }
    }

    /// The list of some values, which are given from the last.
    #[inline]
    pub(super) fn list<T>(&mut self, values: impl Iterator<Item = T>, put: impl Fn(T, &mut Self) -> Word) -> Word {
        let mut list = Word::NIL;
        for value in values {
            self.m.poll();
            let element = put(value, self);
            list = self.construct(Builtin::Cons.sym().0, &[element, list]);
        }
        list
    }

    /// Copies a value that has several owners only once.
    pub(super) fn share<C: 'static>(&mut self, address: usize, put: impl FnOnce(&mut Self) -> Word) -> Word {
        let key = (address, Shape::of::<C>());
        if let Some(word) = self.shared.as_ref().and_then(|shared| shared.get(&key)) {
            return word.dup();
        }
        let word = put(self);
        self.shared.get_or_insert_with(|| self.m.scratch(FxHashMap::default())).insert(key, word.dup());
        word
    }
}
