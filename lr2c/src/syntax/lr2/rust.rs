//! Rust's own spelling, where rules meet it.

use super::literal;
use crate::program::{Literal, Span};

/// Those of every edition, but for the ones that can start a path.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return static struct trait true try \
    type typeof unsafe unsized use virtual where while yield";

/// Whether Rust reads this word as a name only after `r#`.
pub fn needs_raw(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

/// The value of a Rust token, if that is a string.
pub fn string_literal(token: &str) -> Option<String> {
    let is_string = token.trim_start_matches(['r', '#']).starts_with('"') && token.trim_end_matches('#').ends_with('"');
    let span = Span { source: 0, start: 0, end: token.len() as u32 };
    match is_string.then(|| literal::parse(token, span, false))? {
        Ok(Literal::String(value)) => Some(value.to_string()),
        _ => None,
    }
}
