//! What one place in the code has learnt about doing its work ahead of need.
//!
//! From time to time a site suspends a few calls and watches whether they are forced or dropped.
//! It watches where its work is cut short too, since that work may force the very calls that it watches.
//! The fewer are dropped, the more fuel it may use. A loop's state is neither forced nor dropped until
//! the loop ends. It shows itself by running out of fuel again and again in the same frames, and the site
//! doubles its fuel until it catches up. An endless term that is kept looks the same, but fills memory
//! or never catches up. Then the site rests, for longer each time.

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
    /// The site learns nothing, and gives a few units of fuel in turn. Work is then cut short at every point.
    Erratic,
}

/// The fuel that takes about as long as suspending a call and forcing it.
const WORTH: i64 = 4;
/// The same for cutting work short and taking it up again.
const RESTART: i64 = 32;
pub(super) const MOST_FUEL: i64 = 1 << 18;
/// A stream that is made in longer pieces leaves the processor's cache.
const MOST_EARNED: i64 = 1 << 11;
/// The most fuel for catching up. It is less than a caller has, so that the site gets the blame.
const MOST_BOOST: i64 = MOST_FUEL / 4;
/// A site gives up when work that is cut short has taken so many new cells, or as much time.
const MOST_STRAIN: usize = 1 << 16;
/// The fuel that counts as one of those cells.
const FUEL_PER_CELL: usize = 64;
/// With less fuel than this, work that is cut short costs more than it saves.
const LEAST_USEFUL: i64 = 64;
/// If more than one call in so many is dropped, no work is short enough to be worth doing ahead.
const DROPPED_OFTEN: u32 = 4;
const HEIRS: u32 = 2048;
const WATCHED: u32 = 24;
/// Older evidence is halved when there is more than this.
const REMEMBERED: u32 = 1024;
/// How many calls in a row must finish before the site works on its caller's fuel.
const STREAK: u32 = 32;
/// So many watched calls that are all still waiting are taken for a loop's state in any case.
const PILED_UP: u32 = 128;
/// While nothing is dropped, a rest must not let a state fall too far behind to catch up.
const SHORT_REST: u32 = 1 << 8;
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
    /// Whether other code has taken up the work that was last cut short, as it does a stream.
    is_consumed: Cell<bool>,
    pub grant: Cell<i64>,
    /// Watched calls, and how many of them were forced. The rest are dropped, or hold the tally.
    made: Cell<u32>,
    forced: Cell<u32>,
    pub tally: Tally,
    /// The fuel that a loop was found to need.
    boost: Cell<i64>,
    streak: Cell<u32>,
    rest: Cell<u32>,
    /// The heap's cells when it was last asked, and what its work has cost since any of that came to an end.
    pub cells: Cell<usize>,
    strain: Cell<usize>,
    /// Where the stack was the last few times that it ran out of fuel.
    frames: Cell<[usize; 4]>,
    /// How many more watched calls may hand their watch on before the next review.
    heirs: Cell<u32>,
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
            is_consumed: Cell::new(false),
            grant: Cell::new(MOST_FUEL),
            made: Cell::new(0),
            forced: Cell::new(0),
            tally: Tally::new(number),
            boost: Cell::new(if is_likely { MOST_FUEL } else { 0 }),
            streak: Cell::new(0),
            rest: Cell::new(1),
            cells: Cell::new(0),
            strain: Cell::new(0),
            frames: Cell::default(),
            heirs: Cell::new(HEIRS),
            outlook,
        }
    }

    #[inline]
    fn dropped(&self) -> u32 {
        self.made.get().saturating_sub(self.forced.get() + self.tally.holders())
    }

    fn most_boost(&self) -> i64 {
        self.made.get().checked_div(self.dropped()).map_or(MOST_BOOST, i64::from).min(MOST_BOOST)
    }

    /// Whether it goes on giving its grant.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.limit.get() != ASK
    }

    pub fn choose(&self, cells: usize) -> Choice {
        self.cells.set(cells);
        if self.is_settled() {
            return Choice::Run(self.grant.get());
        }
        if self.outlook == Outlook::Never {
            self.resting.set(u32::MAX);
            return Choice::Suspend;
        }
        if self.outlook == Outlook::Erratic {
            self.streak.update(|turn| turn.wrapping_mul(1_103_515_245).wrapping_add(12_345 + self.tally.label));
            let turn = i64::from(self.streak.get() >> 28);
            return if turn < 3 { Choice::Suspend } else { Choice::Run(turn - 3) };
        }
        if let Some(left) = self.watching.get().checked_sub(1) {
            self.watching.set(left);
            self.made.update(|made| made + 1);
            return Choice::Watch;
        }
        let dropped = self.dropped();
        self.boost.update(|boost| if dropped > 0 { boost.min(self.most_boost()) } else { boost });
        if dropped >= 2 && dropped > self.made.get() / DROPPED_OFTEN {
            self.take_rest(2, LONGEST_REST);
            return Choice::Suspend;
        }
        // Each dropped call wastes its fuel, and each that is needed and cut short wastes a restart.
        let needed = i64::from(self.forced.get()) + 1;
        let doubts = i64::from(dropped + self.tally.holders());
        let earned = if doubts == 0 { WORTH * needed } else { (RESTART * needed / doubts).isqrt() };
        let grant = earned.min(MOST_EARNED).max(self.boost.get()).clamp(WORTH, MOST_FUEL);
        let is_trusted = self.outlook == Outlook::Likely || self.streak.get() >= STREAK;
        self.grant.set(grant);
        self.limit.set(if is_trusted && dropped == 0 { MOST_FUEL } else { grant });
        Choice::Run(grant)
    }

    /// If the call that is being cut short is to be watched, how many calls it stands for.
    pub fn watch_cut(&self) -> Option<u32> {
        self.watches_cut.take().then(|| {
            self.made.update(|made| made + 1);
            (self.grant.get().min(MOST_EARNED) / WORTH).max(2) as u32
        })
    }

    /// A watched call that stands for so many is being forced.
    pub fn witness(&self, weight: u32) {
        self.is_consumed.update(|is_consumed| is_consumed || weight > 1);
        let weight = if self.made.get() < u32::MAX / 8 { weight } else { 0 };
        self.forced.update(|forced| forced + weight);
        self.made.update(|made| (made + weight).saturating_sub(1));
    }

    /// The site's own work has forced a watched call. Its next call is watched instead, so the watch
    /// goes from one version of a large term to the next until other code settles the matter.
    pub fn hand_on(&self) {
        if let Some(left) = self.heirs.get().checked_sub(1).filter(|_| self.grant.get() >= LEAST_USEFUL) {
            self.heirs.set(left);
            self.watching.update(|watching| watching + 1);
            self.limit.set(ASK);
        }
    }

    #[inline]
    pub fn finished(&self) {
        self.streak.update(|streak| streak.wrapping_add(1));
        if self.streak.get().is_multiple_of(STREAK) && self.limit.get() != ASK {
            self.rest.update(|rest| rest.div_ceil(2));
            self.strain.set(0);
            if self.dropped() == 0 || self.streak.get() >= 8 * STREAK {
                self.limit.set(MOST_FUEL);
            }
        }
    }

    /// Whether work that has used all its fuel should get more at once.
    pub fn is_patient(&self) -> bool {
        self.outlook == Outlook::Likely && self.grant.get() == MOST_FUEL && self.rest.get() == 1
    }

    /// Its work was cut short at its full grant, in this frame, and the heap now has so many cells.
    #[cold]
    pub fn ran_dry(&self, frame: usize, cells: usize) {
        if self.outlook == Outlook::Erratic {
            return;
        }
        let (grant, is_consumed) = (self.grant.get(), self.is_consumed.take());
        let frames @ [a, b, c, _] = self.frames.get();
        self.frames.set([frame, a, b, c]);
        let is_state = (frames.contains(&frame) && !is_consumed) || self.tally.holders() > PILED_UP;
        let cost = cells.saturating_sub(self.cells.get()) + grant as usize / FUEL_PER_CELL;
        self.strain.update(|strain| if is_consumed { strain / 2 } else { strain } + cost);
        self.streak.set(0);
        self.limit.set(ASK);
        self.watches_cut.set(true);
        if grant == MOST_FUEL {
            self.take_rest(2, MOST_FUEL as u32);
        } else if self.strain.get() > MOST_STRAIN {
            self.strain.set(0);
            self.boost.set(0);
            self.rest.update(|rest| rest.max(LONGEST_REST));
            self.take_rest(4, MOST_FUEL as u32);
        } else if is_state && (self.dropped() == 0 || 2 * grant <= self.most_boost()) {
            self.boost.set(MOST_BOOST.min(2 * grant));
        } else if grant < LEAST_USEFUL {
            self.take_rest(2, if self.dropped() == 0 { SHORT_REST } else { LONGEST_REST });
        }
    }

    /// The first rest is none, since one call says little.
    fn take_rest(&self, growth: u32, longest: u32) {
        self.resting.set(self.rest.replace((growth * self.rest.get()).min(longest)) - 1);
        self.watching.update(|watching| watching.max(self.resting.get().min(2)));
    }

    /// Watches some more calls, since the program may have changed its ways.
    pub fn review(&self) {
        if self.made.get() > REMEMBERED {
            let (forced, dropped) = (self.forced.get() / 2, self.dropped() / 2);
            self.forced.set(forced);
            self.made.set(forced + dropped + self.tally.holders());
        }
        self.streak.set(0);
        self.heirs.set(HEIRS);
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
