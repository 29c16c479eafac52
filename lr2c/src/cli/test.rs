//! `lr2c test`: compares each query's answer with the `// =>` comment that follows it.
//!
//! Each file runs in a process of its own, under `eval` or `run`, so it is tested as it is used.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use lr2_runtime::driver::{self, Progress, Status};
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::args::{File, Test, tabling_name};
use super::subject::{self, Subject};
use super::{Outcome, queries};
use crate::diagnostic::{Diagnostic, count, quoted};
use crate::program::{Query, Span, Syntax, Tabling};
use crate::toolchain::OrCannot;

const MARK: &str = "// =>";
/// The characters of two answers that are shown before and after their first difference.
const BEFORE: usize = 40;
const AFTER: usize = 50;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    /// Files that could not be run.
    broken: usize,
}

pub(super) fn test(args: &Test) -> Outcome {
    queries::options(&[], &args.flags)?;
    let mut files = Vec::new();
    for path in &args.paths {
        if path.is_dir() { find_programs(path, &mut files)? } else { files.push(path.clone()) }
    }
    let mut tally = Tally::default();
    for path in files {
        test_file(args, File { path, include: args.include.clone() }, &mut tally);
    }
    let Tally { passed, failed, broken } = tally;
    if passed + failed + broken == 0 {
        driver::tell("note: nothing was compared; write a query's answer after it, as in `eval 1 + 1; // => 2`\n");
    }
    let unrun = if broken > 0 { format!(", {} could not be run", count(broken, "file")) } else { String::new() };
    let printed = driver::print(format_args!("{passed} passed, {failed} failed{unrun}\n"));
    Ok(if failed + broken > 0 { Status::Error } else { printed })
}

/// The `.lr2` files in a folder and below it, in order. Hidden entries and links to folders are left out.
fn find_programs(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), String> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.or_cannot("read", folder)?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            find_programs(&path, files)?;
        } else if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("lr2")) && path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}

fn test_file(args: &Test, file: File, tally: &mut Tally) {
    let name = file.path.display();
    let Ok(subject) = Subject::load(&file, false) else {
        tally.broken += 1;
        driver::print(format_args!("FAILED  {name}: it has errors\n"));
        return;
    };
    let queries = &subject.program.queries;
    let expected: Vec<Option<Span>> = queries.iter().map(|query| expectation(&subject, query)).collect();
    subject::show(&strays(&subject, &expected), &subject.sources);
    let unchecked = expected.iter().filter(|it| it.is_none()).count();
    if unchecked == queries.len() {
        driver::print(format_args!("skipped {name}: no query has a `{MARK}` comment\n"));
        return;
    }
    for &tabling in &args.tabling {
        let mode = if args.tabling.len() > 1 { format!(" ({})", tabling_name(tabling)) } else { String::new() };
        let answers = match answers(args, &file, tabling, queries.len()) {
            Ok(answers) => answers,
            Err(message) => {
                tally.broken += 1;
                driver::tell(message);
                driver::print(format_args!("FAILED  {name}{mode}: it could not be run\n"));
                continue;
            }
        };
        let mut failed = 0;
        for ((query, &expected), answer) in queries.iter().zip(&expected).zip(&answers) {
            match complaint(&subject, query, expected, answer) {
                Some(text) => {
                    failed += 1;
                    driver::tell(text);
                }
                None => tally.passed += usize::from(expected.is_some()),
            }
        }
        tally.failed += failed;
        driver::print(match (failed, unchecked) {
            (0, 0) => format!("ok      {name}{mode}: {}\n", count(queries.len(), "answer")),
            (0, _) => {
                let checked = count(queries.len() - unchecked, "answer");
                format!("ok      {name}{mode}: {checked}, and {unchecked} with no `{MARK}`\n")
            }
            _ => format!("FAILED  {name}{mode}: {failed} of {}\n", count(queries.len(), "answer")),
        });
    }
}

/// The text after the `// =>` that comes next after a query, on its last line or below it.
fn expectation(subject: &Subject, query: &Query) -> Option<Span> {
    if subject.program.signature.syntax != Syntax::Lr2 {
        return None;
    }
    let text = &*subject.sources.get(query.span.source).text;
    let mut rest =
        text[query.span.end as usize..].trim_start_matches(|it: char| it.is_whitespace() || ");".contains(it));
    while let Some((_, after)) = rest.strip_prefix("/*").and_then(|inside| inside.split_once("*/")) {
        rest = after.trim_start_matches(|it: char| it.is_whitespace() || it == ';');
    }
    let rest = rest.strip_prefix(MARK)?.trim_start_matches([' ', '\t']);
    let start = (text.len() - rest.len()) as u32;
    Some(Span { start, end: start + rest.lines().next().unwrap_or_default().trim_end().len() as u32, ..query.span })
}

/// Warns of each comment that looks like an answer and would never be compared.
fn strays(subject: &Subject, expected: &[Option<Span>]) -> Vec<Diagnostic> {
    let Some(query) = subject.program.queries.first() else { return Vec::new() };
    let source = subject.sources.get(query.span.source);
    let lines: Vec<usize> = expected.iter().flatten().map(|span| source.line_number(span.start)).collect();
    let is_stray = |&start: &u32| {
        let before = source.line_around(start).0;
        lines.binary_search(&source.line_number(start)).is_err() && !before.contains("//") && !before.contains('"')
    };
    let warning = |start: u32| {
        let span = Span { start, end: start + MARK.len() as u32, ..query.span };
        Diagnostic::warning(span, "this answer is not compared").with_help("put it just after the `;` of a query")
    };
    source.text.match_indices(MARK).map(|(start, _)| start as u32).filter(is_stray).map(warning).collect()
}

/// Each query's normal form, or why it has none. The outer error is lines for standard error.
fn answers(args: &Test, file: &File, tabling: Tabling, wanted: usize) -> Result<Vec<Result<String, String>>, String> {
    let progress = Progress::on_terminal();
    progress.begin(|| format!("testing {}", file.path.display()));
    let output = std::env::current_exe().and_then(|lr2c| {
        let mut command = Command::new(lr2c);
        command.args([if args.compiled { "run" } else { "eval" }, "--json", "--tabling", tabling_name(tabling)]);
        for folder in &file.include {
            command.arg("-I").arg(Path::new(".").join(folder));
        }
        command.args(&args.flags.args).arg("--").arg(&file.path).stdin(Stdio::null()).output()
    });
    let output = output.map_err(|error| format!("error: cannot start lr2c: {error}\n"))?;
    let answer = |object: Value| match object["result"].as_str() {
        Some(result) => Ok(result.to_owned()),
        None => Err(object["message"].as_str().unwrap_or_default().to_owned()),
    };
    let objects = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let answers: Vec<Result<String, String>> = objects.map_while(Result::ok).map(answer).collect();
    if answers.len() != wanted {
        return Err(format!("{}note: the run ended with {}\n", String::from_utf8_lossy(&output.stderr), output.status));
    }
    Ok(answers)
}

/// What to say about an answer, unless it is right. A query with no comment need only have one.
fn complaint(
    subject: &Subject,
    query: &Query,
    expected: Option<Span>,
    answer: &Result<String, String>,
) -> Option<String> {
    let name = quoted(&query.text);
    let (error, details) = match (answer, expected) {
        (Ok(_), None) => return None,
        (Ok(found), Some(span)) => {
            let details = difference(subject.sources.text(span), found)?;
            (Diagnostic::error(span, format!("{name} gives another answer")), details)
        }
        (Err(why), _) => (Diagnostic::error(query.span, format!("{name} gives no answer")), format!("  {why}\n")),
    };
    Some(error.render(&subject.sources, driver::wants_colour(&io::stderr())) + &details + "\n")
}

/// The characters of a term that matter, with their offsets: not the spaces round its punctuation.
fn significant(text: &str) -> impl Iterator<Item = (usize, char)> {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let (mut quote, mut is_escaped, mut previous) = (None, false, ' ');
    text.char_indices().filter(move |&(at, it)| {
        let matters = quote.is_some()
            || !it.is_whitespace()
            || (is_word(previous) && text[at..].trim_start().starts_with(is_word));
        match quote {
            Some(end) if it == end && !is_escaped => quote = None,
            None if it == '"' || it == '\'' => quote = Some(it),
            _ => {}
        }
        (is_escaped, previous) = (it == '\\' && !is_escaped, it);
        matters
    })
}

/// The two answers one above the other, lined up at their first difference, if they have one.
fn difference(expected: &str, found: &str) -> Option<String> {
    let (mut left, mut right) = (significant(expected), significant(found));
    let (in_expected, in_found) = loop {
        match (left.next(), right.next()) {
            (None, None) => return None,
            (Some((_, a)), Some((_, b))) if a == b => {}
            (a, b) => break (a.map_or(expected.len(), |it| it.0), b.map_or(found.len(), |it| it.0)),
        }
    };
    let window = |text: &str, at: usize| {
        let (before, after) = text.split_at(at);
        let before = match before.char_indices().nth_back(BEFORE) {
            Some((start, _)) => format!("…{}", &before[start..]),
            None => before.to_owned(),
        };
        let after = after.char_indices().nth(AFTER).map_or(after.to_owned(), |(end, _)| format!("{}…", &after[..end]));
        (before.width(), (before + &after).replace(char::is_control, " "))
    };
    let ((a, expected), (b, found)) = (window(expected, in_expected), window(found, in_found));
    let pad = |width: usize| " ".repeat(a.max(b) - width);
    Some(format!("  expected: {}{expected}\n     found: {}{found}\n            {}^\n", pad(a), pad(b), pad(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_matters_only_in_quotes_and_between_words() {
        assert_eq!(difference("[1,2 | f( x )]", "[1, 2 | f(x)]"), None);
        assert_eq!(difference(r#"f("\" ",' ')"#, r#"f("\" ", ' ')"#), None);
        for (expected, found) in [("\"a b\"", "\"ab\""), ("1 2", "12"), (r#""\" ""#, r#""\"""#), ("", "1")] {
            assert!(difference(expected, found).is_some(), "{expected}");
        }
    }

    #[test]
    fn the_pointer_stands_under_the_first_difference() {
        let lines = "  expected:  [1,2]\n     found: [1, 3]\n                ^\n";
        assert_eq!(difference("[1,2]", "[1, 3]").unwrap(), lines);
    }
}
