//! Answering one query, and putting its failure into words.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::{Options, Progress, Stats, Status, after_writing, size_text};
use crate::machine::{Limits, Machine, Stop};
use crate::memory;
use crate::signature::Builtin;
use crate::term::Word;
use crate::text::{self, ReadError};

/// How many characters of a term a message shows on each side of a mistake.
const CONTEXT: usize = 40;

#[derive(Clone, Copy)]
pub enum Query<'a> {
    Normalize(&'a str),
    /// Works in every syntax, even one that cannot write `==`.
    Equal(&'a str, &'a str),
}

/// Why a query has no answer.
#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
    /// The text around a mistake and a pointer to it, on two lines.
    pub excerpt: Option<String>,
}

impl Failure {
    pub fn error(message: impl Into<String>) -> Failure {
        Failure { status: Status::Error, message: message.into(), excerpt: None }
    }

    fn unreadable(text: &str, error: ReadError) -> Failure {
        let (before, after) = text.split_at_checked(error.place.start).unwrap_or((text, ""));
        let start = before.char_indices().nth_back(CONTEXT - 1).map_or(0, |(index, _)| index);
        let lead = format!("{}{}", if start > 0 { "…" } else { "" }, abridge(&before[start..]));
        let width = text.get(error.place).unwrap_or_default().chars().take(CONTEXT).count().max(1);
        let pointer = " ".repeat(lead.chars().count()) + &"^".repeat(width);
        Failure { excerpt: Some(format!("  {lead}{}\n  {pointer}", abridge(after))), ..Failure::error(error.message) }
    }
}

/// The start of a text, on one line.
pub(super) fn abridge(text: &str) -> String {
    let mut chars = text.chars().map(|it| if it.is_control() { ' ' } else { it });
    let start: String = chars.by_ref().take(CONTEXT).collect();
    if chars.next().is_some() { start + "…" } else { start }
}

/// A machine with the options that its queries share.
pub struct Session<'a> {
    pub machine: &'a Machine,
    pub options: &'a Options,
    pub(super) limits: Limits,
    instrumented: bool,
    progress: Progress,
}

impl<'a> Session<'a> {
    pub fn new(machine: &'a Machine, options: &'a Options, instrumented: bool) -> Session<'a> {
        machine.set_tracer(options.trace.then(|| Box::new(trace) as _));
        let limits = Limits {
            steps: options.max_steps,
            timeout: options.timeout,
            memory: options.max_memory.map_or_else(memory::default_limit, |asked| asked.min(memory::highest_limit())),
            delete_every: options.delete_every,
            delete_below: options.delete_below,
            trace_classes: options.trace_classes,
        };
        let is_quiet = options.trace || options.service.is_some();
        let progress = if is_quiet { Progress::default() } else { Progress::on_terminal() };
        Session { machine, options, limits, instrumented, progress }
    }

    /// Writes the normal form to `out`. The outer error is that of `out`.
    pub(super) fn answer(
        &self,
        query: Query<'_>,
        timeout: Option<Duration>,
        out: &mut dyn Write,
    ) -> io::Result<Result<(), Failure>> {
        let limits = Limits { timeout: timeout.or(self.limits.timeout), ..self.limits.clone() };
        let (Query::Normalize(first) | Query::Equal(first, _)) = query;
        self.progress.begin(|| format!("rewriting {}", abridge(first)));
        let outcome = self.machine.run(&limits, |m| {
            let normal = m.strategy().normalize(m, read(m, query)?);
            self.progress.end();
            let written = text::print(m, normal, out);
            m.release(normal);
            Ok(written)
        });
        self.progress.end();
        match outcome.unwrap_or_else(|stop| Err(self.explain(stop, &limits))) {
            Ok(written) => written.map(Ok),
            Err(failure) => Ok(Err(failure)),
        }
    }

    fn explain(&self, stop: Stop, limits: &Limits) -> Failure {
        const ENDLESS: &str = "If the term may have no normal form, --tabling all can often prove it";
        let (status, message) = match stop {
            Stop::Steps => {
                let steps = limits.steps.unwrap_or_default();
                (Status::Limit, format!("reached the limit of {steps} steps. Try a larger --max-steps. {ENDLESS}"))
            }
            Stop::Timeout => {
                let seconds = limits.timeout.unwrap_or_default().as_secs_f64();
                let advice = "Try a longer --timeout, or `memo` on symbols whose calls repeat";
                (Status::Limit, format!("reached the time limit of {seconds} s. {advice}. {ENDLESS}"))
            }
            Stop::Memory => {
                let size = size_text(limits.memory);
                let advice = "Try a larger --max-memory, or keep less history with --delete-below 10 or \
                                    --tabling off. If the recursion may be endless, --trace shows where";
                (Status::Limit, format!("reached the memory limit of {size}. {advice}"))
            }
            Stop::Cancelled => (Status::Limit, "interrupted".to_owned()),
            Stop::NoNormalForm => {
                (Status::NoNormalForm, "the term has no normal form: rewriting it leads back to itself".to_owned())
            }
            Stop::Failed(message) => (Status::Error, message),
        };
        Failure { status, message, excerpt: None }
    }

    /// The rule applications of the latest query, if they are counted.
    pub(super) fn rewrites(&self) -> Option<u64> {
        self.instrumented.then(|| self.machine.steps())
    }

    /// The figures of the latest query, which began at `started`.
    pub fn stats(&self, started: Instant) -> Stats {
        let m = self.machine;
        let table = m.figures();
        Stats { rewrites: self.rewrites(), time: started.elapsed(), memory: m.peak_memory(), table }
    }
}

fn read(m: &Machine, query: Query<'_>) -> Result<Word, Failure> {
    let read_one = |text: &str| text::read(m, text).map_err(|error| Failure::unreadable(text, error));
    match query {
        Query::Normalize(text) => read_one(text),
        Query::Equal(left, right) => {
            let left = read_one(left)?;
            let right = read_one(right).inspect_err(|_| m.release(left))?;
            Ok(m.suspend(Builtin::Eq.sym().code(), &[left, right]))
        }
    }
}

/// An endless trace must end when its reader does.
fn trace(line: &str) {
    if let Err(error) = io::stderr().write_all(format!("{line}\n").as_bytes()) {
        std::process::exit(after_writing(Err(error)) as i32);
    }
}
