//! Stopping a query from another thread.

use std::cell::RefCell;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Stop;

/// Stops the query that its machine is running, if there is one.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// Wakes the timer.
    bell: Condvar,
}

#[derive(Default)]
struct State {
    /// The address of the running machine's `poll_below`.
    target: Option<usize>,
    reason: Option<Stop>,
    deadline: Option<Instant>,
    /// When to ask for a poll that need not stop the query.
    reminder: Option<Instant>,
    /// When the timer will next look at the deadline unless it is woken.
    next_look: Option<Instant>,
    is_closed: bool,
}

impl State {
    fn next_event(&self) -> Option<Instant> {
        self.deadline.into_iter().chain(self.reminder).min()
    }

    fn raise(&mut self, reason: Stop) {
        if self.target.is_some() {
            self.reason.get_or_insert(reason);
            self.ask_for_poll();
        }
    }

    fn ask_for_poll(&self) {
        if let Some(target) = self.target {
            // SAFETY: `Machine::run` clears the target, under the lock, before it returns.
            unsafe { &*std::ptr::with_exposed_provenance::<AtomicUsize>(target) }.store(usize::MAX, Ordering::SeqCst);
        }
    }
}

impl Interrupt {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn raise(&self, reason: Stop) {
        self.state().raise(reason);
    }

    /// The timer's thread. It sleeps through any number of queries that end in time.
    fn keep_time(&self) {
        let mut state = self.state();
        while !state.is_closed {
            let now = Instant::now();
            if state.deadline.take_if(|deadline| *deadline <= now).is_some() {
                state.raise(Stop::Timeout);
            }
            if state.reminder.take_if(|reminder| *reminder <= now).is_some() {
                state.ask_for_poll();
            }
            // The query that woke it may be over, and the next one need not wake it again.
            state.next_look = state.next_event().or(state.next_look).filter(|time| *time > now);
            state = match state.next_look {
                Some(time) => self.0.bell.wait_timeout(state, time - now).unwrap_or_else(PoisonError::into_inner).0,
                None => self.0.bell.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}

/// A machine's own end of its interrupts.
#[derive(Default)]
pub(super) struct Alarm {
    interrupt: Interrupt,
    timer: RefCell<Option<JoinHandle<()>>>,
}

impl Alarm {
    pub fn interrupt(&self) -> Interrupt {
        self.interrupt.clone()
    }

    /// Whether a handle or a timer exists.
    #[inline]
    pub fn can_ring(&self) -> bool {
        Arc::strong_count(&self.interrupt.0) > 1
    }

    /// Lets interrupts and the timeout reach a query, until `clear`.
    pub fn set(&self, poll_below: &AtomicUsize, timeout: Option<Duration>) -> io::Result<()> {
        if timeout.is_some() {
            self.start_timer()?;
        }
        self.aim(poll_below, |state| state.deadline = timeout.and_then(|it| Instant::now().checked_add(it)));
        Ok(())
    }

    /// Makes a poll slow at this time, unless `clear` comes first or no thread can be had.
    pub fn remind(&self, poll_below: &AtomicUsize, time: Instant) {
        if self.start_timer().is_ok() {
            self.aim(poll_below, |state| state.reminder = Some(time));
        }
    }

    fn start_timer(&self) -> io::Result<()> {
        if self.timer.borrow().is_none() {
            let interrupt = self.interrupt();
            let builder = thread::Builder::new().name("lr2 timer".to_owned()).stack_size(64 << 10);
            self.timer.replace(Some(builder.spawn(move || interrupt.keep_time())?));
        }
        Ok(())
    }

    fn aim(&self, poll_below: &AtomicUsize, change: impl FnOnce(&mut State)) {
        let mut state = self.interrupt.state();
        state.target = Some(std::ptr::from_ref(poll_below).expose_provenance());
        change(&mut state);
        if state.next_event().is_some_and(|time| state.next_look.is_none_or(|look| look > time)) {
            state.next_look = state.next_event();
            self.interrupt.0.bell.notify_one();
        }
    }

    pub fn clear(&self) {
        let mut state = self.interrupt.state();
        (state.target, state.reason, state.deadline, state.reminder) = (None, None, None, None);
    }

    pub fn take(&self) -> Option<Stop> {
        self.interrupt.state().reason.take()
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        if let Some(timer) = self.timer.take() {
            self.interrupt.state().is_closed = true;
            self.interrupt.0.bell.notify_one();
            // The thread has nothing that can panic.
            let _ = timer.join();
        }
    }
}
