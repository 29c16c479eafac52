//! The values of `extern sort`s.
//!
//! A machine keeps each distinct value once, and a term holds its number in an immediate word. So
//! equal values are equal words, and no engine, table or matcher needs to know about them.
//!
//! Most values are only carried, and finding a value's number costs more than all else that happens
//! to it. So a query's arguments *lend* theirs: the term is a suspended call that holds the value's
//! address, and only whatever compares it evaluates that to the number.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::boundary::Boundary;
use crate::machine::{Entry, Machine, Stop};
use crate::signature::{Code, Sort};
use crate::term::{Args, PENDING, Word};

/// What the type of an `extern sort` must be.
pub trait OpaqueValue: Any + Clone + Debug + Eq + Hash + Send + Sync {}

impl<T: Any + Clone + Debug + Eq + Hash + Send + Sync> OpaqueValue for T {}

/// An opaque value in a `Term`.
pub(super) trait Erased: Any + Debug + Send + Sync {
    fn equals(&self, other: &dyn Erased) -> bool;
    fn digest(&self) -> u64;
}

impl<T: OpaqueValue> Erased for T {
    fn equals(&self, other: &dyn Erased) -> bool {
        (other as &dyn Any).downcast_ref() == Some(self)
    }

    fn digest(&self) -> u64 {
        FxBuildHasher.hash_one(self)
    }
}

const FEWEST_SLOTS: usize = 64;

/// The values of one sort, and an index of them that is at most half full.
struct Table<T> {
    values: Vec<T>,
    /// Half of a value's hash above its number plus one, or 0. The hash's top bits choose the slot,
    /// so that growing writes the slots in order.
    slots: Vec<u64>,
}

impl<T: OpaqueValue> Table<T> {
    #[inline(always)]
    fn home(&self, slot: u64) -> usize {
        (((slot >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// There must be room for one more.
    #[inline(always)]
    fn intern(&mut self, value: &T) -> u32 {
        let hash = FxBuildHasher.hash_one(value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32 << 32;
        let mut place = self.home(hash);
        loop {
            match self.slots[place] {
                0 => break,
                slot if slot ^ hash < 1 << 32 && self.values[slot as u32 as usize - 1] == *value => {
                    return slot as u32 - 1;
                }
                _ => place = (place + 1) & (self.slots.len() - 1),
            }
        }
        self.values.push(value.clone());
        self.slots[place] = hash | self.values.len() as u64;
        self.values.len() as u32 - 1
    }

    fn grow(&mut self) {
        let size = (2 * self.slots.len()).max(FEWEST_SLOTS);
        for slot in std::mem::replace(&mut self.slots, vec![0; size]).into_iter().filter(|&slot| slot != 0) {
            let mut place = self.home(slot);
            while self.slots[place] != 0 {
                place = (place + 1) & (size - 1);
            }
            self.slots[place] = slot;
        }
    }
}

/// A [`Table`] of any type.
trait AnyTable: Any + Send {
    fn bytes(&self) -> usize;
    fn clear(&mut self);
    fn free(&mut self);
    fn erased(&self, number: u32) -> Box<dyn Erased>;
    /// A function that interns values of this table's type.
    fn interner(&self, value: &dyn Erased) -> Option<Interner>;
    /// The entry that interns those that are lent.
    fn entry(&self) -> Entry;
}

type Interner = fn(&Opaques, &Machine, Sort, &dyn Erased) -> Option<Word>;

impl<T: OpaqueValue> AnyTable for Table<T> {
    fn bytes(&self) -> usize {
        self.slots.len() * (size_of::<u64>() + size_of::<T>() / 2)
    }

    /// It keeps its room for the next query, unless this one used little of it.
    fn clear(&mut self) {
        if self.slots.len() > FEWEST_SLOTS + 64 * self.values.len() {
            self.free();
        } else if !self.values.is_empty() {
            self.slots.fill(0);
            self.values.clear();
        }
    }

    fn free(&mut self) {
        (self.slots, self.values) = (Vec::new(), Vec::new());
    }

    fn erased(&self, number: u32) -> Box<dyn Erased> {
        Box::new(self.values[number as usize].clone())
    }

    fn interner(&self, value: &dyn Erased) -> Option<Interner> {
        let intern: Interner =
            |all, m, sort, value| Some(all.intern::<T>(m, sort, (value as &dyn Any).downcast_ref()?));
        (value as &dyn Any).is::<T>().then_some(intern)
    }

    fn entry(&self) -> Entry {
        |m, code, args: Args| {
            let all = &Boundary::of(m).opaques;
            // SAFETY: only `lend` suspends this code.
            all.intern(m, Sort(code.0 - all.first_code), unsafe { lent::<T>(args.get(0)) })
        }
    }
}

/// # Safety
/// The word is the argument of a call that `Opaques::lend` made of a `T`, in the running query.
#[inline(always)]
unsafe fn lent<'q, T>(address: Word) -> &'q T {
    // SAFETY: the value outlives the query.
    unsafe { &*std::ptr::with_exposed_provenance((address.bits() >> 1) as usize) }
}

/// The tables of a machine.
#[derive(Default)]
pub(super) struct Opaques {
    /// By sort.
    tables: RefCell<Vec<Option<Box<dyn AnyTable>>>>,
    /// The code for lent values of the sort 0. Those of the other sorts follow.
    first_code: u32,
    is_used: Cell<bool>,
    /// The bytes that `Machine::charge` knows of.
    charged: Cell<usize>,
}

impl Opaques {
    pub fn declare<T: OpaqueValue>(&mut self, sort: Sort) {
        let tables = self.tables.get_mut();
        tables.resize_with(tables.len().max(sort.0 as usize + 1), || None);
        tables[sort.0 as usize] = Some(Box::new(Table::<T> { values: Vec::new(), slots: Vec::new() }));
    }

    /// Gives the machine an entry for each sort up to the last opaque one.
    pub fn link(&mut self, m: &mut Machine) {
        let unused: Entry = |_, _, _| unreachable!("the sort is not opaque");
        let entries = self.tables.get_mut().iter().map(|table| table.as_ref().map_or(unused, |table| table.entry()));
        self.first_code = m.add_entries(entries).0;
    }

    /// The owned term of a value that outlives every word of the query.
    #[inline(always)]
    pub fn lend<T: OpaqueValue>(&self, m: &Machine, sort: Sort, value: &T) -> Word {
        m.suspend(Code(self.first_code + sort.0), &[Word::int(std::ptr::from_ref(value).expose_provenance() as i64)])
    }

    /// Exchanges an owned term for a copy of its value, if that is still lent.
    #[inline(always)]
    pub fn take_lent<T: OpaqueValue>(&self, m: &Machine, sort: Sort, term: Word) -> Option<T> {
        if !term.is_node() || term.key() != (self.first_code + sort.0) | PENDING {
            return None;
        }
        // SAFETY: only `lend` suspends this code, and a sort has one type.
        let value = unsafe { lent::<T>(term.field(0)) };
        if term.is_unique() {
            m.free_cell(term, 1);
        } else {
            m.unshare(term);
        }
        Some(value.clone())
    }

    /// Calls `with` on the table of a sort, which generated code has declared with this type.
    #[inline(always)]
    fn table<T: OpaqueValue, R>(&self, sort: Sort, with: impl FnOnce(&mut Table<T>) -> R) -> R {
        let mut tables = self.tables.borrow_mut();
        let table: &mut dyn AnyTable = tables[sort.0 as usize].as_deref_mut().expect("the sort is opaque");
        debug_assert!((table as &dyn Any).is::<Table<T>>());
        // SAFETY: the holder of the machine's `Trust` names one type for each sort.
        with(unsafe { &mut *std::ptr::from_mut(table).cast::<Table<T>>() })
    }

    #[inline(always)]
    pub fn intern<T: OpaqueValue>(&self, m: &Machine, sort: Sort, value: &T) -> Word {
        self.is_used.set(true);
        loop {
            let add = |table: &mut Table<T>| (2 * table.values.len() < table.slots.len()).then(|| table.intern(value));
            match self.table(sort, add) {
                Some(number) => return Word::opaque(sort, number),
                None => self.make_room::<T>(m, sort),
            }
        }
    }

    #[cold]
    fn make_room<T: OpaqueValue>(&self, m: &Machine, sort: Sort) {
        let (slots, bytes) = self.table(sort, |table: &mut Table<T>| (table.slots.len(), table.bytes()));
        if slots >= 1 << 32 {
            m.stop(Stop::Memory);
        }
        m.reserve(2 * bytes);
        self.table(sort, Table::<T>::grow);
        self.charge(m);
    }

    /// A copy of the value, if the word is one of this sort.
    #[inline(always)]
    pub fn get<T: OpaqueValue>(&self, sort: Sort, word: Word) -> Option<T> {
        let (_, number) = word.as_opaque().filter(|it| it.0 == sort)?;
        Some(self.table(sort, |table: &mut Table<T>| table.values[number as usize].clone()))
    }

    pub fn erased(&self, sort: Sort, number: u32) -> Box<dyn Erased> {
        self.tables.borrow()[sort.0 as usize].as_ref().expect("the sort is opaque").erased(number)
    }

    /// The word of a value, in the first sort of its type that `is_wanted` accepts.
    pub fn intern_erased(&self, m: &Machine, value: &dyn Erased, is_wanted: impl Fn(Sort) -> bool) -> Option<Word> {
        let interner =
            |(table, sort): (&Option<Box<dyn AnyTable>>, Sort)| Some((table.as_ref()?.interner(value)?, sort));
        let (intern, sort) =
            self.tables.borrow().iter().zip((0..).map(Sort)).filter_map(interner).find(|it| is_wanted(it.1))?;
        intern(self, m, sort, value)
    }

    /// Whether any value has been added since they were last cleared.
    #[inline(always)]
    pub fn is_used(&self) -> bool {
        self.is_used.get()
    }

    pub fn bytes(&self) -> usize {
        self.charged.get()
    }

    fn charge(&self, m: &Machine) {
        let bytes: usize = self.tables.borrow().iter().flatten().map(|table| table.bytes()).sum();
        m.charge(bytes as isize - self.charged.replace(bytes) as isize);
    }

    /// Drops every value. No word that holds one may be left.
    pub fn clear(&self, m: &Machine) {
        self.is_used.set(false);
        self.tables.borrow_mut().iter_mut().flatten().for_each(|table| table.clear());
        if self.charged.get() > 1 << 16 {
            self.charge(m);
        }
    }

    /// Like `clear`, for a machine that is being reset. It frees the tables too.
    pub fn forget(&self) {
        self.is_used.set(false);
        self.charged.set(0);
        self.tables.borrow_mut().iter_mut().flatten().for_each(|table| table.free());
    }
}
