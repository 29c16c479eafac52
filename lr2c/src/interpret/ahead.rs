//! Keeping the state of a loop evaluated, so that it does not pile up as suspended calls.
//!
//! A loop of tail calls that threads a state, or under which the heap grows, has its arguments evaluated in *rounds*. That
//! cannot change an answer: a round runs in a race against a timer, so work that is too long, too
//! large or has no normal form is abandoned, and its calls stay as they were. The symbol that was at
//! fault, such as the maker of an endless list, is then left alone for ever more rounds.

use std::cell::{Cell, RefCell};

use lr2_runtime::machine::Machine;
use lr2_runtime::signature::Code;
use lr2_runtime::term::Word;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Function, bit};
use crate::program::{Builtin, Sym};
use crate::trust::AsNode;

/// The turns of a loop between two rounds, unless they would take more than `STEPS`. Forcing the state
/// unfolds all those turns at once, so heavy ones must be few.
const INTERVAL: u32 = 64;
const STEPS: u64 = 512;
/// A round has the polls of at least this many turns.
const FEWEST_TURNS: u32 = 8;
/// The polls that a round may take for each turn, by whether the loop needs or threads the argument,
/// may need it, or cannot. The last is also the rate for a state that really grows.
const WANTED: u64 = 65_536;
const POSSIBLE: u64 = 1_024;
const UNUSED: u64 = 32;
/// The bytes that a round may add to the heap. Each fault of a symbol doubles this.
const GROWTH: usize = 256 << 10;
/// How many more bytes of heap and stack it may take before it is abandoned. A stack stays grown, so
/// what earlier rounds have added counts against this, down to the second figure.
const OVERRUN: usize = 8 << 20;
const LEAST_OVERRUN: usize = 256 << 10;
/// The KiB by which a state must outgrow twice its first settled size to count as really growing.
const REAL_GROWTH: u32 = 512;
/// Each fault makes a symbol wait this many times as long.
const BACK_OFF: u64 = 8;
/// Which cell of a barren list is remembered. Those before it may belong to the state around the list.
const LANDMARK: u32 = 16;
const POLLS_PER_LOOK: u64 = 64;

/// What one loop knows of itself. It is small, since every frame has one.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The turns until the next look, and between the last two.
    countdown: u32,
    interval: u32,
    /// The heap's KiB at the last look, and after the first round that found work. Either may be 0.
    last: u32,
    settled: u32,
}

impl Pace {
    pub const START: Pace = Pace { countdown: INTERVAL / 2, interval: INTERVAL / 2, last: 0, settled: 0 };

    /// Counts a turn, and says whether to look at the heap.
    #[inline(always)]
    pub fn is_due(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown == 0
    }
}

#[derive(Clone, Copy, Default)]
struct Faults {
    count: u32,
    /// The round from which the symbol is tried again.
    until: u64,
}

pub struct Ahead {
    /// Those of a round's work and of its timer.
    codes: [Code; 2],
    rounds: Cell<u64>,
    /// The bytes of stack that this query's rounds have added.
    stack: Cell<usize>,
    faults: RefCell<FxHashMap<Code, Faults>>,
    /// The addresses of cells in long lists whose makers are at fault, so that no round walks them
    /// again. An address that is used anew only makes a round miss some work.
    barren: RefCell<FxHashSet<Word>>,
    round: Round,
}

/// The round in progress.
#[derive(Default)]
struct Round {
    is_on: Cell<bool>,
    /// The loop's, for the message at a limit.
    sym: Cell<u32>,
    /// Whether the arguments of a call come before the call. That takes a long chain apart from its
    /// oldest end, where forcing the newest would unfold every link at once.
    is_bottom_up: Cell<bool>,
    /// The call that is being evaluated, or was last.
    latest: Cell<Option<Code>>,
    /// Whether the timer has asked it to stop, and whether a symbol has been blamed for that.
    is_over: Cell<bool>,
    has_blamed: Cell<bool>,
    /// Whether that was for its size.
    is_too_large: Cell<bool>,
    evaluated: Cell<u64>,
    visited: Cell<u64>,
}

impl Ahead {
    pub fn new(codes: [Code; 2]) -> Ahead {
        Ahead {
            codes,
            rounds: Cell::new(0),
            stack: Cell::new(0),
            faults: RefCell::default(),
            barren: RefCell::default(),
            round: Round::default(),
        }
    }

    pub fn begin_query(&self) {
        self.round.is_on.set(false);
        self.stack.set(0);
        self.faults.borrow_mut().clear();
        self.barren.borrow_mut().clear();
    }

    /// Looks at a loop whose next call has these arguments, which it leaves in their places.
    #[cold]
    #[inline(never)]
    pub fn look(&self, m: &Machine, pace: Pace, function: &Function, args: &[Word]) -> Pace {
        let size = || (m.used_bytes() >> 10).clamp(1, u32::MAX as usize) as u32;
        let wait = |interval: u32, settled: u32| Pace { countdown: interval, interval, last: size(), settled };
        let limits = m.limits();
        if limits.exact_steps || limits.steps.is_some() || self.round.is_on.get() {
            return wait(u32::MAX, 0);
        }
        // Free cells can hide the growth of a state for a long time.
        let is_growing = pace.settled != 0 || (pace.last != 0 && size() > pace.last);
        let is_due =
            |&(index, arg): &(usize, &Word)| !arg.is_normal() && (is_growing || function.threaded & bit(index) != 0);
        if !is_growing && !args.iter().enumerate().any(|it| is_due(&it)) {
            return wait(pace.interval, 0);
        }
        let really_grows = pace.settled != 0 && size().saturating_sub(REAL_GROWTH) / 2 > pace.settled;
        let round = &self.round;
        round.sym.set(function.sym.0);
        round.evaluated.set(0);
        round.visited.set(0);
        round.is_bottom_up.set(pace.settled == 0 || round.is_over.get());
        self.rounds.set(self.rounds.get() + 1);
        if self.faults.borrow().values().any(|it| it.until == self.rounds.get()) {
            self.barren.borrow_mut().clear();
        }
        let (mut is_fresh, steps) = (pace.settled == 0, m.steps());
        for (index, &arg) in args.iter().enumerate().filter(is_due) {
            let rate = match bit(index) {
                own if really_grows || function.unused & own != 0 => UNUSED,
                own if (function.likely | function.threaded) & own != 0 => WANTED,
                _ => POSSIBLE,
            };
            let spare = limits.memory.saturating_sub(m.memory()) / 4;
            self.race(m, arg, rate * u64::from(pace.interval.max(FEWEST_TURNS)), spare);
            is_fresh |= round.has_blamed.get();
        }
        // Walking what stays unevaluated must not cost more than the loop does.
        let idle = round.visited.get().saturating_sub(16 * round.evaluated.get()).min(1 << 30) as u32;
        let fitting = (STEPS * u64::from(pace.interval) / (m.steps() - steps).max(1)).clamp(1, INTERVAL.into()) as u32;
        match round.evaluated.get() {
            0 => wait(pace.interval.saturating_mul(2).max(idle), 0),
            _ => wait(idle.max(fitting), if is_fresh { size() } else { pace.settled }),
        }
    }

    fn race(&self, m: &Machine, term: Word, polls: u64, spare: usize) {
        let round = &self.round;
        let doublings =
            self.faults.borrow().values().filter(|it| it.until <= self.rounds.get()).map(|it| it.count).max();
        let ceiling = m.used_bytes() + spare.min(GROWTH << doublings.unwrap_or(0).min(20));
        let (stack, overrun) = (m.stack_bytes(), spare.min(OVERRUN).saturating_sub(self.stack.get()));
        let bounds =
            [polls as usize, ceiling, ceiling + stack + overrun.max(LEAST_OVERRUN)].map(|it| Word::int(it as i64));
        let calls = [m.suspend(self.codes[0], &[term.dup()]), m.suspend(self.codes[1], &bounds)];
        [&round.is_over, &round.has_blamed, &round.is_too_large].iter().for_each(|flag| flag.set(false));
        round.latest.set(None);
        round.is_on.set(true);
        m.without_fuel(|| m.first_of(calls));
        self.stack.set((self.stack.get() + m.stack_bytes()).saturating_sub(stack));
        round.is_on.set(false);
        if round.is_too_large.get() || calls[0].peek().is_none() {
            self.blame(round.latest.get());
        }
        m.release_all(&calls);
    }

    fn blame(&self, code: Option<Code>) {
        if let Some(code) = code.filter(|_| !self.round.has_blamed.replace(true)) {
            let mut faults = self.faults.borrow_mut();
            let Faults { count, until } = faults.entry(code).or_default();
            *count += 1;
            *until = self.rounds.get().saturating_add(BACK_OFF.saturating_pow(*count));
        }
    }

    /// The timer. Past the polls or the first size it asks the work to stop, and past twice the polls
    /// or the second size it wins the race.
    pub fn time(&self, m: &Machine, bounds: [Word; 3]) -> Word {
        let [polls, soft, hard] = bounds.map(|it| it.as_int().unwrap_or_default() as u64);
        for spent in (0..2 * polls).step_by(POLLS_PER_LOOK as usize) {
            let size = m.used_bytes() as u64;
            self.round.is_over.set(self.round.is_over.get() || spent >= polls || size > soft);
            self.round.is_too_large.set(self.round.is_too_large.get() || size > soft);
            if size + m.stack_bytes() as u64 > hard {
                break;
            }
            (0..POLLS_PER_LOOK).for_each(|_| m.poll_in(Sym(self.round.sym.get())));
        }
        self.round.is_over.set(true);
        Word::FALSE
    }

    /// The work, on an owned term.
    pub fn work(&self, m: &Machine, term: Word) -> Word {
        self.settle(m, term, &mut m.scratch(FxHashSet::default()));
        m.release(term);
        Word::TRUE
    }

    /// Evaluates what it may of a term that the caller keeps alive, and returns whether it is then a
    /// normal form. `seen` holds the addresses of terms that are not, so that a shared one is walked once.
    fn settle(&self, m: &Machine, root: Word, seen: &mut FxHashSet<Word>) -> bool {
        let round = &self.round;
        // The last call that was evaluated along the last arguments, and how many were.
        let (mut maker, mut made) = (None, 0);
        let (mut term, mut is_normal) = (root.dup(), true);
        let (mut length, mut landmark) = (0, Word::NONE);
        while !term.is_normal() {
            m.poll_in(Sym(round.sym.get()));
            round.visited.set(round.visited.get() + 1);
            if round.is_over.get() || seen.contains(&term) || self.barren.borrow().contains(&term) {
                is_normal = false;
                break;
            }
            if let Some(code) = term.suspended_code() {
                if round.is_bottom_up.get() {
                    self.settle_arguments(m, term, code, seen);
                }
                let is_shunned = self.faults.borrow().get(&code).is_some_and(|it| it.until > self.rounds.get());
                // A call that holds no node holds on to no history.
                let is_light = term.suspended_code().is_some() && !term.fields().iter().any(|it| it.is_node());
                if !is_shunned && !is_light && !round.is_over.get() {
                    (maker, made) = (Some(code), made + 1);
                    round.latest.set(maker);
                    m.release(m.force(term.dup()));
                    round.evaluated.set(round.evaluated.get() + 1);
                }
            }
            let next = match term.peek() {
                None => Word::NONE,
                Some(value) if value != term => value,
                Some(_) => {
                    length += 1;
                    if length == LANDMARK {
                        landmark = term;
                    }
                    let view = m.view(term);
                    for index in 0..view.arity.saturating_sub(1) {
                        is_normal &= self.settle_copy(m, view.arg(index), seen);
                    }
                    view.arity.checked_sub(1).map_or(Word::TRUE, |last| view.arg(last))
                }
            };
            is_normal &= next != Word::NONE;
            m.release(std::mem::replace(&mut term, next.dup()));
        }
        m.release(term);
        if round.is_over.get() && made >= INTERVAL && !round.has_blamed.get() {
            self.blame(maker);
            self.barren.borrow_mut().insert(landmark);
        }
        if is_normal {
            // This evaluates nothing more, and marks the nodes.
            m.release(m.normalize(root.dup()));
        } else {
            seen.insert(root);
        }
        is_normal
    }

    /// Leaves out the branches of a choice, of which one may well be endless.
    fn settle_arguments(&self, m: &Machine, call: Word, code: Code, seen: &mut FxHashSet<Word>) {
        let is_choice = [Builtin::If, Builtin::And, Builtin::Or].iter().any(|it| it.sym().code() == code);
        let count = if is_choice { 1 } else { call.arity() };
        // Another candidate of an outer race may evaluate the call meanwhile.
        for index in (0..count).take_while(|_| call.suspended_code().is_some()) {
            self.settle_copy(m, call.field(index), seen);
        }
    }

    /// `settle` for a field, which evaluation may replace.
    fn settle_copy(&self, m: &Machine, field: Word, seen: &mut FxHashSet<Word>) -> bool {
        let is_normal = self.settle(m, field.dup(), seen);
        m.release(field);
        is_normal
    }
}
