//! Answering queries in turn, with one line of output for each.

use std::io::{self, IsTerminal};

use super::ledger::Ledger;
use super::outbox::Outbox;
use super::output::{Answer, CHUNK, Held, json_answer};
use super::queries::{Asked, Queries};
use super::session::Report;
use super::{Options, Query, Session, Status, after_writing, tell};

/// Prints answers on standard output, and failures and figures on standard error.
pub struct Batch<'a> {
    session: &'a Session<'a>,
    ledger: Ledger,
    /// The answer that is being printed.
    bytes: Vec<u8>,
}

pub(super) fn answer_all(session: &Session<'_>, own: &[&str]) -> Status {
    let mut queries = Queries::new(session.settings.options, own);
    if queries.known() == Some(0) && io::stderr().is_terminal() {
        tell("note: the program has no queries of its own; give terms as arguments, or with --terms\n");
    }
    let mut batch = match Batch::new(session) {
        Ok(batch) => batch,
        Err(error) => return after_writing(Err(error)),
    };
    let written = batch.answer_each(&mut queries).and_then(|()| batch.ledger.settle(session));
    batch.ledger.close(written)
}

impl<'a> Batch<'a> {
    pub fn new(session: &'a Session<'a>) -> io::Result<Batch<'a>> {
        Ok(Batch { session, ledger: Ledger::new(session.settings.options)?, bytes: Vec::new() })
    }

    fn answer_each(&mut self, queries: &mut Queries<'_>) -> io::Result<()> {
        loop {
            if queries.may_wait() {
                self.ledger.outbox.flush()?;
            }
            match queries.next() {
                Some(Ok(asked)) => self.answer(&asked)?,
                Some(Err(message)) => self.ledger.fail(Status::Error, message)?,
                None => return Ok(()),
            }
        }
    }

    /// Answers one term, and waits for no other before it writes.
    pub fn answer_now(&mut self, term: &str) -> io::Result<()> {
        self.answer(&Asked::given(term.as_ref())).and_then(|()| self.ledger.settle(self.session))
    }

    fn answer(&mut self, asked: &Asked<'_>) -> io::Result<()> {
        let overflow = hold(self.session.settings.options).map(|hold| (&self.ledger.outbox, hold));
        let report = write_line(self.session, asked, &mut self.bytes, overflow)?;
        self.ledger.enter(&self.bytes, report, &asked.place)?;
        self.bytes.clear();
        self.bytes.shrink_to(2 * CHUNK);
        Ok(())
    }
}

/// Answers a query with a line in `bytes`, of which the start may have gone to the `overflow`.
pub(super) fn write_line(
    session: &Session<'_>,
    asked: &Asked<'_>,
    bytes: &mut Vec<u8>,
    overflow: Option<(&Outbox, usize)>,
) -> io::Result<Report> {
    let answer = |out: &mut dyn Answer| match &asked.term {
        Ok(term) if asked.is_own => session.answer(Query::Own(term), None, out),
        Ok(term) => session.answer(Query::Normalize(term), None, out),
        Err(message) => Ok(session.refusal(message)),
    };
    let report = if session.settings.options.json {
        json_answer(session, bytes, answer)?
    } else {
        let mut held = Held::new(session.machine, bytes, overflow);
        let report = answer(&mut held)?;
        if report.failure.is_some() {
            held.retract();
        }
        report
    };
    bytes.push(b'\n');
    Ok(report)
}

/// How much of an answer to hold back, or `None` for all of it. Streaming is faster and takes
/// no memory, but a limit that strikes meanwhile leaves part of a line.
fn hold(options: &Options) -> Option<usize> {
    match (options.timeout, options.max_memory) {
        (Some(_), _) => None,
        (None, Some(memory)) => Some((memory / 8).min(32 << 20)),
        (None, None) => Some(0),
    }
}
