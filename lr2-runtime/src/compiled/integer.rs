//! Operators, with the case of immediate integers in line.

use super::Calls;
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

/// An operand that the caller keeps. A bare word is given.
#[derive(Clone, Copy)]
pub struct Lent(pub Word);

pub trait Operand: Copy {
    fn word(self) -> Word;
    fn into_owned(self) -> Word;
}

impl Operand for Word {
    #[inline(always)]
    fn word(self) -> Word {
        self
    }

    fn into_owned(self) -> Word {
        self
    }
}

impl Operand for Lent {
    #[inline(always)]
    fn word(self) -> Word {
        self.0
    }

    fn into_owned(self) -> Word {
        self.0.dup()
    }
}

/// Passes on to the optimiser what the callers of a function have tested.
#[inline(always)]
pub fn assume_int(_: &Machine, term: Word) {
    // SAFETY: generated code says so only of a word that it has found to be an immediate integer.
    unsafe { std::hint::assert_unchecked(term.is_int()) }
}

/// A binary operator's result, if the operands and the result are immediate.
#[inline(always)]
pub fn apply(operator: Builtin, left: Word, right: Word) -> Option<Word> {
    if !(left.is_int() && right.is_int()) {
        return None;
    }
    // The word of `n` is `2n + 1`, so sums and comparisons need no shifts.
    let (a, b) = (left.bits() as i64, right.bits() as i64);
    let word = |bits: i64| Word::from_bits(bits as u64);
    match operator {
        Builtin::Lt => Some(Word::bool(a < b)),
        Builtin::Le => Some(Word::bool(a <= b)),
        Builtin::Gt => Some(Word::bool(a > b)),
        Builtin::Ge => Some(Word::bool(a >= b)),
        Builtin::Add => a.checked_add(b - 1).map(word),
        Builtin::Sub => a.checked_sub(b - 1).map(word),
        Builtin::Mul => (a - 1).checked_mul(b >> 1).map(|twice| word(twice + 1)),
        Builtin::Min => Some(word(a.min(b))),
        Builtin::Max => Some(word(a.max(b))),
        Builtin::Div | Builtin::Rem if b >> 1 == 0 => None,
        // Narrow division is several times faster on many processors.
        Builtin::Div if (a | b) >> 32 == 0 => Some(Word::int(i64::from((a as u32 >> 1) / (b as u32 >> 1)))),
        Builtin::Rem if (a | b) >> 32 == 0 => Some(Word::int(i64::from((a as u32 >> 1) % (b as u32 >> 1)))),
        Builtin::Div => Word::try_int((a >> 1) / (b >> 1)),
        Builtin::Rem => Some(Word::int((a >> 1) % (b >> 1))),
        _ => None,
    }
}

/// A unary operator's result, if the operand and the result are immediate.
#[inline(always)]
pub fn apply_to(operator: Builtin, operand: Word) -> Option<Word> {
    match operator {
        Builtin::Neg => Word::try_int(-operand.as_int()?),
        Builtin::Abs => Word::try_int(operand.as_int()?.abs()),
        _ => None,
    }
}

pub trait Operators: Calls {
    #[inline(always)]
    fn operate(self, operator: Builtin, left: impl Operand, right: impl Operand) -> Word {
        match apply(operator, left.word(), right.word()) {
            Some(result) => result,
            None => self.operate_slowly(operator, left, right),
        }
    }

    #[cold]
    #[inline(never)]
    fn operate_slowly(self, operator: Builtin, left: impl Operand, right: impl Operand) -> Word {
        self.call_symbol(operator.sym(), [left.into_owned(), right.into_owned()])
    }

    #[inline(always)]
    fn operate_on(self, operator: Builtin, operand: impl Operand) -> Word {
        match apply_to(operator, operand.word()) {
            Some(result) => result,
            None => self.call_symbol(operator.sym(), [operand.into_owned()]),
        }
    }
}

impl Operators for &Machine {}
