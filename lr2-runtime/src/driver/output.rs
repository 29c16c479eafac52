//! The buffer that answers are printed into.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

use super::outbox::Outbox;
use super::session::Report;
use super::{Session, Status};
use crate::machine::Machine;

/// Small enough to stay in the processor's cache, and large enough to make system calls rare.
pub(super) const CHUNK: usize = 128 << 10;

/// Standard output, without the standard library's search for line ends.
pub(super) fn standard_output() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Where a normal form is printed.
pub(super) trait Answer: Write {
    /// Takes back the part of it that has been printed, unless some has left the process.
    fn rewind(&mut self) -> bool;
}

/// Receives one answer, and holds it back for as long as it may, so that a query that is stopped
/// while it prints can leave nothing behind.
pub(super) struct Held<'a> {
    machine: &'a Machine,
    bytes: &'a mut Vec<u8>,
    /// Where `bytes` go once they pass a size. With none, they must fit the memory limit.
    overflow: Option<(&'a Outbox, usize)>,
    /// The length at which to look at the limits again.
    checkpoint: usize,
    /// Where the answer starts in `bytes`.
    start: usize,
    /// Where the normal form starts, while all of that is held.
    result: Option<usize>,
    /// The bytes that the machine has been charged.
    charged: usize,
}

impl<'a> Held<'a> {
    pub fn new(machine: &'a Machine, bytes: &'a mut Vec<u8>, overflow: Option<(&'a Outbox, usize)>) -> Held<'a> {
        Held {
            machine,
            overflow,
            checkpoint: bytes.len() + CHUNK,
            start: bytes.len(),
            result: Some(bytes.len()),
            charged: 0,
            bytes,
        }
    }

    /// Takes back what is still held.
    pub fn retract(&mut self) {
        self.bytes.truncate(self.start);
        self.bytes.shrink_to(2 * CHUNK);
    }

    fn charge(&mut self, bytes: usize) {
        self.machine.charge(bytes as isize - std::mem::replace(&mut self.charged, bytes) as isize);
    }

    #[cold]
    fn write_slowly(&mut self, text: &[u8]) -> io::Result<()> {
        let length = self.bytes.len() + text.len();
        match &mut self.overflow {
            Some((outbox, hold)) if length > *hold || !self.machine.has_room(length - self.charged + CHUNK) => {
                outbox.write_now(self.bytes)?;
                outbox.write_now(text)?;
                self.bytes.clear();
                (self.start, self.result, *hold) = (0, None, 0);
            }
            Some(_) => self.bytes.extend_from_slice(text),
            None => {
                self.machine.reserve(length - self.charged);
                self.bytes.extend_from_slice(text);
            }
        }
        self.checkpoint = self.bytes.len() + CHUNK;
        self.charge(self.bytes.len());
        self.machine.poll();
        Ok(())
    }
}

impl Answer for Held<'_> {
    /// The machine has been reset, and has forgotten the charge.
    fn rewind(&mut self) -> bool {
        let Some(result) = self.result else { return false };
        self.bytes.truncate(result);
        self.bytes.shrink_to(2 * CHUNK);
        (self.checkpoint, self.charged) = (result + CHUNK, 0);
        true
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.charge(0);
    }
}

impl Write for Held<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.write_all(text).map(|()| text.len())
    }

    fn write_all(&mut self, text: &[u8]) -> io::Result<()> {
        if self.bytes.len() + text.len() > self.checkpoint {
            return self.write_slowly(text);
        }
        self.bytes.extend_from_slice(text);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Escapes what is written to it as the inside of a JSON string.
pub(super) struct Escaped<W>(pub W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let mut rest = text;
        while let Some(index) = rest.iter().position(|&byte| byte < 0x20 || byte == b'"' || byte == b'\\') {
            self.0.write_all(&rest[..index])?;
            match rest[index] {
                byte @ (b'"' | b'\\') => self.0.write_all(&[b'\\', byte])?,
                byte => write!(self.0, "\\u{byte:04x}")?,
            }
            rest = &rest[index + 1..];
        }
        self.0.write_all(rest).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Answer for Escaped<&mut Held<'_>> {
    fn rewind(&mut self) -> bool {
        self.0.rewind()
    }
}

/// Appends the object that `--json` prints, around the normal form that `answer` writes.
pub(super) fn json_answer(
    session: &Session<'_>,
    bytes: &mut Vec<u8>,
    answer: impl FnOnce(&mut dyn Answer) -> io::Result<Report>,
) -> io::Result<Report> {
    let mut held = Held::new(session.machine, bytes, None);
    write!(held, r#"{{"status":"{}","result":""#, Status::Ok.name())?;
    held.result = Some(held.bytes.len());
    let report = answer(&mut Escaped(&mut held))?;
    if report.failure.is_some() {
        held.retract();
    }
    drop(held);
    if let Some(failure) = &report.failure {
        write!(bytes, r#"{{"status":"{}","message":""#, failure.status.name())?;
        Escaped(&mut *bytes).write_all(failure.message.as_bytes())?;
    }
    bytes.push(b'"');
    if let Some(rewrites) = report.stats.as_ref().and_then(|stats| stats.rewrites) {
        write!(bytes, r#","rewrites":{rewrites}"#)?;
    }
    if let (Some(profile), Some(listing)) = (&report.profile, &session.settings.listing) {
        write!(bytes, r#","profile":{}"#, profile.json(listing, session.machine.signature()))?;
    }
    bytes.push(b'}');
    Ok(report)
}
