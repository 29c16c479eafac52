//! Runs the real `lr2c` command, with one cache under `target/` for all tests.
//!
//! ```no_run
//! use lr2_tests::{Engine, Folder, MODES};
//!
//! let folder = Folder::new();
//! let file = folder.write("double.lr2", "op double/1; var x; double(x) -> x + x;");
//! for engine in Engine::BOTH {
//!     for mode in MODES {
//!         assert_eq!(engine.answers(&file, mode, &["double(2)"]), ["4"]);
//!         engine.command(&file, mode).arg("triple(2)").run().exits(1).says("triple");
//!     }
//! }
//! ```
//!
//! A compiled program costs about a second for each mode, whatever terms it is then given.

mod paste;
mod process;

use std::fs;
use std::path::{Path, PathBuf};

pub use paste::paste_inferred_sorts;
pub use process::{Cmd, Finished, Running};
use tempfile::TempDir;

/// Every value of `--tabling`.
pub const MODES: [&str; 4] = ["off", "memo", "auto", "all"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Interpreted,
    Compiled,
}

impl Engine {
    pub const BOTH: [Engine; 2] = [Engine::Interpreted, Engine::Compiled];

    /// `lr2c eval` or `lr2c run` on this file, in this tabling mode.
    pub fn command(self, file: impl AsRef<Path>, mode: &str) -> Cmd {
        let name = if self == Engine::Compiled { "run" } else { "eval" };
        lr2c().arg(name).arg(file.as_ref()).args(["--tabling", mode])
    }

    /// The normal forms of these terms, or with none, of the file's queries. All must succeed.
    #[track_caller]
    pub fn answers(self, file: impl AsRef<Path>, mode: &str, terms: &[&str]) -> Vec<String> {
        self.command(file, mode).args(terms).run().exits(0).stdout.lines().map(str::to_owned).collect()
    }
}

/// The `lr2c` command, with no arguments yet.
pub fn lr2c() -> Cmd {
    Cmd::new(lr2c_path())
}

pub fn lr2c_path() -> PathBuf {
    profile_folder().join("lr2c-tested")
}

/// `target/debug`, or its like.
pub fn profile_folder() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.ancestors().nth(2).expect("tests run from target/PROFILE/deps").to_owned()
}

/// The shared cache, unless `LR2C_CACHE` names another.
pub fn cache_folder() -> PathBuf {
    std::env::var_os("LR2C_CACHE").map_or_else(|| profile_folder().join("lr2c-cache"), PathBuf::from)
}

/// A path within the repository.
pub fn in_repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The files of a folder that have this extension, in order.
pub fn files_in(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.as_ref().display()));
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.extension().is_some_and(|it| it == extension));
    files.sort();
    files
}

/// The answers that a program gives after `// =>`.
pub fn expected_answers(file: impl AsRef<Path>) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    text.lines().filter_map(|line| Some(line.split_once("// =>")?.1.trim().to_owned())).collect()
}

/// A temporary folder.
pub struct Folder(TempDir);

impl Default for Folder {
    fn default() -> Folder {
        Folder::new()
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.path().join(name)
    }

    /// Writes a file, and any folders above it.
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }
}

/// A machine that interprets `program` in this process.
pub fn interpreter(program: &lr2c::program::Program, plan: &lr2c::program::Plan) -> lr2_runtime::machine::Machine {
    // SAFETY: the tests keep the runtime's rules for words.
    lr2c::interpreter(unsafe { lr2_runtime::term::Trust::new() }, program, plan)
}
