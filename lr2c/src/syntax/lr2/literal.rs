//! The values of literal tokens.

use std::str::Chars;

use dashu_int::IBig;
use lr2_runtime::term::Word;

use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Literal, Span};
use crate::syntax::Parsed;

pub fn integer(value: IBig) -> Literal {
    match i64::try_from(&value) {
        Ok(small @ Word::MIN_INT..=Word::MAX_INT) => Literal::Int(small),
        _ => Literal::BigInt(value.to_string().into()),
    }
}

pub fn number(text: &str, negative: bool, span: Span) -> Parsed<Literal> {
    let plain = text.replace('_', "");
    let (radix, digits): (u32, &str) = match plain.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, &plain),
    };
    if digits.chars().all(|c| c.is_digit(radix))
        && let Ok(magnitude) = IBig::from_str_radix(digits, radix)
    {
        return Ok(integer(if negative { -magnitude } else { magnitude }));
    }
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Literal::Float(if negative { -value } else { value }.to_bits())),
        Ok(_) => Err(Diagnostic::error(span, format!("{} is too large for a `Float`", quoted(text))).into()),
        Err(_) => Err(Diagnostic::error(span, format!("{} is not a number", quoted(text)))
            .with_help("numbers look like `42`, `0xFF` or `1.5e3`, with no suffix; a name cannot start with a digit")
            .into()),
    }
}

/// A character or a string, from its text with the quotes.
pub fn quoted_text(text: &str, span: Span) -> Parsed<Literal> {
    if let Some(raw) = text.strip_prefix('r') {
        let inner = raw.trim_matches('#');
        return Ok(Literal::String(inner[1..inner.len() - 1].to_string().into()));
    }
    let value = unescape(&text[1..text.len() - 1], span)?;
    if text.starts_with('"') {
        return Ok(Literal::String(value.into()));
    }
    value.parse().map(Literal::Char).map_err(|_| {
        let error = Diagnostic::error(span, "a character literal holds exactly one character");
        error.with_help("write a string between double quotes, as `\"text\"`").into()
    })
}

fn unescape(inner: &str, span: Span) -> Parsed<String> {
    let mut value = String::with_capacity(inner.len());
    let mut chars = inner.chars();
    while let Some(c) = chars.next() {
        if c != '\\' {
            value.push(c);
        } else if chars.as_str().starts_with('\n') {
            chars = chars.as_str().trim_start_matches([' ', '\t', '\n']).chars();
        } else {
            let start = span.end - 2 - chars.as_str().len() as u32;
            value.push(escape(&mut chars).ok_or_else(|| {
                Diagnostic::error(Span { start, end: start + 1, ..span }, "unknown escape")
                    .with_help(r#"the escapes are `\n`, `\r`, `\t`, `\0`, `\\`, `\'`, `\"`, `\x7F` and `\u{E9}`"#)
            })?);
        }
    }
    Ok(value)
}

fn escape(chars: &mut Chars<'_>) -> Option<char> {
    let hexadecimal =
        |digits: &str| char::from_u32(u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?);
    match chars.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        c @ ('\\' | '\'' | '"') => Some(c),
        'x' => hexadecimal(&chars.take(2).collect::<String>()).filter(|c| c.is_ascii()),
        'u' => {
            let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
            *chars = rest.chars();
            hexadecimal(&digits.replace('_', ""))
        }
        _ => None,
    }
}
