//! The system calls that the standard library lacks.

use std::ffi::{CString, c_char, c_int};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::sync::atomic::{AtomicPtr, Ordering};

/// Listens on a socket that is its owner's alone from the moment it exists.
pub(super) fn bind_privately(path: &Path) -> io::Result<UnixListener> {
    // SAFETY: `umask` takes no pointer.
    let mask = unsafe { libc::umask(0o177) };
    let listener = UnixListener::bind(path);
    // SAFETY: as above.
    unsafe { libc::umask(mask) };
    listener
}

/// Whether nobody is left to read what is written here. A peer that has only stopped sending is.
pub(super) fn has_hung_up(stream: &impl AsRawFd) -> bool {
    let mut request = libc::pollfd { fd: stream.as_raw_fd(), events: libc::POLLOUT, revents: 0 };
    // SAFETY: the pointer is to one live `pollfd`.
    unsafe { libc::poll(&raw mut request, 1, 0) };
    request.revents & (libc::POLLHUP | libc::POLLERR) != 0
}

/// Removes this file if a signal ends the process.
pub(super) fn remove_when_killed(path: &Path) {
    static PATH: AtomicPtr<c_char> = AtomicPtr::new(std::ptr::null_mut());

    extern "C" fn remove_and_die(signal: c_int) {
        // SAFETY: these calls are allowed in a handler, and the path is never freed.
        unsafe {
            libc::unlink(PATH.load(Ordering::SeqCst));
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return };
    PATH.store(path.into_raw(), Ordering::SeqCst);
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler is sound at any moment. A signal that was ignored, as by `nohup`, stays so.
        unsafe {
            if libc::signal(signal, remove_and_die as extern "C" fn(c_int) as libc::sighandler_t) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}
