//! `--serve` and `--socket`.
//!
//! One thread owns the machine and answers one request at a time. On a socket, each client has a
//! thread that does all of its reading and writing, so one that is idle or slow holds up nobody.

use std::fs;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::output::{json_answer, standard_output};
use super::request::{MAX_BYTES, Message, Method, Refusal, Request};
use super::{Query, Service, Session, Status, after_writing, complain, system, tell};
use crate::machine::{Interrupt, Stop};

/// How often a client that waits for an answer is checked for having gone.
const WATCH: Duration = Duration::from_millis(100);

pub(super) fn serve(session: &Session<'_>, service: &Service) -> Status {
    let mut worker = Worker { session, started: Instant::now(), queries: 0, rewrites: 0 };
    match service {
        Service::StandardInput => after_writing(serve_parent(&mut worker)),
        Service::Socket(path) => listen(&mut worker, path).unwrap_or_else(|error| {
            complain(format_args!("cannot listen on {}: {error}", path.display()));
            Status::Error
        }),
    }
}

fn serve_parent(worker: &mut Worker<'_>) -> io::Result<()> {
    // An endless query must not outlive the only client.
    thread::Builder::new().stack_size(64 << 10).spawn(|| {
        while !system::has_hung_up(&io::stdout()) {
            thread::sleep(5 * WATCH);
        }
        std::process::exit(Status::Ok as i32)
    })?;
    converse(io::stdin().lock(), standard_output()?, &mut |method| worker.perform(&method), &mut false)
}

struct Worker<'a> {
    session: &'a Session<'a>,
    started: Instant,
    queries: u64,
    rewrites: u64,
}

impl Worker<'_> {
    /// The result, as JSON.
    fn perform(&mut self, method: &Method) -> io::Result<Vec<u8>> {
        match method {
            Method::Normalize { term, timeout } => self.answer(Query::Normalize(term), *timeout),
            Method::Equal { left, right, timeout } => self.answer(Query::Equal(left, right), *timeout),
            Method::Stats => Ok(self.figures().into_bytes()),
            Method::Clear => {
                self.session.machine.reset();
                Ok(DONE.to_vec())
            }
            Method::Shutdown => Ok(DONE.to_vec()),
        }
    }

    fn answer(&mut self, query: Query<'_>, timeout: Option<Duration>) -> io::Result<Vec<u8>> {
        let session = self.session;
        let mut result: Vec<u8> = Vec::new();
        let report = json_answer(session, &mut result, |out| session.answer(query, timeout, out))?;
        tell(&report.explanation);
        self.queries += 1;
        self.rewrites += report.rewrites.unwrap_or(0);
        Ok(result)
    }

    fn figures(&self) -> String {
        let stats = self.session.stats(self.started);
        let (memory, nodes) = (self.session.machine.memory(), self.session.machine.live_nodes());
        let mut json = format!(r#"{{"queries":{},"memory":{memory},"nodes":{nodes}"#, self.queries);
        for (name, figure) in stats.rewrites.map(|_| ("rewrites", self.rewrites)).into_iter().chain(stats.table) {
            json += &format!(",{}:{figure}", Value::from(name));
        }
        json + "}"
    }
}

/// The result of a method that has nothing to report.
const DONE: &[u8] = br#"{"status":"ok"}"#;

/// Answers one client until it has no more to say, or has asked for a shutdown.
fn converse(
    mut input: impl BufRead,
    output: impl Write,
    perform: &mut dyn FnMut(Method) -> io::Result<Vec<u8>>,
    shutdown: &mut bool,
) -> io::Result<()> {
    let mut output = BufWriter::new(output);
    let mut respond = |request: Request<'_>, prefix: &str, output: &mut dyn Write, shutdown: &mut bool| {
        *shutdown |= matches!(request.method, Ok(Method::Shutdown));
        let outcome = match request.method {
            Ok(method) => Ok(perform(method)?),
            Err(refusal) => Err(refusal),
        };
        request.id.map_or(Ok(false), |id| write_response(output, prefix, id, outcome).map(|()| true))
    };
    while !*shutdown && let Some(line) = read_line(&mut input)? {
        if line.len() <= MAX_BYTES && line.trim_ascii().is_empty() {
            continue;
        }
        let ending = match Message::parse(&line) {
            Message::Single(request) => respond(request, "", &mut output, shutdown)?.then_some("\n"),
            Message::Batch(items) => {
                let mut is_open = false;
                for item in items {
                    is_open |= respond(Request::parse(item), if is_open { "," } else { "[" }, &mut output, shutdown)?;
                }
                is_open.then_some("]\n")
            }
        };
        output.write_all(ending.unwrap_or_default().as_bytes())?;
        output.flush()?;
    }
    Ok(())
}

/// Of a line that is too long, it keeps only enough to tell.
fn read_line(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line: Vec<u8> = Vec::new();
    if input.by_ref().take(MAX_BYTES as u64 + 1).read_until(b'\n', &mut line)? == 0 {
        return Ok(None);
    }
    if line.pop_if(|last| *last == b'\n').is_none() && line.len() > MAX_BYTES {
        input.skip_until(b'\n')?;
    }
    Ok(Some(line))
}

fn write_response(out: &mut dyn Write, prefix: &str, id: &str, outcome: Result<Vec<u8>, Refusal>) -> io::Result<()> {
    write!(out, r#"{prefix}{{"jsonrpc":"2.0","id":{id},"#)?;
    match outcome {
        Ok(result) => out.write_all(br#""result":"#).and_then(|()| out.write_all(&result))?,
        Err(Refusal { code, message }) => {
            write!(out, r#""error":{{"code":{code},"message":{}}}"#, Value::from(message))?
        }
    }
    out.write_all(b"}")
}

struct Job {
    client: usize,
    method: Method,
    reply: Sender<io::Result<Vec<u8>>>,
}

/// What the clients' threads share with the worker.
struct Lobby {
    path: PathBuf,
    jobs: Sender<Job>,
    interrupt: Interrupt,
    /// The client whose job is running. It is locked to interrupt, so the right query is stopped.
    serving: Mutex<Option<usize>>,
    clients: AtomicUsize,
}

fn listen(worker: &mut Worker<'_>, path: &Path) -> io::Result<Status> {
    remove_stale_socket(path)?;
    let listener = system::bind_privately(path)?;
    system::remove_when_killed(path);
    let (jobs, queue) = mpsc::channel::<Job>();
    let interrupt = worker.session.machine.interrupt();
    let lobby: Arc<Lobby> =
        Arc::new(Lobby { path: path.to_owned(), jobs, interrupt, serving: Mutex::new(None), clients: 0.into() });
    let shared = Arc::clone(&lobby);
    thread::Builder::new().spawn(move || shared.admit(&listener))?;
    for job in queue {
        *lobby.serving() = Some(job.client);
        let result = worker.perform(&job.method);
        *lobby.serving() = None;
        // A client that has gone needs no answer.
        let _ = job.reply.send(result);
    }
    Ok(Status::Ok)
}

/// Removes a socket that a dead server left, and never anything else.
fn remove_stale_socket(path: &Path) -> io::Result<()> {
    let Ok(metadata) = fs::symlink_metadata(path) else { return Ok(()) };
    if !metadata.file_type().is_socket() {
        return Err(io::Error::other("it exists and is not a socket"));
    }
    match UnixStream::connect(path) {
        Ok(_) => Err(io::Error::other("another server is listening there")),
        Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(error) => Err(error),
    }
}

impl Lobby {
    fn serving(&self) -> MutexGuard<'_, Option<usize>> {
        self.serving.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn admit(self: &Arc<Lobby>, listener: &UnixListener) {
        for stream in listener.incoming() {
            let lobby = Arc::clone(self);
            let attend = |stream| thread::Builder::new().stack_size(256 << 10).spawn(move || lobby.attend(&stream));
            if stream.and_then(attend).is_err() {
                // Descriptors or threads have run out, until some client leaves.
                thread::sleep(WATCH);
            }
        }
    }

    fn attend(&self, stream: &UnixStream) {
        let client = self.clients.fetch_add(1, Ordering::Relaxed);
        let mut shutdown = false;
        let mut perform = |method: Method| match method {
            Method::Shutdown => Ok(DONE.to_vec()),
            method => self.submit(client, method, stream),
        };
        // A broken connection concerns this client alone.
        let _ = converse(BufReader::new(stream), stream, &mut perform, &mut shutdown);
        if shutdown {
            let _ = fs::remove_file(&self.path);
            std::process::exit(Status::Ok as i32);
        }
    }

    /// Waits for the worker's answer, and stops the query if the client leaves meanwhile.
    fn submit(&self, client: usize, method: Method, stream: &UnixStream) -> io::Result<Vec<u8>> {
        let (reply, answer) = mpsc::channel();
        self.jobs.send(Job { client, method, reply }).map_err(|_| io::ErrorKind::BrokenPipe)?;
        loop {
            match answer.recv_timeout(WATCH) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => return Err(io::ErrorKind::BrokenPipe.into()),
                Err(RecvTimeoutError::Timeout) => {
                    let serving = self.serving();
                    if *serving == Some(client) && system::has_hung_up(stream) {
                        self.interrupt.raise(Stop::Cancelled);
                    }
                }
            }
        }
    }
}
