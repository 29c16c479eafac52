//! How the fields of a derived type reach their codecs.

use std::marker::PhantomData;

use super::{Codec, Inward, Outward};
use crate::term::Word;

/// A type that the codec `C` copies. Generated code cannot name a field's type. As `Self`, that is
/// inferred from the field before the codec is looked at, so a wrong guess gets this trait's message.
///
/// # Safety
/// As for [`Codec`].
#[diagnostic::on_unimplemented(
    message = "the rules cannot hold a `{Self}` here",
    label = "to the rules, a name in this type means another type",
    note = "they go by how a field's type is written, and cannot see through an alias or an import",
    note = "add the type that is meant to their `use`, or give it an `extern sort`, under a name of its own"
)]
pub unsafe trait Field<C>: Sized {
    fn put(value: &Self, to: &mut Inward<'_>) -> Word;

    /// Takes one of some fields, in order. If that fails, it gives up those after it.
    fn take(fields: &[Word], index: usize, from: &mut Outward<'_>) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
unsafe impl<T, C: Codec<T>> Field<C> for T {
    #[inline(always)]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        C::put(value, to)
    }

    #[inline(always)]
    fn take(fields: &[Word], index: usize, from: &mut Outward<'_>) -> Option<T> {
        let value = C::take(fields[index], from);
        if value.is_none() {
            from.discard(&fields[index + 1..]);
        }
        value
    }
}

/// Whichever of the codecs `(A, (B, ()))` fits the type. The compiler infers its `Place` in that list.
pub struct OneOf<Codecs, Place>(PhantomData<(Codecs, Place)>);

pub struct First;

pub struct After<Place>(PhantomData<Place>);

unsafe impl<T, C: Codec<T>, Rest> Codec<T> for OneOf<(C, Rest), First> {
    #[inline(always)]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        C::put(value, to)
    }

    #[inline(always)]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T> {
        C::take(word, from)
    }
}

unsafe impl<T, C, Rest, Place> Codec<T> for OneOf<(C, Rest), After<Place>>
where
    OneOf<Rest, Place>: Codec<T>,
{
    #[inline(always)]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        <OneOf<Rest, Place> as Codec<T>>::put(value, to)
    }

    #[inline(always)]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T> {
        <OneOf<Rest, Place> as Codec<T>>::take(word, from)
    }
}

/// A copy of a packed struct's field. It does not outlive the query, so none of it may be lent.
pub struct Temporary<C>(PhantomData<C>);

unsafe impl<T, C: Codec<T>> Codec<T> for Temporary<C> {
    #[inline]
    fn put(value: &T, to: &mut Inward<'_>) -> Word {
        let lends = std::mem::replace(&mut to.lends, false);
        let word = C::put(value, to);
        to.lends = lends;
        word
    }

    #[inline]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<T> {
        C::take(word, from)
    }
}
