//! What `--stats` shows.

use std::fmt::{self, Display};
use std::time::Duration;

/// The figures of one query.
#[derive(Clone, Debug, PartialEq)]
pub struct Stats {
    /// `None` if the code does not count its steps.
    pub rewrites: Option<u64>,
    pub time: Duration,
    /// The peak, in bytes.
    pub memory: usize,
    pub table: Vec<(&'static str, u64)>,
}

impl Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rewrites {
            Some(rewrites) => writeln!(f, "rewrites: {rewrites}")?,
            None => writeln!(f, "rewrites: not counted; build with --instrument")?,
        }
        writeln!(f, "time: {:.6} s", self.time.as_secs_f64())?;
        writeln!(f, "memory: {} KiB", self.memory >> 10)?;
        self.table.iter().try_for_each(|(name, figure)| writeln!(f, "{name}: {figure}"))
    }
}

impl Stats {
    /// Reads back each query's figures, but for the table's, from a process's standard error.
    pub fn parse_all(text: &str) -> Vec<Stats> {
        let lines: Vec<&str> = text.lines().collect();
        let parse = |lines: &[&str]| {
            let seconds: f64 = lines[1].strip_prefix("time: ")?.strip_suffix(" s")?.parse().ok()?;
            Some(Stats {
                rewrites: lines[0].strip_prefix("rewrites: ")?.parse().ok(),
                time: Duration::try_from_secs_f64(seconds).ok()?,
                memory: lines[2].strip_prefix("memory: ")?.strip_suffix(" KiB")?.parse::<usize>().ok()? << 10,
                table: Vec::new(),
            })
        };
        lines.windows(3).filter_map(parse).collect()
    }
}
