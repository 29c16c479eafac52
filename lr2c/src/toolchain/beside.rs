//! The runtime that Cargo built for `lr2c` itself.
//!
//! While `lr2c` runs from Cargo's folder, that build lies beside it, and the cache takes a copy
//! instead of compiling the same source again. Cargo promises nothing about its folder, so a
//! library counts only if a program that checks its identity links against it.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use lr2_runtime::source::BUILD;

use super::Profile;
use super::rustc::Rustc;

/// The files of the runtime and its dependencies, if they can be found. `scratch` is an empty folder.
pub(super) fn libraries(rustc: &Rustc, scratch: &Path) -> Option<Vec<PathBuf>> {
    let (build, own) = (BUILD?, std::env::current_exe().ok()?);
    let (folder, owner) = (own.with_file_name("deps"), own.metadata().ok()?.uid());
    let is_trusted = |path: &Path| path.symlink_metadata().is_ok_and(|it| it.uid() == owner);
    let files = fs::read_dir(&folder).ok().filter(|_| is_trusted(&folder))?.flatten().map(|entry| entry.path());
    let archives: Vec<PathBuf> = files.filter(|it| name(it).ends_with(".rlib") && is_trusted(it)).collect();

    let main = scratch.join("main.rs");
    let probe = format!("const _: () = assert!(lr2_runtime::source::BUILD.unwrap() == {build}); fn main() {{}}");
    fs::write(&main, probe).ok()?;
    let link = |runtime: &PathBuf| {
        let mut command = rustc.linking(&main, &scratch.join("main"), runtime, Profile::Release);
        let output = command.arg("--print=link-args").output().ok().filter(|output| output.status.success())?;
        Some(String::from_utf8_lossy(&output.stdout).into_owned())
    };
    let (runtime, arguments) =
        archives.iter().filter(|it| name(it).starts_with("liblr2_runtime-")).find_map(|it| Some((it, link(it)?)))?;
    let is_linked = |archive: &&PathBuf| arguments.contains(name(archive));
    let linked: Vec<&PathBuf> = archives.iter().filter(is_linked).collect();
    let files = linked.iter().flat_map(|archive| [archive.to_path_buf(), archive.with_extension("rmeta")]);
    linked.contains(&runtime).then(|| files.filter(|file| is_trusted(file)).collect())
}

fn name(file: &Path) -> &str {
    file.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}
