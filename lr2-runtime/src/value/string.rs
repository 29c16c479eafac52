//! Strings: a count of bytes, a count of characters, and UTF-8 padded to whole words.
//!
//! One that is not ASCII ends with the place of every `STRIDE`th character, so that indexing
//! takes constant time.

use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

const HEADER_WORDS: usize = 2;
const STRIDE: usize = 64;

#[inline]
pub fn is(value: Word) -> bool {
    value.is_node_of(Builtin::StringValue.sym())
}

pub fn new(m: &Machine, text: &str) -> Word {
    join(m, text, &[], "", text.chars().count())
}

/// `known` holds the first marks of `first`, which need not be found again.
fn join(m: &Machine, first: &str, known: &[u64], second: &str, chars: usize) -> Word {
    let size = first.len() + second.len();
    let words = HEADER_WORDS + size.div_ceil(8) + mark_count(size, chars);
    if words > 1024 {
        m.reserve(8 * words);
    }
    m.raw_node(Builtin::StringValue.sym(), words, |bytes| {
        let (header, rest) = bytes.split_at_mut(8 * HEADER_WORDS);
        let (text, index) = rest.split_at_mut(size.next_multiple_of(8));
        header[..8].copy_from_slice(&size.to_ne_bytes());
        header[8..].copy_from_slice(&chars.to_ne_bytes());
        text[..first.len()].copy_from_slice(first.as_bytes());
        text[first.len()..size].copy_from_slice(second.as_bytes());
        let starts = (known.last().map_or(0, |&mark| mark as usize)..size).filter(|&place| text[place] & 0xc0 != 0x80);
        let places = known.iter().copied().chain(starts.step_by(STRIDE).skip(1).map(|place| place as u64));
        for (slot, place) in index.chunks_exact_mut(8).zip(places) {
            slot.copy_from_slice(&place.to_ne_bytes());
        }
    })
}

/// The text of a string, for as long as the caller keeps it alive.
#[inline]
pub fn get<'a>(value: Word) -> Option<&'a str> {
    is(value).then(|| {
        let bytes = &value.raw_bytes()[8 * HEADER_WORDS..][..value.raw_words()[0] as usize];
        // SAFETY: only `join` makes string nodes, and it copies whole `str`s.
        unsafe { std::str::from_utf8_unchecked(bytes) }
    })
}

/// The number of a string's characters.
pub(crate) fn len(string: Word) -> usize {
    string.raw_words()[1] as usize
}

/// The place of every `STRIDE`th character, or nothing for ASCII.
fn marks<'a>(string: Word) -> &'a [u64] {
    let (size, chars): (usize, usize) = (string.raw_words()[0] as usize, len(string));
    &string.raw_words()[HEADER_WORDS + size.div_ceil(8)..][..mark_count(size, chars)]
}

fn mark_count(size: usize, chars: usize) -> usize {
    if size == chars { 0 } else { (chars - 1) / STRIDE }
}

/// The byte at which the character `index` starts, if that is an index or the end.
fn place(string: Word, index: Word) -> Option<usize> {
    let (text, chars) = (get(string)?, len(string));
    let index = usize::try_from(index.as_int()?).ok().filter(|&index| index <= chars)?;
    if text.len() == chars {
        return Some(index);
    }
    if index == chars {
        return Some(text.len());
    }
    let mark: usize = (index / STRIDE).checked_sub(1).map_or(0, |mark| marks(string)[mark] as usize);
    text[mark..].char_indices().nth(index % STRIDE).map(|(offset, _)| mark + offset)
}

pub(crate) fn at(string: Word, index: Word) -> Option<char> {
    get(string)?[place(string, index)?..].chars().next()
}

/// The arguments may be pending.
#[inline(never)]
pub(crate) fn slice(m: &Machine, string: Word, from: Word, to: Word) -> Option<Word> {
    let string = m.force_ref(string);
    let text = get(string)?;
    let start = place(string, m.force_ref(from))?;
    Some(new(m, text.get(start..place(string, m.force_ref(to))?)?))
}

pub(crate) fn concat(m: &Machine, left: Word, right: Word) -> Option<Word> {
    Some(join(m, get(left)?, marks(left), get(right)?, len(left) + len(right)))
}
