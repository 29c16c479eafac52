//! Rust's own spelling, where rules meet it.

use super::lexer::{Kind, Token};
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

/// The length of the piece of Rust that `rest` starts with, if one belongs after these tokens: the
/// type of an `extern sort` or of the context, or `&self`. It is one word to the parser.
pub(super) fn fragment(text: &str, before: &[Token], rest: &str) -> Option<usize> {
    if !matches!(before.last()?.kind, Kind::Equals | Kind::Open('(')) {
        return None;
    }
    let word = |token: &Token| &text[token.span.start as usize..token.span.end as usize];
    match before.last_chunk::<4>()?.each_ref().map(word) {
        ["extern", "sort", _, "="] => Some(type_length(rest)),
        ["!", "[", "context", "("] if before.len() > 4 && before[before.len() - 5].kind == Kind::Hash => {
            Some(type_length(rest))
        }
        ["extern", "op", _, "("] => {
            let after = rest.strip_prefix('&')?.trim_start().strip_prefix("self")?;
            (!after.starts_with(|it: char| it == '_' || it.is_alphanumeric())).then_some(rest.len() - after.len())
        }
        _ => None,
    }
    .filter(|&length| length > 0)
}

fn type_length(rest: &str) -> usize {
    let mut depth = 0;
    let is_end = |letter: char| {
        depth += i64::from(matches!(letter, '(' | '[' | '{')) - i64::from(matches!(letter, ')' | ']' | '}'));
        depth < 0 || depth == 0 && letter == ';' || letter == '/'
    };
    rest[..rest.find(is_end).unwrap_or(rest.len())].trim_end().len()
}
