//! Work that is abandoned if it takes too long, for an engine that takes turns by itself.
//!
//! As in a race, the references that abandoned frames held leak until the machine is reset.

use std::cell::{Cell, RefCell};

use crate::machine::context::Context;
use crate::machine::{Machine, Stop};

#[derive(Default)]
pub(super) struct Ration {
    /// Where the rationed work is left, while it runs.
    landing: RefCell<Option<Context>>,
    failure: Cell<Option<Stop>>,
    /// How many strands there have been. They are numbered downwards, apart from those of races.
    strands: Cell<u64>,
}

impl Ration {
    pub fn is_on(&self) -> bool {
        self.landing.borrow().is_some()
    }

    pub fn forget(&self) {
        self.landing.take();
    }
}

impl Machine {
    /// Runs `body` for about so many polls. The error is why it can never end, if that is known.
    /// No race is open, and `body` opens none.
    pub(crate) fn rationed<R>(&self, polls: i64, mut body: impl FnMut() -> R) -> Result<R, Option<Stop>> {
        let ration = &self.races.ration;
        ration.strands.set(ration.strands.get() + 1);
        let strand = !ration.strands.get();
        let outer = self.pool.owner.replace(strand);
        let (landing, mut result) = (Context::default(), None);
        let run = || {
            self.grant(Some(landing.clone()), polls);
            self.without_unwinding(|| result = Some(body()));
        };
        // SAFETY: the body stays on this stack and does not unwind.
        unsafe { landing.save(0, run) };
        self.grant(None, 0);
        self.pool.owner.set(outer);
        result.ok_or_else(|| {
            self.pool.abandon(strand);
            self.trim_stack();
            ration.failure.take()
        })
    }

    /// Runs `body` to its end, even within rationed work.
    #[inline]
    pub(crate) fn unrationed<R>(&self, body: impl FnOnce() -> R) -> R {
        let (landing, polls) = (self.races.ration.landing.take(), self.races.ticks.get());
        let result = body();
        if landing.is_some() {
            self.grant(landing, polls);
        }
        result
    }

    fn grant(&self, landing: Option<Context>, polls: i64) {
        self.races.ticks.set(polls);
        self.races.paid.set(None);
        if landing.is_some() {
            self.start_ticking();
        }
        self.races.ration.landing.replace(landing);
    }

    /// Abandons the rationed work, if there is any.
    pub(super) fn end_ration(&self, failure: Option<&Stop>) {
        if let Some(landing) = self.races.ration.landing.take() {
            self.races.ration.failure.set(failure.cloned());
            // SAFETY: `rationed` is waiting in `save`, further up this stack.
            unsafe { landing.resume() }
        }
    }
}
