//! The folder of built runtimes and programs.

use std::fs::{self, DirBuilder, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, io};

use rustix::fs::FlockOperation;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::{OrCannot, Result};

/// `LR2C_CACHE` may name a folder with other things in it, so ours are all below this one.
const STORE: &str = "lr2c-store";
const PROGRAMS: &str = "programs";
const RUNTIMES: &str = "runtimes";
const WORKSHOPS: &str = "cargo";
const SCRATCH: &str = "scratch";
const PARTS: [&str; 4] = [PROGRAMS, RUNTIMES, WORKSHOPS, SCRATCH];

const PRIVATE: u32 = 0o700;
const LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// A digest of everything that a cached file was made from.
#[derive(Clone, Default)]
pub(super) struct Key(Sha256);

impl Key {
    pub fn with(self, part: impl AsRef<[u8]>) -> Key {
        Key(self.0.chain_update(part.as_ref().len().to_le_bytes()).chain_update(part))
    }

    fn name(&self) -> String {
        self.0.clone().finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// Held until it is dropped, or its process ends in any way.
pub(super) struct Lock(pub File);

impl Lock {
    pub fn take(path: &Path, kind: FlockOperation) -> Result<Lock> {
        let file = File::options().create(true).append(true).read(true).open(path).or_cannot("create", path)?;
        rustix::io::retry_on_intr(|| rustix::fs::flock(&file, kind))
            .map_err(io::Error::from)
            .or_cannot("lock", path)?;
        Ok(Lock(file))
    }
}

pub struct Cache {
    store: PathBuf,
}

impl Cache {
    /// `LR2C_CACHE`, or else `lr2c` in the platform's cache folder.
    pub fn location() -> Result<PathBuf> {
        let variable = |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
        let platform = || {
            variable("XDG_CACHE_HOME").filter(|it| it.is_absolute()).or_else(|| Some(env::home_dir()?.join(in_home)))
        };
        let folder = variable("LR2C_CACHE")
            .or_else(|| Some(platform()?.join("lr2c")))
            .ok_or("there is no home folder to keep the cache in: set LR2C_CACHE to a folder")?;
        std::path::absolute(&folder).or_cannot("find", &folder)
    }

    /// Creates the cache if need be. Its files get run, so one that is another user's is refused.
    pub fn open() -> Result<Cache> {
        let root = Cache::location()?;
        let store = root.join(STORE);
        let advise = |message: String| format!("{message}; set LR2C_CACHE to a folder of your own");
        if fs::read_dir(&root).is_ok_and(|mut entries| entries.next().is_none()) && is_ours_alone(&root) {
            fs::set_permissions(&root, Permissions::from_mode(PRIVATE)).or_cannot("protect", &root).map_err(advise)?;
        }
        create_privately(&store).map_err(advise)?;
        let metadata = fs::symlink_metadata(&store).or_cannot("read", &store)?;
        if metadata.uid() != rustix::process::geteuid().as_raw() {
            return Err(advise(format!("the cache {} belongs to another user", store.display())));
        }
        if metadata.mode() & 0o077 != 0 {
            fs::set_permissions(&store, Permissions::from_mode(PRIVATE)).or_cannot("protect", &store)?;
        }
        Ok(Cache { store })
    }

    pub fn store(&self) -> &Path {
        &self.store
    }

    pub(super) fn program(&self, key: &Key) -> PathBuf {
        self.store.join(PROGRAMS).join(key.name())
    }

    pub(super) fn runtime(&self, key: &Key) -> PathBuf {
        self.store.join(RUNTIMES).join(key.name())
    }

    /// Where Cargo works. It is shared by every runtime, so that their dependencies are built once.
    pub(super) fn workshop(&self, key: &Key) -> PathBuf {
        self.store.join(WORKSHOPS).join(key.name())
    }

    /// A folder from which files can be renamed into the cache.
    pub(super) fn scratch(&self) -> Result<TempDir> {
        let parent = self.store.join(SCRATCH);
        tempfile::tempdir_in(&parent).or_cannot("create a folder in", &parent)
    }

    /// Keeps the cache from being cleared or tidied during a build.
    pub(super) fn enter(&self) -> Result<Lock> {
        if let Ok(_alone) = self.lock(FlockOperation::NonBlockingLockExclusive) {
            self.tidy();
        }
        let lock = self.lock(FlockOperation::LockShared)?;
        PARTS.iter().try_for_each(|part| create_privately(&self.store.join(part)))?;
        Ok(lock)
    }

    fn lock(&self, kind: FlockOperation) -> Result<Lock> {
        Lock::take(&self.store.join("lock"), kind)
    }

    /// Removes what interrupted builds left, and what has long been unused. What stays does no harm.
    fn tidy(&self) {
        let is_old = |time: io::Result<SystemTime>| time.is_ok_and(|it| it.elapsed().is_ok_and(|age| age > LIFETIME));
        for part in [PROGRAMS, RUNTIMES, WORKSHOPS] {
            for entry in fs::read_dir(self.store.join(part)).into_iter().flatten().flatten() {
                if entry.metadata().is_ok_and(|it| is_old(it.modified()) && is_old(it.accessed())) {
                    let _ = fs::rename(entry.path(), self.store.join(SCRATCH).join(entry.file_name()));
                }
            }
        }
        let _ = fs::remove_dir_all(self.store.join(SCRATCH));
    }

    /// Waits for running builds, and removes everything that `lr2c` has put here.
    pub fn clear(&self) -> Result<()> {
        let _alone = self.lock(FlockOperation::LockExclusive)?;
        create_privately(&self.store.join(SCRATCH))?;
        // Parts are moved away first, so that an interruption leaves no half of a runtime in use.
        let doomed = self.scratch()?.keep();
        for part in [PROGRAMS, RUNTIMES, WORKSHOPS].into_iter().filter(|part| self.store.join(part).exists()) {
            fs::rename(self.store.join(part), doomed.join(part)).or_cannot("remove", &self.store.join(part))?;
        }
        fs::remove_dir_all(self.store.join(SCRATCH)).or_cannot("remove", &doomed)
    }
}

/// Whether the folder is this user's, and is not one like `/tmp` that is meant to be shared.
fn is_ours_alone(folder: &Path) -> bool {
    fs::metadata(folder).is_ok_and(|it| it.uid() == rustix::process::geteuid().as_raw() && it.mode() & 0o1000 == 0)
}

pub(super) fn create_privately(folder: &Path) -> Result<()> {
    DirBuilder::new().recursive(true).mode(PRIVATE).create(folder).or_cannot("create", folder)
}
