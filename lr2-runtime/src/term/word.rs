//! One machine word for each term.
//!
//! | Low bits | Meaning |
//! | --- | --- |
//! | `1` | a 63-bit integer |
//! | `10` | a packed term: 14 bits of class, then 48 bits of number |
//! | `100` | a float, if its exponent is a usual one |
//! | `000` | the address of a node: a [`Header`], then its fields |
//!
//! Floats tag themselves, as Melançon, Feeley and Serrano propose. A constant added to the exponent
//! makes three of its bits `100` for every magnitude from 2^-63 up to 2^65, and also for zero, the
//! infinities and NaN. A rotation brings those bits to the low end. Any other float is a node.

use crate::signature::{Builtin, Class, Code, Field, Literal, Sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(u64);

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Header {
    pub count: u32,
    /// 21 bits of symbol or code, three flags, and a byte of size.
    pub head: u32,
}

pub(crate) const PENDING: u32 = 1 << 21;
/// The fields are bytes, not terms.
pub(crate) const RAW: u32 = 1 << 22;
pub(crate) const NORMAL: u32 = 1 << 23;
pub(crate) const KEY: u32 = PENDING | (PENDING - 1);
pub(crate) const SIZE_SHIFT: u32 = 24;
/// The size of a node whose length is in the word before its header.
pub(crate) const LARGE: usize = 255;
pub(crate) const FORWARD: u32 = PENDING | Builtin::Forward as u32;
pub(crate) const RUNNING: u32 = PENDING | Builtin::Running as u32;

const FLOAT_TAG: u64 = 4;
const FLOAT_OFFSET: u64 = (2 * FLOAT_TAG + 1) << 58;
const FLOAT_ROTATION: u32 = 5;
/// The one NaN. It is positive, so `f64::total_cmp` puts it after every other float.
const NAN: u64 = 0x7ff8 << 48;

impl Word {
    pub const FALSE: Word = Word::packed(Class::BOOL, 0);
    pub const TRUE: Word = Word::packed(Class::BOOL, 1);
    pub const NIL: Word = Word::plain(Builtin::Nil.sym());
    /// No term: an immediate for slots that are not filled yet.
    pub const NONE: Word = Word::plain(Builtin::Running.sym());
    pub const NUMBER_BITS: u32 = 48;
    pub const MIN_INT: i64 = i64::MIN >> 1;
    pub const MAX_INT: i64 = i64::MAX >> 1;

    #[inline(always)]
    pub(crate) const fn from_bits(bits: u64) -> Word {
        Word(bits)
    }

    /// The word with these bits, which are not those of a node.
    #[inline(always)]
    pub const fn immediate(bits: u64) -> Word {
        assert!(!Word(bits).is_node(), "only a heap makes nodes");
        Word(bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// An integer known to lie between `MIN_INT` and `MAX_INT`.
    #[inline(always)]
    pub const fn int(value: i64) -> Word {
        Word((value << 1) as u64 | 1)
    }

    #[inline(always)]
    pub const fn try_int(value: i64) -> Option<Word> {
        if Word::MIN_INT <= value && value <= Word::MAX_INT { Some(Word::int(value)) } else { None }
    }

    #[inline(always)]
    pub const fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub const fn as_int(self) -> Option<i64> {
        if self.is_int() { Some(self.0 as i64 >> 1) } else { None }
    }

    /// A float, unless it takes a node. Every NaN gives the same word.
    #[inline(always)]
    pub const fn try_float(value: f64) -> Option<Word> {
        if value.is_nan() {
            return Some(Word::nan());
        }
        let word = Word::tag_float(value.to_bits());
        if word.is_float() { Some(word) } else { None }
    }

    /// Out of line, so that the test for it is a branch, on which no result waits.
    #[cold]
    #[inline(never)]
    const fn nan() -> Word {
        Word::tag_float(NAN)
    }

    #[inline(always)]
    const fn tag_float(bits: u64) -> Word {
        Word(bits.wrapping_add(FLOAT_OFFSET).rotate_left(FLOAT_ROTATION))
    }

    /// A float known to take no node.
    #[inline(always)]
    pub const fn float(value: f64) -> Word {
        Word::try_float(value).expect("the float is immediate")
    }

    /// Whether this is a float that takes no node.
    #[inline(always)]
    pub const fn is_float(self) -> bool {
        self.0 & 7 == FLOAT_TAG
    }

    /// Whether this is an integer or a float that takes no node.
    #[inline(always)]
    pub const fn is_small_number(self) -> bool {
        self.is_int() || self.is_float()
    }

    /// The value of a float that takes no node.
    #[inline(always)]
    pub const fn as_float(self) -> Option<f64> {
        if self.is_float() { Some(self.assume_float()) } else { None }
    }

    /// The same, and nonsense for any other word.
    #[inline(always)]
    pub(crate) const fn assume_float(self) -> f64 {
        f64::from_bits(self.0.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_OFFSET))
    }

    /// The word of a literal that takes no node.
    pub const fn literal(literal: &Literal) -> Option<Word> {
        match *literal {
            Literal::Int(value) => Word::try_int(value),
            Literal::Float(bits) => Word::try_float(f64::from_bits(bits)),
            Literal::Char(value) => Some(Word::char(value)),
            Literal::BigInt(_) | Literal::String(_) => None,
        }
    }

    #[inline(always)]
    pub const fn bool(value: bool) -> Word {
        Word::packed(Class::BOOL, value as u64)
    }

    #[inline(always)]
    pub const fn as_bool(self) -> Option<bool> {
        if self.is_of(Class::BOOL) { Some(self.number() != 0) } else { None }
    }

    #[inline(always)]
    pub const fn char(value: char) -> Word {
        Word::packed(Class::CHAR, value as u64)
    }

    #[inline]
    pub const fn as_char(self) -> Option<char> {
        if self.is_of(Class::CHAR) { char::from_u32(self.number() as u32) } else { None }
    }

    /// A constant that belongs to no class. `Machine::construct` knows which do.
    #[inline(always)]
    pub const fn plain(sym: Sym) -> Word {
        Word::packed(Class::PLAIN, sym.0 as u64)
    }

    #[inline(always)]
    pub const fn packed(class: u16, number: u64) -> Word {
        Word(number << 16 | (class as u64) << 2 | 2)
    }

    #[inline(always)]
    pub const fn is_packed(self) -> bool {
        self.0 & 3 == 2
    }

    #[inline(always)]
    pub const fn is_of(self, class: u16) -> bool {
        self.0 as u16 == class << 2 | 2
    }

    /// The class of a packed term.
    #[inline(always)]
    pub const fn class(self) -> u16 {
        self.0 as u16 >> 2
    }

    /// The number of a packed term within its class.
    #[inline(always)]
    pub const fn number(self) -> u64 {
        self.0 >> 16
    }

    /// A field of a packed term whose constructor has this offset.
    #[inline(always)]
    pub const fn unpack(self, offset: u64, field: Field) -> Word {
        Word::packed(field.class, (self.number() - offset) >> field.shift & ((1 << field.bits) - 1))
    }

    #[inline(always)]
    pub const fn is_node(self) -> bool {
        self.0 & 7 == 0
    }

    #[inline(always)]
    pub(crate) fn header(self) -> *mut Header {
        debug_assert!(self.is_node() && self.0 != 0);
        std::ptr::with_exposed_provenance_mut(self.0 as usize)
    }

    #[inline(always)]
    pub(crate) fn head(self) -> u32 {
        // SAFETY: the caller holds a live node, by the module's ownership rules.
        unsafe { (*self.header()).head }
    }

    #[inline(always)]
    pub(crate) fn set_head(self, head: u32) {
        // SAFETY: as in `head`.
        unsafe { (*self.header()).head = head }
    }

    /// Replaces a node's symbol or code, and keeps its size.
    #[inline(always)]
    pub(crate) fn set_key(self, key: u32) {
        self.set_head(self.head() >> SIZE_SHIFT << SIZE_SHIFT | key);
    }

    /// Makes a call that was running into a call of `code` on an owned term, and on fillers.
    pub(crate) fn redirect(self, code: Code, term: Word) {
        // A cell for no field is as large as a cell for one.
        let size = (self.head() >> SIZE_SHIFT).max(1);
        self.set_head(size << SIZE_SHIFT | PENDING | code.0);
        (1..self.arity()).for_each(|index| self.set_field(index, Word::NONE));
        self.set_field(0, term);
    }

    /// A node's reference count.
    #[inline(always)]
    pub(crate) fn count(self) -> u32 {
        // SAFETY: as in `head`.
        unsafe { (*self.header()).count }
    }

    #[inline(always)]
    pub(crate) fn set_count(self, count: u32) {
        // SAFETY: as in `head`.
        unsafe { (*self.header()).count = count }
    }

    /// The symbol of a node that is a value. For a pending node it is no symbol's number.
    #[inline(always)]
    pub(crate) fn key(self) -> u32 {
        self.head() & KEY
    }

    /// Whether this is a node, and a value, with this symbol.
    #[inline(always)]
    pub fn is_node_of(self, sym: Sym) -> bool {
        self.is_node() && self.key() == sym.0
    }

    #[inline(always)]
    pub fn is_pending(self) -> bool {
        self.is_node() && self.head() & PENDING != 0
    }

    /// The code of a suspended call that has not been started. Its fields are the arguments.
    #[inline]
    pub fn suspended_code(self) -> Option<Code> {
        (self.is_pending() && self.key() != FORWARD && self.key() != RUNNING).then(|| Code(self.key() & !PENDING))
    }

    /// The value, if that takes no evaluation. It is borrowed from `self`.
    #[inline(always)]
    pub fn peek(self) -> Option<Word> {
        if !self.is_pending() {
            Some(self)
        } else if self.key() == FORWARD {
            Some(self.field(0))
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn is_normal(self) -> bool {
        !self.is_node() || self.head() & NORMAL != 0
    }

    /// Records that every field of this node is normal.
    #[inline(always)]
    pub(crate) fn mark_normal(self) {
        self.set_head(self.head() | NORMAL);
    }

    /// Whether a node holds bytes: a big integer, an unusual float, a string or an opaque value.
    #[inline(always)]
    pub(crate) fn is_raw(self) -> bool {
        self.head() & RAW != 0
    }

    /// Whether an owned node has no other reference.
    #[inline(always)]
    pub(crate) fn is_unique(self) -> bool {
        self.count() == 1
    }

    /// The number of a node's fields.
    #[inline(always)]
    pub(crate) fn arity(self) -> usize {
        match (self.head() >> SIZE_SHIFT) as usize {
            // SAFETY: the heap puts a large node's length just before its header.
            LARGE => unsafe { *self.header().cast::<usize>().sub(1) },
            size => size,
        }
    }

    #[inline(always)]
    pub(crate) fn slots(self) -> *mut Word {
        self.header().wrapping_add(1).cast()
    }

    /// A node's field, borrowed.
    #[inline(always)]
    pub(crate) fn field(self, index: usize) -> Word {
        debug_assert!(index == 0 || index < self.arity());
        // SAFETY: the node is live, and its symbol, which the caller has seen, fixes its arity.
        unsafe { *self.slots().add(index) }
    }

    /// Overwrites a field, and changes no count.
    #[inline(always)]
    pub(crate) fn set_field(self, index: usize, value: Word) {
        debug_assert!(index == 0 || index < self.arity());
        // SAFETY: as in `field`.
        unsafe { *self.slots().add(index) = value }
    }

    /// The fields of a live node that nothing changes meanwhile, as is so for a normal one.
    #[inline(always)]
    pub(crate) fn fields<'a>(self) -> &'a [Word] {
        // SAFETY: a node has `arity` initialised fields, and the caller vouches for the lifetime.
        unsafe { std::slice::from_raw_parts(self.slots(), self.arity()) }
    }

    /// The contents of a live raw node, unless it is a long string, parts of which are blank.
    #[inline]
    pub(crate) fn raw_words<'a>(self) -> &'a [u64] {
        // SAFETY: as in `fields`; a raw node changes only as its last reference is given up.
        unsafe { std::slice::from_raw_parts(self.slots().cast(), self.arity()) }
    }

    /// The same as bytes.
    #[inline]
    pub(crate) fn raw_bytes<'a>(self) -> &'a [u8] {
        // SAFETY: as in `raw_words`.
        unsafe { std::slice::from_raw_parts(self.slots().cast(), self.arity() * 8) }
    }

    /// Takes another reference.
    #[inline(always)]
    pub fn dup(self) -> Word {
        if self.is_node() {
            let count = self.count().wrapping_add(1);
            self.set_count(count);
            if count == 0 {
                too_many_references();
            }
        }
        self
    }

    /// The symbol of a value that is a node. For any other word it is no symbol.
    #[inline(always)]
    pub fn node_sym(self) -> Sym {
        Sym(if self.is_node() { self.key() } else { u32::MAX })
    }
}

/// Fails the query, and so resets the heap, before anything reads the count that has wrapped.
#[cold]
#[inline(never)]
fn too_many_references() -> ! {
    panic!("a term has more than {} references", u32::MAX)
}

/// The owned arguments of a call. They may lie in a cell that is already free, so the callee
/// reads them all before it allocates, releases or evaluates anything.
#[derive(Clone, Copy)]
pub struct Args {
    first: *const Word,
    count: usize,
}

impl Args {
    #[inline(always)]
    pub(crate) fn new(first: *const Word, count: usize) -> Args {
        Args { first, count }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Word {
        debug_assert!(index < self.count);
        // SAFETY: the code that is called fixes the number of its arguments.
        unsafe { *self.first.add(index) }
    }

    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Word> {
        (0..self.count).map(move |index| self.get(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Heap;

    #[test]
    fn usual_floats_take_no_node() {
        for value in [0.0, -0.0, 1.0, -0.1, 2e-19, 3e19, 5e-324, f64::MAX, f64::NEG_INFINITY] {
            let word = Word::float(value);
            assert!(!word.is_node() && !word.is_int() && !word.is_packed());
            assert_eq!(word.as_float().map(f64::to_bits), Some(value.to_bits()));
        }
        assert_eq!([1e-19, 4e19, -1e100].map(Word::try_float), [None; 3]);
        assert_eq!(Word::float(-f64::NAN), Word::float(f64::from_bits(NAN + 1)));
    }

    #[test]
    #[should_panic(expected = "references")]
    fn a_count_does_not_wrap() {
        let heap = Heap::new(|_| unreachable!(), |_| unreachable!());
        let node = heap.node(Builtin::Cons.sym(), &[Word::NIL, Word::NIL]);
        node.set_count(u32::MAX);
        node.dup();
    }
}
