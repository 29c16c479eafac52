//! Stopping a query from another thread.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::Stop;

/// Stops the query that its machine is running, if there is one.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// The address of the running machine's `poll_below`.
    target: Option<usize>,
    reason: Option<Stop>,
}

impl Interrupt {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn raise(&self, reason: Stop) {
        let mut state = self.state();
        if let Some(target) = state.target {
            state.reason.get_or_insert(reason);
            // SAFETY: `Machine::run` clears the target, under this lock, before it returns.
            unsafe { &*std::ptr::with_exposed_provenance::<AtomicUsize>(target) }.store(usize::MAX, Ordering::SeqCst);
        }
    }

    pub(super) fn aim(&self, target: Option<&AtomicUsize>) {
        *self.state() = State { target: target.map(|it| std::ptr::from_ref(it).expose_provenance()), reason: None };
    }

    pub(super) fn take(&self) -> Option<Stop> {
        self.state().reason.take()
    }
}

/// Raises a timeout unless it is dropped first.
pub(super) struct Alarm(Option<(Sender<()>, JoinHandle<()>)>);

impl Alarm {
    pub fn set(interrupt: Interrupt, after: Duration) -> std::io::Result<Alarm> {
        let (sender, receiver) = mpsc::channel::<()>();
        let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
            if receiver.recv_timeout(after) == Err(RecvTimeoutError::Timeout) {
                interrupt.raise(Stop::Timeout);
            }
        })?;
        Ok(Alarm(Some((sender, thread))))
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            // The thread has nothing that can panic.
            let _ = thread.join();
        }
    }
}
