//! The pieces of Rust among rules: types, paths and the trees of a `use`. The lexer lets their marks
//! through, and `syn` parses them.

use std::ops::Range;

use lr2_runtime::text::token::continues_identifier;
use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

use super::cursor::Cursor;
use super::lexer::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::program::Span;
use crate::syntax::ast::RustText;
use crate::syntax::{Parsed, join};

/// The kind that stands for each mark that only Rust has.
pub(super) const MARK: Kind = Kind::At;

/// The most tokens in one piece, and its deepest brackets. `syn` recurses through both.
const LONGEST: usize = 4_000;
const DEEPEST: usize = 64;

/// Whether Rust reads this identifier as a name only after `r#`.
pub fn needs_raw(word: &str) -> bool {
    let ident = TokenTree::from(Ident::new(word, proc_macro2::Span::call_site()));
    // `syn` knows no editions, and the words that start a path have no raw form.
    word == "gen"
        || syn::parse2::<Ident>(ident.into()).is_err() && !["_", "crate", "self", "Self", "super"].contains(&word)
}

/// Follows the statements that hold Rust, which are `extern` and `#![context(..)]`. Inside one, it is
/// the number of open brackets in which a `;` ends nothing. `depth` is that before the last token.
pub(super) fn depth_after(depth: Option<usize>, text: &str, tokens: &[Token]) -> Option<usize> {
    let word = |token: &Token| &text[token.span.start as usize..token.span.end as usize];
    match (depth, tokens.last()?.kind) {
        (None, Kind::Identifier) => {
            matches!(tokens.last_chunk()?.each_ref().map(word), ["extern", "op" | "sort"]).then_some(0)
        }
        (None, Kind::Open('(')) => {
            (tokens.last_chunk()?.each_ref().map(word) == ["#", "!", "[", "context", "("]).then_some(0)
        }
        (Some(0), Kind::Semicolon) => None,
        (Some(depth), Kind::Open('[' | '{')) => Some(depth + 1),
        (Some(depth), Kind::Close(']' | '}')) => depth.checked_sub(1),
        _ => depth,
    }
}

/// Whether the text starts with a mark that only Rust has, or with the `'` of a lifetime.
pub(super) fn starts_with_mark(text: &str) -> bool {
    let after_word = |name: &str| name.trim_start_matches(continues_identifier).starts_with('\'');
    let is_lifetime = |name: &str| name.starts_with(continues_identifier) && !after_word(name);
    text.starts_with(['&', '^', '?', '$']) || text.strip_prefix('\'').is_some_and(is_lifetime) || {
        text.starts_with('.') && !text.starts_with("..")
    }
}

/// One kind of piece.
pub(super) struct Piece<T> {
    pub wanted: &'static str,
    pub is_path: bool,
    pub parse: fn(ParseStream<'_>) -> syn::Result<T>,
}

impl<T> Piece<T> {
    /// Takes the tokens up to a `;`, or to a bracket that closes round them.
    pub fn take(&self, cursor: &mut Cursor<'_>) -> (RustText, Parsed<T>) {
        let (start, mut open, mut deepest, mut line_ends) = (cursor.at, Vec::new(), 0, None);
        loop {
            match cursor.kind() {
                Kind::End => break,
                Kind::Semicolon if matches!(open.last(), None | Some('(')) => break,
                Kind::Close(_) if open.pop().is_none() => break,
                Kind::Open(bracket) => open.push(bracket),
                Kind::Identifier if open.is_empty() && cursor.at > start && cursor.starts_line() => {
                    line_ends = line_ends.or(Some(cursor.at));
                }
                _ => {}
            }
            deepest = deepest.max(open.len());
            cursor.take();
        }
        if cursor.at == start {
            return (RustText { text: String::new(), span: cursor.span() }, Err(cursor.unexpected(self.wanted).into()));
        }
        let whole = text(cursor, start..cursor.at, self.is_path);
        if cursor.at - start > LONGEST || deepest > DEEPEST {
            let message =
                format!("a piece of Rust has at most {LONGEST} tokens, in at most {DEEPEST} levels of brackets");
            let error = Diagnostic::error(whole.span, message);
            return (whole, Err(error.into()));
        }
        let value = self.read(&whole);
        // If the first line is whole, then the mistake is that its `;` is missing.
        if let Some(end) = line_ends.filter(|_| value.is_err()) {
            let line = text(cursor, start..end, self.is_path);
            if let Ok(value) = self.read(&line) {
                cursor.at = end;
                return (line, Ok(value));
            }
        }
        (whole, value)
    }

    fn read(&self, RustText { text, span }: &RustText) -> Parsed<T> {
        let tokens = text.parse::<TokenStream>().map_err(|_| "a bracket or a quote is not closed".to_owned());
        let value = tokens.and_then(|tokens| self.parse.parse2(tokens).map_err(|error| error.to_string()));
        value.map_err(|why| Diagnostic::error(*span, format!("this is not {}: {why}", self.wanted)).into())
    }
}

/// Some tokens as Rust reads them, without their comments. A keyword that can only be meant as a part
/// of a path gets its `r#`.
pub(super) fn text(cursor: &Cursor<'_>, tokens: Range<usize>, is_path: bool) -> RustText {
    let (mut text, mut last) = (String::new(), None::<Token>);
    let first = cursor.tokens[tokens.start].span;
    for &token in &cursor.tokens[tokens] {
        let (Span { start, .. }, word) = (token.span, cursor.text(token.span));
        let is_raw = cursor.text[..start as usize].ends_with("r#");
        let is_part = token.kind == Kind::Identifier && last.map_or(is_path, |last| last.kind == Kind::PathSeparator);
        let touches = last.is_none_or(|last| last.span.end + 2 * u32::from(is_raw) == start);
        text.extend([
            if touches { "" } else { " " },
            if is_raw || is_part && needs_raw(word) { "r#" } else { "" },
            word,
        ]);
        last = Some(token);
    }
    RustText { text, span: last.map_or(first, |last| join(first, last.span)) }
}
