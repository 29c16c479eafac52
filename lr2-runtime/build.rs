//! With the `source` feature, lists this crate's own files for `lr2_runtime::source`.
//!
//! It runs both in the workspace and in a package, where Cargo has rewritten the manifest and
//! put the lock file beside it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_SOURCE").is_none() {
        return Ok(());
    }
    let root = env::current_dir()?;
    let out: PathBuf = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?.into();

    let own = read(&root.join("Cargo.toml"))?;
    let inherits = own.lines().any(|line| line.starts_with("version.workspace"));
    let workspace = root.parent().filter(|_| inherits).unwrap_or(&root);
    let mut manifest = format!(
        "[package]\nname = \"lr2-runtime\"\nversion = \"{}\"\nedition = \"2024\"\nrust-version = \"{}\"\n\n\
         [workspace]\n\n",
        env!("CARGO_PKG_VERSION"),
        env!("CARGO_PKG_RUST_VERSION"),
    );
    manifest += &tables(&own, &["[features]", "[dependencies"]);
    manifest += &tables(&read(&workspace.join("Cargo.toml"))?, &["[workspace.dependencies"]);
    let lock = workspace.join("Cargo.lock");
    let lock = if lock.exists() { read(&lock)? } else { String::new() };

    let mut list = format!("&[(\"Cargo.toml\", {manifest:?}), (\"Cargo.lock\", {lock:?}),\n");
    println!("cargo::rerun-if-changed=src");
    let mut digest = DefaultHasher::new();
    out.hash(&mut digest);
    for file in rust_files(Path::new("src"))? {
        fs::read(&file)?.hash(&mut digest);
        list += &format!("({file:?}, include_str!({:?})),\n", root.join(&file));
    }
    fs::write(out.join("build.rs"), format!("{:?}", suits_programs().then(|| digest.finish())))?;
    fs::write(out.join("files.rs"), list + "]")
}

/// Whether this build is as fast and as portable as one that `lr2c` would make.
fn suits_programs() -> bool {
    let variable = |name: &str| env::var(name).ok();
    variable("OPT_LEVEL").is_some_and(|level| level == "3")
        && variable("DEBUG").is_some_and(|debug| debug == "false")
        && variable("CARGO_ENCODED_RUSTFLAGS").is_none_or(|flags| flags.is_empty())
        && variable("CARGO_FEATURE_DEBUG_HEAP").is_none()
}

fn read(path: &Path) -> io::Result<String> {
    println!("cargo::rerun-if-changed={}", path.display());
    fs::read_to_string(path)
}

/// The tables of a manifest whose headings start in one of these ways.
fn tables(manifest: &str, headings: &[&str]) -> String {
    let mut is_wanted = false;
    let wanted = |line: &&str| {
        if line.starts_with('[') {
            is_wanted = headings.iter().any(|heading| line.starts_with(heading));
        }
        is_wanted
    };
    manifest.lines().filter(wanted).flat_map(|line| [line, "\n"]).collect()
}

fn rust_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(rust_files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
