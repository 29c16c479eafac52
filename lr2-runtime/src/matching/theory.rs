//! What each theory must provide, and what holds for the arguments of all of them.
//!
//! A canonical term has evaluated arguments and none that is the identity. They are flattened if
//! the symbol is `assoc`, and normalised and sorted if it is `comm`.

use super::Matcher;
use super::multiset::Multiset;
use super::plan::Planner;
use super::progress::{Known, Mark, Progress};
use super::search::Search;
use super::sequence::Sequence;
use super::table::{Rule, Table};
use crate::builtins;
use crate::machine::Machine;
use crate::signature::{Builtin, Sym, Theory};
use crate::term::Word;
use crate::value::equal_raw;

/// A theory's canonical form, and its part in planning and searching.
pub(super) trait Laws: Sync {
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

    /// Applies a built-in to two elements of its row, and then consumes the row. None before the
    /// place `fresh` can be paired.
    fn fold(&self, m: &Machine, sym: Sym, row: Word, fresh: usize) -> Option<Folded>;

    /// Looks for a match of a rule at the root of a long row, where its mark leaves room for one.
    fn resume<'r>(&self, rule: &'r Rule, known: &Known<'_>, mark: &mut Mark, search: &mut Search<'_, 'r>) -> bool;

    /// Plans a step in an open slot that has one outcome, if there is one.
    fn settle(&self, planner: &mut Planner<'_, '_>, at: usize) -> bool;
}

pub(super) fn laws(theory: Theory) -> &'static dyn Laws {
    if theory.is_comm() { &Multiset } else { &Sequence }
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

/// A canonical row, and how many of its symbol's first rules are known not to match it.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub row: Word,
    pub ruled_out: usize,
}

impl Part {
    /// The suspended call of its symbol on the owned row, which may still have matches.
    #[inline]
    pub fn suspend(self, m: &Machine) -> Word {
        m.suspend(Matcher::of(m).resume_code(), &[self.row, Word::int(self.ruled_out as i64)])
    }

    /// The borrowed part in a call that `suspend` has made.
    #[inline]
    pub fn within(m: &Machine, term: Word) -> Option<Part> {
        (term.suspended_code() == Some(Matcher::of(m).resume_code()))
            .then(|| Part { row: term.field(0), ruled_out: term.field(1).as_int().unwrap_or_default() as usize })
    }

    /// Likewise, if the row is this symbol's and nothing else has the call.
    #[inline]
    pub(super) fn of(m: &Machine, sym: Sym, term: Word) -> Option<Part> {
        Part::within(m, term).filter(|part| part.row.is_node_of(sym) && term.is_unique())
    }
}

pub(super) enum Argument {
    Identity,
    Element(Word),
    Row(Part),
}

/// What an owned argument adds to a row. It is a value, or a call that `Part::of` accepts.
#[inline(always)]
pub(super) fn argument(m: &Machine, table: &Table, arg: Word) -> Argument {
    if let Some(part) = Part::of(m, table.sym, arg) {
        m.free_cell(arg, 2);
        Argument::Row(part)
    } else if table.theory.is_assoc() && arg.is_node_of(table.sym) {
        Argument::Row(Part { row: arg, ruled_out: table.rules.len() })
    } else if table.identity.is_some_and(|place| is_constant(arg, m.ground(place))) {
        m.release(arg);
        Argument::Identity
    } else {
        Argument::Element(arg)
    }
}

/// Whether a value is this constant or literal. It takes no fuel.
#[inline]
fn is_constant(value: Word, constant: Word) -> bool {
    value == constant || (constant.is_node() && value.node_sym() == constant.node_sym() && equal_raw(value, constant))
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
