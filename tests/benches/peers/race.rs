//! Runs every system on one specification, in turns, and compares their answers.

use std::path::Path;

use crate::Result;
use crate::measure::{Answers, Job, Outcome, Usage};
use crate::mode::{Lr2c, Mode};
use crate::peer::Peer;
use crate::spec::Spec;

/// A peer that takes this many times as long as another cannot win, and is not waited for.
const HOPELESS: f64 = 2.0;

pub struct Race<'a> {
    pub lr2c: &'a Lr2c,
    pub modes: &'a [Mode],
    pub peers: &'a [Peer],
    pub home: &'a Path,
    pub runs: u32,
    pub limit: u64,
}

/// The results for one specification.
pub struct Row {
    pub name: String,
    pub ours: Vec<(Mode, Outcome)>,
    pub best_peer: Option<(Peer, Usage)>,
    /// In the default mode, or without that, in the first compiled one.
    pub build_seconds: Option<f64>,
    pub notes: Vec<String>,
}

impl Row {
    pub fn usage(&self, mode: Mode) -> Option<Usage> {
        self.ours.iter().find(|(it, _)| *it == mode)?.1.usage()
    }

    /// lr2c's time over the best peer's.
    pub fn ratio(&self, mode: Mode) -> Option<f64> {
        Some(self.usage(mode)?.seconds / self.best_peer?.1.seconds)
    }

    pub fn has_fault(&self) -> bool {
        self.ours.iter().any(|(_, outcome)| matches!(outcome, Outcome::Failed(_) | Outcome::Wrong))
    }
}

/// One system or mode, and its best run so far.
struct Entrant<T> {
    who: T,
    /// `None` once it is out of the race.
    job: Option<Job>,
    outcome: Outcome,
}

impl<T> Entrant<T> {
    /// Makes the first run.
    fn start(who: T, job: Result<Job>, run: impl Fn(&Job) -> Result<Outcome>) -> Result<Entrant<T>> {
        let outcome = match &job {
            Ok(job) => run(job)?,
            Err(error) => Outcome::Failed(error.to_string()),
        };
        Ok(Entrant { who, job: job.ok().filter(|_| outcome.usage().is_some()), outcome })
    }

    fn repeat(&mut self, run: impl Fn(&Job) -> Result<Outcome>) -> Result<()> {
        let (Some(job), &Outcome::Finished(best, expected)) = (&self.job, &self.outcome) else { return Ok(()) };
        match run(job)? {
            Outcome::Finished(_, answers) if answers != expected => self.outcome = Outcome::Wrong,
            Outcome::Finished(usage, _) if usage.seconds >= best.seconds => {}
            Outcome::Stopped(_) => {}
            other => self.outcome = other,
        }
        Ok(())
    }

    fn check(&mut self, expected: Option<Answers>) {
        if self.outcome.answers().is_some_and(|answers| Some(answers) != expected) {
            self.outcome = Outcome::Wrong;
        }
    }

    fn note(&self, name: &str) -> Option<String> {
        match &self.outcome {
            Outcome::Failed(why) => Some(format!("{name} failed: {why}")),
            Outcome::Wrong => Some(format!("{name} gave a different answer.")),
            Outcome::Finished(..) | Outcome::Stopped(_) => None,
        }
    }
}

impl Race<'_> {
    pub fn run(&self, spec: &Spec) -> Result<Row> {
        let folder = tempfile::tempdir_in(self.home)?;
        let scratch = folder.path();
        let run = |job: &Job| job.run(spec, self.limit, scratch);

        let mut peers: Vec<Entrant<Peer>> = Vec::new();
        for &peer in self.peers.iter().filter(|peer| peer.takes_part(spec)) {
            let limit = self.limit.min(patience(&peers).ceil().max(1.0) as u64);
            let job = peer.prepare(spec, self.home, scratch);
            peers.push(Entrant::start(peer, job, |job| job.run(spec, limit, scratch))?);
        }
        let mut ours: Vec<Entrant<Mode>> = Vec::new();
        let mut build_seconds: Option<f64> = None;
        for &mode in self.modes {
            let job = self.lr2c.prepare(mode, spec, scratch).map(|(job, seconds)| {
                build_seconds = if mode == Mode::Default { seconds } else { build_seconds.or(seconds) };
                job
            });
            ours.push(Entrant::start(mode, job, run)?);
        }

        let expected = agreed(&peers).or_else(|| agreed(&ours));
        peers.iter_mut().for_each(|peer| peer.check(expected));
        ours.iter_mut().for_each(|mode| mode.check(expected));
        let patience = patience(&peers);
        for peer in peers.iter_mut().filter(|peer| peer.outcome.usage().is_some_and(|it| it.seconds > patience)) {
            peer.job = None;
        }
        for _ in 1..self.runs {
            peers.iter_mut().try_for_each(|peer| peer.repeat(run))?;
            ours.iter_mut().try_for_each(|mode| mode.repeat(run))?;
        }

        let mut notes: Vec<String> = peers.iter().filter_map(|peer| peer.note(&peer.who.to_string())).collect();
        notes.extend(ours.iter().filter_map(|mode| mode.note(mode.who.title())));
        let ours: Vec<(Mode, Outcome)> = ours.into_iter().map(|mode| (mode.who, mode.outcome)).collect();
        Ok(Row { name: spec.name.clone(), ours, best_peer: fastest(&peers), build_seconds, notes })
    }
}

fn fastest(peers: &[Entrant<Peer>]) -> Option<(Peer, Usage)> {
    let finished = peers.iter().filter_map(|peer| Some((peer.who, peer.outcome.usage()?)));
    finished.min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds))
}

/// The seconds beyond which a peer is hopeless.
fn patience(peers: &[Entrant<Peer>]) -> f64 {
    fastest(peers).map_or(f64::INFINITY, |(_, usage)| HOPELESS * usage.seconds)
}

/// The most common answers, and of equally common ones the first. Peers can differ because Maude
/// does not promise to try overlapping rules in order.
fn agreed<T>(entrants: &[Entrant<T>]) -> Option<Answers> {
    let all: Vec<Answers> = entrants.iter().filter_map(|entrant| entrant.outcome.answers()).collect();
    all.iter().copied().rev().max_by_key(|answers| all.iter().filter(|other| *other == answers).count())
}
