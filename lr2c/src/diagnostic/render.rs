//! Shows a diagnostic with its source line and a pointer.

use lr2_runtime::text::colour::{BLUE, BOLD, RED, Style, YELLOW, paint};
use unicode_width::UnicodeWidthStr;

use super::{Diagnostic, Severity, Sources, count};
use crate::program::Span;

/// Characters shown on each side of a place, since one line may hold megabytes.
const BEFORE: usize = 80;
const AFTER: usize = 100;
/// Past this many, diagnostics are only counted.
const MOST_SHOWN: usize = 1000;

/// The diagnostics in order, each followed by an empty line.
pub fn render_all(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    let mut out: String = diagnostics.iter().take(MOST_SHOWN).map(|one| one.render(sources, colour) + "\n").collect();
    if diagnostics.len() > MOST_SHOWN {
        out += &format!("and {}\n", count(diagnostics.len() - MOST_SHOWN, "more message"));
    }
    out
}

impl Diagnostic {
    /// Whole lines, with ANSI colours if asked for.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let (word, style) = match self.severity {
            Severity::Error => ("error", RED),
            Severity::Warning => ("warning", YELLOW),
        };
        let spans = self.span.iter().chain(self.notes.iter().map(|(span, _)| span));
        let last_line = spans.map(|span| sources.get(span.source).line_number(span.start)).max();
        let page = Page { sources, colour, margin: last_line.unwrap_or(0).to_string().len() };
        let mut out = format!("{}: {}\n", page.paint(style, word), page.paint(BOLD, &visible(&self.message)));
        if let Some(span) = self.span {
            out += &page.excerpt(span, "^", style, "");
        }
        for (span, note) in &self.notes {
            out += &page.excerpt(*span, "-", BLUE, &format!(" {}", visible(note)));
        }
        if let Some(help) = &self.help {
            out += &format!("{} {} {}\n", " ".repeat(page.margin), page.paint(BOLD, "= help:"), visible(help));
        }
        out
    }
}

struct Page<'a> {
    sources: &'a Sources,
    colour: bool,
    /// The width of the line numbers.
    margin: usize,
}

impl Page<'_> {
    fn paint(&self, style: Style, text: &str) -> String {
        paint(self.colour, style, text)
    }

    fn excerpt(&self, span: Span, mark: &str, style: Style, label: &str) -> String {
        let Excerpt { line, column, text, indent, width } = Excerpt::of(self.sources, span);
        let blank = " ".repeat(self.margin);
        let bar = self.paint(BLUE, "|");
        let number = self.paint(BLUE, &format!("{line:>0$}", self.margin));
        let name = visible(&self.sources.get(span.source).name);
        [
            format!("{blank}{} {name}:{line}:{column}\n", self.paint(BLUE, "-->")),
            format!("{blank} {bar}\n"),
            format!("{number} {bar} {text}\n"),
            format!("{blank} {bar} {}{}\n", " ".repeat(indent), self.paint(style, &(mark.repeat(width) + label))),
        ]
        .concat()
    }
}

/// The line on which a span starts, as it is shown.
pub struct Excerpt {
    pub line: usize,
    pub column: usize,
    pub text: String,
    /// The cells of a terminal before the span, and under it.
    pub indent: usize,
    pub width: usize,
}

impl Excerpt {
    pub fn of(sources: &Sources, span: Span) -> Excerpt {
        let source = sources.get(span.source);
        let (before, after) = source.line_around(span.start);
        let left = match before.char_indices().nth_back(BEFORE) {
            Some((start, _)) => format!("…{}", visible(&before[start..])),
            None => visible(before),
        };
        let shown = after.char_indices().nth(AFTER).map_or(after, |(end, _)| &after[..end]);
        let cut = if shown.len() < after.len() { "…" } else { "" };
        let marked = &shown[..shown.len().min((span.end - span.start) as usize)];
        Excerpt {
            line: source.line_number(span.start),
            column: before.chars().count() + 1,
            text: format!("{left}{}{cut}", visible(shown)),
            indent: left.width(),
            width: visible(marked).width().max(1),
        }
    }
}

/// Text that cannot move a terminal's cursor or reverse its direction.
fn visible(text: &str) -> String {
    let unsafe_to_show = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace('\t', "    ").replace('\n', " ").replace(unsafe_to_show, "\u{FFFD}")
}
