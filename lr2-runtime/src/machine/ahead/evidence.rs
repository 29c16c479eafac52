//! What has become of the calls that a site has watched.

use std::cell::Cell;

use crate::term::{Tally, Word};

/// Older evidence is halved when there is more than this.
const REMEMBERED: u32 = 1024;

pub(super) struct Evidence {
    /// Watched calls, and how many of them were forced. The rest are dropped, or hold the tally.
    made: Cell<u32>,
    forced: Cell<u32>,
    tally: Tally,
}

impl Evidence {
    pub fn new(site: u32) -> Evidence {
        Evidence { made: Cell::new(0), forced: Cell::new(0), tally: Tally::new(site) }
    }

    /// The owned word for one more call to hold.
    pub fn watch(&self) -> Word {
        self.made.update(|made| made + 1);
        self.tally.share()
    }

    /// A watched call is being forced, and stands for so many.
    pub fn witness(&self, weight: u32) {
        let weight = if self.made.get() < u32::MAX / 8 { weight } else { 0 };
        self.forced.update(|forced| forced + weight);
        self.made.update(|made| (made + weight).saturating_sub(1));
    }

    pub fn forced(&self) -> u32 {
        self.forced.get()
    }

    pub fn waiting(&self) -> u32 {
        self.tally.holders()
    }

    #[inline]
    pub fn dropped(&self) -> u32 {
        self.made.get().saturating_sub(self.forced() + self.waiting())
    }

    /// How many calls there are for each that is dropped.
    pub fn calls_per_drop(&self) -> Option<u32> {
        self.made.get().checked_div(self.dropped())
    }

    pub fn age(&self) {
        if self.made.get() > REMEMBERED {
            let (forced, dropped) = (self.forced() / 2, self.dropped() / 2);
            self.forced.set(forced);
            self.made.set(forced + dropped + self.waiting());
        }
    }

    /// For when the heap is reset. The calls that are lost with it are no evidence.
    pub fn forget(&self) {
        self.made.update(|made| made.saturating_sub(self.waiting()));
        self.tally.forget();
    }
}
