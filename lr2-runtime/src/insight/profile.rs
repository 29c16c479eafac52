//! `--profile`: events are counted, and time is sampled, so that no clock slows the rules down.

use std::cmp::Reverse;
use std::fmt::Write;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use super::listing::{Author, Listing, Rule};
use crate::machine::Event;
use crate::signature::{Signature, Sym};

const INTERVAL: Duration = Duration::from_micros(200);
/// With fewer samples, shares of the time would be noise.
const FEWEST_SAMPLES: u64 = 20;
const MOST_ROWS: usize = 40;
const BAR: usize = 10;
const LONGEST_RULE: usize = 60;

#[derive(Clone, Copy, Default, PartialEq)]
struct Counts {
    samples: u64,
    applied: u64,
    failed: u64,
    suspended: u64,
    races: u64,
    hits: u64,
}

impl Counts {
    fn add(&mut self, other: &Counts) {
        self.samples += other.samples;
        self.applied += other.applied;
        self.failed += other.failed;
        self.suspended += other.suspended;
        self.races += other.races;
        self.hits += other.hits;
    }
}

/// The work of one or more queries. Its lists grow as they are used.
#[derive(Clone, Default)]
pub(crate) struct Profile {
    rules: Vec<Counts>,
    /// Races and table hits, which belong to no one rule.
    symbols: Vec<Counts>,
}

fn entry(list: &mut Vec<Counts>, index: usize) -> &mut Counts {
    if list.len() <= index {
        list.resize(index + 1, Counts::default());
    }
    &mut list[index]
}

impl Profile {
    /// `running` is the machine's running rule.
    pub fn record(&mut self, event: Event<'_>, running: u32) {
        match event {
            Event::Step(rule) => entry(&mut self.rules, rule as usize).applied += 1,
            Event::Failure(rule) => entry(&mut self.rules, rule as usize).failed += 1,
            Event::Suspension if running != u32::MAX => entry(&mut self.rules, running as usize).suspended += 1,
            Event::Race(sym) => entry(&mut self.symbols, sym.index()).races += 1,
            Event::Hit(sym) => entry(&mut self.symbols, sym.index()).hits += 1,
            Event::Suspension | Event::Equation(..) | Event::Line(_) => {}
        }
    }

    /// Does the work while another thread looks at the running rule, for a profile of time alone.
    pub fn sample<R>(running: &AtomicU32, work: impl FnOnce() -> R) -> (R, Profile) {
        let is_done = AtomicBool::new(false);
        let watch = || {
            let mut profile = Profile::default();
            loop {
                thread::park_timeout(INTERVAL);
                match running.load(Ordering::Relaxed) {
                    _ if is_done.load(Ordering::Acquire) => return profile,
                    u32::MAX => {}
                    rule => entry(&mut profile.rules, rule as usize).samples += 1,
                }
            }
        };
        thread::scope(|scope| {
            let sampler = thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, watch).ok();
            let result = work();
            is_done.store(true, Ordering::Release);
            sampler.iter().for_each(|it| it.thread().unpark());
            (result, sampler.and_then(|it| it.join().ok()).unwrap_or_default())
        })
    }

    pub fn bytes(&self) -> usize {
        (self.rules.capacity() + self.symbols.capacity()) * size_of::<Counts>()
    }

    pub fn add(&mut self, other: &Profile) {
        for (own, other) in [(&mut self.rules, &other.rules), (&mut self.symbols, &other.symbols)] {
            other.iter().enumerate().for_each(|(index, counts)| entry(own, index).add(counts));
        }
    }

    /// The user's rules, and those of the library that did something, in the order of the program.
    fn rules<'a>(&self, listing: &'a Listing) -> Vec<(&'a Rule, Counts)> {
        let mut all: Vec<(&Rule, Counts)> = Vec::new();
        for (number, rule) in listing.rules.iter().enumerate() {
            let counts = self.rules.get(number).copied().unwrap_or_default();
            match all.last_mut() {
                Some((_, written)) if rule.is_variant => written.add(&counts),
                _ => all.push((rule, counts)),
            }
        }
        let is_shown = |(rule, counts): &(&Rule, Counts)| match rule.author {
            Author::User => true,
            Author::Library => *counts != Counts::default(),
            Author::Nobody => false,
        };
        all.into_iter().filter(is_shown).collect()
    }

    /// A list with an object for each rule.
    pub fn json(&self, listing: &Listing, signature: &Signature) -> String {
        let object = |(rule, counts): (&Rule, Counts)| {
            let [place, symbol, text] =
                [&rule.place, &signature.symbol(rule.root).name, &rule.text].map(|it| Value::from(&**it));
            let Counts { applied, failed, suspended, samples, .. } = counts;
            format!(
                r#"{{"place":{place},"symbol":{symbol},"rule":{text},"applied":{applied},"failed":{failed},"suspended":{suspended},"samples":{samples}}}"#
            )
        };
        format!("[{}]", self.rules(listing).into_iter().map(object).collect::<Vec<_>>().join(","))
    }

    /// Tables of the symbols and of the rules, and the rules that never fired.
    pub fn text(&self, listing: &Listing, signature: &Signature) -> String {
        let rules = self.rules(listing);
        let (mut symbols, mut total) = (self.symbols.clone(), Counts::default());
        for (rule, counts) in &rules {
            entry(&mut symbols, rule.root.index()).add(counts);
            total.add(counts);
        }
        let named = (0..).map(Sym).zip(symbols).filter(|(sym, _)| listing.helper(*sym).is_none());
        let symbols = named.map(|(sym, counts)| (signature.symbol(sym).name.to_string(), counts)).collect();
        let mut out = table("symbol", 5, symbols, total);
        out += &table("rule", 3, rules.iter().map(|&(rule, counts)| (label(rule), counts)).collect(), total);
        if total.applied + total.failed == 0 {
            out += "No rule was applied.\n";
        } else if total.samples < FEWEST_SAMPLES {
            out += "The run was too short to time, so the shares are of rules applied and failed.\n";
        }
        let idle = rules.iter().filter(|(rule, counts)| rule.author == Author::User && counts.applied == 0);
        let idle: Vec<String> = idle.map(|(rule, _)| format!("  {}\n", label(rule))).collect();
        if !idle.is_empty() {
            out += &format!("Rules that never fired:\n{}", first_rows(&idle));
        }
        out
    }
}

fn label(rule: &Rule) -> String {
    let text = rule.text.replace(char::is_control, " ");
    match text.char_indices().nth(LONGEST_RULE) {
        Some((end, _)) => format!("{}: {}…", rule.place, &text[..end]),
        None => format!("{}: {text}", rule.place),
    }
}

fn first_rows(rows: &[String]) -> String {
    match rows.split_at_checked(MOST_ROWS) {
        Some((first, rest)) if rest.len() > 1 => format!("{}  and {} more\n", first.concat(), rest.len()),
        _ => rows.concat(),
    }
}

/// The rows that did something, costliest first, with the first so many of the counts.
fn table(heading: &str, columns: usize, mut rows: Vec<(String, Counts)>, total: Counts) -> String {
    const NAMES: [&str; 5] = ["applied", "failed", "suspended", "races", "table hits"];
    let is_timed = total.samples >= FEWEST_SAMPLES;
    let cost = |counts: &Counts| if is_timed { counts.samples } else { counts.applied + counts.failed };
    let figures = |it: &Counts| [it.applied, it.failed, it.suspended, it.races, it.hits].map(|n| n.to_string());
    rows.retain(|(_, counts)| *counts != Counts::default());
    rows.sort_by_key(|(_, counts)| Reverse((cost(counts), counts.applied)));
    if rows.is_empty() {
        return String::new();
    }
    let widest =
        |column: usize| rows.iter().map(|row| figures(&row.1)[column].len()).fold(NAMES[column].len(), usize::max);
    let widths: Vec<usize> = (0..columns).map(widest).collect();
    let line = |share: &str, bar: &str, figures: [String; 5], name: &str| {
        let mut line = format!("{share:>6} {bar:BAR$}");
        figures.iter().zip(&widths).for_each(|(figure, width)| _ = write!(line, "  {figure:>width$}"));
        format!("{line}  {name}\n")
    };
    let row = |(name, counts): &(String, Counts)| {
        let share = cost(counts) as f64 / cost(&total).max(1) as f64;
        line(&format!("{:.1}%", 100.0 * share), &bar(share), figures(counts), name)
    };
    let head = line(if is_timed { "time" } else { "share" }, "", NAMES.map(str::to_owned), heading);
    format!("{head}{}\n", first_rows(&rows.iter().map(row).collect::<Vec<_>>()))
}

fn bar(share: f64) -> String {
    let eighths = (share * (8 * BAR) as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}
