//! The figures of a benchmark, as a table or as JSON.

use lr2_runtime::driver::size_text;
use serde_json::{Value, json};

use super::Row;
use super::measure::{Sample, Unfinished};
use crate::cli::args::tabling_name;

const BAR_WIDTH: usize = 20;
/// The resolution of `--stats`, in seconds.
const TICK: f64 = 1e-6;

/// The seconds and bytes of a row's runs.
#[derive(Clone, Copy)]
struct Summary {
    median: f64,
    least: f64,
    most: f64,
    memory: usize,
}

impl Summary {
    fn of(row: &Row) -> Result<Summary, Unfinished> {
        let samples: &[Sample] = row.samples.as_ref().map_err(|why| *why)?;
        let mut times: Vec<f64> = samples.iter().map(|sample| sample.time.as_secs_f64().max(TICK)).collect();
        times.sort_by(f64::total_cmp);
        let last = times.len() - 1;
        let memory = samples.iter().map(|sample| sample.memory).max().unwrap_or(0);
        let median = (times[last / 2] + times[last.div_ceil(2)]) / 2.0;
        Ok(Summary { median, least: times[0], most: times[last], memory })
    }

    /// Half the range, as a share of the median.
    fn spread(self) -> f64 {
        (self.most - self.least) / 2.0 / self.median
    }
}

/// The first row that finished, which speed-ups are relative to, and its time.
fn baseline(rows: &[Row]) -> Option<(&Row, f64)> {
    rows.iter().find_map(|row| Some((row, Summary::of(row).ok()?.median)))
}

pub fn json(rows: &[Row], agree: bool) -> String {
    let base = baseline(rows).map(|(_, time)| time);
    let describe = |row: &Row| {
        let summary = Summary::of(row).ok();
        json!({
            "engine": row.engine.name(),
            "tabling": tabling_name(row.tabling),
            "status": match row.samples {
                Ok(_) => "ok",
                Err(Unfinished::TimedOut) => "timed_out",
                Err(Unfinished::OutOfMemory) => "out_of_memory",
            },
            "runs": row.samples.as_ref().map_or(0, Vec::len),
            "seconds": summary.map(|it| it.median),
            "spread": summary.map(Summary::spread),
            "memory_bytes": summary.map(|it| it.memory),
            "rewrites": row.rewrites,
            "build_seconds": row.build.map(|time| time.as_secs_f64()),
            "speedup": base.zip(summary).map(|(base, it)| base / it.median),
        })
    };
    format!("{}\n", json!({ "agree": agree, "modes": rows.iter().map(describe).collect::<Value>() }))
}

pub fn table(rows: &[Row], agree: bool) -> String {
    let base = baseline(rows);
    let slowest = rows.iter().flat_map(Summary::of).map(|it| it.median).fold(TICK, f64::max);
    let heading = ["engine", "tabling", "time", "spread", "memory", "rewrites", "build", "speed-up", ""];
    let mut lines = vec![heading.map(str::to_owned)];
    for row in rows {
        let summary = Summary::of(row);
        let cell = |text: &dyn Fn(Summary) -> String| summary.map(text).unwrap_or_default();
        lines.push([
            row.engine.name().to_owned(),
            tabling_name(row.tabling).to_owned(),
            match summary {
                Ok(summary) => time_text(summary.median),
                Err(Unfinished::TimedOut) => "timed out".to_owned(),
                Err(Unfinished::OutOfMemory) => "out of memory".to_owned(),
            },
            cell(&|it| format!("±{:.0}%", 100.0 * it.spread())),
            cell(&|it| size_text(it.memory)),
            row.rewrites.map(|count| count.to_string()).unwrap_or_default(),
            row.build.map(|time| time_text(time.as_secs_f64())).unwrap_or_default(),
            cell(&|it| format!("{:.1}×", base.map_or(1.0, |(_, time)| time / it.median))),
            cell(&|it| bar(it.median / slowest)),
        ]);
    }
    let footer = match base {
        Some((row, _)) => {
            let verdict = if agree { "agree" } else { "DISAGREE" };
            format!("The answers {verdict}. Bars show the median time; speed-up is against {}.", row.name())
        }
        None => "No mode finished. Try a longer --timeout, or a smaller query.".to_owned(),
    };
    format!("{}\n{footer}\n", align(&lines))
}

/// Names and bars go to the left of their columns, and figures to the right.
fn align<const N: usize>(lines: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|column| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0));
    let pad = |(column, cell): (usize, &String)| match (widths[column], column < 2 || column == N - 1) {
        (width, true) => format!("{cell:<width$}  "),
        (width, false) => format!("{cell:>width$}  "),
    };
    lines.iter().map(|line| line.iter().enumerate().map(pad).collect::<String>().trim_end().to_owned() + "\n").collect()
}

fn time_text(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.2} s"),
        0.001.. => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{:.0} µs", seconds * 1e6),
    }
}

fn bar(share: f64) -> String {
    let eighths: usize = ((share * (8 * BAR_WIDTH) as f64).round() as usize).max(1);
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}
