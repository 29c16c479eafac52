//! Where a batch's answers end up: the two streams, the exit status, and the sum of the profiles.

use std::fmt::Display;
use std::io;

use super::outbox::Outbox;
use super::session::Report;
use super::{Options, Session, Status, after_writing, complain, tell};
use crate::insight::Profile;

pub(super) struct Ledger {
    pub outbox: Outbox,
    /// That of the first query that failed.
    status: Status,
    profile: Option<Profile>,
}

impl Ledger {
    pub fn new(options: &Options) -> io::Result<Ledger> {
        let outbox = Outbox::new(options.trace || options.stats)?;
        Ok(Ledger { outbox, status: Status::Ok, profile: None })
    }

    /// Writes the rest of a query's line, and what there is to say about it.
    pub fn enter(&mut self, line: &[u8], report: Report, place: &dyn Display) -> io::Result<()> {
        self.outbox.post(line)?;
        if let Some(failure) = report.failure {
            let excerpt = failure.excerpt.map(|lines| format!("\n{lines}")).unwrap_or_default();
            self.fail(failure.status, format_args!("{place}: {}{excerpt}", failure.message))?;
        }
        if !report.explanation.is_empty() {
            self.outbox.flush()?;
            tell(report.explanation);
        }
        report.stats.into_iter().for_each(tell);
        report.profile.into_iter().for_each(|profile| self.profile.get_or_insert_default().add(&profile));
        Ok(())
    }

    pub fn fail(&mut self, status: Status, message: impl Display) -> io::Result<()> {
        self.record(status);
        self.outbox.flush().inspect(|()| complain(message))
    }

    /// Writes what waits, and the profile of the queries so far.
    pub fn settle(&mut self, session: &Session<'_>) -> io::Result<()> {
        self.outbox.flush()?;
        if let (Some(profile), Some(listing)) = (self.profile.take(), &session.settings.listing) {
            tell(profile.text(listing, session.machine.signature()));
        }
        Ok(())
    }

    /// The exit status, once writing has ended in this way.
    pub fn close(&mut self, written: io::Result<()>) -> Status {
        self.record(after_writing(written));
        self.status
    }

    fn record(&mut self, status: Status) {
        if self.status == Status::Ok {
            self.status = status;
        }
    }
}
