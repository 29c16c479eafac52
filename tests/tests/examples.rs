//! Every program in `examples` and `tests/cases` gives the answers that follow its queries.

use std::path::PathBuf;

use lr2_tests::{files_in, in_repository, lr2c};

const EVERY_MODE: &str = "--tabling=off,memo,auto,all";

fn examples() -> Vec<PathBuf> {
    [files_in(in_repository("examples"), "lr2"), vec![in_repository("examples/imp/main.lr2")]].concat()
}

fn cases() -> Vec<PathBuf> {
    vec![in_repository("tests/cases")]
}

fn check(paths: &[PathBuf], flags: &[&str]) {
    let run = lr2c().arg("test").args(paths).args(flags).arg("--timeout=60").run().exits(0);
    assert!(run.lines().len() > 5 && !run.stdout.contains("`// =>`"), "every query needs its answer\n{run}");
}

#[test]
fn the_examples_give_their_answers_interpreted() {
    check(&examples(), &[EVERY_MODE]);
}

#[test]
fn the_examples_give_their_answers_compiled() {
    check(&examples(), &["--compiled"]);
}

#[test]
fn the_cases_give_their_answers_interpreted() {
    check(&cases(), &[EVERY_MODE]);
}

#[test]
fn the_cases_give_their_answers_compiled() {
    check(&cases(), &[EVERY_MODE, "--compiled"]);
}
