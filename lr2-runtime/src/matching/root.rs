//! Rewriting a term whose root has a theory, until no rule matches any part of it.
//!
//! Where rules are not confluent, the answer depends on the order of the stages: flatten, try the
//! early rules, evaluate, put in canonical form, apply a built-in, and match. [`Reduction`] is the
//! last three, for the heap's engines here and for Smaran.

use super::arguments::{evaluate, flatten_calls};
use super::multiset::Multiset;
use super::outcome::{Outcome, fire};
use super::part::Part;
use super::progress::Progress;
use super::search::{Judge, Search};
use super::sequence::Sequence;
use super::table::Table;
use super::theory::{Folded, Hole, Laws};
use super::{early, flat, row, shared};
use crate::machine::{Buffer, Machine};
use crate::signature::Builtin;
use crate::term::{Word, soup};

/// More arguments than this are not worth trying again ahead of need.
const MANY: usize = 256;

#[inline(always)]
fn laws(table: &Table) -> &'static dyn Laws {
    if table.theory.is_comm() { &Multiset } else { &Sequence }
}

/// A row that is being rewritten. It ends when `next` gives no `Next::Part`, or with `leave`.
pub(crate) struct Reduction<'m> {
    m: &'m Machine,
    table: &'m Table,
    /// Owned.
    row: Word,
    hole: Hole,
    progress: Progress<'m>,
}

/// What is to be done with a row. Its words are owned.
pub(crate) enum Next<'m> {
    /// Nothing: this is the value.
    Value(Word),
    /// The step's result stands for the whole row.
    Whole(Step<'m>),
    /// Its value is to be given to `refill`.
    Part(Step<'m>),
    /// The judge has called off the search or the fuel is spent, and the row is as it was.
    Halted,
}

pub(crate) enum Step<'m> {
    /// The result of a built-in.
    Folded(Word),
    /// The place of a rule that matches, and its bindings.
    Rule(usize, Buffer<'m>),
}

impl<'m> Reduction<'m> {
    /// The owned arguments are values, normal under `comm`, or suspended parts of this symbol.
    #[inline(always)]
    pub fn begin(m: &'m Machine, table: &'m Table, args: &[Word]) -> Reduction<'m> {
        let mut progress = Progress::default();
        let row = laws(table).join(m, table, args, &mut progress);
        Reduction { m, table, row, hole: Hole::default(), progress }
    }

    /// Adds such arguments in place of what the latest step took.
    #[inline(always)]
    pub fn refill(&mut self, args: &[Word]) {
        self.row = laws(self.table).refill(self.m, self.table, self.row, self.hole, args, &mut self.progress);
        self.hole = Hole::default();
    }

    pub fn row(&self) -> Word {
        self.row
    }

    /// The owned parts of the row as it stands, before its hole and after it.
    pub fn leave(mut self) -> [Option<Part>; 2] {
        let parts = laws(self.table).leave(self.m, self.table, self.row, self.hole, self.progress.known());
        self.progress.end(self.m);
        parts
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next(&mut self, judge: Option<&mut Judge<'_>>) -> Next<'m> {
        let (m, table, length) = (self.m, self.table, row::len(self.row));
        m.poll();
        let next = match table.identity {
            Some(place) if length == 0 => {
                m.release_node(self.row);
                Next::Value(m.ground(place).dup())
            }
            _ if length == 1 => Next::Value(row::collapse(m, self.row)),
            _ => self.fold().unwrap_or_else(|| self.find(length, judge)),
        };
        if !matches!(next, Next::Part(_) | Next::Halted) {
            self.progress.end(m);
        }
        next
    }

    #[inline]
    fn fold(&mut self) -> Option<Next<'m>> {
        Builtin::of(self.table.sym)?;
        let Folded { rest, at, result } = laws(self.table).fold(self.m, self.table, self.row, &mut self.progress)?;
        if rest.arity() == 0 {
            self.m.release_node(rest);
            return Some(Next::Whole(Step::Folded(result)));
        }
        (self.row, self.hole) = (rest, Hole { at, removed: 2 });
        Some(Next::Part(Step::Folded(result)))
    }

    fn without_match(&self) -> Next<'m> {
        if self.m.is_spent() { Next::Halted } else { Next::Value(self.row) }
    }

    #[inline(never)]
    fn find(&mut self, length: usize, judge: Option<&mut Judge<'_>>) -> Next<'m> {
        let (m, table) = (self.m, self.table);
        if table.rules.is_empty() {
            return self.without_match();
        }
        let mut search = Search::of_row(m, table, self.row);
        search.judge = judge.map(|judge| judge as &mut Judge<'_>);
        let store = shared::store(m, table);
        search.store = store;
        let found = match self.progress.follow(m, table, length) {
            None => table.rules.iter().position(|rule| search.run(rule, &rule.plan, 0..length)),
            Some(known) => table.rules.iter().position(|rule| laws(table).resume(rule, known, &mut search)),
        };
        let committed = found.map(|place| (place, search.commit(&[self.row])));
        m.release(store);
        let Some((place, committed)) = committed else { return self.without_match() };
        match committed {
            None => Next::Halted,
            Some((bindings, None)) => Next::Whole(Step::Rule(place, bindings)),
            Some((bindings, Some((rest, at)))) => {
                (self.row, self.hole) = (rest, Hole { at, removed: length - row::len(rest) });
                Next::Part(Step::Rule(place, bindings))
            }
        }
    }
}

/// A recursion through the arguments passes through this frame alone, so it is kept small.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn reduce<'m>(m: &'m Machine, table: &'m Table, mut args: Buffer<'_>) -> Outcome<'m> {
    if table.theory.is_assoc() {
        flatten_calls(m, table.sym, &mut args);
    }
    if !table.early.is_empty()
        && !m.is_ahead()
        && let Some(outcome) = early::try_rules(m, table, &mut args)
    {
        return outcome;
    }
    evaluate(m, table, &mut args);
    reduce_values(m, table, args)
}

/// Whether work that is ahead of need stops before a row of this length and these arguments. A long
/// row would lose its progress if it were cut short.
#[inline(never)]
fn stops_before(m: &Machine, table: &Table, length: usize, args: &[Word]) -> bool {
    let row_of = |arg: Word| Part::of(m, table.sym, arg).map_or(arg, |part| part.row);
    let lengths = args.iter().map(|&arg| if row_of(arg).is_node_of(table.sym) { row::len(row_of(arg)) } else { 1 });
    if !table.widths.is_empty() && lengths.fold(length, usize::saturating_add) > soup::SHORT {
        // So many arguments come of a deep recursion, and each further attempt would copy them again.
        if args.len() > MANY { m.cut_deep() } else { m.cut_short() }
    }
    m.is_spent()
}

#[inline(never)]
fn reduce_values<'m>(m: &'m Machine, table: &'m Table, mut args: Buffer<'_>) -> Outcome<'m> {
    if m.is_ahead() && stops_before(m, table, 0, &args) {
        return Outcome::Term(m.wait_on(table.sym.code(), &args));
    }
    let mut reduction = Reduction::begin(m, table, &args);
    loop {
        args.clear();
        let result = match reduction.next(None) {
            Next::Value(term) if term.is_node_of(table.sym) => return Outcome::Term(m.unmatched(term)),
            Next::Value(term) | Next::Whole(Step::Folded(term)) => return Outcome::Term(term),
            Next::Whole(Step::Rule(place, bindings)) => return Outcome::Fire(table.rules[place].body, bindings),
            Next::Part(Step::Folded(result)) => result,
            Next::Part(Step::Rule(place, bindings)) => fire(m, table.rules[place].body, bindings),
            Next::Halted => break,
        };
        args.push(result);
        flatten_calls(m, table.sym, &mut args);
        if !table.early.is_empty() && args.iter().any(|&arg| early::is_waiting(m, table, arg)) {
            break;
        }
        evaluate(m, table, &mut args);
        if m.is_ahead() && stops_before(m, table, row::len(reduction.row()), &args) {
            break;
        }
        reduction.refill(&args);
    }
    Outcome::Term(suspend_around(m, table, reduction.leave(), &args))
}

/// The suspended call on the owned parts of a row, with more owned arguments between them.
fn suspend_around(m: &Machine, table: &Table, [before, after]: [Option<Part>; 2], more: &[Word]) -> Word {
    let add = |part: Option<Part>, args: &mut Vec<Word>| match part {
        Some(part) if row::len(part.row) > table.long || !row::is_flat(part.row) => args.push(part.suspend(m)),
        Some(part) => flat::spill(m, part.row, args),
        None => {}
    };
    let mut args = m.buffer();
    add(before, &mut args);
    args.extend_from_slice(more);
    add(after, &mut args);
    m.suspend(table.sym.code(), &args)
}
