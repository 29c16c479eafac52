//! The ways in which lr2c runs a specification.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use clap::ValueEnum;

use crate::Result;
use crate::measure::{Job, output_of};
use crate::spec::Spec;
use crate::translate::{lazy, with_names};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// Compiled with `--tabling off`
    Untabled,
    /// Compiled with no options
    Default,
    /// Compiled from REC rules written in `.lr2`, with no promise of termination
    Lazy,
    /// `lr2c eval`, including the time to load the rules
    Interpreted,
}

impl Mode {
    pub fn title(self) -> &'static str {
        match self {
            Mode::Untabled => "Untabled",
            Mode::Default => "Default",
            Mode::Lazy => "Lazy",
            Mode::Interpreted => "Interpreted",
        }
    }

    pub fn is_compiled(self) -> bool {
        self != Mode::Interpreted
    }
}

pub struct Lr2c {
    executable: PathBuf,
    cache: PathBuf,
}

impl Lr2c {
    /// Has the runtime built if these modes need it, so that no build time includes that.
    pub fn new(executable: PathBuf, home: &Path, modes: &[Mode]) -> Result<Lr2c> {
        fs::create_dir_all(home)?;
        let lr2c = Lr2c { executable, cache: home.join("lr2c") };
        output_of(lr2c.command().arg("--version"))?;
        if modes.iter().any(|mode| mode.is_compiled()) {
            let scratch = tempfile::tempdir_in(home)?;
            let file = scratch.path().join("first.lr2");
            fs::write(&file, "op first/0;")?;
            lr2c.build(&file, &["--keep-all"], &scratch.path().join("first"))?;
        }
        Ok(lr2c)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.executable);
        command.env("LR2C_CACHE", &self.cache);
        command
    }

    pub fn versions(&self) -> Vec<String> {
        let version = |mut tool: Command| output_of(tool.arg("--version")).ok();
        [self.command(), Command::new("rustc")].into_iter().filter_map(version).collect()
    }

    /// The job, and for a compiled mode, the seconds that its build took.
    pub fn prepare(&self, mode: Mode, spec: &Spec, scratch: &Path) -> Result<(Job, Option<f64>)> {
        let executable = scratch.join(mode.title());
        let terms = executable.with_extension("terms");
        let job = Job::new(&[&executable, &"--terms", &terms]);
        let tabling = if mode == Mode::Untabled { "off" } else { "auto" };
        match mode {
            // Like its twins, it is built with its query in it.
            _ if mode.is_compiled() && !spec.is_rec() => {
                Ok((Job::new(&[&executable]), Some(self.build(&spec.path, &["--tabling", tabling], &executable)?)))
            }
            // Every rule is kept, as the peers know nothing of the queries either.
            Mode::Untabled | Mode::Default => {
                fs::write(&terms, spec.program.queries.iter().map(|it| it.text.clone() + "\n").collect::<String>())?;
                Ok((job, Some(self.build(&spec.path, &["--keep-all", "--tabling", tabling], &executable)?)))
            }
            Mode::Lazy => {
                let file = scratch.join("rules.lr2");
                fs::write(&file, lazy::program(spec))?;
                fs::write(&terms, lazy::queries(spec))?;
                let job = Job { answer: |spec, line| Some(with_names(spec, line)), ..job };
                Ok((job, Some(self.build(&file, &["--keep-all"], &executable)?)))
            }
            Mode::Interpreted => Ok((Job::new(&[&self.executable, &"eval", &spec.path]), None)),
        }
    }

    /// Returns the elapsed seconds.
    fn build(&self, file: &Path, options: &[&str], executable: &Path) -> Result<f64> {
        let mut command = self.command();
        command.arg("build").arg(file).args(options).arg("-o").arg(executable);
        let started = Instant::now();
        output_of(&mut command)?;
        let seconds = started.elapsed().as_secs_f64();
        // Otherwise the next build of the same code would take no time.
        let built = self.cache.join("lr2c-store/programs");
        fs::remove_dir_all(&built).map_err(|error| format!("cannot remove {}: {error}", built.display()))?;
        Ok(seconds)
    }
}
