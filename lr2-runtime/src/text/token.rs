//! The tokens of `.lr2`, which are Rust's. The compiler's parser and the reader of queries both
//! take them from here.

use std::borrow::Cow;
use std::ops::Range;

use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

use crate::signature::Builtin;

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
    /// A character that starts no token, or a token with a flaw.
    Invalid,
    End,
}

/// What is wrong with a token or a comment.
#[derive(Debug)]
pub struct Flaw {
    pub place: Range<usize>,
    pub message: String,
    pub help: &'static str,
}

impl Flaw {
    #[cold]
    pub(super) fn at<T>(place: Range<usize>, message: impl Into<String>, help: &'static str) -> Result<T, Box<Flaw>> {
        Err(Box::new(Flaw { place, message: message.into(), help }))
    }
}

/// White space, with the invisible characters that text picks up from web pages.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// The length in bytes of the longest prefix whose characters all pass `test`.
pub fn prefix(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(starts_identifier) && text.chars().all(continues_identifier)
}

fn starts_identifier(c: char) -> bool {
    c == '_' || is_xid_start(c)
}

pub fn continues_identifier(c: char) -> bool {
    is_xid_continue(c)
}

/// A name in Unicode's normal form C, in which names are compared.
pub fn normal_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) }
}

/// The first place from `at` on that is not in white space or a comment.
pub fn skip_blanks(text: &str, mut at: usize) -> Result<usize, Box<Flaw>> {
    loop {
        at += prefix(&text[at..], is_blank);
        match text.as_bytes()[at..] {
            [b'/', b'/', ..] => at += prefix(&text[at..], |c| c != '\n'),
            [b'/', b'*', ..] => at = block_comment_end(text, at)?,
            _ => return Ok(at),
        }
    }
}

fn block_comment_end(text: &str, start: usize) -> Result<usize, Box<Flaw>> {
    let (mut at, mut depth) = (start + 2, 1usize);
    while depth > 0 {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            [_, ..] => at += 1,
            [] => return Flaw::at(start..start + 2, "unclosed comment", "end it with `*/`; comments nest, as in Rust"),
        }
    }
    Ok(at)
}

/// The token at a place, and its bytes. Those of a raw name leave out the `r#`.
pub fn scan(text: &str, at: usize) -> Result<(Kind, Range<usize>), Box<Flaw>> {
    // Far enough to take in a string that has the wrong quotes.
    const CHARACTER_REACH: usize = 200;
    let rest = &text[at..];
    let Some(first) = rest.chars().next() else { return Ok((Kind::End, at..at)) };
    let (kind, length) = match first {
        '0'..='9' => (Kind::Number, number_length(rest)),
        '"' => match quoted_length(rest.char_indices(), '"') {
            Some(length) => (Kind::Quoted, length),
            None if rest[..prefix(rest, |c| c != '\n')].contains(['”', '“']) => {
                return Flaw::at(
                    at..at + 1,
                    "unclosed string",
                    "end it with the straight quote `\"`, not a curly quote",
                );
            }
            None => return Flaw::at(at..at + 1, "unclosed string", "end it with `\"`"),
        },
        '\'' => match quoted_length(rest.char_indices().take(CHARACTER_REACH).take_while(|(_, c)| *c != '\n'), '\'') {
            Some(length) => (Kind::Quoted, length),
            None => {
                let help = "write a character as `'c'`, with straight quotes; a name cannot contain `'`";
                return Flaw::at(at..at + 1, "unclosed character literal", help);
            }
        },
        'r' if rest[1..].trim_start_matches('#').starts_with('"') => {
            let opener = prefix(&rest[1..], |c| c == '#') + 2;
            let closer = format!("\"{}", &rest[1..opener - 1]);
            let Some(length) = rest[opener..].find(&closer) else {
                return Flaw::at(
                    at..at + opener,
                    "unclosed raw string",
                    "end it with `\"` and as many `#` as it starts with",
                );
            };
            (Kind::Quoted, opener + length + closer.len())
        }
        'r' if rest[1..].strip_prefix('#').is_some_and(|name| name.starts_with(starts_identifier)) => {
            let (kind, length) = word(&rest[2..]);
            return Ok((kind, at + 2..at + 2 + length));
        }
        _ if starts_identifier(first) => word(rest),
        _ => punctuation(rest).unwrap_or((Kind::Invalid, first.len_utf8())),
    };
    Ok((kind, at..at + length))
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

/// The operator or other mark that `text` starts with, and its length.
#[inline]
pub fn punctuation(text: &str) -> Option<(Kind, usize)> {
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
