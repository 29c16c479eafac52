//! What a query may use.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::{machine, memory};

static DEFAULT_MEMORY: LazyLock<usize> = LazyLock::new(memory::default_limit);
/// What the engines that have no memory limit of their own hold between them.
static SHARED_MEMORY: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Limits for each query, and when to delete the history.
///
/// By default only memory is limited, to most of what the machine or container had free when the
/// process made its first engine. All engines that have no [`max_memory`](Limits::max_memory) share that.
///
/// ```
/// # use std::time::Duration;
/// let limits = lr2_runtime::Limits::new().timeout(Duration::from_secs(1)).max_memory(200 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Limits {
    pub(super) query: machine::Limits,
    shares_memory: bool,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { query: machine::Limits { memory: *DEFAULT_MEMORY, ..machine::Limits::default() }, shares_memory: true }
    }
}

impl Limits {
    /// The default limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// The count of bytes that the memory limit applies to, if it is not the engine's own.
    pub(super) fn shared_memory(&self) -> Option<Arc<AtomicUsize>> {
        self.shares_memory.then(|| Arc::clone(&SHARED_MEMORY))
    }

    /// Stops a query that applies more rules than this. The rules must be compiled with `instrument`.
    pub fn max_steps(self, steps: u64) -> Limits {
        Limits { query: machine::Limits { steps: Some(steps), ..self.query }, ..self }
    }

    /// Stops a query that runs longer than this. A host function is never interrupted.
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits { query: machine::Limits { timeout: Some(timeout), ..self.query }, ..self }
    }

    /// Stops a query when the engine's heap, history and stack, and the result, need more bytes than this.
    pub fn max_memory(self, bytes: usize) -> Limits {
        Limits { query: machine::Limits { memory: bytes, ..self.query }, shares_memory: false }
    }

    /// Deletes the history after every so many steps, keeping what the query still needs.
    pub fn delete_every(self, steps: u64) -> Limits {
        Limits { query: machine::Limits { delete_every: Some(steps.max(1)), ..self.query }, ..self }
    }

    /// Deletes the history when the free share of the memory limit falls to this percentage.
    pub fn delete_below(self, percent: f64) -> Limits {
        Limits { query: machine::Limits { delete_below: Some(percent.clamp(0.0, 100.0)), ..self.query }, ..self }
    }
}
