//! The printer's buffer.

use std::io::{self, Write};

use crate::machine::Machine;

/// The buffer is written out once it holds this many bytes.
const BLOCK: usize = 64 << 10;

pub(super) struct Output<'a> {
    m: &'a Machine,
    bytes: &'a mut Vec<u8>,
    sink: &'a mut dyn Write,
}

impl<'a> Output<'a> {
    pub fn new(m: &'a Machine, bytes: &'a mut Vec<u8>, sink: &'a mut dyn Write) -> Output<'a> {
        Output { m, bytes, sink }
    }

    /// The same output, for a shorter while.
    pub fn reborrow(&mut self) -> Output<'_> {
        Output { m: self.m, bytes: self.bytes, sink: self.sink }
    }

    #[inline(always)]
    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Keeps the buffer small, and lets a limit stop the query.
    #[inline(always)]
    pub(crate) fn pause(&mut self) -> io::Result<()> {
        self.m.poll();
        if self.bytes.len() >= BLOCK { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.write_all(self.bytes)?;
        self.bytes.clear();
        Ok(())
    }

    /// A place for `repeat`, which holds until the next pause.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.bytes.len()
    }

    /// Makes what was put since the mark appear `times` times in all, which is at least once.
    #[inline]
    pub fn repeat(&mut self, mark: usize, times: u64) -> io::Result<()> {
        if times > 1 { self.repeat_in_blocks(mark, times) } else { Ok(()) }
    }

    fn repeat_in_blocks(&mut self, mark: usize, times: u64) -> io::Result<()> {
        let unit = self.bytes.len() - mark;
        let in_block = times.min(BLOCK.div_ceil(unit) as u64) as usize;
        let end = mark + in_block * unit;
        while self.bytes.len() < end {
            self.bytes.extend_from_within(mark..self.bytes.len().min(mark + end - self.bytes.len()));
        }
        let mut left = times - in_block as u64;
        if left == 0 {
            return Ok(());
        }
        self.sink.write_all(self.bytes)?;
        self.bytes.drain(..mark);
        while left > in_block as u64 {
            self.m.poll();
            self.sink.write_all(self.bytes)?;
            left -= in_block as u64;
        }
        self.bytes.truncate(left as usize * unit);
        Ok(())
    }

    #[inline]
    pub fn integer(&mut self, value: i64) {
        const WIDTH: usize = 20;
        if value < 0 {
            self.put(b"-");
        }
        let mut rest = value.unsigned_abs();
        let len = rest.checked_ilog10().unwrap_or(0) as usize + 1;
        // A copy of fixed size is a few instructions, where one of `len` bytes is a call.
        let start = self.bytes.len();
        self.put(&[0; WIDTH]);
        self.bytes.truncate(start + len);
        for digit in self.bytes[start..].iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
    }
}

/// For the values that Rust's own formatting prints.
impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(BLOCK);
        self.put(&bytes[..taken]);
        self.pause().map(|()| taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Output::flush(self)
    }
}
