//! The other systems, each built and run as its own users would for speed.

use std::fmt::{self, Display};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use sha2::{Digest, Sha256};

use crate::Result;
use crate::measure::{Job, output_of};
use crate::spec::Spec;
use crate::translate::{encoded_queries, haskell, maude, ocaml};

/// GHC comes first because it finishes the most programs, and its time bounds the others'.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    Ghc,
    Ocaml,
    Maude,
}

impl Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Peer::Ghc => "GHC",
            Peer::Ocaml => "OCaml",
            Peer::Maude => "Maude",
        })
    }
}

impl Peer {
    fn tool(self) -> &'static str {
        match self {
            Peer::Ghc => "ghc",
            Peer::Ocaml => "ocamlopt",
            Peer::Maude => "maude",
        }
    }

    /// `None` if it is not installed.
    pub fn version(self) -> Option<String> {
        let option = if self == Peer::Ghc { "--numeric-version" } else { "--version" };
        output_of(Command::new(self.tool()).arg(option)).ok()
    }

    /// The extension of a compiled peer's programs, and its compiler's options.
    fn language(self) -> Option<(&'static str, &'static [&'static str])> {
        match self {
            Peer::Ghc => Some(("hs", &["-O2", "-w", "-with-rtsopts=-A4m"])),
            Peer::Ocaml => Some(("ml", &["-O3", "-inline", "100", "-unsafe", "-w", "-a"])),
            Peer::Maude => None,
        }
    }

    /// The same program in this peer's language, if it lies beside a `.lr2` workload.
    fn twin(self, spec: &Spec) -> Option<PathBuf> {
        Some(spec.path.with_extension(self.language().map_or("maude", |it| it.0)))
            .filter(|twin| !spec.is_rec() && twin.exists())
    }

    pub fn takes_part(self, spec: &Spec) -> bool {
        spec.is_rec() || self.twin(spec).is_some()
    }

    /// Executables are kept in `home`, and the rest goes to `scratch`.
    pub fn prepare(self, spec: &Spec, home: &Path, scratch: &Path) -> Result<Job> {
        if let Some(twin) = self.twin(spec).filter(|_| self != Peer::Maude) {
            return Ok(Job { unlimited_stack: true, ..Job::new(&[&self.compile(&fs::read_to_string(twin)?, home)?]) });
        }
        let source = match self {
            Peer::Maude => return self.script(spec, scratch),
            _ if !spec.is_functional() => return Err("a left side repeats a variable or has a call in it".into()),
            Peer::Ghc => haskell::program(spec),
            Peer::Ocaml => ocaml::program(spec),
        };
        let executable = self.compile(&source, home)?;
        let queries = scratch.join("queries.bin");
        fs::write(&queries, encoded_queries(spec))?;
        Ok(Job { unlimited_stack: true, ..Job::new(&[&executable, &queries]) })
    }

    fn script(self, spec: &Spec, scratch: &Path) -> Result<Job> {
        let script = scratch.join("rules.maude");
        fs::write(&script, self.twin(spec).map_or_else(|| Ok(maude::program(spec)), fs::read_to_string)?)?;
        let job = Job::new(&[&self.tool(), &"-batch", &"-no-banner", &"-no-advise", &"-no-wrap", &script]);
        Ok(Job { unlimited_stack: true, answer: maude::answer, ..job })
    }

    /// An executable is named by all that it is made from, and appears only once it is complete.
    fn compile(self, source: &str, home: &Path) -> Result<PathBuf> {
        let (extension, options) = self.language().ok_or("this peer has no compiler")?;
        let file = &format!("main.{extension}");
        let inputs = format!("{:?} {options:?} {source}", self.version());
        let executable = home.join(format!("{}-{:.24x}", self.tool(), Sha256::digest(inputs)));
        if !executable.exists() {
            let folder = tempfile::tempdir_in(home)?;
            fs::write(folder.path().join(file), source)?;
            output_of(Command::new(self.tool()).args(options).args([file, "-o", "main"]).current_dir(&folder))?;
            fs::rename(folder.path().join("main"), &executable)?;
        }
        Ok(executable)
    }
}
