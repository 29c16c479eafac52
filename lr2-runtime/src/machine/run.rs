//! Running a query on its own stack, within its limits.

use std::cell::{Cell, Ref, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Machine;
use super::context::{Context, stack_pointer};
use super::interrupt::{Alarm, Interrupt};
use super::stack::Stack;
use crate::term::Heap;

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
    alarm: Alarm,
    /// Whether the alarm is set for this query.
    is_armed: Cell<bool>,
    pub charged: Cell<usize>,
    peak: Cell<usize>,
}

impl Machine {
    /// Runs `body` on a stack that only memory limits. Anything that evaluates runs inside this.
    ///
    /// If the query is stopped, the frames of `body` are abandoned without their destructors, and
    /// the machine is reset unless its strategy survives. So `body` should only borrow. A machine
    /// with no history is also reset after a race has abandoned a candidate, so no word is kept.
    #[inline]
    pub fn run<R>(&self, limits: &Limits, mut body: impl FnMut(&Machine) -> R) -> Result<R, Stop> {
        let top = self.begin(limits)?;
        let mut result = None;
        let work = || {
            let work = || {
                if !self.grounds_built.get() {
                    self.build_grounds();
                }
                result = Some(body(self));
            };
            self.without_unwinding(work);
        };
        // SAFETY: the stack is idle, and `work` catches every panic.
        unsafe { self.run.caller.save(top, work) };
        self.finish();
        let has_leaked = self.races.take_leaked();
        let Some(value) = result else { return Err(self.recover()) };
        if has_leaked && !self.keeps_history() {
            self.reset();
        }
        Ok(value)
    }

    /// Readies the machine for a query, and gives the top of its stack.
    fn begin(&self, limits: &Limits) -> Result<usize, Stop> {
        let run = &self.run;
        if run.running.get() {
            return Err(Stop::Failed("the engine is already running a query".to_owned()));
        }
        if run.stack_size.get() < limits.memory || run.stacks.borrow().is_empty() {
            self.replace_stacks(limits.memory)?;
        }
        let (top, floor) = run.stacks.borrow().first().map_or((0, 0), |stack| (stack.top(), stack.floor()));
        run.host.set(0);
        run.floor.set(floor);
        run.limits.replace(limits.clone());
        run.steps.set(0);
        run.peak.set(0);
        run.watch_steps.set(if self.is_tracing() { 0 } else { limits.steps.unwrap_or(u64::MAX) });
        // A small query need not take a slow poll at all.
        let is_due = limits.delete_every.is_some() || limits.delete_below.is_some() || self.memory() > limits.memory;
        self.poll_below.store(if is_due { usize::MAX } else { floor }, Ordering::Relaxed);
        run.is_armed.set(limits.timeout.is_some() || run.alarm.can_ring());
        if run.is_armed.get() {
            let set = run.alarm.set(&self.poll_below, limits.timeout);
            set.map_err(|error| Stop::Failed(format!("cannot start the timer: {error}")))?;
        }
        std::ptr::from_ref(self).expose_provenance();
        run.running.set(true);
        Ok(top)
    }

    /// Says why the query was stopped, and makes the machine sound again.
    #[cold]
    fn recover(&self) -> Stop {
        let stop = self.run.stop.take().unwrap_or(Stop::Cancelled);
        if !self.strategy.survives(&stop) {
            self.reset();
        }
        stop
    }

    /// Whether a reset would lose more than a cache.
    pub(crate) fn keeps_history(&self) -> bool {
        self.strategy.has_history() || self.residents.iter().any(|it| it.has_history())
    }

    #[cold]
    fn replace_stacks(&self, memory: usize) -> Result<(), Stop> {
        self.run.stacks.take();
        self.run.stack_size.set(memory);
        if self.provide_stack(0) { Ok(()) } else { Err(Stop::Memory) }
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
        self.run.running.set(false);
        if self.run.is_armed.get() {
            self.run.alarm.clear();
        }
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
        if let Some(reason) = self.run.alarm.take() {
            self.stop(reason);
        }
        self.reserve(0);
        if self.races.is_open() {
            self.end_slice_if_due();
        }
    }

    /// For frames that must not be abandoned, in place of a poll: pays for the stack down to this one,
    /// and gives the address at which to ask again.
    pub(crate) fn reach_stack(&self) -> Result<usize, Stop> {
        let stack = self.stack(self.run.host.get());
        if stack_pointer() < stack.floor() {
            stack.reach(stack_pointer()).then_some(()).ok_or(Stop::Memory)?;
            self.reason_to_stop(0).map_or(Ok(()), Err)?;
        }
        Ok(stack.floor())
    }

    /// For the same frames, which hold `bytes` of their own: the limit that has been reached, if any.
    pub(crate) fn reason_to_stop(&self, bytes: usize) -> Option<Stop> {
        let is_full = self.memory().saturating_add(bytes) > self.run.limits.borrow().memory;
        self.run.alarm.take().or(is_full.then_some(Stop::Memory))
    }

    /// What the heap does when the system refuses it memory.
    pub(super) fn exhausted(heap: &Heap) -> ! {
        // SAFETY: a heap is the first field of its machine, which `begin` has exposed.
        let m: &Machine = unsafe { &*std::ptr::with_exposed_provenance(std::ptr::from_ref(heap).addr()) };
        m.stop_now(Stop::Memory)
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

    /// A handle that can stop the queries that start from now on.
    pub fn interrupt(&self) -> Interrupt {
        self.run.alarm.interrupt()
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
