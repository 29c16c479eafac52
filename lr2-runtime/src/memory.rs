//! The system's memory: how much the process has, and how much the machine, the container and `ulimit` leave it.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The names of one version of control groups.
struct Controller {
    root: &'static str,
    /// Past `memory.high` a group is not killed, but is slowed almost to a halt.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The part of the usage, in `memory.stat`, that is cache and gives way.
    cache: [&'static str; 2],
}

const VERSION_1: Controller = Controller {
    root: "/sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cache: ["total_inactive_file", "total_active_file"],
};

const VERSION_2: Controller = Controller {
    root: "/sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cache: ["inactive_file", "active_file"],
};

const LEAST: usize = 16 << 20;

/// Most of what is free.
pub(crate) fn default_limit() -> usize {
    // Where the system does not say what is free, three quarters are taken to be.
    let available = read("/proc/meminfo").and_then(|text| figure(&text, "MemAvailable:"));
    let mut free = available.map_or_else(|| physical_memory() / 4 * 3, |kibibytes| kibibytes << 10);
    if let Some(groups) = read("/proc/self/cgroup")
        && let Some((controller, group)) = memory_group(&groups)
    {
        free = controller.free(Path::new(controller.root), group, free);
    }
    (free / 5 * 4).max(LEAST).min(highest_limit())
}

/// The highest limit that is reached before `ulimit` makes an allocation fail. The stack reserves as
/// much address space as the limit, and a table that has just doubled takes twice as much again.
pub(crate) fn highest_limit() -> usize {
    (address_space() / 3).max(LEAST)
}

/// What a large map takes besides its present room, if `more` entries would make it double.
#[inline]
pub(crate) fn doubling<K, V, S>(map: &HashMap<K, V, S>, more: usize) -> Option<usize> {
    const LARGE: usize = 1 << 12;
    // A slot has a byte of control, and an eighth of the slots stay empty.
    (map.len() + more > map.capacity().max(LARGE)).then(|| 2 * map.capacity() * (size_of::<(K, V)>() + 1) / 7 * 8)
}

/// The bytes that the process has in memory, apart from mapped files, where the system says.
pub(crate) fn resident() -> Option<usize> {
    let figures = read("/proc/self/statm")?;
    let pages = |place: usize| figures.split(' ').nth(place)?.parse::<usize>().ok();
    // SAFETY: `sysconf` takes no pointer.
    Some(pages(1)?.saturating_sub(pages(2)?) * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize)
}

/// Has the allocator give the system the pages of its free blocks, which glibc's otherwise keeps.
pub(crate) fn release_free_blocks() {
    // SAFETY: `malloc_trim` takes no pointer.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Has the allocator map each block that is large for this limit by itself, so that it grows with no copy
/// and leaves no hole. Left alone, glibc's learns to do that only from 32 MiB.
#[cfg(feature = "driver")]
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(unused_variables))]
pub(crate) fn suit_allocator_to(limit: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let large @ ..0x200_0000 = (limit / 64).max(1 << 20) {
        // SAFETY: `mallopt` takes no pointer.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, large as libc::c_int);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * large as libc::c_int);
        }
    }
}

fn physical_memory() -> usize {
    // SAFETY: `sysconf` takes no pointer.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    if pages > 0 && size > 0 { pages as usize * size as usize } else { 4 << 30 }
}

/// The bytes that `ulimit -v` and `ulimit -d` still let this process map.
fn address_space() -> usize {
    let soft_limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        limit.rlim_cur as usize
    };
    let allowed = soft_limit(libc::RLIMIT_DATA);
    #[cfg(not(target_os = "openbsd"))]
    let allowed = allowed.min(soft_limit(libc::RLIMIT_AS));
    if allowed == libc::RLIM_INFINITY as usize {
        return allowed;
    }
    let mapped = read("/proc/self/status").and_then(|text| figure(&text, "VmSize:"));
    allowed.saturating_sub(mapped.map_or(0, |kibibytes| kibibytes << 10))
}

/// These files report no size, so growing a buffer would cost several reads.
fn read(path: impl AsRef<Path>) -> Option<String> {
    let mut buffer: [u8; 4096] = [0; 4096];
    let length = File::open(path).ok()?.read(&mut buffer).ok()?;
    Some(String::from_utf8_lossy(&buffer[..length]).into_owned())
}

fn figure(text: &str, name: &str) -> Option<usize> {
    text.split_ascii_whitespace().skip_while(|&word| word != name).nth(1)?.parse().ok()
}

fn memory_group(groups: &str) -> Option<(&'static Controller, &str)> {
    let named = |wanted: &str| {
        groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == wanted).then(|| path.trim_start_matches('/'))
        })
    };
    named("memory").map(|path| (&VERSION_1, path)).or_else(|| Some((&VERSION_2, named("")?)))
}

impl Controller {
    /// The least of `free` and what each group from this one up to the root has left.
    fn free(&self, root: &Path, group: &str, mut free: usize) -> usize {
        for ancestor in Path::new(group).ancestors() {
            let folder = root.join(ancestor);
            let number = |name: &str| read(folder.join(name))?.trim().parse::<usize>().ok();
            let limit = self.limits.iter().filter_map(|name| number(name)).min();
            let Some(limit) = limit.filter(|&limit| limit < 1 << 60) else { continue };
            let usage = number(self.usage).unwrap_or(0);
            if limit.saturating_sub(usage) < free {
                let stat = read(folder.join("memory.stat")).unwrap_or_default();
                let cache: usize = self.cache.iter().filter_map(|name| figure(&stat, name)).sum();
                free = free.min(limit.saturating_sub(usage.saturating_sub(cache)));
            }
        }
        free
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_memory_controller_wins_over_the_unified_tree() {
        let group = |text| memory_group(text).map(|(controller, path)| (controller.limits[0], path));
        assert_eq!(group("4:memory:/a/b\n0::/\n"), Some(("memory.limit_in_bytes", "a/b")));
        assert_eq!(group("0::/user.slice\n"), Some(("memory.max", "user.slice")));
        assert_eq!(group(""), None);
    }

    #[test]
    fn a_parent_group_limits_its_child_and_cache_counts_as_free() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("a/b")).unwrap();
        for (name, text) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "1000\n"),
            ("a/memory.current", "700\n"),
            ("a/memory.stat", "anon 400\ninactive_file 200\nactive_file 100\n"),
        ] {
            std::fs::write(root.path().join(name), text).unwrap();
        }
        assert_eq!(VERSION_2.free(root.path(), "a/b", 5000), 600);
        assert_eq!(VERSION_2.free(root.path(), "a/b", 250), 250);
        for (high, free) in [("max\n", 600), ("900\n", 500), ("300\n", 0)] {
            std::fs::write(root.path().join("a/memory.high"), high).unwrap();
            assert_eq!(VERSION_2.free(root.path(), "a/b", 5000), free);
        }
    }
}
