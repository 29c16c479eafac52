//! The results as Markdown.

use crate::measure::{Outcome, Usage};
use crate::mode::Mode;
use crate::race::Row;

const NOTHING: &str = "–";

pub struct Table<'a> {
    pub modes: &'a [Mode],
}

impl Table<'_> {
    pub fn header(&self) -> String {
        let mut titles: Vec<String> = ["Program", "Best peer", "s", "MB"].map(String::from).into();
        for mode in self.modes {
            titles.extend([format!("{} s", mode.title()), "ratio".into(), "MB".into()]);
        }
        titles.push("Build s".into());
        format!("{}\n| --- | --- |{}", line(&titles), " ---: |".repeat(titles.len() - 2))
    }

    pub fn row(&self, row: &Row) -> String {
        let peer = row.best_peer.map(|(_, usage)| usage);
        let mut cells: Vec<String> = vec![
            row.name.clone(),
            row.best_peer.map_or(NOTHING.into(), |(peer, _)| peer.to_string()),
            figure(peer.map(|usage| usage.seconds)),
            megabytes(peer),
        ];
        for (mode, outcome) in &row.ours {
            let time: String = match outcome {
                Outcome::Finished(usage, _) => significant(usage.seconds),
                Outcome::Stopped(limit) => format!("over {limit}"),
                Outcome::Failed(_) => "failed".into(),
                Outcome::Wrong => "wrong".into(),
            };
            cells.extend([time, figure(row.ratio(*mode)), megabytes(outcome.usage())]);
        }
        cells.push(row.build_seconds.map_or(NOTHING.into(), |seconds| format!("{seconds:.1}")));
        line(&cells)
    }

    /// The table's last rows.
    pub fn summary(&self, rows: &[Row]) -> String {
        let mut means: Vec<String> = ["**Geometric mean**", "", "", ""].map(String::from).into();
        let mut worst: Vec<String> = ["**Worst**", "", "", ""].map(String::from).into();
        for mode in self.modes {
            let ratios: Vec<f64> = rows.iter().filter_map(|row| row.ratio(*mode)).collect();
            let count =
                if ratios.len() < rows.len() { format!("{} of {}", ratios.len(), rows.len()) } else { String::new() };
            means.extend([count.clone(), figure(geometric_mean(&ratios)), String::new()]);
            worst.extend([count, figure(ratios.into_iter().reduce(f64::max)), String::new()]);
        }
        let builds: Vec<f64> = rows.iter().filter_map(|row| row.build_seconds).collect();
        let tenths = |seconds: Option<f64>| seconds.map_or(NOTHING.into(), |it| format!("{it:.1}"));
        means.push(tenths(geometric_mean(&builds)));
        worst.push(tenths(builds.into_iter().reduce(f64::max)));
        format!("{}\n{}", line(&means), line(&worst))
    }
}

/// What goes below the table.
pub fn method(runs: u32, versions: &[String], notes: &[String]) -> String {
    let mut text = format!(
        "Times are the processor seconds of a whole process, the least of {}, and MB is that run's peak memory.\n\
         A ratio is lr2c's time over the best peer's. Build times are elapsed seconds.\n\n\
         - Versions: {}.\n- Machine: {}.",
        lr2c::diagnostic::count(runs as usize, "run"),
        versions.join(", "),
        machine(),
    );
    text.extend(notes.iter().map(|note| format!("\n- {note}")));
    text
}

fn machine() -> String {
    let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let cores = lr2c::diagnostic::count(cores, "core");
    format!("{}, {cores}, {}", model.unwrap_or(std::env::consts::ARCH), std::env::consts::OS)
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    let logarithms: f64 = values.iter().map(|value| value.ln()).sum();
    (!values.is_empty()).then(|| (logarithms / values.len() as f64).exp())
}

/// Two decimals, or more if it takes more to show two digits.
pub fn significant(value: f64) -> String {
    let decimals = (1.0 - value.log10().floor()).clamp(2.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

fn figure(value: Option<f64>) -> String {
    value.map_or(NOTHING.into(), significant)
}

fn megabytes(usage: Option<Usage>) -> String {
    usage.map_or(NOTHING.into(), |usage| format!("{:.0}", usage.megabytes))
}

fn line(cells: &[String]) -> String {
    format!("| {} |", cells.join(" | "))
}
