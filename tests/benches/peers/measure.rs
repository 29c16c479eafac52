//! Runs one process, and finds its processor time and peak memory.
//!
//! A child's peak memory starts from its parent's, and this process holds every specification.
//! So each run goes through a launcher: a fresh copy of this executable that does nothing else.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::spec::Spec;

const LAUNCH: &str = "--launch";

/// A program that is ready to run.
pub struct Job {
    pub command: Vec<OsString>,
    /// The peers need it for deep recursion. lr2c has to manage without.
    pub unlimited_stack: bool,
    /// The normal form in a line of output, as REC writes it.
    pub answer: fn(&Spec, &str) -> Option<String>,
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    pub megabytes: f64,
}

/// The digest of a run's normal forms, which may be hundreds of megabytes long.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Answers([u8; 32]);

#[derive(Clone)]
pub enum Outcome {
    Finished(Usage, Answers),
    /// Stopped after so many seconds.
    Stopped(u64),
    Failed(String),
    Wrong,
}

impl Outcome {
    pub fn usage(&self) -> Option<Usage> {
        if let Outcome::Finished(usage, _) = self { Some(*usage) } else { None }
    }

    pub fn answers(&self) -> Option<Answers> {
        if let Outcome::Finished(_, answers) = self { Some(*answers) } else { None }
    }
}

impl Job {
    /// A job whose output is the normal forms and nothing else.
    pub fn new(command: &[&dyn AsRef<OsStr>]) -> Job {
        let command: Vec<OsString> = command.iter().map(|word| word.as_ref().to_owned()).collect();
        Job { command, unlimited_stack: false, answer: |_, line| Some(line.to_owned()) }
    }

    pub fn run(&self, spec: &Spec, limit: u64, scratch: &Path) -> Result<Outcome> {
        let output = scratch.join("output");
        let mut launcher = Command::new(std::env::current_exe()?);
        launcher.args([LAUNCH, &limit.to_string(), &self.unlimited_stack.to_string()]).arg(&output).args(&self.command);
        let launched = launcher.output()?;
        let Ok(report) = serde_json::from_slice::<Value>(&launched.stdout) else {
            return Ok(Outcome::Failed(complaint(launched.status, &launched.stderr)));
        };
        let figure = |name: &str| report[name].as_f64().ok_or("the launcher's report is incomplete");
        let usage = Usage { seconds: figure("seconds")?, megabytes: figure("megabytes")? };
        Ok(match report["failure"].as_str() {
            None => self.digest(spec, &output)?.map_or(Outcome::Wrong, |answers| Outcome::Finished(usage, answers)),
            // The kernel enforces the limit by a coarser clock than the one that it reports.
            Some(_) if usage.seconds > 0.9 * limit as f64 => Outcome::Stopped(limit),
            Some(status) => Outcome::Failed(complaint(status, &launched.stderr)),
        })
    }

    /// `None` unless there is one normal form for each query.
    fn digest(&self, spec: &Spec, output: &Path) -> Result<Option<Answers>> {
        let (mut digest, mut count): (Sha256, usize) = (Sha256::new(), 0);
        for line in BufReader::new(File::open(output)?).split(b'\n') {
            if let Some(answer) = (self.answer)(spec, &String::from_utf8_lossy(&line?)) {
                digest.update(answer + "\n");
                count += 1;
            }
        }
        fs::remove_file(output)?;
        Ok((count == spec.program.queries.len()).then(|| Answers(digest.finalize().into())))
    }
}

/// Runs a command that is not measured, and returns what it printed.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| format!("cannot run {name}: {error}"))?;
    if !output.status.success() {
        return Err(complaint(output.status, &output.stderr).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Why a process failed, in one short line.
fn complaint(status: impl std::fmt::Display, stderr: &[u8]) -> String {
    let words = String::from_utf8_lossy(stderr).split_whitespace().collect::<Vec<&str>>().join(" ");
    if words.is_empty() { status.to_string() } else { words.chars().take(200).collect() }
}

/// The launcher's arguments, if this process is one.
pub fn launch_request() -> Option<Vec<OsString>> {
    let mut args = std::env::args_os().skip(1);
    (args.next()? == LAUNCH).then(|| args.collect())
}

/// Runs the command within its limits, and prints what it used.
pub fn launch(request: &[OsString]) -> Result<()> {
    let [limit, unlimited_stack, output, program, args @ ..] = request else {
        return Err("the launcher needs limits, an output file and a command".into());
    };
    let limit: Option<u64> = Some(limit.to_string_lossy().parse()?);
    setrlimit(Resource::Cpu, Rlimit { current: limit, maximum: limit })?;
    if unlimited_stack == "true" {
        let maximum = getrlimit(Resource::Stack).maximum;
        setrlimit(Resource::Stack, Rlimit { current: maximum, maximum })?;
    }
    let status: ExitStatus =
        Command::new(program).args(args).stdin(Stdio::null()).stdout(File::create(output)?).status()?;
    let Usage { seconds, megabytes } = usage_of_children();
    let failure = (!status.success()).then(|| status.to_string());
    println!("{}", json!({ "seconds": seconds, "megabytes": megabytes, "failure": failure }));
    Ok(())
}

fn usage_of_children() -> Usage {
    // SAFETY: a `rusage` is all integers, so zeros are a valid one, and `getrusage` only fills it in.
    let usage: libc::rusage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let units_in_a_megabyte = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    Usage {
        seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        megabytes: usage.ru_maxrss as f64 / units_in_a_megabyte,
    }
}
