//! The tokens of `.lr2`, the term reader and the printer.

mod ari;
mod builder;
mod check;
pub mod colour;
pub mod literal;
mod lr2;
mod names;
mod notation;
mod operator;
mod output;
mod printer;
mod rec;
pub mod token;
mod tree;

use std::ops::Range;

pub(crate) use check::{STRAY_HOLE, check_use, check_written, resolve, sort_clash};
pub(crate) use names::{Names, unquoted};
pub(crate) use notation::Float;
pub use notation::Head;
pub use operator::Level;
pub use printer::print;
pub use tree::{Tree, write_tree};

use crate::machine::Machine;
use crate::signature::Syntax;
use crate::term::Word;
use builder::{Builder, State};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    pub message: String,
    /// Bytes of the text.
    pub place: Range<usize>,
}

/// Boxed, so that success fits in registers.
type Read<T> = Result<T, Box<ReadError>>;

#[cold]
fn error<T>(place: Range<usize>, message: impl Into<String>) -> Read<T> {
    Err(Box::new(ReadError { message: message.into(), place }))
}

impl From<Box<token::Flaw>> for Box<ReadError> {
    fn from(flaw: Box<token::Flaw>) -> Box<ReadError> {
        Box::new(ReadError { message: format!("{}; {}", flaw.message, flaw.help), place: flaw.place })
    }
}

/// The owned term that `text` denotes, with its calls suspended. Nothing is evaluated.
pub fn read(m: &Machine, text: &str) -> Result<Word, ReadError> {
    read_with_warning(m, text).map(|(term, _)| term)
}

/// Like `read`, with the first clash of sorts. That is no error, because a result can have one: `Any`
/// lets rules put any value in any place.
pub fn read_with_warning(m: &Machine, text: &str) -> Result<(Word, Option<ReadError>), ReadError> {
    let mut state = m.scratch(State::new());
    let mut builder = Builder::new(m, text, &mut state);
    let outcome = match m.signature().syntax {
        Syntax::Lr2 => lr2::read(&mut builder),
        Syntax::Rec => rec::read(&mut builder),
        Syntax::Ari => ari::read(&mut builder),
    };
    let term = builder.finish(outcome).map_err(|error| *error)?;
    Ok((term, state.clash.take()))
}
