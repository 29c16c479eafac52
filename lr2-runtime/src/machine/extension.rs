//! State that the layers above keep in a machine, which holds it without knowing its types.

use std::any::Any;

use super::{Entry, Machine};
use crate::signature::Code;

#[derive(Clone, Copy)]
pub(crate) enum Slot {
    History,
    Matcher,
    Names,
}

/// By [`Slot`].
pub(crate) type Residents = [Box<dyn Resident>; 3];

/// What a machine asks of that state.
pub(crate) trait Resident: Any + Send {
    /// Drops its words without releasing them, because the heap is about to be reset.
    fn forget(&self) {}

    /// Called whenever a query's limits are checked.
    fn tend(&self, _m: &Machine) {}

    /// Whether a reset would lose more than a cache.
    fn has_history(&self) -> bool {
        false
    }

    /// Whether it has made opaque values that are equal to others and yet differ from them.
    fn has_lookalikes(&self) -> bool {
        false
    }

    /// Named table figures, for `--stats`.
    fn figures(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}

impl Resident for () {}

/// # Safety
/// Every machine has a value of this type in `SLOT`.
pub(crate) unsafe trait Extension: Resident {
    const SLOT: Slot;
}

impl Machine {
    #[inline(always)]
    pub(crate) fn extension<T: Extension>(&self) -> &T {
        let resident: &dyn Resident = &*self.residents[T::SLOT as usize];
        debug_assert!((resident as &dyn Any).is::<T>());
        // SAFETY: `Extension` promises the type.
        unsafe { &*std::ptr::from_ref(resident).cast::<T>() }
    }

    #[inline(always)]
    pub(crate) fn guest(&self) -> &dyn Resident {
        &*self.guest
    }

    pub(crate) fn guest_mut(&mut self) -> &mut dyn Resident {
        &mut *self.guest
    }

    pub(crate) fn set_guest(&mut self, guest: Box<dyn Resident>) {
        self.guest = guest;
    }

    /// Adds entries of the guest's, and gives the code of the first.
    pub(crate) fn add_entries(&mut self, entries: impl Iterator<Item = Entry>) -> Code {
        let first = Code(self.entries.len() as u32);
        self.entries = self.entries.iter().copied().chain(entries).collect();
        first
    }

    /// Named figures of all its tables, for `--stats`.
    pub(crate) fn figures(&self) -> Vec<(&'static str, u64)> {
        self.strategy.figures().into_iter().chain(self.residents.iter().flat_map(|it| it.figures())).collect()
    }
}
