//! The text of a term, as a string.

use std::io::Write;

use crate::machine::{Machine, Scratch};
use crate::term::Word;
use crate::text;
use crate::value::string;

/// `to_string`, of a normal form.
#[inline(never)]
pub(super) fn to_string(m: &Machine, term: Word) -> Word {
    if string::is(term) {
        return term.dup();
    }
    if let Some(letter) = term.as_char() {
        return string::new(m, letter.encode_utf8(&mut [0; 4]));
    }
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
