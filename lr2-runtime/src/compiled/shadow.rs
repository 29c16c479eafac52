//! Floats in registers.

use std::ops::{Add, Div, Mul, Sub};

use crate::builtins::{self, on_float, on_floats};
use crate::signature::Builtin;
use crate::term::Word;

/// The result of arithmetic on words that are taken for immediate floats without a test.
#[derive(Clone, Copy)]
pub struct Shadow {
    value: f64,
    /// Its three low bits are clear if they all were.
    faults: u64,
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Shadow {
            type Output = Shadow;

            #[inline(always)]
            fn $method(self, other: Shadow) -> Shadow {
                self.binary(Builtin::$name, other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Shadow {
    #[inline(always)]
    pub fn of(term: Word) -> Shadow {
        Shadow { value: term.assume_float(), faults: term.bits().wrapping_sub(Word::float(0.0).bits() & 7) }
    }

    #[inline(always)]
    pub fn of_int(term: Word) -> Shadow {
        Shadow { value: (term.bits() as i64 >> 1) as f64, faults: u64::from(!term.is_int()) }
    }

    #[inline(always)]
    pub fn exact(value: f64) -> Shadow {
        Shadow { value, faults: 0 }
    }

    #[inline(always)]
    pub fn unary(self, builtin: Builtin) -> Shadow {
        Shadow { value: on_float(builtin, self.value).expect("it is an operation on floats"), ..self }
    }

    #[inline(always)]
    pub fn binary(self, builtin: Builtin, other: Shadow) -> Shadow {
        let value = on_floats(builtin, self.value, other.value).expect("it is an operation on floats");
        Shadow { value, faults: self.faults | other.faults }
    }

    #[inline(always)]
    fn get(self) -> Option<f64> {
        (self.faults & 7 == 0).then_some(self.value)
    }

    #[inline(always)]
    pub fn word(self) -> Option<Word> {
        Word::try_float(self.get().filter(|value| !value.is_nan())?)
    }

    #[inline(always)]
    pub fn truncate(self) -> Option<Word> {
        builtins::truncate(self.get()?)
    }

    #[inline(always)]
    pub fn relate(self, builtin: Builtin, other: Shadow) -> Option<Word> {
        let both = Shadow { faults: self.faults | other.faults, ..self };
        Some(builtins::relate(builtin, both.get()?, other.value))
    }
}
