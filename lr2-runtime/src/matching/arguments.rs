//! Flattening and evaluating the arguments of a call whose symbol has a theory.
//!
//! A rule such as `copies(n, x) -> pile(x, copies(n - 1, x))` recurses through an argument of `pile`,
//! with several frames for each element. Once that is deep, it goes on as a loop: the engine *unfolds* an
//! argument only as far as its tail call of `pile`, and that call's arguments take its place.

use super::part::Part;
use super::table::Table;
use super::theory;
use crate::machine::{Buffer, Machine};
use crate::signature::Sym;
use crate::term::Word;

/// Up to this depth, nested calls are rewritten from the innermost out, as they are written.
const DEEP: usize = 64;
/// The depth while an argument is being unfolded.
const UNFOLDING: usize = usize::MAX / 2;
/// The loop rewrites what it has after so many arguments. Fewer would take less memory and more time.
const BATCH: usize = 1 << 18;
/// The same if some rule searches the whole row at each step, so that it pays to keep the row short.
const SMALL_BATCH: usize = 32;

/// Whether this is a call of the symbol that nothing else has.
#[inline]
fn is_nested(sym: Sym, arg: Word) -> bool {
    arg.suspended_code() == Some(sym.code()) && arg.is_unique()
}

/// Moves the arguments of such a call to a stack, the first on top.
#[inline]
fn open(m: &Machine, call: Word, waiting: &mut Vec<Word>) {
    waiting.extend(call.fields().iter().rev());
    m.free_cell(call, call.arity());
}

/// Opens the nested calls of an `assoc` symbol. It evaluates nothing.
#[inline(never)]
pub(super) fn flatten_calls(m: &Machine, sym: Sym, args: &mut Buffer<'_>) {
    let Some(first) = args.iter().position(|&arg| is_nested(sym, arg)) else { return };
    let mut waiting = m.buffer();
    waiting.extend(args.drain(first..).rev());
    while let Some(arg) = waiting.pop() {
        if is_nested(sym, arg) { open(m, arg, &mut waiting) } else { args.push(arg) }
    }
}

/// Evaluates owned arguments that `flatten_calls` has seen, but for the parts of this symbol.
#[inline(always)]
pub(super) fn evaluate(m: &Machine, table: &Table, args: &mut Vec<Word>) {
    let depth = table.depth.replace(table.depth.get() + 1);
    if depth < DEEP || !evaluate_deep(m, table, args, depth) {
        for place in 0..args.len() {
            args[place] = evaluate_one(m, table, args[place]);
            if theory::is_absorbing(table.sym, args[place]) {
                m.release_all(&args[place + 1..]);
                args.truncate(place + 1);
                break;
            }
        }
    }
    table.depth.set(depth);
}

#[inline(always)]
fn evaluate_one(m: &Machine, table: &Table, arg: Word) -> Word {
    match arg.is_normal() || Part::of(m, table.sym, arg).is_some() {
        true => arg,
        false if table.theory.is_comm() => m.normalize(arg),
        false => m.force(arg),
    }
}

/// Like `evaluate`, in a loop. False if that cannot be used, and then nothing is done.
#[inline(never)]
fn evaluate_deep(m: &Machine, table: &Table, args: &mut Vec<Word>, depth: usize) -> bool {
    let may_unfold = |arg: Word| arg.suspended_code().is_some() && arg.is_unique() && Part::within(m, arg).is_none();
    if !table.unfolds.get() || m.is_observed() || !args.iter().any(|&arg| may_unfold(arg)) {
        return false;
    }
    if m.is_ahead() {
        // Compiled code unfolds on fuel, and this is the call that it is to give back.
        if depth >= UNFOLDING {
            m.cut_short();
        }
        return m.is_spent();
    }
    let mut waiting = m.buffer();
    waiting.extend(args.drain(..).rev());
    while let Some(mut arg) = waiting.pop() {
        if table.unfolds.get() && may_unfold(arg) && !is_nested(table.sym, arg) {
            table.depth.set(UNFOLDING);
            let has_lost_a_result;
            (arg, has_lost_a_result) = m.strategy().unfold(m, arg);
            table.unfolds.set(!has_lost_a_result);
            table.depth.set(DEEP);
        }
        if is_nested(table.sym, arg) {
            open(m, arg, &mut waiting);
            continue;
        }
        arg = evaluate_one(m, table, arg);
        if args.len() >= if table.resumes { BATCH } else { SMALL_BATCH } {
            let so_far = m.suspend(table.sym.code(), args);
            args.clear();
            args.push(evaluate_one(m, table, so_far));
        }
        args.push(arg);
        if theory::is_absorbing(table.sym, arg) {
            m.release_all(&waiting);
            break;
        }
    }
    true
}
