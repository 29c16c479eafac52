//! What each theory must provide, and what holds for the arguments of all of them.
//!
//! A canonical term has evaluated arguments and none that is the identity. They are flattened if
//! the symbol is `assoc`, and normalised and sorted if it is `comm`.

use super::part::Part;
use super::progress::{Known, Progress};
use super::search::Search;
use super::table::{Rule, Table};
use crate::builtins;
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;

/// A theory's canonical form, and its part in searching.
pub(super) trait Laws {
    /// The owned row of owned, evaluated arguments. It notes where matches are ruled out already.
    fn join<'m>(&self, m: &'m Machine, table: &Table, args: &[Word], progress: &mut Progress<'m>) -> Word;

    /// Puts such arguments where a step has left a hole in an owned row.
    fn refill<'m>(
        &self,
        m: &'m Machine,
        table: &Table,
        rest: Word,
        hole: Hole,
        args: &[Word],
        progress: &mut Progress<'m>,
    ) -> Word;

    /// What lies before the hole in an owned row, and what lies after it.
    fn leave(&self, m: &Machine, table: &Table, rest: Word, hole: Hole, known: Option<&Known<'_>>)
    -> [Option<Part>; 2];

    /// Applies a built-in to two elements of its row, and then consumes the row.
    fn fold<'m>(&self, m: &'m Machine, table: &Table, row: Word, progress: &mut Progress<'m>) -> Option<Folded>;

    /// Looks for a match of a rule at the root of a long row, where its mark leaves room for one.
    fn resume<'r>(&self, rule: &'r Rule, known: &mut Known<'_>, search: &mut Search<'_, 'r>) -> bool;
}

/// Where a step has taken elements from a row, if their order counts, and how many.
#[derive(Clone, Copy, Default)]
pub(super) struct Hole {
    pub at: usize,
    pub removed: usize,
}

/// Its words are owned.
pub(super) struct Folded {
    pub rest: Word,
    pub at: usize,
    pub result: Word,
}

/// Whether this argument of `&&` or `||` makes the later ones needless.
#[inline]
pub(crate) fn is_absorbing(sym: Sym, value: Word) -> bool {
    (sym == Builtin::And.sym() && value == Word::FALSE) || (sym == Builtin::Or.sym() && value == Word::TRUE)
}

/// Whether a value is a built-in one.
#[inline]
pub(super) fn is_data(m: &Machine, value: Word) -> bool {
    m.view(value).sym < Builtin::Branch.sym()
}

/// The owned result of a built-in on borrowed values, if it applies.
pub(super) fn apply_builtin(m: &Machine, sym: Sym, left: Word, right: Word) -> Option<Word> {
    let pair = [left.dup(), right.dup()];
    let result = builtins::try_call(m, sym, &pair);
    if result.is_none() {
        m.release_all(&pair);
    }
    result
}
