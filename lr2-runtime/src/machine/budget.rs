//! Counting a machine's memory against its limit.
//!
//! The heap, the stacks and the tables are counted as they grow, and the next poll compares their sum
//! with the limit. The process may pass the limit by a tenth, which is spent in three *margins*:
//!
//! - What earlier queries left behind, up to a margin, is not held against this one. If they left
//!   more, it is freed first, or if it is a table, when the query runs short and is tried again.
//! - The heap may grow by a margin with no poll, as it does while a deep recursion returns. Then the
//!   allocation itself stops the query.
//! - Working memory that nothing counts may take half a margin. The `gauge` finds the rest.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::gauge::Gauge;
use super::stack::Stack;
use super::{Limits, Machine, Stop};

/// A margin is this fraction of the limit, but no less than a machine takes for a trivial query.
const MARGINS_IN_LIMIT: usize = 32;
const LEAST_MARGIN: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Budget {
    limit: Cell<usize>,
    /// See `Machine::charge`.
    charged: Cell<usize>,
    /// What earlier queries had left when the latest one began.
    inherited: Cell<usize>,
    peak: Cell<usize>,
    share: RefCell<Option<Share>>,
    pub gauge: Gauge,
}

/// A machine's part in the bytes of all those that have one limit between them.
struct Share {
    total: Arc<AtomicUsize>,
    own: usize,
}

impl Share {
    /// Gives the new total.
    fn publish(&mut self, own: usize) -> usize {
        match own.wrapping_sub(std::mem::replace(&mut self.own, own)) {
            0 => self.total.load(Ordering::Relaxed),
            change => self.total.fetch_add(change, Ordering::Relaxed).wrapping_add(change),
        }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.publish(0);
    }
}

impl Budget {
    pub fn limit(&self) -> usize {
        self.limit.get()
    }

    pub fn margin(&self) -> usize {
        (self.limit() / MARGINS_IN_LIMIT).max(LEAST_MARGIN)
    }

    pub fn forget(&self) {
        self.charged.set(0);
        self.gauge.forget();
    }
}

impl Machine {
    /// Starts the count for a query, and tells whether its first poll must check the limit.
    #[inline]
    pub(super) fn open_budget(&self, limits: &Limits) -> bool {
        let (budget, limit) = (&self.budget, limits.memory);
        if budget.limit.replace(limit) != limit {
            self.set_chunk_size(budget.margin() / 2);
        }
        let mut inherited = self.counted().saturating_sub(Stack::LEAST);
        if inherited > budget.margin() && !self.holds_table() {
            self.reset();
            inherited = 0;
        }
        budget.inherited.set(inherited);
        budget.peak.set(0);
        budget.gauge.begin(limits.bounds_process, !self.was_burdened());
        self.allow_growth(budget.margin());
        inherited + Stack::LEAST > limit
    }

    #[inline]
    pub(super) fn close_budget(&self) {
        self.budget.peak.set(self.peak_memory());
        self.allow_growth(usize::MAX);
    }

    /// Whether a reset would lose a history, or caches that are a good part of its memory.
    fn holds_table(&self) -> bool {
        self.keeps_history() || self.budget.charged.get() > self.counted() / 8
    }

    /// Whether the latest query began with less room than it would have had alone. If it ran out of
    /// memory, the machine has been reset, and it deserves another try.
    pub(crate) fn was_burdened(&self) -> bool {
        self.budget.inherited.get() > self.budget.margin()
    }

    /// Whether `bytes` more would fit. If so, those who share the limit count them until the next check.
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
        let (budget, limit, margin) = (&self.budget, self.budget.limit(), self.budget.margin());
        let (counted, stray) = (self.counted(), budget.gauge.stray());
        budget.peak.set(budget.peak.get().max(counted + stray));
        let wanted = counted.saturating_add(bytes);
        if wanted.saturating_add(stray) > limit.saturating_add(budget.inherited.get().min(margin)) {
            return false;
        }
        let Some(share) = &mut *budget.share.borrow_mut() else { return true };
        // A small query is not to blame, and goes on while a large one is being stopped.
        let shared_limit = limit.saturating_add(if wanted <= margin { 2 * margin } else { margin });
        let fits = share.publish(wanted) + stray <= shared_limit;
        if !fits {
            share.publish(counted);
        }
        fits
    }

    /// Stops the query unless `bytes` more would fit. Call it before one large allocation.
    pub fn reserve(&self, bytes: usize) {
        if !self.is_running() {
            return;
        }
        if bytes > self.budget.margin() / 4 {
            self.measure_if_due(bytes);
        }
        if !self.has_room(bytes) {
            self.run_short(bytes);
        }
    }

    #[cold]
    fn run_short(&self, bytes: usize) {
        self.trim_stack();
        self.measure_afresh();
        if !self.has_room(bytes) {
            if self.has_room(0) { self.give_up(Stop::Memory) } else { self.stop(Stop::Memory) }
        }
    }

    /// What the heap does when it has grown by a margin with no poll.
    pub(super) fn check_growth(&self) {
        if self.is_running() && !self.races.is_scheduling() && !self.has_room(0) {
            self.stop_now(Stop::Memory);
        }
        self.allow_growth(self.budget.margin());
    }

    /// Has this machine's memory count in `total`, and all of that against its limit.
    pub(crate) fn share_memory(&self, total: Option<Arc<AtomicUsize>>) {
        self.budget.share.replace(total.map(|total| Share { total, own: 0 }));
    }

    /// The counted bytes of this machine and of those that it shares with, who are told of any change.
    pub(crate) fn shared_memory(&self) -> usize {
        let counted = self.counted();
        self.budget.share.borrow_mut().as_mut().map_or(counted, |share| share.publish(counted))
    }

    /// For a machine that may now be idle for long, where nobody who shares its limit can make it give
    /// memory back. It keeps a table if they then have half of the limit left, and a heap of free cells
    /// only if that costs them nothing.
    #[inline]
    pub(crate) fn stand_by(&self) {
        let Some(share) = &mut *self.budget.share.borrow_mut() else { return };
        let held = || self.counted().saturating_sub(LEAST_MARGIN);
        let total = share.publish(held());
        if share.own > 0 && total > if self.holds_table() { self.budget.limit() / 2 } else { self.budget.margin() } {
            self.reset();
            share.publish(held());
        }
    }

    /// Counts memory outside the heap, or with a negative number its return, until `reset`.
    pub fn charge(&self, bytes: isize) {
        self.budget.charged.set(self.budget.charged.get().saturating_add_signed(bytes));
        if bytes > 0 {
            self.poll_below.store(usize::MAX, Ordering::Relaxed);
        }
    }

    #[inline]
    pub(super) fn counted(&self) -> usize {
        self.heap_bytes() + self.budget.charged.get() + self.stack_bytes()
    }

    /// The counted bytes that the latest query has added.
    pub(super) fn growth(&self) -> usize {
        self.counted().saturating_sub(self.budget.inherited.get() + Stack::LEAST)
    }

    /// The bytes that count against `Limits::memory`.
    pub fn memory(&self) -> usize {
        self.counted() + self.budget.gauge.stray()
    }

    /// The most that `memory` has been in the latest query.
    pub fn peak_memory(&self) -> usize {
        self.budget.peak.get().max(self.memory())
    }
}
