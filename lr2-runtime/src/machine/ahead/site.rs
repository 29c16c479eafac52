//! What one place in the code has learnt about doing its work ahead of need.
//!
//! From time to time a site suspends a few calls, and watches whether they are forced or dropped. It
//! watches the far end of work that was cut short too. What it sees tells four kinds of work apart.
//!
//! - Work that is *dropped* at times gets the less fuel the oftener that is.
//! - A *stream* is taken up by other code where it was cut short. It is made in short pieces.
//! - A loop's *state* is neither forced nor dropped until the loop ends. It runs out of fuel again and
//!   again in the same frames, or its calls pile up. The site doubles its fuel until it catches up.
//! - An *endless* term that is kept looks like a state, but fills memory or never catches up.
//!
//! A site whose work does not pay rests, for longer each time.

use std::cell::Cell;

use super::evidence::Evidence;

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
const LEAST_FUEL: i64 = 16;
/// With less fuel than this, work that is cut short costs more than it saves.
const LEAST_USEFUL: i64 = 64;
/// A stream that is made in longer pieces leaves the processor's cache.
const PIECE: i64 = 1 << 9;
/// The most that evidence earns for work that does come to an end.
const MOST_EARNED: i64 = 1 << 13;
/// The most fuel for a state of which some calls are dropped.
const MOST_DOUBTFUL: i64 = 1 << 10;
/// The most for any state. It is less than a caller has, so that the site gets the blame.
const MOST_BOOST: i64 = MOST_FUEL / 4;
pub(super) const MOST_FUEL: i64 = 1 << 18;
/// A host function cannot be cut short, so it runs only while more fuel than this is left. Where there
/// are such functions, only a likely site gives that much.
pub(super) const HOSTLESS_FUEL: i64 = MOST_FUEL / 2;

/// A site gives up when work that is cut short has taken so many new cells, or as much time.
const MOST_STRAIN: usize = 1 << 16;
/// The fuel that counts as one of those cells.
const FUEL_PER_CELL: usize = 64;

/// How many calls are watched after a review, and how many more may inherit a watch until the next.
const WATCHED: u32 = 24;
const HEIRS: u32 = 4096;
/// So many watched calls that are all still waiting are taken for a state, at first.
const PILED_UP: u32 = 2 * WATCHED;
/// For how many times that it runs out of fuel work is taken for a stream, once it has been taken up.
const STREAM_FOR: u32 = 16;
/// How many calls in a row must finish before the site works on its caller's fuel.
const STREAK: u32 = 32;
/// While nothing is dropped, a rest must not let a state fall too far behind to catch up.
const SHORT_REST: u32 = 1 << 8;
const LONG_REST: u32 = 1 << 12;
/// Reviews shorten this one.
const LONGEST_REST: u32 = 1 << 24;
/// The `limit` of a site that must be asked each time.
const ASK: i64 = i64::MIN;

#[repr(C)]
pub(super) struct Site {
    /// Work that is already ahead, with no more fuel than this, makes the site's call directly.
    pub limit: Cell<i64>,
    pub grant: Cell<i64>,
    /// The heap's cells when it was last asked.
    pub cells: Cell<usize>,
    /// How many calls to suspend without another thought, and how many to watch after those.
    pub resting: Cell<u32>,
    watching: Cell<u32>,
    heirs: Cell<u32>,
    streak: Cell<u32>,
    /// The length of its next rest.
    rest: Cell<u32>,
    /// What is left of `STREAM_FOR`.
    streaming: Cell<u32>,
    /// How many waiting calls make a pile, and whether there has been one.
    pile: Cell<u32>,
    has_piled_up: Cell<bool>,
    /// From `PIECE` to `MOST_EARNED`.
    ceiling: Cell<i64>,
    /// The fuel that a state was found to need.
    boost: Cell<i64>,
    /// What its work has cost since any of that came to an end.
    strain: Cell<usize>,
    /// Where the stack was the last few times that it ran out of fuel.
    frames: Cell<[usize; 4]>,
    /// The most fuel that its call may ever have.
    pub most: Cell<i64>,
    pub evidence: Evidence,
    pub outlook: Outlook,
}

pub(super) enum Choice {
    Suspend,
    Watch,
    Run(i64),
}

impl Site {
    pub fn new(number: u32, outlook: Outlook, has_hosts: bool) -> Site {
        let is_likely = outlook == Outlook::Likely;
        Site {
            limit: Cell::new(if is_likely { MOST_FUEL } else { ASK }),
            grant: Cell::new(MOST_FUEL),
            cells: Cell::new(0),
            resting: Cell::new(0),
            watching: Cell::new(if is_likely { 0 } else { WATCHED }),
            heirs: Cell::new(HEIRS),
            streak: Cell::new(0),
            rest: Cell::new(1),
            streaming: Cell::new(0),
            pile: Cell::new(PILED_UP),
            has_piled_up: Cell::new(false),
            boost: Cell::new(if is_likely { MOST_FUEL } else { 0 }),
            ceiling: Cell::new(PIECE),
            strain: Cell::new(0),
            frames: Cell::default(),
            most: Cell::new(if has_hosts && !is_likely { HOSTLESS_FUEL } else { MOST_FUEL }),
            evidence: Evidence::new(number),
            outlook,
        }
    }

    /// From now on it gives no more fuel than it would if there were host functions.
    pub fn restrict(&self) {
        if self.outlook != Outlook::Likely {
            [&self.most, &self.limit, &self.grant].iter().for_each(|it| it.update(|fuel| fuel.min(HOSTLESS_FUEL)));
        }
    }

    /// Whether it goes on giving its grant.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.limit.get() != ASK
    }

    pub fn choose(&self, cells: usize) -> Choice {
        self.cells.set(cells);
        match self.outlook {
            _ if self.is_settled() => Choice::Run(self.grant.get()),
            Outlook::Never => {
                self.resting.set(u32::MAX);
                Choice::Suspend
            }
            Outlook::Erratic => {
                self.streak.update(|turn| turn.wrapping_mul(1_103_515_245).wrapping_add(12_345));
                let turn = i64::from(self.streak.get() >> 28);
                if turn < 3 { Choice::Suspend } else { Choice::Run(turn - 3) }
            }
            _ if self.watching.get() > 0 => {
                self.watching.update(|watching| watching - 1);
                Choice::Watch
            }
            Outlook::Unknown | Outlook::Likely => Choice::Run(self.settle()),
        }
    }

    /// Sets the grant by the evidence, and returns it.
    fn settle(&self) -> i64 {
        let (forced, waiting, dropped) = (self.evidence.forced(), self.evidence.waiting(), self.evidence.dropped());
        // Where calls are dropped, rests are longer and fewer calls are watched.
        if waiting > if dropped == 0 { 4 * self.pile.get() } else { self.pile.get().max(4 * forced) } {
            self.has_piled_up.set(true);
        }
        if dropped > 0 {
            self.boost.update(|boost| boost.min(self.most_boost()));
        }
        // Each dropped call wastes its fuel, and each that is needed and cut short wastes a restart.
        let (needed, doubts) = (i64::from(forced) + 1, i64::from(dropped + waiting));
        let earned = if doubts == 0 { WORTH * needed } else { (RESTART * needed / doubts).isqrt() };
        let grant = earned.clamp(LEAST_FUEL, self.ceiling.get()).max(self.boost.get());
        let is_trusted = self.outlook == Outlook::Likely || self.streak.get() >= STREAK;
        self.grant.set(grant);
        self.limit.set(if is_trusted && dropped == 0 { self.most.get() } else { grant });
        grant
    }

    fn most_boost(&self) -> i64 {
        let least = if self.has_piled_up.get() { MOST_DOUBTFUL } else { 0 };
        self.evidence.calls_per_drop().map_or(MOST_BOOST, i64::from).clamp(least, MOST_BOOST)
    }

    /// Other code is forcing a watched call: one that was suspended, or else the end of work that was cut short.
    pub fn witness(&self, was_cut: bool) {
        if was_cut {
            self.streaming.set(STREAM_FOR);
        }
        self.evidence.witness(if was_cut { (self.grant.get().min(PIECE) / WORTH) as u32 } else { 1 });
    }

    /// The site's own work has forced a watched call, which shows no need. Its next call is watched
    /// instead, so the watch goes from one version of a large term to the next until other code settles the matter.
    pub fn hand_on(&self) {
        let is_wanted = self.grant.get() >= LEAST_USEFUL && self.evidence.waiting() + self.watching.get() < 2;
        if let Some(left) = self.heirs.get().checked_sub(1).filter(|_| is_wanted) {
            self.heirs.set(left);
            self.watching.update(|watching| watching + 1);
            self.limit.set(ASK);
        }
    }

    #[inline]
    pub fn finished(&self) {
        self.streak.update(|streak| streak.wrapping_add(1));
        if self.streak.get().is_multiple_of(STREAK) && self.is_settled() {
            self.rest.update(|rest| rest.div_ceil(2));
            self.strain.set(0);
            if self.evidence.dropped() == 0 || self.streak.get() >= 8 * STREAK {
                self.limit.set(self.most.get());
            }
        }
    }

    /// Whether work that has used all its fuel should get more at once.
    pub fn is_patient(&self) -> bool {
        self.outlook == Outlook::Likely && self.grant.get() == MOST_FUEL && self.rest.get() == 1
    }

    /// Its work was cut short at its full grant, in this frame. The heap now has so many cells, and so many calls were given back.
    /// Returns whether to watch the end of that work.
    #[cold]
    pub fn ran_dry(&self, frame: usize, cells: usize, unwound: i64) -> bool {
        if self.outlook == Outlook::Erratic {
            return false;
        }
        let (grant, streaming) = (self.grant.get(), self.streaming.get());
        let frames @ [a, b, c, _] = self.frames.get();
        // Fuel that only went down a chain of suspended calls has done nothing.
        let is_behind = grant >= LEAST_USEFUL && 4 * unwound > grant;
        let is_state = (frames.contains(&frame) && streaming == 0) || is_behind || self.has_piled_up.get();
        let cost = cells.saturating_sub(self.cells.get()) + grant as usize / FUEL_PER_CELL;
        self.frames.set([frame, a, b, c]);
        self.streaming.set(streaming.saturating_sub(1));
        self.strain
            .update(|strain| if streaming == STREAM_FOR && grant <= MOST_EARNED { strain / 2 } else { strain } + cost);
        self.ceiling.set(if self.streak.take() > 0 { MOST_EARNED } else { PIECE.max(self.ceiling.get() / 2) });
        self.limit.set(ASK);
        if grant == MOST_FUEL {
            self.take_rest(2, MOST_FUEL as u32);
        } else if self.strain.get() > MOST_STRAIN {
            self.give_up();
        } else if is_state && 2 * grant <= self.most_boost() {
            self.boost.set(2 * grant);
        } else if grant < LEAST_USEFUL || is_behind {
            self.take_rest(2, if self.evidence.dropped() == 0 { SHORT_REST } else { LONG_REST });
        } else if self.has_piled_up.get() && grant < MOST_BOOST / 2 {
            self.strain.update(|strain| strain + MOST_STRAIN / 16);
        }
        streaming <= STREAM_FOR / 2
    }

    /// Its work was a recursion too deep for any fuel.
    pub fn stand_back(&self) {
        self.limit.set(ASK);
        self.resting.set(LONGEST_REST);
    }

    fn give_up(&self) {
        self.strain.set(0);
        self.boost.set(0);
        self.has_piled_up.set(false);
        self.pile.update(|pile| pile.saturating_mul(8).min(1 << 24));
        self.rest.update(|rest| rest.max(LONG_REST));
        self.take_rest(4, MOST_FUEL as u32);
    }

    /// The first rest is none, since one call says little.
    fn take_rest(&self, growth: u32, longest: u32) {
        self.resting.set(self.rest.replace((growth * self.rest.get()).min(longest)) - 1);
        self.watching.update(|watching| watching.max(self.resting.get().min(2)));
    }

    /// Watches some more calls, since the program may have changed its ways.
    pub fn review(&self) {
        self.evidence.age();
        self.resting.update(|resting| if resting > MOST_FUEL as u32 { resting / 2 } else { resting });
        self.streak.set(0);
        self.heirs.set(HEIRS);
        if self.outlook == Outlook::Unknown || self.evidence.dropped() > 0 {
            self.limit.set(ASK);
            self.watching.set(if self.evidence.waiting() < WATCHED { WATCHED } else { 2 });
        }
    }
}
