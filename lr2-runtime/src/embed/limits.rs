//! What a query may use.

use std::sync::LazyLock;
use std::time::Duration;

use crate::{machine, memory};

static DEFAULT_MEMORY: LazyLock<usize> = LazyLock::new(memory::default_limit);

/// Limits for each query, and when to delete the history.
///
/// By default only memory is limited, to most of what the machine or container had free when the
/// process made its first engine.
///
/// ```
/// # use std::time::Duration;
/// let limits = lr2_runtime::Limits::new().timeout(Duration::from_secs(1)).max_memory(200 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Limits(pub(super) machine::Limits);

impl Default for Limits {
    fn default() -> Limits {
        Limits(machine::Limits { memory: *DEFAULT_MEMORY, ..machine::Limits::default() })
    }
}

impl Limits {
    /// The default limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Stops a query that applies more rules than this. The rules must be compiled with `instrument`.
    pub fn max_steps(self, steps: u64) -> Limits {
        Limits(machine::Limits { steps: Some(steps), ..self.0 })
    }

    /// Stops a query that runs longer than this. A host function is never interrupted.
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits(machine::Limits { timeout: Some(timeout), ..self.0 })
    }

    /// Stops a query when the engine's heap, history and stack, and the result, need more bytes than this.
    pub fn max_memory(self, bytes: usize) -> Limits {
        Limits(machine::Limits { memory: bytes, ..self.0 })
    }

    /// Deletes the history after every so many steps, keeping what the query still needs.
    pub fn delete_every(self, steps: u64) -> Limits {
        Limits(machine::Limits { delete_every: Some(steps.max(1)), ..self.0 })
    }

    /// Deletes the history when the free share of the memory limit falls to this percentage.
    pub fn delete_below(self, percent: f64) -> Limits {
        Limits(machine::Limits { delete_below: Some(percent.clamp(0.0, 100.0)), ..self.0 })
    }
}
