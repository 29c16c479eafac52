//! What one place in the code has learnt about doing its work ahead of need.
//!
//! From time to time a site suspends a few calls and watches whether they are forced or dropped.
//! It watches where its work is cut short too, since that work may force the very calls that it watches.
//! The fewer are dropped, the more fuel it may use. A loop's state is neither forced nor dropped until
//! the loop ends. It shows itself by running out of fuel again and again in the same frame, and gets
//! more until it catches up. A site whose work does not finish rests, for longer each time.

use std::cell::Cell;

use crate::term::Tally;

/// What the compiler knows of the calls at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlook {
    /// They are always suspended.
    Never,
    Unknown,
    /// They are needed unless something is stuck.
    Likely,
}

/// The fuel that takes about as long as suspending a call and forcing it.
const WORTH: i64 = 4;
/// The same for cutting work short and taking it up again.
const RESTART: i64 = 32;
pub(super) const MOST_FUEL: i64 = 1 << 18;
/// A stream that is made in longer pieces leaves the processor's cache.
const MOST_EARNED: i64 = 1 << 11;
/// With less fuel than this, work that is cut short costs more than it saves.
const LEAST_USEFUL: i64 = 64;
/// If more than one call in so many is dropped, no work is short enough to be worth doing ahead.
const DROPPED_OFTEN: u32 = 4;
const WATCHED: u32 = 24;
/// Older evidence is halved when there is more than this.
const REMEMBERED: u32 = 1024;
/// How many calls in a row must finish before the site works on its caller's fuel.
const STREAK: u32 = 32;
const LONGEST_REST: u32 = 1 << 12;
/// The `limit` of a site that must be asked each time.
const ASK: i64 = i64::MIN;

#[repr(C)]
pub(super) struct Site {
    /// Work that is already ahead, with no more fuel than this, makes the site's call directly.
    pub limit: Cell<i64>,
    /// How many calls to suspend without another thought.
    pub resting: Cell<u32>,
    /// How many calls to suspend and watch after those.
    watching: Cell<u32>,
    /// Whether to watch the next call that is cut short.
    watches_cut: Cell<bool>,
    pub grant: Cell<i64>,
    /// Watched calls, and how many of them were forced. The rest are dropped, or hold the tally.
    made: Cell<u32>,
    forced: Cell<u32>,
    pub tally: Tally,
    /// The fuel that a loop was found to need.
    boost: Cell<i64>,
    streak: Cell<u32>,
    rest: Cell<u32>,
    /// Where the stack was when it last ran out of fuel.
    frame: Cell<usize>,
    pub outlook: Outlook,
}

pub(super) enum Choice {
    Suspend,
    Watch,
    Run(i64),
}

impl Site {
    pub fn new(number: u32, outlook: Outlook) -> Site {
        let is_likely = outlook == Outlook::Likely;
        Site {
            limit: Cell::new(if is_likely { MOST_FUEL } else { ASK }),
            resting: Cell::new(0),
            watching: Cell::new(if is_likely { 0 } else { WATCHED }),
            watches_cut: Cell::new(false),
            grant: Cell::new(MOST_FUEL),
            made: Cell::new(0),
            forced: Cell::new(0),
            tally: Tally::new(number),
            boost: Cell::new(if is_likely { MOST_FUEL } else { 0 }),
            streak: Cell::new(0),
            rest: Cell::new(1),
            frame: Cell::new(0),
            outlook,
        }
    }

    #[inline]
    fn dropped(&self) -> u32 {
        self.made.get().saturating_sub(self.forced.get() + self.tally.holders())
    }

    #[inline]
    pub fn choose(&self) -> Choice {
        if self.limit.get() != ASK {
            return Choice::Run(self.grant.get());
        }
        self.reconsider()
    }

    #[inline(never)]
    fn reconsider(&self) -> Choice {
        if self.outlook == Outlook::Never {
            self.resting.set(u32::MAX);
            return Choice::Suspend;
        }
        if let Some(left) = self.watching.get().checked_sub(1) {
            self.watching.set(left);
            self.made.update(|made| made + 1);
            return Choice::Watch;
        }
        let dropped = self.dropped();
        if dropped > 0 {
            self.boost.set(0);
        }
        if dropped >= 2 && dropped > self.made.get() / DROPPED_OFTEN {
            self.resting.set(self.rest.replace((2 * self.rest.get() + 1).min(LONGEST_REST)));
            self.watching.set(1);
            return Choice::Suspend;
        }
        // Each dropped call wastes its fuel, and each that is needed and cut short wastes a restart.
        let needed = i64::from(self.forced.get()) + 1;
        let earned = if dropped == 0 { WORTH * needed } else { (RESTART * needed / i64::from(dropped)).isqrt() };
        let grant = earned.min(MOST_EARNED).max(self.boost.get()).clamp(WORTH, MOST_FUEL);
        self.grant.set(grant);
        self.limit.set(if self.outlook == Outlook::Likely && dropped == 0 { MOST_FUEL } else { grant });
        Choice::Run(grant)
    }

    /// If the call that is being cut short is to be watched, how many calls it stands for.
    pub fn watch_cut(&self) -> Option<u32> {
        self.watches_cut.take().then(|| {
            self.made.update(|made| made + 1);
            (self.grant.get().min(MOST_EARNED) / WORTH) as u32
        })
    }

    /// A watched call that stands for so many is being forced.
    pub fn witness(&self, weight: u32) {
        let weight = if self.made.get() < u32::MAX / 8 { weight } else { 0 };
        self.forced.update(|forced| forced + weight);
        self.made.update(|made| (made + weight).saturating_sub(1));
    }

    #[inline]
    pub fn finished(&self) {
        self.streak.update(|streak| streak.wrapping_add(1));
        if self.streak.get().is_multiple_of(STREAK) && self.limit.get() != ASK {
            self.rest.update(|rest| rest.div_ceil(2));
            if self.dropped() == 0 || self.streak.get() >= 8 * STREAK {
                self.limit.set(MOST_FUEL);
            }
        }
    }

    /// Its work was cut short at its full grant, in this frame.
    #[cold]
    pub fn ran_dry(&self, frame: usize) {
        let (grant, is_steady) = (self.grant.get(), self.frame.replace(frame) == frame);
        self.streak.set(0);
        self.limit.set(ASK);
        self.watches_cut.set(true);
        if grant < MOST_FUEL && self.dropped() == 0 && is_steady {
            self.boost.set(2 * grant);
        } else if grant == MOST_FUEL || grant < LEAST_USEFUL {
            // The first time, a loop must be able to show itself before its state has grown long.
            self.resting.set(self.rest.replace((2 * self.rest.get()).min(LONGEST_REST.max(grant as u32))) - 1);
            self.watching.update(|watching| watching.max(self.resting.get().min(2)));
        }
    }

    /// Watches some more calls, since the program may have changed its ways.
    pub fn review(&self) {
        if self.made.get() > REMEMBERED {
            let (forced, dropped) = (self.forced.get() / 2, self.dropped() / 2);
            self.forced.set(forced);
            self.made.set(forced + dropped + self.tally.holders());
        }
        self.streak.set(0);
        if self.outlook == Outlook::Unknown || self.dropped() > 0 {
            self.limit.set(ASK);
            self.watching.set(WATCHED);
        }
    }

    /// For when the heap is reset. The calls that are lost with it are no evidence.
    pub fn forget(&self) {
        self.made.update(|made| made.saturating_sub(self.tally.holders()));
        self.tally.forget();
    }
}
