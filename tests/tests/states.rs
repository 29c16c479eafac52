//! Compiled loops keep their states evaluated, with no promise of termination.

use lr2_tests::{Engine, expected_answers, in_repository};

#[test]
fn a_state_that_nothing_looks_at_takes_constant_space() {
    let file = in_repository("tests/programs/states.lr2");
    let run = Engine::Compiled.command(&file, "auto").args(["--max-memory", "64M"]).run().exits(0);
    assert_eq!(run.lines(), expected_answers(&file));
}
