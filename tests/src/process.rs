//! Child processes that cannot outlive or hang their test.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::process::{Pid, Signal};
use serde_json::Value;

/// No test waits this long unless something hangs. It allows for building the runtime.
const PATIENCE: Duration = Duration::from_secs(600);

/// A command to be run.
pub struct Cmd {
    command: Command,
    input: Vec<u8>,
}

impl Cmd {
    pub fn new(program: impl AsRef<OsStr>) -> Cmd {
        let mut command = Command::new(program);
        command.env("LR2C_CACHE", crate::cache_folder()).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Cmd { command, input: Vec::new() }
    }

    /// Anything else that `std::process::Command` can do.
    pub fn with(mut self, change: impl FnOnce(&mut Command) -> &mut Command) -> Cmd {
        change(&mut self.command);
        self
    }

    pub fn arg(self, arg: impl AsRef<OsStr>) -> Cmd {
        self.with(|command| command.arg(arg))
    }

    pub fn args(self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Cmd {
        self.with(|command| command.args(args))
    }

    pub fn env(self, name: &str, value: impl AsRef<OsStr>) -> Cmd {
        self.with(|command| command.env(name, value))
    }

    pub fn current_dir(self, folder: impl AsRef<Path>) -> Cmd {
        self.with(|command| command.current_dir(folder))
    }

    /// What `run` sends to standard input.
    pub fn stdin(self, input: impl Into<Vec<u8>>) -> Cmd {
        Cmd { input: input.into(), ..self }
    }

    pub fn run(mut self) -> Finished {
        let input = std::mem::take(&mut self.input);
        let mut running = self.spawn();
        if let Some(mut stdin) = running.stdin.take() {
            // A process may end without reading its input.
            thread::spawn(move || stdin.write_all(&input));
        }
        running.finish()
    }

    pub fn spawn(mut self) -> Running {
        let command = abridge(&format!("{:?}", self.command));
        let mut child = self.command.spawn().unwrap_or_else(|error| panic!("cannot run {command}: {error}"));
        let (sender, lines) = mpsc::channel();
        if let Some(mut stdout) = child.stdout.take().map(BufReader::new) {
            thread::spawn(move || {
                let mut line = Vec::new();
                while stdout.read_until(b'\n', &mut line).unwrap() > 0 && sender.send(std::mem::take(&mut line)).is_ok()
                {
                }
            });
        }
        let stderr = child.stderr.take().map(|mut stderr| {
            thread::spawn(move || {
                let mut bytes = Vec::new();
                stderr.read_to_end(&mut bytes).unwrap();
                String::from_utf8_lossy(&bytes).into_owned()
            })
        });
        Running { stdin: child.stdin.take(), child, lines, stderr, command }
    }
}

/// A process to converse with. Dropping it kills it.
pub struct Running {
    child: Child,
    stdin: Option<ChildStdin>,
    lines: Receiver<Vec<u8>>,
    stderr: Option<JoinHandle<String>>,
    command: String,
}

impl Running {
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    fn receive(&self) -> Option<Vec<u8>> {
        let received = self.lines.recv_timeout(PATIENCE);
        assert!(received != Err(mpsc::RecvTimeoutError::Timeout), "{} hangs", self.command);
        received.ok()
    }

    /// The next line of standard output, without its end.
    #[track_caller]
    pub fn line(&mut self) -> String {
        let Some(line) = self.receive() else { panic!("the output ended early\n{}", self.wait()) };
        String::from_utf8(line).unwrap().trim_end_matches('\n').to_owned()
    }

    /// Sends a line, and reads one.
    #[track_caller]
    pub fn ask(&mut self, line: &str) -> String {
        self.send(format!("{line}\n"));
        self.line()
    }

    pub fn signal(&self, signal: Signal) {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn is_alive(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// The most bytes that the process has had in memory, as Linux counts them.
    pub fn peak_memory(&self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1).unwrap().parse::<usize>().unwrap() << 10
    }

    /// Ends its input, and waits for it.
    pub fn finish(mut self) -> Finished {
        self.wait()
    }

    fn wait(&mut self) -> Finished {
        self.stdin = None;
        let stdout: Vec<Vec<u8>> = std::iter::from_fn(|| self.receive()).collect();
        Finished {
            status: self.child.wait().unwrap().code(),
            stdout: String::from_utf8(stdout.concat()).expect("the output is UTF-8"),
            stderr: self.stderr.take().map(|reader| reader.join().unwrap()).unwrap_or_default(),
            command: self.command.clone(),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What a process left. Its assertions show all of that when they fail.
pub struct Finished {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    command: String,
}

impl Finished {
    #[track_caller]
    pub fn exits(self, status: i32) -> Finished {
        assert!(self.status == Some(status), "expected exit status {status}\n{self}");
        self
    }

    /// Asserts the whole of standard output.
    #[track_caller]
    pub fn prints(self, stdout: &str) -> Finished {
        assert!(self.stdout == stdout, "expected the output\n{}\n{self}", abridge(stdout));
        self
    }

    /// Asserts a part of standard output.
    #[track_caller]
    pub fn shows(self, part: &str) -> Finished {
        assert!(self.stdout.contains(part), "expected {part:?} in the output\n{self}");
        self
    }

    /// Asserts a part of standard error.
    #[track_caller]
    pub fn says(self, part: &str) -> Finished {
        assert!(self.stderr.contains(part), "expected {part:?} on standard error\n{self}");
        self
    }

    pub fn lines(&self) -> Vec<&str> {
        self.stdout.lines().collect()
    }

    /// Each line of standard output, as JSON.
    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|it| panic!("{it}\n{self}"))).collect()
    }
}

impl std::fmt::Display for Finished {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (stdout, stderr) = (abridge(&self.stdout), abridge(&self.stderr));
        write!(f, "{}\nstatus: {:?}\n--- stdout\n{stdout}--- stderr\n{stderr}", self.command, self.status)
    }
}

fn abridge(text: &str) -> String {
    text.char_indices().nth(4000).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…\n", &text[..end]))
}
