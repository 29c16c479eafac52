//! Programs with their answers, and the limits on them.

use std::path::PathBuf;

use lr2_runtime::machine::Limits;
use lr2_runtime::text;
use lr2_tests::{Engine, Folder, expected_answers, in_repository};
use lr2c::analysis::{self, PlanOptions};
use lr2c::program::Tabling;

use crate::normal_forms;

fn program(name: &str) -> PathBuf {
    in_repository(format!("tests/programs/matching/{name}.lr2"))
}

fn check(name: &str, engine: Engine, mode: &str) {
    let run = engine.command(program(name), mode).args(["--max-memory", "1G", "--timeout", "60"]).run().exits(0);
    assert_eq!(run.lines(), expected_answers(program(name)), "{engine:?} {mode}");
}

#[test]
fn an_argument_that_never_ends_hides_no_match() {
    for engine in Engine::BOTH {
        ["off", "auto"].into_iter().for_each(|mode| check("fair", engine, mode));
    }
}

#[test]
fn long_terms_are_matched_by_lookups() {
    for engine in Engine::BOTH {
        ["off", "auto", "all"].into_iter().for_each(|mode| check("theories", engine, mode));
    }
}

#[test]
fn a_step_on_a_long_term_does_not_cost_its_length() {
    for engine in Engine::BOTH {
        ["off", "auto", "all"].into_iter().for_each(|mode| check("soups", engine, mode));
    }
}

#[test]
fn a_step_at_an_end_of_a_long_sequence_does_not_cost_its_length() {
    for engine in Engine::BOTH {
        ["off", "auto", "all"].into_iter().for_each(|mode| check("ropes", engine, mode));
    }
}

#[test]
fn tables_find_a_long_sequence_however_it_was_made() {
    for mode in ["memo", "all"] {
        assert_eq!(Engine::Interpreted.answers(program("ropes"), mode, &["mirror(cat(front(60), front(9)))"]), ["3"]);
    }
    let endless = Engine::Interpreted.command(program("ropes"), "all").arg("spin(front(3000))");
    endless.args(["--timeout", "60"]).run().exits(3);
}

#[test]
fn a_sorted_variable_is_not_given_every_subset() {
    for (engine, mode) in [(Engine::Interpreted, "off"), (Engine::Interpreted, "all"), (Engine::Compiled, "auto")] {
        check("sorted", engine, mode);
    }
}

#[test]
fn a_deep_tabled_recursion_through_an_assoc_symbol_keeps_its_results() {
    for engine in Engine::BOTH {
        let run = engine.command(program("soups"), "auto").args(["--timeout", "60", "best(300)"]).run();
        assert_eq!(run.exits(0).lines(), ["1"], "{engine:?}");
    }
}

#[test]
fn recursion_through_an_assoc_symbol_takes_no_stack() {
    let terms = ["has(gem, many(coin_for(_), 100000))", "size(repeated(30000))"].map(str::to_owned);
    for engine in Engine::BOTH {
        let answers = normal_forms(engine, &program("soups"), "off", &terms, &["--max-memory", "4M"]);
        assert_eq!(answers, ["false", "10"].map(|it| Some(it.to_owned())), "{engine:?}");
    }
}

#[test]
fn loops_at_the_root_take_no_stack() {
    let terms = ["soup(tick(60000), coin(0))", "soup(idle(60000), a)", "turn(a, n(60000))"].map(str::to_owned);
    for engine in Engine::BOTH {
        let answers = normal_forms(engine, &program("theories"), "off", &terms, &["--max-memory", "3M"]);
        let expected = ["soup(tick(0), coin(60000))", "a", "turn(a, n(0))"].map(|it| Some(it.to_owned()));
        assert_eq!(answers, expected, "{engine:?}");
    }
}

#[test]
fn a_compiled_loop_that_threads_a_soup_takes_constant_space() {
    let terms = ["get(77, steps(60000, 100, many(store(_), 100)))", "ticks(60000, top(answer(0), held(a)))"];
    let answers =
        normal_forms(Engine::Compiled, &program("soups"), "off", &terms.map(str::to_owned), &["--max-memory", "4M"]);
    assert_eq!(answers, ["523", "top(held(a), answer(60000))"].map(|it| Some(it.to_owned())));
}

#[test]
fn limits_stop_a_search_and_a_race_and_the_next_query_runs() {
    let stopped = |name: &str, limits: &[&str], endless: &str| {
        let answers =
            normal_forms(Engine::Interpreted, &program(name), "off", &[endless.into(), "1 + 1".into()], limits);
        assert_eq!(answers, [None, Some("2".to_owned())], "{endless} under {limits:?}");
    };
    stopped("theories", &["--timeout", "1"], "summing(-1, range(1, 60))");
    stopped("theories", &["--max-steps", "10000"], "summing(-1, range(1, 60))");
    stopped("fair", &["--timeout", "1"], "or(loop, or(no(100), loop))");
    stopped("fair", &["--max-steps", "10000"], "or(loop, or(no(100), loop))");
    stopped("fair", &["--max-memory", "30M"], "or(deep(0), or(grow(a), deep(1)))");
    stopped("fair", &["--max-memory", "30M"], "or(pow(7, pow(7, 20)) > 0, no(1000))");
}

#[test]
fn an_earlier_rule_wins_however_long_its_argument_takes() {
    let rules = "op f/2 [comm]; op g/2, slow/2, a/0, b/0; var x, y, n;
        slow(n, x) -> if(n == 0, x, slow(n - 1, x));
        f(a, x) -> 1; f(b, x) -> 2;
        g(a, b) -> 1; g(x, b) -> 2;";
    let folder = Folder::new();
    let terms = ["f(b, slow(5000, a))", "g(slow(5000, a), slow(1, b))", "g(slow(5000, b), slow(1, b))"];
    assert_eq!(Engine::Interpreted.answers(folder.write("order.lr2", rules), "off", &terms), ["1", "1", "2"]);
}

#[test]
fn a_large_table_of_rules_keeps_its_order() {
    let rules: String = (0..400).map(|key| format!("f({key}, set({}, x)) -> {key};\n", key % 7)).collect();
    let source = format!("op f/2; op set/2 [assoc, comm]; var x, y;\n{rules}f(x, y) -> -1;");
    let folder = Folder::new();
    let terms = ["f(398 + 1, set(0, 1))", "f(399, set(1, 2))"];
    assert_eq!(Engine::Interpreted.answers(folder.write("table.lr2", source), "off", &terms), ["399", "-1"]);
}

#[test]
fn no_node_outlives_its_query() {
    for name in ["theories", "soups", "ropes", "sorted", "fair"] {
        let program = lr2c::load::load_file(&program(name), &[]).program.unwrap();
        let plan = analysis::plan(&program, &PlanOptions { tabling: Tabling::Off, ..PlanOptions::default() });
        let machine = lr2_tests::interpreter(&program, &plan);
        let live = || machine.run(&Limits::default(), |m| m.live_nodes()).unwrap();
        let before = live();
        for query in &program.queries {
            machine.run(&Limits::default(), |m| m.release(m.normalize(text::read(m, &query.text).unwrap()))).unwrap();
            assert_eq!(live(), before, "{}", query.text);
        }
    }
}
