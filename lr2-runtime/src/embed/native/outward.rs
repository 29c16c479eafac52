//! From terms to Rust values.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use super::super::export::export;
use super::super::{Error, display};
use crate::machine::{Machine, Stop, stack_pointer};
use crate::signature::{Builtin, Sym};
use crate::term::{Heap, Word};
use crate::value::notation;

/// How many bytes may be made between two checks of the limits.
const CHECK_EVERY: usize = 1 << 18;

/// One copy out of a machine. It evaluates each term when it gets there, and frees it as it goes on.
/// Every word that it is given is owned, whether or not it fails.
///
/// Its frames own the user's values, so it is never abandoned: at a limit it returns, and the query is
/// stopped once they have been dropped. In a race it may be given only normal forms.
pub struct Outward<'m> {
    pub(in super::super) m: &'m Machine,
    /// The stack address down to which frames have been paid for.
    floor: usize,
    bytes: usize,
    next_check: usize,
    shared: Option<Box<Pointers>>,
    failure: Option<Box<Failure>>,
}

/// The pointers that were made for owned words which may be met again.
type Pointers = FxHashMap<(Word, TypeId), Box<dyn Any>>;

pub(in super::super) enum Failure {
    Stopped(Stop),
    /// An owned value, and the type that it does not fit.
    Mismatch(Word, &'static str),
}

impl Failure {
    /// Stops the query, or says what is wrong.
    #[cold]
    pub fn raise(self, m: &Machine) -> Error {
        match self {
            Failure::Stopped(stop) => m.stop(stop),
            Failure::Mismatch(word, expected) => {
                let found = display::excerpt(&export(m, m.normalize_ref(word)));
                m.release(word);
                Error::Conversion { expected, found }
            }
        }
    }
}

impl<'m> Outward<'m> {
    /// Runs one copy.
    #[inline(always)]
    pub(in super::super) fn run<T>(
        m: &'m Machine,
        take: impl FnOnce(&mut Outward<'m>) -> Option<T>,
    ) -> Result<T, Option<Failure>> {
        let (floor, next_check) = (m.stack_floor(), CHECK_EVERY);
        let mut from = Outward { m, floor, bytes: 0, next_check, shared: None, failure: None };
        let value = take(&mut from);
        if let Some(shared) = from.shared.take() {
            shared.keys().for_each(|&(word, _)| from.discard(&[word]));
        }
        match value {
            Some(value) => Ok(value),
            None => Err(from.failure.take().map(|failure| *failure)),
        }
    }

    /// The value of a term that may be deep, and the number of its symbol.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&mut self, term: Word) -> Option<(Word, u32)> {
        if stack_pointer() < self.floor {
            self.reach()?;
        }
        let value = if term.is_pending() { self.evaluate(term, Machine::force)? } else { term };
        Some((value, if value.is_node() { value.key() } else { self.m.view(value).sym.0 }))
    }

    #[inline(always)]
    pub(super) fn value(&mut self, term: Word) -> Option<Word> {
        if term.is_pending() { self.evaluate(term, Machine::force) } else { Some(term) }
    }

    #[inline(always)]
    pub(super) fn normal_form(&mut self, term: Word) -> Option<Word> {
        if term.is_normal() { Some(term) } else { self.evaluate(term, Machine::normalize) }
    }

    #[inline(never)]
    fn evaluate(&mut self, term: Word, how: fn(&Machine, Word) -> Word) -> Option<Word> {
        let m = self.m;
        m.shielded(|| how(m, term)).map_or_else(|stop| self.fail(Failure::Stopped(stop)), Some)
    }

    /// Exchanges a value for its fields, of which it has `N`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fields<const N: usize>(&mut self, value: Word) -> [Word; N] {
        if !(value.is_node() && value.is_unique()) {
            return self.copy_fields(value);
        }
        // SAFETY: the node is live, and its symbol fixes its arity.
        let fields = unsafe { *value.slots().cast::<[Word; N]>() };
        self.m.free_cell(value, N);
        fields
    }

    #[inline(never)]
    fn copy_fields<const N: usize>(&mut self, value: Word) -> [Word; N] {
        let view = self.m.view(value);
        let fields = std::array::from_fn(|index| view.arg(index).dup());
        self.m.release(value);
        fields
    }

    /// Exchanges a term for its parts, if it is a tuple of `N`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn tuple<const N: usize>(&mut self, term: Word) -> Option<[Word; N]> {
        let (value, sym) = self.open(term)?;
        if Builtin::tuple(N).is_some_and(|tuple| tuple.sym() == Sym(sym)) {
            return Some(self.fields(value));
        }
        let value = self.normal_form(value)?;
        let parts = (Sym(sym) == Builtin::Wide.sym()).then(|| notation::parts(self.m, value).1);
        let Some(parts) = parts.and_then(|parts| <[Word; N]>::try_from(&parts[..]).ok()) else {
            return self.mismatch(value, "a tuple");
        };
        let parts = parts.map(Word::dup);
        self.m.release(value);
        Some(parts)
    }

    /// Takes a value that has no parts.
    #[inline(always)]
    pub(super) fn leaf<T>(
        &mut self,
        term: Word,
        expected: &'static str,
        read: impl FnOnce(Word) -> Option<T>,
    ) -> Option<T> {
        let value = self.value(term)?;
        let Some(read) = read(value) else { return self.mismatch(value, expected) };
        if value.is_node() {
            match Heap::small_arity(value) {
                Some(words) if value.is_unique() => self.m.free_cell(value, words),
                _ => self.m.release(value),
            }
        }
        Some(read)
    }

    /// Gives up words that will not be taken. After a stop, the machine's reset does.
    #[inline(never)]
    pub(super) fn discard(&self, words: &[Word]) {
        if !matches!(self.failure.as_deref(), Some(Failure::Stopped(_))) {
            self.m.release_all(words);
        }
    }

    #[inline(never)]
    fn reach(&mut self) -> Option<()> {
        match self.m.reach_stack() {
            Ok(floor) => self.floor = floor,
            Err(stop) => return self.fail(Failure::Stopped(stop)),
        }
        Some(())
    }

    /// Comes before an allocation. A small graph may stand for a tree that no memory can hold.
    #[inline(always)]
    pub(super) fn spend(&mut self, bytes: usize) -> Option<()> {
        self.bytes += bytes;
        if self.bytes > self.next_check { self.check() } else { Some(()) }
    }

    #[cold]
    fn check(&mut self) -> Option<()> {
        self.next_check = self.bytes + CHECK_EVERY;
        self.m.reason_to_stop(self.bytes).map_or(Some(()), |stop| self.fail(Failure::Stopped(stop)))
    }

    /// Records that an owned value is none of the type with this name.
    #[cold]
    pub fn mismatch<T>(&mut self, word: Word, expected: &'static str) -> Option<T> {
        self.fail(Failure::Mismatch(word, expected))
    }

    #[cold]
    fn fail<T>(&mut self, failure: Failure) -> Option<T> {
        self.failure = Some(Box::new(failure));
        None
    }

    /// Makes one pointer for a term's value, however often that is met.
    pub(super) fn share<P: Any + Clone>(
        &mut self,
        term: Word,
        take: impl FnOnce(Word, &mut Self) -> Option<P>,
    ) -> Option<P> {
        let value = self.value(term)?;
        if value.is_node() && value.is_unique() {
            return take(value, self);
        }
        let key = (value, TypeId::of::<P>());
        if let Some(pointer) = self.shared.as_ref().and_then(|shared| shared.get(&key)) {
            self.m.release(value);
            return pointer.downcast_ref().cloned();
        }
        self.spend(size_of_val(&key) + 4 * size_of::<P>())?;
        let Some(pointer) = take(value.dup(), self) else {
            self.discard(&[value]);
            return None;
        };
        self.shared.get_or_insert_default().insert(key, Box::new(pointer.clone()));
        Some(pointer)
    }
}
