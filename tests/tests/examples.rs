//! Every program in `examples` and `tests/cases` gives the answers that follow its queries.

use std::path::PathBuf;

use lr2_tests::{Engine, MODES, expected_answers, files_in, in_repository};

fn examples() -> Vec<PathBuf> {
    [files_in(in_repository("examples"), "lr2"), vec![in_repository("examples/imp/main.lr2")]].concat()
}

fn cases() -> Vec<PathBuf> {
    files_in(in_repository("tests/cases"), "lr2")
}

fn check(files: &[PathBuf], engine: Engine, modes: &[&str]) {
    assert!(files.len() > 5);
    for file in files {
        let expected: String = expected_answers(file).iter().map(|answer| format!("{answer}\n")).collect();
        assert!(!expected.is_empty(), "{} gives no answers", file.display());
        for mode in modes {
            engine.command(file, mode).arg("--timeout=60").run().exits(0).prints(&expected);
        }
    }
}

#[test]
fn the_examples_give_their_answers_interpreted() {
    check(&examples(), Engine::Interpreted, &MODES);
}

#[test]
fn the_examples_give_their_answers_compiled() {
    check(&examples(), Engine::Compiled, &["auto"]);
}

#[test]
fn the_cases_give_their_answers_interpreted() {
    check(&cases(), Engine::Interpreted, &MODES);
}

#[test]
fn the_cases_give_their_answers_compiled() {
    check(&cases(), Engine::Compiled, &MODES);
}
