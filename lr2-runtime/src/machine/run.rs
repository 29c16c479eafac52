//! Running a query on its own stack, within its limits.

use std::cell::{Cell, Ref, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::Machine;
use super::context::{Context, stack_pointer};
use super::interrupt::{Alarm, Interrupt};
use super::stack::Stack;
use super::watch::NOBODY;
use crate::signature::Sym;
use crate::term::{Heap, Word};

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Steps,
    Timeout,
    Memory,
    Cancelled,
    /// A table has shown that evaluating it runs into a loop.
    NoNormalForm,
    /// It needs this call, which is stuck and denied. The word does not outlast the query.
    Stuck(Word),
    /// A host function failed, or something panicked.
    Failed(String),
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub steps: Option<u64>,
    pub timeout: Option<Duration>,
    /// Bytes of heap, history and stack together.
    pub memory: usize,
    /// Whether all else that the process gains counts too: see `gauge`.
    pub bounds_process: bool,
    /// Deletes the history after this many steps.
    pub delete_every: Option<u64>,
    /// Deletes the history when the free share of `memory` falls to this percentage.
    pub delete_below: Option<f64>,
    /// Has a table show its classes after each step.
    pub trace_classes: bool,
    /// Forbids the interpreter any step that the answer may not need, so that steps can be counted.
    pub exact_steps: bool,
    /// Gives the text of a borrowed term. With it, a table says which call loops.
    pub sketch: Option<fn(&Machine, Word) -> String>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: None,
            timeout: None,
            memory: 4 << 30,
            bounds_process: false,
            delete_every: None,
            delete_below: None,
            trace_classes: false,
            exact_steps: false,
            sketch: None,
        }
    }
}

/// The `poll_below` that sends every poll to count a tick of a race, and to do no more.
const TICKING: usize = usize::MAX - 1;

#[derive(Default)]
pub(super) struct Run {
    limits: RefCell<Limits>,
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
}

impl Machine {
    /// Runs `body` on a stack that only memory limits. Anything that evaluates runs inside this.
    ///
    /// If the query is stopped, the frames of `body` are abandoned without their destructors, and
    /// the machine is reset unless its strategy survives. So `body` should only borrow. A machine
    /// with no history may be reset before or after any query, so no word is kept.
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
        let Some(value) = result else { return Err(self.recover()) };
        self.finish();
        if self.races.take_leaked() && !self.keeps_history() {
            self.reset();
        }
        Ok(value)
    }

    /// Like `run`, but a query that runs out of memory beside the table of earlier ones begins again
    /// without it, in the time that it has left.
    #[inline]
    pub(crate) fn run_with_room<R>(&self, limits: &Limits, mut body: impl FnMut(&Machine) -> R) -> Result<R, Stop> {
        let started = limits.timeout.map(|_| Instant::now());
        let mut shortened: Option<Limits> = None;
        loop {
            match self.run(shortened.as_ref().unwrap_or(limits), &mut body) {
                Err(Stop::Memory) if self.was_burdened() && shortened.is_none() => {}
                outcome => return outcome,
            }
            let timeout =
                limits.timeout.zip(started).map(|(timeout, started)| timeout.saturating_sub(started.elapsed()));
            shortened = Some(Limits { timeout, ..limits.clone() });
        }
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
        let is_short = self.open_budget(limits);
        let (top, floor) = run.stacks.borrow().first().map_or((0, 0), |stack| (stack.top(), stack.floor()));
        run.host.set(0);
        run.floor.set(floor);
        run.limits.replace(limits.clone());
        self.watch.begin(limits.steps);
        // A small query need not take a slow poll at all.
        let is_due = limits.delete_every.is_some() || limits.delete_below.is_some() || is_short;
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
        let (stack, memory) = (self.stack_bytes(), self.memory());
        self.finish();
        self.races.take_leaked();
        let stop = self.run.stop.take().unwrap_or(Stop::Cancelled);
        self.note_scene(&stop, stack, memory);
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

    /// Gives back the memory of the frames that there have been below this one.
    pub(super) fn trim_stack(&self) {
        if self.run.host.get() == 0 {
            let stack = self.stack(0);
            stack.shrink_to(stack_pointer());
            self.run.floor.set(stack.floor());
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
        self.close_budget();
        self.run.stacks.borrow().iter().for_each(Stack::shrink);
        self.ahead.leave();
        self.races.finish();
        self.pool.finish();
    }

    /// Ends the running query. A candidate of a race that runs into a loop or is stuck only ends itself.
    #[cold]
    pub fn stop(&self, reason: Stop) -> ! {
        if matches!(reason, Stop::NoNormalForm | Stop::Stuck(_)) { self.give_up(reason) } else { self.stop_now(reason) }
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
        self.poll_in(Sym(NOBODY));
    }

    /// Like `poll`, and as fast, in the code of a symbol that the message at a limit may name.
    #[inline(always)]
    pub fn poll_in(&self, sym: Sym) {
        if self.must_poll() {
            self.poll_slowly(sym);
        }
    }

    /// Runs `body`, which evaluates nothing, with no limit to stop it and no race to pause it.
    pub(crate) fn without_limits<R>(&self, body: impl FnOnce() -> R) -> R {
        let was_running = self.run.running.replace(false);
        let result = body();
        self.run.running.set(was_running);
        result
    }

    #[inline(always)]
    pub(super) fn must_poll(&self) -> bool {
        stack_pointer() < self.poll_below.load(Ordering::Relaxed)
    }

    #[cold]
    #[inline(never)]
    fn poll_slowly(&self, sym: Sym) {
        let is_tick = self.poll_below.load(Ordering::Relaxed) == TICKING && stack_pointer() >= self.run.floor.get();
        if !(is_tick && self.races.tick()) {
            self.watch.note_poll(sym);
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
        self.poll_below.store(if self.races.is_ticking() { TICKING } else { self.run.floor.get() }, Ordering::SeqCst);
        let reason = self.run.alarm.take();
        match (self.watch.lingers(reason.as_ref(), self.heap_bytes()), reason) {
            (true, Some(reason)) => self.interrupt().raise(reason),
            (false, Some(reason)) => self.stop(reason),
            (_, None) => {}
        }
        // Work that may not be needed must leave the memory to work that is.
        if self.is_ahead() && self.stack_bytes() > self.budget.limit() / 4 {
            self.ahead.drain();
        }
        self.look_if_grown();
        self.measure_if_due(0);
        self.reserve(0);
        self.allow_growth(self.budget.margin());
        if self.races.is_ticking() {
            self.end_slice_if_due();
        } else if self.watch.wants_a_name() {
            self.poll_below.store(usize::MAX, Ordering::Relaxed);
        }
    }

    /// Evaluates for frames that must not be abandoned, and are in no race. If the query is stopped
    /// meanwhile, this returns, and they must touch no word and stop it again once they have returned.
    pub(crate) fn shielded<R>(&self, mut work: impl FnMut() -> R) -> Result<R, Stop> {
        let (outer, mut result) = (self.run.caller.clone(), None);
        // SAFETY: the work stays on this stack, and its panics are caught.
        unsafe { self.run.caller.save(0, || self.without_unwinding(|| result = Some(work()))) };
        self.run.caller.set(outer);
        result.ok_or_else(|| self.run.stop.take().unwrap_or(Stop::Cancelled))
    }

    /// An address above which the stack is paid for.
    #[inline(always)]
    pub(crate) fn stack_floor(&self) -> usize {
        self.run.floor.get()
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
        self.run.alarm.take().or_else(|| (!self.has_room(bytes)).then_some(Stop::Memory))
    }

    /// See `Heap::new`.
    pub(super) fn overgrown(heap: &Heap) {
        Machine::of(heap).check_growth();
    }

    pub(super) fn exhausted(heap: &Heap) -> ! {
        Machine::of(heap).stop_now(Stop::Memory)
    }

    fn of(heap: &Heap) -> &Machine {
        // SAFETY: a heap is the first field of its machine, which `begin` has exposed.
        unsafe { &*std::ptr::with_exposed_provenance(std::ptr::from_ref(heap).addr()) }
    }

    #[inline]
    pub(super) fn is_running(&self) -> bool {
        self.run.running.get()
    }

    /// Has the first poll after this time check the limits, if a timer can be had.
    pub(super) fn poll_at(&self, time: Instant) {
        self.run.is_armed.set(true);
        self.run.alarm.remind(&self.poll_below, time);
    }

    #[inline]
    pub fn stack_bytes(&self) -> usize {
        self.run.stacks.borrow().iter().map(Stack::bytes).sum()
    }

    /// Gives back the memory of the stacks, which are all idle.
    pub(super) fn empty_stacks(&self) {
        let mut stacks = self.run.stacks.borrow_mut();
        stacks.truncate(1);
        stacks.iter().for_each(Stack::empty);
    }

    /// The limits of the latest query.
    pub fn limits(&self) -> Limits {
        self.run.limits.borrow().clone()
    }

    /// A handle that can stop the queries that start from now on.
    pub fn interrupt(&self) -> Interrupt {
        self.run.alarm.interrupt()
    }
}

fn panic_message(payload: &(dyn std::any::Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied();
    text.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("a panic").to_owned()
}
