//! Answering queries in turn, with one line of output for each.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Instant;

use super::outbox::Outbox;
use super::output::{CHUNK, Held, json_answer};
use super::session::abridge;
use super::{Failure, Query, Session, Status, Term, Terms, after_writing, complain, tell};

/// Prints answers on standard output, and failures and figures on standard error.
pub struct Batch<'a> {
    session: &'a Session<'a>,
    outbox: Outbox,
    /// The answer that is being printed.
    bytes: Vec<u8>,
    /// That of the first query that failed.
    status: Status,
}

pub(super) fn answer_all(session: &Session<'_>, own: &[&str]) -> Status {
    let mut batch = match Batch::new(session) {
        Ok(batch) => batch,
        Err(error) => return after_writing(Err(error)),
    };
    let written = batch.answer_given(own).and_then(|()| batch.outbox.flush());
    batch.record(after_writing(written));
    batch.status
}

impl<'a> Batch<'a> {
    pub fn new(session: &'a Session<'a>) -> io::Result<Batch<'a>> {
        let outbox = Outbox::new(session.options.trace || session.options.stats)?;
        Ok(Batch { session, outbox, bytes: Vec::new(), status: Status::Ok })
    }

    fn answer_given(&mut self, own: &[&str]) -> io::Result<()> {
        let session = self.session;
        if !session.options.replaces_queries() {
            if own.is_empty() && io::stderr().is_terminal() {
                tell("note: the program has no queries of its own; give terms as arguments, or with --terms\n");
            }
            return own.iter().try_for_each(|term| self.answer(Ok(term), &Abridged(term.as_ref())));
        }
        for term in &session.options.terms {
            self.answer(term.to_str().ok_or("the term is not valid UTF-8"), &Abridged(term))?;
        }
        session.options.term_files.iter().try_for_each(|path| self.answer_file(path))
    }

    fn answer_file(&mut self, path: &Path) -> io::Result<()> {
        self.outbox.flush()?;
        let mut terms = match Terms::open(path) {
            Ok(terms) => terms,
            Err(message) => return self.fail(Status::Error, message),
        };
        loop {
            if terms.may_wait() {
                self.outbox.flush()?;
            }
            match terms.next_term() {
                Ok(Some(Term { line, text })) => {
                    let text = text.as_deref().map_err(|_| "the line is not text");
                    self.answer(text, &format_args!("{}:{line}", terms.name()))?;
                }
                Ok(None) => return Ok(()),
                Err(message) => return self.fail(Status::Error, message),
            }
        }
    }

    fn fail(&mut self, status: Status, message: impl Display) -> io::Result<()> {
        self.record(status);
        self.outbox.flush().inspect(|()| complain(message))
    }

    /// Answers one term, and waits for no other before it writes.
    pub fn answer_now(&mut self, term: &str) -> io::Result<()> {
        self.answer(Ok(term), &Abridged(term.as_ref())).and_then(|()| self.outbox.flush())
    }

    /// Answers a term, or reports why it is not text. `place` says which query a message is about.
    fn answer(&mut self, term: Result<&str, &str>, place: &dyn Display) -> io::Result<()> {
        let session = self.session;
        let started = Instant::now();
        let answer = |out: &mut dyn Write| match term {
            Ok(term) => session.answer(Query::Normalize(term), None, out),
            Err(message) => Ok(Err(Failure::error(message))),
        };
        let outcome = if session.options.json {
            let rewrites = || session.rewrites().filter(|_| session.options.stats);
            json_answer(session.machine, &mut self.bytes, answer, rewrites)?
        } else {
            let overflow = self.hold().map(|hold| (&self.outbox, hold));
            let mut held = Held::new(session.machine, &mut self.bytes, overflow);
            answer(&mut held)?.inspect_err(|_| held.retract())
        };
        self.bytes.push(b'\n');
        let stats = session.options.stats.then(|| session.stats(started));
        self.outbox.post(&self.bytes)?;
        self.bytes.clear();
        self.bytes.shrink_to(2 * CHUNK);
        if let Err(failure) = outcome {
            let excerpt = failure.excerpt.map(|lines| format!("\n{lines}")).unwrap_or_default();
            self.fail(failure.status, format_args!("{place}: {}{excerpt}", failure.message))?;
        }
        stats.into_iter().for_each(tell);
        Ok(())
    }

    /// How much of an answer to hold back, or `None` for all of it. Streaming is faster and takes
    /// no memory, but a limit that strikes meanwhile leaves part of a line.
    fn hold(&self) -> Option<usize> {
        match (self.session.options.timeout, self.session.options.max_memory) {
            (Some(_), _) => None,
            (None, Some(memory)) => Some((memory / 8).min(32 << 20)),
            (None, None) => Some(0),
        }
    }

    fn record(&mut self, status: Status) {
        if self.status == Status::Ok {
            self.status = status;
        }
    }
}

/// Names a query by its start.
struct Abridged<'a>(&'a OsStr);

impl Display for Abridged<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "query `{}`", abridge(&self.0.to_string_lossy()))
    }
}
