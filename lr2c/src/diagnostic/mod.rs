//! Errors and warnings about a program, and the texts that they point into.

mod render;
mod sources;

pub use render::{Excerpt, render_all};
pub use sources::{Source, Sources};

use rustc_hash::FxHashSet;

use crate::program::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The cause. A file that cannot be read has none.
    pub span: Option<Span>,
    /// Other places that bear on it.
    pub notes: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message: message.into(), span: span.into(), notes: vec![], help: None }
    }

    pub fn warning(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    pub fn with_note(mut self, span: Span, note: impl Into<String>) -> Diagnostic {
        self.notes.push((span, note.into()));
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Collects diagnostics, up to more than anyone reads, so that a large file of nonsense does not
/// fill the memory with them.
#[derive(Debug, Default)]
pub struct Diagnostics {
    all: Vec<Diagnostic>,
    errors: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        const MOST_ERRORS: usize = 10_000;
        if self.errors < MOST_ERRORS {
            self.errors += usize::from(diagnostic.is_error());
            self.all.push(diagnostic);
        }
    }

    pub fn extend(&mut self, diagnostics: Vec<Diagnostic>) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    /// Adds what a later stage has found, unless it says no more than is known of the same place. Beside errors,
    /// its warnings may follow from those, and are left out.
    pub fn add_further(&mut self, mut further: Vec<Diagnostic>) {
        let known: FxHashSet<_> = self.all.iter().map(|it| (it.span, it.is_error())).collect();
        further.retain(|it| it.is_error() || !(self.has_errors() || known.contains(&(it.span, false))));
        further.retain(|it| !known.contains(&(it.span, true)));
        let places: FxHashSet<_> = further.iter().map(|it| it.span).collect();
        self.all.retain(|it| !places.contains(&it.span));
        self.extend(further);
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// In the order of their places. Text that is included twice is reported once.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.all.sort_by_key(|diagnostic| diagnostic.span);
        self.all.dedup();
        self.all
    }
}

/// `1 argument`, `2 arguments`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Source text between backquotes, cut short if it is too long for a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 100;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
