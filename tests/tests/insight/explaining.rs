//! `--explain`.

use lr2_tests::{Folder, in_repository, lr2c};

use super::{command, each_evaluator, interpreter};

#[test]
fn each_rule_is_shown_with_what_failed() {
    for evaluator in each_evaluator() {
        let cases = [
            ("head([])", "insight.lr2:5:6\n  |\n5 | head([x | _]) -> x;\n  |      ------- argument 1 is `[]`\n"),
            ("fib(200)", "7 | fib(n) -> fib(n - 1) + fib(n - 2)\n8 |     when n >= 2, n < 100;\n"),
            ("fib(201)", "----- `201 < 2` is false"),
            ("fib(x)", "`x >= 2` is neither true nor false"),
            ("half(s(s(s(z))))", "argument 1 is `s(z)`, which has `z` where this needs `s(…)`"),
            ("same(1, 2)", "`x` cannot be both `1` and `2`"),
            ("look(1, [])", "`find(1, [])` comes to `none`, which does not match"),
            ("look(1, [(1, 0)])", "`0 > len([(1, 0)])` comes to `0 > 1`, which is false"),
            ("pick(set(a, b))", "do not match this, however they are arranged"),
            ("pick(set(s(1), s(2)))", "> 10` is false; the other matches fail too"),
            ("sign(-1)", "- argument 1 is `-1`"),
            ("1 / 0", "`1 / 0` is stuck: it divides by zero"),
            ("1 + 2.0", "mixes an integer with a float"),
            ("get(1, map{})", "the map has no such key"),
            ("(_ + _)(1)", "one argument for each `_`"),
        ];
        let run = command(evaluator).arg("--explain").args(cases.map(|it| it.0)).run().exits(0);
        assert_eq!(run.lines().len(), cases.len());
        cases.iter().fold(run, |run, (_, explanation)| run.says(explanation));
    }
}

#[test]
fn only_innermost_calls_of_functions_are_explained_and_each_once() {
    let term = "[fib(1 + head([])), head([]), neg(a), set(a, b, sign(-2)), s(z)]";
    let run = interpreter().args(["--explain", term, "neg(set(a, b))", "fib(5)"]).run().exits(0);
    let notes: Vec<&str> =
        run.stderr.lines().filter_map(|line| line.strip_prefix("note: `")?.split('`').next()).collect();
    assert_eq!(notes, ["head([])", "sign(-2)"]);
}

#[test]
fn long_terms_are_shortened_and_many_calls_are_counted() {
    let text = format!("same([1 .. 100000], \"{}\")", "a".repeat(10_000));
    let run = interpreter().args(["--explain", &text]).run().exits(0).says("same([1, 2, 3").says("aaa…");
    assert!(run.stderr.len() < 1000, "{run}");
    let many: Vec<String> = (1..=60).map(|n| format!("sign(-{n})")).collect();
    interpreter().arg("--explain").arg(format!("[{}]", many.join(", "))).run().exits(0).says("and 10 more");
}

#[test]
fn explaining_changes_no_answer_and_no_figure() {
    let ask = |flags: &[&str]| {
        interpreter().args(["look(2, [(1, 0), (2, 0)])", "--json", "--stats", "--max-steps=2"]).args(flags).run()
    };
    assert_eq!(ask(&["--explain"]).exits(0).says("is stuck").stdout, ask(&[]).stdout);
}

#[test]
fn the_prompt_explains_profiles_and_traces() {
    let input = ":explain\nhead([])\n:explain\n:trace-terms\nhalf(z)\n:trace\n:profile\nfib(3)\n";
    let run = lr2c().arg("repl").arg(in_repository("tests/programs/insight.lr2")).stdin(input).run().exits(0);
    let run = run.prints("head([])\nz\n3\n").says("argument 1 is `[]`").says("half(z) = z").says("never fired");
    assert!(!run.stderr.contains("fib(3) ="));
}

#[test]
fn an_executable_needs_instruments_and_no_source() {
    let folder = Folder::new();
    let file = folder.write("f.lr2", "op f/1;\nf(1) -> 2;\n");
    for (name, flags) in [("plain", &[][..]), ("full", &["--instrument"])] {
        lr2c().arg("build").arg(&file).arg("-o").arg(folder.join(name)).args(flags).run().exits(0);
    }
    std::fs::remove_file(file).unwrap();
    for flag in ["--explain", "--profile", "--trace-terms"] {
        lr2_tests::Cmd::new(folder.join("plain")).args([flag, "f(3)"]).run().exits(2).says(flag).says("--instrument");
    }
    lr2_tests::Cmd::new(folder.join("full")).args(["--explain", "f(3)"]).run().exits(0).says("2 | f(1) -> 2;");
}

#[test]
fn a_rule_with_identities_is_explained_and_counted_once() {
    let rules = "op +/2 [assoc, comm, id(0)], u/0, v/0, f/1, g/1, h/1; var i: Int; var x, y;
        f(u + x) -> 1 when x != 0;
        g(i) -> 1;
        h(x + y) -> 1 when is_int(x), y == 1;";
    let folder = Folder::new();
    let command = || lr2c().arg("eval").arg(folder.write("sums.lr2", rules));
    let run = command().args(["--explain", "f(u)", "g(u)", "h(u + v)"]).run().exits(0);
    let run = run.says("`0 != 0` is false").says("`u` does not have the sort `Int`").says("`is_int(u)` is false");
    assert_eq!(run.stderr.matches("-->").count(), 3, "{run}");
    let replies = command().args(["--profile", "--json", "[f(u), f(u + v)]"]).run().exits(0).json();
    let rules = replies[0]["profile"].as_array().unwrap();
    assert_eq!((rules.len(), rules[0]["applied"].as_u64(), rules[0]["failed"].as_u64()), (3, Some(1), Some(1)));
}
