//! Why a query or a conversion failed.

use std::convert::Infallible;
use std::fmt;
use std::ops::Range;

use crate::machine::Stop;

/// Why a query or a conversion failed. After any of these the engine can take another query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The query has bad syntax, an unknown name, a wrong arity or a clash of sorts.
    #[non_exhaustive]
    Invalid {
        /// What is wrong.
        message: String,
        /// The bytes at fault, if the query was text.
        place: Option<Range<usize>>,
    },
    /// A term does not fit the Rust type that was asked for.
    #[non_exhaustive]
    Conversion {
        /// The type.
        expected: &'static str,
        /// The start of the term's text.
        found: String,
    },
    /// The query reached [`Limits::max_steps`](crate::Limits::max_steps).
    StepLimit,
    /// The query reached [`Limits::timeout`](crate::Limits::timeout).
    Timeout,
    /// The query reached [`Limits::max_memory`](crate::Limits::max_memory).
    MemoryLimit,
    /// A [`Canceller`](crate::Canceller) stopped the query.
    Cancelled,
    /// The table showed that evaluating the query runs into a loop, so it found no normal form.
    NoNormalForm,
    /// A step limit is set, but the rules were compiled without `instrument` and count no steps.
    NotInstrumented,
    /// The function of an `extern op` panicked, failed or gave an invalid term, or the system
    /// refused something that the query needed.
    Failed(String),
}

impl Error {
    pub(super) fn invalid(message: String) -> Error {
        Error::Invalid { message, place: None }
    }

    pub(super) fn stopped(stop: Stop) -> Error {
        match stop {
            Stop::Steps => Error::StepLimit,
            Stop::Timeout => Error::Timeout,
            Stop::Memory => Error::MemoryLimit,
            Stop::Cancelled => Error::Cancelled,
            Stop::NoNormalForm => Error::NoNormalForm,
            Stop::Stuck(_) => Error::Failed("a call is stuck".to_owned()),
            Stop::Failed(message) => Error::Failed(message),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Invalid { message, place: Some(place) } => write!(f, "{message} (at byte {})", place.start),
            Error::Invalid { message, place: None } | Error::Failed(message) => f.write_str(message),
            Error::Conversion { expected, found } => write!(f, "cannot convert `{found}` to `{expected}`"),
            Error::StepLimit => f.write_str("the query reached its limit of steps"),
            Error::Timeout => f.write_str("the query reached its time limit"),
            Error::MemoryLimit => f.write_str("the query reached its memory limit"),
            Error::Cancelled => f.write_str("the query was cancelled"),
            Error::NoNormalForm => f.write_str("the query found no normal form: it runs into a loop"),
            Error::NotInstrumented => f.write_str("a step limit needs rules that count steps: add `#![instrument]`"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Infallible> for Error {
    fn from(never: Infallible) -> Error {
        match never {}
    }
}
