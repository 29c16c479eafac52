//! Calls the Rust function of an `extern op`.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Display;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};

use super::boundary::Boundary;
use super::export::{export, immediate};
use super::native::{Codec, Failure, Inward, Outward};
use super::{Term, import};
use crate::machine::{Machine, Stop};
use crate::signature::{Code, Sort, Sym};
use crate::term::{Args, Word};
use crate::value::string;

/// A result, or `None` for a stuck call, or the message of a failure.
pub type Outcome<T> = Result<Option<T>, String>;

/// What a host function may return for a sort that is no Rust type's.
#[diagnostic::on_unimplemented(
    message = "the function of an `extern op` cannot return `{Self}`",
    note = "it must return a type that is `Into<Term>`, or an `Option` or a `Result` of one"
)]
pub trait Returned {
    fn outcome(self) -> Outcome<Term>;
}

#[diagnostic::do_not_recommend]
impl<T: Into<Term>> Returned for T {
    #[inline]
    fn outcome(self) -> Outcome<Term> {
        Ok(Some(self.into()))
    }
}

impl<T: Into<Term>> Returned for Option<T> {
    #[inline]
    fn outcome(self) -> Outcome<Term> {
        Ok(self.map(Into::into))
    }
}

impl<T: Returned, E: Display> Returned for Result<T, E> {
    #[inline]
    fn outcome(self) -> Outcome<Term> {
        self.map_err(|error| error.to_string())?.outcome()
    }
}

/// What a host function may return for the sort of `T`.
#[diagnostic::on_unimplemented(
    message = "this `extern op` is declared to give `{T}`, but its function returns `{Self}`",
    note = "it must return `{T}`, or an `Option` or a `Result` of it"
)]
pub trait Gives<T> {
    fn outcome(self) -> Outcome<T>;
}

#[diagnostic::do_not_recommend]
impl<T> Gives<T> for T {
    fn outcome(self) -> Outcome<T> {
        Ok(Some(self))
    }
}

#[diagnostic::do_not_recommend]
impl<T> Gives<T> for Option<T> {
    fn outcome(self) -> Outcome<T> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T, E: Display> Gives<T> for Result<T, E> {
    fn outcome(self) -> Outcome<T> {
        self.map(Some).map_err(|error| error.to_string())
    }
}

#[diagnostic::do_not_recommend]
impl<T, E: Display> Gives<T> for Result<Option<T>, E> {
    fn outcome(self) -> Outcome<T> {
        self.map_err(|error| error.to_string())
    }
}

/// What a host function may take for a sort that is no Rust type's.
#[diagnostic::on_unimplemented(
    message = "the function of an `extern op` cannot take `{Self}`",
    note = "each parameter must have a type that is `TryFrom<&Term>`"
)]
pub trait Parameter<'a>: Sized {
    fn of(term: &'a Term) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
impl<'a, T: TryFrom<&'a Term>> Parameter<'a> for T {
    #[inline(always)]
    fn of(term: &'a Term) -> Option<T> {
        T::try_from(term).ok()
    }
}

/// A type that only values of this built-in sort convert to.
pub trait Only<const SORT: u32> {}

macro_rules! only {
    ($sort:ident: $([$($parameter:ident)*] $type:ty),*) => {
        $(impl<$($parameter),*> Only<{ Sort::$sort.0 }> for $type {})*
    };
}

only!(INT: [] i8, [] i16, [] i32, [] i64, [] i128, [] isize, [] u8, [] u16, [] u32, [] u64, [] u128, [] usize);
only!(FLOAT: [] f32, [] f64);
only!(BOOL: [] bool);
only!(CHAR: [] char);
only!(STRING: [] String, [] &str);
only!(LIST: [T] Vec<T>);
only!(SET: [T] BTreeSet<T>, [T S] HashSet<T, S>);
only!(MAP: [K V] BTreeMap<K, V>, [K V S] HashMap<K, V, S>);
only!(TUPLE: [A B] (A, B), [A B C] (A, B, C), [A B C D] (A, B, C, D), [A B C D E] (A, B, C, D, E));
only!(TUPLE: [A B C D E F] (A, B, C, D, E, F));

/// The type of a parameter, which the compiler infers from the call. A macro cannot warn, but the
/// use of a deprecated method does, and an inherent method is chosen over a trait's if its bounds hold.
pub struct Argument<T, const NEVER: u32 = 0>(PhantomData<T>);

impl<T> Argument<T> {
    #[inline(always)]
    pub fn of(_: &T) -> Argument<T> {
        Argument(PhantomData)
    }

    /// The argument never has this sort.
    pub fn never<const SORT: u32>(&self) -> Argument<T, SORT> {
        Argument(PhantomData)
    }
}

impl<T: Only<NEVER>, const NEVER: u32> Argument<T, NEVER> {
    #[deprecated = "this function can never take the sorts that its `extern op` declares, so every call is stuck"]
    pub fn mismatch(self) {}
}

pub trait MayFit: Sized {
    fn mismatch(self) {}
}

impl<T, const NEVER: u32> MayFit for Argument<T, NEVER> {}

/// The context of the engine that is running a query.
#[inline]
pub fn context<T: Any>(m: &Machine) -> &T {
    let context = Boundary::of(m).context.as_ref().and_then(|context| context.get());
    context.expect("the engine's context is not `Send`, and belongs to another thread")
}

/// It gets a call's `terms` as `Term`s, and takes the other arguments itself. It gives `None` if an
/// argument does not convert, and then the call is stuck.
pub trait Function<'m, T>: Fn(&[Term], &mut Outward<'m>) -> Option<Outcome<T>> {}

impl<'m, T, F: Fn(&[Term], &mut Outward<'m>) -> Option<Outcome<T>>> Function<'m, T> for F {}

/// One call of an `extern op`, on borrowed normal forms.
#[derive(Clone, Copy)]
pub struct Call<'m, const N: usize> {
    pub m: &'m Machine,
    pub sym: u32,
    pub terms: [Word; N],
}

impl<'m, const N: usize> Call<'m, N> {
    /// The owned result, of this sort. It may be pending.
    #[inline(always)]
    pub fn giving_term(self, sort: u32, function: impl Function<'m, Term>) -> Option<Word> {
        self.call(
            function,
            #[inline(always)]
            |result| {
                let result = ManuallyDrop::new(result);
                match import::immediate(&result, Sort(sort)) {
                    Some(word) => word,
                    None => self.put_term(ManuallyDrop::into_inner(result), sort),
                }
            },
        )
    }

    #[inline(never)]
    fn put_term(self, result: Term, sort: u32) -> Word {
        self.put(|to| to.argument(&self.m.scratch(result), self.sym, sort))
    }

    /// The owned result, which may be pending.
    #[inline(always)]
    pub fn giving<T: Any, C: Codec<T>>(self, function: impl Function<'m, T>) -> Option<Word> {
        self.call(function, |result| match std::mem::needs_drop::<T>() {
            true => self.put(|to| C::put(&self.m.scratch(result), to)),
            false => self.put(|to| C::put(&result, to)),
        })
    }

    /// Integers have a copy of the call to themselves, in which no `Term` is left once it is optimised.
    #[inline(always)]
    fn call<T>(self, function: impl Function<'m, T>, put: impl Fn(T) -> Word) -> Option<Word> {
        // The function gets the stack's whole margin.
        self.m.poll();
        if !self.terms.iter().all(|word| word.is_int()) {
            return self.call_on_any(function).map_or_else(Some, |result| result.map(put));
        }
        let terms = ManuallyDrop::new(self.terms.map(|word| Term::from(word.as_int().unwrap_or_default())));
        self.invoke(function, &*terms).map_or_else(Some, |result| result.map(put))
    }

    #[inline(never)]
    fn call_on_any<T>(self, function: impl Function<'m, T>) -> Result<Option<T>, Word> {
        if self.terms.iter().any(|&word| word.is_node() || immediate(word).is_none()) {
            return self.invoke(function, &exported(self.m, &self.terms));
        }
        self.invoke(function, &*ManuallyDrop::new(self.terms.map(|word| export(self.m, word))))
    }

    /// A stop abandons this frame, so all that it owns by then is in a `Scratch`, or goes with the stop.
    /// An error is what `fail` gave.
    #[inline(always)]
    fn invoke<T>(self, function: impl Function<'m, T>, terms: &[Term]) -> Result<Option<T>, Word> {
        match panic::catch_unwind(AssertUnwindSafe(|| Outward::run(self.m, |from| function(terms, from)))) {
            Ok(Ok(Ok(result))) => Ok(result),
            Ok(Err(None)) => Ok(None),
            Ok(Err(Some(Failure::Mismatch(word, _)))) => {
                self.m.release(word);
                Ok(None)
            }
            Ok(Err(Some(Failure::Stopped(stop)))) => self.m.stop(stop),
            Ok(Ok(Err(message))) => Err(fail(self.m, self.sym, "failed", message)),
            Err(payload) => Err(fail(self.m, self.sym, "panicked", panic_text(payload))),
        }
    }

    #[inline(always)]
    fn put(self, put: impl FnOnce(&mut Inward<'m>) -> Word) -> Word {
        let mut to = Inward::new(self.m, false);
        let word = put(&mut to);
        match to.finish() {
            Ok(()) => word,
            Err(error) => {
                self.m.release(word);
                fail(self.m, self.sym, "gave an invalid term", error)
            }
        }
    }
}

#[inline(never)]
fn exported<'m>(m: &'m Machine, words: &[Word]) -> crate::machine::Scratch<'m, Vec<Term>> {
    let mut terms = m.scratch(Vec::with_capacity(words.len()));
    for &word in words {
        let term = export(m, word);
        terms.push(term);
    }
    terms
}

/// The result of a function that failed: a call that ends the query if it turns out to be needed.
#[cold]
fn fail(m: &Machine, sym: u32, verb: &str, detail: impl Display) -> Word {
    let message = format!("the function of `{}` {verb}: {detail}", m.signature().symbol(Sym(sym)).name);
    drop(detail);
    let code = Boundary::of(m).failure.expect("the machine is an engine's");
    m.call(code, &[string::new(m, &m.scratch(message))])
}

/// The entry of that call, whose argument is the message.
pub(super) fn raise(m: &Machine, code: Code, args: Args) -> Word {
    if m.is_ahead() {
        return m.wait_on(code, &[args.get(0)]);
    }
    m.stop(Stop::Failed(string::get(args.get(0)).unwrap_or_default().to_owned()))
}

#[cold]
fn panic_text(payload: Box<dyn Any + Send>) -> String {
    let text = payload.downcast_ref::<&str>().copied();
    text.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("no message").to_owned()
}
