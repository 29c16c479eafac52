//! The text of a term, as a string.

use std::io::{Cursor, Write};

use crate::machine::{Machine, Scratch};
use crate::term::Word;
use crate::text;
use crate::value::{QUICK, float, integer, string};

const LONGEST_FLOAT: usize = 32;

/// `to_string` of a number, a character or a string.
#[inline(always)]
pub(super) fn scalar(m: &Machine, value: Word) -> Option<Word> {
    match value.as_int() {
        Some(small) => Some(string::of_integer(m, small)),
        None => other_scalar(m, value),
    }
}

#[inline(never)]
fn other_scalar(m: &Machine, value: Word) -> Option<Word> {
    Some(if let Some(letter) = value.as_char() {
        string::of_char(m, letter)
    } else if string::is(value) {
        value.dup()
    } else if let Some(value) = float::get(value) {
        let mut text = Cursor::new([0; LONGEST_FLOAT]);
        write!(text, "{}", text::Float(value, text::Level::Or)).expect("there is room for any float");
        string::new(m, std::str::from_utf8(&text.get_ref()[..text.position() as usize]).ok()?)
    } else if !integer::is(value) {
        return None;
    } else if integer::size(value) <= QUICK {
        string::new(m, &integer::big(value).to_string())
    } else {
        to_string(m, value)
    })
}

/// `to_string` of a normal form that is no character or string.
#[inline(never)]
pub(super) fn to_string(m: &Machine, term: Word) -> Word {
    let mut out: Limited<'_> = Limited { m, bytes: m.scratch(Vec::new()) };
    text::print(m, term, &mut out).expect("writing to memory does not fail");
    string::new(m, std::str::from_utf8(&out.bytes).expect("the printer writes UTF-8"))
}

/// Text in memory that stays within the query's limit: a small shared term can print very long.
struct Limited<'m> {
    m: &'m Machine,
    bytes: Scratch<'m, Vec<u8>>,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.m.reserve(2 * (self.bytes.len() + bytes.len()));
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
