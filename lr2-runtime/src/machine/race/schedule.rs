//! Which fiber runs next, when a candidate is started, and abandoning those that have lost.
//!
//! The ready fiber that has had the fewest polls runs. Starting a candidate costs more polls the
//! more fibers there are, so a search that branches everywhere does not fill memory with them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ptr::NonNull;

use rustc_hash::FxHashSet;

use super::fiber::{Fiber, FiberId, MAIN, Occupants, Pause};
use super::{BYTES_PER_POLL, Contest, FIRST_SLICE, RaceId, Races, Record};
use crate::machine::Machine;
use crate::machine::context::Context;
use crate::term::{RUNNING, Word};

const LAST_SLICE: i64 = 4096;
/// A poll stands for as much time as arithmetic on so many words.
const WORDS_PER_POLL: usize = 16;
/// The polls that each fiber adds to the cost of starting another, or of a look at the waiting.
const PER_FIBER: i64 = 6;

#[derive(Default)]
pub(super) struct Scheduler {
    pub records: Vec<Record>,
    vacant_records: Vec<RaceId>,
    pub fibers: Vec<Fiber>,
    vacant_fibers: Vec<FiberId>,
    pub occupants: Occupants,
    pub running: FiberId,
    /// A fiber whose own candidate has just been abandoned.
    landed: Option<FiberId>,
    /// Service, ticket and fiber.
    ready: BinaryHeap<Reverse<(u64, u64, FiberId)>>,
    /// Ticket, fiber and the call that it waits for.
    waiting: Vec<(u64, FiberId, Word)>,
    /// Races that may have a candidate to start, with their strands.
    queue: VecDeque<(RaceId, u64)>,
    /// The queue is served from both ends: the oldest for fairness, the newest for speed.
    oldest_next: bool,
    /// The service of the fiber that was chosen last.
    clock: u64,
    slice: i64,
    /// Polls since a candidate was started, and since the waiting fibers were looked at.
    credit: i64,
    unwatched: i64,
    /// The last strand or ticket given out.
    serial: u64,
    candidates: Vec<Word>,
}

impl Machine {
    /// Charges the running candidate or ration, if there is one, for arithmetic on `words` words that it
    /// is about to do. The others then catch up first. It polls.
    pub(crate) fn pay_ahead(&self, words: usize) {
        if self.races.is_ticking() {
            self.races.ticks.set(self.races.ticks.get() - (words / WORDS_PER_POLL).min(1 << 40) as i64);
        }
        self.poll();
    }
}

impl Races {
    /// Whether the scheduler is at work, so that the query cannot be stopped.
    pub(crate) fn is_scheduling(&self) -> bool {
        self.scheduler.try_borrow_mut().is_err()
    }
}

impl Scheduler {
    pub fn clear(&mut self) {
        if self.serial != 0 {
            *self = Scheduler::default();
        }
    }

    #[inline]
    pub fn current(&mut self) -> &mut Fiber {
        &mut self.fibers[self.running]
    }

    fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }

    /// Opens a race of the running fiber, or goes on with its innermost one.
    #[inline]
    pub fn enter(
        &mut self,
        m: &Machine,
        open: Option<RaceId>,
        contest: Contest,
        words: NonNull<Vec<Word>>,
        direct: Word,
    ) -> RaceId {
        if self.fibers.is_empty() {
            self.fibers.push(Fiber::default());
        }
        if !m.races.is_open() {
            (self.slice, self.credit) = (FIRST_SLICE, 0);
            (self.fibers[MAIN].slice, self.fibers[MAIN].service) = (0, self.clock);
        }
        let strand = self.next_serial();
        let id = open.unwrap_or_else(|| self.open(contest, words));
        let record = &mut self.records[id];
        (record.direct, record.strand, record.is_queued) = (direct, strand, false);
        let fiber = &mut self.fibers[self.running];
        fiber.announced = fiber.announced.min(record.depth);
        m.set_live(record, true);
        m.pool.owner.set(strand);
        id
    }

    #[inline]
    fn open(&mut self, contest: Contest, words: NonNull<Vec<Word>>) -> RaceId {
        let fiber = &mut self.fibers[self.running];
        let record = Record {
            contest,
            words,
            owner: self.running,
            depth: fiber.races.len(),
            trail: fiber.trail.len(),
            landing: Context::default(),
            direct: Word::NONE,
            helpers: Vec::new(),
            strand: 0,
            is_live: false,
            is_queued: false,
        };
        let id = self.vacant_records.pop().unwrap_or(self.records.len());
        match self.records.get_mut(id) {
            Some(vacant) => *vacant = record,
            None => self.records.push(record),
        }
        fiber.races.push(id);
        id
    }

    /// Closes the innermost race of the running fiber.
    #[inline]
    pub fn close(&mut self, m: &Machine, id: RaceId) {
        self.current().races.pop();
        let helpers = self.retire(m, id);
        if !helpers.is_empty() {
            self.abandon(m, helpers);
        }
    }

    /// Frees a record, and returns its helpers.
    #[inline]
    fn retire(&mut self, m: &Machine, id: RaceId) -> Vec<FiberId> {
        let record = &mut self.records[id];
        m.set_live(record, false);
        record.strand = 0;
        self.vacant_records.push(id);
        std::mem::take(&mut record.helpers)
    }

    /// Abandons these helpers, and all that help them.
    fn abandon(&mut self, m: &Machine, mut doomed: Vec<FiberId>) {
        while let Some(id) = doomed.pop() {
            self.unwind(m, id, 0, 0, &mut doomed);
            m.pool.abandon(self.fibers[id].strand);
            self.free_fiber(m, id);
        }
        // A call that is running no more must go to a fiber that waits for it before the next
        // short race can take it again.
        self.wake();
    }

    fn free_fiber(&mut self, m: &Machine, id: FiberId) {
        let fiber = &mut self.fibers[id];
        fiber.take_image(m);
        (fiber.ticket, fiber.failure) = (0, None);
        if let Some((_, candidate)) = fiber.task.take() {
            m.release(candidate);
        }
        if self.occupants[fiber.host - 1] == Some(id) {
            self.occupants[fiber.host - 1] = None;
        }
        self.vacant_fibers.push(id);
        if self.fibers.len() - self.vacant_fibers.len() == 1 {
            (1..m.stack_count()).for_each(|host| m.stack(host).shrink());
        }
    }

    /// Drops a paused fiber's races and running calls, past the first so many of each.
    fn unwind(&mut self, m: &Machine, id: FiberId, races: usize, trail: usize, doomed: &mut Vec<FiberId>) {
        m.races.leaked.set(true);
        for (call, key) in self.fibers[id].trail.drain(trail..) {
            call.set_key(key);
        }
        while self.fibers[id].races.len() > races
            && let Some(race) = self.fibers[id].races.pop()
        {
            m.pool.abandon(self.records[race].strand);
            doomed.extend(self.retire(m, race));
        }
    }

    /// Abandons the helpers of a race that are on none of these candidates, and returns the
    /// candidates that have no helper.
    pub(crate) fn keep_helpers<'c>(
        &mut self,
        m: &Machine,
        id: RaceId,
        candidates: &'c [Word],
    ) -> impl Iterator<Item = Word> + use<'c> {
        let mut helped: FxHashSet<Word> = FxHashSet::default();
        if !self.records[id].helpers.is_empty() {
            let wanted: FxHashSet<Word> = candidates.iter().copied().collect();
            let candidate = |&helper: &FiberId| self.fibers[helper].task.map_or(Word::NONE, |(_, word)| word);
            let (kept, doomed): (Vec<FiberId>, Vec<FiberId>) =
                self.records[id].helpers.iter().partition(|&helper| wanted.contains(&candidate(helper)));
            helped.extend(kept.iter().map(candidate));
            self.records[id].helpers = kept;
            if !doomed.is_empty() {
                self.abandon(m, doomed);
            }
        }
        candidates.iter().copied().filter(move |candidate| !helped.contains(candidate))
    }

    /// Asks a race's contest what it still waits for, abandons the rest, and returns a candidate
    /// that nothing has started.
    fn review(&mut self, m: &Machine, id: RaceId) -> Option<Word> {
        let mut candidates = std::mem::take(&mut self.candidates);
        let Record { contest, mut words, direct, owner, .. } = self.records[id];
        candidates.clear();
        // SAFETY: the owner is paused within `Race::advance`, which borrows the buffer.
        (contest.candidates)(m, contest, unsafe { words.as_mut() }, &mut candidates);
        self.credit -= 4 * candidates.len() as i64;
        let mut idle: Option<Word> = None;
        if candidates.contains(&direct) {
            idle = self.keep_helpers(m, id, &candidates).find(|&candidate| candidate != direct);
            let record = &mut self.records[id];
            m.set_live(record, idle.is_some() || !record.helpers.is_empty());
        } else {
            let mut doomed: Vec<FiberId> = Vec::new();
            self.unwind(m, owner, self.records[id].depth + 1, self.records[id].trail, &mut doomed);
            m.pool.abandon(self.records[id].strand);
            self.fibers[owner].context = self.records[id].landing.clone();
            self.abandon(m, doomed);
            // The owner runs next, as it does after its own candidate ends.
            self.landed = Some(owner);
        }
        self.candidates = candidates;
        idle
    }

    fn enqueue(&mut self, id: RaceId) {
        let record = &mut self.records[id];
        if record.is_live && !std::mem::replace(&mut record.is_queued, true) {
            self.queue.push_back((id, record.strand));
        }
        if self.queue.len() > 2 * self.records.len() + 64 {
            self.queue.retain(|&(id, strand)| self.records[id].strand == strand);
        }
    }

    fn dequeue(&mut self) -> Option<RaceId> {
        self.oldest_next = !self.oldest_next;
        loop {
            let (id, strand) = if self.oldest_next { self.queue.pop_front()? } else { self.queue.pop_back()? };
            if self.records[id].strand == strand && self.records[id].is_live {
                self.records[id].is_queued = false;
                return Some(id);
            }
        }
    }

    fn make_ready(&mut self, id: FiberId) {
        let ticket = self.next_serial();
        let fiber = &mut self.fibers[id];
        (fiber.ticket, fiber.service) = (ticket, fiber.service.max(self.clock));
        self.ready.push(Reverse((fiber.service, ticket, id)));
        if self.ready.len() > 2 * self.fibers.len() + 64 {
            self.ready.retain(|&Reverse((_, ticket, id))| self.fibers[id].ticket == ticket);
        }
    }

    /// Readies the fibers whose calls have stopped running.
    fn wake(&mut self) {
        self.unwatched = 0;
        let mut place: usize = 0;
        while let Some(&(ticket, id, call)) = self.waiting.get(place) {
            let counts = self.fibers[id].ticket == ticket;
            if counts && call.key() == RUNNING {
                place += 1;
                continue;
            }
            self.waiting.swap_remove(place);
            if counts {
                self.make_ready(id);
            }
        }
    }

    fn next_ready(&mut self) -> Option<FiberId> {
        loop {
            let Reverse((service, ticket, id)) = self.ready.pop()?;
            if self.fibers[id].ticket == ticket {
                self.clock = service;
                return Some(id);
            }
        }
    }

    fn start_cost(&self) -> i64 {
        FIRST_SLICE + PER_FIBER * (self.fibers.len() - self.vacant_fibers.len() - 1) as i64
    }

    fn add_helper(&mut self, race: RaceId, candidate: Word) -> FiberId {
        let id = self.vacant_fibers.pop().unwrap_or(self.fibers.len());
        if id == self.fibers.len() {
            self.fibers.push(Fiber::default());
        }
        let (strand, crowd) = (self.next_serial(), self.fibers.len() - self.vacant_fibers.len());
        let fiber = &mut self.fibers[id];
        fiber.surcharge = crowd / 16;
        fiber.task = Some((race, candidate.dup()));
        (fiber.strand, fiber.inner_strand, fiber.service) = (strand, strand, self.clock);
        (fiber.announced, fiber.slice, fiber.depth) = (0, 0, 0);
        self.records[race].helpers.push(id);
        id
    }

    /// Files the fiber that has just paused.
    fn file(&mut self, m: &Machine, why: Pause) {
        let (id, used): (FiberId, i64) = (self.running, (self.slice - m.races.ticks.get()).max(1));
        let fiber = &mut self.fibers[id];
        let depth = m.stack(fiber.host).top() - fiber.context.address();
        // The frames that were there before the first race are not that race's doing.
        let before = if id == MAIN && fiber.slice == 0 { depth } else { fiber.depth };
        let grown = depth.saturating_sub(before);
        fiber.depth = depth;
        fiber.service += used as u64 + (grown * (1 + fiber.surcharge) / BYTES_PER_POLL) as u64;
        self.credit = (self.credit + used + grown as i64).min(self.start_cost());
        self.unwatched += used;
        for depth in self.fibers[id].announced..self.fibers[id].races.len() {
            self.enqueue(self.fibers[id].races[depth]);
        }
        self.fibers[id].announced = self.fibers[id].races.len();
        match (why, self.fibers[id].task) {
            (Pause::Ready, _) => self.make_ready(id),
            (Pause::Waits(call), _) => {
                self.fibers[id].ticket = self.next_serial();
                self.waiting.push((self.fibers[id].ticket, id, call));
            }
            (Pause::Finished, Some((race, _))) => {
                self.records[race].helpers.retain(|&helper| helper != id);
                self.free_fiber(m, id);
                if self.review(m, race).is_some() {
                    self.enqueue(race);
                }
            }
            (Pause::Failed | Pause::Finished, _) => {}
        }
    }

    /// The fiber to run after the running one, and whether it is new. `None` if none can go on.
    pub fn choose(&mut self, m: &Machine, why: Pause) -> Option<(FiberId, bool)> {
        self.file(m, why);
        if self.unwatched >= PER_FIBER * self.waiting.len() as i64 {
            self.wake();
        }
        loop {
            if let Some(owner) = self.landed.take() {
                self.fibers[owner].ticket = 0;
                return Some((owner, false));
            }
            if self.credit < self.start_cost() || self.queue.is_empty() {
                if self.ready.is_empty() {
                    self.wake();
                }
                if let Some(id) = self.next_ready() {
                    return Some((id, false));
                }
            }
            if let Some(race) = self.dequeue() {
                if let Some(candidate) = self.review(m, race) {
                    self.credit -= self.credit.clamp(0, self.start_cost());
                    self.enqueue(race);
                    return Some((self.add_helper(race, candidate), true));
                }
            } else if self.ready.is_empty() {
                self.wake();
                return self.next_ready().map(|id| (id, false));
            }
        }
    }

    /// Slices grow, and pay for the frames that were copied back.
    pub(crate) fn begin_slice(&mut self, m: &Machine, id: FiberId, copied: usize) {
        self.running = id;
        let fiber = &mut self.fibers[id];
        fiber.failure = None;
        fiber.slice = (2 * fiber.slice).clamp(FIRST_SLICE, LAST_SLICE);
        self.slice = fiber.slice.max((copied / 256) as i64);
        m.races.ticks.set(self.slice);
    }
}
