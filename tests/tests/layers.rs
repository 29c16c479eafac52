//! Each crate's modules import downwards only, and so do the files of the matcher.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use lr2_tests::in_repository;

/// From the bottom, as in `docs/architecture.md`.
const RUNTIME: &str = "decode memory signature term machine value text builtins matching history link compiled smaran \
                       embed insight driver source private";

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => path.extension().is_some_and(|it| it == "rs").then(|| path.to_owned()).into_iter().collect(),
    }
}

/// The paths at the start of a text: one, or several if it has groups such as `a::{b::{c, d}, e}`.
fn paths(text: &str) -> Vec<Vec<&str>> {
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    if let Some(rest) = rest.strip_prefix("::") {
        return paths(rest).into_iter().map(|path| [vec![name], path].concat()).collect();
    }
    if !text.starts_with('{') {
        return vec![vec![name]];
    }
    let (mut found, mut depth) = (Vec::new(), 0);
    for (place, letter) in text.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match letter {
            _ if depth == 0 => break,
            '{' | ',' if depth == 1 => found.extend(paths(text[place + 1..].trim_start())),
            _ => {}
        }
    }
    found.retain(|path| path != &[""]);
    found
}

/// Each file's module, such as `a/b`, with that of another file that it names outside comments and unit tests.
fn imports_of_files(package: &str) -> BTreeSet<(String, String)> {
    let root = in_repository(package).join("src");
    let module = |file: &PathBuf| {
        let path = file.strip_prefix(&root).unwrap().with_extension("").display().to_string();
        path.trim_end_matches("/mod").to_owned()
    };
    let files = rust_files(&root);
    let modules: Vec<String> = files.iter().map(module).collect();
    let mut found = BTreeSet::new();
    for (file, own) in files.iter().zip(&modules).filter(|(file, own)| !file.ends_with("tests.rs") && *own != "lib") {
        let text = fs::read_to_string(file).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        let code = code.replace("pub(in crate::", "pub(in ");
        let is_start = |place: usize| !code[..place].ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == ':');
        for path in (0..code.len())
            .filter(|&it| code.is_char_boundary(it) && is_start(it))
            .flat_map(|it| if code[it..].starts_with(char::is_alphabetic) { paths(&code[it..]) } else { Vec::new() })
        {
            let is_local =
                ["crate", "super", "self"].contains(&path[0]) || modules.contains(&format!("{own}/{}", path[0]));
            if path.len() == 1 || !is_local {
                continue;
            }
            let mut target: Vec<&str> = own.split('/').collect();
            for name in path {
                match name {
                    "crate" => target.clear(),
                    "super" => _ = target.pop(),
                    "self" => {}
                    _ => target.push(name),
                }
            }
            let prefixes = (1..=target.len()).rev().map(|length| target[..length].join("/"));
            found.extend(prefixes.filter(|it| modules.contains(it)).take(1).map(|it| (own.clone(), it)));
        }
    }
    found.retain(|(from, to)| from != to);
    found
}

/// The same for top-level modules.
fn imports(package: &str) -> BTreeSet<(String, String)> {
    let top = |module: &str| module.split('/').next().unwrap().to_owned();
    let all = imports_of_files(package).into_iter().map(|(from, to)| (top(&from), top(&to)));
    all.filter(|(from, to)| from != to).collect()
}

/// The imports that lie on a circle, or between two.
fn circles(imports: BTreeSet<(String, String)>) -> Vec<(String, String)> {
    let mut imports = Vec::from_iter(imports);
    while let Some(place) = imports.iter().position(|(from, to)| {
        !imports.iter().any(|(next, _)| next == to) || !imports.iter().any(|(_, before)| before == from)
    }) {
        imports.swap_remove(place);
    }
    imports
}

#[test]
fn the_runtime_is_in_layers() {
    let level =
        |name: &str| RUNTIME.split(' ').position(|it| it == name).unwrap_or_else(|| panic!("{name} has no layer"));
    let imports = imports("lr2-runtime");
    assert!(imports.contains(&("machine".into(), "term".into())));
    for (from, to) in imports {
        assert!(level(&to) < level(&from), "`{from}` imports `{to}`, which is above it");
    }
}

#[test]
fn the_compiler_has_no_circle() {
    let imports = imports("lr2c");
    assert!(imports.contains(&("sema".into(), "syntax".into())));
    assert_eq!(circles(imports), []);
}

#[test]
fn the_files_of_the_matcher_have_no_circle() {
    let mut imports = imports_of_files("lr2-runtime");
    imports.retain(|(from, to)| from.starts_with("matching") && to.starts_with("matching"));
    assert!(imports.contains(&("matching/multiset/edit".into(), "matching/multiset/index".into())));
    assert!(imports.contains(&("matching/multiset".into(), "matching/multiset/edit".into())));
    assert_eq!(circles(imports), []);
}
