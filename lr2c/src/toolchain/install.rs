//! Putting an executable where the user asked for it.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::{OrCannot, Result};

const SOURCE_EXTENSIONS: [&str; 4] = ["lr2", "rec", "ari", "rs"];

/// Refuses a destination that cannot be written, or that is a source under any of its names.
pub fn check_destination<'a>(destination: &Path, sources: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let refuse = |why: &str| Err(format!("cannot write the executable to {}: {why}", destination.display()));
    let Ok(metadata) = fs::metadata(destination) else {
        return if folder_of(destination).is_dir() { Ok(()) } else { refuse("its folder does not exist") };
    };
    if metadata.is_dir() {
        return refuse("it is a folder; name a file with -o");
    }
    let is_same =
        |path: &Path| fs::metadata(path).is_ok_and(|it| (it.dev(), it.ino()) == (metadata.dev(), metadata.ino()));
    let is_named_as_source = |path: &Path| {
        path.extension().is_some_and(|it| SOURCE_EXTENSIONS.iter().any(|known| it.eq_ignore_ascii_case(known)))
    };
    if sources.into_iter().any(is_same) || is_named_as_source(destination) || is_named_as_source(&resolve(destination))
    {
        return refuse("that would overwrite a source file; choose another name with -o");
    }
    Ok(())
}

/// Copies an executable. The destination is at every moment either as it was or complete.
pub fn install(executable: &Path, destination: &Path) -> Result<()> {
    let mut original = File::open(executable).or_cannot("read", executable)?;
    let mut copy = || -> io::Result<()> {
        // A device or a pipe must be written to, not replaced.
        if fs::metadata(destination).is_ok_and(|it: Metadata| !it.is_file()) {
            return io::copy(&mut original, &mut File::create(destination)?).map(drop);
        }
        let target = resolve(destination);
        let mut builder = tempfile::Builder::new();
        let mut draft =
            builder.prefix(".lr2c").permissions(Permissions::from_mode(0o777)).tempfile_in(folder_of(&target))?;
        io::copy(&mut original, draft.as_file_mut())?;
        Ok(draft.into_temp_path().persist(&target)?)
    };
    copy().or_cannot("write", destination)
}

fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
