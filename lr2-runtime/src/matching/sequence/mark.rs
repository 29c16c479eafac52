//! Where a rule of fixed width is known not to match a long sequence.
//!
//! Whether it matches at a place depends on that many elements from there on, and on whether any come
//! before. So a change leaves open only the places near it.

use std::ops::Range;

use crate::matching::progress::Known;
use crate::matching::theory::Hole;

/// No match starts in the first `front` places, in the last `back`, or in the `gap`.
#[derive(Default)]
pub(super) struct Mark {
    front: usize,
    back: usize,
    gap: Range<usize>,
}

impl Mark {
    #[inline]
    pub fn get(known: &Known<'_>, rule: usize) -> Mark {
        let [front, back, start, end] = known.get(rule);
        Mark { front, back, gap: start..end }
    }

    #[inline]
    pub fn set(self, known: &mut Known<'_>, rule: usize) {
        known.set(rule, [self.front, self.back, self.gap.start, self.gap.end]);
    }

    /// Which of these places of a row of this length may start a match, in order.
    #[inline]
    pub fn open(&self, places: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (from, to) = (places.start.max(self.front), places.end.min(length - self.back));
        [from..to.min(self.gap.start), from.max(self.gap.end)..to].into_iter().filter(|places| !places.is_empty())
    }

    /// After a search that has found its first match here, or none.
    #[inline]
    pub fn searched(self, first: Option<usize>, length: usize) -> Mark {
        first.map_or(Mark { front: length, back: length, gap: 0..0 }, |front| Mark { front, ..self })
    }

    /// Notes that a part of a row of this length has no match in itself.
    #[inline]
    pub fn rule_out(&mut self, part: Range<usize>, width: usize, length: usize) {
        let inside = part.start + 1..(part.end + 1).saturating_sub(width);
        if part.start == 0 {
            self.front = inside.end;
        } else if part.end == length {
            self.back = length - inside.start;
        } else if inside.len() > self.gap.len() {
            self.gap = inside;
        }
    }

    /// After elements have been added in a hole that has this many after it.
    #[inline]
    pub fn refilled(self, Hole { at, removed }: Hole, added: usize, after: usize, width: usize) -> Mark {
        let (unchanged, past) = ((at + 1).saturating_sub(width), at + removed);
        let moved = |place: usize| place.max(past + 1) - removed + added;
        let sides = [self.gap.start..self.gap.end.min(unchanged), moved(self.gap.start)..moved(self.gap.end)];
        let gap = sides.into_iter().filter(|side| !side.is_empty()).max_by_key(Range::len).unwrap_or_default();
        Mark { front: self.front.min(unchanged), back: self.back.min(after.saturating_sub(1)), gap }
    }
}
