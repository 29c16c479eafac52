//! `lr2c bench`: the same queries in each engine and mode, each run in a process of its own.

mod measure;
mod report;

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use lr2_runtime::driver::{self, Progress, Status};
use proc_macro2::TokenStream;
use tempfile::NamedTempFile;

use self::measure::{Sample, Unfinished, measure};
use super::args::{Bench, Roots, tabling_name};
use super::subject::Subject;
use super::{Exit, Outcome, queries};
use crate::program::Tabling;
use crate::toolchain::{self, OrCannot};

const DEFAULT_TIMEOUT: &str = "--timeout=10";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Engine {
    Interpreted,
    Compiled,
}

/// One engine in one mode.
struct Row {
    engine: Engine,
    tabling: Tabling,
    build: Option<Duration>,
    rewrites: Option<u64>,
    /// There is at least one sample.
    samples: Result<Vec<Sample>, Unfinished>,
}

struct Benchmark<'a> {
    args: &'a Bench,
    subject: Subject,
    /// What every run is given.
    arguments: Vec<OsString>,
    progress: Progress,
}

pub fn bench(args: &Bench) -> Outcome {
    let options = queries::options(&args.terms.terms, &args.flags)?;
    let subject = Subject::load(&args.file, options.replaces_queries())?;
    if !options.replaces_queries() && subject.queries().is_empty() {
        return Err(Exit::Error("there is nothing to time: give a term, or add a query to the program".to_owned()));
    }
    // A pipe can be read only once.
    let copies: Vec<NamedTempFile> = options.term_files.iter().map(|path| copy(path)).collect::<Result<_, _>>()?;
    let mut flags: Vec<OsString> = vec![DEFAULT_TIMEOUT.into(), "--json".into(), "--stats".into()];
    flags.extend(args.flags.args.iter().filter(|arg| !arg.as_encoded_bytes().starts_with(b"--terms=")).cloned());
    flags.extend(copies.iter().flat_map(|copy| ["--terms".into(), copy.path().into()]));

    let arguments = queries::arguments(&args.terms.terms, &flags);
    let benchmark = Benchmark { args, subject, arguments, progress: Progress::on_terminal() };
    let mut rows: Vec<Row> = Vec::new();
    for engine in [Engine::Interpreted, Engine::Compiled] {
        for &tabling in &args.tabling {
            rows.push(benchmark.row(engine, tabling)?);
        }
    }

    let disagreement = disagreement(&rows);
    let printed = driver::print(match args.json {
        true => report::json(&rows, disagreement.is_none()),
        false => report::table(&rows, disagreement.is_none()),
    });
    match disagreement {
        Some(message) => Err(Exit::Error(message)),
        None if rows.iter().all(|row| row.samples.is_err()) => Ok(Status::Limit),
        None => Ok(printed),
    }
}

fn copy(path: &Path) -> Result<NamedTempFile, String> {
    let mut copy = NamedTempFile::new().or_cannot("create a file in", &std::env::temp_dir())?;
    let copied = if path == Path::new("-") {
        io::copy(&mut io::stdin(), &mut copy)
    } else {
        File::open(path).and_then(|mut file| io::copy(&mut file, &mut copy))
    };
    copied.or_cannot("read", path).map(|_| copy)
}

impl Benchmark<'_> {
    fn row(&self, engine: Engine, tabling: Tabling) -> Result<Row, Exit> {
        let mut row = Row { engine, tabling, build: None, rewrites: None, samples: Ok(Vec::new()) };
        let mut command = match engine {
            Engine::Interpreted => self.interpreter(tabling)?,
            Engine::Compiled => {
                let started = Instant::now();
                let source = self.source(tabling, false)?;
                let generating = started.elapsed();
                let (executable, compiling) = toolchain::build_timed(source, &self.subject.program.name)?;
                row.build = Some(generating + compiling);
                Command::new(executable)
            }
        };
        row.samples = self.sample(&row, command.args(&self.arguments), self.args.runs)?;
        row.rewrites = row.samples.as_ref().ok().and_then(|samples| samples[0].rewrites);
        if row.samples.is_ok() && engine == Engine::Compiled {
            // Counting slows compiled code, so it has a run of its own.
            let counting: PathBuf =
                toolchain::build(self.source(tabling, true)?, &self.subject.program.name, Default::default())?;
            let samples = self.sample(&row, Command::new(counting).args(&self.arguments), 1)?;
            row.rewrites = samples.ok().and_then(|samples| samples[0].rewrites);
        }
        Ok(row)
    }

    fn sample(&self, row: &Row, command: &mut Command, runs: u32) -> Result<Result<Vec<Sample>, Unfinished>, String> {
        let mut samples: Vec<Sample> = Vec::new();
        for run in 1..=runs {
            self.progress.begin(|| format!("{}: run {run} of {runs}", row.name()));
            let measured = measure(command);
            self.progress.end();
            match measured? {
                Ok(sample) => samples.push(sample),
                Err(unfinished) => return Ok(Err(unfinished)),
            }
        }
        Ok(Ok(samples))
    }

    fn interpreter(&self, tabling: Tabling) -> Result<Command, String> {
        let mut command: Command = Command::new(std::env::current_exe().or_cannot("find", "lr2c".as_ref())?);
        command.args(["eval", "--tabling", tabling_name(tabling)]).arg(Path::new(".").join(&self.args.file.path));
        command.args(self.args.file.include.iter().flat_map(|folder| ["-I".into(), Path::new(".").join(folder)]));
        Ok(command)
    }

    fn source(&self, tabling: Tabling, instrument: bool) -> Result<TokenStream, Exit> {
        let plan = self.subject.plan(tabling, instrument, &Roots::default(), self.subject.asked_once())?;
        Ok(toolchain::executable_source(
            &self.subject.program,
            &self.subject.sources,
            &plan,
            &self.subject.queries(),
            false,
        )?)
    }
}

impl Engine {
    fn name(self) -> &'static str {
        match self {
            Engine::Interpreted => "interpreted",
            Engine::Compiled => "compiled",
        }
    }
}

impl Row {
    fn name(&self) -> String {
        format!("{} with --tabling {}", self.engine.name(), tabling_name(self.tabling))
    }
}

/// Describes the first pair of runs whose answers differ.
fn disagreement(rows: &[Row]) -> Option<String> {
    let mut samples = rows.iter().flat_map(|row| row.samples.iter().flatten().map(move |sample| (row, sample)));
    let (first_row, first) = samples.next()?;
    let (row, other) = samples.find(|(_, sample)| sample.answers != first.answers)?;
    let query = 1 + first.answers.iter().zip(&other.answers).take_while(|(a, b)| a == b).count();
    Some(format!(
        "query {query} has one answer {} and another {}. `lr2c check` shows rules that overlap and disagree",
        first_row.name(),
        row.name(),
    ))
}

#[cfg(test)]
#[test]
fn a_disagreement_names_the_query_and_both_modes() {
    let row = |tabling: Tabling, answers: Vec<u64>| {
        let samples = Ok(vec![Sample { time: Duration::ZERO, memory: 0, rewrites: None, answers }]);
        Row { engine: Engine::Compiled, tabling, build: None, rewrites: None, samples }
    };
    assert_eq!(disagreement(&[row(Tabling::Off, vec![1, 2]), row(Tabling::All, vec![1, 2])]), None);
    let message = disagreement(&[row(Tabling::Off, vec![1, 2]), row(Tabling::All, vec![1, 3])]).unwrap();
    assert!(message.starts_with("query 2 ") && message.contains("off") && message.contains("all"), "{message}");
}
