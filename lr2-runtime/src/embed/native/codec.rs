//! How one value crosses the boundary, for the values that have no parts.

use std::any::type_name;
use std::marker::PhantomData;

use dashu_int::IBig;

use super::super::Term;
use super::super::boundary::Boundary;
use super::super::export::export;
use super::super::opaque::OpaqueValue;
use super::{Inward, Outward};
use crate::machine::Machine;
use crate::signature::Sort;
use crate::term::Word;
use crate::value::{float, integer, string};

/// One way to copy a `T` into a machine and out of it. Each codec takes only the types of one sort, so
/// that a macro's wrong guess at a type cannot compile.
///
/// ```compile_fail,E0200
/// use lr2_runtime::__private::Word;
/// use lr2_runtime::__private::native::{Codec, Inward, Outward};
/// struct Mine;
/// impl Codec<Mine> for Mine {
///     fn put(_: &Mine, _: &mut Inward<'_>) -> Word { Word::NIL }
///     fn take(_: Word, _: &mut Outward<'_>) -> Option<Mine> { None }
/// }
/// ```
///
/// # Safety
/// Both functions keep the ownership rules of [`term`](crate::term), and name only the machine's own
/// symbols and sorts, with their arities and types. `put` hands other codecs only parts of its value.
#[diagnostic::on_unimplemented(
    message = "the rules cannot convert a `{T}`",
    note = "`normalize_as` takes the types that the rules `use`, a `Vec` of one of those, and `Term`"
)]
pub unsafe trait Codec<T> {
    /// An owned word, which may be pending.
    fn put(value: &T, to: &mut Inward<'_>) -> Word;

    /// The value of an owned term. After `None`, the reason is in `from`.
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T>;
}

/// The numbers, truth values, characters or strings of the built-in sort with this number.
pub struct Plain<const SORT: u32>;

macro_rules! integers {
    ($($type:ty)*) => { $(
        unsafe impl Codec<$type> for Plain<{ Sort::INT.0 }> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn put(&value: &$type, to: &mut Inward<'_>) -> Word {
                match i64::try_from(value) {
                    Ok(small @ Word::MIN_INT..=Word::MAX_INT) => Word::int(small),
                    _ => integer::from_big(to.m, &IBig::from(value)),
                }
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn take(word: Word, from: &mut Outward<'_>) -> Option<$type> {
                match word.as_int() {
                    Some(small) if <$type>::try_from(small).is_ok() => Some(small as $type),
                    _ => any_integer(word, from, stringify!($type)),
                }
            }
        }
    )* };
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[cold]
fn any_integer<T: TryFrom<IBig>>(term: Word, from: &mut Outward<'_>, name: &'static str) -> Option<T> {
    from.leaf(term, name, |value| integer::get(value)?.try_into().ok())
}

macro_rules! scalar {
    ($type:ty: $sort:ident, |$value:ident, $m:pat_param| $put:expr, |$word:ident| $take:expr) => {
        unsafe impl Codec<$type> for Plain<{ Sort::$sort.0 }> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn put(&$value: &$type, to: &mut Inward<'_>) -> Word {
                let $m = to.m;
                $put
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn take($word: Word, from: &mut Outward<'_>) -> Option<$type> {
                from.leaf($word, stringify!($type), |$word| $take)
            }
        }
    };
}

scalar!(bool: BOOL, |value, _| Word::bool(value), |word| word.as_bool());
scalar!(char: CHAR, |value, _| Word::char(value), |word| word.as_char());
scalar!(f64: FLOAT, |value, m| float::new(m, value), |word| float::get(word));
scalar!(f32: FLOAT, |value, m| float::new(m, value.into()), |word| float::get(word).map(|value| value as f32));

macro_rules! strings {
    ($($type:ty),*) => { $(
        unsafe impl Codec<$type> for Plain<{ Sort::STRING.0 }> {
            #[inline]
            fn put(text: &$type, to: &mut Inward<'_>) -> Word {
                string::new(to.m, text)
            }

            #[inline]
            fn take(word: Word, from: &mut Outward<'_>) -> Option<$type> {
                text(word, from)
            }
        }
    )* };
}

strings!(String, Box<str>);

/// A copy of a string, in any of the types that hold one.
#[inline(always)]
pub(super) fn text<T: for<'a> From<&'a str>>(term: Word, from: &mut Outward<'_>) -> Option<T> {
    let value = from.value(term)?;
    from.spend(if string::is(value) { string::size(value) } else { 0 })?;
    from.leaf(value, "String", |value| string::get(value).map(T::from))
}

/// A `Term`. It is never a part of another value, so nothing is lost if a limit abandons its copy.
pub struct Whole;

unsafe impl Codec<Term> for Whole {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(term: &Term, to: &mut Inward<'_>) -> Word {
        to.import(term, None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<Term> {
        Some(match word.as_int() {
            Some(small) => Term::from(small),
            None => any_term(from.m, word),
        })
    }
}

#[inline(never)]
fn any_term(m: &Machine, term: Word) -> Term {
    let normal = m.normalize(term);
    let term = export(m, normal);
    m.release(normal);
    term
}

/// The values of the `extern sort` with this number, whose type is `T`.
pub struct Opaque<T, const SORT: u32>(PhantomData<T>);

unsafe impl<T: OpaqueValue, const SORT: u32> Codec<T> for Opaque<T, SORT> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        let opaques = &Boundary::of(to.m).opaques;
        if to.lends { opaques.lend(to.m, Sort(SORT), value) } else { opaques.intern(to.m, Sort(SORT), value) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T> {
        match Boundary::of(from.m).opaques.take_lent(from.m, Sort(SORT), word) {
            Some(value) => Some(value),
            None => interned(word, from, Sort(SORT)),
        }
    }
}

#[inline(never)]
fn interned<T: OpaqueValue>(term: Word, from: &mut Outward<'_>, sort: Sort) -> Option<T> {
    let opaques = &Boundary::of(from.m).opaques;
    from.leaf(term, type_name::<T>(), |value| opaques.get(sort, value))
}
