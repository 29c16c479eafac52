//! Times lr2c beside GHC, OCaml and Maude on a folder of workloads.
//!
//! `cargo bench -p lr2-tests --bench peers -- --help` lists the options.

mod chart;
mod measure;
mod mode;
mod peer;
mod race;
mod report;
mod spec;
mod translate;

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use lr2_tests::in_repository;

use crate::mode::{Lr2c, Mode};
use crate::peer::Peer;
use crate::race::{Race, Row};
use crate::report::Table;
use crate::spec::Spec;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Times lr2c beside GHC, OCaml and Maude, and prints a Markdown table.
///
/// Relative paths start at the repository's root. The exit status is 1 if lr2c fails on a program,
/// or if its answer differs from the peers'.
#[derive(Parser)]
#[command(name = "peers", bin_name = "cargo bench -p lr2-tests --bench peers --")]
struct Options {
    /// A folder of REC files, or of `.lr2` files with twins in `.hs`, `.ml` or `.maude` beside them
    #[arg(default_value = "examples/workloads/everyday")]
    folder: PathBuf,
    /// The files to run, without their extensions [default: all REC files, or else all `.lr2` files]
    names: Vec<String>,
    /// Runs of each program, of which the fastest counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Processor time after which a run is stopped
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u64).range(1..))]
    limit: u64,
    /// The systems to compare with
    #[arg(long, value_delimiter = ',', default_values = ["ghc", "ocaml", "maude"])]
    peers: Vec<Peer>,
    /// The ways to run lr2c [default: all for REC files, and otherwise `default`]
    #[arg(long, value_delimiter = ',')]
    modes: Vec<Mode>,
    /// Draws the ratios of the compiled modes as an SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Another lr2c to time, in place of this checkout's
    #[arg(long, value_name = "EXE", default_value = env!("CARGO_BIN_EXE_lr2c-tested"), hide_default_value = true)]
    lr2c: PathBuf,
    /// Passed by `cargo bench`, and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let outcome = match measure::launch_request() {
        Some(request) => measure::launch(&request).map(|()| true),
        None if std::env::args_os().all(|arg| arg != "--bench") => Ok(true),
        None => lr2c::load::on_large_stack(|| compare(&Options::parse())),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Returns whether lr2c was free of faults.
fn compare(options: &Options) -> Result<bool> {
    let mut notes: Vec<String> = Vec::new();
    let specs = load(&in_repository(&options.folder), &options.names, &mut notes)?;
    let modes = match options.modes[..] {
        [] if specs.iter().all(Spec::is_rec) => Mode::value_variants().to_vec(),
        [] => vec![Mode::Default],
        _ => in_order(&options.modes),
    };
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    let lr2c = Lr2c::new(in_repository(&options.lr2c), &home, &modes)?;

    let mut versions = lr2c.versions();
    let mut peers: Vec<Peer> = Vec::new();
    for peer in in_order(&options.peers).into_iter().filter(|peer| specs.iter().any(|spec| peer.takes_part(spec))) {
        match peer.version() {
            Some(version) => {
                versions.push(format!("{peer} {version}"));
                peers.push(peer);
            }
            None => notes.push(format!("{peer} is not installed, so it is left out.")),
        }
    }

    let table = Table { modes: &modes };
    let race =
        Race { lr2c: &lr2c, modes: &modes, peers: &peers, home: &home, runs: options.runs, limit: options.limit };
    let mut rows: Vec<Row> = Vec::new();
    writeln!(stdout(), "{}", table.header())?;
    for spec in &specs {
        let row = race.run(spec)?;
        writeln!(stdout(), "{}", table.row(&row))?;
        notes.extend(row.notes.iter().map(|note| format!("{}: {note}", row.name)));
        rows.push(row);
    }
    writeln!(stdout(), "{}\n\n{}", table.summary(&rows), report::method(options.runs, &versions, &notes))?;

    if let Some(path) = options.chart.as_ref().map(in_repository) {
        std::fs::write(&path, chart::draw(&rows, &modes))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(!rows.iter().any(Row::has_fault))
}

fn in_order<T: ValueEnum + PartialEq>(chosen: &[T]) -> Vec<T> {
    T::value_variants().iter().filter(|it| chosen.contains(it)).cloned().collect()
}

/// A file that is named must load. Among the others are fragments, which only make sense included.
fn load(folder: &Path, names: &[String], notes: &mut Vec<String>) -> Result<Vec<Spec>> {
    if !folder.is_dir() {
        return Err(format!("{} is not a folder", folder.display()).into());
    }
    if !names.is_empty() {
        let file = |name: &str, extension: &str| folder.join(format!("{name}.{extension}"));
        let path = |name: &str| Some(file(name, "lr2")).filter(|it| it.exists()).unwrap_or_else(|| file(name, "rec"));
        return names.iter().map(|name| Spec::load(&path(name))).collect();
    }
    let mut specs: Vec<Spec> = Vec::new();
    let mut skipped: Vec<String> = Vec::new();
    let extension = if lr2_tests::files_in(folder, "rec").is_empty() { "lr2" } else { "rec" };
    for path in lr2_tests::files_in(folder, extension) {
        match Spec::load(&path) {
            Ok(spec) => specs.push(spec),
            Err(_) => skipped.push(spec::name_of(&path)),
        }
    }
    if specs.is_empty() {
        return Err(format!("{} has no workload that loads and has queries", folder.display()).into());
    }
    if !skipped.is_empty() {
        notes.push(format!("Left out, as they do not load alone or have no queries: {}.", skipped.join(", ")));
    }
    Ok(specs)
}
