//! The values of literal tokens. The caller lends the room for their digits or text.

use std::ops::Range;

use super::check::excerpt;
use super::token::Flaw;

pub enum Value<'a> {
    /// Valid digits, and their radix.
    Int(&'a str, u32),
    /// Finite, and not negative.
    Float(f64),
    Char(char),
    String(&'a str),
}

/// The value of the `Number` or `Quoted` token at `place`.
pub fn value<'a>(text: &'a str, place: Range<usize>, room: &'a mut String) -> Result<Value<'a>, Box<Flaw>> {
    room.clear();
    let token = &text[place.clone()];
    match token.as_bytes()[0] {
        b'r' => {
            let inner = token[1..].trim_matches('#');
            Ok(Value::String(&inner[1..inner.len() - 1]))
        }
        b'"' => unescape(text, &place, room).map(|()| Value::String(room)),
        b'\'' => {
            unescape(text, &place, room)?;
            let help = "write a string between double quotes, as `\"text\"`";
            room.parse()
                .map(Value::Char)
                .or_else(|_| Flaw::at(place, "a character literal holds exactly one character", help))
        }
        _ => {
            room.extend(token.split('_'));
            number(token, place, room)
        }
    }
}

fn number<'a>(token: &str, place: Range<usize>, plain: &'a str) -> Result<Value<'a>, Box<Flaw>> {
    let (radix, digits) = match plain.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, plain),
    };
    if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) {
        return Ok(Value::Int(digits, radix));
    }
    let (problem, help) = match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(Value::Float(value)),
        Ok(_) => ("is too large for a `Float`", "the largest is about `1.8e308`"),
        Err(_) => (
            "is not a number",
            "numbers look like `42`, `0xFF` or `1.5e3`, with no suffix; a name cannot start with a digit",
        ),
    };
    Flaw::at(place, format!("{} {problem}", excerpt(token)), help)
}

fn unescape(text: &str, quoted: &Range<usize>, value: &mut String) -> Result<(), Box<Flaw>> {
    let end = quoted.end - 1;
    let mut rest = &text[quoted.start + 1..end];
    while let Some((plain, after)) = rest.split_once('\\') {
        value.push_str(plain);
        if after.starts_with(['\n', '\r']) {
            rest = after.trim_ascii_start();
            continue;
        }
        let Some((letter, length)) = escape(after) else {
            let (start, width) = (end - after.len(), after.chars().next().map_or(0, char::len_utf8));
            let help = r#"the escapes are `\n`, `\r`, `\t`, `\0`, `\\`, `\'`, `\"`, `\x7F` and `\u{E9}`"#;
            return Flaw::at(start - 1..start + width, "unknown escape", help);
        };
        value.push(letter);
        rest = &after[length..];
    }
    value.push_str(rest);
    Ok(())
}

/// The character that the text after a backslash stands for, and the bytes that it takes.
fn escape(text: &str) -> Option<(char, usize)> {
    let code = |digits: &str| {
        let mut digits = digits.chars().filter(|&digit| digit != '_').map(|digit| digit.to_digit(16));
        let first = digits.next()??;
        char::from_u32(digits.try_fold(first, |code, digit| code.checked_mul(16)?.checked_add(digit?))?)
    };
    match text.chars().next()? {
        'n' => Some(('\n', 1)),
        'r' => Some(('\r', 1)),
        't' => Some(('\t', 1)),
        '0' => Some(('\0', 1)),
        letter @ ('\\' | '\'' | '"') => Some((letter, 1)),
        'x' => Some((code(text.get(1..3)?).filter(char::is_ascii)?, 3)),
        'u' => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            Some((code(digits)?, digits.len() + 3))
        }
        _ => None,
    }
}
