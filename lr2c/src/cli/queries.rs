//! The query options, which are the driver's: clap collects them, and the driver reads them.

use std::ffi::OsString;
use std::marker::PhantomData;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};
use lr2_runtime::driver::{self, FLAGS, Flag, Options};

use super::Exit;

/// Which of the driver's options a command takes.
pub trait Selection {
    fn has(name: &str) -> bool;
}

pub enum QueryFlags {}
pub enum TermFlags {}
pub enum BenchFlags {}
pub enum TestFlags {}
pub enum ReplFlags {}

impl Selection for QueryFlags {
    fn has(_: &str) -> bool {
        true
    }
}

impl Selection for TermFlags {
    fn has(name: &str) -> bool {
        name == "terms"
    }
}

impl Selection for BenchFlags {
    fn has(name: &str) -> bool {
        ["terms", "timeout", "max-memory", "delete-every", "delete-below"].contains(&name)
    }
}

impl Selection for TestFlags {
    fn has(name: &str) -> bool {
        ["deny-stuck", "max-steps", "timeout", "max-memory", "delete-every", "delete-below"].contains(&name)
    }
}

impl Selection for ReplFlags {
    fn has(name: &str) -> bool {
        !["terms", "jobs", "serve", "socket"].contains(&name)
    }
}

/// The options that were given, each as one argument for the driver.
pub struct Flags<S> {
    pub args: Vec<OsString>,
    selection: PhantomData<S>,
}

fn selected<S: Selection>() -> impl Iterator<Item = &'static Flag> {
    FLAGS.iter().filter(|flag| S::has(flag.name))
}

impl<S: Selection> Args for Flags<S> {
    fn augment_args(command: Command) -> Command {
        command.args_override_self(true).args(selected::<S>().map(|flag| {
            let arg = Arg::new(flag.name).long(flag.name).help(flag.help).help_heading("Query options");
            match flag.value {
                None => arg.action(ArgAction::SetTrue),
                Some(name) => arg
                    .action(ArgAction::Append)
                    .value_name(name)
                    .value_parser(clap::value_parser!(OsString))
                    .value_hint(if ["FILE", "PATH"].contains(&name) { ValueHint::FilePath } else { ValueHint::Other }),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Selection> FromArgMatches for Flags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args: Vec<OsString> = Vec::new();
        for flag in selected::<S>() {
            let name: OsString = format!("--{}", flag.name).into();
            if flag.value.is_none() {
                args.extend(matches.get_flag(flag.name).then_some(name));
            } else {
                let values = matches.get_many::<OsString>(flag.name).into_iter().flatten();
                args.extend(values.map(|value| [name.clone(), unshield(value.clone())].join("=".as_ref())));
            }
        }
        Ok(Flags { args, selection: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

/// The arguments that give these terms and options to an executable.
pub fn arguments(terms: &[OsString], flags: &[OsString]) -> Vec<OsString> {
    [flags, &["--".into()], terms].concat()
}

pub(super) fn options<S>(terms: &[OsString], flags: &Flags<S>) -> Result<Options, Exit> {
    Options::parse(arguments(terms, &flags.args)).map_err(Exit::Usage)
}

/// Clap would take a term such as `-x` for an option, so it gets a space in front.
pub fn shield_terms(args: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut args: Vec<OsString> = args.collect();
    if args.get(1).is_some_and(|command| ["run", "eval", "analyze", "bench"].iter().any(|it| command == it)) {
        for arg in args.iter_mut().take_while(|arg| *arg != "--") {
            if matches!(arg.as_bytes(), [b'-', second, ..] if *second != b'I') && driver::is_term(arg) {
                *arg = OsString::from_vec([b" ", arg.as_bytes()].concat());
            }
        }
    }
    args
}

pub fn unshield(arg: OsString) -> OsString {
    match arg.as_bytes() {
        [b' ', b'-', ..] => OsString::from_vec(arg.as_bytes()[1..].to_vec()),
        _ => arg,
    }
}
