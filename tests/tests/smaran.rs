//! `--tabling all`: what the paper claims for Smaran, in both engines.

use std::fmt::Write;
use std::path::PathBuf;

use lr2_runtime::machine::Limits;
use lr2_runtime::text;
use lr2_tests::{Cmd, Engine, Folder, in_repository};
use lr2c::analysis::{self, PlanOptions};
use lr2c::load;
use lr2c::program::Tabling;
use serde_json::Value;

fn program(name: &str) -> PathBuf {
    in_repository(format!("tests/programs/smaran/{name}.lr2"))
}

/// Always with statistics and every symbol, so that every test shares one executable.
fn paper(engine: Engine, terms: &[&str]) -> Cmd {
    let roots = (engine == Engine::Compiled).then_some("--keep-all");
    engine.command(program("paper"), "all").args(roots).args(["--json", "--stats"]).args(terms)
}

/// Asserts, in both engines, each query's answer or status.
#[track_caller]
fn answers(options: &[&str], cases: &[(&str, &str)]) {
    let (terms, expected): (Vec<&str>, Vec<&str>) = cases.iter().copied().unzip();
    for engine in Engine::BOTH {
        let replies = paper(engine, &terms).args(options).run().json();
        let found: Vec<&str> =
            replies.iter().filter_map(|it| it["result"].as_str().or(it["status"].as_str())).collect();
        assert_eq!(found, expected, "{engine:?} {options:?}");
    }
}

fn rewrites(engine: Engine, options: &[&str], terms: &[&str]) -> Vec<u64> {
    paper(engine, terms).args(options).run().json().iter().map(|it| it["rewrites"].as_u64().unwrap()).collect()
}

/// The table's figures after these queries.
fn figures(file: PathBuf, options: &[&str], terms: &[&str]) -> Value {
    let mut server = Engine::Interpreted.command(file, "all").arg("--serve").args(options).spawn();
    for term in terms {
        let reply =
            server.ask(&format!(r#"{{"jsonrpc":"2.0","id":1,"method":"normalize","params":{{"term":"{term}"}}}}"#));
        assert!(reply.contains(r#""ok""#), "{reply}");
    }
    serde_json::from_str::<Value>(&server.ask(r#"{"jsonrpc":"2.0","id":1,"method":"stats"}"#)).unwrap()["result"].take()
}

#[test]
fn fib_takes_two_rewrites_for_each_number() {
    for engine in Engine::BOTH {
        for n in [2, 20, 300] {
            assert_eq!(rewrites(engine, &[], &[&format!("fib({n})")]), [2 * (n + 1)]);
        }
    }
}

#[test]
fn no_rule_instance_is_applied_twice_across_queries() {
    for engine in Engine::BOTH {
        assert_eq!(rewrites(engine, &[], &["fib(2)", "fib(fib(2))", "fib(10)", "fib(10)", "fib(4)"]), [6, 0, 16, 0, 0]);
    }
}

#[test]
fn congruence_finds_a_call_once_its_argument_is_known() {
    for engine in Engine::BOTH {
        assert_eq!(rewrites(engine, &[], &["size(peano(50))", "size(id(peano(50)))"]), [102, 1]);
    }
}

#[test]
fn the_trace_shows_the_classes_of_the_worked_example() {
    for engine in Engine::BOTH {
        let run = paper(engine, &["fib(2)"]).arg("--trace-classes").run().exits(0);
        let run = run.says("f(x > 1, x)\n  #0: {<fib 2>, <f true 2>*}\n");
        run.says("  #0: {<fib 2>, <f true 2>, <+ 1 #3>*}\n").says("  1: {<fib 1>, <f false 1>, 1*}\n");
    }
}

#[test]
fn it_halts_where_there_is_no_normal_form() {
    let endless =
        ["a", "p", "ones", "next", "itself", "needs(q)", "len(ones)", "member(2, ones)", "{a}", "or(p, next)"];
    answers(&[], &endless.map(|term| (term, "no_normal_form")));
    answers(&[], &[("ones == twos", "no_normal_form"), ("p == 1", "no_normal_form"), ("plus(a, 1)", "no_normal_form")]);
    paper(Engine::Interpreted, &["a"]).run().exits(3);
}

#[test]
fn a_term_with_no_normal_form_hides_nothing() {
    let cases = [
        ("ones", "no_normal_form"),
        ("p", "no_normal_form"),
        ("head(ones)", "1"),
        ("at(ones, 1000)", "1"),
        ("first(2, p)", "2"),
        ("or(p, id(true))", "true"),
        ("or(next, id(true))", "true"),
        ("len([a, p])", "2"),
        ("a == ones", "false"),
    ];
    answers(&[], &cases);
}

#[test]
fn equations_hold_once_their_sides_share_a_class() {
    let equations = [
        "left == right",
        "same(right, left)",
        "wrap(left) == wrap(right)",
        "p == q",
        "a == g(g(a))",
        "ones == [1, 1 | ones]",
        "from(id(0)) == from(0)",
        "rising(0) == later",
        "pair(left, 1) == pair(right, id(1))",
        "member(left, [right])",
    ];
    for equation in equations {
        answers(&["--max-steps=100000"], &[(equation, "true")]);
    }
}

#[test]
fn a_variant_is_answered_with_no_rewrites() {
    let terms = ["swap(x, y)", "swap(y, x)", "swap(w, n)", "fib(x)", "fib(y)", "swap(x, x)"];
    let expected = Engine::Interpreted.answers(program("paper"), "off", &terms);
    answers(&[], &terms.iter().copied().zip(expected.iter().map(String::as_str)).collect::<Vec<_>>());
    for engine in Engine::BOTH {
        assert_eq!(rewrites(engine, &[], &terms), [9, 0, 0, 1, 0, 1]);
    }
}

#[test]
fn a_variant_is_not_used_where_names_or_their_order_show() {
    answers(&[], &[("name(x, y)", r#""pair(x, y)""#), ("name(y, w)", r#""pair(y, w)""#)]);
    answers(&[], &[("listed(x, y)", "[x, y]"), ("listed(y, x)", "[x, y]")]);
    assert_eq!(rewrites(Engine::Interpreted, &[], &["listed(x, y)", "listed(y, w)"]), [1, 0]);
}

#[test]
fn the_figures_show_what_each_class_of_signatures_saved() {
    let folder = Folder::new();
    let file = folder.write("saved.lr2", "op z/0, s/1, box/1, f/1; var x; f(x) -> box(x);");
    let never = figures(file.clone(), &[], &["s(s(s(z)))"]);
    assert_eq!([&never["never_add_saved"], &never["dont_add_saved"], &never["dependencies"]], [3, 0, 0]);
    assert_eq!(never["dont_reduce_saved"], 1);
    let dont = figures(file.clone(), &[], &["box(box(z))"]);
    assert_eq!([&dont["never_add_saved"], &dont["dont_add_saved"], &dont["dependencies"]], [0, 2, 0]);
    assert_eq!(figures(file, &[], &["s(f(z))"])["dependencies"], 1);
}

#[test]
fn every_rate_of_deletion_finishes_with_the_right_answer() {
    let cases = [
        ("fib(80)", "37889062373143906"),
        ("even(3001)", "false"),
        ("small(5000)", "5000"),
        ("or(left, sum(5000, 0) > 0)", "true"),
        ("peano(3000) == s(peano(3000))", "false"),
        ("len(fill(2000, {}))", "2000"),
    ];
    for options in [&["--delete-every=1"][..], &["--delete-every=7"], &["--delete-below=100", "--delete-every=500"]] {
        answers(options, &cases);
    }
}

#[test]
fn flattening_keeps_history_and_fakes_no_cycle() {
    let rules = "op plus/2 [assoc, comm]; op z/0, a/0, s/1, double/1, after/2, both/1; var x, y;
        plus(x, z) -> x; plus(x, s(y)) -> s(plus(x, y)); double(x) -> plus(x, x);
        after(z, y) -> y; both(x) -> plus(x, after(x, a));";
    let folder = Folder::new();
    let file = folder.write("flat.lr2", rules);
    let nested = "double(plus(a, plus(z, a)))";
    let replies = Engine::Interpreted.command(&file, "all").args(["--json", "--stats", nested, nested]).run().json();
    assert_eq!(replies[1]["rewrites"], 0);
    for query in ["plus(double(double(z)), a)", "both(plus(z, z))"] {
        for deletion in [None, Some("--delete-every=1")] {
            Engine::Interpreted.command(&file, "all").args(deletion).args(["a", query]).run().exits(0).prints("a\na\n");
        }
    }
}

#[test]
fn deleted_history_is_not_found_again() {
    for engine in Engine::BOTH {
        assert_eq!(rewrites(engine, &["--delete-every=1"], &["fib(2)", "fib(2)"]), [6, 6]);
        assert_eq!(rewrites(engine, &["--delete-every=100"], &["fib(2)", "fib(2)"]), [6, 0]);
    }
}

#[test]
fn deletion_frees_memory() {
    let text = format!("grow(20000, \"{}\")", "x".repeat(2000));
    let cases = [("sum(400000, 0)", "80000200000"), (&text, "2001")];
    answers(&["--max-memory=16M"], &cases.map(|(term, _)| (term, "limit")));
    answers(&["--max-memory=16M", "--delete-every=100"], &cases);
    answers(&["--max-memory=24M", "--delete-below=50"], &cases);
}

#[test]
fn the_table_outlasts_a_stopped_query() {
    for engine in Engine::BOTH {
        let terms = ["fib(20)", "fib(20)", "left", "a", "fib(20)"];
        assert_eq!(rewrites(engine, &["--max-steps=30"], &terms), [30, 12, 30, 1, 0]);
    }
    answers(&["--timeout=0.05"], &[("left == rising(0)", "limit"), ("fib(10)", "89")]);
    answers(&["--max-memory=16M"], &[("from(0)", "limit"), ("rising(0)", "limit"), ("fib(10)", "89")]);
}

#[test]
fn depth_is_limited_by_memory_alone() {
    answers(&[], &[("size(peano(200000))", "200000"), ("len(to_string(peano(200000)))", "600001")]);
}

#[test]
fn the_whole_language_gives_the_untabled_answers() {
    let expected = Engine::Interpreted.answers(program("language"), "off", &[]);
    for engine in Engine::BOTH {
        for options in [&[][..], &["--delete-every=1"], &["--delete-below=100"]] {
            let run = engine.command(program("language"), "all").args(options).run().exits(0);
            run.lines().iter().zip(&expected).for_each(|(found, expected)| assert_eq!(found, expected, "{options:?}"));
        }
    }
}

#[test]
fn deletion_releases_every_heap_node() {
    let program = load::load_file(&program("language"), &[]).program.unwrap();
    let options = PlanOptions { tabling: Tabling::All, ..PlanOptions::default() };
    let m = lr2_tests::interpreter(&program, &analysis::plan(&program, &options));
    let ask = |query: &str, delete_every| {
        let limits = Limits { delete_every, ..Limits::default() };
        m.run(&limits, |m| m.release(m.strategy().normalize(m, text::read(m, query).unwrap()))).unwrap();
    };
    // The first deletion after a query that had none compacts the table at once.
    let live_nodes = || {
        ask("a", None);
        ask("id(id(-1))", Some(1));
        m.live_nodes()
    };
    let baseline = live_nodes();
    for delete_every in [None, Some(3)] {
        for query in &program.queries {
            ask(&query.text, delete_every);
            assert_eq!(live_nodes(), baseline, "{}", query.text);
        }
    }
}

#[test]
fn wide_and_deep_rules_are_split_and_still_match() {
    let mut text = "op one/1, two/2, step/1, deep/1, list/1, s/1, z/0; var x;\n".to_owned();
    for n in 0..70 {
        writeln!(text, "one({n}) -> {n} + 1; two({n}, {n}) -> {n}; step(x) -> {n} when x < {n};").unwrap();
    }
    let nest = |inner: &str| format!("{}{inner}{}", "s(".repeat(150), ")".repeat(150));
    writeln!(text, "one(x) -> 0; two(x, _) -> -1; deep({}) -> x; list(x) -> [{}];", nest("x"), ["x"; 300].join(", "))
        .unwrap();
    let folder = Folder::new();
    let file = folder.write("large.lr2", text);
    let deep = format!("deep({})", nest("z"));
    let terms = ["[one(0), one(69), one(70), two(68, 68), two(1, 2), step(66)]", &deep, "len(list(z))"];
    for engine in Engine::BOTH {
        assert_eq!(engine.answers(&file, "all", &terms), ["[1, 70, 0, 68, -1, 67]", "z", "300"]);
    }
}

#[test]
#[ignore = "needs LR2_REC_DIR"]
fn small_rec_specifications_give_the_untabled_answers() {
    let suite = PathBuf::from(std::env::var_os("LR2_REC_DIR").expect("LR2_REC_DIR names the suite"));
    let names = "add8 benchexpr10 benchsym10 bubblesort20 calls check1 check2 confluence factorial7 fibfree \
        garbagecollection hanoi8 logic3 mergesort100 order searchinconditions soundnessofparallelengines tricky";
    for name in names.split_whitespace() {
        let file = suite.join(format!("2018/{name}.rec"));
        assert_eq!(
            Engine::Interpreted.answers(&file, "all", &[]),
            Engine::Interpreted.answers(&file, "off", &[]),
            "{name}"
        );
    }
}

#[test]
fn a_large_set_changes_in_place_and_its_old_versions_stay_usable() {
    let folder = Folder::new();
    let rules = "op upto/1, drain/2; var n, s;
        upto(n) -> if(n == 0, {}, insert(n, upto(n - 1)));
        drain(n, s) -> if(n == 0, s, drain(n - 1, delete(n, s)));";
    let file = folder.write("sets.lr2", rules);
    let command = || Engine::Interpreted.command(&file, "all");
    command().args(["len(upto(200000))", "--max-memory=200M"]).run().exits(0).prints("200000\n");
    let terms = [
        "len(upto(300))",
        "[len(upto(200)), member(201, upto(200)), member(201, upto(250))]",
        "drain(298, upto(300))",
        "upto(299) == to_set([1 .. 299])",
        "len(drain(100, upto(300)))",
    ];
    for deletion in [None, Some("--delete-every=1"), Some("--delete-every=100")] {
        command().args(terms).args(deletion).run().exits(0).prints("300\n[200, false, true]\n{299, 300}\ntrue\n200\n");
    }
}

#[test]
fn endless_work_that_is_not_needed_holds_up_no_answer() {
    let rules = "op or/2, count/1, tree/2, two/2, twice/2, add/2, z/0, other/0, is_zero/1; var n, x;
        or(true, x) -> true;
        or(x, true) -> true;
        count(n) -> if(n == 0, true, count(n - 1));
        tree(n, x) -> if(n == 0, x, tree(n - 1, two(x, x)));
        twice(n, x) -> if(n == 0, x, twice(n - 1, union(x, x)));
        add(z, x) -> x;
        is_zero(z) -> true;
        is_zero(x) -> false;";
    let terms = [
        "or(len(to_string(tree(60, z))) > 0, count(2000))",
        "or(len(to_list(twice(26, bag{z}))) > 0, count(2000))",
        "or(len(to_bag(concat([0], [1 .. 1000000000000]))) > 0, count(2000))",
        "or(len(to_string(tree(10, z))) > 0, count(-1))",
        "!is_zero(add(other, count(-1)))",
        "add(other, count(-1)) != z",
    ];
    let folder = Folder::new();
    let command = Engine::Interpreted.command(folder.write("rules.lr2", rules), "all").args(terms);
    command.args(["--timeout=120", "--max-memory=2G"]).run().exits(0).prints(&"true\n".repeat(terms.len()));
}
