//! Calls the Rust function of an `extern op`.

use std::any::Any;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};

use super::Term;
use super::export::export;
use super::import::import;
use crate::machine::{Machine, Scratch, Stop};
use crate::signature::Sym;
use crate::term::Word;

/// A result, or `None` for a stuck call, or the message of a failure.
pub type Outcome = Result<Option<Term>, String>;

/// What a host function may return.
#[diagnostic::on_unimplemented(
    message = "the function of an `extern op` cannot return `{Self}`",
    note = "it must return a type that is `Into<Term>`, or an `Option` or a `Result` of one"
)]
pub trait Returned {
    fn outcome(self) -> Outcome;
}

#[diagnostic::do_not_recommend]
impl<T: Into<Term>> Returned for T {
    fn outcome(self) -> Outcome {
        Ok(Some(self.into()))
    }
}

impl<T: Into<Term>> Returned for Option<T> {
    fn outcome(self) -> Outcome {
        Ok(self.map(Into::into))
    }
}

impl<T: Returned, E: Display> Returned for Result<T, E> {
    fn outcome(self) -> Outcome {
        self.map_err(|error| error.to_string())?.outcome()
    }
}

/// What a host function may take.
#[diagnostic::on_unimplemented(
    message = "the function of an `extern op` cannot take `{Self}`",
    note = "each parameter must have a type that is `TryFrom<&Term>`"
)]
pub trait Parameter<'a>: Sized {
    fn of(term: &'a Term) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
impl<'a, T: TryFrom<&'a Term>> Parameter<'a> for T {
    fn of(term: &'a Term) -> Option<T> {
        T::try_from(term).ok()
    }
}

/// The owned result of `sym` on borrowed normal forms, which may be pending. `function` gives
/// `None` if an argument does not convert, and then the call is stuck.
pub fn call(m: &Machine, sym: Sym, args: &[Word], function: fn(&[Term]) -> Option<Outcome>) -> Option<Word> {
    // The function gets the stack's whole margin.
    m.poll();
    let symbol = m.signature().symbol(sym);
    let mut terms: Scratch<'_, Vec<Term>> = m.scratch(Vec::with_capacity(args.len() + 1));
    for &arg in args {
        let term = export(m, arg);
        terms.push(term);
    }
    // A stop abandons this frame, so all that it owns by then is in `terms`, or goes with the stop.
    let failure = match panic::catch_unwind(AssertUnwindSafe(|| function(&terms))) {
        Ok(None | Some(Ok(None))) => return None,
        Ok(Some(Ok(Some(result)))) => {
            terms.push(result);
            match import(m, &terms[args.len()], Some(symbol)) {
                Ok(result) => return Some(result),
                Err(error) => format!("the function of `{}` gave an invalid term: {error}", symbol.name),
            }
        }
        Ok(Some(Err(message))) => format!("the function of `{}` failed: {message}", symbol.name),
        Err(payload) => format!("the function of `{}` panicked: {}", symbol.name, panic_text(&*payload)),
    };
    m.stop(Stop::Failed(failure))
}

fn panic_text(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<&str>().copied();
    text.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("no message")
}
