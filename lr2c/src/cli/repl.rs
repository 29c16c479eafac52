//! `lr2c repl`.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};

use lr2_runtime::driver::{self, Batch, Options, Session, Status};
use lr2_runtime::insight::Listing;
use lr2_runtime::machine::{Interrupt, Machine, Stop};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor, Helper};

use super::args::Repl;
use super::subject::Subject;
use super::{Exit, Outcome, queries};
use crate::listing::listing;
use crate::program::{Program, Syntax};
use crate::toolchain::Cache;

const COMMANDS: [(&str, &str); 9] = [
    (":reload", "Read the program's files again"),
    (":stats", "Show or hide each query's figures"),
    (":trace", "Show or hide each rule application"),
    (":trace-terms", "Show or hide each step as an equation"),
    (":explain", "Say why calls are stuck, or stop saying so"),
    (":profile", "Show or hide where each query's work went"),
    (":clear", "Delete the table's history"),
    (":help", "List these commands"),
    (":quit", "Leave; so does Ctrl-D"),
];

struct Prompt<'a> {
    args: &'a Repl,
    options: Options,
    subject: Subject,
    listing: Arc<Listing>,
    machine: Machine,
    editor: Editor<Names, FileHistory>,
    /// What Ctrl-C stops. It changes with the machine.
    interrupt: Arc<Mutex<Interrupt>>,
}

pub fn repl(args: &Repl) -> Outcome {
    let options = queries::options(&[], &args.flags)?;
    let subject = Subject::load(&args.file, true)?.denying_stuck(options.deny_stuck);
    let (machine, listing) = start(&subject, args, &options);
    Session::new(&machine, &options, Some(Arc::clone(&listing))).map_err(Exit::Usage)?;
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::with_config(config).map_err(|error| format!("cannot use the terminal: {error}"))?;
    editor.set_helper(Some(Names::of(&subject.program)));

    let interrupt = Arc::new(Mutex::new(machine.interrupt()));
    let target = Arc::clone(&interrupt);
    ctrlc::set_handler(move || target.lock().unwrap_or_else(PoisonError::into_inner).raise(Stop::Cancelled))
        .map_err(|error| format!("cannot catch Ctrl-C: {error}"))?;
    Prompt { args, options, subject, listing, machine, editor, interrupt }.converse()
}

fn start(subject: &Subject, args: &Repl, options: &Options) -> (Machine, Arc<Listing>) {
    let machine = subject.interpreter(args.tabling.tabling, options.trace_terms)();
    (machine, Arc::new(listing(&subject.program, &subject.sources, true)))
}

/// Turns a setting over, and says so.
fn toggle(setting: &mut bool, what: &str) {
    *setting ^= true;
    driver::tell(format_args!("{what} {}.\n", if *setting { "on" } else { "off" }));
}

impl Prompt<'_> {
    fn converse(&mut self) -> Outcome {
        let is_interactive = io::stdin().is_terminal();
        // The prompt works without its history, so a failure to read or write that is passed over.
        let history = is_interactive.then(Cache::open).and_then(Result::ok).map(|cache| cache.store().join("history"));
        if let Some(path) = &history {
            let _ = self.editor.load_history(path);
        }
        if is_interactive {
            driver::tell("Type a term to rewrite it. Tab completes names, and :help lists the commands.\n");
        }
        loop {
            let line: String = match self.editor.readline(if is_interactive { "lr2> " } else { "" }) {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(Status::Ok),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    driver::complain("the line is not valid UTF-8");
                    continue;
                }
                Err(error) => return Err(format!("cannot read a query: {error}").into()),
            };
            if let Some(path) = &history {
                let _ = self.editor.append_history(path);
            }
            if let Some(status) = self.obey(line.trim().trim_end_matches(';')) {
                return Ok(status);
            }
        }
    }

    /// A status ends the conversation.
    fn obey(&mut self, line: &str) -> Option<Status> {
        match COMMANDS.iter().map(|(name, _)| *name).find(|name| line.len() > 1 && name.starts_with(line)) {
            Some(":quit") => return Some(Status::Ok),
            Some(":reload") => self.reload(),
            Some(":clear") => self.machine.reset(),
            Some(":stats") => toggle(&mut self.options.stats, "Figures are"),
            Some(":explain") => toggle(&mut self.options.explain, "Explanations are"),
            Some(":profile") => toggle(&mut self.options.profile, "Profiles are"),
            Some(":trace") => {
                toggle(&mut self.options.trace, "Tracing is");
                self.options.trace_terms = false;
            }
            Some(":trace-terms") => {
                toggle(&mut self.options.trace_terms, "Tracing of terms is");
                self.options.trace = self.options.trace_terms;
                self.restart();
            }
            Some(_) => _ = driver::print(COMMANDS.map(|(name, help)| format!("{name:14}{help}\n")).concat()),
            None if line.starts_with(':') => driver::complain(format_args!("no command `{line}`; :help lists them")),
            None if line.is_empty() => {}
            None => match Session::new(&self.machine, &self.options, Some(Arc::clone(&self.listing))) {
                Ok(session) => {
                    let written = Batch::new(&session).and_then(|mut batch| batch.answer_now(line));
                    return written.is_err().then(|| driver::after_writing(written));
                }
                Err(message) => driver::complain(message),
            },
        }
        None
    }

    fn restart(&mut self) {
        (self.machine, self.listing) = start(&self.subject, self.args, &self.options);
        *self.interrupt.lock().unwrap_or_else(PoisonError::into_inner) = self.machine.interrupt();
    }

    fn reload(&mut self) {
        match Subject::load(&self.args.file, true) {
            Ok(subject) => {
                self.editor.set_helper(Some(Names::of(&subject.program)));
                self.subject = subject.denying_stuck(self.options.deny_stuck);
                self.restart();
                driver::tell(format_args!("Reloaded {}.\n", self.args.file.path.display()));
            }
            Err(exit) => {
                exit.report();
                driver::tell("The rules stay as they were.\n");
            }
        }
    }
}

/// What Tab completes.
struct Names {
    names: BTreeSet<String>,
    syntax: Syntax,
}

impl Names {
    fn of(program: &Program) -> Names {
        let syntax = program.signature.syntax;
        let builtins: usize = if syntax == Syntax::Lr2 { 0 } else { crate::program::Builtin::ALL.len() };
        let symbols = program.signature.symbols.iter().skip(builtins).map(|symbol| &*symbol.name);
        let aliases = program.signature.aliases.iter().map(|(name, _)| &**name);
        let all = symbols.chain(aliases).filter(|name| !name.starts_with('$')).chain(COMMANDS.map(|(name, _)| name));
        Names { names: all.map(str::to_owned).collect(), syntax }
    }

    /// Where the last word of `line` starts, and the names that it may become.
    fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let is_in_name = |it: char| match self.syntax {
            Syntax::Lr2 => it.is_alphanumeric() || "_:".contains(it),
            Syntax::Rec | Syntax::Ari => !it.is_whitespace() && !"(),;".contains(it),
        };
        let start = line.trim_end_matches(is_in_name).len();
        let word = &line[start..];
        let fits = |name: &&String| name.starts_with(word) && (start == 0 || !name.starts_with(':'));
        (start, self.names.iter().filter(fits).cloned().collect())
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &rustyline::Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..at]))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl Helper for Names {}
