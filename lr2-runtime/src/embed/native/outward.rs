//! From normal forms to Rust values.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use super::super::export::export;
use super::super::{Error, display};
use crate::machine::{Machine, Stop, View, stack_pointer};
use crate::term::Word;

/// How many bytes may be made between two checks of the limits.
const CHECK_EVERY: usize = 1 << 18;

/// One copy out of a machine. Its frames own the user's values, so it is never abandoned: at a limit
/// it returns, and the query is stopped once they have been dropped.
pub struct Outward<'m> {
    pub(in super::super) m: &'m Machine,
    /// The stack address down to which frames have been paid for.
    floor: usize,
    bytes: usize,
    next_check: usize,
    /// The pointers that were made for words which may be met again.
    shared: Option<FxHashMap<(Word, TypeId), Box<dyn Any>>>,
    /// Whether the rules' types hold any `Rc` or `Arc`.
    shares: bool,
    /// Whether a node above this one has several parents, so that this one may be met again.
    pub(super) is_in_copy: bool,
    failure: Option<Failure>,
}

pub(in super::super) enum Failure {
    Stopped(Stop),
    /// A borrowed part of the normal form, and the type that it does not fit.
    Mismatch(Word, &'static str),
}

impl Failure {
    /// Stops the query, or says what is wrong.
    #[cold]
    pub fn raise(self, m: &Machine) -> Error {
        match self {
            Failure::Stopped(stop) => m.stop(stop),
            Failure::Mismatch(word, expected) => {
                Error::Conversion { expected, found: display::excerpt(&export(m, word)) }
            }
        }
    }
}

impl<'m> Outward<'m> {
    /// Runs one copy. `shares` says whether the rules' types hold any `Rc` or `Arc`.
    #[inline(always)]
    pub(in super::super) fn run<T>(
        m: &'m Machine,
        shares: bool,
        take: impl FnOnce(&mut Outward<'m>) -> Option<T>,
    ) -> Result<T, Option<Failure>> {
        let (floor, next_check) = (usize::MAX, CHECK_EVERY);
        let mut from =
            Outward { m, floor, bytes: 0, next_check, shared: None, shares, is_in_copy: false, failure: None };
        match take(&mut from) {
            Some(value) => Ok(value),
            None => Err(from.failure.take()),
        }
    }

    /// Makes a value that may be deep from the parts of a word.
    #[inline(always)]
    pub fn descend<T>(&mut self, word: Word, take: impl FnOnce(View<'m>, &mut Self) -> Option<T>) -> Option<T> {
        if stack_pointer() < self.floor {
            self.reach()?;
        }
        let was_in_copy = self.is_in_copy;
        self.pass(word);
        let value = take(self.m.view(word), self);
        self.is_in_copy = was_in_copy;
        value
    }

    /// Notes that what follows lies below this word.
    #[inline(always)]
    pub(super) fn pass(&mut self, word: Word) {
        if self.shares && word.is_node() && !word.is_unique() {
            self.is_in_copy = true;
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

    /// Records that a word is no value of the type with this name.
    #[cold]
    pub fn mismatch<T>(&mut self, word: Word, expected: &'static str) -> Option<T> {
        self.fail(Failure::Mismatch(word, expected))
    }

    fn fail<T>(&mut self, failure: Failure) -> Option<T> {
        self.failure = Some(failure);
        None
    }

    /// Makes one pointer for a word, however often that is met.
    pub(super) fn share<P: Any + Clone>(&mut self, word: Word, take: impl FnOnce(&mut Self) -> Option<P>) -> Option<P> {
        if !self.is_in_copy && word.is_node() && word.is_unique() {
            return take(self);
        }
        let key = (word, TypeId::of::<P>());
        if let Some(pointer) = self.shared.as_ref().and_then(|shared| shared.get(&key)) {
            return pointer.downcast_ref().cloned();
        }
        self.spend(size_of_val(&key) + 4 * size_of::<P>())?;
        let pointer = take(self)?;
        self.shared.get_or_insert_default().insert(key, Box::new(pointer.clone()));
        Some(pointer)
    }
}
