//! From generated Rust to an executable.
//!
//! Cargo builds the runtime once, from the source that `lr2c` carries. Each program is then one
//! direct call of `rustc`. Both results are named by a digest of their inputs, and appear in the
//! cache by a rename, so whatever is found there is complete and current.

mod beside;
mod cache;
mod install;
mod linker;
mod runtime;
mod rustc;
mod source;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

pub use cache::Cache;
pub use install::{check_destination, install};
use lr2_runtime::driver::Progress;
use proc_macro2::TokenStream;
pub use source::executable_source;

use self::cache::Key;
use self::runtime::Runtime;
use self::rustc::Rustc;
use crate::unparse;

/// A message for the user.
pub type Result<T> = std::result::Result<T, String>;

/// What an executable is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Profile {
    #[default]
    Release,
    /// The same code, with names and lines for a profiler.
    Symbols,
    /// With symbols, and every node in a `malloc` block of its own, for valgrind.
    DebugHeap,
}

/// The path of the cached executable with this source, which is built unless it is there.
pub fn build(source: TokenStream, name: &str, profile: Profile) -> Result<PathBuf> {
    let cache = Cache::open()?;
    let executable = cache.program(&key(&source, profile));
    if !executable.is_file() {
        compile(&cache, source, name, profile, &executable)?;
    }
    Ok(executable)
}

/// Builds even what is cached, and says how long that took once the runtime was there.
pub fn build_timed(source: TokenStream, name: &str) -> Result<(PathBuf, Duration)> {
    let cache = Cache::open()?;
    let executable = cache.program(&key(&source, Profile::Release));
    compile(&cache, source, name, Profile::Release, &executable).map(|time| (executable, time))
}

/// The version of rustc is left out: any version's executable gives the same answers, and asking
/// for it would cost more than the rest of a cached run.
fn key(source: &TokenStream, profile: Profile) -> Key {
    runtime::key(profile).with(rustc::program_flags(profile).join(" ")).with(source.to_string())
}

fn compile(cache: &Cache, source: TokenStream, name: &str, profile: Profile, executable: &Path) -> Result<Duration> {
    let progress = Progress::on_terminal();
    let _in_use = cache.enter()?;
    let mut rustc = Rustc::find(cache.store())?;
    rustc.linker = linker::configured(cache, &rustc)?;
    progress.begin(|| "building the runtime, which is done once".to_owned());
    let runtime = Runtime::get(cache, &rustc, profile)?;

    progress.begin(|| format!("compiling {name}"));
    let started = Instant::now();
    let scratch = cache.scratch()?;
    // A profiler looks for the source where it was compiled, so that must outlast the build.
    let (main, text) = match profile {
        Profile::Release => (scratch.path().join("main.rs"), unparse::plain(source)),
        _ => (executable.with_extension("rs"), unparse::pretty(source)),
    };
    let (draft, built) = (scratch.path().join("draft.rs"), scratch.path().join("main"));
    fs::write(&draft, text).and_then(|()| fs::rename(&draft, &main)).or_cannot("write", &main)?;
    rustc.compile(&main, &built, &runtime, profile)?;
    fs::rename(&built, executable).or_cannot("write", executable)?;
    Ok(started.elapsed())
}

/// Names the file in the message of an input or output error.
pub trait OrCannot<T> {
    fn or_cannot(self, verb: impl Display, path: &Path) -> Result<T>;
}

impl<T> OrCannot<T> for io::Result<T> {
    fn or_cannot(self, verb: impl Display, path: &Path) -> Result<T> {
        self.map_err(|error| format!("cannot {verb} {}: {error}", path.display()))
    }
}
