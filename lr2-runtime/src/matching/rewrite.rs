//! Evaluating a call by its symbol's general rules.

use super::matcher::Matcher;
use super::outcome::{Outcome, fire};
use super::search::Search;
use super::table::Table;
use super::{fair, root, shared};
use crate::builtins;
use crate::machine::{Buffer, Entry, Machine};
use crate::signature::{Code, Sym, Theory};
use crate::term::{Args, Word};

/// The matcher's own codes, which come after an engine's.
pub(crate) const ENTRIES: [Entry; 2] = [fair::attempt, resume];

/// The entry of a call made by `Part::suspend`.
fn resume(m: &Machine, code: Code, args: Args) -> Word {
    let (row, ruled_out) = (args.get(0), args.get(1));
    let mut args = m.buffer();
    args.push(m.suspend(code, &[row, ruled_out]));
    rewrite(m, Sym(row.key()), args, 0)
}

/// The owned value of `sym` on owned arguments, by its general rules from the place `first` on.
/// If none matches, that is the stuck call, in canonical form.
pub fn rewrite(m: &Machine, sym: Sym, args: Buffer<'_>, first: u32) -> Word {
    if Matcher::of(m).general(sym).is_none() {
        return if m.is_spent() { m.wait_on(sym.code(), &args) } else { m.unmatched(m.construct(sym, &args)) };
    }
    let mut sym = sym;
    let mut result = step(m, sym, args, first);
    while let Some(code) = result.suspended_code()
        && result.is_unique()
        && !m.is_spent()
        && Matcher::of(m).general(Sym(code.0)).is_some_and(|general| general.is_ours || code == sym.code())
    {
        // Nothing else can ask for this call's value, so it is a tail call.
        let mut args = m.buffer();
        args.extend_from_slice(result.fields());
        m.free_cell(result, args.len());
        sym = Sym(code.0);
        result = match try_builtin(m, sym, &args) {
            Some(result) => result,
            None => step(m, sym, args, 0),
        };
    }
    m.force(result)
}

/// Out of line, to keep the frame of `rewrite` small.
#[inline(never)]
fn try_builtin(m: &Machine, sym: Sym, args: &[Word]) -> Option<Word> {
    builtins::try_call(m, sym, args)
}

/// Rewrites a call as far as a tail call, which it returns suspended.
#[inline(always)]
fn step(m: &Machine, sym: Sym, args: Buffer<'_>, first: u32) -> Word {
    m.poll();
    let table = Matcher::of(m).table(m, sym);
    let outcome = match table.theory {
        _ if m.is_ahead() && must_wait(m) => return m.wait_on(sym.code(), &args),
        Theory::Free if m.is_ahead() => choose_ahead(m, table, &args, first),
        Theory::Free => fair::choose(m, table, args, first),
        _ => root::reduce(m, table, args),
    };
    match outcome {
        Outcome::Term(term) => term,
        Outcome::Fire(body, bindings) => fire(m, body, bindings),
    }
}

/// Whether a call that is ahead of need is left for later. A search that is cut short begins again,
/// which must not show in counted steps.
#[inline(never)]
fn must_wait(m: &Machine) -> bool {
    let limits = m.limits();
    m.runs_dry() || m.is_observed() || limits.exact_steps || limits.steps.is_some()
}

/// Tries the rules one by one on owned arguments. If one never ends, the fuel does.
#[inline(never)]
fn choose_ahead<'m>(m: &'m Machine, table: &Table, args: &[Word], first: u32) -> Outcome<'m> {
    let mut search = Search::of_call(m, table, args);
    let store = shared::store(m, table);
    search.store = store;
    let outcome = match table.rules[first as usize..].iter().find(|rule| search.run(rule, &rule.plan, 0..0)) {
        None => Outcome::Term(m.unmatched(m.construct(table.sym, args))),
        Some(rule) => match search.commit(args) {
            Some((bindings, _)) => Outcome::Fire(rule.body, bindings),
            None => Outcome::Term(m.wait_on(table.sym.code(), args)),
        },
    };
    m.release(store);
    outcome
}
