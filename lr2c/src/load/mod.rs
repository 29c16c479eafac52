//! Reads a program in any format, with all that it imports, and checks it.

mod embedding;
mod files;
mod queries;
mod reader;

use std::path::{Path, PathBuf};

pub use queries::{find_symbols, query_symbols};

use crate::diagnostic::{Diagnostic, Sources, render_all};
use crate::program::written::Clause;
use crate::program::{Program, Span, Syntax, Tabling};
use crate::sema::{self, Checked, Outline, Unit};
use crate::sorts;
use crate::syntax::ast::Rust;
pub use crate::syntax::lr2::MacroInput;
use reader::Reader;

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Where imports are looked for, after the importer's own folder.
    pub include: Vec<PathBuf>,
    /// Whether the rules go into a Rust crate, which allows `extern op` and `#![tabling(..)]`.
    pub embedded: bool,
    /// Whether other queries replace the file's own, which allows a REC `META` block.
    pub queries_given: bool,
    /// The name and the text of a module for each Rust type that the rules `use`. They become the
    /// sources after the main one. Without them, a program that has a `use` is not checked.
    pub types: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Loaded {
    /// `None` if there is an error.
    pub program: Option<Program>,
    /// Errors, and the warnings that every command shows. `lint::lint` finds the other warnings.
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
    /// What `#![tabling(..)]` asks for.
    pub tabling: Option<Tabling>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) outline: Outline,
    /// By symbol, where it is declared.
    pub(crate) declared: Vec<Option<Span>>,
    pub(crate) declared_sorts: Vec<Option<Span>>,
    /// Where the main module is named.
    pub(crate) name: Option<Span>,
    /// The Rust types that any of the modules names.
    pub(crate) rust: Rust,
    pub(crate) unused: Vec<Diagnostic>,
}

impl Loaded {
    pub fn render(&self, colour: bool) -> String {
        render_all(&self.diagnostics, &self.sources, colour)
    }
}

/// The extension of `path` picks the format.
pub fn load_file(path: &Path, include: &[PathBuf]) -> Loaded {
    load_file_with(path, &LoadOptions { include: include.to_vec(), ..LoadOptions::default() })
}

pub fn load_file_with(path: &Path, options: &LoadOptions) -> Loaded {
    load(path, options, |reader| reader.open(path, None))
}

/// Loads `text` as if it were in the file `file_name`.
pub fn load_text(file_name: &str, text: &str) -> Loaded {
    load(Path::new(file_name), &LoadOptions::default(), |reader| reader.add(file_name, None, text.as_bytes(), None))
}

/// Loads `text` in the place of the file at `path`, with imports from beside it.
pub fn load_edited(path: &Path, text: &str, options: &LoadOptions) -> Loaded {
    load(path, options, |reader| Some(reader.sources.add(path.display().to_string(), None, text)))
}

/// Loads the text of a macro's input as `.lr2`. `file_name` is for messages and traces, and imports
/// are looked for in `folder`.
pub fn load_inline(text: &str, file_name: &str, folder: &Path, options: &LoadOptions) -> Loaded {
    load(&folder.join("rules.lr2"), options, |reader| Some(reader.sources.add(file_name.to_string(), None, text)))
}

/// Runs `work` on this thread, with stack enough for any stage to recurse through the deepest
/// rule that loading accepts. Dropping or cloning a `Program` recurses too.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    match corosensei::stack::DefaultStack::new(256 << 20) {
        Ok(stack) => corosensei::on_stack(stack, work),
        Err(_) => work(),
    }
}

fn load(path: &Path, options: &LoadOptions, main: impl FnOnce(&mut Reader<'_>) -> Option<u32>) -> Loaded {
    let mut reader = Reader::new(&options.include);
    let read = main(&mut reader).and_then(|source| {
        let syntax = files::syntax_of(path).map_err(|error| reader.diagnostics.push(*error)).ok()?;
        options.types.iter().for_each(|(name, text)| reader.add_type(name, text));
        Some((syntax, reader.units(syntax, source, path)))
    });
    let Reader { mut diagnostics, sources, .. } = reader;
    let Some((syntax, mut units)) = read else {
        return Loaded { diagnostics: diagnostics.into_sorted(), sources, ..Loaded::default() };
    };
    diagnostics.extend(out_of_place(&units, options));
    let tabling = units.last().and_then(|main| main.module.tabling).map(|(tabling, _)| tabling);
    let (name, rust) = (units.last().and_then(|main| main.module.name), embedding::gather(&units));
    if !rust.uses.is_empty() && options.types.is_empty() {
        return Loaded { diagnostics: diagnostics.into_sorted(), sources, rust, ..Loaded::default() };
    }
    embedding::link(&mut units, options.types.len());
    let Checked { program, clauses, outline, declared, declared_sorts, unused } =
        sema::check(syntax, &units, &sources, &mut diagnostics);
    if syntax == Syntax::Lr2 {
        diagnostics.add_further(sorts::check(&program, &clauses, &sources));
    }
    let program = (!diagnostics.has_errors()).then_some(program);
    Loaded {
        program,
        diagnostics: diagnostics.into_sorted(),
        sources,
        tabling,
        clauses,
        outline,
        declared,
        declared_sorts,
        name,
        rust,
        unused,
    }
}

/// Errors for what is valid only in other circumstances.
fn out_of_place(units: &[Unit], options: &LoadOptions) -> Vec<Diagnostic> {
    let mut errors = embedding::out_of_place(units, options.embedded);
    if let Some(meta) = units.last().and_then(|main| main.module.meta).filter(|_| !options.queries_given) {
        errors.push(
            Diagnostic::error(meta, "a META block is an awk program that prints queries, and lr2c does not run it")
                .with_help("give the queries on the command line or with `--terms`"),
        );
    }
    errors
}
