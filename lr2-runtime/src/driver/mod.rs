//! The command line of a rewriter, shared by compiled executables and `lr2c eval`.
//!
//! An executable is timed as a whole process, so the common path starts no thread, writes through
//! one buffer, and leaves its heap for the system to free.

mod batch;
mod jobs;
mod ledger;
mod options;
mod outbox;
mod output;
mod progress;
mod queries;
mod request;
mod server;
mod session;
mod stats;
mod system;
mod terms;
mod trace;

use std::fmt::Display;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

pub use batch::Batch;
pub use options::{FLAGS, Flag, Options, Service, is_term, parse_seconds};
pub use progress::Progress;
pub use session::{Failure, Query, Session};
pub use stats::Stats;
pub use terms::{Term, Terms};

use crate::insight::Listing;
pub use crate::insight::size_text;
use crate::machine::Machine;
use crate::text::colour::{RED, paint};

/// How a query or a process ends. The numbers are the exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok = 0,
    Error = 1,
    Usage = 2,
    NoNormalForm = 3,
    Limit = 4,
    Stuck = 5,
}

impl Status {
    /// The `status` of `--json`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Ok => "ok",
            Status::Error | Status::Usage => "error",
            Status::NoNormalForm => "no_normal_form",
            Status::Limit => "limit",
            Status::Stuck => "stuck",
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

/// What an executable holds besides its code, if that counts its steps or denies stuck calls.
pub struct Instruments {
    pub listing: fn() -> Listing,
    /// Makes a machine that reports each step's terms.
    pub showing_terms: fn() -> Machine,
    /// Whether that machine makes only the calls that it needs, and so can deny those that are stuck.
    pub is_lazy: bool,
}

/// The `main` of an executable.
pub fn main(machine: fn() -> Machine, queries: &[&str], instruments: Option<Instruments>) -> ExitCode {
    let mut args = std::env::args_os();
    let path = args.next().unwrap_or_default();
    let name = Path::new(&path).file_name().unwrap_or_default().display();
    let options: Options = match Options::parse(args) {
        Ok(options) => options,
        Err(message) => {
            complain(format_args!("{message}\n\nFor the options, try '{name} --help'."));
            return Status::Usage.into();
        }
    };
    if options.help {
        return print(options::help(&name.to_string())).into();
    }
    if options.version {
        return print(format_args!("{name}, built by lr2c {}\n", env!("CARGO_PKG_VERSION"))).into();
    }
    let listing = instruments.as_ref().map(|it| Arc::new((it.listing)()));
    if let Some(flag) = options.flag_that_counts_steps().filter(|_| listing.as_ref().is_none_or(|it| it.is_uncounted)) {
        complain(format_args!("{flag} needs an executable that counts its steps: build it with --instrument"));
        return Status::Usage.into();
    }
    let lazy = instruments.as_ref().filter(|it| options.deny_stuck && it.is_lazy).map(|it| it.showing_terms);
    let machine = instruments.as_ref().filter(|_| options.trace_terms).map_or(machine, |it| it.showing_terms);
    run(&|| lazy.map_or_else(machine, |lazy| lazy().denying_stuck(true)), queries, listing, &options).into()
}

/// Does what the options ask, with `queries` if they name no others. The process should end next.
///
/// Machines that count their steps or deny stuck calls come with a listing, which may be empty unless an option shows rules.
pub fn run(make: &dyn Fn() -> Machine, queries: &[&str], listing: Option<Arc<Listing>>, options: &Options) -> Status {
    let machine = ManuallyDrop::new(make());
    let session = match Session::new(&machine, options, listing) {
        Ok(session) => session,
        Err(message) => {
            complain(message);
            return Status::Usage;
        }
    };
    let status = match (&options.service, options.jobs) {
        (Some(service), _) => server::serve(&session, service),
        // The lines of a trace must keep their order too.
        (None, Some(jobs @ 2..)) if !options.trace => jobs::answer_all(&session, queries, make, jobs),
        (None, _) => batch::answer_all(&session, queries),
    };
    // Valgrind would report all of a machine that is left as a leak.
    if cfg!(feature = "debug-heap") {
        drop(ManuallyDrop::into_inner(machine));
    }
    status
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn tell(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

/// Reports an error on standard error.
pub fn complain(message: impl Display) {
    let label = paint(wants_colour(&io::stderr()), RED, "error");
    tell(format_args!("{label}: {message}\n"));
}

/// Whether to colour this stream, by the conventions of `NO_COLOR`, `CLICOLOR_FORCE` and `CLICOLOR`.
pub fn wants_colour(stream: &impl io::IsTerminal) -> bool {
    let setting = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    let is_forced = setting("CLICOLOR_FORCE").is_some_and(|value| value != "0");
    let is_allowed = setting("CLICOLOR").is_none_or(|value| value != "0");
    setting("NO_COLOR").is_none() && (is_forced || (is_allowed && is_capable_terminal(stream)))
}

fn is_capable_terminal(stream: &impl io::IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes all of a command's output.
pub fn print(text: impl Display) -> Status {
    let mut out = io::stdout().lock();
    after_writing(out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush()))
}

/// A reader that has seen enough is no error, but output that was lost is one.
pub fn after_writing(written: io::Result<()>) -> Status {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            complain(format_args!("cannot write the output: {error}"));
            Status::Error
        }
        _ => Status::Ok,
    }
}
