//! Splits text into the runtime's tokens. A near miss is reported and becomes the token that was meant.

use std::borrow::Cow;

pub use lr2_runtime::text::token::Kind;
use lr2_runtime::text::token::{self, Flaw};

use super::rust;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::Span;
use crate::syntax::{near_miss, prefix, span};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub fn report(source: u32, flaw: &Flaw) -> Diagnostic {
    Diagnostic::error(span(source, flaw.place.start, flaw.place.end), flaw.message.clone()).with_help(flaw.help)
}

/// The text with each name in its normal form, so that later stages compare names as they stand.
pub fn with_normal_names(text: &str) -> Cow<'_, str> {
    if token::normal_name(text) == text {
        return Cow::Borrowed(text);
    }
    let (mut normal, mut copied) = (String::new(), 0);
    for name in lex(0, text, &mut Diagnostics::default()).iter().filter(|token| token.kind == Kind::Identifier) {
        let (start, end) = (name.span.start as usize, name.span.end as usize);
        normal.extend([&text[copied..start], &token::normal_name(&text[start..end])]);
        copied = end;
    }
    Cow::Owned(normal + &text[copied..])
}

/// The last token is `End`.
pub fn lex(source: u32, text: &str, diagnostics: &mut Diagnostics) -> Vec<Token> {
    let mut lexer = Lexer { source, text, at: 0, in_conditions: false, in_rust: None, diagnostics };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = lexer.skip_blanks() {
        let (kind, length) = lexer.token(first);
        tokens.push(Token { kind, span: lexer.span(length) });
        lexer.in_rust = rust::depth_after(lexer.in_rust, text, &tokens);
        let starts_binding = matches!(&lexer.rest()[..length], "when" | "where" | "let");
        lexer.in_conditions = kind != Kind::Semicolon && (lexer.in_conditions || starts_binding);
        lexer.at += length;
    }
    let end = tokens.last().map_or(0, |last| last.span.end as usize);
    tokens.push(Token { kind: Kind::End, span: span(source, end, end) });
    tokens
}

struct Lexer<'a> {
    source: u32,
    text: &'a str,
    at: usize,
    /// Whether `:=` would stand for the `=` of a binding, and not for a rule's arrow.
    in_conditions: bool,
    /// See [`rust::depth_after`].
    in_rust: Option<usize>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, length: usize) -> Span {
        span(self.source, self.at, self.at + length)
    }

    fn invalid(&mut self, diagnostic: Diagnostic, length: usize) -> (Kind, usize) {
        self.diagnostics.push(diagnostic);
        (Kind::Invalid, length)
    }

    /// Skips white space and comments, and returns the character after them.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            let skipped = token::skip_blanks(self.text, self.at);
            self.at = skipped.map_err(|flaw| self.diagnostics.push(report(self.source, &flaw))).ok()?;
            if !self.foreign_comment() {
                return self.rest().chars().next();
            }
            self.at += prefix(self.rest(), |c| c != '\n');
        }
    }

    /// Whether a `#` comment starts here. It is an error, unless it is a script's first line.
    fn foreign_comment(&mut self) -> bool {
        let Some(after) = self.rest().strip_prefix('#') else { return false };
        if self.at == 0 && after.starts_with("!/") {
            return true;
        }
        if after.trim_start_matches(' ').starts_with(['!', '[']) {
            return false;
        }
        let error = Diagnostic::error(self.span(1), "`#` does not start a comment");
        self.diagnostics.push(error.with_help("start comments with `//`"));
        true
    }

    fn token(&mut self, first: char) -> (Kind, usize) {
        let rest = self.rest();
        if self.in_rust.is_some() && rust::starts_with_mark(rest) {
            return (rust::MARK, 1);
        }
        if rest.starts_with(":=") && self.in_conditions {
            let error = near_miss::replace(self.span(2), ":=", "=");
            self.diagnostics.push(error.with_help(near_miss::BINDING));
            return (Kind::Equals, 2);
        }
        if let Some((wrong, right)) =
            near_miss::look_alike(rest).filter(|_| self.in_rust.is_none_or(|depth| depth == 0))
        {
            self.diagnostics.push(near_miss::replace(self.span(wrong.len()), wrong, right));
            return (token::punctuation(right).map_or(Kind::Invalid, |(kind, _)| kind), wrong.len());
        }
        match token::scan(self.text, self.at) {
            Ok((Kind::Invalid, _)) => self.stray(first),
            Ok((kind, place)) => {
                self.at = place.start;
                (kind, place.len())
            }
            // A string that is not closed takes the rest of the text.
            Err(flaw) => self.invalid(report(self.source, &flaw), if first == '\'' { 1 } else { rest.len() }),
        }
    }

    fn stray(&mut self, first: char) -> (Kind, usize) {
        let rest = self.rest();
        let width = first.len_utf8();
        let mut error = near_miss::stray(self.span(width), first);
        match first {
            '^' => error = error.with_help("write `pow(a, b)` for a power, or `bit_xor(a, b)` for bits"),
            '&' => error = error.with_help("write `&&` for \"and\", or `bit_and(a, b)` for bits"),
            '~' => error = error.with_help("write `!` for \"not\", or `bit_not(a)` for bits"),
            '\\' => error = error.with_help("a function is a call with `_` for arguments, as in `add(1, _)`"),
            '.' => error = error.with_help("a statement ends with `;`, and a float starts with a digit"),
            _ => {}
        }
        // What stands between curly quotes is not worth further errors.
        let quoted = near_miss::straight_quote(first).map_or(0, |straight| {
            let closes = |c: char| c == straight || near_miss::straight_quote(c) == Some(straight);
            let mut line = rest[width..].char_indices().take_while(|(_, c)| *c != '\n');
            line.find(|(_, c)| closes(*c)).map_or(0, |(at, c)| at + c.len_utf8())
        });
        self.invalid(error, width + quoted)
    }
}
