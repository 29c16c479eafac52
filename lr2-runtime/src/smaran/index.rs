//! The hash index from a signature's contents to its place.

use std::cell::Cell;

use super::column::Column;
use super::term::Sig;

const FIRST_SIZE: usize = 256;
/// The fewest slots that are worth freeing by themselves.
const PIECE: usize = 1 << 16;

/// Open addressing with linear probing. A slot holds a hash above a place plus one, so that
/// growing reads no signature and a probe rarely reads a wrong one.
#[derive(Default)]
pub(super) struct Index {
    slots: Column<u64>,
    len: Cell<usize>,
}

/// The slot where a missing signature belongs, until the index next changes.
pub(super) struct Vacancy(usize);

fn entry(hash: u32, sig: Sig) -> u64 {
    u64::from(hash) << 32 | u64::from(sig.0 + 1)
}

/// Takes the hash's top bits, so that growing moves entries in order.
#[inline(always)]
fn home(entry: u64, size: usize) -> usize {
    (((entry >> 32) * size as u64) >> 32) as usize
}

impl Index {
    pub fn len(&self) -> usize {
        self.len.get()
    }

    pub fn bytes(&self) -> usize {
        self.slots.bytes()
    }

    /// Whether `more` insertions would make it grow.
    pub fn grows_within(&self, more: usize) -> bool {
        (self.len() + more) * 4 >= self.slots.len() * 3
    }

    pub fn clear(&self) {
        self.slots.shrink(0);
        self.len.set(0);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn find(&self, hash: u32, mut is_wanted: impl FnMut(Sig) -> bool) -> Result<Sig, Vacancy> {
        if self.grows_within(1) {
            self.grow();
        }
        let size = self.slots.len();
        let mut place = home(u64::from(hash) << 32, size);
        loop {
            let slot = self.slots.get(place);
            if slot == 0 {
                return Err(Vacancy(place));
            }
            if (slot >> 32) as u32 == hash && is_wanted(Sig(slot as u32 - 1)) {
                return Ok(Sig(slot as u32 - 1));
            }
            place = (place + 1) & (size - 1);
        }
    }

    #[inline(always)]
    pub fn insert(&self, vacancy: Vacancy, hash: u32, sig: Sig) {
        self.slots.set(vacancy.0, entry(hash, sig));
        self.len.set(self.len() + 1);
    }

    /// Takes out a signature that is in the index under this hash, and closes the gap.
    pub fn remove(&self, hash: u32, sig: Sig) {
        let (size, gone) = (self.slots.len(), entry(hash, sig));
        let mask = size - 1;
        let mut gap = home(gone, size);
        while self.slots.get(gap) != gone {
            assert!(self.slots.get(gap) != 0, "an indexed signature is in the index");
            gap = (gap + 1) & mask;
        }
        let mut place = (gap + 1) & mask;
        while self.slots.get(place) != 0 {
            let slot = self.slots.get(place);
            if place.wrapping_sub(home(slot, size)) & mask >= place.wrapping_sub(gap) & mask {
                self.slots.set(gap, slot);
                gap = place;
            }
            place = (place + 1) & mask;
        }
        self.slots.set(gap, 0);
        self.len.set(self.len() - 1);
    }

    #[cold]
    #[inline(never)]
    fn grow(&self) {
        let size = (self.slots.len() * 2).max(FIRST_SIZE);
        let mut slots: Vec<u64> = vec![0; size];
        // The old slots are freed as the new ones are touched, so that the two never take more than the new.
        while let Some(rest) = self.slots.len().checked_sub(1).map(|last| last.saturating_sub((size / 32).max(PIECE))) {
            for slot in (rest..self.slots.len()).map(|place| self.slots.get(place)).filter(|&slot| slot != 0) {
                let mut place = home(slot, size);
                while slots[place] != 0 {
                    place = (place + 1) & (size - 1);
                }
                slots[place] = slot;
            }
            self.slots.shrink(rest);
        }
        self.slots.replace(slots);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colliding_entries_are_found_after_growth_and_removal() {
        let index = Index::default();
        let hash = |n: u32| u32::MAX - (n % 7) * (1 << 22);
        for n in 0..500 {
            let vacancy = index.find(hash(n), |sig| sig == Sig(n)).unwrap_err();
            index.insert(vacancy, hash(n), Sig(n));
        }
        (0..500).step_by(3).for_each(|n| index.remove(hash(n), Sig(n)));
        for n in 0..500 {
            assert_eq!(index.find(hash(n), |sig| sig == Sig(n)).is_ok(), n % 3 != 0);
        }
    }
}
