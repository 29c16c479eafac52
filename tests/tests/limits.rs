//! Limits stop any query, and nothing but memory limits depth.

use lr2_tests::{Cmd, Engine, MODES, in_repository};

const ENDLESS: [&str; 4] = ["spin(0)", "dive(0)", "hoard(0, z)", "either(spin(0), dive(0))"];

fn command(engine: Engine, mode: &str) -> Cmd {
    engine.command(in_repository("tests/programs/limits.lr2"), mode)
}

/// The modes that have an evaluator of their own.
fn each_evaluator() -> impl Iterator<Item = (Engine, &'static str)> {
    Engine::BOTH.into_iter().flat_map(|engine| [(engine, "auto"), (engine, "all")])
}

#[test]
fn max_steps_stops_a_query_and_the_next_one_runs() {
    for engine in Engine::BOTH {
        for mode in MODES {
            let run = command(engine, mode).args(ENDLESS).args(["id(1)", "--max-steps=1000"]).run();
            run.exits(4).prints("\n\n\n\n1\n").says("Try a larger --max-steps");
        }
    }
}

#[test]
fn max_steps_allows_exactly_that_many() {
    for (engine, mode) in each_evaluator() {
        command(engine, mode).args(["id(id(1))", "id(id(id(2)))", "--max-steps=2"]).run().exits(4).prints("1\n\n");
    }
}

#[test]
fn timeout_stops_a_query_and_the_next_one_runs() {
    for (engine, mode) in each_evaluator() {
        let others = ["pow(7, pow(7, 10))", "[1 .. 1000000000000]", "id(1)", "--timeout=0.3"];
        let run = command(engine, mode).args(ENDLESS).args(others).run();
        run.exits(4).prints("\n\n\n\n\n\n1\n").says("Try a longer --timeout");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_memory_limit_respects_ulimit() {
    let program = in_repository("tests/programs/limits.lr2");
    command(Engine::Compiled, "auto").arg("1").run().exits(0);
    for name in ["eval", "run"] {
        let limited = Cmd::new("sh").args(["-c", r#"ulimit -v 800000 && exec "$@""#, "sh"]).arg(lr2_tests::lr2c_path());
        let run = limited.arg(name).arg(&program).args(["hoard(0, z)", "dive(0)", "id(1)"]).run();
        run.exits(4).prints("\n\n1\n").says("memory limit");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_tight_ulimit_gives_a_limit_and_not_an_abort() {
    for options in [["--tabling", "all"], ["--max-memory", "2G"]] {
        let limited = Cmd::new("sh").args(["-c", r#"ulimit -v 400000 && exec "$@""#, "sh"]).arg(lr2_tests::lr2c_path());
        let run = limited.arg("eval").arg(in_repository("tests/programs/limits.lr2")).args(options);
        run.args(["hoard(0, z)", "dive(0)", "id(1)"]).run().exits(4).prints("\n\n1\n").says("memory limit");
    }
}

#[test]
fn a_query_a_million_deep_is_read_and_printed_back() {
    let nest = |open: &str, close: &str| format!("{}z{}\n", open.repeat(1_000_000), close.repeat(1_000_000));
    let terms = nest("s(", ")") + &nest("pair(", ", z)") + &nest("[", "]");
    for (engine, mode) in each_evaluator() {
        let run = command(engine, mode).args(["--terms", "-"]).stdin(terms.clone() + &nest("id(", ")")).run();
        run.exits(0).prints(&format!("{terms}z\n"));
    }
}

#[test]
fn terms_ten_million_deep_are_built_compared_and_freed() {
    let terms = ["left(10000000) == left(9999999 + 1)", "down(10000000) == down(9999999)", "depth(left(10000000), 0)"];
    for engine in Engine::BOTH {
        command(engine, "auto").args(terms).run().exits(0).prints("true\nfalse\n10000000\n");
    }
}

#[test]
fn an_endless_query_holds_back_no_earlier_answer() {
    let terms = (0..1000).map(|number| format!("id({number})"));
    let mut running = command(Engine::Interpreted, "off").args(terms).arg("spin(0)").spawn();
    for number in 0..1000 {
        assert_eq!(running.line(), number.to_string());
    }
    assert!(running.is_alive());
}

#[test]
fn a_long_builtin_takes_turns_in_a_race() {
    let file = in_repository("tests/programs/long_builtin_in_a_race.lr2");
    for (engine, mode) in each_evaluator().filter(|&evaluator| evaluator != (Engine::Compiled, "auto")) {
        engine
            .command(&file, mode)
            .args(["--timeout=60", "--max-memory=2G"])
            .run()
            .exits(0)
            .prints(&"true\n".repeat(7));
    }
}
