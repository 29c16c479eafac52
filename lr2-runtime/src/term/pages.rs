//! Address space taken straight from the system, for heaps and stacks.

use std::ffi::c_void;

/// Pages that cost memory only once they are touched.
pub(crate) struct Pages {
    start: usize,
    size: usize,
}

impl Pages {
    /// The size of a huge page.
    pub const HUGE: usize = 2 << 20;

    pub fn map(size: usize) -> Option<Pages> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let start: *mut c_void =
            unsafe { libc::mmap(std::ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Pages { start: start.expose_provenance(), size })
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

    /// Gives back the memory of the first `size` bytes, whose contents are dead.
    pub(crate) fn discard(&self, size: usize) {
        // SAFETY: the range is ours.
        unsafe { libc::madvise(self.address(), size.min(self.size), libc::MADV_DONTNEED) };
    }

    /// Makes the first `size` bytes fault when touched.
    pub fn guard(&self, size: usize) {
        // SAFETY: the range is ours and unused.
        unsafe { libc::mprotect(self.address(), size.min(self.size), libc::PROT_NONE) };
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its owner is done with it.
        unsafe { libc::munmap(self.address(), self.size) };
    }
}
