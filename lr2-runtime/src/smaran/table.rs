//! Signatures and their classes, in one flat array of words.
//!
//! | Word | Contents |
//! | --- | --- |
//! | 0 | symbol, flags and arity |
//! | 1 | if `MERGED`, a term of the same class; otherwise the class's unreduced signature and dependency list |
//! | 2… | the arguments; if `OPAQUE`, a heap word, its key and its hash |

use std::cell::Cell;

use super::column::Column;
use super::index::Index;
use super::term::{Key, Sig, Term};
use crate::signature::{Code, Sym};
use crate::term::Word;

/// A rule or a built-in has been applied to this signature.
pub(super) const REDUCED: u64 = 1 << 21;
/// It is being matched, further up the stack.
pub(super) const ACTIVE: u64 = 1 << 22;
/// Its arguments are being normalised, further up the stack.
pub(super) const VISITING: u64 = 1 << 23;
pub(super) const INDEXED: u64 = 1 << 24;
/// It stands for a float, string, big integer, set or bag, which stays on the heap.
pub(super) const OPAQUE: u64 = 1 << 25;
/// Its conditions are being kept from deletion.
pub(super) const HOLDS: u64 = 1 << 26;
/// A deletion in progress keeps it.
pub(super) const KEPT: u64 = 1 << 27;
/// Its evaluation has begun, or was about to.
pub(super) const STARTED: u64 = 1 << 28;
/// Its class has taken another number. The flags below count only without this one.
const MERGED: u64 = 1 << 29;
/// The class's unreduced signature is a constructor or a stuck call, so its head is final.
pub(super) const VALUE: u64 = 1 << 30;
/// The class's unreduced signature is don't-reduce, or some other normal form.
pub(super) const NORMAL: u64 = 1 << 31;
pub(super) const NEVER_ADD: u64 = 1 << 32;
pub(super) const CLASS_FLAGS: u64 = VALUE | NORMAL | NEVER_ADD;

const SYMBOL: u64 = Code::LIMIT as u64 - 1;
const ARITY_SHIFT: u32 = 33;
const HEADER: usize = 2;
const OPAQUE_WORDS: usize = 3;

#[derive(Default)]
pub(super) struct Counter(Cell<u64>);

impl Counter {
    #[inline(always)]
    pub fn add(&self, count: u64) {
        self.0.set(self.0.get().wrapping_add(count));
    }

    pub fn get(&self) -> u64 {
        self.0.get()
    }
}

/// Running totals, for `--stats`.
#[derive(Default)]
pub(super) struct Figures {
    pub hits: Counter,
    pub unions: Counter,
    pub congruences: Counter,
    pub dependencies: Counter,
    pub dont_reduce: Counter,
    pub never_add: Counter,
    pub dont_add: Counter,
    pub variants: Counter,
    pub deletions: Counter,
}

#[derive(Default)]
pub(super) struct Table {
    pub words: Column<u64>,
    pub index: Index,
    /// The cells of the dependency lists: a signature, and the next cell's place plus one.
    pub dependents: Column<(Sig, u32)>,
    /// Dependency lists whose signatures name a class by a number that it has lost.
    pub stale: Column<u32>,
    pub classes: Cell<usize>,
    pub figures: Figures,
}

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
pub(super) fn hash(sym: Sym, args: impl Iterator<Item = Term>) -> u32 {
    (args.fold(mix(0x2545_f491_4f6c_dd1d, sym.0.into()), |hash, arg| mix(hash, arg.bits())) >> 32) as u32
}

impl Table {
    /// Adds a signature that is the unreduced one of a new class, and in no index or list.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn append(&self, sym: Sym, flags: u64, args: impl ExactSizeIterator<Item = Term>) -> Sig {
        let sig = Sig(self.words.len() as u32);
        self.words.push(u64::from(sym.0) | flags | (args.len() as u64) << ARITY_SHIFT);
        self.words.push(sig.0.into());
        args.for_each(|arg| self.words.push(arg.bits()));
        self.classes.set(self.classes.get() + 1);
        sig
    }

    /// Like `append`, for an owned heap value.
    pub fn append_opaque(&self, sym: Sym, flags: u64, value: Word, key: Key, hash: u64) -> Sig {
        let sig = self.append(sym, flags | OPAQUE | VALUE | NORMAL, std::iter::empty());
        [value.bits(), key.0, hash].into_iter().for_each(|word| self.words.push(word));
        sig
    }

    #[inline(always)]
    pub fn flags(&self, sig: Sig) -> u64 {
        self.words.get(sig.place())
    }

    #[inline(always)]
    pub fn has(&self, sig: Sig, flags: u64) -> bool {
        self.flags(sig) & flags != 0
    }

    #[inline(always)]
    pub fn mark(&self, sig: Sig, flags: u64) {
        self.words.set(sig.place(), self.flags(sig) | flags);
    }

    #[inline(always)]
    pub fn unmark(&self, sig: Sig, flags: u64) {
        self.words.set(sig.place(), self.flags(sig) & !flags);
    }

    #[inline(always)]
    pub fn sym(&self, sig: Sig) -> Sym {
        Sym((self.flags(sig) & SYMBOL) as u32)
    }

    #[inline(always)]
    pub fn arity(&self, sig: Sig) -> usize {
        (self.flags(sig) >> ARITY_SHIFT) as usize
    }

    /// An argument as it was stored, by a number that its class may have lost.
    #[inline(always)]
    pub fn stored_arg(&self, sig: Sig, index: usize) -> Term {
        Term::from_bits(self.words.get(sig.place() + HEADER + index))
    }

    #[inline(always)]
    pub fn stored_args(&self, sig: Sig) -> impl ExactSizeIterator<Item = Term> + DoubleEndedIterator {
        (0..self.arity(sig)).map(move |index| self.stored_arg(sig, index))
    }

    #[inline(always)]
    pub fn set_arg(&self, sig: Sig, index: usize, arg: Term) {
        self.words.set(sig.place() + HEADER + index, arg.bits());
    }

    /// Leaves the old word to the caller.
    pub fn set_opaque(&self, sig: Sig, word: Word) {
        self.words.set(sig.place() + HEADER, word.bits());
    }

    /// The borrowed heap word of an opaque signature. It is pending for an old version of a collection.
    pub fn opaque(&self, sig: Sig) -> Word {
        self.stored_arg(sig, 0).word()
    }

    pub fn opaque_key(&self, sig: Sig) -> Key {
        Key(self.stored_arg(sig, 1).bits())
    }

    pub fn opaque_hash(&self, sig: Sig) -> u64 {
        self.stored_arg(sig, 2).bits()
    }

    /// How many words a signature takes.
    pub fn size(&self, sig: Sig) -> usize {
        HEADER + if self.has(sig, OPAQUE) { OPAQUE_WORDS } else { self.arity(sig) }
    }

    /// Every signature, oldest first. The one last given out may be overwritten.
    pub fn signatures(&self) -> impl Iterator<Item = Sig> {
        self.signatures_from(Sig(0))
    }

    pub fn signatures_from(&self, first: Sig) -> impl Iterator<Item = Sig> {
        let (mut next, end): (usize, usize) = (first.place(), self.words.len());
        std::iter::from_fn(move || {
            let sig = (next < end).then_some(Sig(next as u32))?;
            next += self.size(sig);
            Some(sig)
        })
    }

    /// The present number of a term's class.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn find(&self, term: Term) -> Term {
        let Some(sig) = term.sig().filter(|&sig| self.has(sig, MERGED)) else { return term };
        let next = self.link(sig);
        if next.sig().is_some_and(|next| self.has(next, MERGED)) { self.find_far(sig) } else { next }
    }

    #[inline(never)]
    fn find_far(&self, mut sig: Sig) -> Term {
        let mut class = sig.term();
        while let Some(merged) = class.sig().filter(|&it| self.has(it, MERGED)) {
            class = self.link(merged);
        }
        while self.link(sig) != class {
            let Some(next) = self.link(sig).sig() else { break };
            self.merge(sig, class);
            sig = next;
        }
        class
    }

    #[inline(always)]
    fn link(&self, sig: Sig) -> Term {
        Term::from_bits(self.words.get(sig.place() + 1))
    }

    /// Gives up the number of `class` for that of `into`.
    #[inline(always)]
    pub fn merge(&self, class: Sig, into: Term) {
        self.mark(class, MERGED);
        self.words.set(class.place() + 1, into.bits());
    }

    #[inline(always)]
    pub fn unreduced(&self, class: Sig) -> Sig {
        Sig(self.words.get(class.place() + 1) as u32)
    }

    /// The place of the first cell of a class's dependency list plus one, or 0.
    #[inline(always)]
    pub fn first_dependent(&self, class: Sig) -> u32 {
        (self.words.get(class.place() + 1) >> 32) as u32
    }

    #[inline(always)]
    pub fn set_class(&self, class: Sig, unreduced: Sig, first_dependent: u32) {
        self.words.set(class.place() + 1, u64::from(first_dependent) << 32 | u64::from(unreduced.0));
    }

    /// Makes a signature the only one of its class, and takes it to be in no index or list.
    pub fn isolate(&self, sig: Sig) {
        self.unmark(sig, MERGED | INDEXED | KEPT);
        self.set_class(sig, sig, 0);
    }

    /// The unreduced signature of a term's class, or the immediate term in it.
    #[inline(always)]
    pub fn latest(&self, term: Term) -> Term {
        let class = self.find(term);
        class.sig().map_or(class, |class| self.unreduced(class).term())
    }

    /// `latest`, if its head is final.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn value(&self, term: Term) -> Option<Term> {
        let class = self.find(term);
        match class.sig() {
            None => Some(class),
            Some(class) => self.has(class, VALUE).then(|| self.unreduced(class).term()),
        }
    }

    /// Whether the class with this present number is known to hold a normal form.
    #[inline(always)]
    pub fn is_normal(&self, class: Term) -> bool {
        class.sig().is_none_or(|class| self.has(class, NORMAL))
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes() + self.index.bytes() + self.dependents.bytes()
    }

    /// Drops the index and the dependency lists, which the caller rebuilds or has no more use for.
    pub fn drop_lookups(&self) {
        self.index.clear();
        self.dependents.shrink(0);
        self.stale.shrink(0);
        self.classes.set(0);
    }
}
