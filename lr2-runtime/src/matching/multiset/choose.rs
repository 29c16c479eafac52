//! The steps that give a variable several elements of a sorted slot.

use std::ops::Range;

use super::row;
use crate::matching::plan::{Atom, Cell, LEFT, LENGTH, Plan, Slot, Step};
use crate::matching::row::collapse;
use crate::matching::search::{GREEDY, Search};
use crate::term::Word;
use crate::term::tree::{int, number};
use crate::value::compare;

/// Up to this many terms are tried one by one.
const FEW: usize = 4;

/// A choice of several elements that is being made.
struct Subset<'r> {
    plan: &'r Plan,
    next: usize,
    slot: Slot,
    copies: usize,
    out: Cell,
    /// The number of takings before its first element.
    earlier: usize,
}

/// A search in one slot for the terms that are made of another's elements.
struct Nested<'r> {
    plan: &'r Plan,
    next: usize,
    out: Cell,
    outer: Word,
    inner: Word,
}

impl<'r> Search<'_, 'r> {
    pub(in crate::matching) fn choose(&mut self, plan: &'r Plan, next: usize, step: &Step) -> bool {
        let Step::Choose { slot, keep, is_last, copies, out } = *step else { return false };
        let subset = Subset { plan, next, slot, copies, out, earlier: self.takings().len() };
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

    /// Goes on with each way to add `wanted` elements, from the place `first` on, to a subset.
    fn subsets(&mut self, subset: &Subset<'r>, first: usize, wanted: usize) -> bool {
        let Subset { plan, next, slot, copies, out, earlier } = *subset;
        let (m, whole, length, mark) = (self.m, self.cells[slot], self.number(slot + LENGTH), self.mark());
        if wanted == 0 {
            let mut entries = m.buffer();
            for &[_, start, taken] in &self.takings()[earlier..] {
                entries.extend([row::run_at(whole, number(start)).element.dup(), int(number(taken) / copies)]);
            }
            self.hold(out, collapse(m, row::build(m, self.sym(slot), &entries)));
            drop(entries);
            self.wants_slack |= self.slack == 0;
            return self.try_from(plan, next, mark);
        }
        for run in row::runs(whole, first..(length + 1).saturating_sub(wanted * copies)) {
            let fewest = wanted.saturating_sub((length - run.end()) / copies).max(1);
            for count in (fewest..=wanted.min(self.free(slot, run) / copies)).rev() {
                m.poll();
                if self.take(slot, run, count * copies) && self.subsets(subset, run.end(), wanted - count) {
                    return true;
                }
                self.undo(mark);
                if self.slack == GREEDY && wanted > 1 {
                    return false;
                }
            }
        }
        false
    }

    /// Binds one of `copies` equal parts of all that is left.
    pub(in crate::matching) fn divide(&mut self, slot: Slot, copies: usize, out: Cell) -> bool {
        let (m, left) = (self.m, self.number(slot + LEFT));
        if left == 0 || left % copies != 0 {
            return false;
        }
        let mut part = self.untaken(slot, self.cells[slot].dup());
        if copies > 1 {
            let mut entries = m.buffer();
            let divides = row::runs(part, 0..left).all(|run| run.count % copies == 0);
            if divides {
                row::runs(part, 0..left).for_each(|run| entries.extend([run.element.dup(), int(run.count / copies)]));
            }
            m.release_node(part);
            if !divides {
                return false;
            }
            part = row::build(m, self.sym(slot), &entries);
        }
        self.hold(out, collapse(m, part));
        true
    }

    /// Tries each term that slots of two different symbols may both have: an element of both, or
    /// an element of one that is made of the other's. Later steps take it.
    pub(in crate::matching) fn common(&mut self, plan: &'r Plan, next: usize, slots: [Slot; 2], out: Cell) -> bool {
        let (m, [a, b]) = (self.m, slots.map(|slot| self.cells[slot]));
        let (fewer, more) = if row::width(a) <= row::width(b) { (a, b) } else { (b, a) };
        let mut shared = row::runs(fewer, 0..row::len(fewer)).filter(|run| row::find(m, more, run.element).is_some());
        if shared.any(|run| self.try_term(plan, next, out, run.element)) {
            return true;
        }
        [slots, [slots[1], slots[0]]].into_iter().any(|[outer, inner]| {
            let mut places = self.range(outer, &[Atom::Theory(self.sym(inner))]);
            let nested = Nested { plan, next, out, outer: self.cells[outer], inner: self.cells[inner] };
            // Terms with one head are sorted by their lengths.
            while !places.is_empty() {
                let length = row::len(row::run_at(nested.outer, places.start).element);
                if length > self.number(inner + LEFT) {
                    break;
                }
                let head = (self.sym(inner), length);
                let end = row::partition(nested.outer, |it| (m.view(it).sym, m.view(it).arity) <= head);
                if self.descend(&nested, places.start..end, 0, 0) {
                    return true;
                }
                places.start = end;
            }
            false
        })
    }

    /// The terms at these places have the same length and the same first `depth` arguments, so they
    /// are sorted by the next. That must be an element of the inner slot, from the place `from` on.
    fn descend(&mut self, nested: &Nested<'r>, places: Range<usize>, depth: usize, from: usize) -> bool {
        let (m, Nested { plan, next, out, outer, inner }) = (self.m, nested);
        if places.is_empty() {
            return false;
        }
        let [first, last] = [places.start, places.end - 1].map(|place| row::run_at(*outer, place).element);
        if first == last || places.len() <= FEW.max(row::width(*inner)) || depth > FEW * FEW {
            return row::runs(*outer, places).any(|run| self.try_term(plan, *next, *out, run.element));
        }
        row::runs(*inner, from..row::len(*inner)).any(|run| {
            let range = row::range(*outer, |term| match (compare(m, term, first), compare(m, term, last)) {
                (order @ std::cmp::Ordering::Less, _) | (_, order @ std::cmp::Ordering::Greater) => order,
                _ => compare(m, m.view(term).arg(depth), run.element),
            });
            self.descend(nested, range, depth + 1, run.start)
        })
    }

    fn try_term(&mut self, plan: &'r Plan, next: usize, out: Cell, term: Word) -> bool {
        self.cells[out] = term;
        self.try_from(plan, next, self.mark())
    }
}
