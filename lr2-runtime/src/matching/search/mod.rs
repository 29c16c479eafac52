//! Running a plan: a depth-first search for a match whose conditions hold.
//!
//! Where a variable may stand for any subset, the search goes in passes. Each has a *slack*, the
//! number of elements that such variables take beyond one each, so small matches come first.

pub(super) mod bindings;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::plan::{Cell, Cost, END, LEFT, LENGTH, Plan, ROOT, START, Slot, Step};
use super::row;
use super::table::{Rule, Table};
use crate::machine::{Buffer, Machine, Scratch};
use crate::signature::{Filter, Sym, Theory};
use crate::term::Word;
use crate::value::Equality;

/// The slack of the pass in which the last choice in a slot takes all that it can.
pub(super) const GREEDY: usize = usize::MAX;

/// A choice with no more outcomes than this is made as it was planned.
const FEW: usize = 8;

/// Judges a match in place of the rule's guard, by the rule's place and the borrowed bindings that
/// its conditions mention. `None` calls off the search.
pub(crate) type Judge<'j> = dyn FnMut(usize, &[Word]) -> Option<bool> + 'j;

pub(super) struct Search<'m, 'r> {
    pub m: &'m Machine,
    pub table: &'r Table,
    /// The rule that is being tried, and the plan for it.
    trying: Option<(&'r Rule, &'r Plan)>,
    pub judge: Option<&'r mut Judge<'r>>,
    is_called_off: bool,
    /// Whether the judge also sees matches that the conditions are known to refuse.
    is_thorough: bool,
    /// The borrowed store of the shared calls. A search with a judge needs none.
    pub store: Word,
    /// Borrowed terms and plain numbers, and after them what has been taken from sorted slots.
    pub cells: Buffer<'m>,
    /// By slot and run, the copies that have been taken after the first few takings.
    pub overflow: Option<Scratch<'m, FxHashMap<(Slot, usize), usize>>>,
    /// The owned nodes that cells hold.
    trail: Buffer<'m>,
    /// The places in the root that the first step may choose, and the one that it chose.
    pub window: Range<usize>,
    pub first_place: usize,
    /// The rope that was read last, the chunk, and the place of its first element.
    pub finger: (Word, Word, usize),
    pub slack: usize,
    /// Whether a pass with more slack might find something.
    pub wants_slack: bool,
}

/// The lengths of the trail and of the cells.
type Mark = (usize, usize);

impl<'m, 'r> Search<'m, 'r> {
    #[inline]
    fn new(m: &'m Machine, table: &'r Table) -> Search<'m, 'r> {
        let mut cells = m.buffer();
        cells.resize(table.cells, Word::NONE);
        let trail = m.buffer();
        Search {
            m,
            table,
            trying: None,
            judge: None,
            is_called_off: false,
            is_thorough: false,
            store: Word::NONE,
            overflow: None,
            cells,
            trail,
            window: 0..0,
            first_place: 0,
            finger: (Word::NONE, Word::NONE, 0),
            slack: 0,
            wants_slack: false,
        }
    }

    /// A search in a call of a symbol with no theory, on borrowed arguments.
    #[inline]
    pub(crate) fn of_call(m: &'m Machine, table: &'r Table, args: &[Word]) -> Search<'m, 'r> {
        let mut search = Search::new(m, table);
        search.cells[..args.len()].copy_from_slice(args);
        search
    }

    /// A search in a borrowed canonical row of the table's symbol.
    #[inline]
    pub(crate) fn of_row(m: &'m Machine, table: &'r Table, row: Word) -> Search<'m, 'r> {
        if table.theory == Theory::Identity {
            return Search::of_call(m, table, row.fields());
        }
        let mut search = Search::new(m, table);
        search.open(ROOT, row, table.theory);
        search
    }

    #[inline]
    pub fn root(&self) -> Word {
        self.cells[ROOT]
    }

    /// Looks for a match. After a failure the search can be run again, and after a success it must
    /// be committed.
    #[inline]
    pub fn run(&mut self, rule: &'r Rule, plan: &'r Plan, window: Range<usize>) -> bool {
        if plan.least > 2 && plan.least > row::len(self.root()) {
            return false;
        }
        (self.trying, self.window, self.slack) = (Some((rule, plan)), window, 0);
        if plan.is_paced { self.run_in_passes(plan) } else { self.try_from(plan, 0, self.mark()) }
    }

    fn run_in_passes(&mut self, plan: &'r Plan) -> bool {
        for slack in [0].into_iter().chain(plan.is_greedy.then_some(GREEDY)).chain(1..) {
            (self.slack, self.wants_slack) = (slack, slack == GREEDY);
            if self.try_from(plan, 0, self.mark()) {
                return true;
            }
            if !self.wants_slack {
                break;
            }
        }
        false
    }

    #[inline]
    pub fn number(&self, cell: Cell) -> usize {
        self.cells[cell].bits() as usize
    }

    #[inline]
    pub fn set_number(&mut self, cell: Cell, number: usize) {
        self.cells[cell] = Word::from_bits(number as u64);
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        (self.trail.len(), self.cells.len())
    }

    #[inline]
    pub fn undo(&mut self, (trail, cells): Mark) {
        while self.trail.len() > trail
            && let Some(held) = self.trail.pop()
        {
            self.m.release_node(held);
        }
        while self.cells.len() > cells {
            self.put_back();
        }
    }

    /// Puts an owned term in a cell, for as long as the present choices stand.
    #[inline]
    pub fn hold(&mut self, cell: Cell, term: Word) {
        if term.is_node() {
            self.trail.push(term);
        }
        self.cells[cell] = term;
    }

    /// Runs the steps from `at` on, and goes back to `mark` if they fail.
    #[inline]
    pub fn try_from(&mut self, plan: &'r Plan, at: usize, mark: Mark) -> bool {
        if self.go(plan, at) {
            return true;
        }
        // A step also fails if the fuel is spent, and then nothing is known.
        self.is_called_off = self.m.is_spent();
        if !self.is_called_off {
            self.undo(mark);
        }
        self.is_called_off
    }

    fn go(&mut self, plan: &'r Plan, first: usize) -> bool {
        let m = self.m;
        m.poll();
        if m.runs_dry() {
            return false;
        }
        for (step, next) in plan.steps[first..].iter().zip(first + 1..) {
            let holds = match *step {
                Step::Unpack { cell, sym, out } => self.unpack(cell, sym, out),
                Step::Ground { cell, place } => m.equal(self.cells[cell], m.ground(place)),
                Step::Same { cell, other } => m.equal(self.cells[other], self.cells[cell]),
                Step::Normalize { cell } => {
                    self.cells[cell] = m.normalize_ref(self.cells[cell]);
                    !m.is_spent()
                }
                Step::Open { cell, slot, sym, theory, ref lengths } => {
                    let row = m.force_ref(self.cells[cell]);
                    row.is_node_of(sym) && lengths.contains(&row::len(row)) && self.open(slot, row, theory)
                }
                Step::Admits { cell, var } => self.value(cell).is_some_and(|value| self.admits(var, value)),
                Step::AdmitsPart { slot, stretch, var } => {
                    self.sole(slot, stretch).is_none_or(|it| self.admits(var, it))
                }
                Step::Fork { ref own, ref others } => match self.cheaper(own, others) {
                    Some(other) => return self.switch_to(other),
                    None => true,
                },
                Step::Find { slot, cell, flatten } => {
                    let value = m.normalize_ref(self.cells[cell]);
                    !m.is_spent() && self.find(slot, value, flatten)
                }
                Step::Pick(ref pick) => return self.pick(plan, next, pick),
                Step::Anchor { out } => {
                    self.cells[out] = self.anchor();
                    true
                }
                Step::Choose { .. } => return self.choose(plan, next, step),
                Step::Common { slots, out } => return self.common(plan, next, slots, out),
                Step::Divide { slot, copies, out } => self.divide(slot, copies, out),
                Step::Leave { slot, least, most } => (least..=most).contains(&self.number(slot + LEFT)),
                Step::Start { keep } => return self.start(plan, next, keep),
                Step::Next { slot, from, to, is_back, moved, out } => {
                    let place = self.take_stretch(from, to, is_back, moved, 1);
                    place.map(|place| self.element(slot, place)).inspect(|&it| self.read(out, it)).is_some()
                }
                Step::Repeat { slot, from, to, is_back, moved, cell } => {
                    self.repeat(slot, from, to, is_back, moved, cell)
                }
                Step::Span { .. } => return self.span(plan, next, step),
                Step::Close { from, to } => self.cells[from] == self.cells[to],
            };
            if !holds {
                return false;
            }
        }
        // With slack to spare, this match was tried in an earlier pass.
        (self.slack == 0 || self.slack == GREEDY) && self.is_accepted()
    }

    /// The plan that starts with the fewest outcomes, if that is another.
    fn cheaper(&self, own: &Cost, others: &'r [(Cost, Plan)]) -> Option<&'r Plan> {
        let outcomes = |cost: &Cost| match *cost {
            Cost::Elements(slot, _) if self.number(slot + LEFT) <= FEW => self.number(slot + LEFT),
            Cost::Elements(slot, ref key) => self.range(slot, key).len(),
            Cost::Subsets(slot) => 1 << self.number(slot + LEFT).min(62),
            Cost::Stretches(from, to) => self.number(to) - self.number(from),
        };
        let own = Some(outcomes(own)).filter(|&own| own > FEW)?;
        let (fewest, plan) = others.iter().map(|(cost, plan)| (outcomes(cost), plan)).min_by_key(|it| it.0)?;
        (fewest < own / 2).then_some(plan)
    }

    fn switch_to(&mut self, plan: &'r Plan) -> bool {
        let before = self.trying.replace((self.rule_and_plan().0, plan));
        let found = self.go(plan, 0);
        if !found {
            self.trying = before;
        }
        found
    }

    #[inline]
    pub fn admits(&self, var: usize, value: Word) -> bool {
        self.admits_head(var, self.m.view(value).sym)
    }

    #[inline]
    pub fn admits_head(&self, var: usize, head: Sym) -> bool {
        match &self.rule_and_plan().0.filters[var] {
            Some(Filter::Heads(_)) if self.is_thorough => true,
            filter => filter.as_ref().is_none_or(|filter| filter.admits(self.m.signature(), head)),
        }
    }

    /// The element in a stretch or in what is left of a slot, if there is just one.
    fn sole(&mut self, slot: Slot, stretch: Option<(Cell, Cell)>) -> Option<Word> {
        match stretch.map(|(from, to)| self.number(from)..self.number(to)) {
            Some(places) => (places.len() == 1).then(|| self.m.force_ref(self.element(slot, places.start))),
            None if self.number(slot + LEFT) == 1 => self.first_free(slot),
            None => None,
        }
    }

    /// `None` if the fuel is spent first.
    #[inline]
    fn value(&self, cell: Cell) -> Option<Word> {
        Some(self.m.force_ref(self.cells[cell])).filter(|value| !value.is_pending())
    }

    #[inline]
    fn unpack(&mut self, cell: Cell, sym: Sym, out: Cell) -> bool {
        let Some(view) = self.value(cell).map(|value| self.m.view(value)).filter(|view| view.sym == sym) else {
            return false;
        };
        (0..view.arity).for_each(|index| self.read(out + index, view.arg(index)));
        true
    }

    /// Puts a node's field in a cell. If it is pending, evaluation may replace the field and free the call.
    #[inline(always)]
    fn read(&mut self, cell: Cell, field: Word) {
        if field.is_pending() { self.hold(cell, field.dup()) } else { self.cells[cell] = field }
    }

    #[inline]
    fn open(&mut self, slot: Slot, row: Word, theory: Theory) -> bool {
        self.cells[slot] = row;
        if theory.is_comm() {
            self.set_number(slot + LEFT, row::len(row));
            self.set_number(slot + LENGTH, row::len(row));
        } else {
            self.set_number(slot + START, 0);
            self.set_number(slot + END, row::len(row));
        }
        true
    }

    /// The symbol of a slot.
    #[inline]
    pub fn sym(&self, slot: Slot) -> Sym {
        Sym(self.cells[slot].key())
    }
}
