//! Finds files, and reads them with care.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use lr2_runtime::text::token::{continues_identifier, normal_name};

use crate::diagnostic::Diagnostic;
use crate::program::{Span, Syntax};
use crate::syntax::limits::FILE_SIZE;
use crate::syntax::lr2::is_identifier;

pub fn syntax_of(path: &Path) -> Result<Syntax, Box<Diagnostic>> {
    match path.extension().map(OsStr::to_ascii_lowercase).as_deref().and_then(OsStr::to_str) {
        Some("lr2") => Ok(Syntax::Lr2),
        Some("rec") => Ok(Syntax::Rec),
        Some("ari") => Ok(Syntax::Ari),
        _ => Err(Diagnostic::error(None, format!("cannot tell the format of `{}`", path.display()))
            .with_help("the extension picks the format: end the file's name with `.lr2`, `.rec` or `.ari`")
            .into()),
    }
}

/// The file's stem, made an identifier.
pub fn module_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = normal_name(&stem).replace(|c| !continues_identifier(c), "_");
    if is_identifier(&name) && name != "_" { name } else { format!("rules_{name}") }
}

pub fn too_large(name: &str, wanted_at: Option<Span>) -> Diagnostic {
    Diagnostic::error(wanted_at, format!("`{name}` is larger than the limit of {} MiB", FILE_SIZE >> 20))
        .with_help("split the rules into modules, and pass long lists of queries with `--terms`")
}

pub fn read(path: &Path, wanted_at: Option<Span>) -> Result<Vec<u8>, Box<Diagnostic>> {
    let failed = |error: io::Error| {
        let (reason, help): (String, Option<String>) = match error.kind() {
            _ if path.is_dir() => ("it is a folder".into(), Some("name a `.lr2`, `.rec` or `.ari` file".into())),
            ErrorKind::NotFound => ("no such file".into(), similar(path).map(|p| format!("did you mean `{p}`?"))),
            _ => (error.to_string(), None),
        };
        Diagnostic { help, ..Diagnostic::error(wanted_at, format!("cannot read `{}`: {reason}", path.display())) }
    };
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > FILE_SIZE as u64 {
        return Err(too_large(&path.display().to_string(), wanted_at).into());
    }
    let mut bytes: Vec<u8> = Vec::new();
    // A pipe or a device has no length to go by.
    file.take(FILE_SIZE as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

/// The names in `folder`, in order.
fn listing(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort_unstable();
    names
}

fn similar(path: &Path) -> Option<String> {
    let (name, names) = (path.file_name()?.to_str()?, listing(path.parent()?));
    let is_rules = |other: &&str| syntax_of(Path::new(other)).is_ok();
    let candidates = || names.iter().map(String::as_str).filter(is_rules);
    let same_stem = candidates().find(|other| Path::new(other).file_stem() == path.file_stem());
    let near = same_stem.or_else(|| crate::sema::nearest(name, candidates()))?;
    Some(path.with_file_name(near).display().to_string())
}

/// The file `name` in `folder`. The letter case of its extension and how its accents are encoded
/// never matter, and with `any_case` neither does the case of its stem.
pub fn find(folder: &Path, name: &str, any_case: bool) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let wanted = normal_name(exact.file_name()?.to_str()?);
    let fits = |other: &String| {
        let other = normal_name(other);
        let has_stem = Path::new(&*other).file_stem() == Path::new(&*wanted).file_stem();
        other.to_lowercase() == wanted.to_lowercase() && (any_case || has_stem)
    };
    listing(exact.parent()?).into_iter().find(fits).map(|other| exact.with_file_name(other))
}
