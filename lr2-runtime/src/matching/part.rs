//! Rows as arguments of their own symbol, with what is known of their matches.

use super::matcher::Matcher;
use super::table::Table;
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;
use crate::value::equal_raw;

/// A canonical row, and how many of its symbol's first rules are known not to match it. A built-in
/// counts as in `Table::widths`.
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
        Argument::Row(Part { row: arg, ruled_out: table.widths.len() })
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
