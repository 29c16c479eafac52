//! Symbols whose arguments keep their order: those that are `assoc` alone, or only have an identity.

mod plan;
mod search;

use super::part::{self, Argument, Part};
use super::progress::{Known, Mark, Progress};
use super::row;
use super::search::Search;
use super::table::{Rule, Table};
use super::theory::{self, Folded, Hole, Laws};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;

pub(super) struct Sequence;

/// Sorts out owned arguments: the longest row, if `keep_base`, with how many of the other elements
/// come before it.
fn gather(m: &Machine, table: &Table, args: &[Word], keep_base: bool, loose: &mut Vec<Word>) -> Option<(Part, usize)> {
    let mut base: Option<(Part, usize)> = None;
    for &arg in args {
        match part::argument(m, table, arg) {
            Argument::Identity => {}
            Argument::Element(element) => loose.push(element),
            Argument::Row(part) if keep_base && base.is_none_or(|(base, _)| base.row.arity() < part.row.arity()) => {
                if let Some((shorter, before)) = base {
                    let end = loose.len();
                    row::spill(m, shorter.row, loose);
                    loose[before..].rotate_left(end - before);
                }
                base = Some((part, loose.len()));
            }
            Argument::Row(part) => row::spill(m, part.row, loose),
        }
    }
    base
}

impl Laws for Sequence {
    fn join<'m>(&self, m: &'m Machine, table: &Table, args: &[Word], progress: &mut Progress<'m>) -> Word {
        let mut loose = m.buffer();
        let Some((base, before)) = gather(m, table, args, true, &mut loose) else {
            return row::new(m, table.sym, &loose);
        };
        let length = base.row.arity();
        if let Some(known) = progress.follow(m, table, length) {
            for rule in &table.rules[..base.ruled_out] {
                let Some(width) = rule.plan.width else { continue };
                let front = if before == 0 { length + 1 - width } else { 0 };
                known.set(
                    rule.place,
                    Mark { front, back: if before == loose.len() { length } else { 0 }, ..Mark::default() },
                );
            }
        }
        let row = row::replace(m, base.row, length..length, &loose[before..]);
        row::replace(m, row, 0..0, &loose[..before])
    }

    fn refill<'m>(
        &self,
        m: &'m Machine,
        table: &Table,
        rest: Word,
        Hole { at, .. }: Hole,
        args: &[Word],
        progress: &mut Progress<'m>,
    ) -> Word {
        let (mut added, length) = (m.buffer(), rest.arity());
        gather(m, table, args, false, &mut added);
        if let Some(known) = progress.follow(m, table, length + added.len()) {
            for rule in &table.rules {
                let mut mark = known.get(rule.place);
                mark.front = mark.front.min((at + 1).saturating_sub(rule.plan.width.unwrap_or(usize::MAX)));
                mark.back = mark.back.min(length - at);
                known.set(rule.place, mark);
            }
        }
        row::replace(m, rest, at..at, &added)
    }

    fn fold(&self, m: &Machine, sym: Sym, row: Word, fresh: usize) -> Option<Folded> {
        (fresh.saturating_sub(1)..row.arity() - 1).filter(|&at| theory::is_data(m, row.field(at))).find_map(|at| {
            let result = theory::apply_builtin(m, sym, row.field(at), row.field(at + 1))?;
            Some(Folded { rest: row::replace(m, row, at..at + 2, &[]), at, result })
        })
    }

    /// A rule of fixed width has a stretch at each end in which no match starts.
    fn resume<'r>(&self, rule: &'r Rule, _: &Known<'_>, mark: &mut Mark, search: &mut Search<'_, 'r>) -> bool {
        let length = search.root().arity();
        if rule.plan.width.is_none() {
            return search.run(rule, &rule.plan, 0..length);
        }
        let starts = mark.front..length - mark.back;
        let found = !starts.is_empty() && search.run(rule, &rule.plan, starts);
        (mark.front, mark.back) = if found { (search.first_place, mark.back) } else { (length, length) };
        found
    }
}
