//! The steps that take elements from the sorted arguments of a `comm` symbol.

use std::cmp::Ordering;
use std::ops::Range;
use std::slice::Iter;

use super::{GREEDY, Search};
use crate::matching::plan::{Atom, BITS, Cell, LEFT, Plan, ROOT, Several, Slot};
use crate::matching::row;
use crate::term::Word;
use crate::value::Equality;
use crate::value::compare;

/// Up to this many elements are tried one by one, and not looked up.
const FEW: usize = 4;
const PLACE_BITS: u32 = 40;

/// The slot and the place that an entry of the trail names, unless it is a node.
#[inline]
pub(super) fn taken(entry: Word) -> Option<(Slot, usize)> {
    entry.as_int().map(|name| ((name >> PLACE_BITS) as usize, (name & ((1 << PLACE_BITS) - 1)) as usize))
}

/// A choice of several elements that is being made.
struct Subset<'r> {
    plan: &'r Plan,
    next: usize,
    slot: Slot,
    copies: usize,
    out: Cell,
    /// The length of the trail before its first element.
    trail: usize,
}

impl<'r> Search<'_, 'r> {
    #[inline]
    fn is_free(&self, slot: Slot, place: usize) -> bool {
        self.number(self.number(slot + BITS) + place / 64) >> (place % 64) & 1 == 0
    }

    #[inline]
    fn flip(&mut self, slot: Slot, place: usize) {
        let cell = self.number(slot + BITS) + place / 64;
        self.set_number(cell, self.number(cell) ^ 1 << (place % 64));
    }

    #[inline]
    fn take(&mut self, slot: Slot, place: usize) {
        self.flip(slot, place);
        self.set_number(slot + LEFT, self.number(slot + LEFT) - 1);
        self.trail.push(Word::int((slot << PLACE_BITS | place) as i64));
    }

    #[inline]
    pub(super) fn put_back(&mut self, slot: Slot, place: usize) {
        self.flip(slot, place);
        self.set_number(slot + LEFT, self.number(slot + LEFT) + 1);
    }

    /// Takes the first free element from `place` on, if it equals `element`, and returns its place.
    #[inline]
    fn take_equal(&mut self, slot: Slot, place: usize, element: Word) -> Option<usize> {
        let elements = self.cells[slot].fields();
        let place = (place..elements.len()).find(|&place| self.is_free(slot, place))?;
        self.m.equal(elements[place], element).then(|| self.take(slot, place))?;
        Some(place)
    }

    /// Takes a free element, and enough of the equal ones after it.
    #[inline]
    fn take_copies(&mut self, slot: Slot, place: usize, copies: usize) -> bool {
        let element = self.cells[slot].field(place);
        let found = (1..copies).try_fold(place, |last, _| self.take_equal(slot, last + 1, element)).is_some();
        if found {
            self.take(slot, place);
        }
        found
    }

    /// Whether an element is free, and not plainly the same choice as the one before it.
    #[inline]
    fn is_new_choice(&self, plan: &Plan, slot: Slot, first: usize, place: usize) -> bool {
        let elements = self.cells[slot].fields();
        let is_same = |a: Word, b: Word| a == b || (plan.skips_equals && self.m.equal(a, b));
        self.is_free(slot, place)
            && !(place > first && is_same(elements[place - 1], elements[place]) && self.is_free(slot, place - 1))
    }

    /// Takes a normal form, or with `flatten` the elements of one that has the slot's symbol.
    pub(super) fn find(&mut self, slot: Slot, value: Word, flatten: bool) -> bool {
        let (m, elements) = (self.m, self.cells[slot].fields());
        if !(flatten && value.is_node_of(self.sym(slot))) {
            let place = elements.partition_point(|&element| compare(m, element, value).is_lt());
            return self.take_equal(slot, place, value).is_some();
        }
        let mut take = |from: usize, &wanted: &Word| {
            let below = row::gallop(elements.len() - from, |at| compare(m, elements[from + at], wanted).is_lt());
            Some(self.take_equal(slot, from + below, wanted)? + 1)
        };
        value.arity() <= elements.len() && value.fields().iter().try_fold(0, &mut take).is_some()
    }

    /// How a normal form compares with those that start as the key does.
    fn compare_start(&self, term: Word, key: &mut Iter<'_, Atom>) -> Ordering {
        match key.next() {
            None => Ordering::Equal,
            Some(&Atom::Cell(cell)) => compare(self.m, term, self.cells[cell]),
            Some(&Atom::Ground(place)) => compare(self.m, term, self.m.ground(place)),
            Some(Atom::Theory(sym)) => self.m.view(term).sym.cmp(sym),
            Some(Atom::Head(sym)) => {
                let view = self.m.view(term);
                let mut order = view.sym.cmp(sym);
                let mut index: usize = 0;
                while order.is_eq() && index < view.arity && key.len() > 0 {
                    order = self.compare_start(view.arg(index), key);
                    index += 1;
                }
                order
            }
        }
    }

    /// The places, among these, of the elements that start with a key.
    fn range(&self, slot: Slot, key: &[Atom], within: Range<usize>) -> Range<usize> {
        let elements = &self.cells[slot].fields()[within.clone()];
        let order = |element: Word| self.compare_start(element, &mut key.iter());
        let first = elements.partition_point(|&element| order(element).is_lt());
        let count = match elements[first..] {
            [.., last] if order(last).is_eq() => elements.len() - first,
            ref rest => row::gallop(rest.len(), |at| order(rest[at]).is_eq()),
        };
        within.start + first..within.start + first + count
    }

    /// The places in the root of the elements that a pivot may start with.
    pub(crate) fn first_range(&self, plan: &Plan) -> Range<usize> {
        self.range(ROOT, plan.first_key(), 0..self.cells[ROOT].arity())
    }

    pub(super) fn pick(
        &mut self,
        plan: &'r Plan,
        next: usize,
        slot: Slot,
        key: &[Atom],
        copies: usize,
        out: Cell,
    ) -> bool {
        let row = self.cells[slot];
        let mut places: Range<usize> = if next == 1 { self.window.clone() } else { 0..row.arity() };
        if places.len() > FEW && !key.is_empty() {
            places = self.range(slot, key, places);
        }
        let head = if let Some(Atom::Head(sym) | Atom::Theory(sym)) = key.first() { Some(*sym) } else { None };
        let mark = self.mark();
        for place in places.clone() {
            let element = row.field(place);
            if head.is_some_and(|sym| self.m.view(element).sym != sym)
                || !self.is_new_choice(plan, slot, places.start, place)
            {
                continue;
            }
            self.cells[out] = element;
            if self.take_copies(slot, place, copies) && self.go(plan, next) {
                if next == 1 {
                    self.first_place = place;
                }
                return true;
            }
            self.undo(mark);
        }
        false
    }

    pub(super) fn choose(
        &mut self,
        plan: &'r Plan,
        next: usize,
        slot: Slot,
        several: Several,
        copies: usize,
        out: Cell,
    ) -> bool {
        let mark = self.mark();
        let subset = Subset { plan, next, slot, copies, out, trail: mark.0 };
        match several {
            Several::From(home) => {
                let (sym, home) = (self.sym(slot), self.cells[home]);
                self.subsets(&subset, 0, 1)
                    || home.fields().iter().filter(|element| element.is_node_of(sym)).any(|&element| {
                        self.cells[out] = element;
                        let found = (0..copies).all(|_| self.find(slot, element, true)) && self.go(plan, next);
                        if !found {
                            self.undo(mark);
                        }
                        found
                    })
            }
            Several::Any { keep, is_last } => {
                let (slack, most) = (self.slack, self.number(slot + LEFT).saturating_sub(keep) / copies);
                if slack == GREEDY {
                    // Only with one copy is the largest subset sure to be the first one tried.
                    return most > 0 && self.subsets(&subset, 0, if is_last && copies == 1 { most } else { 1 });
                }
                for size in 1..=most.min(slack + 1) {
                    self.slack = slack + 1 - size;
                    if self.subsets(&subset, 0, size) {
                        return true;
                    }
                }
                self.slack = slack;
                false
            }
        }
    }

    /// Goes on with each way to add `wanted` elements, from `first` on, to a subset.
    fn subsets(&mut self, subset: &Subset<'r>, first: usize, wanted: usize) -> bool {
        let Subset { plan, next, slot, copies, out, trail } = *subset;
        let (row, mark) = (self.cells[slot], self.mark());
        if wanted == 0 {
            let mut elements = self.m.buffer();
            let places = self.trail[trail..].iter().step_by(copies).filter_map(|&entry| taken(entry));
            elements.extend(places.map(|(_, place)| row.field(place)));
            self.hold(out, row::collapse(self.m, row::like(self.m, row, &elements)));
            drop(elements);
            self.wants_slack |= self.slack == 0;
            return self.try_from(plan, next, mark);
        }
        self.m.poll();
        for place in first..(row.arity() + 1).saturating_sub(wanted * copies) {
            if !self.is_new_choice(plan, slot, first, place) {
                continue;
            }
            if self.take_copies(slot, place, copies) && self.subsets(subset, place + 1, wanted - 1) {
                return true;
            }
            self.undo(mark);
            if self.slack == GREEDY && wanted > 1 {
                break;
            }
        }
        false
    }

    pub(super) fn divide(&mut self, slot: Slot, copies: usize, out: Cell) -> bool {
        let (row, left) = (self.cells[slot], self.number(slot + LEFT));
        if left == 0 || left % copies != 0 {
            return false;
        }
        let mut elements = self.m.buffer();
        for place in 0..row.arity() {
            if self.is_free(slot, place) {
                if !self.take_copies(slot, place, copies) {
                    return false;
                }
                elements.push(row.field(place));
            }
        }
        self.hold(out, row::collapse(self.m, row::like(self.m, row, &elements)));
        true
    }
}
