//! Each crate's modules import downwards only.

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

/// The first name of a path, or of each path in a group such as `{a::{b, c}, d}`.
fn heads(path: &str) -> Vec<&str> {
    let name = |text| -> &str { str::split(text, |c: char| !c.is_alphanumeric() && c != '_').next().unwrap() };
    let (mut found, mut depth) = (vec![name(path)], 0);
    for (place, letter) in path.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match letter {
            _ if depth == 0 => break,
            '{' | ',' if depth == 1 => found.push(name(path[place + 1..].trim_start())),
            _ => {}
        }
    }
    found
}

/// Each top-level module, with another that it names outside comments and unit tests.
fn imports(package: &str) -> Vec<(String, String)> {
    let root = in_repository(package).join("src");
    let module = |file: &Path| {
        Path::new(file.strip_prefix(&root).unwrap().iter().next().unwrap()).with_extension("").display().to_string()
    };
    let files = rust_files(&root);
    let modules: Vec<String> = files.iter().map(|file| module(file)).collect();
    let mut found = Vec::new();
    for (file, own) in files.iter().zip(&modules).filter(|(file, own)| !file.ends_with("tests.rs") && *own != "lib") {
        let text = fs::read_to_string(file).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        let depth = file.strip_prefix(&root).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
        for start in ["crate::".to_owned(), "super::".repeat(depth)] {
            let named = code.split(&start).skip(1).flat_map(heads);
            let others = named.filter(|name| name != own && modules.iter().any(|it| it == name));
            found.extend(others.map(|name| (own.clone(), name.to_owned())));
        }
    }
    found.sort();
    found.dedup();
    found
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
    let mut imports = imports("lr2c");
    assert!(imports.contains(&("sema".into(), "syntax".into())));
    while let Some(place) = imports.iter().position(|(from, to)| {
        !imports.iter().any(|(next, _)| next == to) || !imports.iter().any(|(_, before)| before == from)
    }) {
        imports.swap_remove(place);
    }
    assert_eq!(imports, []);
}
