//! Turns a text file, however an editor saved it, into UTF-8 with `\n` line ends.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// Where in `text` the first character is that was not UTF-8 and was read as Windows-1252.
    /// That is a guess, so the user should be warned.
    pub guessed_at: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    Binary,
    /// The file starts as this encoding and then breaks its rules.
    Damaged(&'static str),
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            DecodeError::Binary => write!(f, "it is a binary file, not text"),
            DecodeError::Damaged(encoding) => write!(f, "it is damaged or cut-off {encoding} text"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Reads UTF-8, UTF-16 and UTF-32 with a byte-order mark, UTF-8 and UTF-16 without, and
/// Windows-1252. It drops the mark, and turns CRLF and CR into LF.
pub fn decode(bytes: &[u8]) -> Result<Decoded, DecodeError> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes).map_err(|_| DecodeError::Binary)?,
        [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes).map_err(|_| DecodeError::Binary)?,
        _ => return eight_bit(bytes),
    };
    eight_bit(text.as_bytes())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect();
    text.filter(|_| rest.is_empty()).ok_or(DecodeError::Damaged("UTF-16"))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().copied().map(unit).map(char::from_u32).collect();
    text.filter(|_| rest.is_empty()).ok_or(DecodeError::Damaged("UTF-32"))
}

/// Goes line by line, so that one line pasted in another encoding does not garble the others.
fn eight_bit(mut bytes: &[u8]) -> Result<Decoded, DecodeError> {
    while let Some(rest) = bytes.strip_prefix("\u{FEFF}".as_bytes()) {
        bytes = rest;
    }
    // DOS tools end a file with Ctrl-Z.
    bytes = bytes.strip_suffix(b"\x1A").unwrap_or(bytes);
    let controls = bytes.iter().filter(|byte| matches!(byte, 1..=8 | 14..=31)).count();
    if bytes.contains(&0) || controls > 2 + bytes.len() / 32 {
        return Err(DecodeError::Binary);
    }
    let mut decoded = Decoded { text: String::with_capacity(bytes.len()), guessed_at: None };
    loop {
        let end = bytes.iter().position(|byte| matches!(byte, b'\r' | b'\n')).unwrap_or(bytes.len());
        let (line, rest) = bytes.split_at(end);
        match std::str::from_utf8(line) {
            Ok(line) => decoded.text.push_str(line),
            Err(_) => {
                let ascii = line.iter().take_while(|byte| byte.is_ascii()).count();
                decoded.guessed_at.get_or_insert(decoded.text.len() + ascii);
                decoded.text.extend(line.iter().copied().map(windows_1252));
            }
        }
        bytes = match rest {
            [] => return Ok(decoded),
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
        };
        decoded.text.push('\n');
    }
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}', '\u{90}', '‘',
        '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
    ];
    match byte {
        0x80..=0x9F => FROM_0X80[usize::from(byte - 0x80)],
        _ => char::from(byte),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "eval \"é€\";\nnext\n";

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        for text in [TEXT.to_string(), format!("\u{FEFF}{TEXT}"), TEXT.replace('\n', "\r\n"), TEXT.replace('\n', "\r")]
        {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), Ok(Decoded { text: TEXT.into(), guessed_at: None }));
            }
        }
        let wide: Vec<u8> = format!("\u{FEFF}{TEXT}").chars().flat_map(|c| (c as u32).to_le_bytes()).collect();
        assert_eq!(decode(&wide).unwrap().text, TEXT);
    }

    #[test]
    fn windows_1252_is_a_guess() {
        assert_eq!(decode(b"eval \"\xE9\x80\";\r\nnext\r\n"), Ok(Decoded { text: TEXT.into(), guessed_at: Some(6) }));
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert_eq!(decode(b"\x7FELF\x02\x01\x01\0\0\0"), Err(DecodeError::Binary));
        assert_eq!(decode(b"\xFF\xFEa\0b"), Err(DecodeError::Damaged("UTF-16")));
    }
}
