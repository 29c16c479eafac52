//! Between terms and Rust's own types.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};

use dashu_int::IBig;

use super::term::{Repr, Term, View};
use super::{Error, display};

#[cold]
fn mismatch(term: &Term, expected: &'static str) -> Error {
    Error::Conversion { expected, found: display::excerpt(term) }
}

/// Converts both ways. `$get` gives an `Option`.
macro_rules! scalar {
    ($type:ty, |$value:ident| $make:expr, |$term:ident| $get:expr) => {
        impl From<$type> for Term {
            #[inline]
            fn from($value: $type) -> Term {
                $make
            }
        }

        impl TryFrom<&Term> for $type {
            type Error = Error;
            #[inline]
            fn try_from($term: &Term) -> Result<$type, Error> {
                $get.ok_or_else(|| mismatch($term, stringify!($type)))
            }
        }

        impl TryFrom<Term> for $type {
            type Error = Error;
            #[inline]
            fn try_from(term: Term) -> Result<$type, Error> {
                <$type>::try_from(&term)
            }
        }
    };
}

#[inline(always)]
fn from_integer<T: Copy + TryInto<i64> + Into<IBig>>(value: T) -> Term {
    value.try_into().map_or_else(|_| Term::integer(value.into()), |small| Term(Repr::Int(small)))
}

#[inline(always)]
fn to_integer<T: TryFrom<i64> + for<'a> TryFrom<&'a IBig>>(term: &Term) -> Option<T> {
    match &term.0 {
        Repr::Int(value) => T::try_from(*value).ok(),
        Repr::BigInt(value) => T::try_from(&**value).ok(),
        _ => None,
    }
}

macro_rules! integers {
    ($($type:ty)*) => { $(scalar!($type, |value| from_integer(value), |term| to_integer(term));)* };
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! viewed {
    ($term:ident, $kind:ident) => {
        if let View::$kind(value) = $term.view() { Some(value) } else { None }
    };
}

scalar!(bool, |value| Term(Repr::Bool(value)), |term| viewed!(term, Bool));
scalar!(char, |value| Term(Repr::Char(value)), |term| viewed!(term, Char));
scalar!(f64, |value| Term(Repr::Float(if value.is_nan() { f64::NAN } else { value })), |term| viewed!(term, Float));
scalar!(f32, |value| f64::from(value).into(), |term| viewed!(term, Float).map(|value| value as f32));
scalar!(String, |value| value.as_str().into(), |term| viewed!(term, String).map(str::to_owned));

impl From<&str> for Term {
    fn from(text: &str) -> Term {
        Term(Repr::String(text.into()))
    }
}

impl From<&String> for Term {
    fn from(text: &String) -> Term {
        text.as_str().into()
    }
}

impl<'a> TryFrom<&'a Term> for &'a str {
    type Error = Error;
    fn try_from(term: &'a Term) -> Result<&'a str, Error> {
        viewed!(term, String).ok_or_else(|| mismatch(term, "&str"))
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

impl<T: Into<Term>, const N: usize> From<[T; N]> for Term {
    fn from(elements: [T; N]) -> Term {
        Term::list(elements)
    }
}

impl<T: Into<Term> + Clone> From<&[T]> for Term {
    fn from(elements: &[T]) -> Term {
        Term::list(elements.iter().cloned())
    }
}

/// Converts a container both ways. `$bounds` are what it asks of its type parameters.
macro_rules! container {
    ($name:ident<$($parameter:ident),*>, $make:ident, $kind:ident, $($bounds:tt)*) => {
        impl<$($parameter),*> From<$name<$($parameter),*>> for Term where T: Into<Term> {
            fn from(elements: $name<$($parameter),*>) -> Term {
                Term::$make(elements)
            }
        }

        impl<'a, $($parameter),*> TryFrom<&'a Term> for $name<$($parameter),*>
        where
            T: TryFrom<&'a Term, Error: Into<Error>>,
            $($bounds)*
        {
            type Error = Error;
            fn try_from(term: &'a Term) -> Result<Self, Error> {
                let elements = viewed!(term, $kind).ok_or_else(|| mismatch(term, stringify!($name)))?;
                elements.iter().map(|element| T::try_from(element).map_err(Into::into)).collect()
            }
        }

        impl<$($parameter),*> TryFrom<Term> for $name<$($parameter),*>
        where
            T: TryFrom<Term, Error: Into<Error>>,
            $($bounds)*
        {
            type Error = Error;
            fn try_from(term: Term) -> Result<Self, Error> {
                let elements = viewed!(term, $kind).ok_or_else(|| mismatch(&term, stringify!($name)))?;
                elements.iter().map(|element| T::try_from(element.clone()).map_err(Into::into)).collect()
            }
        }
    };
}

container!(Vec<T>, list, List,);
container!(BTreeSet<T>, set, Set, T: Ord);
container!(HashSet<T, S>, set, Set, T: Eq + Hash, S: BuildHasher + Default);

/// Converts a tuple both ways.
macro_rules! tuple {
    ($($part:ident $name:ident),*) => {
        impl<$($part: Into<Term>),*> From<($($part),*)> for Term {
            fn from(($($name),*): ($($part),*)) -> Term {
                Term::tuple::<Term>([$($name.into()),*])
            }
        }

        impl<'a, $($part: TryFrom<&'a Term, Error: Into<Error>>),*> TryFrom<&'a Term> for ($($part),*) {
            type Error = Error;
            fn try_from(term: &'a Term) -> Result<Self, Error> {
                let View::Tuple([$($name),*]) = term.view() else { return Err(mismatch(term, stringify!(($($part),*)))) };
                Ok(($($part::try_from($name).map_err(Into::into)?),*))
            }
        }

        impl<$($part: TryFrom<Term, Error: Into<Error>>),*> TryFrom<Term> for ($($part),*) {
            type Error = Error;
            fn try_from(term: Term) -> Result<Self, Error> {
                let View::Tuple([$($name),*]) = term.view() else { return Err(mismatch(&term, stringify!(($($part),*)))) };
                Ok(($($part::try_from($name.clone()).map_err(Into::into)?),*))
            }
        }
    };
}

tuple!(A a, B b);
tuple!(A a, B b, C c);
tuple!(A a, B b, C c, D d);
tuple!(A a, B b, C c, D d, E e);
tuple!(A a, B b, C c, D d, E e, F f);

/// Converts a map both ways. `$bounds` are what it asks of its type parameters.
macro_rules! map {
    ($name:ident<$($parameter:ident),*>, $($bounds:tt)*) => {
        impl<$($parameter),*> From<$name<$($parameter),*>> for Term where K: Into<Term>, V: Into<Term> {
            fn from(entries: $name<$($parameter),*>) -> Term {
                Term::map(entries)
            }
        }

        impl<'a, $($parameter),*> TryFrom<&'a Term> for $name<$($parameter),*>
        where
            K: TryFrom<&'a Term, Error: Into<Error>>,
            V: TryFrom<&'a Term, Error: Into<Error>>,
            $($bounds)*
        {
            type Error = Error;
            fn try_from(term: &'a Term) -> Result<Self, Error> {
                let pairs = viewed!(term, Map).ok_or_else(|| mismatch(term, stringify!($name)))?;
                pairs.iter().map(<(K, V)>::try_from).collect()
            }
        }

        impl<$($parameter),*> TryFrom<Term> for $name<$($parameter),*>
        where
            K: TryFrom<Term, Error: Into<Error>>,
            V: TryFrom<Term, Error: Into<Error>>,
            $($bounds)*
        {
            type Error = Error;
            fn try_from(term: Term) -> Result<Self, Error> {
                let pairs = viewed!(term, Map).ok_or_else(|| mismatch(&term, stringify!($name)))?;
                pairs.iter().cloned().map(<(K, V)>::try_from).collect()
            }
        }
    };
}

map!(BTreeMap<K, V>, K: Ord);
map!(HashMap<K, V, S>, K: Eq + Hash, S: BuildHasher + Default);
