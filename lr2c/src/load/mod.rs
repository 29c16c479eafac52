//! Reads a program in any format, with all that it imports, and checks it.

mod files;
mod queries;
mod reader;

use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;

pub use queries::{find_symbols, query_symbols};

use crate::diagnostic::{Diagnostic, Sources, render_all};
use crate::program::{Program, Span, Tabling};
use crate::sema::{self, Checked, Unit};
use crate::syntax::lr2::MacroInput;
use reader::Reader;

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Where imports are looked for, after the importer's own folder.
    pub include: Vec<PathBuf>,
    /// Whether the rules go into a Rust crate, which allows `extern op` and `#![tabling(..)]`.
    pub embedded: bool,
    /// Whether other queries replace the file's own, which allows a REC `META` block.
    pub queries_given: bool,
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
    /// By symbol, where it is declared.
    pub(crate) declared: Vec<Option<Span>>,
    pub(crate) unused: Vec<Diagnostic>,
}

impl Loaded {
    pub fn render(&self, colour: bool) -> String {
        render_all(&self.diagnostics, &self.sources, colour)
    }
}

/// Leads from a diagnostic back to a macro's input.
#[derive(Clone, Debug)]
pub struct TokenSpans(MacroInput);

impl TokenSpans {
    /// The token at which `span` starts, or `None` if that is in an imported file.
    pub fn token(&self, span: Span) -> Option<proc_macro2::Span> {
        self.0.token_at(span).filter(|_| span.source == 0)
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

/// Loads a macro's input as `.lr2` for embedding. `file_name` is for messages and traces, and
/// imports are looked for in `folder`.
pub fn load_tokens(tokens: TokenStream, file_name: &str, folder: &Path) -> (Loaded, TokenSpans) {
    let input = MacroInput::new(tokens);
    let options = LoadOptions { embedded: true, ..LoadOptions::default() };
    let add = |reader: &mut Reader<'_>| Some(reader.sources.add(file_name.to_string(), None, &input.text));
    (load(&folder.join("rules.lr2"), &options, add), TokenSpans(input))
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
        Some((syntax, reader.units(syntax, source, path)))
    });
    let Reader { mut diagnostics, sources, .. } = reader;
    let Some((syntax, units)) = read else {
        return Loaded { diagnostics: diagnostics.into_sorted(), sources, ..Loaded::default() };
    };
    diagnostics.extend(out_of_place(&units, options));
    let tabling = units.last().and_then(|main| main.module.tabling).map(|(tabling, _)| tabling);
    let Checked { program, declared, unused } = sema::check(syntax, &units, &sources, &mut diagnostics);
    let program = (!diagnostics.has_errors()).then_some(program);
    Loaded { program, diagnostics: diagnostics.into_sorted(), sources, tabling, declared, unused }
}

/// Errors for what is valid only in other circumstances.
fn out_of_place(units: &[Unit], options: &LoadOptions) -> Vec<Diagnostic> {
    let mut errors: Vec<Diagnostic> = Vec::new();
    for (number, Unit { module, .. }) in units.iter().enumerate() {
        let is_main = number == units.len() - 1;
        for op in module.ops.iter().filter(|op| op.host.is_some() && !options.embedded) {
            let message = "`extern op` calls a Rust function, so it works only inside `lr2!` or `include_lr2!`";
            errors.push(Diagnostic::error(op.name, message).with_help("declare it with `op`, and give it rules"));
        }
        match module.tabling {
            Some((_, span)) if !options.embedded => errors.push(
                Diagnostic::error(span, "`#![tabling(..)]` works only inside `lr2!` or `include_lr2!`")
                    .with_help("choose the mode with `--tabling`"),
            ),
            Some((_, span)) if !is_main => {
                errors.push(Diagnostic::error(span, "only the main module can choose the tabling mode"))
            }
            _ => {}
        }
        if let Some(meta) = module.meta.filter(|_| is_main && !options.queries_given) {
            errors.push(
                Diagnostic::error(meta, "a META block is an awk program that prints queries, and lr2c does not run it")
                    .with_help("give the queries on the command line or with `--terms`"),
            );
        }
    }
    errors
}
