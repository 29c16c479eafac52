//! A rule set's machine, behind a safe interface.

use std::any::TypeId;
use std::fmt;
use std::time::Duration;

use super::boundary::Boundary;
use super::clock::Clock;
use super::export::export;
use super::import::{import, import_call};
use super::{Error, Limits, Term};
use crate::machine::{Interrupt, Machine, Stop};
use crate::term::Word;
use crate::text;

/// What the engines of all rule sets have in common.
///
/// The `Engine` that `lr2!` generates dereferences to this. An engine keeps its history from one
/// query to the next, shares no term with any other, and can move to another thread. Queries run
/// on a stack of its own, so their depth does not depend on the caller's.
pub struct Engine {
    pub(super) machine: Box<Machine>,
    pub(super) traits: Traits,
    limits: Limits,
    clock: Clock,
}

/// What is known of a rule set when it is compiled.
pub(super) struct Traits {
    /// The type of its generated engine.
    pub rules: TypeId,
    pub instrumented: bool,
    /// Whether words may outlast a query.
    pub has_tables: bool,
}

// SAFETY: a machine's pointers lead only to memory that it owns, and no word leaves it. Its strategy,
// residents and tracer are `Send`, it has no thread-local state,
// and its stacks hold no frames between queries.
unsafe impl Send for Engine {}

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
    pub(super) fn new(machine: Machine, traits: Traits) -> Engine {
        let limits = Limits::new();
        machine.share_memory(limits.shared_memory());
        Engine { machine: Box::new(machine), traits, limits, clock: Clock::new() }
    }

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
        self.run(|m| {
            let normal = m.strategy().normalize(m, query(m)?);
            let term = export(m, normal);
            m.release(normal);
            Ok(term)
        })
    }

    /// Runs a query, which should only borrow: see `Machine::run`.
    #[inline(always)]
    pub(super) fn run<T>(&mut self, query: impl FnMut(&Machine) -> Result<T, Error>) -> Result<T, Error> {
        if self.limits.query.steps.is_some() && !self.traits.instrumented {
            return Err(Error::NotInstrumented);
        }
        let m = &*self.machine;
        let outcome = self.clock.time(|| m.run_with_room(&self.limits.query, query));
        if Boundary::of(m).opaques.is_used() {
            Boundary::of(m).end_query(m, self.traits.has_tables, outcome.is_err());
        }
        m.stand_by();
        outcome.unwrap_or_else(|stop| Err(Error::stopped(stop)))
    }

    /// Replaces the limits, for each query from now on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.machine.share_memory(limits.shared_memory());
        self.machine.stand_by();
        self.limits = limits;
    }

    /// A handle that can stop this engine's queries.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine.interrupt())
    }

    /// Deletes the history, and frees its memory.
    pub fn clear_history(&mut self) {
        self.machine.reset();
        self.machine.stand_by();
    }

    /// What the latest query cost, whether or not it had an answer.
    pub fn stats(&self) -> Stats {
        let m = &self.machine;
        Stats {
            rewrites: self.traits.instrumented.then(|| m.steps()),
            time: self.clock.latest(),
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
