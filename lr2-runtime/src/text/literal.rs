//! Reads Rust's literals. Each function pushes one, and gives its sort and the place after it.

use super::builder::Builder;
use super::check::excerpt;
use super::{Read, error};
use crate::signature::Sort;
use crate::term::Word;
use crate::value::{float, integer, string};

/// A number whose first digit is at `start`.
#[inline]
pub(super) fn number(b: &mut Builder<'_>, start: usize, negative: bool) -> Read<(Sort, usize)> {
    // Eighteen digits always fit an immediate.
    let (mut value, mut end): (i64, usize) = (0, start);
    while b.byte(end).is_ascii_digit() && end - start < 18 {
        value = value * 10 + i64::from(b.byte(end) - b'0');
        end += 1;
    }
    if b.byte(end).is_ascii_alphanumeric() || matches!(b.byte(end), b'_' | b'.') {
        return long_number(b, start, negative);
    }
    b.words.push(Word::int(if negative { -value } else { value }));
    Ok((Sort::INT, end))
}

fn long_number(b: &mut Builder<'_>, start: usize, negative: bool) -> Read<(Sort, usize)> {
    let (radix, first): (u32, usize) = match (b.byte(start), b.byte(start + 1)) {
        (b'0', b'x') => (16, start + 2),
        (b'0', b'o') => (8, start + 2),
        (b'0', b'b') => (2, start + 2),
        _ => (10, start),
    };
    let digits_end = |place: usize| b.skip_while(place, |letter| letter.is_digit(radix) || letter == '_');
    let whole_end = digits_end(first);
    let mut end = whole_end;
    if radix == 10 && b.byte(end) == b'.' && !matches!(b.byte(end + 1), b'.' | b'_' | b'a'..=b'z' | b'A'..=b'Z') {
        end = digits_end(end + 1);
    }
    if radix == 10 && matches!(b.byte(end), b'e' | b'E') {
        end = digits_end(end + 1 + usize::from(matches!(b.byte(end + 1), b'+' | b'-')));
    }
    let token_end = b.skip_while(end, |letter| letter.is_alphanumeric() || letter == '_');
    b.unescaped.clear();
    b.unescaped.extend(b.text[first..token_end].split('_'));
    let (value, sort): (Option<Word>, Sort) = if end == whole_end {
        (integer::parse_digits(b.m, negative, b.unescaped, radix), Sort::INT)
    } else {
        let value: Option<f64> = b.unescaped.parse().ok();
        if value.is_some_and(f64::is_infinite) {
            return error(start..end, "this number is too large for a float");
        }
        (value.map(|value| float::new(b.m, if negative { -value } else { value })), Sort::FLOAT)
    };
    let Some(value) = value else {
        return error(start..token_end, format!("{} is not a number", excerpt(&b.text[start..token_end])));
    };
    b.words.push(value);
    Ok((sort, token_end))
}

pub(super) fn character(b: &mut Builder<'_>, start: usize) -> Read<(Sort, usize)> {
    let end = unescape(b, start, '\'')?;
    let Ok(letter) = b.unescaped.parse::<char>() else {
        return error(start..end, "a character literal holds one character; a string goes in double quotes");
    };
    b.words.push(Word::char(letter));
    Ok((Sort::CHAR, end))
}

pub(super) fn string(b: &mut Builder<'_>, start: usize) -> Read<(Sort, usize)> {
    let end = unescape(b, start, '"')?;
    b.words.push(string::new(b.m, b.unescaped));
    Ok((Sort::STRING, end))
}

/// `r"…"` or `r#"…"#`, whose `r` is at `start` and whose first quote is at `quote`.
pub(super) fn raw_string(b: &mut Builder<'_>, start: usize, quote: usize) -> Read<(Sort, usize)> {
    let (hashes, rest) = (&b.text[start + 1..quote], &b.text[quote + 1..]);
    let Some((len, _)) = rest.match_indices('"').find(|&(len, _)| rest[len + 1..].starts_with(hashes)) else {
        return error(start..quote + 1, "this string is not closed");
    };
    b.words.push(string::new(b.m, &rest[..len]));
    Ok((Sort::STRING, quote + len + 2 + hashes.len()))
}

/// Puts what the quotes hold in `Builder::unescaped`, and gives the place after them.
fn unescape(b: &mut Builder<'_>, start: usize, quote: char) -> Read<usize> {
    b.unescaped.clear();
    let mut place = start + 1;
    loop {
        let Some(len) = b.text[place..].find([quote, '\\']) else {
            return error(start..start + 1, format!("this `{quote}` is not closed"));
        };
        b.unescaped.push_str(&b.text[place..place + len]);
        place += len + 1;
        if b.byte(place - 1) != b'\\' {
            return Ok(place);
        }
        if matches!(b.byte(place), b'\n' | b'\r') {
            place = b.skip_while(place, |letter| letter.is_ascii_whitespace());
            continue;
        }
        let Some((letter, len)) = escape(&b.text[place..]) else {
            let end = place + b.text[place..].chars().next().map_or(0, char::len_utf8);
            return error(place - 1..end, r#"unknown escape; use \n, \r, \t, \0, \\, \', \", \x7f or \u{10ffff}"#);
        };
        b.unescaped.push(letter);
        place += len;
    }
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
