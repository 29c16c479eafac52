//! What lets generated code evaluate a term that may not be needed.

use std::cell::Cell;

use super::Machine;

/// The calls that one attempt may make in place of one suspension.
const FUEL: u32 = 256;

#[derive(Default)]
pub struct Optimism {
    fuel: Cell<u32>,
    /// Whether this query leaves the compiler's proofs of termination standing.
    pub(crate) trusting: Cell<bool>,
}

impl Machine {
    #[inline(always)]
    pub fn refuel(&self) {
        self.optimism.fuel.set(FUEL);
    }

    #[inline(always)]
    pub fn spend_fuel(&self) -> bool {
        self.optimism.fuel.get().checked_sub(1).map(|left| self.optimism.fuel.set(left)).is_some()
    }

    #[inline(always)]
    pub fn is_trusting(&self) -> bool {
        self.optimism.trusting.get()
    }
}
