//! The program that a command works on.

use std::io;

use lr2_runtime::driver;
use lr2_runtime::machine::Machine;

use super::Exit;
use super::args::{File, Roots};
use crate::analysis::{self, PlanOptions};
use crate::diagnostic::{Diagnostic, Sources, render_all};
use crate::interpret;
use crate::listing::citations;
use crate::load::{self, LoadOptions, Loaded};
use crate::program::{Plan, Program, Sym, Tabling};

/// What may be asked, besides the queries that are built in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Later {
    Nothing,
    /// Terms made of what the roots reach.
    KeptTerms,
    AnyTerm,
}

pub struct Subject {
    pub program: Program,
    pub sources: Sources,
    has_other_queries: bool,
    denies_stuck: bool,
}

pub fn read(file: &File, queries_given: bool) -> Loaded {
    load::load_file_with(
        &file.path,
        &LoadOptions { include: file.include.clone(), queries_given, ..LoadOptions::default() },
    )
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        driver::tell(render_all(diagnostics, sources, driver::wants_colour(&io::stderr())));
    }
}

impl Subject {
    /// Shows the errors, and the warnings that bear on how the files were read.
    pub(super) fn load(file: &File, has_other_queries: bool) -> Result<Subject, Exit> {
        let loaded = read(file, has_other_queries);
        show(&loaded.diagnostics, &loaded.sources);
        let program = loaded.program.ok_or(Exit::Reported)?;
        Ok(Subject { program, sources: loaded.sources, has_other_queries, denies_stuck: false })
    }

    /// For `--deny-stuck`. `terminating` would let an engine make stuck calls that are not needed.
    pub fn denying_stuck(mut self, denies_stuck: bool) -> Subject {
        self.program.terminating &= !denies_stuck;
        Subject { denies_stuck, ..self }
    }

    /// The file's own queries, unless others replace them.
    pub fn queries(&self) -> Vec<&str> {
        self.program.queries.iter().filter(|_| !self.has_other_queries).map(|query| &*query.text).collect()
    }

    /// What a process that ends with its queries may be asked. One executable serves whatever
    /// terms are given, so that a new term costs no build.
    pub fn asked_once(&self) -> Later {
        if self.has_other_queries { Later::AnyTerm } else { Later::Nothing }
    }

    pub(super) fn plan_options(&self, roots: &Roots) -> Result<PlanOptions, Exit> {
        let mut keep: Vec<Sym> = Vec::new();
        for name in &roots.keep {
            keep.extend(load::find_symbols(&self.program, name).map_err(|message| format!("--keep: {message}"))?);
        }
        Ok(PlanOptions { keep, keep_all: roots.keep_all, ..PlanOptions::default() })
    }

    pub(super) fn plan(&self, tabling: Tabling, instrument: bool, roots: &Roots, later: Later) -> Result<Plan, Exit> {
        let options = PlanOptions {
            tabling,
            instrument,
            denies_stuck: self.denies_stuck,
            keep_all: roots.keep_all || later == Later::AnyTerm,
            queries_known: later == Later::Nothing,
            ..self.plan_options(roots)?
        };
        Ok(analysis::plan(&self.program, &options))
    }

    /// What makes machines that interpret the program. They drop no rules.
    pub fn interpreter(&self, tabling: Tabling, shows_terms: bool) -> impl Fn() -> Machine {
        let options = PlanOptions { tabling, instrument: true, shows_terms, keep_all: true, ..PlanOptions::default() };
        let (plan, data) = (analysis::plan(&self.program, &options), analysis::data_symbols(&self.program));
        move || {
            let machine = interpret::machine(&self.program, &plan).with_citations(citations(&self.program));
            machine.with_data(&data).denying_stuck(self.denies_stuck)
        }
    }
}
