//! Building and taking apart the packed terms that a `Class` describes.

use super::Word;
use crate::signature::Packing;

impl Packing {
    /// This constructor on `args`, if they fit.
    #[inline]
    pub fn pack(&self, class: u16, args: &[Word]) -> Option<Word> {
        let mut number = self.offset;
        for (field, arg) in self.fields.iter().zip(args) {
            if !arg.is_of(field.class) || arg.number() >> field.bits != 0 {
                return None;
            }
            number += arg.number() << field.shift;
        }
        (number >> Word::NUMBER_BITS == 0).then_some(Word::packed(class, number))
    }

    pub fn unpack(&self, term: Word, index: usize) -> Word {
        term.unpack(self.offset, self.fields[index])
    }
}
