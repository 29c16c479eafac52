//! Reads the terms of the ARI format: `(f a |0| x)`. An undeclared name is a free variable.

use std::ops::Range;

use super::builder::{Builder, Kind, Operand, name_bytes};
use super::names::unquoted;
use super::{Read, error};
use crate::signature::Sort;
use crate::term::Word;

static NAME: [bool; 256] = name_bytes(b"~!@$%^&*_-+=<>.?/:'\"#,[]{}\\`");
static SIMPLE_NAME: [bool; 256] = name_bytes(b"~!@$%^&*_-+=<>.?/");

/// Whether the format asks for bars round a name.
pub(super) fn needs_bars(name: &str) -> bool {
    const KEYWORDS: [&str; 8] = ["format", "fun", "sort", "rule", "prule", "->", "theory", "define-fun"];
    name.bytes().next().is_none_or(|first| first.is_ascii_digit())
        || !name.bytes().all(|byte| SIMPLE_NAME[usize::from(byte)])
        || KEYWORDS.contains(&name)
}

pub(super) fn read(b: &mut Builder<'_>) -> Read<()> {
    let mut place = skip(b, 0);
    loop {
        let start = place;
        let operand = match (b.byte(start), b.frames.last().copied()) {
            (b'(', _) => {
                let (name, written) = name(b, skip(b, start + 1))?;
                let Some(entry) = b.find(name.start, name.end) else { return b.unknown_name(&b.text[name], written) };
                b.open(Kind::Call, entry.sym, start);
                place = skip(b, written.end);
                continue;
            }
            (b')', Some(frame)) => {
                b.frames.pop();
                place += 1;
                b.apply(frame.sym, frame.base, frame.start..place)?
            }
            _ => {
                let (name, written) = name(b, start)?;
                place = written.end;
                match b.find(name.start, name.end) {
                    Some(entry) => b.constant(entry, written)?,
                    None => variable(b, written)?,
                }
            }
        };
        place = skip(b, place);
        match b.frames.last() {
            Some(&frame) => b.check_argument(frame, operand, place),
            None if place == b.text.len() => return Ok(()),
            None => return b.expected("the end of the term (a call is written `(f a b)`)", place),
        }
    }
}

/// Skips spaces and comments.
#[inline]
fn skip(b: &Builder<'_>, mut place: usize) -> usize {
    loop {
        place = b.skip_spaces(place);
        if b.byte(place) != b';' {
            return place;
        }
        place = b.skip_while(place, |letter| letter != '\n');
    }
}

/// The bytes of a name, without its bars and with them.
#[inline]
fn name(b: &Builder<'_>, start: usize) -> Read<(Range<usize>, Range<usize>)> {
    if b.byte(start) == b'|' {
        return match b.text[start + 1..].find('|') {
            Some(len) => Ok((start + 1..start + 1 + len, start..start + len + 2)),
            None => error(start..start + 1, "this `|` is not closed"),
        };
    }
    let end = b.name_end(start, &NAME);
    if start == end { b.expected("a name", start) } else { Ok((start..end, start..end)) }
}

fn variable(b: &mut Builder<'_>, written: Range<usize>) -> Read<Operand> {
    let name = unquoted(&b.text[written.clone()]);
    if name.contains(['\n', '\r']) {
        return error(written, "a variable's name must be on one line");
    }
    match b.m.free_variable(name) {
        Some(sym) => Ok(b.push(Word::plain(sym), Sort::ANY, written.start)),
        None => error(written, "the queries have too many different variables"),
    }
}
