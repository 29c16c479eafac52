//! `--jobs`: each thread takes the next query when it is free, and answers wait for their turn.
//!
//! The machines' memory and the waiting answers count against one limit. A query that reaches it
//! only because of the others is run again alone, so `--jobs` loses no answer to them.

use std::collections::BTreeMap;
use std::iter::Enumerate;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::batch::{self, write_line};
use super::ledger::Ledger;
use super::queries::{Asked, Place, Queries};
use super::session::{Report, Settings};
use super::{Progress, Session, Status, after_writing};
use crate::machine::Machine;
use crate::memory;

/// What a waiting answer takes besides its text.
const OVERHEAD: usize = 512;
/// No query is started while the waiting answers take more than this, or an eighth of the limit.
const MOST_WAITING: usize = 64 << 20;

/// A machine that is passed between threads.
struct Desk(Machine);

// SAFETY: a machine's words point only into its own heap, all else that it holds is `Send`, and it
// has no thread-local state.
unsafe impl Send for Desk {}

/// A query's line, report and place, or a message about a file of queries.
type Reply<'a> = Result<(Vec<u8>, Report, Place<'a>), String>;

struct Output<'a> {
    ledger: Ledger,
    /// The number of the next reply to write, and those that came early, with their sizes.
    next: usize,
    waiting: BTreeMap<usize, (Reply<'a>, usize)>,
    waiting_bytes: usize,
}

struct Office<'a> {
    settings: Settings<'a>,
    queries: Mutex<Enumerate<Queries<'a>>>,
    desks: Vec<Mutex<Desk>>,
    /// Passed on the way to a desk, and held by a query that must run alone.
    door: Mutex<()>,
    memory: Arc<AtomicUsize>,
    output: Mutex<Output<'a>>,
    has_room: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn answer_all(session: &Session<'_>, own: &[&str], make: &dyn Fn() -> Machine, jobs: usize) -> Status {
    let queries = Queries::new(session.settings.options, own);
    // Each machine reserves as much address space for its stack as the limit.
    let jobs = jobs.min(queries.known().unwrap_or(jobs)).min(memory::highest_limit() / session.settings.limits.memory);
    if jobs < 2 {
        return batch::answer_all(session, own);
    }
    let ledger = match Ledger::new(session.settings.options) {
        Ok(ledger) => ledger,
        Err(error) => return after_writing(Err(error)),
    };
    let office = ManuallyDrop::new(Office {
        settings: session.settings.clone(),
        queries: Mutex::new(queries.enumerate()),
        desks: (0..jobs).map(|_| Mutex::new(Desk(make()))).collect(),
        door: Mutex::new(()),
        memory: Arc::default(),
        output: Mutex::new(Output { ledger, next: 0, waiting: BTreeMap::new(), waiting_bytes: 0 }),
        has_room: Condvar::new(),
    });
    office.desks.iter().for_each(|desk| lock(desk).0.share_memory(Some(Arc::clone(&office.memory))));
    thread::scope(|scope| {
        let office = &*office;
        // The work of a thread that cannot be started falls to the others.
        (1..jobs).for_each(|desk| _ = thread::Builder::new().spawn_scoped(scope, move || office.work(desk)));
        office.work(0);
    });
    let mut output = lock(&office.output);
    let written = output.ledger.settle(session);
    let status = output.ledger.close(written);
    drop(output);
    if cfg!(feature = "debug-heap") {
        drop(ManuallyDrop::into_inner(office));
    }
    status
}

impl<'a> Office<'a> {
    fn work(&self, desk: usize) {
        while let Some((number, asked)) = self.next_query() {
            let reply = asked.and_then(|asked| {
                let (mut line, mut report) = self.answer_beside_others(desk, &asked)?;
                if report.was_crowded {
                    (line, report) = self.answer_alone(desk, &asked)?;
                }
                Ok((line, report, asked.place))
            });
            self.deliver(number, reply);
        }
    }

    fn next_query(&self) -> Option<(usize, Result<Asked<'a>, String>)> {
        lock(&self.queries).next()
    }

    fn answer(&self, machine: &Machine, asked: &Asked<'_>) -> Result<(Vec<u8>, Report), String> {
        let session = Session { machine, settings: self.settings.clone(), progress: Progress::default() };
        let mut line = Vec::new();
        let report = write_line(&session, asked, &mut line, None).map_err(|error| error.to_string())?;
        Ok((line, report))
    }

    fn answer_beside_others(&self, desk: usize, asked: &Asked<'_>) -> Result<(Vec<u8>, Report), String> {
        drop(lock(&self.door));
        let Desk(machine) = &*lock(&self.desks[desk]);
        self.answer(machine, asked).inspect(|_| _ = machine.shared_memory())
    }

    fn answer_alone(&self, desk: usize, asked: &Asked<'_>) -> Result<(Vec<u8>, Report), String> {
        let _door = lock(&self.door);
        let desks: Vec<MutexGuard<'_, Desk>> = self.desks.iter().map(lock).collect();
        for Desk(machine) in desks.iter().map(|it| &**it) {
            machine.reset();
            machine.shared_memory();
        }
        let Desk(machine) = &*desks[desk];
        machine.share_memory(None);
        let answer = self.answer(machine, asked);
        machine.reset();
        machine.share_memory(Some(Arc::clone(&self.memory)));
        answer
    }

    /// Writes every reply whose turn has come, and then waits while too many others are early.
    fn deliver(&self, number: usize, reply: Reply<'a>) {
        let size = |(line, report, _): &(Vec<u8>, Report, _)| {
            line.capacity() + report.explanation.len() + report.profile.as_ref().map_or(0, |it| it.bytes())
        };
        let size = OVERHEAD + reply.as_ref().map_or(0, size);
        let room = MOST_WAITING.min(self.settings.limits.memory / 8);
        let mut guard = lock(&self.output);
        let output = &mut *guard;
        output.waiting.insert(number, (reply, size));
        output.waiting_bytes += size;
        self.memory.fetch_add(size, Ordering::Relaxed);
        let was_full = output.waiting_bytes > room;
        while let Some((reply, size)) = output.waiting.remove(&output.next) {
            let written = match reply {
                Ok((line, report, place)) => output.ledger.enter(&line, report, &place),
                Err(message) => output.ledger.fail(Status::Error, message),
            };
            if written.is_err() {
                // The other threads may be in endless queries, or wait for input.
                std::process::exit(output.ledger.close(written) as i32);
            }
            (output.next, output.waiting_bytes) = (output.next + 1, output.waiting_bytes - size);
            self.memory.fetch_sub(size, Ordering::Relaxed);
        }
        if was_full {
            self.has_room.notify_all();
            drop(self.has_room.wait_while(guard, |output| output.waiting_bytes > room));
        }
    }
}
