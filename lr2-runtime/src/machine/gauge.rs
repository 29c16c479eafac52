//! Measuring the memory that nothing counts, in a process that does nothing but answer queries.
//!
//! Searches, races and built-ins have working memory, and the system's allocator keeps some of what is
//! freed. So once a query is large, the process's resident size is read as the query grows and as time
//! passes. Whatever it has gained besides the counted bytes is *stray*, and counts against the limit.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::Machine;
use super::stack::Stack;
use crate::memory;
use crate::term::Pages;

/// The time between readings. Each takes some microseconds, and a process can grow by 2 MB in a millisecond.
const PERIOD: Duration = Duration::from_millis(2);

#[derive(Default)]
pub(super) struct Gauge {
    is_on: Cell<bool>,
    /// The uncounted bytes that were there anyway: the program, the query's text and buffers.
    baseline: Cell<Option<usize>>,
    stray: Cell<usize>,
    /// When this query's next reading is due: at a time, or at a count of bytes.
    due: Cell<Option<(Instant, usize)>>,
}

impl Gauge {
    /// The stray bytes beyond those that are tolerated.
    #[inline]
    pub fn stray(&self) -> usize {
        self.stray.get()
    }

    /// What is stray beside a table that lasts may well be that table's, so only a query that
    /// `is_fresh` gets a new baseline.
    #[inline]
    pub fn begin(&self, is_on: bool, is_fresh: bool) {
        self.is_on.set(is_on);
        self.due.set(None);
        if is_fresh {
            self.forget();
        }
    }

    #[inline]
    pub fn forget(&self) {
        self.baseline.set(None);
        self.stray.set(0);
    }
}

impl Machine {
    /// Takes a reading if one is due, and has the timer ask for a poll when the next is. The caller is
    /// about to take `working` bytes that may never be counted.
    pub(crate) fn measure_if_due(&self, working: usize) {
        let (gauge, step) = (&self.budget.gauge, self.budget.margin() / 4);
        if !gauge.is_on.get() {
            return;
        }
        let counted = self.counted();
        let is_due = match gauge.due.get() {
            Some((time, bytes)) if counted < bytes && Instant::now() < time => return,
            Some(_) => true,
            None if counted.saturating_add(working) < step + 2 * Stack::LEAST => return,
            // Many short queries beside one large table should not each pay for a reading.
            None => working > step,
        };
        if is_due {
            if gauge.baseline.get().is_none() {
                memory::release_free_blocks();
            }
            self.measure();
        }
        let time = Instant::now() + PERIOD;
        gauge.due.set(Some((time, counted + step)));
        self.poll_at(time);
    }

    /// Makes sure that stray bytes are in use, before a query is stopped for them.
    pub(super) fn measure_afresh(&self) {
        if self.budget.gauge.stray() > 0 {
            memory::release_free_blocks();
            self.measure();
        }
    }

    fn measure(&self) {
        let (gauge, Some(resident)) = (&self.budget.gauge, memory::resident()) else { return };
        let uncounted = resident.saturating_sub(self.shared_memory());
        let baseline = gauge.baseline.get().unwrap_or(uncounted);
        gauge.baseline.set(Some(baseline));
        // A stack gains a huge page at a time, which is more than is counted.
        gauge.stray.set(uncounted.saturating_sub(baseline + self.budget.margin() / 2 + Pages::HUGE));
    }
}
