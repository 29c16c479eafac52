//! Building `lr2-runtime` and its dependencies into the cache.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use lr2_runtime::source::FILES;
use rustix::fs::FlockOperation;
use serde_json::Value;

use super::cache::{Cache, Key, Lock, create_privately};
use super::rustc::{LIBRARY_FLAGS, Rustc, failure, run};
use super::{OrCannot, Profile, Result, beside};

/// A debug build of `lr2c` is one whose runtime is being worked on, and so is rebuilt often.
const SETTINGS: [&str; 6] = [
    "profile.release.opt-level=3",
    "profile.release.panic='abort'",
    "profile.release.lto=false",
    "profile.release.debug=false",
    if cfg!(debug_assertions) { "profile.release.codegen-units=16" } else { "profile.release.codegen-units=1" },
    if cfg!(debug_assertions) { "build.incremental=true" } else { "build.incremental=false" },
];

/// What Cargo says when it cannot download, or has been told not to.
const NETWORK_TROUBLE: [&str; 6] =
    ["--offline", "offline mode", "network error", "network failure", "failed to download from", "download of "];

/// A file in a runtime's folder, which says that programs can be linked statically.
const STATIC: &str = "links-statically";

/// A folder of libraries.
pub(super) struct Runtime {
    folder: PathBuf,
}

fn cargo_args(profile: Profile) -> &'static [&'static str] {
    match profile {
        Profile::Release | Profile::Symbols => &["--features=driver"],
        Profile::DebugHeap => &["--features=driver,debug-heap", "--", "-Cdebuginfo=line-tables-only"],
    }
}

/// Everything but the compiler that the runtime is made from.
pub(super) fn key(profile: Profile) -> Key {
    // A home folder, and so the cache, may be shared between different machines.
    let platform = [ARCH, OS, if cfg!(target_env = "musl") { "musl" } else { "" }];
    let key = platform
        .iter()
        .chain(&SETTINGS)
        .chain(&LIBRARY_FLAGS)
        .chain(cargo_args(profile))
        .fold(Key::default(), Key::with);
    FILES.iter().fold(key, |key, (path, text)| key.with(path).with(text))
}

impl Runtime {
    pub fn get(cache: &Cache, rustc: &Rustc, profile: Profile) -> Result<Runtime> {
        let runtime = Runtime { folder: cache.runtime(&key(profile).with(&rustc.version)) };
        if runtime.library().is_file() {
            return Ok(runtime);
        }
        let workshop = cache.workshop(&Key::default().with(&rustc.version));
        create_privately(&workshop)?;
        let lock = Lock::take(&workshop.join("lock"), FlockOperation::LockExclusive)?;
        if runtime.library().is_file() {
            return Ok(runtime);
        }
        let libraries = match profile {
            Profile::Release | Profile::Symbols => beside::libraries(rustc, cache.scratch()?.path()),
            Profile::DebugHeap => None,
        };
        let scratch = cache.scratch()?;
        for library in libraries.map_or_else(|| build(&workshop, rustc, profile, &lock), Ok)? {
            let mut copy = scratch.path().join(library.file_name().unwrap_or_default());
            if library.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"liblr2_runtime")) {
                copy = copy.with_file_name("liblr2_runtime").with_extension(library.extension().unwrap_or_default());
            }
            fs::copy(&library, &copy).or_cannot("write", &copy)?;
        }
        if profile != Profile::DebugHeap && rustc.can_link_statically(cache.scratch()?.path()) {
            fs::write(scratch.path().join(STATIC), "").or_cannot("write to", scratch.path())?;
        }
        // Only a folder that someone has deleted files from can be in the way.
        let _ = fs::remove_dir_all(&runtime.folder);
        fs::rename(scratch.keep(), &runtime.folder).or_cannot("write", &runtime.folder)?;
        Ok(runtime)
    }

    pub fn library(&self) -> PathBuf {
        self.folder.join("liblr2_runtime.rlib")
    }

    pub fn links_statically(&self) -> bool {
        self.folder.join(STATIC).exists()
    }
}

fn unpack(workshop: &Path) -> Result<()> {
    let sources = workshop.join("src");
    if sources.exists() {
        fs::remove_dir_all(&sources).or_cannot("remove", &sources)?;
    }
    for (name, text) in FILES {
        let path = workshop.join(name);
        create_privately(path.parent().unwrap_or(workshop))?;
        fs::write(&path, text).or_cannot("write", &path)?;
    }
    Ok(())
}

/// The paths of the libraries that a program links against.
fn build(workshop: &Path, rustc: &Rustc, profile: Profile, lock: &Lock) -> Result<Vec<PathBuf>> {
    unpack(workshop)?;
    let compile = |network: &[&str]| -> Result<Output> {
        let mut command = rustc.cargo("rustc", workshop);
        command.args(["--lib", "--release", "--message-format=json-render-diagnostics"]);
        // If this process is killed and Cargo is not, Cargo keeps the lock until it is done.
        command.stdin(lock.0.try_clone().or_cannot("lock", workshop)?);
        run(command.args(SETTINGS.iter().flat_map(|it| ["--config", it])).args(network).args(cargo_args(profile)))
    };
    let mut output = compile(&["--offline"])?;
    if !output.status.success() && output.stdout.is_empty() {
        output = compile(&[])?;
    }
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        let what = if NETWORK_TROUBLE.iter().any(|words| said.contains(words)) {
            "cannot fetch the runtime's dependencies; the first build needs the network"
        } else if output.stdout.is_empty() {
            "Cargo could not start to build the runtime; see what it says, and its configuration"
        } else {
            "cannot build the runtime; if the cache is damaged, `lr2c cache clear` mends it"
        };
        return Err(failure(what, &output));
    }
    let messages = output.stdout.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
    Ok(messages.flat_map(|message: Value| libraries(&message, rustc.host())).collect())
}

/// What a message from Cargo says was built, leaving out what only build scripts use.
fn libraries(message: &Value, host: &str) -> Vec<PathBuf> {
    let is_macro = message["target"]["kind"][0] == "proc-macro";
    let for_target = format!("/{host}/release/");
    let files = message["filenames"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let is_library = |file: &str| file.ends_with(".rlib") || file.ends_with(".rmeta");
    files.filter(|file| is_macro || is_library(file) && file.contains(&for_target)).map(PathBuf::from).collect()
}
