//! Finding and calling the Rust compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs, io};

use super::runtime::Runtime;
use super::{Profile, Result, linker};

const OLDEST: &str = env!("CARGO_PKG_RUST_VERSION");

/// Code at a fixed address is smaller, and its tables of pointers need no work at start-up.
const RELOCATION: &str = if cfg!(target_os = "linux") { "-Crelocation-model=static" } else { "-Crelocation-model=pic" };

/// Flags win over any profile in the user's configuration, which could leave a slow runtime in the cache.
pub(super) const LIBRARY_FLAGS: [&str; 4] =
    [RELOCATION, "-Copt-level=3", "-Cdebug-assertions=off", "-Coverflow-checks=off"];

/// Without the dynamic loader, a process starts in half the time.
const STATIC: &str = "-Ctarget-feature=+crt-static";

/// The variables in which the tools take the path of a file or a folder, and of a program.
const FILE_VARIABLES: [&str; 6] =
    ["CARGO_HOME", "RUSTUP_HOME", "TMPDIR", "CARGO_HTTP_CAINFO", "SSL_CERT_FILE", "SSL_CERT_DIR"];
const PROGRAM_VARIABLES: [&str; 2] = ["RUSTC_WRAPPER", "CARGO_BUILD_RUSTC_WRAPPER"];

/// How many lines of a tool's complaints to pass on.
const SHOWN: usize = 60;

pub(super) struct Rustc {
    /// All that `rustc -vV` prints.
    pub version: String,
    /// The one that Cargo is configured to use.
    pub linker: Option<PathBuf>,
    /// Where it runs, so that the user's present folder cannot select another toolchain.
    folder: PathBuf,
}

pub(super) fn program_flags(profile: Profile) -> Vec<&'static str> {
    let symbols = if profile == Profile::Release { "-Cstrip=symbols" } else { "-Cdebuginfo=line-tables-only" };
    vec!["--edition=2024", "--crate-name=main", "-Copt-level=3", "-Cpanic=abort", RELOCATION, symbols]
}

impl Rustc {
    pub fn find(folder: &Path) -> Result<Rustc> {
        let output = run(tool("rustc", folder).arg("-vV"))?;
        if !output.status.success() {
            return Err(failure(&missing("a working `rustc`"), &output));
        }
        let rustc =
            Rustc { version: String::from_utf8_lossy(&output.stdout).into(), linker: None, folder: folder.into() };
        let numbers = |version: &str| version.split('.').take(2).map_while(|it| it.parse().ok()).collect::<Vec<u32>>();
        let release = rustc.field("release: ");
        if numbers(release) < numbers(OLDEST) {
            return Err(format!("compiling needs Rust {OLDEST} or later, and this is {release}: run `rustup update`"));
        }
        Ok(rustc)
    }

    fn field(&self, name: &str) -> &str {
        self.version.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default()
    }

    pub fn host(&self) -> &str {
        self.field("host: ")
    }

    fn command(&self, main: &Path, executable: &Path, profile: Profile) -> Command {
        let mut command = tool("rustc", &self.folder);
        command.args(program_flags(profile)).arg(main).arg("-o").arg(executable);
        // The compiler recurses over nested blocks, which follow the nesting of the rules.
        command.arg("--color=never").env("RUST_MIN_STACK", (256 << 20).to_string()).env_remove("CARGO_MAKEFLAGS");
        command.args(self.linker.as_ref().map(|linker| assign("-Clinker=", linker)));
        command
    }

    /// Cargo in this folder, with this compiler, and without the user's settings for their own builds.
    pub fn cargo(&self, subcommand: &str, folder: &Path) -> Command {
        let mut command = tool("cargo", folder);
        command.args([subcommand, "--quiet", "--color=never", "--target-dir=target"]);
        command.args(["--target", self.host()]).env("RUSTC", "rustc");
        // These override Cargo's files too, which a variable that is unset would leave in force.
        command.env("CARGO_BUILD_BUILD_DIR", "target").env("RUSTC_WORKSPACE_WRAPPER", "");
        command.env("CARGO_ENCODED_RUSTFLAGS", LIBRARY_FLAGS.join("\x1f"));
        command.envs(self.linker.as_ref().map(|linker| (linker::variable(self), linker)));
        let profiles = env::vars_os().map(|it| it.0).filter(|it| it.as_encoded_bytes().starts_with(b"CARGO_PROFILE_"));
        for name in profiles.chain(["CARGO_INCREMENTAL", "CARGO_MAKEFLAGS"].map(Into::into)) {
            command.env_remove(name);
        }
        command
    }

    /// Not every system has a static C library, so it tries one in this empty folder.
    pub fn can_link_statically(&self, folder: &Path) -> bool {
        let (main, executable) = (folder.join("main.rs"), folder.join("main"));
        let succeeds = |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
        cfg!(target_os = "linux")
            && fs::write(&main, "fn main() {}").is_ok()
            && succeeds(self.command(&main, &executable, Profile::Release).arg(STATIC))
            && succeeds(&mut Command::new(&executable))
    }

    /// The command that builds a program against the runtime in this archive, whose dependencies are beside it.
    pub fn linking(&self, main: &Path, executable: &Path, runtime: &Path, profile: Profile) -> Command {
        let mut command = self.command(main, executable, profile);
        // Some versions of Cargo keep a library's metadata only in a file beside it.
        for file in [runtime, &runtime.with_extension("rmeta")].into_iter().filter(|file| file.is_file()) {
            command.arg("--extern").arg(assign("lr2_runtime=", file));
        }
        command.arg("-L").arg(assign("dependency=", runtime.parent().unwrap_or(runtime)));
        command
    }

    pub fn compile(&self, main: &Path, executable: &Path, runtime: &Runtime, profile: Profile) -> Result<()> {
        let mut command = self.linking(main, executable, &runtime.library(), profile);
        let mut output = run(command.args(runtime.links_statically().then_some(STATIC)))?;
        // It may have been another linker that could link statically.
        if runtime.links_statically() && String::from_utf8_lossy(&output.stderr).contains("error: linking with") {
            output = run(&mut self.linking(main, executable, &runtime.library(), profile))?;
        }
        if output.status.success() {
            return Ok(());
        }
        let what = "rustc could not build the program. If the cache is damaged, `lr2c cache clear` mends it; \
                          an error in the code that `lr2c emit` prints is a bug in lr2c";
        Err(failure(what, &output))
    }
}

/// A command that runs in `folder`, for which the relative paths in the environment mean what they do here.
fn tool(name: &str, folder: &Path) -> Command {
    let mut command = Command::new(name);
    let variable = |name: &'static str| Some((name, PathBuf::from(env::var_os(name).filter(|it| !it.is_empty())?)));
    let relative = |name| variable(name).filter(|(_, path)| path.is_relative());
    command.envs(FILE_VARIABLES.into_iter().filter_map(relative).map(|(name, path)| (name, absolute(&path))));
    command.envs(PROGRAM_VARIABLES.into_iter().filter_map(relative).map(|(name, path)| (name, from_here(&path))));
    let search: Vec<PathBuf> = variable("PATH").iter().flat_map(|(_, list)| env::split_paths(list)).collect();
    if search.iter().any(|it| it.is_relative()) {
        command.envs(env::join_paths(search.iter().map(|it| absolute(it))).map(|list| ("PATH", list)));
    }
    command.current_dir(folder);
    command
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

/// The name of a program, as it can be given in any folder. A bare name is looked for on the `PATH`.
pub(super) fn from_here(program: &Path) -> PathBuf {
    if program.components().count() == 1 { program.into() } else { absolute(program) }
}

fn assign(name: &str, path: &Path) -> OsString {
    OsString::from_iter([name.as_ref(), path.as_os_str()])
}

fn missing(what: &str) -> String {
    format!(
        "compiling needs a Rust toolchain, and {what} was not found. Install Rust {OLDEST} or later, with rustc and \
         cargo, from https://rustup.rs, or use `lr2c eval`, which needs none"
    )
}

pub(super) fn run(command: &mut Command) -> Result<Output> {
    command.output().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => missing(&format!("`{}`", command.get_program().display())),
        _ => format!("cannot run `{}`: {error}", command.get_program().display()),
    })
}

/// A message for a tool that failed, with what it said.
pub(super) fn failure(what: &str, output: &Output) -> String {
    let said = String::from_utf8_lossy(&output.stderr);
    let what = if said.contains("linker `") && said.contains("` not found") {
        "compiling needs a C linker: install gcc or clang (on Debian, build-essential), or use `lr2c eval`"
    } else if said.contains("No space left on device") {
        "the disk that holds the cache is full: free some space, or set LR2C_CACHE to a folder elsewhere"
    } else {
        what
    };
    let lines: Vec<&str> = said.lines().take(SHOWN).collect();
    format!("{what} ({})\n{}", output.status, lines.join("\n"))
}
