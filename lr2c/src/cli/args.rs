//! The commands and their options. The comments here are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::styling::{AnsiColor, Styles};
use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::queries::{BenchFlags, Flags, QueryFlags, ReplFlags, TermFlags, TestFlags, unshield};
use crate::program::Tabling;
use crate::toolchain::Profile;

const STYLES: Styles = Styles::styled()
    .header(AnsiColor::Green.on_default().bold())
    .usage(AnsiColor::Green.on_default().bold())
    .literal(AnsiColor::Cyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

/// Compiles term-rewriting rules (.lr2, .rec or .ari) to native code
#[derive(Parser)]
#[command(name = "lr2c", bin_name = "lr2c", version, styles = STYLES, after_help = "\
Examples:
  lr2c run fib.lr2              Compile the program and answer its queries
  lr2c eval fib.lr2 'fib(30)'   Interpret one query, with no Rust toolchain
  lr2c build fib.lr2 -o fib     Write a standalone executable

Exit status: 0 success, 1 error, 2 wrong usage, 3 loop found, 4 limit reached, 5 stuck call.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program to native code, cache it, and run it
    Run(Run),
    /// Write a standalone executable
    Build(Build),
    /// Interpret a program; needs no Rust toolchain
    Eval(Eval),
    /// Print the generated Rust
    Emit(Emit),
    /// Print a program's errors and warnings
    Check(Check),
    /// Compare each query's answer with the `// =>` comment after it
    Test(Test),
    /// Explain the needs graph and what follows from it
    Analyze(Analyze),
    /// Time compiled against interpreted code, with and without tabling
    Bench(Bench),
    /// Answer queries at a prompt
    Repl(Repl),
    /// Show or clear the cache of compiled programs
    #[command(subcommand)]
    Cache(CacheCommand),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(lr2c completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum CacheCommand {
    /// Print the cache's folder, which LR2C_CACHE overrides
    Dir,
    /// Remove every compiled program and runtime
    #[command(alias = "clean")]
    Clear,
}

#[derive(Args)]
pub struct File {
    /// The program: a .lr2, .rec or .ari file
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// Look for imports in DIR too
    #[arg(short = 'I', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
}

#[derive(Args)]
pub struct TermList {
    /// Queries, which replace the file's own
    #[arg(id = "term", value_name = "TERM", value_parser = OsStringValueParser::new().map(unshield))]
    pub terms: Vec<OsString>,
}

#[derive(Args)]
pub struct TablingMode {
    /// Which results to keep, so that they are computed once
    #[arg(long, value_name = "MODE", default_value = "auto")]
    pub tabling: Tabling,
}

impl ValueEnum for Tabling {
    fn value_variants<'a>() -> &'a [Tabling] {
        &[Tabling::Off, Tabling::Memo, Tabling::Auto, Tabling::All]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(tabling_name(*self)))
    }
}

pub fn tabling_name(tabling: Tabling) -> &'static str {
    match tabling {
        Tabling::Off => "off",
        Tabling::Memo => "memo",
        Tabling::Auto => "auto",
        Tabling::All => "all",
    }
}

#[derive(Args, Default)]
pub struct Roots {
    /// Keep this symbol's rules, even if no query reaches them
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub keep: Vec<String>,
    /// Keep every symbol's rules
    #[arg(long)]
    pub keep_all: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Build options")]
pub struct BuildOptions {
    #[command(flatten)]
    pub tabling: TablingMode,
    #[command(flatten)]
    pub roots: Roots,
    /// Build in what --stats, --max-steps and --trace need
    #[arg(long)]
    pub instrument: bool,
    /// Keep names and line numbers in the executable, for a profiler
    #[arg(long)]
    pub symbols: bool,
    /// Like --symbols, and give every node its own malloc block, for valgrind
    #[arg(long)]
    pub debug_heap: bool,
}

// For `run` this is a query option.
#[derive(Args)]
pub struct Denial {
    /// Have each query end at the first needed call that is stuck, and say why it is
    #[arg(long)]
    pub deny_stuck: bool,
}

impl BuildOptions {
    pub fn profile(&self) -> Profile {
        match (self.debug_heap, self.symbols) {
            (true, _) => Profile::DebugHeap,
            (false, true) => Profile::Symbols,
            (false, false) => Profile::Release,
        }
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  lr2c run fib.lr2
  lr2c run fib.lr2 'fib(90)' --stats
  lr2c run fib.lr2 --terms queries.txt --timeout 5 --json")]
pub struct Run {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub terms: TermList,
    #[command(flatten)]
    pub build: BuildOptions,
    #[command(flatten)]
    pub flags: Flags<QueryFlags>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  lr2c build fib.lr2 -o fib && ./fib 'fib(30)'
  lr2c build fib.lr2 --keep-all --instrument")]
pub struct Build {
    #[command(flatten)]
    pub file: File,
    /// Where to write it [default: the file's stem, in the present folder]
    #[arg(short, long, value_name = "EXE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub build: BuildOptions,
    #[command(flatten)]
    pub denial: Denial,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  lr2c eval fib.lr2 'fib(10)' --trace
  lr2c eval fib.lr2 --tabling all --serve")]
pub struct Eval {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub terms: TermList,
    #[command(flatten)]
    pub tabling: TablingMode,
    #[command(flatten)]
    pub flags: Flags<QueryFlags>,
}

#[derive(Args)]
#[command(after_help = "Example:\n  lr2c emit fib.lr2 --tabling off > fib.rs")]
pub struct Emit {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub build: BuildOptions,
    #[command(flatten)]
    pub denial: Denial,
}

#[derive(Args)]
#[command(after_help = "Example:\n  lr2c check fib.lr2 --missing-cases")]
pub struct Check {
    #[command(flatten)]
    pub file: File,
    /// Also list the cases that each symbol's rules miss
    #[arg(long)]
    pub missing_cases: bool,
    /// Also warn about the overlaps that the order of the rules seems meant to decide
    #[arg(long)]
    pub confluence: bool,
    /// Print the declarations with all their sorts inferred, as text that can replace them
    #[arg(long)]
    pub sorts: bool,
}

#[derive(Args)]
#[command(after_help = "\
A test is a query and its answer:  eval fib(10); // => 89

Examples:
  lr2c test fib.lr2
  lr2c test rules/ --compiled --tabling off,all --timeout 10")]
pub struct Test {
    /// Programs, or folders to search for .lr2 files
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Look for imports in DIR too
    #[arg(short = 'I', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// Run native code, in place of the interpreter
    #[arg(long)]
    pub compiled: bool,
    /// The modes to run each file in
    #[arg(long, value_name = "MODES", value_delimiter = ',', default_value = "auto")]
    pub tabling: Vec<Tabling>,
    #[command(flatten)]
    pub flags: Flags<TestFlags>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  lr2c analyze fib.lr2 'fib(20)'
  lr2c analyze fib.lr2 --dot | dot -Tsvg > needs.svg")]
pub struct Analyze {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub terms: TermList,
    /// Print the findings as one JSON object
    #[arg(long, conflicts_with = "dot")]
    pub json: bool,
    /// Print the needs graph for Graphviz
    #[arg(long)]
    pub dot: bool,
    /// How many edges must lead on from a symbol for it to witness a condition for efficiency
    #[arg(long, alias = "chain", value_name = "N", default_value_t = 1)]
    pub chain_length: usize,
    #[command(flatten)]
    pub roots: Roots,
    #[command(flatten)]
    pub flags: Flags<TermFlags>,
}

#[derive(Args)]
#[command(after_help = "\
A mode is shown as timed out if a query takes longer than --timeout, which is 10 s by default.

Examples:
  lr2c bench fib.lr2 'fib(30)'
  lr2c bench fib.lr2 --tabling off,memo --runs 10 --json")]
pub struct Bench {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub terms: TermList,
    /// The modes to compare
    #[arg(long, value_name = "MODES", value_delimiter = ',', default_value = "off,auto,all")]
    pub tabling: Vec<Tabling>,
    /// How many times to run each mode
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Print the figures as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub flags: Flags<BenchFlags>,
}

#[derive(Args)]
#[command(after_help = "At the prompt, :help lists the commands.\n\nExample:\n  lr2c repl fib.lr2 --tabling all")]
pub struct Repl {
    #[command(flatten)]
    pub file: File,
    #[command(flatten)]
    pub tabling: TablingMode,
    #[command(flatten)]
    pub flags: Flags<ReplFlags>,
}

#[cfg(test)]
#[test]
fn the_commands_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
