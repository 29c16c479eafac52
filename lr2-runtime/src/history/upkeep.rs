//! Counting the history's memory, bounding it, and deleting it when the limits say so.

use super::rows::Rows;
use super::{History, Tables};
use crate::machine::{Limits, Machine};

/// How many lookups may pass between two rounds of upkeep, besides one for each table.
const INTERVAL: usize = 64;
/// The size of heap up to which caches may keep what they like.
const SMALL_HEAP: usize = 12 << 20;
/// How much the heap takes from the system at once.
const HEAP_STEP: usize = 8 << 20;
/// The heap keeps the memory that a deletion frees, so the free share may stay low. Another
/// deletion then waits until this fraction of the limit more is in use, or the heap is full again.
const REGROWTH: usize = 64;
const FEWEST_MISSES: u64 = 16;

#[derive(Default)]
pub struct Upkeep {
    /// The bytes that `Machine::charge` knows of.
    charged: usize,
    /// The size of the heap when the history last looked for nodes to let go of.
    heap_at_aging: usize,
    heap_at_sweep: usize,
    heap_at_deletion: usize,
    memory_at_deletion: usize,
    /// While memory is short, the misses whose results the heap has been seen to have room for.
    room: Option<u64>,
    /// `Machine::steps` at the latest round.
    steps_seen: u64,
    steps_since_deletion: u64,
    misses_at_deletion: u64,
    pub deletions: u64,
}

impl Upkeep {
    /// What lasts through a reset of the machine.
    pub fn after_reset(&self) -> Upkeep {
        Upkeep { misses_at_deletion: self.misses_at_deletion, deletions: self.deletions, ..Upkeep::default() }
    }
}

impl Tables {
    /// One round of upkeep. Returns how many lookups may pass before the next.
    pub fn tend(&mut self, m: &Machine) -> usize {
        let count = self.memos.tables() + self.caches.tables();
        if count == 0 {
            return 0;
        }
        self.caches.trim(m);
        self.follow_heap(m);
        self.charge(m);
        let limits = m.limits();
        let is_full = self.memos.entries().max(self.memos.keys.len()) > Rows::<0>::MOST;
        if self.is_due(m, &limits) || self.is_short_of_memory(m, &limits) || is_full {
            self.delete(m);
        }
        if limits.delete_every.is_some() || limits.delete_below.is_some() { 0 } else { INTERVAL + count }
    }

    fn follow_heap(&mut self, m: &Machine) {
        let (heap, upkeep) = (m.heap_bytes(), &mut self.upkeep);
        if heap >= SMALL_HEAP.max(upkeep.heap_at_aging + HEAP_STEP) {
            upkeep.heap_at_aging = heap;
            self.caches.let_go(m, &History::of(m).gates);
        }
        // Memo keys are unbounded, so sweeps must become rarer as the heap grows.
        if heap >= upkeep.heap_at_sweep + HEAP_STEP.max(heap / 8) {
            upkeep.heap_at_sweep = heap;
            self.memos.keys.sweep(m);
        }
    }

    fn charge(&mut self, m: &Machine) {
        let bytes = self.memos.bytes() + self.caches.bytes();
        m.charge(bytes as isize - std::mem::replace(&mut self.upkeep.charged, bytes) as isize);
    }

    pub(super) fn misses(&self) -> u64 {
        self.memos.misses + self.caches.misses
    }

    /// Code that counts no steps has taken at least one for each miss.
    fn is_due(&mut self, m: &Machine, limits: &Limits) -> bool {
        let seen = std::mem::replace(&mut self.upkeep.steps_seen, m.steps());
        self.upkeep.steps_since_deletion += m.steps().checked_sub(seen).unwrap_or(m.steps());
        let steps = self.upkeep.steps_since_deletion.max(self.misses() - self.upkeep.misses_at_deletion);
        limits.delete_every.is_some_and(|every| steps >= every.max(1))
    }

    /// It allows for the next growth of a table and of the heap, either of which could pass the limit.
    fn is_short_of_memory(&mut self, m: &Machine, limits: &Limits) -> bool {
        let free = limits.memory.saturating_sub(m.memory() + self.upkeep.charged / 4 + HEAP_STEP);
        if !limits.delete_below.is_some_and(|percent| free as f64 * 100.0 <= percent * limits.memory as f64) {
            return false;
        }
        let misses = self.misses() - self.upkeep.misses_at_deletion;
        let has_grown = m.memory() > self.upkeep.memory_at_deletion + (limits.memory / REGROWTH).min(HEAP_STEP / 2);
        if has_grown && m.heap_bytes() > self.upkeep.heap_at_deletion {
            self.upkeep.room = Some((misses - misses / 4).max(FEWEST_MISSES));
        }
        has_grown || self.upkeep.room.is_some_and(|room| misses >= room)
    }

    fn delete(&mut self, m: &Machine) {
        self.memos.delete(m);
        self.caches.delete(m);
        self.charge(m);
        self.upkeep.deletions += 1;
        self.upkeep.heap_at_deletion = m.heap_bytes();
        self.upkeep.memory_at_deletion = m.memory();
        self.upkeep.steps_since_deletion = 0;
        self.upkeep.misses_at_deletion = self.misses();
    }
}
