//! Reading `--terms` a line at a time, so that a program can converse through a pipe.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use super::tell;
use crate::decode::{DecodeError, decode};

/// The most bytes in one line, or in a file in UTF-16, which is read whole.
const MAX_BYTES: usize = 512 << 20;

pub struct Terms {
    name: String,
    reader: BufReader<Box<dyn Read + Send>>,
    /// Whether a read may wait for another process.
    is_stream: bool,
    line: usize,
    /// Whether a line feed next would be the rest of a line end.
    after_return: bool,
    has_warned: bool,
}

/// A line that is not blank. It fails as a query if it is not text.
pub struct Term {
    pub line: usize,
    pub text: Result<String, DecodeError>,
}

impl Terms {
    /// `-` is standard input. The errors here are whole messages.
    pub fn open(path: &Path) -> Result<Terms, String> {
        let is_input = path == Path::new("-");
        let name = if is_input { "standard input".to_owned() } else { path.display().to_string() };
        let open = || -> io::Result<(BufReader<Box<dyn Read + Send>>, bool)> {
            if is_input {
                return Ok((narrow(Box::new(io::stdin()))?, true));
            }
            let file = File::open(path)?;
            match file.metadata()? {
                metadata if metadata.is_dir() => Err(io::Error::other("it is a folder, not a file")),
                metadata => Ok((narrow(Box::new(file))?, !metadata.is_file())),
            }
        };
        let (reader, is_stream) = open().map_err(|error| format!("cannot read terms from {name}: {error}"))?;
        Ok(Terms { name, reader, is_stream, line: 0, after_return: false, has_warned: false })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the next term may depend on the answers so far having been seen.
    pub(super) fn may_wait(&self) -> bool {
        let from_a_term = self.reader.buffer().iter().skip_while(|byte| !byte.is_ascii_graphic());
        self.is_stream && !from_a_term.copied().any(is_line_end)
    }

    pub fn next_term(&mut self) -> Result<Option<Term>, String> {
        loop {
            let line = self.next_line();
            let Some(bytes) = line.map_err(|error| format!("cannot read terms from {}: {error}", self.name))? else {
                return Ok(None);
            };
            self.line += 1;
            let decoded = decode(&bytes);
            if !self.has_warned && decoded.as_ref().is_ok_and(|it| it.guessed_at.is_some()) {
                self.has_warned = true;
                let (name, line) = (&self.name, self.line);
                tell(format_args!("warning: {name}:{line}: this is not UTF-8, so it is read as Windows-1252\n"));
            }
            if !decoded.as_ref().is_ok_and(|it| it.text.trim().is_empty()) {
                return Ok(Some(Term { line: self.line, text: decoded.map(|it| it.text) }));
            }
        }
    }

    fn next_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line: Vec<u8> = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(Some(line).filter(|line| !line.is_empty()));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = buffer.iter().copied().position(is_line_end);
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            if line.len() > MAX_BYTES {
                return Err(too_long());
            }
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.reader.consume(used);
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn too_long() -> io::Error {
    io::Error::other(format!("a line may have at most {} MiB", MAX_BYTES >> 20))
}

/// Turns wide text into UTF-8, so that a line ends at a byte, and refuses what is not text.
fn narrow(source: Box<dyn Read + Send>) -> io::Result<BufReader<Box<dyn Read + Send>>> {
    let mut reader: BufReader<Box<dyn Read + Send>> = BufReader::with_capacity(64 << 10, source);
    let start = reader.fill_buf()?;
    if matches!(
        start,
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, ..] | [0, 1..=0x7F, ..] | [0, 0, 0xFE, 0xFF, ..]
    ) {
        let mut bytes: Vec<u8> = Vec::new();
        if reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_BYTES {
            return Err(too_long());
        }
        return Ok(BufReader::new(Box::new(Cursor::new(decode(&bytes).map_err(io::Error::other)?.text))));
    }
    decode(&start[..start.len().min(1024)]).map_err(io::Error::other)?;
    Ok(reader)
}
