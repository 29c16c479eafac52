//! `run`, `build` and `emit`.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use lr2_runtime::driver::{self, Options, Status};
use proc_macro2::TokenStream;

use super::args::{Build, BuildOptions, Emit, Run};
use super::subject::{Later, Subject};
use super::{Exit, Outcome, queries};
use crate::toolchain::{self, OrCannot};
use crate::unparse::pretty;

/// Becomes the executable, so that signals, streams and the exit status are its own.
pub fn run(args: &Run) -> Outcome {
    let options = queries::options(&args.terms.terms, &args.flags)?;
    let subject = Subject::load(&args.file, options.replaces_queries())?.denying_stuck(options.deny_stuck);
    let source = source(&subject, &args.build, &options, subject.asked_once())?;
    let executable = toolchain::build(source, &subject.program.name, args.build.profile())?;
    let mut command = Command::new(&executable);
    Err(command.arg0("lr2c run").args(queries::arguments(&args.terms.terms, &args.flags.args)).exec())
        .or_cannot("run", &executable)?
}

pub fn build(args: &Build) -> Outcome {
    let subject = Subject::load(&args.file, false)?.denying_stuck(args.denial.deny_stuck);
    let stem: &Path = args.file.path.file_stem().unwrap_or_default().as_ref();
    let destination = args.output.as_deref().unwrap_or(stem);
    toolchain::check_destination(destination, subject.sources.paths())?;
    let source = source(&subject, &args.build, &Options::default(), Later::KeptTerms)?;
    toolchain::install(&toolchain::build(source, &subject.program.name, args.build.profile())?, destination)?;
    Ok(Status::Ok)
}

pub fn emit(args: &Emit) -> Outcome {
    let subject = Subject::load(&args.file, false)?.denying_stuck(args.denial.deny_stuck);
    Ok(driver::print(pretty(source(&subject, &args.build, &Options::default(), Later::KeptTerms)?)))
}

/// `options` are those that the executable is known to be given.
fn source(subject: &Subject, build: &BuildOptions, options: &Options, later: Later) -> Result<TokenStream, Exit> {
    let instrument = build.instrument || options.stats || options.flag_that_counts_steps().is_some();
    let mut plan = subject.plan(build.tabling.tabling, instrument, &build.roots, later)?;
    plan.shows_terms = build.instrument || options.trace_terms;
    let explains = build.instrument || options.explain || !plan.denied.is_empty();
    Ok(toolchain::executable_source(&subject.program, &subject.sources, &plan, &subject.queries(), explains)?)
}
