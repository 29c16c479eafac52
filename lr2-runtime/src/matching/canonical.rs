//! Putting the arguments of a symbol with a theory in canonical form: evaluated, flattened if it
//! is `assoc`, normalised and sorted if it is `comm`, and with a built-in applied where it can be.

use super::Matcher;
use super::row;
use super::table::Table;
use crate::builtins;
use crate::machine::{Buffer, Machine};
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::value::compare;

/// A canonical row, and how many of its symbol's first rules are known not to match it.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub row: Word,
    pub ruled_out: usize,
}

/// Evaluated arguments: the longest canonical row among them, and the other elements.
pub(super) struct Gathered<'m> {
    pub base: Option<Part>,
    /// Owned, and sorted for a `comm` symbol.
    pub loose: Buffer<'m>,
    /// Without `comm`, how many of them come before the base.
    pub before: usize,
}

/// The suspended call of a symbol on a canonical owned row, which may still have matches.
#[inline]
pub(super) fn suspend(m: &Machine, part: Part) -> Word {
    m.suspend(Matcher::of(m).resume_code(), &[part.row, Word::int(part.ruled_out as i64)])
}

/// The row of a call made by `suspend` for this symbol, if nothing else has the call.
#[inline]
pub(super) fn suspended_part(m: &Machine, sym: Sym, term: Word) -> Option<Part> {
    let is_ours = term.suspended_code() == Some(Matcher::of(m).resume_code()) && term.field(0).is_node_of(sym);
    (is_ours && term.is_unique())
        .then(|| Part { row: term.field(0), ruled_out: term.field(1).as_int().unwrap_or_default() as usize })
}

/// Opens the nested calls of an `assoc` symbol that nothing else has. It evaluates nothing.
#[inline(never)]
pub(super) fn flatten_calls(m: &Machine, sym: Sym, args: &mut Buffer<'_>) {
    let is_nested = |arg: Word| arg.suspended_code() == Some(sym.code()) && arg.is_unique();
    let Some(first) = args.iter().position(|&arg| is_nested(arg)) else { return };
    let mut waiting = m.buffer();
    waiting.extend(args.drain(first..).rev());
    while let Some(arg) = waiting.pop() {
        if is_nested(arg) {
            waiting.extend(arg.fields().iter().rev());
            m.free_cell(arg, arg.arity());
        } else {
            args.push(arg);
        }
    }
}

/// Evaluates owned arguments that `flatten_calls` has seen, but for those made by `suspend`.
#[inline(always)]
pub(super) fn evaluate(m: &Machine, table: &Table, args: &mut Vec<Word>) {
    for place in 0..args.len() {
        let arg = args[place];
        if arg.is_normal() || suspended_part(m, table.sym, arg).is_none() {
            args[place] = if table.theory.is_comm() { m.normalize(arg) } else { m.force(arg) };
        }
        if is_absorbing(table.sym, args[place]) {
            m.release_all(&args[place + 1..]);
            return args.truncate(place + 1);
        }
    }
}

/// Sorts out owned arguments that `evaluate` has seen. With `keep_base` false, every element is loose.
pub(super) fn gather<'m>(m: &'m Machine, table: &Table, args: &[Word], keep_base: bool) -> Gathered<'m> {
    let (is_assoc, is_comm) = (table.theory.is_assoc(), table.theory.is_comm());
    let mut all = Gathered { base: None, loose: m.buffer(), before: 0 };
    // The second longest row of a `comm` symbol, which is merged and not sorted again.
    let mut second: Option<Word> = None;
    for &arg in args {
        let mut part = if let Some(part) = suspended_part(m, table.sym, arg) {
            m.free_cell(arg, 2);
            part
        } else if is_assoc && arg.is_node_of(table.sym) {
            Part { row: arg, ruled_out: table.rules.len() }
        } else {
            all.loose.push(arg);
            continue;
        };
        let is_longest = keep_base && all.base.is_none_or(|base| base.row.arity() < part.row.arity());
        if is_longest {
            let Some(shorter) = all.base.replace(part) else {
                all.before = all.loose.len();
                continue;
            };
            part = shorter;
        }
        if is_comm {
            let shorter = match second {
                Some(other) if other.arity() >= part.row.arity() => Some(part.row),
                _ => second.replace(part.row),
            };
            shorter.inspect(|&shorter| row::spill(m, shorter, &mut all.loose));
        } else {
            let end = all.loose.len();
            row::spill(m, part.row, &mut all.loose);
            if is_longest {
                all.loose[all.before..].rotate_left(end - all.before);
                all.before = all.loose.len();
            }
        }
    }
    if is_comm {
        all.loose.sort_unstable_by(|&a, &b| compare(m, a, b));
    }
    if let Some(second) = second {
        let merged = row::merge(m, second, &all.loose);
        all.loose.clear();
        row::spill(m, merged, &mut all.loose);
    }
    all
}

impl Gathered<'_> {
    /// The whole row. The loose elements are then borrowed from it.
    #[inline]
    pub fn join(&self, m: &Machine, table: &Table) -> Word {
        match self.base {
            None => row::new(m, table.sym, &self.loose),
            Some(base) if table.theory.is_comm() => row::merge(m, base.row, &self.loose),
            Some(base) => {
                let end = base.row.arity();
                let row = row::replace(m, base.row, end..end, &self.loose[self.before..]);
                row::replace(m, row, 0..0, &self.loose[..self.before])
            }
        }
    }
}

/// Whether this argument of `&&` or `||` makes the later ones needless.
#[inline]
fn is_absorbing(sym: Sym, value: Word) -> bool {
    (sym == Builtin::And.sym() && value == Word::FALSE) || (sym == Builtin::Or.sym() && value == Word::TRUE)
}

/// Applies a built-in to elements of its row, once. `Ok` is the row without them, with where they
/// were and the owned result. `Err` is the same row.
pub(super) fn fold(m: &Machine, table: &Table, row: Word, fresh: Range) -> Result<(Word, Range, Word), Word> {
    let is_data = |value: Word| m.view(value).sym <= Builtin::MapValue.sym();
    let elements = row.fields();
    let is_comm = table.theory.is_comm();
    // In the order of terms, built-in values come first.
    let end = if is_comm { row::gallop(elements.len(), |at| is_data(elements[at])) } else { fresh.end };
    let start: usize = if is_comm { 0 } else { fresh.start.saturating_sub(1) };
    for at in (start..end.min(elements.len() - 1)).filter(|&at| is_data(elements[at])) {
        // Integers and floats are sorted together, and each kind folds by itself.
        let head = m.view(elements[at]).sym;
        let is_partner = |other: &usize| m.view(elements[*other]).sym == head;
        let partner = (at + 1..end).find(is_partner).filter(|_| is_comm).unwrap_or(at + 1);
        let pair = [elements[at].dup(), elements[partner].dup()];
        match builtins::try_call(m, table.sym, &pair) {
            Some(result) if partner == at + 1 => {
                return Ok((row::replace(m, row, at..at + 2, &[]), at..at + 2, result));
            }
            Some(result) => {
                let places = [Word::int(at as i64), Word::int(partner as i64)];
                return Ok((row::remove(m, row, &places), at..at + 2, result));
            }
            None => m.release_all(&pair),
        }
    }
    Err(row)
}

type Range = std::ops::Range<usize>;
