//! Symbols whose arguments keep their order: those that are `assoc` alone, or only have an identity.

mod mark;
mod plan;
mod rope;
pub(super) mod row;
mod search;

use self::mark::Mark;
use self::rope::Rope;
use super::flat;
use super::part::{self, Argument, Part};
use super::progress::{Known, Progress};
use super::search::Search;
use super::table::{Rule, Table};
use super::theory::{self, Folded, Hole, Laws};
use crate::machine::Machine;
use crate::term::tree::{LEFT, RIGHT, int, number};
use crate::term::{self, Word};

pub(super) struct Sequence;

/// Joins owned arguments: in a rope if one of them is a rope, and otherwise in `loose`. `note` is told
/// where each row starts.
#[inline]
fn gather<'m>(
    m: &'m Machine,
    table: &Table,
    args: &[Word],
    loose: &mut Vec<Word>,
    mut note: impl FnMut(usize, Part),
) -> Option<Rope<'m>> {
    let mut whole: Option<Rope<'m>> = None;
    for &arg in args {
        let part = match part::argument(m, table, arg) {
            Argument::Identity => continue,
            Argument::Row(part) => part,
            Argument::Element(element) => {
                loose.push(element);
                continue;
            }
        };
        note(whole.as_ref().map_or(0, Rope::len) + loose.len(), part);
        if !term::rope::is(part.row) {
            flat::spill(m, part.row, loose);
            continue;
        }
        let mut next = Rope::of(m, part.row);
        next.push(LEFT, loose);
        loose.clear();
        whole = Some(if let Some(before) = whole { before.append(next) } else { next });
    }
    whole.iter_mut().for_each(|whole| whole.push(RIGHT, loose));
    whole
}

/// The places of the marks that are in use, each with its width.
fn widths(table: &Table) -> impl Iterator<Item = (usize, usize)> {
    table.widths.iter().enumerate().filter_map(|(rule, &width)| Some((rule, width?)))
}

impl Laws for Sequence {
    fn join<'m>(&self, m: &'m Machine, table: &Table, args: &[Word], progress: &mut Progress<'m>) -> Word {
        let (mut loose, mut parts) = (m.buffer(), None);
        let whole = gather(m, table, args, &mut loose, |start, Part { row, ruled_out }| {
            if !table.widths.is_empty() && row::len(row) > table.long {
                parts.get_or_insert_with(|| m.buffer()).extend([start, row::len(row), ruled_out].map(int));
            }
        });
        let row = whole.map_or_else(|| row::from_elements(m, table.sym, &loose), |whole| whole.finish(table.sym));
        if let Some(parts) = parts
            && let Some(known) = progress.follow(m, table, row::len(row))
        {
            for (rule, width) in widths(table) {
                let mut mark = Mark::default();
                let parts = parts.as_chunks().0.iter().map(|part: &[Word; 3]| part.map(number));
                for [start, length, _] in parts.filter(|&[.., ruled_out]| rule < ruled_out) {
                    mark.rule_out(start..start + length, width, row::len(row));
                }
                mark.set(known, rule);
            }
        }
        row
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
        let (mut loose, length, at) = (m.buffer(), row::len(rest), hole.at);
        let row = match gather(m, table, args, &mut loose, |_, _| {}) {
            None => row::replace(m, rest, at..at, &loose),
            Some(added) => {
                let [before, after] = row::around(m, rest, at..at);
                before.append(added).append(after).finish(table.sym)
            }
        };
        if let Some(known) = progress.follow(m, table, row::len(row)) {
            for (rule, width) in widths(table) {
                Mark::get(known, rule).refilled(hole, row::len(row) - length, length - at, width).set(known, rule);
            }
        }
        row
    }

    fn leave(
        &self,
        m: &Machine,
        table: &Table,
        rest: Word,
        hole: Hole,
        known: Option<&Known<'_>>,
    ) -> [Option<Part>; 2] {
        let length = row::len(rest) + hole.removed;
        let places = [0..hole.at, hole.at + hole.removed..length];
        let mut ropes = row::around(m, rest, hole.at..hole.at).into_iter();
        places.map(|places| {
            let is_ruled_out = |&(rule, width): &(usize, &Option<usize>)| {
                let least = width.map(|width| table.rules.get(rule).map_or(width, |rule| rule.plan.least));
                let starts = least.map(|least| places.start..(places.end + 1).saturating_sub(least));
                starts.zip(known).is_some_and(|(it, known)| Mark::get(known, rule).open(it, length).next().is_none())
            };
            let ruled_out = table.widths.iter().enumerate().take_while(is_ruled_out).count();
            ropes.next().filter(|rope| rope.len() > 0).map(|rope| Part { row: rope.finish(table.sym), ruled_out })
        })
    }

    fn fold<'m>(&self, m: &'m Machine, table: &Table, row: Word, progress: &mut Progress<'m>) -> Option<Folded> {
        let (length, known) = (row::len(row), progress.follow(m, table, row::len(row)));
        let mark = known.as_ref().map_or_else(Mark::default, |known| Mark::get(known, table.rules.len()));
        let found = mark.open(0..length - 1, length).flatten().find_map(|at| {
            m.poll();
            // A row of two is a plain call, and `==` applies to that whatever it holds.
            let left =
                Some(m.force_ref(row::at(m, row, at))).filter(|&left| length == 2 || theory::is_data(m, left))?;
            Some((at, theory::apply_builtin(m, table.sym, left, row::at(m, row, at + 1))?))
        });
        if let Some(known) = known {
            mark.searched(found.map(|(at, _)| at), length).set(known, table.rules.len());
        }
        found.map(|(at, result)| Folded { rest: row::replace(m, row, at..at + 2, &[]), at, result })
    }

    fn resume<'r>(&self, rule: &'r Rule, known: &mut Known<'_>, search: &mut Search<'_, 'r>) -> bool {
        let length = row::len(search.root());
        if rule.plan.width.is_none() {
            return search.run(rule, &rule.plan, 0..length);
        }
        let mark = Mark::get(known, rule.place);
        let found = mark.open(0..length, length).any(|starts| search.run(rule, &rule.plan, starts));
        mark.searched(found.then_some(search.first_place), length).set(known, rule.place);
        found
    }
}
