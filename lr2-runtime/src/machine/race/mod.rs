//! Fair evaluation of candidates, any of which may never end.
//!
//! A race evaluates one candidate directly, on the stack of the frame that opened it. That is all
//! that happens if the candidate ends within a slice of polls. Otherwise the other candidates are
//! started on fibers, and all fibers take turns. A candidate is abandoned once its contest no
//! longer lists it.
//!
//! Evaluation consumes a call's arguments, so while a race is open a shared call runs on copies
//! of them and is noted on its fiber's trail. Abandoning it leaves it as it was. Other references
//! in abandoned frames leak until the machine is reset.

mod fiber;
mod ration;
mod schedule;

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use self::fiber::{FiberId, Pause};
use self::schedule::Scheduler;
use super::context::Context;
use super::{Buffer, Event, Machine, Stop};
use crate::signature::{Code, Sym};
use crate::term::{FORWARD, PENDING, RUNNING, Word};

/// The polls that a candidate gets before any other is started.
const FIRST_SLICE: i64 = 128;
/// A fiber pays a poll for this much memory, so one that grows without end does not fill it.
const BYTES_PER_POLL: usize = 8;
/// Polls can lie far apart, as in arithmetic on huge numbers. A stretch this long is paid by the
/// clock if the heap changed size in it. Otherwise the process was most likely just not running.
const SLOW: Duration = Duration::from_millis(20);
const NANOS_PER_POLL: u128 = 16;

#[derive(Default)]
pub(super) struct Races {
    /// How many races have more than one candidate.
    live: Cell<usize>,
    /// The polls left in this slice.
    ticks: Cell<i64>,
    /// The size of the heap, and the time, up to which the running fiber has paid.
    paid: Cell<Option<(usize, Instant)>>,
    leaked: Cell<bool>,
    scheduler: RefCell<Scheduler>,
    ration: ration::Ration,
}

type RaceId = usize;

/// What a race is about: which rule of a symbol fires, from the place `first` on.
#[derive(Clone, Copy)]
pub(crate) struct Contest {
    pub sym: Sym,
    pub first: u32,
    /// Adds to its last argument the pending terms that the outcome still waits for, borrowed from
    /// the words before. It does not poll.
    pub candidates: fn(&Machine, Contest, &mut Vec<Word>, &mut Vec<Word>),
}

/// What the scheduler knows of an open race.
struct Record {
    contest: Contest,
    /// The contest's state, in a buffer that the owner leaves alone during `Race::advance`.
    words: NonNull<Vec<Word>>,
    owner: FiberId,
    /// The owner's count of open races, and the length of its trail, before this one.
    depth: usize,
    trail: usize,
    /// Where the owner goes on if its own candidate is abandoned.
    landing: Context,
    /// The candidate that the owner evaluates, owned.
    direct: Word,
    helpers: Vec<FiberId>,
    /// Names the frames above `landing`, for the scratch pool and the queue. It is 0 once closed.
    strand: u64,
    is_live: bool,
    is_queued: bool,
}

/// A race, which its owner advances until the contest is decided, and then closes.
#[derive(Default)]
pub(crate) struct Race(Option<RaceId>);

impl Race {
    /// Evaluates until some candidate has its value, starting with the one at `lead`. The result
    /// is false if that one lost.
    ///
    /// `candidates` are what `contest` has just found in `words`, with no poll since.
    pub fn advance(
        &mut self,
        m: &Machine,
        contest: Contest,
        words: &mut Buffer<'_>,
        candidates: &[Word],
        lead: usize,
    ) -> bool {
        let mut direct = candidates[if lead < candidates.len() { lead } else { lead % candidates.len() }];
        let mut is_helped = false;
        if let Some(id) = self.0 {
            let mut scheduler = m.races.scheduler.borrow_mut();
            if !scheduler.records[id].helpers.is_empty() {
                direct = scheduler.keep_helpers(m, id, candidates).next().unwrap_or(direct);
                is_helped = !scheduler.records[id].helpers.is_empty();
            }
        }
        direct = direct.dup();
        if candidates.len() == 1 && !is_helped {
            self.close(m);
            m.force_ref(direct);
            m.release(direct);
            return true;
        }
        if self.0.is_none() {
            m.report(Event::Race(contest.sym));
        }
        let outer = m.pool.owner.get();
        let id = m.races.scheduler.borrow_mut().enter(m, self.0, contest, words.share(), direct);
        self.0 = Some(id);
        let landing = Context::default();
        let mut won = false;
        let evaluate = || {
            m.races.scheduler.borrow_mut().records[id].landing = landing.clone();
            m.without_unwinding(|| _ = m.force_ref(direct));
            won = true;
        };
        // SAFETY: the body stays on this stack and does not unwind.
        unsafe { landing.save(0, evaluate) };
        m.pool.owner.set(outer);
        if !won {
            m.trim_stack();
        }
        m.release(direct);
        won
    }

    /// Abandons the candidates that are still running. No poll comes between `advance` and this,
    /// or the next `advance`.
    #[inline]
    pub fn close(&mut self, m: &Machine) {
        if let Some(id) = self.0.take() {
            m.races.scheduler.borrow_mut().close(m, id);
        }
    }
}

impl Races {
    #[inline(always)]
    pub(crate) fn is_open(&self) -> bool {
        self.live.get() != 0
    }

    /// Whether polls are counted.
    pub(crate) fn is_ticking(&self) -> bool {
        self.is_open() || self.ration.is_on()
    }

    /// Counts a poll, unless the slice is over.
    #[inline(always)]
    pub fn tick(&self) -> bool {
        self.ticks.set(self.ticks.get() - 1);
        self.ticks.get() > 0
    }

    /// Whether a candidate was abandoned since this was last asked.
    pub(crate) fn take_leaked(&self) -> bool {
        self.leaked.take()
    }

    /// Forgets the races of a query that has ended.
    pub fn finish(&self) {
        self.live.set(0);
        self.ration.forget();
        self.scheduler.borrow_mut().clear();
    }
}

impl Machine {
    /// Evaluates two borrowed suspended calls fairly, until either has its value.
    pub fn first_of(&self, calls: [Word; 2]) {
        let candidates = |_: &Machine, _: Contest, calls: &mut Vec<Word>, out: &mut Vec<Word>| {
            if calls.iter().all(|call| call.peek().is_none()) {
                out.extend_from_slice(calls);
            }
        };
        let (mut race, mut words) = (Race::default(), self.buffer());
        words.extend(calls);
        race.advance(self, Contest { sym: Sym(0), first: 0, candidates }, &mut words, &calls, 0);
        race.close(self);
    }

    fn set_live(&self, record: &mut Record, is_live: bool) {
        if std::mem::replace(&mut record.is_live, is_live) == is_live {
            return;
        }
        let live = self.races.live.get();
        self.races.live.set(if is_live { live + 1 } else { live - 1 });
        if live == 0 {
            self.races.ticks.set(FIRST_SLICE);
            self.races.paid.set(None);
            self.start_ticking();
        }
    }

    /// Lets another fiber run if the slice is over.
    pub(super) fn end_slice_if_due(&self) {
        let (heap, now) = (self.heap_bytes(), Instant::now());
        let mut polls: i64 = 1;
        if let Some((before, since)) = self.races.paid.replace(Some((heap, now)))
            && heap != before
        {
            polls += (heap.saturating_sub(before) / BYTES_PER_POLL) as i64;
            polls += if now - since > SLOW { ((now - since).as_nanos() / NANOS_PER_POLL) as i64 } else { 0 };
        }
        self.races.ticks.set(self.races.ticks.get() - polls);
        if self.races.ticks.get() <= 0 {
            self.end_ration(None);
            self.pause(Pause::Ready);
        }
    }

    /// Ends the present candidate for a reason that would end a query. That only happens once no
    /// other candidate can go on.
    pub(super) fn give_up(&self, reason: Stop) -> ! {
        self.end_ration(Some(&reason));
        if self.races.is_open() {
            self.races.scheduler.borrow_mut().current().failure = Some(reason.clone());
            self.pause(Pause::Failed);
        }
        self.stop_now(reason)
    }

    /// `update` for a call that may be abandoned, or that another fiber may be running.
    #[cold]
    #[inline(never)]
    pub(super) fn update_racing(&self, call: Word) -> Word {
        self.poll();
        while call.key() == RUNNING {
            if self.is_ahead() {
                self.cut_short();
                return call;
            }
            self.pause(Pause::Waits(call));
        }
        let key = call.key();
        if key == FORWARD {
            return call.field(0);
        }
        call.fields().iter().for_each(|arg| _ = arg.dup());
        call.set_key(RUNNING);
        self.races.scheduler.borrow_mut().current().trail.push((call, key));
        let value = self.call(Code(key & !PENDING), call.fields());
        self.races.scheduler.borrow_mut().current().trail.pop();
        self.release_all(call.fields());
        self.record(call, value)
    }
}
