//! Strings, in UTF-8. The first word is the same for equal ones, and holds the number of bytes.
//!
//! A *short* string has its number of characters there too, and then its text, padded with zeros
//! to one word or more. So most comparisons are settled by two words.
//!
//! A *long* string is a buffer with its text somewhere inside. While it has one reference it can
//! grow at either end, so building it piece by piece takes linear time. After the buffer is room
//! for *marks*, the places of every `STRIDE`th character, which make indexing take constant time.
//! They are found when they are first needed, which for ASCII is never.

use std::cmp::Ordering;

use super::{Given, QUICK};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;

const STRING: Sym = Builtin::StringValue.sym();
/// The most bytes in a short string.
const SHORT: usize = 255;
const STRIDE: usize = 128;
/// A one in each byte.
pub(super) const ONES: u64 = u64::MAX / 255;

const SHAPE: usize = 0;
/// The bit of `SHAPE` that says so. A short string has its characters above its byte of size.
const IS_LONG: usize = 1 << 63;
/// A short string's text starts here.
const TEXT: usize = 1;
// The other words of a long string. `START` and `ROOM` are in bytes of the buffer.
const CHARS: usize = 1;
const START: usize = 2;
const ROOM: usize = 3;
const MARKED: usize = 4;
const BUFFER: usize = 5;

#[inline(always)]
fn word(string: Word, index: usize) -> usize {
    string.field(index).bits() as usize
}

#[inline(always)]
fn set_word(string: Word, index: usize, value: usize) {
    string.set_field(index, Word::from_bits(value as u64));
}

#[inline(always)]
pub fn is(value: Word) -> bool {
    value.is_node_of(STRING)
}

#[inline(always)]
pub(crate) fn is_long(string: Word) -> bool {
    word(string, SHAPE) & IS_LONG != 0
}

/// The number of a string's bytes.
#[inline(always)]
pub(crate) fn size(string: Word) -> usize {
    word(string, SHAPE) & if is_long(string) { !IS_LONG } else { SHORT }
}

/// The number of a string's characters.
#[inline(always)]
pub(crate) fn len(string: Word) -> usize {
    if is_long(string) { word(string, CHARS) } else { word(string, SHAPE) >> 8 }
}

#[inline(always)]
fn start(string: Word) -> *mut u8 {
    let offset = if is_long(string) { 8 * BUFFER + word(string, START) } else { 8 * TEXT };
    string.slots().cast::<u8>().wrapping_add(offset)
}

#[inline(always)]
fn text<'a>(string: Word) -> &'a str {
    // SAFETY: only this module makes strings, and it copies whole `str`s to `start`.
    unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(start(string), size(string))) }
}

/// The text of a string, for as long as the caller keeps it alive.
#[inline(always)]
pub fn get<'a>(value: Word) -> Option<&'a str> {
    is(value).then(|| text(value))
}

#[inline]
pub fn new(m: &Machine, text: &str) -> Word {
    match ascii_word(text.as_bytes()) {
        Some(bytes) => {
            let string = blank_short(m, text.len(), text.len());
            set_word(string, TEXT, bytes.to_le() as usize);
            string
        }
        None => join(m, [text], if text.is_ascii() { text.len() } else { text.chars().count() }, 0),
    }
}

/// Up to a word of ASCII, as most names are. Reads that overlap take it without a loop.
#[inline(always)]
fn ascii_word(bytes: &[u8]) -> Option<u64> {
    let half = |at: usize| Some(u64::from(u32::from_le_bytes(*bytes[at..].first_chunk()?)) << (8 * at));
    let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
    let word = match bytes.len() {
        size @ 1..4 => byte(0) | byte(size / 2) | byte(size - 1),
        size @ 4..=8 => half(0)? | half(size - 4)?,
        _ => return None,
    };
    (word & 0x8080_8080_8080_8080 == 0).then_some(word)
}

/// The string of these pieces. If it is long, it can grow by `room` bytes at each end.
#[inline(always)]
fn join<const N: usize>(m: &Machine, pieces: [&str; N], chars: usize, room: usize) -> Word {
    let size = pieces.iter().map(|piece| piece.len()).sum();
    let string = if size <= SHORT { blank_short(m, size, chars) } else { blank_long(m, size, chars, room) };
    pieces.iter().fold(start(string), |end, piece| {
        // SAFETY: the string is new, and has room for all the pieces.
        unsafe {
            end.copy_from_nonoverlapping(piece.as_ptr(), piece.len());
            end.add(piece.len())
        }
    });
    string
}

#[inline(always)]
fn blank_short(m: &Machine, size: usize, chars: usize) -> Word {
    let words = TEXT + 1 + size.saturating_sub(1) / 8;
    let string = m.blank_node(STRING, words);
    set_word(string, SHAPE, chars << 8 | size);
    set_word(string, words - 1, 0);
    string
}

#[inline(never)]
fn blank_long(m: &Machine, size: usize, chars: usize, room: usize) -> Word {
    let buffer = (size + 2 * room).next_multiple_of(8);
    let words = BUFFER + buffer / 8 + buffer / STRIDE;
    if size > 8 * QUICK {
        m.reserve(8 * words);
    }
    let string = m.blank_node(STRING, words);
    for (index, value) in [(SHAPE, IS_LONG | size), (CHARS, chars), (START, room), (ROOM, buffer), (MARKED, 0)] {
        set_word(string, index, value);
    }
    string
}

/// Eight bytes of a short string, the first of them lowest.
#[inline(always)]
fn chunk(string: Word, index: usize) -> u64 {
    u64::from_le(word(string, TEXT + index) as u64)
}

/// The first eight bytes, the first of them highest, and zeros for any that are lacking.
#[inline(always)]
pub(super) fn opening(string: Word) -> u64 {
    // SAFETY: a short string is padded to a word, and a long one has more text than that.
    u64::from_be_bytes(unsafe { start(string).cast::<[u8; 8]>().read() })
}

/// Two strings that are short together. Whole words take less time than two calls of `memcpy`.
#[inline(always)]
fn join_short(m: &Machine, left: Word, right: Word, chars: usize) -> Word {
    let (a, b) = (size(left), size(right));
    let (string, shift) = (blank_short(m, a + b, chars), 8 * (a % 8));
    let set_chunk = |index: usize, bytes: u64| set_word(string, TEXT + index, bytes.to_le() as usize);
    (0..a / 8).for_each(|index| set_chunk(index, chunk(left, index)));
    let mut carry = if shift == 0 { 0 } else { chunk(left, a / 8) };
    for index in 0..b.div_ceil(8) {
        let bytes = chunk(right, index);
        set_chunk(a / 8 + index, carry | bytes << shift);
        carry = bytes >> 1 >> (63 - shift);
    }
    // Otherwise the last word is written already, or is the zeros that it began as.
    if carry != 0 {
        set_chunk(a / 8 + b.div_ceil(8), carry);
    }
    string
}

/// The string of up to eight bytes, the first of them lowest.
#[inline(always)]
fn tiny(m: &Machine, bytes: u64, size: usize, chars: usize) -> Word {
    let string = m.blank_node(STRING, TEXT + 1);
    set_word(string, SHAPE, chars << 8 | size);
    set_word(string, TEXT, bytes.to_le() as usize);
    string
}

#[inline]
pub(crate) fn of_char(m: &Machine, letter: char) -> Word {
    if letter.is_ascii() {
        return tiny(m, letter.into(), 1, 1);
    }
    let mut bytes = [0; 8];
    let size = letter.encode_utf8(&mut bytes).len();
    tiny(m, u64::from_le_bytes(bytes), size, 1)
}

/// An integer in decimal.
#[inline(never)]
pub(crate) fn of_integer(m: &Machine, value: i64) -> Word {
    let mut rest = value.unsigned_abs();
    let size = usize::from(value < 0) + rest.checked_ilog10().unwrap_or(0) as usize + 1;
    let string = blank_short(m, size, size);
    for place in (0..size).rev() {
        let byte = if place == 0 && value < 0 { b'-' } else { b'0' + (rest % 10) as u8 };
        // SAFETY: the string is new, and has room for `size` bytes.
        unsafe { start(string).add(place).write(byte) };
        rest /= 10;
    }
    string
}

/// Whether two strings are the same.
#[inline(always)]
pub(crate) fn equal(left: Word, right: Word) -> bool {
    // This word is the first of the text or else the number of characters.
    let starts_alike = word(left, SHAPE) == word(right, SHAPE) && word(left, TEXT) == word(right, TEXT);
    starts_alike && (word(left, SHAPE) & (IS_LONG | SHORT) <= 8 || left == right || equal_in_full(left, right))
}

#[inline(never)]
fn equal_in_full(left: Word, right: Word) -> bool {
    text(left) == text(right)
}

#[inline(always)]
pub(crate) fn compare(left: Word, right: Word) -> Ordering {
    if !is_long(left) && !is_long(right) {
        let [a, b] = [left, right].map(|string| usize::from_be(word(string, TEXT)));
        if a != b {
            return a.cmp(&b);
        }
        if size(left).min(size(right)) <= 8 {
            return size(left).cmp(&size(right));
        }
    }
    text(left).cmp(text(right))
}

/// The byte at which the character `index` starts. That is an index or the end.
#[inline(always)]
fn place(string: Word, index: usize) -> usize {
    if size(string) == len(string) { index } else { search(string, index) }
}

#[inline(never)]
fn search(string: Word, index: usize) -> usize {
    let bytes = text(string).as_bytes();
    if !is_long(string) {
        return skip(bytes, 0, index);
    }
    let first = BUFFER + word(string, ROOM) / 8;
    let mark = |number: usize| number.checked_sub(1).map_or(0, |slot| word(string, first + slot));
    for known in word(string, MARKED)..index / STRIDE {
        set_word(string, first + known, skip(bytes, mark(known), STRIDE));
        set_word(string, MARKED, known + 1);
    }
    skip(bytes, mark(index / STRIDE), index % STRIDE)
}

/// The most words that are read to find a character, or the end.
#[inline(always)]
pub(crate) fn search_work(string: Word, index: usize) -> usize {
    if size(string) == len(string) || !is_long(string) {
        return 1;
    }
    (index.min(len(string)).saturating_sub(word(string, MARKED) * STRIDE) + STRIDE) / 2
}

/// The place that is `count` characters after the one at `place`.
fn skip(bytes: &[u8], mut place: usize, mut count: usize) -> usize {
    while count >= 8
        && let Some(&chunk) = bytes[place..].first_chunk()
    {
        let chunk = u64::from_ne_bytes(chunk);
        let starts = (!chunk >> 7 | chunk >> 6) & ONES;
        count -= (starts.wrapping_mul(ONES) >> 56) as usize;
        place += 8;
    }
    (place..bytes.len()).filter(|&place| bytes[place] & 0xc0 != 0x80).nth(count).unwrap_or(bytes.len())
}

/// An integer that is an index of a string, or its end.
#[inline(always)]
pub(crate) fn bound(string: Word, index: Word) -> Option<usize> {
    Some(index.as_int()? as usize).filter(|&index| index <= len(string))
}

#[inline(always)]
pub(crate) fn at(string: Word, index: Word) -> Option<char> {
    let index = index.as_int()? as usize;
    if size(string) == len(string) {
        text(string).as_bytes().get(index).map(|&byte| byte.into())
    } else {
        decode(string, index)
    }
}

/// The result of `len` on a string, or of `at` on one in ASCII.
#[inline(always)]
pub(crate) fn glance(builtin: Builtin, args: &[Word]) -> Option<Word> {
    match (builtin, args) {
        (Builtin::Len, &[string]) if is(string) => Some(Word::int(len(string) as i64)),
        (Builtin::At, &[string, index]) if is(string) && size(string) == len(string) => {
            at(string, index).map(Word::char)
        }
        _ => None,
    }
}

#[inline(never)]
fn decode(string: Word, index: usize) -> Option<char> {
    if index < len(string) { text(string)[search(string, index)..].chars().next() } else { None }
}

#[inline(never)]
pub(crate) fn contains(string: Word, letter: char) -> bool {
    let text = text(string);
    if letter.is_ascii() { text.as_bytes().contains(&(letter as u8)) } else { text.contains(letter) }
}

/// The first index, from this one on, at which `part` stands in a string, or else -1.
#[inline(never)]
pub(crate) fn locate(string: Word, part: Word, from: Word) -> Option<Word> {
    let from = bound(string, from)?;
    let rest = &text(string)[place(string, from)..];
    let found = match text(part).as_bytes() {
        &[byte] => position(rest.as_bytes(), byte),
        _ => rest.find(text(part)),
    };
    let chars = |bytes: usize| if size(string) == len(string) { bytes } else { rest[..bytes].chars().count() };
    Some(Word::int(found.map_or(-1, |bytes| (from + chars(bytes)) as i64)))
}

/// Looks at a word at a time, and unlike `str::find` takes no time to start.
#[inline(always)]
fn position(bytes: &[u8], byte: u8) -> Option<usize> {
    let (chunks, tail) = bytes.as_chunks();
    let in_chunk = |(index, &chunk): (usize, &[u8; 8])| {
        let difference = u64::from_le_bytes(chunk) ^ (ONES * u64::from(byte));
        let zeros = difference.wrapping_sub(ONES) & !difference & ONES << 7;
        (zeros != 0).then(|| 8 * index + zeros.trailing_zeros() as usize / 8)
    };
    let in_tail = || Some(8 * chunks.len() + tail.iter().position(|&other| other == byte)?);
    chunks.iter().enumerate().find_map(in_chunk).or_else(in_tail)
}

/// A long string that is given may be trimmed in place, so taking the rest again and again is linear.
#[inline(never)]
pub(crate) fn slice(m: &Machine, string: Word, from: Word, to: Word, given: Given) -> Option<Word> {
    let (from, to) = (bound(string, from)?, bound(string, to)?);
    let chars = to.checked_sub(from)?;
    if chars == len(string) {
        return Some(string.dup());
    }
    let (first, end) = (place(string, from), if to == len(string) { size(string) } else { place(string, to) });
    if end - first > SHORT && given.may_change(0, string) && end - first >= word(string, ROOM) / 4 {
        reshape(string, word(string, START) + first, end - first, chars);
        return Some(string.dup());
    }
    if (1..=8).contains(&(end - first)) {
        let ending = match text(string).as_bytes()[..end].last_chunk() {
            Some(&bytes) => Some(u64::from_le_bytes(bytes)),
            None => (!is_long(string)).then(|| chunk(string, 0) << (64 - 8 * end)),
        };
        if let Some(ending) = ending {
            return Some(tiny(m, ending >> (64 - 8 * (end - first)), end - first, chars));
        }
    }
    Some(join(m, [&text(string)[first..end]], chars, 0))
}

/// Says where in its buffer the text of a long string is now.
fn reshape(string: Word, start: usize, size: usize, chars: usize) {
    let marked = if start == word(string, START) { word(string, MARKED).min(chars / STRIDE) } else { 0 };
    for (index, value) in [(SHAPE, IS_LONG | size), (CHARS, chars), (START, start), (MARKED, marked)] {
        set_word(string, index, value);
    }
}

/// The words that `concat` copies, on average.
#[inline(always)]
pub(crate) fn concat_work(left: Word, right: Word, given: Given) -> usize {
    let (a, b) = (size(left), size(right));
    let is_growing = if a < b { given.may_change(1, right) } else { given.may_change(0, left) };
    (if is_growing { a.min(b) } else { a + b }) / 8
}

#[inline(never)]
pub(crate) fn concat(m: &Machine, left: Word, right: Word, given: Given) -> Word {
    let (a, b, chars) = (size(left), size(right), len(left) + len(right));
    if a == 0 || b == 0 {
        return if a == 0 { right } else { left }.dup();
    }
    if a + b <= 8 {
        return tiny(m, chunk(left, 0) | chunk(right, 0) << (8 * a), a + b, chars);
    }
    if a + b <= SHORT {
        return join_short(m, left, right, chars);
    }
    let (index, longer) = if a < b { (1, right) } else { (0, left) };
    let is_growing = is_long(longer) && left != right && given.may_change(index, longer);
    if is_growing {
        let old = word(longer, START);
        let first = if a < b { old.checked_sub(a) } else { Some(old).filter(|_| old + a + b <= word(longer, ROOM)) };
        if let Some(first) = first {
            reshape(longer, first, a + b, chars);
            let (piece, place) = if a < b { (text(left), 0) } else { (text(right), a) };
            // SAFETY: the buffer has room, as was just checked, and the piece is another string's.
            unsafe { start(longer).add(place).copy_from_nonoverlapping(piece.as_ptr(), piece.len()) };
            return longer.dup();
        }
    }
    join(m, [text(left), text(right)], chars, if is_growing { (a + b) / 4 } else { 0 })
}
