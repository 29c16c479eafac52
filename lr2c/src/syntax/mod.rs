//! The three input formats, each parsed into an `ast::Module`. Nothing here recurses on its input.

pub mod ari;
pub mod ast;
pub mod limits;
pub mod lr2;
pub(crate) mod near_miss;
pub mod rec;

use lr2_runtime::text::token::{is_blank, prefix};

use crate::diagnostic::Diagnostic;
use crate::program::Span;

type Parsed<T> = Result<T, Box<Diagnostic>>;

fn span(source: u32, start: usize, end: usize) -> Span {
    Span { source, start: start as u32, end: end as u32 }
}

/// From the start of `first` to the end of `last`.
fn join(first: Span, last: Span) -> Span {
    Span { end: last.end, ..first }
}

/// The tokens at `spans`, with one space wherever anything stood between two of them.
fn one_line(text: &str, spans: impl Iterator<Item = Span>) -> String {
    let mut line = String::new();
    let mut end: Option<u32> = None;
    for span in spans {
        if end.is_some_and(|end| end < span.start) {
            line.push(' ');
        }
        line.push_str(&text[span.start as usize..span.end as usize]);
        end = Some(span.end);
    }
    line
}
