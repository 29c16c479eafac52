//! The built-in operations, for every engine.

use std::cmp::Ordering;

use crate::machine::Machine;
use crate::signature::{Literal, Sym};
use crate::term::Word;

/// The owned value of a literal.
pub fn literal(_m: &Machine, literal: &Literal) -> Word {
    match literal {
        Literal::Int(value) => Word::int(*value),
        Literal::Char(value) => Word::char(*value),
        _ => unimplemented!(),
    }
}

/// Applies `sym` if it is a built-in that applies to `args`, which are owned and may be pending.
/// With `Some` it has consumed them, and the owned result may be pending. With `None` the caller
/// still owns them, and tries the program's rules.
pub fn try_call(_m: &Machine, _sym: Sym, _args: &[Word]) -> Option<Word> {
    None
}

/// Compares two values with the head `sym`, if that takes more than comparing their arguments.
#[inline]
pub fn equal_values(_m: &Machine, _sym: Sym, _left: Word, _right: Word) -> Option<bool> {
    None
}

/// The one fixed order of normal forms. Both are borrowed and normal.
pub fn compare(_m: &Machine, _left: Word, _right: Word) -> Ordering {
    unimplemented!()
}
