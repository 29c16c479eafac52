//! The steps that take single elements from a sorted slot, and the record of what is taken.

use std::cmp::Ordering;
use std::ops::Range;
use std::slice::Iter;

use rustc_hash::FxHashMap;

use super::{edit, index, row};
use crate::matching::plan::{Atom, LEFT, LENGTH, Lookup, Pick, Plan, ROOT, Slot};
use crate::matching::search::Search;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::term::soup::{self, Run, number};
use crate::term::tree::int;
use crate::value::compare;

/// Up to this many elements are tried one by one, and not looked up.
const FEW: usize = 4;
/// Likewise for an index.
const UNINDEXED: usize = 16;
/// This many takings are found by going through them.
const LISTED: usize = 8;

/// A slot, the start of a run and a number of copies, as integers.
pub(super) type Taking = [Word; 3];

impl<'r> Search<'_, 'r> {
    /// They lie after the cells.
    #[inline]
    pub(super) fn takings(&self) -> &[Taking] {
        self.cells[self.table.cells..].as_chunks().0
    }

    /// The copies in a run that are not taken.
    #[inline]
    pub(super) fn free(&self, slot: Slot, run: Run) -> usize {
        let listed = self.takings().iter().take(LISTED).filter(|it| it[0] == int(slot) && it[1] == int(run.start));
        let others = self.overflow.as_ref().and_then(|it| it.get(&(slot, run.start)));
        run.count - listed.map(|it| number(it[2])).sum::<usize>() - others.unwrap_or(&0)
    }

    #[inline]
    pub(super) fn take(&mut self, slot: Slot, run: Run, copies: usize) -> bool {
        if self.free(slot, run) < copies {
            return false;
        }
        if self.takings().len() >= LISTED {
            *self.overflowed(slot, run.start) += copies;
        }
        self.set_number(slot + LEFT, self.number(slot + LEFT) - copies);
        self.cells.extend([int(slot), int(run.start), int(copies)]);
        true
    }

    /// Undoes the latest taking.
    #[inline]
    pub(in crate::matching) fn put_back(&mut self) {
        let first = self.cells.len() - 3;
        let [slot, start, copies] = [0, 1, 2].map(|offset| number(self.cells[first + offset]));
        self.cells.truncate(first);
        self.set_number(slot + LEFT, self.number(slot + LEFT) + copies);
        if self.takings().len() >= LISTED {
            *self.overflowed(slot, start) -= copies;
        }
    }

    #[cold]
    fn overflowed(&mut self, slot: Slot, start: usize) -> &mut usize {
        self.overflow.get_or_insert_with(|| self.m.scratch(FxHashMap::default())).entry((slot, start)).or_default()
    }

    /// Removes the taken elements from the owned row of a slot.
    #[inline]
    pub(in crate::matching) fn untaken(&self, slot: Slot, row: Word) -> Word {
        let mut own = self.takings().iter().filter(|it| it[0] == int(slot)).map(|it| [it[1], it[2]]);
        let Some(first) = own.next() else { return row };
        let Some(second) = own.next() else { return edit::remove(self.m, row, &[first]) };
        let mut taken = self.m.buffer();
        taken.extend([first, second].into_iter().chain(own).flatten());
        let taken: &mut [[Word; 2]] = taken.as_chunks_mut().0;
        taken.sort_unstable_by_key(|it| it[0].bits());
        edit::remove(self.m, row, taken)
    }

    /// The first element that is not taken.
    pub(in crate::matching) fn first_free(&self, slot: Slot) -> Option<Word> {
        let mut runs = row::runs(self.cells[slot], 0..self.number(slot + LENGTH));
        runs.find(|&run| self.free(slot, run) > 0).map(|run| run.element)
    }

    /// Takes a normal form, or with `flatten` the elements of one that has the slot's symbol.
    pub(in crate::matching) fn find(&mut self, slot: Slot, value: Word, flatten: bool) -> bool {
        let (m, whole, left) = (self.m, self.cells[slot], self.number(slot + LEFT));
        let mut take = |element, copies| row::find(m, whole, element).is_some_and(|run| self.take(slot, run, copies));
        if !(flatten && value.is_node_of(Sym(whole.key()))) {
            return take(value, 1);
        }
        row::len(value) <= left && row::runs(value, 0..row::len(value)).all(|run| take(run.element, run.count))
    }

    /// The term that an atom other than a head with arguments stands for.
    #[inline]
    fn known(&self, atom: Atom) -> Word {
        match atom {
            Atom::Cell(cell) => self.cells[cell],
            Atom::Ground(place) => self.m.ground(place),
            Atom::Head(sym) | Atom::Theory(sym) => self.m.construct(sym, &[]),
        }
    }

    /// How a normal form compares with those that start as the key does.
    #[inline]
    fn compare_start(&self, term: Word, key: &mut Iter<'_, Atom>) -> Ordering {
        match key.next() {
            None => Ordering::Equal,
            Some(Atom::Theory(sym)) => self.m.view(term).sym.cmp(sym),
            Some(&Atom::Head(sym)) => self.compare_arguments(term, sym, key),
            Some(&atom) => compare(self.m, term, self.known(atom)),
        }
    }

    fn compare_arguments(&self, term: Word, sym: Sym, key: &mut Iter<'_, Atom>) -> Ordering {
        let mut compare = |arg: Word| (key.len() > 0).then(|| self.compare_start(arg, key));
        // The symbol has no theory, so a node's fields are its arguments.
        let order = if term.is_node_of(sym) {
            term.fields().iter().map_while(|&arg| compare(arg)).find(|order| order.is_ne())
        } else {
            let view = self.m.view(term);
            if view.sym != sym {
                return view.sym.cmp(&sym);
            }
            (0..view.arity).map_while(|index| compare(view.arg(index))).find(|order| order.is_ne())
        };
        order.unwrap_or(Ordering::Equal)
    }

    /// The places of the elements that start with a key.
    pub(in crate::matching) fn range(&self, slot: Slot, key: &[Atom]) -> Range<usize> {
        if key.is_empty() {
            return 0..self.number(slot + LENGTH);
        }
        row::range(self.cells[slot], |element| self.compare_start(element, &mut key.iter()))
    }

    /// The places in the root of the elements that a pivot may start with.
    pub(super) fn first_range(&self, plan: &Plan) -> Range<usize> {
        self.range(ROOT, plan.first_key())
    }

    pub(in crate::matching) fn anchor(&self) -> Word {
        row::run_at(self.root(), self.window.start).element
    }

    pub(in crate::matching) fn pick(&mut self, plan: &'r Plan, next: usize, pick: &Pick) -> bool {
        let (m, whole) = (self.m, self.cells[pick.slot]);
        let mut places = if pick.is_first { self.window.clone() } else { 0..self.number(pick.slot + LENGTH) };
        if let (Some(var), true) = (pick.filtered, pick.may_pair) {
            return self.pick_one_or_two(plan, next, pick, var, places);
        }
        let is_narrowed = places.len() > FEW && !pick.key.is_empty();
        if is_narrowed {
            let range = self.range(pick.slot, &pick.key);
            places = range.start.max(places.start)..range.end.min(places.end);
        }
        let wants_index = !pick.lookups.is_empty() && places.len() > UNINDEXED && soup::is(whole);
        if wants_index && let Some(found) = self.pick_by_index(plan, next, pick, &places) {
            return found;
        }
        let head = if let Some(Atom::Head(sym) | Atom::Theory(sym)) = pick.key.first() { Some(*sym) } else { None };
        let (mut tried, mut found) = (0, false);
        while !found && !places.is_empty() {
            let run = row::run_at(whole, places.start);
            places.start = run.end();
            if let Some(var) = pick.filtered
                && !self.admits(var, run.element)
            {
                places.start = places.start.max(self.past_kind(whole, var, run.element));
            } else if is_narrowed || head.is_none_or(|sym| m.view(run.element).sym == sym) {
                found = self.try_run(plan, next, pick, run);
                tried += usize::from(!found);
            }
        }
        if wants_index && tried > FEW {
            index::note_scan(m, whole, tried);
        }
        found
    }

    /// Gives a sorted variable an element, or two that its sort refuses. Any larger part has one of those in it.
    #[inline(never)]
    fn pick_one_or_two(&mut self, plan: &'r Plan, next: usize, pick: &Pick, var: usize, places: Range<usize>) -> bool {
        let Pick { slot, copies, out, .. } = *pick;
        let (m, whole, mark) = (self.m, self.cells[slot], self.mark());
        let (length, is_decisive) = (self.number(slot + LENGTH), self.number(slot + LEFT) >= pick.plenty);
        for run in row::runs(whole, places) {
            if self.free(slot, run) < copies {
                continue;
            }
            if self.admits(var, run.element) {
                match self.try_run(plan, next, pick, run) {
                    false if !is_decisive => continue,
                    found => return found,
                }
            }
            let mut place = if pick.is_first { 0 } else { run.start };
            while place < length {
                m.poll();
                let other = row::run_at(whole, place);
                place = other.end();
                if self.admits(var, other.element) {
                    place = place.max(self.past_kind(whole, var, other.element));
                } else if self.take(slot, run, copies) && self.take(slot, other, copies) {
                    let pair = if other.start < run.start { [other, run] } else { [run, other] };
                    self.hold(out, m.normal_node(self.sym(slot), &pair.map(|it| it.element.dup())));
                    let found = self.try_from(plan, next, mark);
                    if found && pick.is_first {
                        self.first_place = run.start;
                    }
                    if found || is_decisive {
                        return found;
                    }
                } else {
                    self.undo(mark);
                }
            }
        }
        false
    }

    /// A place up to which a variable admits all elements or none, from this one on.
    fn past_kind(&self, whole: Word, var: usize, element: Word) -> usize {
        const NUMBERS: [Sym; 2] = [Builtin::IntValue.sym(), Builtin::FloatValue.sym()];
        let head = |element: Word| self.m.view(element).sym;
        // Integers and floats are sorted together, and so are undeclared variables.
        let last = match head(element) {
            _ if !soup::is(whole) => return 0,
            sym if NUMBERS.contains(&sym) && self.admits_head(var, NUMBERS[0]) != self.admits_head(var, NUMBERS[1]) => {
                return 0;
            }
            sym if NUMBERS.contains(&sym) => NUMBERS[1],
            sym if sym.index() >= self.m.signature().symbols.len() => Sym(u32::MAX),
            sym => sym,
        };
        row::partition(whole, |other| head(other) <= last)
    }

    #[inline]
    fn try_run(&mut self, plan: &'r Plan, next: usize, pick: &Pick, run: Run) -> bool {
        let mark = self.mark();
        self.cells[pick.out] = run.element;
        let found = self.take(pick.slot, run, pick.copies) && self.try_from(plan, next, mark);
        if found && pick.is_first {
            self.first_place = run.start;
        }
        found
    }

    /// Tries the elements that the best index gives, in the order of a scan. `None` if it has none.
    #[inline(never)]
    fn pick_by_index(&mut self, plan: &'r Plan, next: usize, pick: &Pick, places: &Range<usize>) -> Option<bool> {
        let (m, whole) = (self.m, self.cells[pick.slot]);
        let least = row::run_at(whole, places.start).element;
        let mut best: Option<(Word, Range<usize>)> = None;
        for lookup in &pick.lookups {
            let Some(entries) = index::get(m, whole, &lookup.shape) else { continue };
            let range = self.look_up(lookup, entries, least);
            if best.as_ref().is_none_or(|(_, best)| range.len() < best.len()) {
                best = Some((entries, range));
            }
            if best.as_ref().is_some_and(|(_, best)| best.len() <= FEW) {
                break;
            }
        }
        let (entries, mut range) = best?;
        let (mut tried, mut found) = (0, false);
        while !found && !range.is_empty() {
            let entry = soup::run_at(entries, range.start);
            range.start = entry.end();
            let run = row::find(m, whole, index::element(entry.element)).expect("an index has only its elements");
            found = run.start < places.end && self.try_run(plan, next, pick, run);
            tried += 1;
        }
        if tried > UNINDEXED {
            index::note_scan(m, whole, tried);
        }
        Some(found)
    }

    fn look_up(&self, lookup: &Lookup, entries: Word, least: Word) -> Range<usize> {
        let (m, mut keys) = (self.m, self.m.buffer());
        for &atom in &lookup.keys {
            let key = m.normalize_ref(self.known(atom));
            keys.push(key);
        }
        if m.is_spent() {
            return 0..0;
        }
        let Some((place, _)) = lookup.spread.filter(|&(place, sym)| keys[place].is_node_of(sym)) else {
            return index::range(m, entries, &keys, least);
        };
        // An element has all the parts of this key, so the rarest of them will do.
        let (key, mut best) = (keys[place], 0..usize::MAX);
        for run in row::runs(key, 0..row::len(key)).take(UNINDEXED) {
            keys[place] = run.element;
            best = std::cmp::min_by_key(best, index::range(m, entries, &keys, least), Range::len);
        }
        best
    }
}
