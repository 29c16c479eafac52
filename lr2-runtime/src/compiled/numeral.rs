//! Arithmetic on the numbers of packed terms. `Word::NONE` stands for a result that is not packed.

use crate::term::Word;

const SHIFT: u32 = u64::BITS - Word::NUMBER_BITS;

#[inline(always)]
pub fn of(class: u16, number: u64) -> Word {
    if number >> Word::NUMBER_BITS == 0 { Word::packed(class, number) } else { Word::NONE }
}

/// The argument of a successor.
#[inline(always)]
pub fn before(term: Word, stride: u64) -> Word {
    Word::from_bits(term.bits() - (stride << SHIFT))
}

/// The successor of a term whose number has room for it.
#[inline(always)]
pub fn after(term: Word, stride: u64) -> Word {
    Word::from_bits(term.bits() + (stride << SHIFT))
}

/// The term's number without its tail, in a class with these `finite` and `digit_bits`.
#[inline(always)]
pub fn digit(term: Word, finite: u64, digit_bits: u32) -> u64 {
    term.number().checked_sub(finite).map_or(term.number(), |past| finite + (past & ((1 << digit_bits) - 1)))
}

/// How many times `stride` can be taken from a number that must be at least `floor` each time.
#[inline(always)]
pub fn rounds(term: Word, floor: u64, stride: u64) -> Word {
    Word::int(((term.number() - floor) / stride + 1) as i64)
}

#[inline(always)]
pub fn least(a: Word, b: Word) -> Word {
    Word::from_bits(a.bits().min(b.bits()))
}

#[inline(always)]
pub fn retreat(term: Word, stride: u64, rounds: Word) -> Word {
    before(term, stride * (rounds.bits() >> 1))
}

#[inline(always)]
pub fn advance(term: Word, class: u16, stride: u64, rounds: Word) -> Word {
    if term.is_of(class) {
        of(class, stride.saturating_mul(rounds.bits() >> 1).saturating_add(term.number()))
    } else {
        Word::NONE
    }
}

/// The numbers side by side, the first lowest, each cut to its bits.
#[inline(always)]
fn join(fields: &[(Word, u32)]) -> usize {
    fields.iter().rev().fold(0, |index, &(term, bits)| index << bits | term.number() as usize & ((1 << bits) - 1))
}

/// The place of these arguments in a table, if each fits its bits.
#[inline(always)]
pub fn index(fields: &[(Word, u32)]) -> Option<usize> {
    (fields.iter().fold(0, |excess, &(term, bits)| excess | term.number() >> bits) == 0).then(|| join(fields))
}

/// The entry of a total table that is held in one integer.
#[inline(always)]
pub fn in_mask(mask: u64, entry_bits: u32, class: u16, fields: &[(Word, u32)]) -> Word {
    Word::packed(class, mask >> (join(fields) as u32 * entry_bits) & u64::MAX >> (u64::BITS - entry_bits))
}

/// The entry of a total table.
#[inline(always)]
pub fn in_table<T: Copy + Into<u64>>(table: &[T], class: u16, fields: &[(Word, u32)]) -> Word {
    Word::packed(class, table[join(fields)].into())
}

/// The entry of a table that holds each number plus one, and 0 where it has none.
#[inline(always)]
pub fn look_up<T: Copy + Into<u64>>(table: &[T], class: u16, fields: &[(Word, u32)]) -> Word {
    match index(fields).map(|index| table[index].into()) {
        None | Some(0) => Word::NONE,
        Some(entry) => Word::packed(class, entry - 1),
    }
}
