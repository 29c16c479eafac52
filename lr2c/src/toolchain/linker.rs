//! The linker that Cargo is configured to use, since programs are built without Cargo.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::cache::{Cache, Key};
use super::rustc::{Rustc, failure, run};
use super::{OrCannot, Result};

/// A package whose build script writes down what Cargo tells it.
const PROBE: [(&str, &str); 3] = [
    ("Cargo.toml", "[package]\nname = \"probe\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n[workspace]\n"),
    ("lib.rs", ""),
    (
        "build.rs",
        r#"fn main() { std::fs::write("linker", std::env::var("RUSTC_LINKER").unwrap_or_default()).unwrap() }"#,
    ),
];

pub(super) fn variable(rustc: &Rustc) -> String {
    format!("CARGO_TARGET_{}_LINKER", rustc.host().to_uppercase().replace(['-', '.'], "_"))
}

pub(super) fn configured(cache: &Cache, rustc: &Rustc) -> Result<Option<PathBuf>> {
    if let Some(linker) = env::var_os(variable(rustc)).filter(|it| !it.is_empty()).map(PathBuf::from) {
        let is_bare = linker.components().count() == 1;
        return Ok(Some(if is_bare { linker } else { std::path::absolute(&linker).or_cannot("find", &linker)? }));
    }
    let configurations = configurations(cache.store());
    if !configurations.iter().any(|text| text.contains("linker")) {
        return Ok(None);
    }
    let answer = cache.program(&configurations.iter().fold(Key::default().with(&rustc.version), Key::with));
    if !answer.is_file() {
        ask_cargo(cache, rustc, &answer)?;
    }
    let linker = fs::read_to_string(&answer).or_cannot("read", &answer)?;
    Ok((!linker.is_empty()).then(|| linker.into()))
}

/// The files that Cargo reads when it runs below this folder.
fn configurations(folder: &Path) -> Vec<String> {
    let home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")));
    let folders = folder.ancestors().map(|folder| folder.join(".cargo")).chain(home);
    let files = folders.flat_map(|folder| ["config", "config.toml"].map(|name| folder.join(name)));
    files.filter_map(|file| Some(format!("{}\n{}", file.display(), fs::read_to_string(&file).ok()?))).collect()
}

fn ask_cargo(cache: &Cache, rustc: &Rustc, answer: &Path) -> Result<()> {
    let scratch = cache.scratch()?;
    for (name, text) in PROBE {
        fs::write(scratch.path().join(name), text).or_cannot("write to", scratch.path())?;
    }
    let output = run(rustc.cargo("check", scratch.path()).arg("--offline"))?;
    if !output.status.success() {
        return Err(failure("Cargo cannot link with the linker that it is configured to use", &output));
    }
    fs::rename(scratch.path().join("linker"), answer).or_cannot("write", answer)
}
