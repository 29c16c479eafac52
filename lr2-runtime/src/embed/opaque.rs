//! The values of `extern sort`s.
//!
//! A machine numbers the classes of equal values, and keeps the first value of each. A later one that
//! is not the same bit for bit may differ in what `Eq` ignores, so it is a *lookalike*: an instance of
//! its own, kept for as long as a term holds it. `value::opaque` has the terms.
//!
//! Most values are only carried, and finding a value's class costs more than all else that happens
//! to it. So a query's arguments *lend* theirs: the term is a suspended call that holds the value's
//! address, and only whatever compares it evaluates that to find the class.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::boundary::Boundary;
use crate::machine::{Entry, Machine, Stop};
use crate::signature::{Code, Sort};
use crate::term::{Args, PENDING, Word};
use crate::value::opaque::{self, Opaque};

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

/// The instance of a class's first value. That of a lent value is odd: its address, as an integer
/// word. The others are even, and are never used again.
const FIRST: u64 = 0;

/// The values of one sort.
struct Table<T> {
    /// The first value of each class.
    values: Vec<T>,
    /// An index of those that is at most half full: half of a value's hash above its number plus one,
    /// or 0. The hash's top bits choose the slot, so that growing writes the slots in order.
    slots: Vec<u64>,
    /// By instance, each with an owned reference to its term.
    lookalikes: FxHashMap<u64, (T, Word)>,
}

/// Whether two values have the same bytes. If so, nothing can tell them apart.
#[inline]
fn same_bits<T>(left: &T, right: &T) -> bool {
    type Compare = unsafe extern "C" fn(*const c_void, *const c_void, usize) -> c_int;
    static COMPARE: Compare = libc::memcmp;
    // SAFETY: both values are live. Rust must not read their padding, but foreign code may, and the
    // volatile read keeps the compiler from knowing the function. Padding can only make the answer false.
    unsafe {
        let compare = std::ptr::read_volatile(&raw const COMPARE);
        compare(std::ptr::from_ref(left).cast(), std::ptr::from_ref(right).cast(), size_of::<T>()) == 0
    }
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table { values: Vec::new(), slots: Vec::new(), lookalikes: FxHashMap::default() }
    }
}

impl<T: OpaqueValue> Table<T> {
    #[inline(always)]
    fn home(&self, slot: u64) -> usize {
        (((slot >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// The number of a value's class, and whether this is its first value. There must be room for one more.
    #[inline(always)]
    fn classify(&mut self, value: &T) -> (u32, bool) {
        let hash = FxBuildHasher.hash_one(value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32 << 32;
        let mut place = self.home(hash);
        loop {
            match self.slots[place] {
                0 => break,
                slot if slot ^ hash < 1 << 32 && self.values[slot as u32 as usize - 1] == *value => {
                    return (slot as u32 - 1, same_bits(&self.values[slot as u32 as usize - 1], value));
                }
                _ => place = (place + 1) & (self.slots.len() - 1),
            }
        }
        self.values.push(value.clone());
        self.slots[place] = hash | self.values.len() as u64;
        (self.values.len() as u32 - 1, true)
    }

    #[inline(always)]
    fn get(&self, Opaque { number, instance, .. }: Opaque) -> &T {
        match instance {
            FIRST => &self.values[number as usize],
            // SAFETY: only the entry of a lent value makes such an instance, and it is of this sort.
            address if address & 1 == 1 => unsafe { lent(Word::immediate(address)) },
            _ => &self.lookalikes[&instance].0,
        }
    }

    /// Drops the lookalikes that no term holds, and leaves room for as many as remain.
    fn sweep(&mut self, m: &Machine) {
        self.lookalikes.retain(|_, &mut (_, term)| {
            let is_held = !term.is_unique();
            if !is_held {
                m.release(term);
            }
            is_held
        });
        self.lookalikes.reserve(self.lookalikes.len().max(FEWEST_SLOTS));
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
    fn clear(&mut self, m: &Machine);
    fn free(&mut self);
    fn erased(&self, opaque: Opaque) -> Box<dyn Erased>;
    /// A function that interns values of this table's type.
    fn interner(&self, value: &dyn Erased) -> Option<Interner>;
    /// The entry that interns those that are lent.
    fn entry(&self) -> Entry;
}

type Interner = fn(&Opaques, &Machine, Sort, &dyn Erased) -> Option<Word>;

impl<T: OpaqueValue> AnyTable for Table<T> {
    fn bytes(&self) -> usize {
        self.slots.len() * (size_of::<u64>() + size_of::<T>() / 2)
            + self.lookalikes.capacity() * size_of::<(u64, T, Word)>()
    }

    /// It keeps its room for the next query, unless this one used little of it.
    fn clear(&mut self, m: &Machine) {
        std::mem::take(&mut self.lookalikes).into_values().for_each(|(_, term)| m.release(term));
        if self.slots.len() > FEWEST_SLOTS + 64 * self.values.len() {
            self.free();
        } else if !self.values.is_empty() {
            self.slots.fill(0);
            self.values.clear();
        }
    }

    fn free(&mut self) {
        *self = Table::default();
    }

    fn erased(&self, opaque: Opaque) -> Box<dyn Erased> {
        Box::new(self.get(opaque).clone())
    }

    fn interner(&self, value: &dyn Erased) -> Option<Interner> {
        let intern: Interner =
            |all, m, sort, value| Some(all.intern::<T>(m, sort, (value as &dyn Any).downcast_ref()?));
        (value as &dyn Any).is::<T>().then_some(intern)
    }

    fn entry(&self) -> Entry {
        |m, code, args: Args| {
            let all = &Boundary::of(m).opaques;
            let (sort, address) = (Sort(code.0 - all.first_code), args.get(0));
            // SAFETY: only `lend` suspends this code.
            let (number, _) = all.classify(m, sort, unsafe { lent::<T>(address) });
            opaque::new(m, Opaque { sort, number, instance: address.bits() })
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
    /// How many lookalikes there have been since the values were last dropped.
    lookalikes: Cell<u64>,
    /// The bytes that `Machine::charge` knows of.
    charged: Cell<usize>,
}

impl Opaques {
    pub fn declare<T: OpaqueValue>(&mut self, sort: Sort) {
        let tables = self.tables.get_mut();
        tables.resize_with(tables.len().max(sort.0 as usize + 1), || None);
        tables[sort.0 as usize] = Some(Box::new(Table::<T>::default()));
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

    /// The owned term of a copy of a value.
    #[inline(always)]
    pub fn intern<T: OpaqueValue>(&self, m: &Machine, sort: Sort, value: &T) -> Word {
        match self.classify(m, sort, value) {
            (number, true) => opaque::new(m, Opaque { sort, number, instance: FIRST }),
            (number, false) => self.add_lookalike(m, sort, number, value),
        }
    }

    #[inline(never)]
    fn add_lookalike<T: OpaqueValue>(&self, m: &Machine, sort: Sort, number: u32, value: &T) -> Word {
        if self.table(sort, |table: &mut Table<T>| table.lookalikes.len() == table.lookalikes.capacity()) {
            self.make_room(m, sort, |table: &mut Table<T>| table.sweep(m));
        }
        self.lookalikes.update(|count| count + 1);
        let instance = 2 * self.lookalikes.get();
        let term = opaque::new(m, Opaque { sort, number, instance });
        self.table(sort, |table: &mut Table<T>| _ = table.lookalikes.insert(instance, (value.clone(), term.dup())));
        term
    }

    #[inline(always)]
    fn classify<T: OpaqueValue>(&self, m: &Machine, sort: Sort, value: &T) -> (u32, bool) {
        self.is_used.set(true);
        loop {
            let add =
                |table: &mut Table<T>| (2 * table.values.len() < table.slots.len()).then(|| table.classify(value));
            match self.table(sort, add) {
                Some(class) => return class,
                None => self.make_room(m, sort, Table::<T>::grow),
            }
        }
    }

    #[cold]
    fn make_room<T: OpaqueValue>(&self, m: &Machine, sort: Sort, grow: impl FnOnce(&mut Table<T>)) {
        let (slots, bytes) = self.table(sort, |table: &mut Table<T>| (table.slots.len(), table.bytes()));
        if slots >= 1 << 32 {
            m.stop(Stop::Memory);
        }
        m.reserve(2 * bytes);
        self.table(sort, grow);
        self.charge(m);
    }

    /// A copy of the value, if the word is one of this sort.
    #[inline(always)]
    pub fn get<T: OpaqueValue>(&self, sort: Sort, word: Word) -> Option<T> {
        let opaque = opaque::get(word).filter(|it| it.sort == sort)?;
        Some(self.table(sort, |table: &mut Table<T>| table.get(opaque).clone()))
    }

    pub fn erased(&self, opaque: Opaque) -> Box<dyn Erased> {
        self.tables.borrow()[opaque.sort.0 as usize].as_ref().expect("the sort is opaque").erased(opaque)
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

    pub fn has_lookalikes(&self) -> bool {
        self.lookalikes.get() != 0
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
        self.lookalikes.set(0);
        self.tables.borrow_mut().iter_mut().flatten().for_each(|table| table.clear(m));
        if self.charged.get() > 1 << 16 {
            self.charge(m);
        }
    }

    /// Like `clear`, for a machine that is being reset. It frees the tables too.
    pub fn forget(&self) {
        self.is_used.set(false);
        self.lookalikes.set(0);
        self.charged.set(0);
        self.tables.borrow_mut().iter_mut().flatten().for_each(|table| table.free());
    }
}
