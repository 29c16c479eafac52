//! Fibers, and the few stacks that they share.
//!
//! Any candidate may need a stack as large as memory, and there may be thousands of them. So
//! fibers take turns on a few stacks: one that must make room has its frames copied out, and back
//! to the same addresses before it runs again. No other fiber has pointers into them.

use std::mem::MaybeUninit;

use super::RaceId;
use super::schedule::Scheduler;
use crate::machine::context::Context;
use crate::machine::{Machine, Stop};
use crate::term::Word;

pub(super) type FiberId = usize;

/// The fiber that the query started on. It has stack 0 to itself.
pub(super) const MAIN: FiberId = 0;
/// How many stacks the other fibers share.
const HOSTS: usize = 4;

/// Why a fiber stops running.
#[derive(Clone, Copy)]
pub(super) enum Pause {
    Ready,
    /// For a call that is running.
    Waits(Word),
    Failed,
    Finished,
}

#[derive(Default)]
pub(super) struct Fiber {
    pub context: Context,
    /// The number of its stack.
    pub host: usize,
    /// Its frames, while another fiber has the stack.
    image: Vec<MaybeUninit<u8>>,
    /// The race that it helps, and its owned candidate.
    pub task: Option<(RaceId, Word)>,
    /// The races that it has open, outermost first, and how many of them the queue has seen.
    pub races: Vec<RaceId>,
    pub announced: usize,
    /// The shared calls that it is running, and the keys that they had.
    pub trail: Vec<(Word, u32)>,
    /// The strand of its outermost frames, and that of its innermost ones.
    pub strand: u64,
    pub inner_strand: u64,
    /// The polls that it has had, on the scheduler's clock.
    pub service: u64,
    pub slice: i64,
    /// The bytes of stack that it had when it last paused.
    pub depth: usize,
    /// How many times over it pays for stack. The more fibers it joined, the more, so that
    /// thousands of endless recursions take little more memory than a few.
    pub surcharge: usize,
    /// Which of its entries among the ready and the waiting fibers counts.
    pub ticket: u64,
    /// Why it cannot go on, if it has given up.
    pub failure: Option<Stop>,
}

/// By stack from 1 on, the fiber whose frames are on it.
pub(super) type Occupants = [Option<FiberId>; HOSTS];

impl Machine {
    /// Lets the scheduler choose a fiber, and returns when it chooses this one.
    #[inline(never)]
    pub(super) fn pause(&self, why: Pause) {
        let top = {
            let scheduler = self.races.scheduler.borrow_mut();
            if scheduler.running == MAIN { 0 } else { scheduler.fibers[MAIN].context.free_below() }
        };
        let (here, allowance) = (Context::default(), self.ahead.leave());
        // SAFETY: the main fiber is paused, so its stack is unused below its context, and
        // `dispatch` neither returns nor unwinds.
        unsafe { here.save(top, || self.without_unwinding(|| self.dispatch(here.clone(), why))) };
        self.ahead.restore(allowance);
    }

    /// Runs on the main fiber's stack, so that it may overwrite any other.
    #[inline(never)]
    fn dispatch(&self, context: Context, why: Pause) -> ! {
        let mut scheduler = self.races.scheduler.borrow_mut();
        scheduler.current().context = context;
        scheduler.current().inner_strand = self.pool.owner.get();
        let Some((id, is_new)) = scheduler.choose(self, why) else {
            let reason = scheduler.fibers.iter_mut().find_map(|it| it.failure.take()).unwrap_or(Stop::NoNormalForm);
            drop(scheduler);
            self.stop_now(reason)
        };
        if is_new {
            let Some(host) = scheduler.find_host(self) else {
                drop(scheduler);
                self.stop_now(Stop::Memory)
            };
            scheduler.fibers[id].host = host;
        }
        let Some(copied) = scheduler.move_in(self, id) else {
            drop(scheduler);
            self.stop_now(Stop::Memory)
        };
        scheduler.begin_slice(self, id, copied);
        let fiber = &scheduler.fibers[id];
        let (context, host, task) = (fiber.context.clone(), fiber.host, fiber.task);
        self.pool.owner.set(fiber.inner_strand);
        drop(scheduler);
        self.use_stack(host);
        self.races.paid.set(None);
        match task {
            Some((_, candidate)) if is_new => {
                let top = self.stack(host).top();
                // SAFETY: `move_in` has cleared the stack, and the body never comes back.
                unsafe { context.save(top, move || self.help(candidate)) };
                unreachable!("a finished fiber is not chosen")
            }
            // SAFETY: `move_in` has put the frames back where they were.
            _ => unsafe { context.resume() },
        }
    }

    #[inline(never)]
    fn help(&self, candidate: Word) {
        self.without_unwinding(|| _ = self.force_ref(candidate));
        self.pause(Pause::Finished);
    }
}

impl Scheduler {
    /// A vacant stack, or else the one that is least deep.
    fn find_host(&self, m: &Machine) -> Option<usize> {
        let vacant: Option<usize> = (1..=HOSTS).find(|&host| self.occupants[host - 1].is_none());
        vacant
            .filter(|&host| m.provide_stack(host))
            .or_else(|| (1..m.stack_count()).min_by_key(|&host| m.stack(host).bytes()))
    }

    /// Gives a fiber its stack, and returns the number of bytes of its own that were copied.
    /// `None` if there is no room for the frames that are in the way.
    fn move_in(&mut self, m: &Machine, id: FiberId) -> Option<usize> {
        let host = self.fibers[id].host;
        if id == MAIN || self.occupants[host - 1] == Some(id) {
            return Some(0);
        }
        let top = m.stack(host).top();
        let frames = |size: usize| std::ptr::with_exposed_provenance_mut::<MaybeUninit<u8>>(top - size);
        if let Some(other) = self.occupants[host - 1].replace(id) {
            let copied = top - self.fibers[other].context.address();
            m.has_room(copied).then_some(())?;
            // SAFETY: a paused fiber's frames lie between its context and the top of its stack.
            self.fibers[other].image = unsafe { std::slice::from_raw_parts(frames(copied), copied) }.to_vec();
            m.charge(copied as isize);
        }
        let image = self.fibers[id].take_image(m);
        // SAFETY: the image came from the top of this stack, which nothing else is using.
        unsafe { frames(image.len()).copy_from_nonoverlapping(image.as_ptr(), image.len()) };
        Some(image.len())
    }
}

impl Fiber {
    pub(crate) fn take_image(&mut self, m: &Machine) -> Vec<MaybeUninit<u8>> {
        m.charge(-(self.image.len() as isize));
        std::mem::take(&mut self.image)
    }
}
