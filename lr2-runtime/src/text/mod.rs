//! The term reader and the printer.

use std::io::Write;
use std::ops::Range;

use crate::machine::Machine;
use crate::term::Word;

/// The names that a machine's queries may use.
#[derive(Default)]
pub struct Names {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    pub message: String,
    /// Bytes of the text.
    pub place: Range<usize>,
}

/// The owned term that `text` denotes, with its calls suspended. Nothing is evaluated.
pub fn read(_m: &Machine, _text: &str) -> Result<Word, ReadError> {
    unimplemented!()
}

/// Writes a borrowed normal form, with no line end.
pub fn print(_m: &Machine, _term: Word, _out: &mut dyn Write) -> std::io::Result<()> {
    unimplemented!()
}
