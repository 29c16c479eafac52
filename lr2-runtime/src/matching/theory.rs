//! Rewriting a term whose root has a theory, until no rule matches any part of it.

use std::ops::Range;

use super::canonical::{self, Part};
use super::progress::Progress;
use super::search::{Leftover, Search};
use super::table::Table;
use super::{Outcome, early, row};
use crate::machine::{Buffer, Machine};
use crate::signature::{Builtin, Code, Sym};
use crate::term::{Args, Word};

/// The entry of a call made by `canonical::suspend`.
pub(super) fn resume(m: &Machine, code: Code, args: Args) -> Word {
    let (row, ruled_out) = (args.get(0), args.get(1));
    let mut args = m.buffer();
    args.push(m.suspend(code, &[row, ruled_out]));
    super::rewrite(m, Sym(row.key()), args, 0)
}

/// A recursion through the arguments passes through this frame alone, so it is kept small.
#[inline(always)]
pub(super) fn reduce<'m>(m: &'m Machine, table: &Table, mut args: Buffer<'_>) -> Outcome<'m> {
    if table.theory.is_assoc() {
        canonical::flatten_calls(m, table.sym, &mut args);
    }
    if !table.early.is_empty()
        && let Some(outcome) = early::try_rules(m, table, &mut args)
    {
        return outcome;
    }
    canonical::evaluate(m, table, &mut args);
    reduce_values(m, table, args)
}

#[inline(never)]
fn reduce_values<'m>(m: &'m Machine, table: &Table, mut args: Buffer<'_>) -> Outcome<'m> {
    let mut progress = Progress::default();
    let gathered = canonical::gather(m, table, &args, true);
    let mut row = gathered.join(m, table);
    progress.begin(m, table, row, &gathered);
    drop(gathered);
    args.clear();
    let mut fresh: Range<usize> = 0..row.arity();
    loop {
        m.poll();
        if row.arity() == 1 {
            progress.end(m);
            return Outcome::Term(row::collapse(m, row));
        }
        let length = row.arity();
        let folded = if Builtin::of(table.sym).is_some() { canonical::fold(m, table, row, fresh) } else { Err(row) };
        let (rest, hole, result): (Word, Range<usize>, Word) = match folded {
            Ok(folded) => folded,
            Err(row) => match match_row(m, table, row, &mut progress) {
                Some((body, bindings, Some(Leftover { row, hole }))) => (row, hole, super::fire(m, body, bindings)),
                Some((body, bindings, None)) => {
                    progress.end(m);
                    return Outcome::Fire(body, bindings);
                }
                None => {
                    progress.end(m);
                    return Outcome::Term(row);
                }
            },
        };
        if rest.arity() == 0 {
            progress.end(m);
            m.release_node(rest);
            return Outcome::Term(result);
        }
        args.push(result);
        canonical::flatten_calls(m, table.sym, &mut args);
        if !table.early.is_empty() && args.iter().any(|&arg| early::is_waiting(m, table, arg)) {
            progress.end(m);
            return Outcome::Term(suspend_around(m, table, rest, hole.start, &args));
        }
        canonical::evaluate(m, table, &mut args);
        let added = canonical::gather(m, table, &args, false);
        args.clear();
        let removed = length - rest.arity();
        row = if table.theory.is_comm() {
            row::merge(m, rest, &added.loose)
        } else {
            row::replace(m, rest, hole.start..hole.start, &added.loose)
        };
        progress.edit(m, table, row, hole.start, removed, &added.loose);
        // What a fold has not reached yet is still fresh.
        fresh = hole.start..row.arity();
    }
}

/// The first rule that matches, its owned bindings, and what it leaves of the row, which is then
/// consumed.
#[inline(never)]
fn match_row<'m>(
    m: &'m Machine,
    table: &Table,
    row: Word,
    progress: &mut Progress<'_>,
) -> Option<(Code, Buffer<'m>, Option<Leftover>)> {
    if table.rules.is_empty() {
        return None;
    }
    let mut search = Search::of_row(m, table, row);
    let place = progress.find(table, row, &mut search)?;
    let rule = &table.rules[place];
    let (bindings, leftover) = search.commit(&[row]);
    Some((rule.body, bindings, leftover))
}

/// The suspended call on an owned row with more owned arguments put in at one place.
fn suspend_around(m: &Machine, table: &Table, row: Word, at: usize, more: &[Word]) -> Word {
    let mut args = m.buffer();
    if table.theory.is_comm() && row.arity() > table.long {
        args.push(canonical::suspend(m, Part { row, ruled_out: 0 }));
        args.extend_from_slice(more);
    } else {
        row::spill(m, row, &mut args);
        let at = at.min(args.len());
        args.splice(at..at, more.iter().copied());
    }
    m.suspend(table.sym.code(), &args)
}
