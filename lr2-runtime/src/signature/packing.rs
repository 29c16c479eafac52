//! Constructor terms that fit in a word.
//!
//! A class numbers the ground terms of one sort. A packed term's number is its constructor's
//! offset plus each field's number, shifted. *Closed* constructors have only fields of finite
//! classes and take the numbers below `Class::finite`. An *open* constructor has one more field,
//! the tail, which takes all the bits above `Class::digit_bits`. So `s(s(z))` is 2, a binary
//! numeral is its bits, and eight `Bit`s are a byte.
//!
//! Packing is optimistic. A constructor whose arguments are suspended, stuck, of another class
//! or too large is an ordinary node, so one term can have both forms.

use std::borrow::Cow;

use super::Sym;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class {
    /// The first number of an open constructor.
    pub finite: u64,
    /// The low bits, past `finite`, that tell open constructors and their finite fields apart.
    pub digit_bits: u32,
    /// Closed constructors and then open ones, by rising offset.
    pub members: Cow<'static, [Packing]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packing {
    pub sym: Sym,
    pub offset: u64,
    pub fields: Cow<'static, [Field]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub class: u16,
    pub shift: u32,
    pub bits: u32,
}

impl Class {
    /// Constants that no other class holds, numbered by symbol.
    pub const PLAIN: u16 = 0;
    pub const BOOL: u16 = 1;
    pub const CHAR: u16 = 2;
    /// The class of `Signature::classes[0]`.
    pub const FIRST: u16 = 3;
    pub const LIMIT: u16 = 1 << 14;

    /// The constructor of the term with this number.
    #[inline]
    pub fn member(&self, number: u64) -> &Packing {
        match self.members.get(number as usize) {
            // So it is among the constants at the start.
            Some(member) if member.offset == number => member,
            _ => self.search(number),
        }
    }

    fn search(&self, number: u64) -> &Packing {
        let digit: u64 = match number.checked_sub(self.finite) {
            Some(past) => self.finite + (past & ((1 << self.digit_bits) - 1)),
            None => number,
        };
        &self.members[self.members.partition_point(|member| member.offset <= digit) - 1]
    }
}
