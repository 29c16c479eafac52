//! A rule set's machine, behind a safe interface.

use std::fmt;
use std::time::{Duration, Instant};

use super::export::export;
use super::import::{import, import_call};
use super::{Error, Limits, Term};
use crate::machine::{Interrupt, Machine, Stop};
use crate::term::Word;
use crate::text;

/// What the engines of all rule sets have in common.
///
/// The `Engine` that `lr2!` generates dereferences to this. An engine keeps its history from one
/// query to the next, shares nothing with any other, and can move to another thread. Queries run
/// on a stack of its own, so their depth does not depend on the caller's.
pub struct Engine {
    machine: Box<Machine>,
    instrumented: bool,
    limits: Limits,
    time: Duration,
}

// SAFETY: a machine's pointers lead only to memory that it owns, and no word leaves it. Its strategy,
// residents and tracer are `Send`, it has no thread-local state,
// and its stacks hold no frames between queries.
unsafe impl Send for Engine {}

/// The engine of generated code.
pub fn engine(machine: Machine, instrumented: bool) -> Engine {
    Engine { machine: Box::new(machine), instrumented, limits: Limits::new(), time: Duration::ZERO }
}

/// What the latest query cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Applications of the program's rules, if they were compiled with `instrument`.
    pub rewrites: Option<u64>,
    /// The time that it took.
    pub time: Duration,
    /// The most bytes that the engine's heap, history and stack held.
    pub peak_memory: usize,
    /// Named figures about the table as it is now. Which there are depends on the tabling mode.
    pub table: Vec<(&'static str, u64)>,
}

/// Stops an engine's query from another thread.
#[derive(Clone)]
pub struct Canceller(Interrupt);

impl Canceller {
    /// Makes the running query end with [`Error::Cancelled`]. If none is running, nothing happens.
    pub fn cancel(&self) {
        self.0.raise(Stop::Cancelled);
    }
}

impl Engine {
    /// The normal form of a term written in the syntax of the rules.
    pub fn eval(&mut self, text: &str) -> Result<Term, Error> {
        self.answer(|m| {
            text::read(m, text).map_err(|error| Error::Invalid { message: error.message, place: Some(error.place) })
        })
    }

    /// The normal form of a term.
    pub fn normalize(&mut self, term: &Term) -> Result<Term, Error> {
        self.answer(|m| import(m, term, None))
    }

    /// The normal form of the symbol with this name, applied to arguments.
    pub fn call(&mut self, name: &str, args: &[Term]) -> Result<Term, Error> {
        self.answer(|m| import_call(m, name, args))
    }

    fn answer(&mut self, query: impl Fn(&Machine) -> Result<Word, Error>) -> Result<Term, Error> {
        if self.limits.0.steps.is_some() && !self.instrumented {
            return Err(Error::NotInstrumented);
        }
        let started = Instant::now();
        let outcome = self.machine.run(&self.limits.0, |m| {
            let normal = m.strategy().normalize(m, query(m)?);
            let term = export(m, normal);
            m.release(normal);
            Ok(term)
        });
        self.time = started.elapsed();
        outcome.map_err(Error::stopped)?
    }

    /// Replaces the limits, for each query from now on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// A handle that can stop this engine's queries.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine.interrupt())
    }

    /// Deletes the history, and frees its memory.
    pub fn clear_history(&mut self) {
        self.machine.reset();
    }

    /// What the latest query cost, whether or not it had an answer.
    pub fn stats(&self) -> Stats {
        let m = &self.machine;
        Stats {
            rewrites: self.instrumented.then(|| m.steps()),
            time: self.time,
            peak_memory: m.peak_memory(),
            table: m.figures(),
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("limits", &self.limits).finish_non_exhaustive()
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canceller").finish_non_exhaustive()
    }
}
