//! Codecs that are made of those of a value's parts.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use super::codec::text;
use super::{Codec, Field, Inward, Outward, Plain};
use crate::signature::{Builtin, Sort, Sym};
use crate::term::Word;
use crate::value::{collection, notation, string};

/// What an allocator adds to a block.
const OVERHEAD: usize = 16;

/// `Box`, `Rc` and `Arc`.
pub struct Pointer<C>(PhantomData<C>);

unsafe impl<T, C: Codec<T>> Codec<Box<T>> for Pointer<C> {
    #[inline(always)]
    fn put(value: &Box<T>, to: &mut Inward<'_>) -> Word {
        C::put(value, to)
    }

    #[inline(always)]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<Box<T>> {
        from.spend(size_of::<T>() + OVERHEAD)?;
        Some(Box::new(C::take(word, from)?))
    }
}

macro_rules! shared {
    ($($pointer:ident)*) => { $(
        unsafe impl<T: 'static, C: Codec<T> + 'static> Codec<$pointer<T>> for Pointer<C> {
            #[inline]
            fn put(value: &$pointer<T>, to: &mut Inward<'_>) -> Word {
                match $pointer::strong_count(value) {
                    1 => C::put(value, to),
                    _ => to.share::<C>($pointer::as_ptr(value).addr(), |to| C::put(value, to)),
                }
            }

            #[inline]
            fn take(word: Word, from: &mut Outward<'_>) -> Option<$pointer<T>> {
                from.share(word, |word, from| {
                    from.spend(size_of::<T>() + 2 * OVERHEAD)?;
                    C::take(word, from).map($pointer::new)
                })
            }
        }

        unsafe impl Codec<$pointer<str>> for Plain<{ Sort::STRING.0 }> {
            fn put(value: &$pointer<str>, to: &mut Inward<'_>) -> Word {
                to.share::<Self>($pointer::as_ptr(value).addr(), |to| string::new(to.m, value))
            }

            fn take(word: Word, from: &mut Outward<'_>) -> Option<$pointer<str>> {
                from.share(word, text)
            }
        }
    )* };
}

shared!(Rc Arc);

/// `Vec`.
pub struct List<C>(PhantomData<C>);

unsafe impl<T, C: Codec<T>> Codec<Vec<T>> for List<C> {
    #[inline]
    fn put(values: &Vec<T>, to: &mut Inward<'_>) -> Word {
        to.list(values.iter().rev(), |value, to| C::put(value, to))
    }

    #[inline]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<Vec<T>> {
        let mut list = from.value(word)?;
        let (mut rest, mut length) = (list, 0);
        while rest.is_node_of(Builtin::Cons.sym()) {
            (rest, length) = (rest.field(1), length + 1);
        }
        from.spend(length * size_of::<T>() + OVERHEAD)?;
        let mut values = Vec::with_capacity(length);
        while list != Word::NIL {
            if !list.is_node_of(Builtin::Cons.sym()) {
                return from.mismatch(list, "Vec");
            }
            if values.len() == values.capacity() {
                from.spend(values.len() * size_of::<T>())?;
            }
            let cell: [Word; 2] = from.fields(list);
            values.push(<T as Field<C>>::take(&cell, 0, from)?);
            list = from.value(cell[1])?;
        }
        Some(values)
    }
}

/// `Option`, with the numbers of `some` and `none`.
pub struct Optional<C, const SOME: u32, const NONE: u32>(PhantomData<C>);

unsafe impl<T, C: Codec<T>, const SOME: u32, const NONE: u32> Codec<Option<T>> for Optional<C, SOME, NONE> {
    #[inline]
    fn put(value: &Option<T>, to: &mut Inward<'_>) -> Word {
        match value {
            Some(value) => to.m.apply(Sym(SOME), &[C::put(value, to)]),
            None => to.m.apply(Sym(NONE), &[]),
        }
    }

    #[inline]
    fn take(word: Word, from: &mut Outward<'_>) -> Option<Option<T>> {
        match from.open(word)? {
            (value, sym) if sym == SOME => C::take(from.fields::<1>(value)[0], from).map(Some),
            (value, sym) if sym == NONE => {
                from.m.release(value);
                Some(None)
            }
            (value, _) => from.mismatch(value, "Option"),
        }
    }
}

/// A tuple, with a tuple of codecs.
pub struct Tuple<C>(PhantomData<C>);

macro_rules! tuples {
    ($first:ident $codec:ident $name:ident) => {};
    ($first:ident $first_codec:ident $first_name:ident $($part:ident $codec:ident $name:ident)+) => {
        tuples!($($part $codec $name)+);
        tuples!(@impl $first $first_codec $first_name $($part $codec $name)+);
    };
    (@impl $($part:ident $codec:ident $name:ident)+) => {
        unsafe impl<$($part, $codec: Codec<$part>),+> Codec<($($part),+)> for Tuple<($($codec),+)> {
            fn put(($($name),+): &($($part),+), to: &mut Inward<'_>) -> Word {
                notation::written(to.m, Builtin::Wide.sym(), &[$($codec::put($name, to)),+])
            }

            fn take(word: Word, from: &mut Outward<'_>) -> Option<($($part),+)> {
                let parts: [Word; [$(stringify!($name)),+].len()] = from.tuple(word)?;
                let mut places = 0..;
                Some(($(<$part as Field<$codec>>::take(&parts, places.next()?, from)?),+))
            }
        }
    };
}

tuples!(A CA a B CB b C CC c D CD d E CE e F CF f G CG g H CH h I CI i J CJ j K CK k L CL l);

/// Makes a collection of the entries of a set or a map. `take` borrows them.
fn collect<E, T: FromIterator<E>>(
    (word, kind, name): (Word, Builtin, &'static str),
    from: &mut Outward<'_>,
    take: impl Fn((Word, Word), &mut Outward<'_>) -> Option<E>,
) -> Option<T> {
    let value = from.value(word)?;
    if !value.is_node_of(kind.sym()) {
        return from.mismatch(value, name);
    }
    from.spend(2 * collection::distinct(value) * size_of::<E>() + OVERHEAD)?;
    let whole = collection::entries(value).map(|entry| take(entry, from)).collect();
    from.discard(&[value]);
    whole
}

/// `BTreeSet` and `HashSet`.
pub struct Set<C>(PhantomData<C>);

macro_rules! set {
    ($name:ident<$($parameter:ident),*>, $($bounds:tt)*) => {
        unsafe impl<$($parameter,)* C: Codec<T>> Codec<$name<$($parameter),*>> for Set<C> where $($bounds)* {
            fn put(values: &$name<$($parameter),*>, to: &mut Inward<'_>) -> Word {
                to.m.apply(Builtin::ToSet.sym(), &[to.list(values.iter(), |value, to| C::put(value, to))])
            }

            fn take(word: Word, from: &mut Outward<'_>) -> Option<$name<$($parameter),*>> {
                collect((word, Builtin::SetValue, stringify!($name)), from, |(value, _), from| C::take(value.dup(), from))
            }
        }
    };
}

set!(BTreeSet<T>, T: Ord);
set!(HashSet<T, S>, T: Eq + Hash, S: BuildHasher + Default);

/// `BTreeMap` and `HashMap`.
pub struct Map<CK, CV>(PhantomData<(CK, CV)>);

macro_rules! map {
    ($name:ident<$($parameter:ident),*>, $($bounds:tt)*) => {
        unsafe impl<$($parameter,)* CK: Codec<K>, CV: Codec<V>> Codec<$name<$($parameter),*>> for Map<CK, CV> where $($bounds)* {
            fn put(entries: &$name<$($parameter),*>, to: &mut Inward<'_>) -> Word {
                let pairs = to.list(entries.iter(), |(key, value), to| {
                    to.m.construct(Builtin::Tuple2.sym(), &[CK::put(key, to), CV::put(value, to)])
                });
                to.m.apply(Builtin::ToMap.sym(), &[pairs])
            }

            fn take(word: Word, from: &mut Outward<'_>) -> Option<$name<$($parameter),*>> {
                collect((word, Builtin::MapValue, stringify!($name)), from, |(key, value), from| {
                    Some((CK::take(key.dup(), from)?, CV::take(value.dup(), from)?))
                })
            }
        }
    };
}

map!(BTreeMap<K, V>, K: Ord);
map!(HashMap<K, V, S>, K: Eq + Hash, S: BuildHasher + Default);
