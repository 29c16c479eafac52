//! The module for a file of rules, as text for a build script.

use std::fmt;
use std::path::{Path, PathBuf};

use proc_macro2::Span;

use super::module::{Options, items};
use super::places::Places;
use crate::diagnostic::Diagnostic;
use crate::load::{self, LoadOptions, Loaded};
use crate::program::Tabling;
use crate::unparse::pretty;

/// Generates, from a build script, the module that `include_lr2!` would.
///
/// ```no_run
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let module = lr2c::Builder::new("rules/fib.lr2").tabling(lr2c::Tabling::Memo).generate()?;
/// for file in &module.files {
///     println!("cargo::rerun-if-changed={}", file.display());
/// }
/// std::fs::write(std::env::var("OUT_DIR")? + "/fib.rs", module.source)?;
/// # Ok(())
/// # }
/// ```
///
/// The crate then says `include!(concat!(env!("OUT_DIR"), "/fib.rs"));`, and depends on the same
/// version of `lr2-runtime`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    file: PathBuf,
    include: Vec<PathBuf>,
    pub(super) options: Options,
}

/// What a [`Builder`] makes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// The module, as formatted Rust.
    pub source: String,
    /// Every file that was read, imports included.
    pub files: Vec<PathBuf>,
}

/// The mistakes in a program. It displays them with their source lines.
#[derive(Clone)]
pub struct BuildError(String);

impl Builder {
    /// Starts on a `.lr2`, `.rec` or `.ari` file.
    pub fn new(file: impl Into<PathBuf>) -> Builder {
        Builder { file: file.into(), include: Vec::new(), options: Options::default() }
    }

    /// Chooses the tabling mode. Without this it is that of the file's `#![tabling(..)]`, or `Auto`.
    pub fn tabling(mut self, tabling: Tabling) -> Builder {
        self.options.tabling = Some(tabling);
        self
    }

    /// Chooses whether the code counts its steps, as step limits and the count of rewrites need.
    pub fn instrument(mut self, instrument: bool) -> Builder {
        self.options.instrument = instrument;
        self
    }

    /// Adds a folder in which to look for imports.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Builder {
        self.include.push(folder.into());
        self
    }

    /// Reads, checks and compiles the rules.
    pub fn generate(&self) -> Result<Generated, BuildError> {
        load::on_large_stack(|| {
            let loaded = self.load(Vec::new());
            if let Some(used) = loaded.rust.uses.first() {
                let error = Diagnostic::error(used.span, "a build script cannot see the crate's types");
                return Err(BuildError(
                    error.with_help("compile these rules with `include_lr2!`").render(&loaded.sources, false),
                ));
            }
            let program = loaded.program.as_ref().ok_or_else(|| BuildError(loaded.render(false)))?;
            let places = Places { input: None, modules: &[], elsewhere: Span::call_site() };
            let items = items(&loaded, program, &[], self.options, places, &[]);
            let source = pretty(items.map_err(|mistake| BuildError(format!("error: {mistake}")))?);
            Ok(Generated { source, files: loaded.sources.paths().map(Path::to_path_buf).collect() })
        })
    }

    pub(super) fn load(&self, types: Vec<(String, String)>) -> Loaded {
        let options = LoadOptions { include: self.include.clone(), embedded: true, queries_given: true, types };
        load::load_file_with(&self.file, &options)
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

/// The same as `Display`, because this is how `main` shows the error that it returns.
impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for BuildError {}
