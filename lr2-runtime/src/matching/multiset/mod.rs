//! Symbols that are `comm`, with `assoc` or without. Their arguments are normal forms, in order.

mod choose;
pub(super) mod edit;
mod index;
mod mark;
mod plan;
pub(super) mod row;
mod search;
mod tree;

use self::mark::{Mark, SWEPT};
use super::part::{self, Argument, Part};
use super::progress::{Known, Progress};
use super::search::Search;
use super::table::{Rule, Table};
use super::theory::{self, Folded, Hole, Laws};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;
use crate::term::tree::int;

/// So many elements for each that is added are searched afresh sooner than kept track of.
const FEW: usize = 8;

pub(super) struct Multiset;

/// The owned term of a `comm` symbol on owned normal forms, each with its count as an integer.
pub(crate) fn from_entries(m: &Machine, sym: Sym, entries: &mut Vec<Word>) -> Word {
    row::sort(m, entries);
    row::build(m, sym, entries)
}

/// Sorts out owned arguments: the longest row, if `keep_base`, and the entries of all else.
#[inline]
fn gather(m: &Machine, table: &Table, args: &[Word], keep_base: bool, entries: &mut Vec<Word>) -> Option<Part> {
    let (mut base, mut pieces): (Option<Part>, usize) = (None, 0);
    for &arg in args {
        let mut part = match part::argument(m, table, arg) {
            Argument::Identity => continue,
            Argument::Row(part) => part,
            Argument::Element(element) => {
                if let [.., last, count] = &mut entries[..]
                    && *last == element
                {
                    *count = int(row::sum(m, 1, &[[element, *count]]));
                    m.release(element);
                } else {
                    entries.extend([element, int(1)]);
                    pieces += 1;
                }
                continue;
            }
        };
        if keep_base && base.is_none_or(|base| row::width(base.row) < row::width(part.row)) {
            let Some(shorter) = base.replace(part) else { continue };
            part = shorter;
        }
        row::entries(m, part.row, 0..row::len(part.row), entries);
        m.release_node(part.row);
        pieces += 1;
    }
    if pieces > 1 {
        row::sort(m, entries);
    }
    base
}

impl Laws for Multiset {
    fn join<'m>(&self, m: &'m Machine, table: &Table, args: &[Word], progress: &mut Progress<'m>) -> Word {
        let mut added = m.buffer();
        let Some(base) = gather(m, table, args, true, &mut added) else { return row::build(m, table.sym, &added) };
        if added.len() / 2 <= 1 + row::width(base.row) / FEW
            && let Some(known) = progress.follow(m, table, row::len(base.row))
        {
            known.log.extend(added.iter().step_by(2).map(|element| element.dup()));
            (0..base.ruled_out).for_each(|rule| Mark { front: SWEPT, ..Mark::default() }.set(known, rule));
        }
        edit::add(m, base.row, &added)
    }

    fn refill<'m>(
        &self,
        m: &'m Machine,
        table: &Table,
        rest: Word,
        hole: Hole,
        args: &[Word],
        progress: &mut Progress<'m>,
    ) -> Word {
        let mut added = m.buffer();
        gather(m, table, args, false, &mut added);
        if let Some(known) = progress.follow(m, table, row::len(rest)) {
            let logged = known.log.len();
            let is_full = logged > row::width(rest) + 64;
            for rule in 0..table.rules.len() {
                let mut mark = Mark::get(known, rule);
                if is_full && mark.back < logged {
                    mark = Mark::default();
                } else {
                    mark.front = if mark.front == SWEPT { SWEPT } else { mark.front.saturating_sub(hole.removed) };
                    mark.back = if is_full { 0 } else { mark.back };
                }
                mark.set(known, rule);
            }
            if is_full {
                known.clear_log(m);
            }
            known.log.extend(added.iter().step_by(2).map(|element| element.dup()));
        }
        edit::add(m, rest, &added)
    }

    fn leave(&self, _: &Machine, _: &Table, rest: Word, _: Hole, _: Option<&Known<'_>>) -> [Option<Part>; 2] {
        [None, Some(Part { row: rest, ruled_out: 0 })]
    }

    fn fold<'m>(&self, m: &'m Machine, table: &Table, whole: Word, _: &mut Progress<'m>) -> Option<Folded> {
        let length = row::len(whole);
        // In the order of terms, built-in values come first.
        let data = |from: usize| row::runs(whole, from..length).take_while(|run| theory::is_data(m, run.element));
        for run in data(0) {
            // Integers and floats are sorted together, and each kind folds by itself.
            let head = m.view(run.element).sym;
            let next = || {
                let alike = data(run.end()).find(|other| m.view(other.element).sym == head);
                alike.or_else(|| row::runs(whole, run.end()..length).next())
            };
            for partner in (run.count > 1).then_some(run).into_iter().chain(std::iter::once_with(next).flatten()) {
                if let Some(result) = theory::apply_builtin(m, table.sym, run.element, partner.element) {
                    let taken = [run, partner].map(|it| [int(it.start), int(1)]);
                    return Some(Folded { rest: edit::remove(m, whole, &taken), at: 0, result });
                }
            }
        }
        None
    }

    fn resume<'r>(&self, rule: &'r Rule, known: &mut Known<'_>, search: &mut Search<'_, 'r>) -> bool {
        let mut mark = Mark::get(known, rule.place);
        let found = mark.search(rule, known, search);
        mark.set(known, rule.place);
        found
    }
}
