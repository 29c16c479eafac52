//! Standard output, for answers that come faster than system calls.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::output::{CHUNK, standard_output};

/// So many answers are written one by one, which saves most processes a thread.
const PROMPT_ANSWERS: u64 = 256;
const LONGEST_WAIT: Duration = Duration::from_millis(20);

/// Gathers short answers. A thread writes those that have waited, since the next query may never end.
pub(super) struct Outbox {
    queue: Arc<Mutex<Queue>>,
    /// How many more answers are written at once. It stays at `u64::MAX` if all are.
    prompt: u64,
}

struct Queue {
    file: File,
    bytes: Vec<u8>,
    /// What went wrong when the thread wrote.
    error: Option<io::Error>,
}

impl Queue {
    fn flush(&mut self) -> io::Result<()> {
        let written = self.error.take().map_or_else(|| self.file.write_all(&self.bytes), Err);
        self.bytes.clear();
        written
    }
}

fn lock(queue: &Mutex<Queue>) -> MutexGuard<'_, Queue> {
    queue.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Outbox {
    /// With `is_interleaved`, other output must keep its place between the answers.
    pub fn new(is_interleaved: bool) -> io::Result<Outbox> {
        let file = standard_output()?;
        let prompt = if is_interleaved || file.is_terminal() { u64::MAX } else { PROMPT_ANSWERS };
        Ok(Outbox { queue: Arc::new(Mutex::new(Queue { file, bytes: Vec::new(), error: None })), prompt })
    }

    /// Writes the end of an answer, now or soon.
    pub fn post(&mut self, text: &[u8]) -> io::Result<()> {
        if self.prompt == 0 {
            let mut queue = lock(&self.queue);
            if queue.bytes.len() + text.len() < CHUNK / 2 && queue.error.is_none() {
                queue.bytes.extend_from_slice(text);
                return Ok(());
            }
        } else if self.prompt == 1 {
            self.prompt = if self.start_thread() { 0 } else { u64::MAX };
        } else if self.prompt != u64::MAX {
            self.prompt -= 1;
        }
        self.write_now(text)
    }

    /// Writes all that waits, and then `text`.
    pub fn write_now(&self, text: &[u8]) -> io::Result<()> {
        let mut queue = lock(&self.queue);
        queue.flush()?;
        queue.file.write_all(text)
    }

    pub fn flush(&self) -> io::Result<()> {
        lock(&self.queue).flush()
    }

    fn start_thread(&self) -> bool {
        let weak = Arc::downgrade(&self.queue);
        let deliver = move || {
            while let Some(shared) = weak.upgrade() {
                std::thread::sleep(LONGEST_WAIT);
                let mut queue = lock(&shared);
                queue.error = queue.flush().err();
            }
        };
        std::thread::Builder::new().stack_size(64 << 10).spawn(deliver).is_ok()
    }
}
