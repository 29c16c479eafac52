//! Answering one query, and putting its failure into words.

use std::io;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::output::Answer;
use super::trace::Trace;
use super::{Options, Progress, Stats, Status, tell, wants_colour};
use crate::insight::{self, Circumstances, Inquiry, Listing, Profile, Sketcher};
use crate::machine::{Limits, Machine, Observer, Stop};
use crate::memory;
use crate::signature::Builtin;
use crate::term::Word;
use crate::text::{self, ReadError};

/// How many characters of a term a message shows on each side of a mistake.
const CONTEXT: usize = 40;
/// About how many symbols it shows of a call that loops.
const LOOP_NODES: usize = 24;

#[derive(Clone, Copy)]
pub enum Query<'a> {
    Normalize(&'a str),
    /// One of the program's own, which had its warnings when the program was loaded.
    Own(&'a str),
    /// Works in every syntax, even one that cannot write `==`.
    Equal(&'a str, &'a str),
}

/// Why a query has no answer.
#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
    /// The text around a mistake and a pointer to it, on two lines.
    pub excerpt: Option<String>,
}

impl Failure {
    pub fn error(message: impl Into<String>) -> Failure {
        Failure { status: Status::Error, message: message.into(), excerpt: None }
    }

    fn unreadable(text: &str, error: ReadError) -> Failure {
        let (before, after) = text.split_at_checked(error.place.start).unwrap_or((text, ""));
        let start = before.char_indices().nth_back(CONTEXT - 1).map_or(0, |(index, _)| index);
        let lead = format!("{}{}", if start > 0 { "…" } else { "" }, abridge(&before[start..]));
        let width = text.get(error.place).unwrap_or_default().chars().take(CONTEXT).count().max(1);
        let pointer = " ".repeat(lead.chars().count()) + &"^".repeat(width);
        Failure { excerpt: Some(format!("  {lead}{}\n  {pointer}", abridge(after))), ..Failure::error(error.message) }
    }
}

/// The start of a text, on one line.
pub(super) fn abridge(text: &str) -> String {
    let mut chars = text.chars().map(|it| if it.is_control() { ' ' } else { it });
    let start: String = chars.by_ref().take(CONTEXT).collect();
    if chars.next().is_some() { start + "…" } else { start }
}

/// All that a query gives, apart from the text of its normal form.
#[derive(Default)]
pub(super) struct Report {
    pub failure: Option<Failure>,
    /// If steps are counted.
    pub rewrites: Option<u64>,
    /// Each of these is there if an option asks for it.
    pub stats: Option<Stats>,
    pub profile: Option<Profile>,
    pub explanation: String,
    /// Whether it reached the memory limit before it had taken that much itself.
    pub was_crowded: bool,
}

/// What the queries of a process have in common, whichever machine answers them.
#[derive(Clone)]
pub(super) struct Settings<'a> {
    pub options: &'a Options,
    pub limits: Limits,
    /// `None` if the code neither counts its steps nor denies stuck calls.
    pub listing: Option<Arc<Listing>>,
    trace: Option<Trace>,
}

/// A machine with the settings that its queries share.
pub struct Session<'a> {
    pub(super) machine: &'a Machine,
    pub(super) settings: Settings<'a>,
    pub(super) progress: Progress,
}

impl<'a> Session<'a> {
    /// The error is a message about wrong usage.
    pub fn new(machine: &'a Machine, options: &'a Options, listing: Option<Arc<Listing>>) -> Result<Self, String> {
        if options.deny_stuck && !machine.denies_stuck() {
            return Err("--deny-stuck needs an executable that was built for it: give it to `lr2c build`".to_owned());
        }
        let limits = Limits {
            steps: options.max_steps,
            timeout: options.timeout,
            memory: options.max_memory.map_or_else(memory::default_limit, |asked| asked.min(memory::highest_limit())),
            bounds_process: true,
            delete_every: options.delete_every,
            delete_below: options.delete_below,
            trace_classes: options.trace && options.trace_classes,
            exact_steps: options.stats || options.flag_that_counts_steps().is_some(),
            sketch: Some(|m, term| Sketcher { m, listing: &Listing::default(), nodes: LOOP_NODES }.text(term)),
        };
        memory::suit_allocator_to(limits.memory);
        let traced = listing.as_ref().filter(|_| options.trace);
        let trace = traced.map(|listing| Trace::new(options, machine.signature(), listing)).transpose()?;
        let is_quiet = options.trace || options.service.is_some();
        let progress = if is_quiet { Progress::default() } else { Progress::on_terminal() };
        Ok(Session { machine, settings: Settings { options, limits, listing, trace }, progress })
    }

    /// Writes the normal form to `out`. The error is that of `out`.
    pub(super) fn answer(
        &self,
        query: Query<'_>,
        timeout: Option<Duration>,
        out: &mut dyn Answer,
    ) -> io::Result<Report> {
        let Settings { options, listing, trace, .. } = &self.settings;
        let Some(listing) = listing.clone().filter(|_| options.profile || options.trace) else {
            return self.rewrite(query, timeout, out);
        };
        let counts = options.profile.then(Arc::<Mutex<Profile>>::default);
        let (mut trace, shared) = (trace.clone(), counts.clone());
        let observer: Observer = Box::new(move |m, event| {
            trace.iter_mut().for_each(|trace| trace.show(m, &listing, event));
            if let Some(counts) = &shared {
                let running = m.present_rule();
                counts.lock().unwrap_or_else(PoisonError::into_inner).record(event, running);
            }
        });
        self.machine.set_observer(Some(observer));
        let report = match counts {
            None => self.rewrite(query, timeout, out),
            Some(counts) => {
                let (report, mut profile) =
                    Profile::sample(self.machine.running_rule(), || self.rewrite(query, timeout, out));
                profile.add(&counts.lock().unwrap_or_else(PoisonError::into_inner));
                report.map(|report| Report { profile: Some(profile), ..report })
            }
        };
        self.machine.set_observer(None);
        report
    }

    fn rewrite(&self, query: Query<'_>, timeout: Option<Duration>, out: &mut dyn Answer) -> io::Result<Report> {
        let Settings { options, listing, limits, .. } = &self.settings;
        let limits = Limits { timeout: timeout.or(limits.timeout), ..limits.clone() };
        let (Query::Normalize(first) | Query::Own(first) | Query::Equal(first, _)) = query;
        self.progress.begin(|| format!("rewriting {}", abridge(first)));
        let denies = self.machine.denies_stuck();
        let started = (options.stats || denies).then(Instant::now);
        let stats = || started.filter(|_| options.stats).map(|it| self.stats(it));
        let figures = || Report { rewrites: self.rewrites(), stats: stats(), ..Report::default() };
        let inquiry = listing.clone().filter(|_| options.explain || denies).map(|it| self.inquiry(it, query, &limits));
        // The message on a stuck call that was denied: the lookout's, or else the one that is written here.
        let (foreseen, mut denial) = (denies.then(Arc::<OnceLock<String>>::default), None);
        let (mut is_normal, mut answered, mut warns) = (false, None, !matches!(query, Query::Own(_)));
        let outcome = self.machine.run_with_room(&limits, |m| {
            if answered.is_some() || denial.is_some() || is_normal && !out.rewind() {
                m.stop(Stop::Memory);
            }
            is_normal = false;
            let term = read(m, query, std::mem::take(&mut warns))?;
            let lookout =
                inquiry.clone().zip(foreseen.clone()).map(|(inquiry, found)| insight::lookout(inquiry, found));
            m.watch_stuck_calls(lookout, options.explain.then_some(insight::holds_stuck_call));
            let normal = m.until_stuck(|| m.strategy().normalize(m, term));
            let printed = m.stop_watching_stuck_calls();
            let normal = normal.unwrap_or_else(|call| {
                let (_, message) = denial.insert((figures(), String::new()));
                m.go_on_unobserved(limits.steps);
                match (foreseen.as_ref().and_then(|it| it.get()), &inquiry, started) {
                    (Some(foreseen), ..) => message.clone_from(foreseen),
                    (None, Some(inquiry), Some(since)) => {
                        insight::describe_denial(m, inquiry, call, since.elapsed(), message)
                    }
                    _ => {}
                }
                m.stop(Stop::Stuck(call))
            });
            is_normal = true;
            m.leave_rules();
            self.progress.end();
            let report = answered.insert(text::print(m, normal, out).map(|()| figures()));
            if let (Ok(report), Some(inquiry), true) = (report, &inquiry, options.explain) {
                m.go_on_unobserved(limits.steps);
                insight::explain(m, inquiry, normal, &printed, &mut report.explanation);
            }
            m.release_all(&printed);
            m.release(normal);
            Ok(())
        });
        self.progress.end();
        let peak = self.machine.peak_memory();
        let was_crowded = matches!(outcome, Err(Stop::Memory)) && peak < limits.memory;
        if let (Err(Stop::Memory), Some(inquiry), None, true) = (&outcome, &inquiry, &denial, denies && !is_normal) {
            denial = insight::foresee(self.machine, inquiry, peak, true).map(|message| (figures(), message));
        }
        if let Some((report, message)) = denial {
            let failure = self.describe(Stop::Stuck(Word::NONE), &limits, false);
            let message = Some(message.trim_end().to_owned()).filter(|it| !it.is_empty()).unwrap_or(failure.message);
            return Ok(Report { failure: Some(Failure { message, ..failure }), ..report });
        }
        let failure = outcome.unwrap_or_else(|stop| Err(self.describe(stop, &limits, is_normal))).err();
        let Some(mut report) = answered.transpose()? else { return Ok(Report { failure, was_crowded, ..figures() }) };
        if failure.is_some() {
            report.explanation += "note: a limit has cut this explanation short\n";
        }
        Ok(report)
    }

    fn inquiry(&self, listing: Arc<Listing>, query: Query<'_>, limits: &Limits) -> Arc<Inquiry> {
        let options = self.settings.options;
        let question = match query {
            Query::Normalize(text) | Query::Own(text) => vec![text.to_owned()],
            Query::Equal(left, right) => vec![left.to_owned(), right.to_owned()],
        };
        let colour = !options.json && options.service.is_none() && wants_colour(&io::stderr());
        Arc::new(Inquiry { listing, question, limits: limits.clone(), colour })
    }

    fn describe(&self, stop: Stop, limits: &Limits, was_printing: bool) -> Failure {
        let m = self.machine;
        let (status, message) = match stop {
            Stop::Steps | Stop::Timeout | Stop::Memory => {
                let circumstances = Circumstances {
                    signature: m.signature(),
                    limits,
                    citations: m.citations(),
                    tables_all: m.strategy().has_history(),
                    can_profile: self.rewrites().is_some() && !self.settings.options.profile,
                    denies: m.denies_stuck(),
                    was_printing,
                };
                (Status::Limit, insight::describe_limit(&stop, &m.take_scene(), &circumstances))
            }
            Stop::Cancelled => (Status::Limit, "interrupted".to_owned()),
            Stop::NoNormalForm => {
                let (found, tables_all) = (m.take_scene().found_loop, m.strategy().has_history());
                (Status::NoNormalForm, insight::describe_loop(found.as_ref(), m.citations(), tables_all))
            }
            Stop::Stuck(_) => (Status::Stuck, "it needs a call that is stuck".to_owned()),
            Stop::Failed(message) => (Status::Error, message),
        };
        Failure { status, message, excerpt: None }
    }

    /// The rule applications of the latest query, if they are counted.
    fn rewrites(&self) -> Option<u64> {
        self.settings.listing.as_ref().filter(|it| !it.is_uncounted).map(|_| self.machine.steps())
    }

    /// The figures of the latest query, which began at `started`.
    pub(super) fn stats(&self, started: Instant) -> Stats {
        let m = self.machine;
        Stats { rewrites: self.rewrites(), time: started.elapsed(), memory: m.peak_memory(), table: m.figures() }
    }

    /// That of a query that could not even be read.
    pub(super) fn refusal(&self, message: &str) -> Report {
        let rewrites = self.rewrites().map(|_| 0);
        let stats = Stats { rewrites, ..self.stats(Instant::now()) };
        let stats = Some(stats).filter(|_| self.settings.options.stats);
        Report { failure: Some(Failure::error(message)), rewrites, stats, ..Report::default() }
    }
}

/// A warning comes at once, since a query with a slip in it may never end.
fn read(m: &Machine, query: Query<'_>, warns: bool) -> Result<Word, Failure> {
    let read_one = |text: &str| {
        // The reader's own stacks take up to a few words for each character.
        m.measure_if_due(4 * size_of::<Word>() * text.len());
        let (term, clash) = text::read_with_warning(m, text).map_err(|error| Failure::unreadable(text, error))?;
        if let Some(clash) = clash.filter(|_| warns) {
            let Failure { message, excerpt, .. } = Failure::unreadable(text, clash);
            tell(format_args!("warning: query `{}`: {message}\n{}\n", abridge(text), excerpt.unwrap_or_default()));
        }
        Ok(term)
    };
    match query {
        Query::Normalize(text) | Query::Own(text) => read_one(text),
        Query::Equal(left, right) => {
            let left = read_one(left)?;
            let right = read_one(right).inspect_err(|_| m.release(left))?;
            Ok(m.suspend(Builtin::Eq.sym().code(), &[left, right]))
        }
    }
}
