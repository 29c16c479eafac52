//! `--trace-terms` and `--trace-only`.

use lr2_tests::Engine;

use super::{command, each_evaluator, interpreter};

#[test]
fn each_step_is_an_equation_that_holds() {
    let terms =
        ["fib(4)", "look(1, [(2, 3), (1, 9)])", "half(s(s(s(s(z)))))", "set(a, b, a)", "pick(set(s(11), a, b))"];
    for evaluator in each_evaluator() {
        let run = command(evaluator).args(terms).arg("--trace-terms").run().exits(0);
        let run = run.prints("5\n[9]\ns(s(z))\nset(a, b)\n11\n").says("insight.lr2:6: fib(1) = 1\n");
        let run = run.says("insight.lr2:14: half(s(s(z))) = s(half(z))\n").says("insight.lr2:15: set(a, a) = a\n");
        let run = run.says("look(1, [(2, 3), (1, 9)]) = [9]\n");
        let steps = command(evaluator).args(terms).arg("--trace").run().exits(0).stderr.lines().count();
        let claim = |line: &str| format!("({})", line.split_once(": ").unwrap().1.replace(" = ", ") == ("));
        interpreter().args(run.stderr.lines().map(claim)).run().exits(0).prints(&"true\n".repeat(steps));
    }
}

#[test]
fn printing_evaluates_nothing() {
    for evaluator in each_evaluator() {
        let run =
            command(evaluator).args(["twice(1)", "head([2, 1 / 0, [1 .. 1000000000000]])", "--trace-terms"]).run();
        let run = run.exits(0).prints("1\n2\n").says("twice(1) = head([1, loop])\n").says("[1 .. 1000000000000]");
        assert_eq!(run.stderr.lines().count(), 3);
    }
}

#[test]
fn a_traced_loop_takes_no_stack() {
    for engine in Engine::BOTH {
        let flags = ["[work(300000), half(z)]", "--trace-terms", "--trace-only=half", "--max-memory=8M"];
        let run = command((engine, "off")).args(flags).run().exits(0).prints("[0, z]\n");
        assert_eq!(run.stderr, "insight.lr2:13: half(z) = z\n");
    }
}

#[test]
fn a_trace_can_be_narrowed() {
    for flags in [&[][..], &["--trace"], &["--trace-terms"]] {
        let run = interpreter().args(["twice(half(z))", "--trace-only", "head", "--trace-only=half"]).args(flags).run();
        let mut places: Vec<&str> = run.stderr.lines().map(|line| line.split(": ").next().unwrap()).collect();
        places.sort_unstable();
        assert_eq!(places, ["insight.lr2:13", "insight.lr2:5"]);
    }
    interpreter().args(["1", "--trace-only=hed"]).run().exits(2).says("`hed` is not a symbol");
    interpreter().args(["1", "--trace-only=z"]).run().exits(2).says("`z` has no rules");
}

#[test]
fn a_trace_is_narrowed_by_the_plain_name_of_an_imported_symbol() {
    let folder = lr2_tests::Folder::new();
    folder.write("inner.lr2", "export outer; op outer/1, step/1; var x; outer(x) -> step(x); step(x) -> x + 1;");
    let main = folder.write("main.lr2", "import inner, list; op reverse/0; eval [outer(1), list::reverse([1])];");
    for (name, place) in [("outer", "inner"), ("step", "inner"), ("inner::step", "inner"), ("reverse", "list")] {
        let run = Engine::Interpreted.command(&main, "off").args(["--trace-only", name]).run().exits(0);
        let plain = name.trim_start_matches("inner::");
        let is_meant = |line: &str| line.contains(&format!("{place}.lr2:")) && line.contains(&format!(": {plain}("));
        assert!(!run.stderr.is_empty() && run.stderr.lines().all(is_meant), "{run}");
    }
}
