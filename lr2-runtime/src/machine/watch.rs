//! Counting steps, telling an observer what happens, and noting where a query was when it stopped.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use super::{Machine, Pile, Stop};
use crate::signature::{Code, Sym};
use crate::term::Word;

/// How many slow polls are remembered.
const RECENT: usize = 64;
/// How many polls in a row are made slow in the hope of one that names a symbol.
const MOST_UNNAMED: usize = 4;
/// How long a query that is out of time may go on, to show what it is running.
const LINGER: Duration = Duration::from_millis(1);
/// Stands for the symbol at a poll that names none, and for the rule before the first step.
pub(super) const NOBODY: u32 = u32::MAX;

/// The symbol that each code works for, where that is not the code's own.
pub(crate) type Owners = &'static [(Code, Sym)];

/// A written rule, for the messages of queries that are stopped.
#[derive(Clone, Debug)]
pub struct Citation {
    pub rule: u32,
    pub root: Sym,
    /// `file:line`.
    pub place: Cow<'static, str>,
    pub text: Cow<'static, str>,
    /// Whether it makes several calls of the program's own symbols, which may repeat each other's work.
    pub branches: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LoopKind {
    Returns,
    NeedsItself,
    ContainsItself,
}

/// A loop that a table has found.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "driver"), allow(dead_code))]
pub(crate) struct Loop {
    pub kind: LoopKind,
    /// The text of a call that rewrites to `call`, or is it.
    pub entry: String,
    /// The text of a call within the loop, its symbol, and the rule that rewrote it.
    pub call: String,
    pub sym: Sym,
    pub rule: Option<u32>,
}

/// What instrumented code reports. Rules go by their numbers.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    Step(u32),
    /// The borrowed call and result of the latest step, from code that was built to show them.
    Equation(Word, Word),
    /// The rule's left side has matched, and a condition has failed.
    Failure(u32),
    Suspension,
    Race(Sym),
    /// A table has answered a call.
    Hit(Sym),
    /// A line about a table's classes.
    Line(&'a str),
}

/// It evaluates nothing, and no limit or race interrupts it.
pub type Observer = Box<dyn FnMut(&Machine, Event<'_>) + Send>;

/// What a query was doing when it was stopped.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "driver"), allow(dead_code))]
pub(crate) struct Scene {
    /// The symbols at the latest polls, with repeats.
    pub running: Vec<Sym>,
    /// At the limit of steps, the rule that would have passed it.
    pub rule: Option<u32>,
    pub found_loop: Option<Loop>,
    /// In bytes.
    pub stack: usize,
    pub heap: usize,
    pub table: usize,
    /// All that counted against the limit.
    pub memory: usize,
    /// See `Heap::census`. It is taken at a limit, if the query took much memory.
    pub nodes: Vec<(u32, usize)>,
    pub pile: Option<Pile>,
    pub owners: Owners,
}

#[derive(Default)]
pub(super) struct Watch {
    steps: Cell<u64>,
    /// The count of steps from which `step` takes its slow path, and the count that is the limit.
    slow_from: Cell<u64>,
    limit: Cell<u64>,
    observer: RefCell<Option<Observer>>,
    is_observed: Cell<bool>,
    /// While observed, the rule that is being tried or whose right side is being evaluated.
    rule: AtomicU32,
    recent: RefCell<Recent>,
    found_loop: Cell<Option<Loop>>,
    scene: RefCell<Scene>,
    citations: Cow<'static, [Citation]>,
    owners: Owners,
}

#[derive(Default)]
struct Recent {
    /// A ring.
    symbols: Vec<u32>,
    polls: usize,
    unnamed: usize,
    /// The size of the heap at the latest check of the limits.
    memory: usize,
    lingering_since: Option<Instant>,
}

impl Recent {
    fn keep_only_the_last(&mut self) {
        let last = self.polls.checked_sub(1).map(|polls| self.symbols[polls % RECENT]);
        self.symbols.clear();
        self.symbols.extend(last);
        self.polls = self.symbols.len();
    }
}

impl Watch {
    #[inline]
    pub fn begin(&self, limit: Option<u64>) {
        self.allow(0, limit);
        self.rule.store(NOBODY, Ordering::Relaxed);
        let mut recent = self.recent.borrow_mut();
        recent.symbols.clear();
        (recent.polls, recent.lingering_since) = (0, None);
    }

    #[inline]
    fn allow(&self, steps: u64, limit: Option<u64>) {
        self.steps.set(steps);
        self.limit.set(limit.unwrap_or(u64::MAX));
        self.slow_from.set(if self.is_observed.get() { 0 } else { self.limit.get().saturating_sub(RECENT as u64) });
    }

    #[inline]
    pub fn note_poll(&self, sym: Sym) {
        let mut recent = self.recent.borrow_mut();
        let place = recent.polls % RECENT;
        recent.polls += 1;
        match recent.symbols.get_mut(place) {
            Some(slot) => *slot = sym.0,
            None => recent.symbols.push(sym.0),
        }
    }

    /// Whether the next poll should be slow too, since the last few have named no symbol.
    pub fn wants_a_name(&self) -> bool {
        let mut recent = self.recent.borrow_mut();
        let is_unnamed = recent.polls.checked_sub(1).is_some_and(|last| recent.symbols[last % RECENT] == NOBODY);
        recent.unnamed = if is_unnamed { (recent.unnamed + 1) % MOST_UNNAMED } else { 0 };
        recent.unnamed != 0
    }

    /// Whether a query that must stop should poll once more first. One that grows has polled slowly
    /// all along, and its next poll may be far off.
    pub fn lingers(&self, reason: Option<&Stop>, memory: usize) -> bool {
        let mut recent = self.recent.borrow_mut();
        let is_steady = std::mem::replace(&mut recent.memory, memory) == memory;
        if reason != Some(&Stop::Timeout) || !is_steady {
            return false;
        }
        if recent.lingering_since.is_none() {
            recent.keep_only_the_last();
        }
        let since = *recent.lingering_since.get_or_insert_with(Instant::now);
        recent.polls < RECENT && since.elapsed() < LINGER
    }
}

impl Machine {
    pub fn with_owners(mut self, owners: Owners) -> Machine {
        self.watch.owners = owners;
        self
    }

    pub fn with_citations(mut self, citations: impl Into<Cow<'static, [Citation]>>) -> Machine {
        self.watch.citations = citations.into();
        self
    }

    /// Counts one application of the rule with this number.
    #[inline(always)]
    pub fn step(&self, rule: u32) {
        let steps = self.watch.steps.get();
        if steps >= self.watch.slow_from.get() {
            self.step_slowly(rule);
        }
        self.watch.steps.set(steps + 1);
    }

    #[cold]
    #[inline(never)]
    fn step_slowly(&self, rule: u32) {
        let left = self.watch.limit.get() - self.steps();
        self.resume_rule(rule);
        if left == 0 {
            self.stop(Stop::Steps);
        }
        if left == RECENT as u64 {
            self.watch.recent.borrow_mut().keep_only_the_last();
        }
        if left <= RECENT as u64 {
            self.poll_below.store(usize::MAX, Ordering::Relaxed);
        }
        self.report(Event::Step(rule));
    }

    /// The rule applications of the latest query.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.watch.steps.get()
    }

    #[inline(always)]
    pub fn report(&self, event: Event<'_>) {
        if self.is_observed() {
            self.report_slowly(event);
        }
    }

    #[cold]
    #[inline(never)]
    fn report_slowly(&self, event: Event<'_>) {
        if let Some(observer) = &mut *self.watch.observer.borrow_mut() {
            self.without_limits(|| observer(self, event));
        }
    }

    /// Reports the owned call and result of the latest step.
    pub fn report_equation(&self, call: Word, result: Word) {
        self.report(Event::Equation(call, result));
        self.release_all(&[call, result]);
    }

    #[inline(always)]
    pub(crate) fn is_observed(&self) -> bool {
        self.watch.is_observed.get()
    }

    /// Runs a call, after which time is again spent on the caller's rule.
    #[inline(always)]
    pub fn within_rule<R>(&self, call: impl FnOnce() -> R) -> R {
        let rule = self.present_rule();
        let result = call();
        self.resume_rule(rule);
        result
    }

    /// The rule that time is being spent on.
    #[inline(always)]
    pub fn present_rule(&self) -> u32 {
        self.watch.rule.load(Ordering::Relaxed)
    }

    /// Has time be spent on this rule from now on.
    #[inline(always)]
    pub fn resume_rule(&self, rule: u32) {
        self.watch.rule.store(rule, Ordering::Relaxed);
    }

    /// For a query that is about to be stopped.
    pub(crate) fn note_loop(&self, found: Loop) {
        self.watch.found_loop.set(Some(found));
    }

    pub(super) fn note_scene(&self, stop: &Stop, stack: usize, memory: usize) {
        let is_large = *stop == Stop::Memory || (matches!(stop, Stop::Steps | Stop::Timeout) && self.has_grown());
        let nodes = if is_large { self.census(self.entries.len() as u32) } else { Vec::new() };
        let in_heap = || self.pile_in(&nodes).filter(|_| self.heap_bytes() > memory / 4);
        let pile = (is_large && self.has_grown()).then(|| self.strategy.pile(self).or_else(in_heap)).flatten();
        let recent = self.watch.recent.borrow();
        self.watch.scene.replace(Scene {
            running: recent.symbols.iter().filter(|&&sym| sym != NOBODY).map(|&sym| Sym(sym)).collect(),
            rule: (*stop == Stop::Steps).then(|| self.present_rule()),
            found_loop: self.watch.found_loop.take(),
            stack,
            memory,
            heap: self.heap_bytes(),
            table: self.figures().iter().filter(|it| it.0 == "table_bytes").map(|it| it.1 as usize).sum(),
            nodes,
            pile,
            owners: self.watch.owners,
        });
    }
}

#[cfg_attr(not(feature = "driver"), allow(dead_code))]
impl Machine {
    pub fn set_observer(&self, observer: Option<Observer>) {
        self.watch.is_observed.set(observer.is_some());
        self.watch.observer.replace(observer);
    }

    /// Has no rule be charged for the time from now on.
    pub(crate) fn leave_rules(&self) {
        self.resume_rule(NOBODY);
    }

    /// Lets the running query take this many more steps, which nobody observes.
    pub(crate) fn go_on_unobserved(&self, steps: Option<u64>) {
        self.set_observer(None);
        self.watch.allow(0, steps);
    }

    /// The number of the rule that time is being spent on, for another thread to sample.
    pub(crate) fn running_rule(&self) -> &AtomicU32 {
        &self.watch.rule
    }

    pub(crate) fn citations(&self) -> &[Citation] {
        &self.watch.citations
    }

    /// That of the latest query, if it was stopped.
    pub(crate) fn take_scene(&self) -> Scene {
        self.watch.scene.take()
    }
}
