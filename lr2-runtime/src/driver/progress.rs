//! A line on the terminal that shows that long work is still going on.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{is_capable_terminal, tell};

const QUIET: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[K";

/// Does nothing, and starts no thread, unless standard error is a terminal.
#[derive(Default)]
pub struct Progress(Option<Arc<Mutex<Option<Task>>>>);

struct Task {
    label: String,
    started: Instant,
    is_shown: bool,
}

fn lock(task: &Mutex<Option<Task>>) -> MutexGuard<'_, Option<Task>> {
    task.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Progress {
    pub fn on_terminal() -> Progress {
        if !is_capable_terminal(&std::io::stderr()) {
            return Progress(None);
        }
        let shared = Arc::default();
        let weak = Arc::downgrade(&shared);
        let draw = move || {
            for spinner in ['|', '/', '-', '\\'].into_iter().cycle() {
                std::thread::sleep(TICK);
                let Some(shared) = weak.upgrade() else { return };
                if let Some(task) = lock(&shared).as_mut().filter(|task| task.started.elapsed() > QUIET) {
                    task.is_shown = true;
                    tell(format_args!("{ERASE}{spinner} {} ({} s)", task.label, task.started.elapsed().as_secs()));
                }
            }
        };
        Progress(std::thread::Builder::new().stack_size(128 << 10).spawn(draw).ok().map(|_| shared))
    }

    pub fn begin(&self, label: impl FnOnce() -> String) {
        if let Some(shared) = &self.0 {
            self.end();
            *lock(shared) = Some(Task { label: label(), started: Instant::now(), is_shown: false });
        }
    }

    /// Erases the line, so that other output can follow.
    pub fn end(&self) {
        if self.0.as_ref().and_then(|shared| lock(shared).take()).is_some_and(|task| task.is_shown) {
            tell(ERASE);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.end();
    }
}
