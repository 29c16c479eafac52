//! Address space taken straight from the system, for heaps and stacks.

use std::ffi::{c_int, c_void};
use std::ops::Range;

#[cfg(any(target_os = "linux", target_os = "android", target_os = "illumos", target_os = "solaris"))]
const UNRESERVED: c_int = libc::MAP_NORESERVE;
#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "illumos", target_os = "solaris")))]
const UNRESERVED: c_int = 0;

/// OpenBSD ends a process whose stack pointer is in any other kind of mapping.
#[cfg(target_os = "openbsd")]
const STACK: c_int = libc::MAP_STACK;
#[cfg(not(target_os = "openbsd"))]
const STACK: c_int = 0;

/// Pages that cost memory only once they are touched.
pub(crate) struct Pages {
    start: usize,
    size: usize,
}

impl Pages {
    /// The size of a huge page.
    pub const HUGE: usize = 2 << 20;

    pub fn map(size: usize) -> Option<Pages> {
        // SAFETY: the system picks the address.
        unsafe { map(std::ptr::null_mut(), size, 0) }.map(|start| Pages { start, size })
    }

    /// Pages for a stack, of which the first `guard` bytes fault when touched.
    pub fn map_stack(size: usize, guard: usize) -> Option<Pages> {
        // SAFETY: the system picks the address.
        let pages = Pages { start: unsafe { map(std::ptr::null_mut(), size, STACK) }?, size };
        // SAFETY: the range is ours and unused.
        (unsafe { libc::mprotect(pages.address(), guard.min(size), libc::PROT_NONE) } == 0).then_some(pages)
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.size
    }

    fn address(&self) -> *mut c_void {
        std::ptr::with_exposed_provenance_mut(self.start)
    }

    /// Asks for huge pages in the first `size` bytes. They save most of the cost of page faults.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub(crate) fn prefer_huge(&self, size: usize) {
        // SAFETY: the range is ours, and the advice does not change its contents.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(self.address(), size.min(self.size), libc::MADV_HUGEPAGE)
        };
    }

    /// Gives back the memory of a part of a stack, whose contents are dead.
    pub(crate) fn discard(&self, addresses: Range<usize>) {
        assert!(self.start <= addresses.start && addresses.end <= self.end());
        let start = self.address().with_addr(addresses.start);
        // SAFETY: the range is ours. Only on Linux does the advice free anything, so elsewhere it is mapped anew.
        unsafe {
            if cfg!(target_os = "linux") {
                libc::madvise(start, addresses.len(), libc::MADV_DONTNEED);
            } else {
                map(start, addresses.len(), STACK | libc::MAP_FIXED);
            }
        }
    }
}

/// # Safety
/// With `MAP_FIXED`, the range is the caller's own, and its contents are dead.
unsafe fn map(address: *mut c_void, size: usize, flags: c_int) -> Option<usize> {
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANON | UNRESERVED;
    // SAFETY: the mapping replaces nothing that is in use.
    let start = unsafe { libc::mmap(address, size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (start != libc::MAP_FAILED).then(|| start.expose_provenance())
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its owner is done with it.
        unsafe { libc::munmap(self.address(), self.size) };
    }
}
