//! The messages about loops.

use lr2_tests::{Cmd, Engine, in_repository};

fn command(engine: Engine, mode: &str) -> Cmd {
    engine.command(in_repository("tests/programs/loops.lr2"), mode)
}

#[test]
fn the_call_and_the_rule_that_loop_are_named() {
    let swapping = "`simp(add(2, 1))`, which rewrites back to itself, by the rule at loops.lr2:4: simp(add(x, y)) ->";
    let cases = [
        ("main", swapping),
        ("main", "rewrites back to itself, by the rule at loops.lr2:4"),
        ("ones", "`ones` has a value that contains itself, by the rule at loops.lr2:6"),
        ("len(ones)", "`ones` has a value that contains itself, by the rule at loops.lr2:6"),
        ("sum(3)", "`sum(3)` needs its own value, by the rule at loops.lr2:8"),
        ("test(1)", "`test(1)` needs its own value, by the rule at loops.lr2:9"),
        ("via(b)", "`via(b)` leads to `again(b)`, which rewrites back to itself, by the rule at loops.lr2:10"),
        ("swap(b, a)", "rewrites back to itself, by the rule at loops.lr2:12"),
        ("sum(x)", "`sum(x)` has"),
        ("sum(y)", "`sum(y)` has"),
    ];
    for engine in Engine::BOTH {
        let answers = command(engine, "all").args(cases.map(|it| it.0)).arg("--json").run().exits(3).json();
        for ((term, part), answer) in cases.iter().zip(answers) {
            assert!(answer["message"].as_str().unwrap().contains(part), "{engine:?} {term}: {answer}");
        }
    }
}

#[test]
fn a_loop_is_not_called_a_proof() {
    let goal = "plus(plus(a, b), c) == plus(c, plus(b, a))";
    let run = command(Engine::Interpreted, "all").args([goal, "plus(a, b) == plus(b, a)", goal]).run();
    assert!(!run.exits(3).prints("\ntrue\ntrue\n").says("found no normal form").stderr.contains("has no normal"));
}

#[test]
fn the_limit_of_steps_names_the_rule_and_offers_memo_only_where_calls_branch() {
    for engine in Engine::BOTH {
        let run = |term: &str| command(engine, "off").args([term, "--max-steps=1000"]).run().exits(4);
        assert!(!run("main").says("`simp`").says("loops.lr2:4").says("--tabling all").stderr.contains("memo"));
        run("fib(30)").says("`memo` and --tabling auto");
    }
}
