//! How one value crosses the boundary, for the values that have no parts.

use std::any::type_name;

use dashu_int::IBig;

use super::super::Term;
use super::super::boundary::Boundary;
use super::super::export::export;
use super::super::opaque::OpaqueValue;
use super::{Inward, Outward};
use crate::signature::Sort;
use crate::term::Word;
use crate::value::{float, integer, string};

/// One way to copy a `T` into a machine and out of it.
#[diagnostic::on_unimplemented(
    message = "the rules cannot hold a `{T}` here",
    note = "a type is known by the last part of its path, and that name means another type in the rules"
)]
pub trait Codec<T> {
    /// An owned word, which may be pending.
    fn put(value: &T, to: &mut Inward<'_>) -> Word;

    /// The value of a borrowed normal form. After `None`, the reason is in `from`.
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T>;
}

/// Numbers, truth values, characters, strings and whole terms.
pub struct Plain;

macro_rules! integers {
    ($($type:ty)*) => { $(
        impl Codec<$type> for Plain {
            #[inline(always)]
            fn put(&value: &$type, to: &mut Inward<'_>) -> Word {
                match i64::try_from(value) {
                    Ok(small @ Word::MIN_INT..=Word::MAX_INT) => Word::int(small),
                    _ => integer::from_big(to.m, &IBig::from(value)),
                }
            }

            #[inline(always)]
            fn take(word: Word, from: &mut Outward<'_>) -> Option<$type> {
                let value = match word.as_int() {
                    Some(small) => <$type>::try_from(small).ok(),
                    None => big(word),
                };
                value.or_else(|| from.mismatch(word, stringify!($type)))
            }
        }
    )* };
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[cold]
fn big<T: TryFrom<IBig>>(word: Word) -> Option<T> {
    integer::get(word)?.try_into().ok()
}

macro_rules! scalar {
    ($type:ty, |$value:ident, $m:pat_param| $put:expr, |$word:ident| $take:expr) => {
        impl Codec<$type> for Plain {
            #[inline(always)]
            fn put(&$value: &$type, to: &mut Inward<'_>) -> Word {
                let $m = to.m;
                $put
            }

            #[inline(always)]
            fn take($word: Word, from: &mut Outward<'_>) -> Option<$type> {
                $take.or_else(|| from.mismatch($word, stringify!($type)))
            }
        }
    };
}

scalar!(bool, |value, _| Word::bool(value), |word| word.as_bool());
scalar!(char, |value, _| Word::char(value), |word| word.as_char());
scalar!(f64, |value, m| float::new(m, value), |word| float::get(word));
scalar!(f32, |value, m| float::new(m, value.into()), |word| float::get(word).map(|value| value as f32));

impl Codec<String> for Plain {
    #[inline]
    fn put(text: &String, to: &mut Inward<'_>) -> Word {
        string::new(to.m, text)
    }

    #[inline]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<String> {
        text(word, from).map(str::to_owned)
    }
}

/// The text of a string that is about to be copied.
#[inline(always)]
pub(super) fn text<'w>(word: Word, from: &mut Outward<'_>) -> Option<&'w str> {
    let text = string::get(word).or_else(|| from.mismatch(word, "String"))?;
    from.spend(text.len()).map(|()| text)
}

/// A term is never a part of another value, so nothing is lost if a limit abandons its copy.
impl Codec<Term> for Plain {
    #[inline(always)]
    fn put(term: &Term, to: &mut Inward<'_>) -> Word {
        to.term(term, None)
    }

    #[inline(always)]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<Term> {
        Some(export(from.m, word))
    }
}

/// The values of the `extern sort` with this number.
pub struct Opaque<const SORT: u32>;

impl<T: OpaqueValue, const SORT: u32> Codec<T> for Opaque<SORT> {
    #[inline(always)]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        Boundary::of(to.m).opaques.intern(to.m, Sort(SORT), value)
    }

    #[inline(always)]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T> {
        Boundary::of(from.m).opaques.get(Sort(SORT), word).or_else(|| from.mismatch(word, type_name::<T>()))
    }
}
