//! `--deny-stuck`.

use lr2_tests::{Cmd, Engine, Folder, MODES, in_repository, lr2c};
use serde_json::{Value, json};

const PROGRAM: &str = "tests/programs/stuck.lr2";

fn everywhere() -> impl Iterator<Item = (Engine, &'static str)> {
    Engine::BOTH.into_iter().flat_map(|engine| MODES.map(|mode| (engine, mode)))
}

fn denying((engine, mode): (Engine, &str)) -> Cmd {
    engine.command(in_repository(PROGRAM), mode).args(["--deny-stuck", "--max-memory=400M"])
}

fn interpreter() -> Cmd {
    denying((Engine::Interpreted, "auto"))
}

/// Asserts that each query ends at this call, which the rule on this line has made.
fn ends_at(evaluator: (Engine, &str), cases: &[(&str, &str, u32)]) {
    let replies = denying(evaluator).arg("--json").args(cases.iter().map(|it| it.0)).run().exits(5).json();
    for ((query, call, line), reply) in cases.iter().zip(replies) {
        let message = reply["message"].as_str().unwrap_or_default();
        let maker = message.split("this rule made the call").next().unwrap_or_default();
        let is_right = message.starts_with(&format!("`{call}` is stuck: "))
            && maker.len() < message.len()
            && maker.contains(&format!("stuck.lr2:{line}:1\n"));
        assert!(reply["status"] == "stuck" && is_right, "{query} in {evaluator:?}: {reply}");
    }
}

#[test]
fn a_needed_call_ends_the_query_and_its_maker_is_named() {
    let cases = [
        ("bill(gold)", "price(gold)", 8),
        ("tip(gold)", "price(gold)", 9),
        ("[bill(tea), tip(gold), bill(gold)]", "price(gold)", 9),
        ("guarded(gold)", "price(gold)", 30),
        ("bound(gold)", "price(gold)", 31),
        ("label(gold)", "price(gold)", 37),
        ("twice(gold)", "price(gold)", 42),
        ("is_int(bill(gold))", "price(gold)", 8),
        ("or(tip(gold), false)", "price(gold)", 9),
        ("[safe(1, 0), share(0, 1)]", "1 / 0", 38),
        ("extend(map{}, 1, 2)", "put(map{}, 1, 2)", 36),
        ("half(s(s(s(z))))", "half(s(z))", 44),
        ("bill(nats(1))", "price([1 | nats(2)])", 8),
    ];
    everywhere().for_each(|evaluator| ends_at(evaluator, &cases));
}

#[test]
fn a_long_loop_ends_at_its_first_stuck_call() {
    let cases = [
        ("spin(0, 0.5)", "0.5 % 5", 41),
        ("sum_to(1000000000000, 0.0, 0.1)", "0.1 / 6", 19),
        ("swing(1000000000000, (1.0, 0.0), 0.1)", "0.1 / 7", 21),
        ("to_string([orbit(1000000000000, (1.0, 0.0), 0.1)])", "0.1 / 8", 23),
        ("late(1000000000000, 999999900000, 0)", "100 / 0", 24),
        ("landed(1000000000000, 0.0, 1.0)", "1.0 / 11", 51),
        ("height(fold(tick(0.1, _, _), ball(0.0, (1.0, 7)), [1 .. 1000000000000]))", "0.1 / 9", 49),
        ("height(iter(1000000000000, fall(0.1, _), ball(0.0, (1.0, 7))))", "0.1 / 9", 49),
        ("energy(each(1000000000000, 0.1, [ball(0.0, (1.0, 7))]))", "0.1 / 9", 49),
    ];
    everywhere().for_each(|evaluator| ends_at(evaluator, &cases));
}

/// No replay gets that far, so the rules that the query can reach must show who made the call.
#[test]
fn a_call_is_found_late_in_a_loop() {
    ends_at((Engine::Compiled, "auto"), &[("late(1000000000000, 999950000000, 0)", "100 / 0", 24)]);
    let query = "[safe(1, 1), late(1000000000000, 999950000000, 0)]";
    let run = denying((Engine::Compiled, "auto")).arg(query).run().exits(5).says("lr2:14:1").says("lr2:24:1");
    assert_eq!(run.stderr.matches("may have made").count(), 2, "{run}");
}

#[test]
fn data_and_calls_that_are_not_needed_change_nothing() {
    let cases = [
        ("first(1, 1 / 0)", "1"),
        ("[or(1 / 0, true), or(true, price(gold)), or(sum_to(1000, 0.0, 0.1), 1 < 2)]", "[true, true, true]"),
        ("[safe(1, 0), safe(6, 3)]", "[0, 2]"),
        ("[neg(tea), set(2, 1, 2)]", "[neg(tea), set(1, 2)]"),
        ("idle(300000, (0, 0))", "300000"),
        ("cheap(300000, 0.5)", "0"),
        ("count(iter(100000, fall(0.1, _), ball(0.0, (1.0, 7))))", "7"),
        ("retried(100000, 0.0, 1.0)", "100000"),
        ("unbound(gold)", "1"),
        ("lazy(s(z))", "1"),
        ("len(prices([gold, tea]))", "2"),
    ];
    let expected: String = cases.iter().map(|it| format!("{}\n", it.1)).collect();
    for evaluator in everywhere() {
        denying(evaluator).args(cases.map(|it| it.0)).run().exits(0).prints(&expected);
    }
}

#[test]
fn a_call_in_a_table_counts_once_it_is_needed() {
    for evaluator in everywhere() {
        let queries = ["peek(gold)", "kept(gold)", "peek(gold)", "kept(gold)", "kept(tea)"];
        let run = denying(evaluator).args(queries).run().exits(5).prints("gold\n\ngold\n\n[tea, 3]\n");
        assert_eq!(run.stderr.matches("stuck.lr2:27:1").count(), 2, "{run}");
    }
}

#[test]
fn the_query_and_the_library_are_named_as_makers() {
    for evaluator in everywhere() {
        let ask = |query: &str| denying(evaluator).arg(query).run().exits(5);
        for query in ["price(gold)", "mix(3, 2)", "never", "nest(1)", "is_int([1 .. 2.5])", "bill(tea) + x"] {
            ask(query).says("= the query itself made the call");
        }
        let run = ask("prices([tea, gold])").says("list.lr2:").says("of the library made the call");
        run.says("stuck.lr2:10:1").says("this rule called the library").says("argument 1 is `gold`");
    }
}

#[test]
fn the_status_is_that_of_the_first_query_that_failed() {
    let queries = ["bill(tea)", "bill(gold)", "bill(", "tip(tea)"];
    for jobs in ["--jobs=1", "--jobs=3"] {
        interpreter().args(queries).arg(jobs).run().exits(5).prints("6\n\n\n0\n");
    }
    interpreter().args(queries.iter().rev()).run().exits(1);
    interpreter().args(["--max-steps=50", "spin(0, 1)", "bill(gold)"]).run().exits(4).says("is stuck");
    let replies = interpreter().args(["--json", "--stats", "--profile", "bill(gold)"]).run().exits(5).json();
    assert_eq!((&replies[0]["status"], &replies[0]["rewrites"]), (&json!("stuck"), &json!(1)));
}

#[test]
fn a_server_a_prompt_and_tests_deny_too() {
    let mut server = interpreter().arg("--serve").spawn();
    let mut ask = |method: &str, params: Value| {
        let reply = server.ask(&json!({"id": 1, "method": method, "params": params}).to_string());
        serde_json::from_str::<Value>(&reply).unwrap()["result"].clone()
    };
    let reply = ask("equal", json!(["1", "tip(gold)"]));
    assert!(reply["status"] == "stuck" && reply["message"].as_str().unwrap().contains("stuck.lr2:9:1"), "{reply}");
    assert_eq!(ask("normalize", json!(["bill(tea)"]))["result"], "6");

    let prompt = lr2c().arg("repl").arg(in_repository(PROGRAM)).arg("--deny-stuck");
    prompt.stdin("bill(gold)\n:reload\ntip(gold)\nbill(tea)\n").run().exits(0).prints("\n\n6\n").says("stuck.lr2:9:1");

    let folder = Folder::new();
    let file = folder.write("t.lr2", "eval is_int(1 / 0); // => false\n");
    lr2c().arg("test").arg(&file).run().exits(0);
    lr2c().arg("test").arg(&file).arg("--deny-stuck").run().exits(1).says("it divides by zero");
}

/// The promise would have `1 / n` evaluated first.
#[test]
fn an_executable_denies_if_it_was_built_to() {
    let folder = Folder::new();
    let rules = "terminating; op f/1, g/1, pair/2; var n, x;\nf(n) -> g(pair(n, 1 / n));\ng(pair(0, x)) -> 0;\n";
    let file = folder.write("f.lr2", rules);
    for (name, flags) in [("plain", &[][..]), ("denying", &["--deny-stuck"])] {
        lr2c().arg("build").arg(&file).arg("-o").arg(folder.join(name)).args(flags).run().exits(0);
    }
    std::fs::remove_file(file).unwrap();
    Cmd::new(folder.join("plain")).args(["--deny-stuck", "f(0)"]).run().exits(2).says("lr2c build");
    let denying = || Cmd::new(folder.join("denying"));
    denying().args(["f(0)", "f(1)"]).run().exits(5).prints("0\n\n").says("2 | f(n) ->").says("3 | g(pair(0, x))");
    denying()
        .args(["--deny-stuck", "--stats", "--json", "f(0)"])
        .run()
        .exits(0)
        .prints("{\"status\":\"ok\",\"result\":\"0\"}\n");
    denying().args(["--explain", "f(0)"]).run().exits(2).says("--instrument");
}

#[test]
fn an_instrumented_executable_denies_when_it_is_asked_to() {
    let folder = Folder::new();
    for mode in ["auto", "all"] {
        let build =
            lr2c().arg("build").arg(in_repository(PROGRAM)).args(["--instrument", "--keep-all", "--tabling", mode]);
        build.arg("-o").arg(folder.join(mode)).run().exits(0);
        let ask = |queries: &[&str]| Cmd::new(folder.join(mode)).args(queries).arg("--max-memory=400M");
        ask(&["bill(gold)"]).run().exits(0).prints("2 * price(gold)\n");
        let needed = ["bill(gold)", "nest(1)", "sum_to(1000000000000, 0.0, 0.1)"];
        ask(&needed).arg("--deny-stuck").run().exits(5).prints("\n\n\n").says("stuck.lr2:8:1").says("stuck.lr2:19:1");
        let idle = ["first(1, 1 / 0)", "or(1 / 0, true)", "safe(1, 0)", "cheap(3000, 0.5)", "lazy(s(z))"];
        ask(&idle).arg("--deny-stuck").run().exits(0).prints("1\ntrue\n0\n0\n1\n");
    }
}

#[test]
fn a_limit_names_the_stuck_calls_that_fill_memory() {
    let cases = [
        ("sum_to(1000000000000, 0.0, 0.1)", "`0.1 / 6`"),
        ("swing(1000000000000, (1.0, 0.0), 0.1)", "`0.1 / 7`"),
        ("idle(1000000000000, (0, 0))", "`0 + 0.5`"),
    ];
    for (engine, mode) in everywhere() {
        let plain = || engine.command(in_repository(PROGRAM), mode).arg("--max-memory=40M");
        for (query, call) in cases {
            let run = plain().arg(query).run().exits(4).says("stuck").says(call).says("--deny-stuck");
            assert!(!run.stderr.contains("--max-memory"), "{run}");
        }
        let run = plain().arg("[1 / 0, neg(tea), nats(0)]").run().exits(4).says("--max-memory");
        assert!(!run.stderr.contains("stuck"), "{run}");
        denying((engine, mode)).args(["--max-memory=40M", cases[2].0]).run().exits(4).says(cases[2].1);
    }
    let counted = Engine::Interpreted.command(in_repository(PROGRAM), "all").args([cases[0].0, "--max-steps=100000"]);
    counted.run().exits(4).says(cases[0].1).says("--deny-stuck");
}

#[test]
fn explanations_look_inside_conditions_and_strings() {
    let price = "`price(gold)` is stuck: no rule for `price` applies";
    for (engine, mode) in everywhere() {
        let explain =
            |query: &str| engine.command(in_repository(PROGRAM), mode).args(["--explain", query]).run().exits(0);
        for query in ["bound(gold)", "guarded(gold)"] {
            let run = explain(query).says(&format!("note: in a condition, {price}"));
            assert_eq!(run.stderr.matches("note:").count(), 2, "{run}");
        }
        explain("label(gold)").says(&format!("note: inside `to_string`, {price}")).says("argument 1 is `gold`");
        assert_eq!(explain("[label(tea), first(1, label(gold)), to_string(neg(1))]").stderr, "");
        let run = explain("extend(map{}, 1, 2)").says("stuck.lr2:36:1");
        run.says("`put(k, v, m)` takes `k`: Any, `v`: Any, `m`: Map");
        let run = explain("[safe(1, 0), share(1, 0), 2 / 0]").says("stuck.lr2:38:1").says("the query itself made");
        assert_eq!(run.stderr.matches("made the call").count(), 2, "{run}");
    }
}
