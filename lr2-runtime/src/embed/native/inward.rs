//! From Rust values to words.

use rustc_hash::FxHashMap;

use super::super::import::import;
use super::super::term::Repr;
use super::super::{Error, Term};
use crate::machine::{Machine, Scratch};
use crate::signature::{Builtin, Sort, Sym, Syntax};
use crate::term::Word;

/// One copy into a machine. It only borrows the values, so a limit may abandon it.
pub struct Inward<'m> {
    pub(in super::super) m: &'m Machine,
    /// The owned words of values that have several owners, by address.
    shared: Option<Scratch<'m, FxHashMap<(usize, Shape), Word>>>,
    /// What was wrong with the first term that the rules do not accept.
    failure: Option<Scratch<'m, Error>>,
}

/// One allocation may be read by more than one codec.
type Shape = std::any::TypeId;

impl<'m> Inward<'m> {
    #[inline(always)]
    pub(in super::super) fn new(m: &'m Machine) -> Inward<'m> {
        Inward { m, shared: None, failure: None }
    }

    /// Whatever was copied must be released if this fails.
    #[inline(always)]
    pub(in super::super) fn finish(self) -> Result<(), Error> {
        if self.shared.is_none() && self.failure.is_none() {
            std::mem::forget(self);
            return Ok(());
        }
        self.finish_slowly()
    }

    #[inline(never)]
    fn finish_slowly(self) -> Result<(), Error> {
        self.shared.iter().flat_map(|shared| shared.values()).for_each(|&word| self.m.release(word));
        self.failure.map_or(Ok(()), |error| Err(Error::clone(&error)))
    }

    /// Comes before the fields of a value that may be deep.
    #[inline(always)]
    pub fn descend(&mut self) {
        self.m.poll();
    }

    /// A constructor that has no rules, on owned fields.
    #[inline(always)]
    pub fn construct(&mut self, sym: u32, fields: &[Word]) -> Word {
        self.m.construct(Sym(sym), fields)
    }

    /// A constructor that has rules, on owned fields.
    #[inline(always)]
    pub fn call(&mut self, sym: u32, fields: &[Word]) -> Word {
        self.m.suspend(Sym(sym).code(), fields)
    }

    /// A term, as this argument of a symbol.
    #[inline(always)]
    pub fn argument(&mut self, term: &Term, sym: u32, index: usize) -> Word {
        let symbol = self.m.signature().symbol(Sym(sym));
        self.term(term, Some((Sym(sym), symbol.args[index])))
    }

    /// A term, which may stand where a symbol wants some sort.
    #[inline(always)]
    pub(in super::super) fn term(&mut self, term: &Term, place: Option<(Sym, Sort)>) -> Word {
        let wanted = place.map_or(Sort::ANY, |(_, sort)| sort);
        let fits = |sort| (wanted == sort || wanted == Sort::ANY) && self.m.signature().syntax == Syntax::Lr2;
        match term.0 {
            Repr::Int(value @ Word::MIN_INT..=Word::MAX_INT) if fits(Sort::INT) => Word::int(value),
            Repr::Bool(value) if fits(Sort::BOOL) => Word::bool(value),
            _ => self.import(term, place),
        }
    }

    #[inline(never)]
    fn import(&mut self, term: &Term, place: Option<(Sym, Sort)>) -> Word {
        import(self.m, term, place).unwrap_or_else(|error| {
            self.failure.get_or_insert_with(|| self.m.scratch(error));
            Word::NIL
        })
    }

    /// The list of some values, which are given from the last.
    #[inline]
    pub(super) fn list<T>(&mut self, values: impl Iterator<Item = T>, put: impl Fn(T, &mut Self) -> Word) -> Word {
        let mut list = Word::NIL;
        for value in values {
            self.m.poll();
            let element = put(value, self);
            list = self.m.construct(Builtin::Cons.sym(), &[element, list]);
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
