//! `lr2c repl`.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};

use lr2_runtime::driver::{self, Batch, Options, Session, Status};
use lr2_runtime::machine::{Interrupt, Machine, Stop};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor, Helper};

use super::args::Repl;
use super::subject::Subject;
use super::{Exit, Outcome, queries};
use crate::interpret;
use crate::program::{Program, Syntax};
use crate::toolchain::Cache;

const COMMANDS: [(&str, &str); 6] = [
    (":reload", "Read the program's files again"),
    (":stats", "Show or hide each query's figures"),
    (":trace", "Show or hide each rule application"),
    (":clear", "Delete the table's history"),
    (":help", "List these commands"),
    (":quit", "Leave; so does Ctrl-D"),
];

struct Prompt<'a> {
    args: &'a Repl,
    options: Options,
    machine: Machine,
    editor: Editor<Names, FileHistory>,
    /// What Ctrl-C stops. It changes with the machine.
    interrupt: Arc<Mutex<Interrupt>>,
}

pub fn repl(args: &Repl) -> Outcome {
    let options = queries::options(&[], &args.flags)?;
    let (machine, names) = load(args)?;
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::with_config(config).map_err(|error| format!("cannot use the terminal: {error}"))?;
    editor.set_helper(Some(names));

    let interrupt = Arc::new(Mutex::new(machine.interrupt()));
    let target = Arc::clone(&interrupt);
    ctrlc::set_handler(move || target.lock().unwrap_or_else(PoisonError::into_inner).raise(Stop::Cancelled))
        .map_err(|error| format!("cannot catch Ctrl-C: {error}"))?;
    Prompt { args, options, machine, editor, interrupt }.converse()
}

fn load(args: &Repl) -> Result<(Machine, Names), Exit> {
    let subject = Subject::load(&args.file, true)?;
    Ok((interpret::machine(&subject.program, &subject.open_plan(args.tabling.tabling)), Names::of(&subject.program)))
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
        let state = |is_on: bool| if is_on { "on" } else { "off" };
        match COMMANDS.iter().map(|(name, _)| *name).find(|name| line.len() > 1 && name.starts_with(line)) {
            Some(":quit") => return Some(Status::Ok),
            Some(":reload") => self.reload(),
            Some(":clear") => self.machine.reset(),
            Some(":stats") => {
                self.options.stats ^= true;
                driver::tell(format_args!("Figures are {}.\n", state(self.options.stats)));
            }
            Some(":trace") => {
                self.options.trace ^= true;
                driver::tell(format_args!("Tracing is {}.\n", state(self.options.trace)));
            }
            Some(_) => _ = driver::print(COMMANDS.map(|(name, help)| format!("{name:10}{help}\n")).concat()),
            None if line.starts_with(':') => driver::complain(format_args!("no command `{line}`; :help lists them")),
            None if line.is_empty() => {}
            None => {
                let session = Session::new(&self.machine, &self.options, true);
                let written = Batch::new(&session).and_then(|mut batch| batch.answer_now(line));
                return written.is_err().then(|| driver::after_writing(written));
            }
        }
        None
    }

    fn reload(&mut self) {
        match load(self.args) {
            Ok((machine, names)) => {
                *self.interrupt.lock().unwrap_or_else(PoisonError::into_inner) = machine.interrupt();
                self.machine = machine;
                self.editor.set_helper(Some(names));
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
