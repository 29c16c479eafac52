//! Splits text into Rust's tokens. A near miss is reported and becomes the token that was meant.

use unicode_ident::{is_xid_continue, is_xid_start};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::{Builtin, Span};
use crate::syntax::{is_blank, near_miss, prefix, span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Identifier,
    When,
    Truth(bool),
    Wildcard,
    Number,
    /// A character or a string.
    Quoted,
    Operator(Builtin),
    Open(char),
    Close(char),
    Arrow,
    At,
    Bar,
    Colon,
    Comma,
    Dots,
    Equals,
    Hash,
    PathSeparator,
    Semicolon,
    /// Something that the lexer has reported.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(starts_identifier) && text.chars().all(is_xid_continue)
}

fn starts_identifier(c: char) -> bool {
    c == '_' || is_xid_start(c)
}

/// The last token is `End`.
pub fn lex(source: u32, text: &str, diagnostics: &mut Diagnostics) -> Vec<Token> {
    let mut lexer = Lexer { source, text, at: 0, in_conditions: false, diagnostics };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = lexer.skip_blanks() {
        let (kind, length) = lexer.token(first);
        tokens.push(Token { kind, span: lexer.span(length) });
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
            self.at += prefix(self.rest(), is_blank);
            let rest = self.rest();
            if rest.starts_with("/*") {
                self.block_comment();
            } else if rest.starts_with("//") || self.foreign_comment() {
                self.at += prefix(rest, |c| c != '\n');
            } else {
                return rest.chars().next();
            }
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

    fn block_comment(&mut self) {
        let opener = self.span(2);
        let mut depth: usize = 0;
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'*', b'/', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                [_, ..] => self.at += 1,
                [] => {
                    let error = Diagnostic::error(opener, "unclosed comment");
                    return self.diagnostics.push(error.with_help("end it with `*/`; comments nest, as in Rust"));
                }
            }
            if depth == 0 {
                return;
            }
        }
    }

    fn token(&mut self, first: char) -> (Kind, usize) {
        let rest = self.rest();
        match first {
            '0'..='9' => (Kind::Number, number_length(rest)),
            '"' => self.string(),
            '\'' => self.character(),
            'r' if rest[1..].trim_start_matches('#').starts_with('"') => self.raw_string(),
            'r' if rest[1..].strip_prefix('#').is_some_and(|name| name.starts_with(starts_identifier)) => {
                self.at += 2;
                word(self.rest())
            }
            _ if starts_identifier(first) => word(rest),
            _ => self.punctuation(first),
        }
    }

    fn punctuation(&mut self, first: char) -> (Kind, usize) {
        let rest = self.rest();
        if rest.starts_with(":=") && self.in_conditions {
            let error = near_miss::replace(self.span(2), ":=", "=");
            self.diagnostics.push(error.with_help(near_miss::BINDING));
            return (Kind::Equals, 2);
        }
        if let Some((wrong, right)) = near_miss::look_alike(rest) {
            self.diagnostics.push(near_miss::replace(self.span(wrong.len()), wrong, right));
            return (punctuation(right).map_or(Kind::Invalid, |(kind, _)| kind), wrong.len());
        }
        punctuation(rest).unwrap_or_else(|| {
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
        })
    }

    fn string(&mut self) -> (Kind, usize) {
        let rest = self.rest();
        if let Some(length) = quoted_length(rest.char_indices(), '"') {
            return (Kind::Quoted, length);
        }
        let line = prefix(rest, |c| c != '\n');
        let help = match rest[..line].contains(['”', '“']) {
            true => "end it with the straight quote `\"`, not a curly quote",
            false => "end it with `\"`",
        };
        self.invalid(Diagnostic::error(self.span(1), "unclosed string").with_help(help), rest.len())
    }

    fn raw_string(&mut self) -> (Kind, usize) {
        let rest = self.rest();
        let hashes = prefix(&rest[1..], |c| c == '#');
        let closer = format!("\"{}", &rest[1..=hashes]);
        match rest[hashes + 2..].find(&closer) {
            Some(length) => (Kind::Quoted, hashes + 2 + length + closer.len()),
            None => self.invalid(Diagnostic::error(self.span(hashes + 2), "unclosed raw string"), rest.len()),
        }
    }

    fn character(&mut self) -> (Kind, usize) {
        // Far enough to take in a string that has the wrong quotes.
        const REACH: usize = 200;
        match quoted_length(self.rest().char_indices().take(REACH).take_while(|(_, c)| *c != '\n'), '\'') {
            Some(length) => (Kind::Quoted, length),
            None => {
                let error = Diagnostic::error(self.span(1), "unclosed character literal")
                    .with_help("write a character as `'c'`, with straight quotes; a name cannot contain `'`");
                self.invalid(error, 1)
            }
        }
    }
}

fn quoted_length(mut chars: impl Iterator<Item = (usize, char)>, quote: char) -> Option<usize> {
    chars.next();
    loop {
        match chars.next()? {
            (at, c) if c == quote => return Some(at + 1),
            (_, '\\') => _ = chars.next(),
            _ => {}
        }
    }
}

fn word(text: &str) -> (Kind, usize) {
    let length = prefix(text, is_xid_continue);
    let kind = match &text[..length] {
        "when" => Kind::When,
        "true" => Kind::Truth(true),
        "false" => Kind::Truth(false),
        "_" => Kind::Wildcard,
        _ => Kind::Identifier,
    };
    (kind, length)
}

/// Takes in any suffix, so that `12abc` is one wrong literal.
fn number_length(text: &str) -> usize {
    let mut length = prefix(text, is_xid_continue);
    if text.starts_with("0x") {
        return length;
    }
    if let Some(after) = text[length..].strip_prefix('.')
        && !after.starts_with(|c| c == '.' || starts_identifier(c))
    {
        length += 1 + prefix(after, is_xid_continue);
    }
    if text[..length].ends_with(['e', 'E']) && text[length..].starts_with(['+', '-']) {
        length += 1 + prefix(&text[length + 1..], is_xid_continue);
    }
    length
}

fn punctuation(text: &str) -> Option<(Kind, usize)> {
    Some(match *text.as_bytes() {
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b':', b':', ..] => (Kind::PathSeparator, 2),
        [b'.', b'.', ..] => (Kind::Dots, 2),
        [b'|', b'|', ..] => (Kind::Operator(Builtin::Or), 2),
        [b'&', b'&', ..] => (Kind::Operator(Builtin::And), 2),
        [b'=', b'=', ..] => (Kind::Operator(Builtin::Eq), 2),
        [b'!', b'=', ..] => (Kind::Operator(Builtin::Ne), 2),
        [b'<', b'=', ..] => (Kind::Operator(Builtin::Le), 2),
        [b'>', b'=', ..] => (Kind::Operator(Builtin::Ge), 2),
        [b'<', ..] => (Kind::Operator(Builtin::Lt), 1),
        [b'>', ..] => (Kind::Operator(Builtin::Gt), 1),
        [b'+', ..] => (Kind::Operator(Builtin::Add), 1),
        [b'-', ..] => (Kind::Operator(Builtin::Sub), 1),
        [b'*', ..] => (Kind::Operator(Builtin::Mul), 1),
        [b'/', ..] => (Kind::Operator(Builtin::Div), 1),
        [b'%', ..] => (Kind::Operator(Builtin::Rem), 1),
        [b'!', ..] => (Kind::Operator(Builtin::Not), 1),
        [open @ (b'(' | b'[' | b'{'), ..] => (Kind::Open(open.into()), 1),
        [close @ (b')' | b']' | b'}'), ..] => (Kind::Close(close.into()), 1),
        [b'|', ..] => (Kind::Bar, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b'=', ..] => (Kind::Equals, 1),
        [b'@', ..] => (Kind::At, 1),
        [b'#', ..] => (Kind::Hash, 1),
        [b';', ..] => (Kind::Semicolon, 1),
        _ => return None,
    })
}
