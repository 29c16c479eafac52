//! The query options. `lr2c` builds its own help and completions from the same table.

use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

/// An option, without its dashes.
pub struct Flag {
    pub name: &'static str,
    /// What its value is called, if it takes one.
    pub value: Option<&'static str>,
    pub help: &'static str,
}

const fn switch(name: &'static str, help: &'static str) -> Flag {
    Flag { name, value: None, help }
}

const fn valued(name: &'static str, value: &'static str, help: &'static str) -> Flag {
    Flag { name, value: Some(value), help }
}

const MOST_JOBS: u64 = 1024;

pub const FLAGS: &[Flag] = &[
    valued("terms", "FILE", "Read queries from FILE, one a line; - is standard input"),
    switch("json", "Print one JSON object for each query"),
    switch("stats", "Show rewrites, time, memory and table figures on standard error"),
    switch("explain", "Say why each stuck call in a result did not reduce, on standard error"),
    switch("deny-stuck", "End a query at the first needed call that is stuck, and say why it is"),
    switch("profile", "Show which rules and symbols did the work, on standard error"),
    switch("trace", "Show each rule application on standard error"),
    switch("trace-terms", "Like --trace, with the call that was rewritten and what it became"),
    valued("trace-only", "SYMBOL", "Trace only the rules of SYMBOL; may be repeated"),
    switch("trace-classes", "Like --trace; with --tabling all, also show the classes after each step"),
    valued("max-steps", "N", "Stop a query after N rewrites"),
    valued("timeout", "SECONDS", "Stop a query after this long"),
    valued("max-memory", "SIZE", "Limit heap, table and stack, as in 200M or 2G [default: most of what is free]"),
    valued("delete-every", "N", "Delete the history after every N steps"),
    valued("delete-below", "PERCENT", "Delete the history when the free share of memory falls to PERCENT"),
    valued("jobs", "N", "Answer the queries on N threads, which share the memory limit"),
    switch("serve", "Answer JSON-RPC requests on standard input"),
    valued("socket", "PATH", "Answer JSON-RPC requests on a Unix socket"),
];

/// Where a server's requests come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Service {
    StandardInput,
    Socket(PathBuf),
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub terms: Vec<OsString>,
    pub term_files: Vec<PathBuf>,
    pub json: bool,
    pub stats: bool,
    pub explain: bool,
    pub deny_stuck: bool,
    pub profile: bool,
    /// Set by every option that traces.
    pub trace: bool,
    pub trace_terms: bool,
    pub trace_only: Vec<String>,
    pub trace_classes: bool,
    pub max_steps: Option<u64>,
    pub timeout: Option<Duration>,
    pub max_memory: Option<usize>,
    pub delete_every: Option<u64>,
    pub delete_below: Option<f64>,
    pub jobs: Option<usize>,
    pub service: Option<Service>,
    pub help: bool,
    pub version: bool,
}

/// Whether an argument is a term. `-5`, `-x`, `-(1, 2)` and `--x + 1` are; `--name` and `-h` are options.
pub fn is_term(arg: &OsStr) -> bool {
    match arg.as_bytes() {
        [b'-', b'-', name @ ..] if !name.is_empty() => {
            !name[0].is_ascii_alphabetic() || name.iter().take_while(|&&it| it != b'=').any(|it| b" (:".contains(it))
        }
        b"--" | b"-h" | b"-V" => false,
        _ => true,
    }
}

impl Options {
    /// The error is a message about wrong usage.
    pub fn parse(args: impl IntoIterator<Item = OsString>) -> Result<Options, String> {
        let mut options = Options::default();
        let mut args = args.into_iter();
        while let Some(arg) = args.next() {
            match arg.as_bytes() {
                _ if is_term(&arg) => options.terms.push(arg),
                b"--" => options.terms.extend(args.by_ref()),
                b"-h" | b"--help" => options.help = true,
                b"-V" | b"--version" => options.version = true,
                bytes => options.take_flag(&bytes[2..], &mut args)?,
            }
        }
        if options.service.is_some() && options.has_terms() {
            return Err("a server takes its queries as requests, so it cannot be given terms too".to_owned());
        }
        if options.service.is_some() && options.jobs.is_some_and(|jobs| jobs > 1) {
            return Err("a server has one table and answers in turn, so it takes no --jobs".to_owned());
        }
        Ok(options)
    }

    fn take_flag(&mut self, text: &[u8], rest: &mut dyn Iterator<Item = OsString>) -> Result<(), String> {
        let mut parts = text.splitn(2, |&byte| byte == b'=').map(OsStr::from_bytes);
        let name = parts.next().unwrap_or_default().to_string_lossy();
        let flag = FLAGS.iter().find(|flag| flag.name == name).ok_or_else(|| unknown(&name))?;
        let value = match (flag.value, parts.next()) {
            (None, None) => OsString::new(),
            (None, Some(_)) => return Err(format!("--{name} takes no value")),
            (Some(_), Some(value)) => value.to_owned(),
            (Some(what), None) => rest.next().ok_or_else(|| format!("--{name} needs a value: --{name} {what}"))?,
        };
        self.set(flag.name, &value).map_err(|wanted| format!("--{name} takes {wanted}, not '{}'", value.display()))
    }

    /// The error says what the value should have been.
    fn set(&mut self, name: &str, value: &OsStr) -> Result<(), &'static str> {
        let text = value.to_str().unwrap_or_default().trim();
        match name {
            "terms" => self.term_files.push(value.into()),
            "json" => self.json = true,
            "stats" => self.stats = true,
            "explain" => self.explain = true,
            "deny-stuck" => self.deny_stuck = true,
            "profile" => self.profile = true,
            "trace" => self.trace = true,
            "trace-terms" => (self.trace, self.trace_terms) = (true, true),
            "trace-only" => {
                self.trace = true;
                self.trace_only.push(text.to_owned());
            }
            "trace-classes" => (self.trace, self.trace_classes) = (true, true),
            "max-steps" => self.max_steps = Some(parse_count(text).ok_or("a whole number")?),
            "timeout" => self.timeout = Some(parse_seconds(text).ok_or("a number of seconds above 0")?),
            "max-memory" => self.max_memory = Some(parse_size(text).ok_or("a size such as 200M or 2G")?),
            "delete-every" => {
                self.delete_every = Some(parse_count(text).filter(|&n| n > 0).ok_or("a whole number above 0")?);
            }
            "delete-below" => self.delete_below = Some(parse_percent(text).ok_or("a percentage from 0 to 100")?),
            "jobs" => {
                let jobs = parse_count(text).filter(|jobs| (1..=MOST_JOBS).contains(jobs));
                self.jobs = Some(jobs.ok_or("a whole number from 1 to 1024")? as usize);
            }
            "socket" => self.service = Some(Service::Socket(value.into())),
            _ => _ = self.service.get_or_insert(Service::StandardInput),
        }
        Ok(())
    }

    fn has_terms(&self) -> bool {
        !self.terms.is_empty() || !self.term_files.is_empty()
    }

    /// Whether the queries come from somewhere other than the program.
    pub fn replaces_queries(&self) -> bool {
        self.has_terms() || self.service.is_some()
    }

    /// A given option that needs instrumented code.
    pub fn flag_that_counts_steps(&self) -> Option<&'static str> {
        self.max_steps.map(|_| "--max-steps").or(self.flag_that_shows_rules())
    }

    /// Whether the listing must be fit for explaining stuck calls.
    pub fn explains(&self) -> bool {
        self.explain || self.deny_stuck
    }

    /// A given option that needs instrumented code, and a listing of the rules.
    pub fn flag_that_shows_rules(&self) -> Option<&'static str> {
        let flags = [
            (self.explain, "--explain"),
            (self.profile, "--profile"),
            (self.trace_terms, "--trace-terms"),
            (self.trace, "--trace"),
        ];
        flags.into_iter().find_map(|(is_given, name)| is_given.then_some(name))
    }
}

fn unknown(name: &str) -> String {
    if ["tabling", "keep", "keep-all", "instrument"].contains(&name) {
        format!("--{name} is fixed when an executable is built: give it to `lr2c build`")
    } else {
        format!("unknown option '--{name}'; to give a term that starts with --, put -- before it")
    }
}

fn parse_count(text: &str) -> Option<u64> {
    text.replace('_', "").parse().ok()
}

fn parse_percent(text: &str) -> Option<f64> {
    text.strip_suffix('%').unwrap_or(text).parse().ok().filter(|percent| (0.0..=100.0).contains(percent))
}

/// A number of seconds above zero. A very large one is cut to what a clock can add.
pub fn parse_seconds(text: &str) -> Option<Duration> {
    let seconds: f64 = text.strip_suffix('s').unwrap_or(text).parse().ok()?;
    (seconds > 0.0 && seconds.is_finite()).then(|| Duration::from_secs_f64(seconds.min(1e9)))
}

fn parse_size(text: &str) -> Option<usize> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift: u32 = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return None,
    };
    let bytes = number.trim().parse::<f64>().ok()? * (1u64 << shift) as f64;
    (bytes >= 1.0).then_some(bytes.min((1u64 << 60) as f64) as usize)
}

pub(super) fn help(name: &str) -> String {
    let mut text = format!(
        "Rewrites terms to their normal forms, by rules that lr2c compiled.\n\n\
         Usage: {name} [OPTIONS] [TERM]...\n\n\
         With no terms, it answers the queries of its program.\n\nOptions:\n"
    );
    for flag in FLAGS.iter().chain([&switch("help", "Print this help"), &switch("version", "Print the version")]) {
        let usage = format!("--{} {}", flag.name, flag.value.unwrap_or_default());
        let _ = writeln!(text, "  {usage:24}{}", flag.help);
    }
    text + "\nExit status: 0 success, 1 error, 2 wrong usage, 3 loop found, 4 limit reached, 5 stuck call.\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(args: &[&str]) -> Result<Options, String> {
        Options::parse(args.iter().map(OsString::from))
    }

    #[test]
    fn sizes_take_units_in_any_case() {
        assert_eq!(parse_size("200M"), Some(200 << 20));
        assert_eq!(parse_size("1.5gb"), Some(3 << 29));
        assert_eq!(parse_size("4096"), Some(4096));
        for wrong in ["", "M", "0", "-1G", "12X", "nan", "inf"] {
            assert_eq!(parse_size(wrong), None, "{wrong}");
        }
    }

    #[test]
    fn terms_may_start_with_a_minus() {
        let options = parse(&["-5", "--json", "-x", "--3", "--", "--json"]).unwrap();
        assert_eq!(options.terms, ["-5", "-x", "--3", "--json"]);
        assert!(options.json);
    }

    #[test]
    fn a_value_follows_a_space_or_an_equals_sign() {
        let options = parse(&["--timeout=0.5", "--terms", "-"]).unwrap();
        assert_eq!(options.timeout, Some(Duration::from_millis(500)));
        assert_eq!(options.term_files, [PathBuf::from("-")]);
    }

    #[test]
    fn wrong_usage_names_the_option() {
        for args in [&["--timeout"][..], &["--timeout", "nan"], &["--delete-every", "0"], &["--bogus"], &["--tabling"]]
        {
            assert!(parse(args).unwrap_err().contains(args[0]));
        }
    }
}
