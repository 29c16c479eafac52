//! `memo` tables and the caches of `--tabling auto`, in both engines.

use lr2_tests::{Cmd, Engine, in_repository};

fn command(engine: Engine, mode: &str) -> Cmd {
    let command = engine.command(in_repository("tests/programs/history.lr2"), mode);
    // With every symbol kept, one build serves all the queries.
    if engine == Engine::Compiled { command.arg("--keep-all") } else { command }
}

/// The answer and the number of rewrites of each query.
fn counted(engine: Engine, mode: &str, args: &[&str]) -> Vec<(String, u64)> {
    let replies =
        command(engine, mode).args(["--json", "--stats", "--max-steps=50000000"]).args(args).run().exits(0).json();
    replies.iter().map(|it| (it["result"].as_str().unwrap().to_owned(), it["rewrites"].as_u64().unwrap())).collect()
}

#[test]
fn a_memo_symbol_rewrites_each_call_once_across_queries() {
    for engine in Engine::BOTH {
        let answers = counted(engine, "memo", &["fib(90)", "fib(90)", "fib(same(90))"]);
        assert!(answers.iter().all(|answer| answer.0 == "2880067194370816120"));
        assert_eq!([answers[0].1, answers[1].1, answers[2].1], [91, 0, 1]);
    }
}

#[test]
fn memo_keys_may_be_successor_numbers_and_lists() {
    for engine in Engine::BOTH {
        for (answer, rewrites) in counted(engine, "memo", &["ways(unary(90))", "tilings([1 .. 90])"]) {
            assert_eq!(answer, "4660046610375530309");
            assert!(rewrites < 1000, "{rewrites}");
        }
    }
}

#[test]
fn tabling_forces_nothing() {
    for engine in Engine::BOTH {
        assert_eq!(counted(engine, "memo", &["first(1, loop)", "at(ones, 5)"]).len(), 2);
        command(engine, "memo").args(["--stats", "ones"]).run().exits(3);
    }
}

#[test]
fn deleting_the_history_keeps_the_answer_and_costs_rewrites() {
    for engine in Engine::BOTH {
        for every in ["--delete-every=1", "--delete-every=7"] {
            let answers = counted(engine, "memo", &[every, "fib(15)", "fib(15)"]);
            assert!(answers.iter().all(|(answer, rewrites)| answer == "610" && *rewrites > 16), "{answers:?}");
        }
    }
}

#[test]
fn deleting_the_history_frees_its_memory() {
    for engine in Engine::BOTH {
        let fill = || command(engine, "memo").args(["--stats", "--max-memory=6M", "fill(300000)"]);
        fill().run().exits(4);
        fill().arg("--delete-every=10000").run().exits(0).prints("0\n");
        fill().arg("--delete-below=20").run().exits(0).prints("0\n");
    }
}

#[test]
fn auto_makes_dynamic_programs_polynomial() {
    for engine in Engine::BOTH {
        let queries =
            ["choose(100, 50)", r#"common(to_list("the quick brown fox jumps"), to_list("over the lazy dog again"))"#];
        let answers = counted(engine, "auto", &queries);
        assert_eq!([&answers[0].0, &answers[1].0], ["100891344545564193334812497256", "7"]);
        assert!(answers.iter().all(|answer| answer.1 < 10_000), "{answers:?}");
    }
}

#[test]
fn auto_does_not_keep_a_stream_alive() {
    let count = command(Engine::Compiled, "auto").args(["--stats", "--max-memory=20M", "count_up(0, word(29))"]);
    count.run().exits(0).prints("1346268\n");
}
