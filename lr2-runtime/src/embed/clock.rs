//! Timing a query by the processor's counter. Two readings of the system's clock take longer than
//! a small query does.

use std::time::{Duration, Instant};

pub(super) struct Clock {
    /// One moment by both, from which the counter's rate is found.
    origin: (Instant, u64),
    /// The length of the latest interval.
    ticks: u64,
}

impl Clock {
    pub fn new() -> Clock {
        Clock { origin: (Instant::now(), counter()), ticks: 0 }
    }

    #[inline(always)]
    pub fn time<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let start = counter();
        let result = work();
        self.ticks = counter().saturating_sub(start);
        result
    }

    /// How long the latest work took. That lies within the span that gives the rate, so the error is
    /// no more than the time between two readings.
    pub fn latest(&self) -> Duration {
        let ticks = counter().saturating_sub(self.origin.1).max(self.ticks).max(1);
        self.origin.0.elapsed().mul_f64(self.ticks as f64 / ticks as f64)
    }
}

#[inline(always)]
fn counter() -> u64 {
    // SAFETY: both read a register that any process may.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        let ticks = std::arch::x86_64::_rdtsc();
        #[cfg(target_arch = "aarch64")]
        let ticks: u64;
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mrs {}, cntvct_el0", out(reg) ticks, options(nomem, nostack, preserves_flags));
        ticks
    }
}
