//! The `.lr2` language, from a file's text or from a macro's tokens.

mod cursor;
mod embedding;
mod lexer;
mod literal;
mod macro_input;
mod rust;
mod sort;
mod statement;
mod term;

pub use lexer::with_normal_names;
pub use literal::integer;
pub use lr2_runtime::text::token::is_identifier;
pub use macro_input::MacroInput;
pub use rust::needs_raw;

use super::ast::{Module, Query};
use crate::diagnostic::Diagnostics;
use cursor::Cursor;
use lexer::Kind;

/// Parses what it can, and reports the rest.
pub fn parse(source: u32, text: &str, diagnostics: &mut Diagnostics) -> Module {
    let cursor = Cursor::new(text, lexer::lex(source, text, diagnostics));
    statement::module(cursor, diagnostics)
}

/// Parses a text that is one term.
pub fn parse_query(source: u32, text: &str) -> Option<Query> {
    let mut diagnostics = Diagnostics::default();
    let mut cursor = Cursor::new(text, lexer::lex(source, text, &mut diagnostics));
    let query = Query { term: term::term(&mut cursor).ok()?, text: text.to_string() };
    (!diagnostics.has_errors() && cursor.kind() == Kind::End).then_some(query)
}
