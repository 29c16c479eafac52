//! Running a plan: a depth-first search for a match whose conditions hold.
//!
//! Where a variable may stand for any subset, the search goes in passes. Each has a *slack*, the
//! number of elements that such variables take beyond one each, so small matches come first.

mod bindings;
mod sequence;
mod sorted;

use std::ops::Range;

pub(super) use self::bindings::Leftover;
pub(crate) use self::bindings::{Solution, solutions};
use super::plan::{BITS, Cell, END, LEFT, Plan, ROOT, START, Slot, Step};
use super::table::{Rule, Table};
use crate::machine::{Buffer, Machine};
use crate::signature::{Sym, Theory};
use crate::term::Word;
use crate::value::Equality;

/// The slack of the pass in which the last choice in a slot takes all that it can.
const GREEDY: usize = usize::MAX;

/// Judges the owned bindings of a match, in place of the rule's guard.
type Judge<'r> = &'r mut dyn FnMut(&[Word]) -> bool;

pub(super) struct Search<'m, 'r> {
    m: &'m Machine,
    table: &'r Table,
    /// The rule that is being tried, and the plan for it.
    trying: Option<(&'r Rule, &'r Plan)>,
    judge: Option<Judge<'r>>,
    /// Borrowed terms and plain numbers, and after them a bit for each element of a sorted slot.
    cells: Buffer<'m>,
    /// What to undo: owned nodes, and integers that name taken elements.
    trail: Buffer<'m>,
    /// The places in the root that the first step may choose, and the one that it chose.
    window: Range<usize>,
    first_place: usize,
    slack: usize,
    /// Whether a pass with more slack might find something.
    wants_slack: bool,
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
            cells,
            trail,
            window: 0..0,
            first_place: 0,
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
        let mut search = Search::new(m, table);
        search.open(ROOT, row, table.theory);
        search
    }

    pub fn machine(&self) -> &'m Machine {
        self.m
    }

    pub(crate) fn first_place(&self) -> usize {
        self.first_place
    }

    /// Looks for a match. After a failure the search can be run again, and after a success it must
    /// be committed.
    #[inline]
    pub fn run(&mut self, rule: &'r Rule, plan: &'r Plan, window: Range<usize>) -> bool {
        if plan.least > 2 && plan.least > self.cells[ROOT].arity() {
            return false;
        }
        (self.trying, self.window, self.slack) = (Some((rule, plan)), window, 0);
        if plan.is_paced { self.run_in_passes(plan) } else { self.try_from(plan, 0, self.mark()) }
    }

    fn run_in_passes(&mut self, plan: &'r Plan) -> bool {
        let is_sorted = plan.steps.iter().any(|step| matches!(step, Step::Choose { .. }));
        for slack in [0].into_iter().chain(is_sorted.then_some(GREEDY)).chain(1..) {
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
    fn number(&self, cell: Cell) -> usize {
        self.cells[cell].bits() as usize
    }

    #[inline]
    fn set_number(&mut self, cell: Cell, number: usize) {
        self.cells[cell] = Word::from_bits(number as u64);
    }

    #[inline]
    fn mark(&self) -> Mark {
        (self.trail.len(), self.cells.len())
    }

    #[inline]
    fn undo(&mut self, (trail, cells): Mark) {
        while self.trail.len() > trail
            && let Some(entry) = self.trail.pop()
        {
            match sorted::taken(entry) {
                Some((slot, place)) => self.put_back(slot, place),
                None => self.m.release_node(entry),
            }
        }
        self.cells.truncate(cells);
    }

    /// Puts an owned term in a cell, for as long as the present choices stand.
    #[inline]
    fn hold(&mut self, cell: Cell, term: Word) {
        if term.is_node() {
            self.trail.push(term);
        }
        self.cells[cell] = term;
    }

    /// Runs the steps from `at` on, and goes back to `mark` if they fail.
    #[inline]
    fn try_from(&mut self, plan: &'r Plan, at: usize, mark: Mark) -> bool {
        let found = self.go(plan, at);
        if !found {
            self.undo(mark);
        }
        found
    }

    fn go(&mut self, plan: &'r Plan, first: usize) -> bool {
        let m = self.m;
        m.poll();
        for (step, next) in plan.steps[first..].iter().zip(first + 1..) {
            let holds = match *step {
                Step::Unpack { cell, sym, out } => self.unpack(cell, sym, out),
                Step::Ground { cell, place } => m.equal(self.cells[cell], m.ground(place)),
                Step::Same { cell, other } => m.equal(self.cells[other], self.cells[cell]),
                Step::Normalize { cell } => {
                    self.cells[cell] = m.normalize_ref(self.cells[cell]);
                    true
                }
                Step::Open { cell, slot, sym, theory, least } => {
                    let row = m.force_ref(self.cells[cell]);
                    row.is_node_of(sym) && row.arity() >= least && self.open(slot, row, theory)
                }
                Step::Find { slot, cell, flatten } => self.find(slot, m.normalize_ref(self.cells[cell]), flatten),
                Step::Pick { slot, ref key, copies, out } => return self.pick(plan, next, slot, key, copies, out),
                Step::Choose { slot, several, copies, out } => {
                    return self.choose(plan, next, slot, several, copies, out);
                }
                Step::Divide { slot, copies, out } => self.divide(slot, copies, out),
                Step::Leave { slot, least, most } => (least..=most).contains(&self.number(slot + LEFT)),
                Step::Start { keep } => return self.start(plan, next, keep),
                Step::Next { slot, from, to, is_back, moved, out } => {
                    let place = self.take_stretch(from, to, is_back, moved, 1);
                    place.inspect(|&place| self.cells[out] = self.cells[slot].field(place)).is_some()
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

    #[inline]
    fn unpack(&mut self, cell: Cell, sym: Sym, out: Cell) -> bool {
        let view = self.m.view(self.m.force_ref(self.cells[cell]));
        if view.sym != sym {
            return false;
        }
        for index in 0..view.arity {
            match view.arg(index) {
                // Evaluation may replace the field, and free the call.
                arg if arg.is_pending() => self.hold(out + index, arg.dup()),
                arg => self.cells[out + index] = arg,
            }
        }
        true
    }

    #[inline]
    fn open(&mut self, slot: Slot, row: Word, theory: Theory) -> bool {
        self.cells[slot] = row;
        if theory.is_comm() {
            let bits = self.cells.len();
            self.set_number(slot + LEFT, row.arity());
            self.set_number(slot + BITS, bits);
            self.cells.resize(bits + row.arity().div_ceil(64), Word::from_bits(0));
        } else {
            self.set_number(slot + START, 0);
            self.set_number(slot + END, row.arity());
        }
        true
    }

    /// The symbol of a slot.
    #[inline]
    fn sym(&self, slot: Slot) -> Sym {
        Sym(self.cells[slot].key())
    }
}
