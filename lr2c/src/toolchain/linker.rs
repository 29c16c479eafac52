//! The linker that Cargo is configured to use, since programs are built without Cargo.
//!
//! Only Cargo knows what its files mean, with their `include`s and `cfg` tables. So it checks an empty
//! package, through a wrapper that notes the linker that `rustc` is given.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use lr2_runtime::driver::tell;

use super::cache::Cache;
use super::rustc::{Rustc, failure, from_here, run};
use super::{OrCannot, Result};

const PROBE: [(&str, &str); 3] = [
    ("Cargo.toml", "[package]\nname = \"probe\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n[workspace]\n"),
    ("lib.rs", ""),
    (
        "wrapper",
        r#"#!/bin/sh
for arg; do case $arg in linker=*) printf %s "${arg#linker=}" > "$0.linker";; esac; done
exec "$@"
"#,
    ),
];

pub(super) fn variable(rustc: &Rustc) -> String {
    format!("CARGO_TARGET_{}_LINKER", rustc.host().to_uppercase().replace(['-', '.'], "_"))
}

pub(super) fn configured(cache: &Cache, rustc: &Rustc) -> Result<Option<PathBuf>> {
    if let Some(linker) = env::var_os(variable(rustc)).filter(|it| !it.is_empty()) {
        return Ok(Some(from_here(linker.as_ref())));
    }
    let project = env::current_dir().map(|folder| configurations(&folder)).unwrap_or_default();
    let home = env::var_os("CARGO_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).and_then(|folder| configuration(&folder));
    if project.is_empty() && home.is_none() && configurations(cache.store()).is_empty() {
        return Ok(None);
    }
    ask_cargo(cache, rustc, &project)
}

/// The files that Cargo finds from this folder, nearest first.
fn configurations(folder: &Path) -> Vec<PathBuf> {
    folder.ancestors().filter_map(|folder| configuration(&folder.join(".cargo"))).collect()
}

fn configuration(folder: &Path) -> Option<PathBuf> {
    ["config", "config.toml"].into_iter().map(|name| folder.join(name)).find(|file| file.is_file())
}

/// Cargo runs in the cache, where the `project` cannot select another toolchain, and is given its files.
fn ask_cargo(cache: &Cache, rustc: &Rustc, project: &[PathBuf]) -> Result<Option<PathBuf>> {
    let scratch = cache.scratch()?;
    for (name, text) in PROBE {
        fs::write(scratch.path().join(name), text).or_cannot("write to", scratch.path())?;
    }
    let wrapper = scratch.path().join("wrapper");
    fs::set_permissions(&wrapper, fs::Permissions::from_mode(0o700)).or_cannot("write", &wrapper)?;
    let mut cargo = rustc.cargo("check", scratch.path());
    cargo.arg("--offline").env("RUSTC_WRAPPER", &wrapper);
    for file in project.iter().rev() {
        cargo.arg("--config").arg(file);
    }
    // Those arguments outrank the environment.
    cargo.arg("--config=build.build-dir='target'");
    // A configuration that Cargo cannot use may well be no obstacle to `rustc`.
    let warning = match run(&mut cargo) {
        Ok(output) if output.status.success() => {
            return Ok(fs::read(wrapper.with_extension("linker")).ok().map(|it| OsString::from_vec(it).into()));
        }
        Ok(output) => failure("Cargo cannot say which linker it is configured to use, so the default is used", &output),
        Err(message) => message,
    };
    tell(format_args!("warning: {warning}\n"));
    Ok(None)
}
