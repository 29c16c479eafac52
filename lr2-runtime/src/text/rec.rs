//! Reads the terms of the Rewrite Engines Competition: `f (a, b; c')`.

use super::Read;
use super::builder::{Builder, Kind, name_bytes};

static NAME: [bool; 256] = name_bytes(b"_'\"-");

pub(super) fn read(b: &mut Builder<'_>) -> Read<()> {
    let mut place: usize = 0;
    loop {
        let start = b.skip_spaces(place);
        let end = b.name_end(start, &NAME);
        let entry = match b.find(start, end) {
            Some(entry) => entry,
            None if start == end => return b.expected("a term", start),
            None => return b.unknown_name(&b.text[start..end], start..end),
        };
        place = b.skip_spaces(end);
        if b.byte(place) == b'(' {
            b.open(Kind::Call, entry.sym, start);
            place = b.leading_constants(entry.sym, place + 1);
            continue;
        }
        let mut operand = b.constant(entry, start..end)?;
        loop {
            let Some(&frame) = b.frames.last() else {
                let is_done = place == b.text.len() || matches!(b.byte(place), b'%' | b'#');
                return if is_done { Ok(()) } else { b.expected("the end of the term", place) };
            };
            b.check_argument(frame, operand, place);
            match b.byte(place) {
                b',' | b';' => break,
                b')' => {
                    b.frames.pop();
                    operand = b.apply(frame.sym, frame.base, frame.start..place + 1)?;
                    place = b.skip_spaces(place + 1);
                }
                _ => return b.expected("`,` or `)`", place),
            }
        }
        place += 1;
    }
}
