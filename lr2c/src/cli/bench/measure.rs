//! One run of the queries, by a process that was given `--json` and `--stats`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Seek};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use lr2_runtime::driver::Stats;
use serde_json::Value;

pub struct Sample {
    /// That of reading, rewriting and printing the queries, without the start of the process.
    pub time: Duration,
    pub memory: usize,
    pub rewrites: Option<u64>,
    /// A digest of each query's answer.
    pub answers: Vec<u64>,
}

#[derive(Clone, Copy)]
pub enum Unfinished {
    TimedOut,
    OutOfMemory,
}

/// The error is a mistake in a query, or a process that broke.
pub fn measure(command: &mut Command) -> Result<Result<Sample, Unfinished>, String> {
    let (answers, status, log) = watch(command).map_err(|error| format!("cannot run the queries: {error}"))?;
    let answers = match answers {
        Ok(answers) => answers,
        Err(message) if message.contains("time limit") => return Ok(Err(Unfinished::TimedOut)),
        Err(message) if message.contains("memory limit") => return Ok(Err(Unfinished::OutOfMemory)),
        Err(message) => return Err(message),
    };
    if !matches!(status.code(), Some(0 | 3)) {
        return Err(format!("a run failed ({status})\n{}", log.lines().last().unwrap_or_default()));
    }
    let stats = Stats::parse_all(&log);
    Ok(Ok(Sample {
        time: stats.iter().map(|it| it.time).sum(),
        memory: stats.iter().map(|it| it.memory).max().unwrap_or(0),
        rewrites: stats.iter().map(|it| it.rewrites).sum(),
        answers,
    }))
}

/// The answers or the first failure's message, how the process ended, and its standard error.
fn watch(command: &mut Command) -> io::Result<(Result<Vec<u64>, String>, ExitStatus, String)> {
    let mut log = tempfile::tempfile()?;
    let mut child: Child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?).spawn()?;
    let lines = child.stdout.take().into_iter().flat_map(|out| BufReader::new(out).lines());
    let answers: Result<Vec<u64>, String> = lines.map(|line| digest(&line.map_err(|it| it.to_string())?)).collect();
    if answers.is_err() {
        child.kill()?;
    }
    let status = child.wait()?;
    log.rewind()?;
    Ok((answers, status, io::read_to_string(log)?))
}

fn digest(line: &str) -> Result<u64, String> {
    let object: Value = serde_json::from_str(line).map_err(|error| format!("a run's output broke off: {error}"))?;
    if !matches!(object["status"].as_str(), Some("ok" | "no_normal_form")) {
        return Err(object["message"].as_str().unwrap_or_default().to_owned());
    }
    let mut hasher = DefaultHasher::new();
    object["result"].as_str().hash(&mut hasher);
    Ok(hasher.finish())
}
