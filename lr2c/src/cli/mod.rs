//! The `lr2c` command: each subcommand passes one stage's result to the next.

mod args;
mod bench;
mod inspect;
mod native;
mod queries;
mod repl;
mod sorts;
mod subject;
mod test;

use std::process::ExitCode;
use std::{io, thread};

use clap::{CommandFactory, FromArgMatches};
use lr2_runtime::driver::{self, Status};

use self::args::{CacheCommand, Cli, Command, Eval};
use self::subject::Subject;
use crate::listing::listing;
use crate::toolchain::Cache;

/// The stages recurse over rules. Pages that are never touched cost nothing, but `ulimit -v` may
/// refuse them, so smaller sizes follow.
const STACK_SIZES: [usize; 3] = [1 << 30, 128 << 20, 16 << 20];

/// Why a command ends early.
enum Exit {
    Error(String),
    Usage(String),
    /// The errors in the program have been shown.
    Reported,
}

impl From<String> for Exit {
    fn from(message: String) -> Exit {
        Exit::Error(message)
    }
}

impl Exit {
    fn report(self) -> Status {
        match self {
            Exit::Error(message) => driver::complain(message),
            Exit::Usage(message) => {
                driver::complain(format_args!("{message}\n\nFor more information, try '--help'."));
                return Status::Usage;
            }
            Exit::Reported => {}
        }
        Status::Error
    }
}

type Outcome = Result<Status, Exit>;

pub fn main() -> ExitCode {
    let work = || dispatch(parse()).unwrap_or_else(Exit::report);
    let is_room_short = rustix::process::getrlimit(rustix::process::Resource::As).current.is_some();
    let mut sizes = STACK_SIZES.into_iter().skip(usize::from(is_room_short));
    match sizes.find_map(|size| thread::Builder::new().name("lr2c".to_owned()).stack_size(size).spawn(work).ok()) {
        Some(worker) => worker.join().unwrap_or(Status::Error).into(),
        None => work().into(),
    }
}

fn parse() -> Command {
    let matches = Cli::command().try_get_matches_from(queries::shield_terms(std::env::args_os()));
    matches.and_then(|matches| Cli::from_arg_matches(&matches)).unwrap_or_else(|error| exit_with(&error)).command
}

/// Shows help or wrong usage. Clap's own choice of colour would take `CLICOLOR_FORCE=0` for a yes.
fn exit_with(error: &clap::Error) -> ! {
    let text = |colour: bool| if colour { error.render().ansi().to_string() } else { error.render().to_string() };
    let status = if error.use_stderr() {
        driver::tell(text(driver::wants_colour(&io::stderr())));
        Status::Usage
    } else {
        driver::print(text(driver::wants_colour(&io::stdout())))
    };
    std::process::exit(status as i32)
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Run(args) => native::run(&args),
        Command::Build(args) => native::build(&args),
        Command::Emit(args) => native::emit(&args),
        Command::Eval(args) => eval(&args),
        Command::Check(args) => inspect::check(&args),
        Command::Test(args) => test::test(&args),
        Command::Analyze(args) => inspect::analyze(&args),
        Command::Bench(args) => bench::bench(&args),
        Command::Repl(args) => repl::repl(&args),
        Command::Cache(CacheCommand::Dir) => Ok(driver::print(format_args!("{}\n", Cache::location()?.display()))),
        Command::Cache(CacheCommand::Clear) => Ok(Cache::open()?.clear().map(|()| Status::Ok)?),
        Command::Completions { shell } => {
            let mut script: Vec<u8> = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lr2c", &mut script);
            Ok(driver::print(String::from_utf8_lossy(&script)))
        }
    }
}

fn eval(args: &Eval) -> Outcome {
    let options = queries::options(&args.terms.terms, &args.flags)?;
    let subject = Subject::load(&args.file, options.replaces_queries())?.denying_stuck(options.deny_stuck);
    let shows_rules = options.flag_that_shows_rules().is_some() || options.deny_stuck;
    let listing = shows_rules.then(|| listing(&subject.program, &subject.sources, options.explains()));
    let machine = subject.interpreter(args.tabling.tabling, options.trace_terms);
    let status = driver::run(&machine, &subject.queries(), Some(listing.unwrap_or_default().into()), &options);
    // Freeing a large program would only delay the exit.
    std::mem::forget(machine);
    std::mem::forget(subject);
    Ok(status)
}
