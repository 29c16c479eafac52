//! The default memory limit: most of what the machine, the container and `ulimit` leave free.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The names of one version of control groups.
struct Controller {
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The part of the usage, in `memory.stat`, that is cache and gives way.
    cache: [&'static str; 2],
}

const VERSION_1: Controller = Controller {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_inactive_file", "total_active_file"],
};

const VERSION_2: Controller = Controller {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    cache: ["inactive_file", "active_file"],
};

const LEAST: usize = 16 << 20;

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
            let Some(limit) = number(self.limit).filter(|&limit| limit < 1 << 60) else { continue };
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
        let group = |text| memory_group(text).map(|(controller, path)| (controller.limit, path));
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
    }
}
