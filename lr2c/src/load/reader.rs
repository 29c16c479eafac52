//! Follows imports and includes from the main file, and parses each file that they reach.

use std::path::{Path, PathBuf};

use lr2_runtime::decode::{Decoded, decode};
use rustc_hash::FxHashMap;

use super::files;
use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::library;
use crate::program::{Span, Syntax};
use crate::sema::Unit;
use crate::syntax::ast::Module;
use crate::syntax::limits::{FILE_SIZE, IMPORT_DEPTH};
use crate::syntax::{ari, lr2, rec};

pub struct Reader<'a> {
    include: &'a [PathBuf],
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// By canonical path, each file that was opened, and its source if it could be read.
    opened: FxHashMap<PathBuf, Option<u32>>,
    /// By file name, the source of each module that came from the library.
    library: FxHashMap<String, u32>,
    /// By name, the source of the module that stands for each Rust type.
    types: FxHashMap<String, u32>,
}

/// A module whose imports are being followed.
struct Importer {
    unit: Unit,
    path: PathBuf,
}

/// A REC file whose lines are being parsed.
struct Includer {
    source: u32,
    path: PathBuf,
    lines: std::vec::IntoIter<Span>,
}

impl<'a> Reader<'a> {
    pub fn new(include: &'a [PathBuf]) -> Reader<'a> {
        Reader {
            include,
            sources: Sources::default(),
            diagnostics: Diagnostics::default(),
            opened: FxHashMap::default(),
            library: FxHashMap::default(),
            types: FxHashMap::default(),
        }
    }

    /// The source for a file, which is read only once however it is reached.
    pub fn open(&mut self, path: &Path, wanted_at: Option<Span>) -> Option<u32> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
        if let Some(known) = self.opened.get(&canonical) {
            return *known;
        }
        let bytes = files::read(path, wanted_at).map_err(|error| self.diagnostics.push(*error)).ok();
        let source: Option<u32> =
            bytes.and_then(|bytes| self.add(&path.display().to_string(), Some(path.into()), &bytes, wanted_at));
        self.opened.insert(canonical, source);
        source
    }

    pub fn add(&mut self, name: &str, path: Option<PathBuf>, bytes: &[u8], wanted_at: Option<Span>) -> Option<u32> {
        if bytes.len() > FILE_SIZE {
            return self.fail(files::too_large(name, wanted_at));
        }
        let Decoded { text, guessed_at } = match decode(bytes) {
            Ok(decoded) => decoded,
            Err(why) => {
                let error = Diagnostic::error(wanted_at, format!("cannot read `{name}`: {why}"));
                return self.fail(error.with_help("save the rules as plain text, in UTF-8"));
            }
        };
        let is_lr2 = files::syntax_of(Path::new(name)).is_ok_and(|syntax| syntax == Syntax::Lr2);
        let text = if is_lr2 && guessed_at.is_none() { lr2::with_normal_names(&text) } else { (&*text).into() };
        let source = self.sources.add(name.to_string(), path, &text);
        if let Some(at) = guessed_at {
            let span = Span { source, start: at as u32, end: at as u32 };
            let warning = Diagnostic::warning(span, "the file is not UTF-8, so it is read as Windows-1252");
            self.diagnostics.push(warning.with_help("save it as UTF-8"));
        }
        Some(source)
    }

    pub fn add_type(&mut self, name: &str, text: &str) {
        let source = self.sources.add(name.to_owned(), None, text);
        self.types.insert(name.to_owned(), source);
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.diagnostics.push(error);
        None
    }

    /// All the modules, each after those that it imports.
    pub fn units(&mut self, syntax: Syntax, source: u32, path: &Path) -> Vec<Unit> {
        let mut main: Importer = self.parse(syntax, source, path.into(), files::module_name(path));
        if let Some(name) = main.unit.module.name {
            main.unit.name = self.sources.text(name).to_string();
        }
        let mut units: Vec<Unit> = Vec::new();
        let mut finished: FxHashMap<u32, usize> = FxHashMap::default();
        let mut chain = vec![main];
        while let Some(importer) = chain.last() {
            let Some(&name) = importer.unit.module.imports.get(importer.unit.imports.len()) else {
                finished.insert(importer.unit.source, units.len());
                units.extend(chain.pop().map(|importer| importer.unit));
                if let Some(parent) = chain.last_mut() {
                    parent.unit.imports.push(Some(units.len() - 1));
                }
                continue;
            };
            let module = self.sources.text(name).to_string();
            let file = format!("{module}.{}", if syntax == Syntax::Rec { "rec" } else { "lr2" });
            let found = match library::text(&module).filter(|_| syntax == Syntax::Lr2) {
                _ if importer.unit.module.rust.uses.iter().any(|used| used.span == name) => {
                    self.types.get(&module).map(|&source| (source, importer.path.clone()))
                }
                Some(text) if importer.unit.is_library || !self.has_other(&importer.path, &file) => {
                    Some(self.open_library(&file, text))
                }
                _ => self.locate(&importer.path, &file, name, syntax == Syntax::Rec),
            };
            let known: Option<usize> = found.as_ref().and_then(|(source, _)| finished.get(source).copied());
            let links = chain.iter().map(|link| (link.unit.source, &link.path));
            match found.filter(|(source, _)| known.is_none() && self.may_enter(links, *source, name, "import")) {
                Some((source, path)) => chain.push(self.parse(syntax, source, path, module)),
                None => chain.last_mut().into_iter().for_each(|importer| importer.unit.imports.push(known)),
            }
        }
        units
    }

    /// Whether an import of `file` would find one, and not the importer itself.
    fn has_other(&self, from: &Path, file: &str) -> bool {
        let mut folders = from.parent().into_iter().chain(self.include.iter().map(PathBuf::as_path));
        let found = folders.find_map(|folder| files::find(folder, file, false));
        found.is_some_and(|path| path.canonicalize().ok() != from.canonicalize().ok())
    }

    fn open_library(&mut self, file: &str, text: &str) -> (u32, PathBuf) {
        let add = || self.sources.add(format!("<library>/{file}"), None, text);
        (*self.library.entry(file.to_string()).or_insert_with(add), file.into())
    }

    fn locate(&mut self, from: &Path, file: &str, wanted_at: Span, any_case: bool) -> Option<(u32, PathBuf)> {
        let folders = || from.parent().into_iter().chain(self.include.iter().map(PathBuf::as_path));
        if let Some(path) = folders().find_map(|folder| files::find(folder, file, any_case)) {
            return Some((self.open(&path, Some(wanted_at))?, path));
        }
        let shown =
            |folder: &Path| format!("`{}`", if folder == Path::new("") { Path::new(".") } else { folder }.display());
        let looked: Vec<String> = folders().map(shown).collect();
        self.fail(
            Diagnostic::error(wanted_at, format!("cannot find `{file}`"))
                .with_help(format!("it is not in {}; add its folder with `-I`", looked.join(" or "))),
        )
    }

    /// Whether the chain of files that are being read can go on to `source`.
    fn may_enter<'p>(
        &mut self,
        chain: impl ExactSizeIterator<Item = (u32, &'p PathBuf)>,
        source: u32,
        wanted_at: Span,
        verb: &str,
    ) -> bool {
        if chain.len() >= IMPORT_DEPTH {
            let message = format!("{verb}s are nested deeper than the limit of {IMPORT_DEPTH}");
            self.diagnostics.push(Diagnostic::error(wanted_at, message));
            return false;
        }
        let cycle: Vec<String> =
            chain.skip_while(|(link, _)| *link != source).map(|(_, path)| files::module_name(path)).collect();
        if let Some(first) = cycle.first() {
            let error = Diagnostic::error(wanted_at, format!("{verb} cycle: {} -> {first}", cycle.join(" -> ")));
            self.diagnostics.push(error.with_help("move what they share into a file of its own"));
        }
        cycle.is_empty()
    }

    fn parse(&mut self, syntax: Syntax, source: u32, path: PathBuf, name: String) -> Importer {
        let text = self.sources.get(source).text.clone();
        let module = match syntax {
            Syntax::Lr2 => lr2::parse(source, &text, &mut self.diagnostics),
            Syntax::Ari => ari::parse(source, &text, &mut self.diagnostics),
            Syntax::Rec => self.parse_rec(source, &path),
        };
        let is_library = self.library.values().any(|known| *known == source);
        Importer { unit: Unit { name, source, is_library, module, imports: Vec::new() }, path }
    }

    fn parse_rec(&mut self, source: u32, path: &Path) -> Module {
        // A file may be included many times over, so the total is what must be bounded.
        const COST_OF_OPENING: usize = 1024;
        let start = |sources: &Sources, source: u32, path: PathBuf| {
            let lines: Vec<Span> = rec::lines(source, &sources.get(source).text).collect();
            Includer { source, path, lines: lines.into_iter() }
        };
        let mut parser = rec::Parser::default();
        let mut chain: Vec<Includer> = vec![start(&self.sources, source, path.into())];
        let mut included: usize = 0;
        while let Some(current) = chain.last_mut() {
            let Some(line) = current.lines.next() else {
                chain.pop();
                continue;
            };
            let text = &self.sources.get(line.source).text;
            let Some(name) = parser.line(text, line, &mut self.diagnostics) else { continue };
            let file = self.sources.text(name).to_string();
            // Without the included declarations, the rest would give errors of no use.
            let Some((source, path)) = self.locate(&current.path, &file, name, true) else { return Module::default() };
            included += self.sources.get(source).text.len() + COST_OF_OPENING;
            if included > FILE_SIZE {
                let message = format!("the included text passes the limit of {} MiB", FILE_SIZE >> 20);
                self.diagnostics.push(Diagnostic::error(name, message));
                return Module::default();
            }
            if !self.may_enter(chain.iter().map(|link| (link.source, &link.path)), source, name, "include") {
                return Module::default();
            }
            chain.push(start(&self.sources, source, path));
        }
        parser.finish()
    }
}
