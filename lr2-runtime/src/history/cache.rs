//! The bounded caches of `--tabling auto`, which close when they do not pay.
//!
//! A cache keeps an account, in units of one untabled call. Asking and storing cost a fixed amount,
//! and a hit earns the number of calls that its result took. A cache that runs out of credit closes
//! for many times the calls that it wasted, and each further failure doubles that. So a program
//! loses a few percent at most, and one whose calls repeat earns more than it can spend.
//!
//! Results live in two generations. When the young ones fill their share of memory the old ones
//! are dropped, except those that have been hit, which are young again.

use std::cell::Cell;

use super::keys::{Keys, are_key};
use super::results::{Results, Ticket};
use crate::machine::Machine;
use crate::term::{Heap, Word};

/// Most of a miss is paid for when it is stored, because a deep recursion cannot hit on the way down.
const ASK_COST: i64 = 3;
const STORE_COST: i64 = 13;
const FIELD_COST: i64 = 8;
/// What a result is taken to save by sharing the work that is still suspended in it.
const SUSPENDED_WORTH: u64 = 48;
/// Bounds how long past hits keep a cache open.
const MOST_CREDIT: i64 = 1 << 24;
const FIRST_TRIAL: i64 = 1 << 17;
/// A trial doubles this often, to find calls that repeat further apart.
const LONGER_TRIALS: u32 = 4;
const FIRST_CLOSURE: u32 = 24 * FIRST_TRIAL as u32;
const LONGER_CLOSURES: u32 = 10;

const FIELDS_PER_ARGUMENT: usize = 256;
/// How many nodes of a result are looked at to guess its size.
const NODES_WEIGHED: usize = 16;
const GENERATION_BYTES: usize = 9 << 20;
const KEY_BYTES: usize = 6 << 20;

/// Caches past this many share their gates, so that they close together.
const GATES: usize = 1024;

/// By cache, how many calls are still to go untabled.
pub struct Gates([Cell<u32>; GATES]);

impl Default for Gates {
    fn default() -> Gates {
        Gates([const { Cell::new(0) }; GATES])
    }
}

impl Gates {
    #[inline(always)]
    pub fn of(&self, cache: usize) -> &Cell<u32> {
        &self.0[cache % GATES]
    }

    pub fn open_all(&self) {
        self.0.iter().for_each(|gate| gate.set(0));
    }
}

/// A row's data is the result and the calls that it took, or until then the clock at its start.
type Generation = Results<2>;

#[derive(Default)]
struct Cache {
    young: Generation,
    old: Generation,
    /// Earnings less costs since the trial began.
    balance: i64,
    failures: u32,
    /// Whether a result had a suspended call in it, and so may grow without bound.
    holds_streams: bool,
    /// How often it has been closed for that.
    evictions: u32,
}

#[derive(Default)]
pub struct Caches {
    tables: Vec<Cache>,
    pub keys: Keys,
    /// The calls so far, had none of them hit.
    clock: u64,
    /// A guess at the bytes of heap that the young results keep alive.
    kept: usize,
    pub hits: u64,
    pub misses: u64,
}

impl Caches {
    #[inline(always)]
    pub fn find(&mut self, m: &Machine, number: usize, args: &[Word], gates: &Gates) -> Result<Word, Ticket> {
        let row = match self.tables.get_mut(number) {
            Some(cache) if are_key(args, cache.young.rows.width()) => cache.row(args),
            _ => self.find_by_names(m, number, args),
        };
        let cache = &mut self.tables[number];
        let [value, calls] = cache.young.rows.data(row);
        let found = if *value == Word::NONE {
            *calls = Word::from_bits(self.clock);
            self.clock = self.clock.wrapping_add(1);
            self.misses += 1;
            Err(cache.young.ticket(row))
        } else {
            self.clock = self.clock.wrapping_add(calls.bits());
            self.hits += 1;
            cache.balance += calls.bits() as i64;
            if cache.balance > MOST_CREDIT {
                (cache.balance, cache.failures) = (MOST_CREDIT, 0);
            }
            Ok(value.dup())
        };
        cache.balance -= ASK_COST;
        if cache.balance < -(FIRST_TRIAL << cache.failures.min(LONGER_TRIALS)) {
            self.close(m, number, gates);
        }
        found
    }

    #[inline(never)]
    fn find_by_names(&mut self, m: &Machine, number: usize, args: &[Word]) -> usize {
        if self.tables.len() <= number {
            self.tables.resize_with(number + 1, Cache::default);
        }
        let cache = &mut self.tables[number];
        let (key, work) = self.keys.key(m, args, cache.young.rows.width(), FIELDS_PER_ARGUMENT);
        cache.balance -= FIELD_COST * work as i64;
        cache.row(key)
    }

    #[inline(always)]
    pub fn store(&mut self, number: usize, ticket: Ticket, value: Word, gates: &Gates) {
        let Some(cache) = self.tables.get_mut(number) else { return };
        let is_open = gates.of(number).get() == 0;
        if !is_open && value.is_node() {
            return;
        }
        let Some([_, calls]) = cache.young.redeem(ticket, value).or_else(|| cache.old.redeem(ticket, value)) else {
            return;
        };
        let mut worth = self.clock.wrapping_sub(calls.bits()).min(MOST_CREDIT as u64);
        if value.is_node() {
            let (bytes, has_suspended) = weigh(value);
            self.kept += bytes;
            cache.holds_streams |= has_suspended;
            worth += if has_suspended { SUSPENDED_WORTH } else { 0 };
        }
        *calls = Word::from_bits(worth);
        cache.balance -= if is_open { STORE_COST } else { 0 };
    }

    /// A closed cache lets go of its nodes, so that the program can free them or reuse them in place.
    #[cold]
    fn close(&mut self, heap: &Heap, number: usize, gates: &Gates) {
        let cache = &mut self.tables[number];
        gates.of(number).set(FIRST_CLOSURE << cache.failures);
        (cache.balance, cache.failures) = (0, (cache.failures + 1).min(LONGER_CLOSURES));
        if cache.holds_nodes() {
            cache.delete(heap);
        }
        self.keys.sweep(heap);
    }

    /// Drops what does not fit the bounds.
    pub fn trim(&mut self, heap: &Heap) {
        if self.kept + self.tables.iter().map(|cache| cache.young.rows.bytes()).sum::<usize>() > GENERATION_BYTES {
            self.tables.iter_mut().for_each(|cache| cache.age(heap));
            self.kept = 0;
        }
        if self.keys.bytes() > KEY_BYTES {
            self.keys.delete(heap);
        }
    }

    /// For when the heap has grown, which may be the caches' doing. A stream that is being consumed
    /// would fill whatever was freed, so a cache that may hold one is closed as well.
    pub fn let_go(&mut self, heap: &Heap, gates: &Gates) {
        for (number, cache) in self.tables.iter_mut().enumerate().filter(|(_, cache)| cache.holds_nodes()) {
            if cache.holds_streams {
                gates.of(number).set(FIRST_CLOSURE << cache.evictions);
                cache.evictions = (cache.evictions + 1).min(LONGER_CLOSURES);
                cache.delete(heap);
            } else {
                cache.age(heap);
            }
        }
        self.kept = 0;
        self.keys.sweep(heap);
    }

    pub fn delete(&mut self, heap: &Heap) {
        self.tables.iter_mut().for_each(|cache| cache.delete(heap));
        self.kept = 0;
        self.keys.delete(heap);
    }

    pub fn tables(&self) -> usize {
        self.tables.len()
    }

    pub fn entries(&self) -> usize {
        self.tables.iter().map(|cache| cache.young.rows.len() + cache.old.rows.len()).sum()
    }

    pub fn bytes(&self) -> usize {
        let rows = self.tables.iter().map(|cache| cache.young.rows.bytes() + cache.old.rows.bytes());
        self.keys.bytes() + rows.sum::<usize>()
    }
}

impl Cache {
    /// The young row of a key.
    #[inline(always)]
    fn row(&mut self, key: &[Word]) -> usize {
        let row = self.young.rows.find_or_add(key);
        if self.old.rows.len() != 0 && self.young.rows.data(row)[0] == Word::NONE {
            self.promote(key, row);
        }
        row
    }

    #[inline(never)]
    fn promote(&mut self, key: &[Word], row: usize) {
        let Some(old_row) = self.old.rows.find(key) else { return };
        let [value, calls] = *self.old.rows.data(old_row);
        if value != Word::NONE
            && let Some(data) = self.young.redeem(self.young.ticket(row), value)
        {
            data[1] = calls;
        }
    }

    fn holds_nodes(&self) -> bool {
        self.young.holds_nodes || self.old.holds_nodes
    }

    fn age(&mut self, heap: &Heap) {
        std::mem::replace(&mut self.old, self.young.retire()).release(heap);
    }

    fn delete(&mut self, heap: &Heap) {
        self.age(heap);
        self.age(heap);
        self.holds_streams = false;
    }
}

/// Roughly the bytes that only this value holds, and whether a suspended call is among them.
#[inline(never)]
fn weigh(value: Word) -> (usize, bool) {
    let mut nodes = [value; NODES_WEIGHED];
    let (mut found, mut bytes, mut has_suspended): (usize, usize, bool) = (1, 0, false);
    for next in 0..NODES_WEIGHED {
        let Some(&node) = nodes[..found].get(next) else { break };
        bytes += (1 + node.arity()) * size_of::<Word>();
        if node.is_raw() || node.is_pending() {
            continue;
        }
        for &field in node.fields().iter().take(NODES_WEIGHED).filter(|field| field.is_node()) {
            has_suspended |= field.peek().is_none();
            if field.is_unique() && found < NODES_WEIGHED {
                nodes[found] = field;
                found += 1;
            }
        }
    }
    (bytes, has_suspended)
}
