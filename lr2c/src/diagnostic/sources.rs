//! Every text that a program was read from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::program::Span;

#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The file that it was read from, if any.
    pub path: Option<PathBuf>,
    /// Decoded, with `\n` line ends.
    pub text: Arc<str>,
    line_starts: Vec<u32>,
}

impl Source {
    /// The number, from 1, of the line that holds the byte at `offset`.
    pub fn line_number(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    /// That line's text before `offset`, and from it on.
    pub fn line_around(&self, offset: u32) -> (&str, &str) {
        let line = self.line_number(offset);
        let end = self.line_starts.get(line).map_or(self.text.len(), |next| *next as usize - 1);
        (&self.text[self.line_starts[line - 1] as usize..offset as usize], &self.text[offset as usize..end])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    sources: Vec<Source>,
}

impl Sources {
    /// Returns the number that spans know it by.
    pub fn add(&mut self, name: String, path: Option<PathBuf>, text: &str) -> u32 {
        let ends = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts: Vec<u32> = std::iter::once(0).chain(ends).collect();
        self.sources.push(Source { name, path, text: text.into(), line_starts });
        self.sources.len() as u32 - 1
    }

    pub fn get(&self, source: u32) -> &Source {
        &self.sources[source as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter()
    }

    /// Every file that was read, the main one first.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().filter_map(|source| source.path.as_deref())
    }

    pub fn text(&self, span: Span) -> &str {
        &self.get(span.source).text[span.start as usize..span.end as usize]
    }

    /// `file:line`, with the file's name alone, so that it is the same wherever the file is.
    pub fn place(&self, span: Span) -> String {
        let source = self.get(span.source);
        let file = source.name.rsplit(std::path::is_separator).next().unwrap_or_default();
        format!("{file}:{}", source.line_number(span.start))
    }
}
