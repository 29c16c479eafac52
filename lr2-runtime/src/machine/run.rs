//! Running a query on its own stack, within its limits.

use std::cell::{Cell, Ref, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Machine;
use super::context::{Context, stack_pointer};
use super::interrupt::{Alarm, Interrupt};
use super::stack::Stack;

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Steps,
    Timeout,
    Memory,
    Cancelled,
    /// The table proved that there is none.
    NoNormalForm,
    /// A host function failed, or something panicked.
    Failed(String),
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub steps: Option<u64>,
    pub timeout: Option<Duration>,
    /// Bytes of heap, history and stack together.
    pub memory: usize,
    /// Deletes the history after this many steps.
    pub delete_every: Option<u64>,
    /// Deletes the history when the free share of `memory` falls to this percentage.
    pub delete_below: Option<f64>,
    /// Has a table show its classes after each step.
    pub trace_classes: bool,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: None,
            timeout: None,
            memory: 4 << 30,
            delete_every: None,
            delete_below: None,
            trace_classes: false,
        }
    }
}

/// The `poll_below` that sends every poll to count a tick of a race, and to do no more.
const TICKING: usize = usize::MAX - 1;

/// Receives each line of a trace.
pub type Tracer = Box<dyn FnMut(&str) + Send>;

#[derive(Default)]
pub(super) struct Run {
    steps: Cell<u64>,
    /// The count of steps past which `step` takes its slow path.
    watch_steps: Cell<u64>,
    limits: RefCell<Limits>,
    tracer: RefCell<Option<Tracer>>,
    /// The query's own stack, then those of fibers, and the memory limit that they were made for.
    stacks: RefCell<Vec<Stack>>,
    stack_size: Cell<usize>,
    /// The stack in use, and its floor.
    host: Cell<usize>,
    floor: Cell<usize>,
    caller: Context,
    running: Cell<bool>,
    stop: Cell<Option<Stop>>,
    interrupt: Interrupt,
    pub charged: Cell<usize>,
    peak: Cell<usize>,
}

impl Machine {
    /// Runs `body` on a stack that only memory limits. Anything that evaluates runs inside this.
    ///
    /// If the query is stopped, the frames of `body` are abandoned without their destructors, and
    /// the machine is reset unless its strategy survives. So `body` should only borrow. A machine
    /// with no history is also reset after a race has abandoned a candidate, so no word is kept.
    pub fn run<R>(&self, limits: &Limits, mut body: impl FnMut(&Machine) -> R) -> Result<R, Stop> {
        let run = &self.run;
        if run.running.get() {
            return Err(Stop::Failed("the engine is already running a query".to_owned()));
        }
        let top = self.prepare_stack(limits.memory).ok_or(Stop::Memory)?;
        run.limits.replace(limits.clone());
        run.steps.set(0);
        run.peak.set(0);
        run.watch_steps.set(if self.is_tracing() { 0 } else { limits.steps.unwrap_or(u64::MAX) });
        self.build_grounds();
        self.poll_below.store(usize::MAX, Ordering::Relaxed);
        run.interrupt.aim(Some(&self.poll_below));
        let alarm = limits.timeout.map(|after| Alarm::set(run.interrupt.clone(), after)).transpose();

        let mut result: Option<R> = None;
        let guarded = || match panic::catch_unwind(AssertUnwindSafe(|| body(self))) {
            Ok(value) => result = Some(value),
            Err(payload) => run.stop.set(Some(Stop::Failed(panic_message(&*payload)))),
        };
        match &alarm {
            Ok(_) => {
                run.running.set(true);
                // SAFETY: the stack is idle, and `guarded` catches every panic.
                unsafe { run.caller.save(top, guarded) };
                run.running.set(false);
            }
            Err(error) => run.stop.set(Some(Stop::Failed(format!("cannot start the timer: {error}")))),
        }
        drop(alarm);
        self.finish();
        let leaked = self.races.take_leaked();
        match (run.stop.take(), result) {
            (None, Some(value)) => {
                if leaked && !self.keeps_history() {
                    self.reset();
                }
                Ok(value)
            }
            (stop, _) => {
                let stop = stop.unwrap_or(Stop::Cancelled);
                if !self.strategy.survives(&stop) {
                    self.reset();
                }
                Err(stop)
            }
        }
    }

    /// Whether a reset would lose more than a cache.
    fn keeps_history(&self) -> bool {
        self.strategy.has_history() || self.residents.iter().any(|it| it.has_history())
    }

    fn prepare_stack(&self, memory: usize) -> Option<usize> {
        if self.run.stack_size.get() < memory {
            self.run.stacks.take();
            self.run.stack_size.set(memory);
        }
        self.run.host.set(0);
        self.provide_stack(0).then(|| self.stack(0).top())
    }

    /// Whether the stack with this number exists, or is the next and could be made.
    pub(super) fn provide_stack(&self, host: usize) -> bool {
        let mut stacks = self.run.stacks.borrow_mut();
        if host == stacks.len() {
            stacks.extend(Stack::new(self.run.stack_size.get()));
        }
        host < stacks.len()
    }

    pub(super) fn stack(&self, host: usize) -> Ref<'_, Stack> {
        Ref::map(self.run.stacks.borrow(), |stacks| &stacks[host])
    }

    pub(super) fn stack_count(&self) -> usize {
        self.run.stacks.borrow().len()
    }

    /// Has polls watch the stack that is about to be used.
    pub(super) fn use_stack(&self, host: usize) {
        self.run.host.set(host);
        self.poll_below.store(usize::MAX, Ordering::Relaxed);
    }

    /// Gives back the memory of frames that were abandoned below this one.
    pub(super) fn trim_stack(&self) {
        if self.run.host.get() == 0 {
            self.stack(0).shrink_to(stack_pointer());
            self.use_stack(0);
        }
    }

    /// Has every poll count, from now until no race is open.
    #[inline]
    pub(super) fn start_ticking(&self) {
        let floor = self.run.floor.get();
        if self.poll_below.load(Ordering::Relaxed) == floor {
            // A failure means an interrupt, whose slow poll starts the ticking too.
            let _ = self.poll_below.compare_exchange(floor, TICKING, Ordering::Relaxed, Ordering::Relaxed);
        }
    }

    /// Runs `body`, and stops the query if it panics.
    #[inline]
    pub(super) fn without_unwinding(&self, body: impl FnOnce()) {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(body)) {
            let message = panic_message(&*payload);
            drop(payload);
            self.stop_now(Stop::Failed(message));
        }
    }

    fn finish(&self) {
        self.run.interrupt.aim(None);
        self.poll_below.store(0, Ordering::Relaxed);
        self.run.peak.set(self.peak_memory());
        self.run.stacks.borrow().iter().for_each(Stack::shrink);
        self.ahead.leave();
        self.races.finish();
        self.pool.finish();
    }

    /// Ends the running query. A candidate of a race that has no normal form only ends itself.
    #[cold]
    pub fn stop(&self, reason: Stop) -> ! {
        if reason == Stop::NoNormalForm { self.give_up(reason) } else { self.stop_now(reason) }
    }

    #[cold]
    pub(super) fn stop_now(&self, reason: Stop) -> ! {
        assert!(self.run.running.get(), "only a running query can be stopped");
        self.run.stop.set(Some(reason));
        // SAFETY: `run` is waiting in `save`.
        unsafe { self.run.caller.resume() }
    }

    /// Checks the stack, memory, time and cancellation. Every recursion and endless loop polls.
    ///
    /// During a race other candidates may run here, so to pending fields it is an evaluation.
    #[inline(always)]
    pub fn poll(&self) {
        if self.must_poll() {
            self.poll_slowly();
        }
    }

    #[inline(always)]
    pub(super) fn must_poll(&self) -> bool {
        stack_pointer() < self.poll_below.load(Ordering::Relaxed)
    }

    #[cold]
    #[inline(never)]
    fn poll_slowly(&self) {
        let is_tick = self.poll_below.load(Ordering::Relaxed) == TICKING && stack_pointer() >= self.run.floor.get();
        if !(is_tick && self.races.tick()) {
            self.check_limits();
        }
    }

    #[cold]
    #[inline(never)]
    fn check_limits(&self) {
        if !self.run.running.get() {
            return;
        }
        let host = self.run.host.get();
        if !self.stack(host).reach(stack_pointer()) {
            self.stop(Stop::Memory);
        }
        self.residents.iter().for_each(|it| it.tend(self));
        self.run.floor.set(self.stack(host).floor());
        self.poll_below.store(if self.races.is_open() { TICKING } else { self.run.floor.get() }, Ordering::SeqCst);
        if let Some(reason) = self.run.interrupt.take() {
            self.stop(reason);
        }
        self.reserve(0);
        if self.races.is_open() {
            self.end_slice_if_due();
        }
    }

    /// Stops the query unless `bytes` more would fit. Call it before one large allocation.
    pub fn reserve(&self, bytes: usize) {
        self.run.peak.set(self.peak_memory());
        let limit = self.run.limits.borrow().memory;
        if self.run.running.get() && self.memory().saturating_add(bytes) > limit {
            if self.memory() > limit { self.stop(Stop::Memory) } else { self.give_up(Stop::Memory) }
        }
    }

    /// Counts memory outside the heap, or with a negative number its return, until `reset`.
    pub fn charge(&self, bytes: isize) {
        self.run.charged.set(self.run.charged.get().saturating_add_signed(bytes));
        if bytes > 0 {
            self.poll_below.store(usize::MAX, Ordering::Relaxed);
        }
    }

    /// The bytes that count against `Limits::memory`.
    pub fn memory(&self) -> usize {
        let stack: usize = self.run.stacks.borrow().iter().map(Stack::bytes).sum();
        self.heap_bytes() + self.run.charged.get() + stack
    }

    /// The most that `memory` has been in the latest query.
    pub fn peak_memory(&self) -> usize {
        self.run.peak.get().max(self.memory())
    }

    /// The limits of the latest query.
    pub fn limits(&self) -> Limits {
        self.run.limits.borrow().clone()
    }

    pub fn interrupt(&self) -> Interrupt {
        self.run.interrupt.clone()
    }

    /// Counts one application of the rule with this number.
    #[inline(always)]
    pub fn step(&self, rule: u32) {
        let steps = self.run.steps.get();
        if steps >= self.run.watch_steps.get() {
            self.step_slowly(rule);
        }
        self.run.steps.set(steps + 1);
    }

    #[cold]
    #[inline(never)]
    fn step_slowly(&self, rule: u32) {
        if self.limits().steps.is_some_and(|limit| self.steps() >= limit) {
            self.stop(Stop::Steps);
        }
        if let Some(rule) = self.signature.rules.get(rule as usize) {
            self.trace(&format!("{}: {}", rule.place, rule.text));
        }
    }

    /// The rule applications of the latest query.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.run.steps.get()
    }

    pub fn set_tracer(&self, tracer: Option<Tracer>) {
        self.run.tracer.replace(tracer);
    }

    pub(crate) fn is_tracing(&self) -> bool {
        self.run.tracer.borrow().is_some()
    }

    pub fn trace(&self, line: &str) {
        if let Some(tracer) = &mut *self.run.tracer.borrow_mut() {
            tracer(line);
        }
    }
}

fn panic_message(payload: &(dyn std::any::Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied();
    text.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("a panic").to_owned()
}
