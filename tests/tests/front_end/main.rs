//! The stages before the engines: parsing, checking, warnings and analysis.

mod analysis;
mod errors;
mod files;
mod formats;
mod fuzz;
mod language;
mod library;
mod modules;
mod notation;
mod size;
mod sorts;
mod warnings;

use std::path::Path;

use lr2_runtime::machine::Limits;
use lr2_runtime::text;
use lr2c::analysis::{PlanOptions, plan};
use lr2c::load::{Loaded, load_file, load_text};
use lr2c::program::Program;

#[track_caller]
fn accepted(loaded: Loaded) -> Program {
    let messages = loaded.render(false);
    loaded.program.unwrap_or_else(|| panic!("{messages}"))
}

#[track_caller]
fn program(text: &str) -> Program {
    accepted(load_text("test.lr2", text))
}

/// The messages about a program that must be refused.
#[track_caller]
fn refused(loaded: Loaded) -> String {
    assert!(loaded.program.is_none(), "the program was accepted");
    loaded.render(false)
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in\n{text}");
}

/// The interpreter's answers to these terms.
#[track_caller]
fn ask(program: &Program, terms: &[&str]) -> Vec<String> {
    let options = PlanOptions { keep_all: true, ..PlanOptions::default() };
    let machine = lr2_tests::interpreter(program, &plan(program, &options));
    let answer = |term: &&str| {
        let mut out = Vec::new();
        let outcome = machine.run(&Limits { steps: Some(1_000_000), ..Limits::default() }, |m| {
            let normal = m.strategy().normalize(m, text::read(m, term).unwrap());
            text::print(m, normal, &mut out).unwrap();
            m.release(normal);
        });
        assert_eq!(outcome, Ok(()), "{term}");
        String::from_utf8(out).unwrap()
    };
    terms.iter().map(answer).collect()
}

/// The answers to the program's own queries.
#[track_caller]
fn answers(program: &Program) -> Vec<String> {
    ask(program, &program.queries.iter().map(|query| query.text.as_str()).collect::<Vec<_>>())
}

#[track_caller]
fn answers_of(file: &Path) -> Vec<String> {
    answers(&accepted(load_file(file, &[])))
}
