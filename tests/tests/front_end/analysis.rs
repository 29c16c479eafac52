//! The needs graph, the paper's propositions and the plan.

use lr2_tests::{Engine, Folder, MODES};
use lr2c::analysis::{PlanOptions, Report, plan};
use lr2c::load::{find_symbols, load_text, query_symbols};
use lr2c::program::{Table, Tabling};
use serde_json::{Value, json};

use crate::{accepted, assert_has, program};

const FIB: &str = "op fib(Int): Int, f(Bool, Int): Int; var x;
    fib(x) -> f(x > 1, x); f(true, x) -> fib(x - 1) + fib(x - 2); f(false, x) -> 1;";

fn report_with_chain(text: &str, chain: usize) -> Value {
    serde_json::from_str(&Report::new(&program(text), &PlanOptions::default(), chain).json()).unwrap()
}

fn report(text: &str) -> Value {
    report_with_chain(text, 1)
}

fn conditions(report: Value) -> [bool; 4] {
    ["termination_program", "termination_term", "efficiency_program", "efficiency_term"]
        .map(|key| report["conditions"][key].as_bool().unwrap())
}

#[test]
fn the_papers_fib_fails_the_fourth_condition_and_is_tabled() {
    let report = report(&format!("{FIB} eval fib(20);"));
    assert_eq!(report["needs"], json!({ "fib": [">", "f"], "f": ["+", "-", "fib"] }));
    assert_eq!((&report["cyclic"], &report["tabled"]), (&json!(["f", "fib"]), &json!(["fib"])));
    assert_eq!(conditions(report), [true, true, true, false]);
}

#[test]
fn each_proposition_holds_to_its_letter() {
    let holds = |rules: &str| conditions(report(&format!("op a/0, b/0, c/0, d/0, p/2, id/1; var x; {rules}")));
    assert_eq!(holds("a -> d; eval a;"), [false; 4]);
    assert_eq!(holds("a -> a; eval d;"), [true, false, true, false]);
    // A literal is a vertex, and a variable is not.
    assert_eq!(holds("a -> b; b -> 1; eval a;"), [false, false, true, false]);
    assert_eq!(holds("a -> id(d); id(x) -> x; eval a;"), [false; 4]);
    assert_eq!(holds("a -> c; b -> c; c -> d; eval p(a, b);"), [false, false, true, true]);
    assert_eq!(holds("a -> c; b -> c; c -> d; eval p(a, a);"), [false, false, true, false]);
    // A symbol reaches itself, and degrees count distinct neighbours.
    assert_eq!(holds("a -> c; b -> c; c -> d; eval p(a, c);"), [false, false, true, true]);
    assert_eq!(holds("a -> p(c, c); c -> d; eval p(a, c);"), [false, false, true, false]);
}

#[test]
fn the_report_is_about_the_rules_as_written() {
    let text = "import list, option; op add/2, f/1, g/1, pick/1, big/1, soup/2 [assoc, comm], never/0; var a, b, x;
        add(a, b) -> a + b; big(x) -> x > 1;
        f(x) -> map(add(1, _), x);
        g(x) -> 0 when let never = x;
        g(x) -> (b, a) when let (a, some(b)) = f(x);
        pick(x) -> a when let soup(a, _) = x, big(a);
        eval g(pick(soup(1, 2)));";
    let report = report(text);
    let needs = json!({
        "add": ["+"], "big": [">"], "f": ["add", "map"], "g": ["(,)", "f"], "pick": ["big"],
        "map": ["_()", "cons", "map", "nil"],
    });
    assert_eq!((&report["needs"], &report["cyclic"], &report["dead_rules"]), (&needs, &json!(["map"]), &json!([])));
    assert!(report["dropped"].as_array().unwrap().contains(&json!("sort_by")));
    let folder = Folder::new();
    for form in [&[][..], &["--json"], &["--dot"]] {
        let shown = lr2_tests::lr2c().arg("analyze").arg(folder.write("a.lr2", text)).args(form).run().exits(0).stdout;
        assert!(!shown.contains('$') && !shown.contains("at  "), "{shown}");
    }
}

#[test]
fn recursion_through_a_mapped_function_forks() {
    let tabled = |rule: &str| {
        let text = format!("import list, option; op best/1, cut/2; var k, n; cut(n, k) -> best(n - k); {rule}");
        report(&text)["tabled"].clone()
    };
    assert_eq!(tabled("best(n) -> sum([1 | map(cut(n, _), [1 .. n])]);"), json!(["best"]));
    assert_eq!(tabled("best(n) -> and_then(cut(n, _), some(1));"), json!([]));
}

#[test]
fn the_chain_length_is_adjustable() {
    let text = "op a/0, b/0, c/0, d/0; a -> b; b -> c; c -> d;";
    let witnesses = |chain| report_with_chain(text, chain)["witnesses"]["efficiency_program"].clone();
    assert_eq!([1, 2, 3].map(witnesses), [json!(["b", "c"]), json!(["b"]), json!([])]);
}

#[test]
fn never_add_follows_the_paper() {
    let rules = "op z/0, s/1, wrap/1, done/0, f/1; var x; f(z) -> done; f(s(x)) -> wrap(f(x));";
    assert_eq!(report(rules)["never_add"], json!(["s", "z"]));
    assert_eq!(report(&format!("{rules} f(true) -> done;"))["never_add"], json!(["s", "true", "z"]));
    assert_eq!(report(&format!("{rules} f(true) -> f(!done);"))["never_add"], json!(["s", "z"]));
    let collapsing = report(&format!("{rules} f(wrap(x)) -> x;"));
    assert_eq!((&collapsing["collapsing"], &collapsing["never_add"]), (&json!(true), &json!([])));
}

const CHAIN: &str =
    "op a/1, test/1, b/1, c/1; var x; a(x) -> 1 when test(x); test(x) -> true; b(x) -> c(x); c(x) -> x;";

#[test]
fn the_roots_are_queries_exports_and_kept_symbols() {
    assert_eq!(report(CHAIN)["dropped"], json!([]));
    assert_eq!(report(&format!("{CHAIN} eval a(1);"))["kept"], json!(["a", "test"]));
    assert_eq!(report(&format!("{CHAIN} export b;"))["dropped"], json!(["a", "test"]));
    let program = program(&format!("{CHAIN} eval a(1);"));
    let live = |options: PlanOptions| plan(&program, &options).live;
    let keep = find_symbols(&program, "c").unwrap();
    assert_eq!(live(PlanOptions { keep, ..PlanOptions::default() }), [true, true, false, true]);
    assert_eq!(live(PlanOptions { keep_all: true, ..PlanOptions::default() }), [true; 4]);
    let queries = query_symbols(&program, &["b(1)"]).ok();
    assert_eq!(live(PlanOptions { queries, ..PlanOptions::default() }), [false, false, true, true]);
}

#[test]
fn rules_for_builtins_are_reached() {
    let rules = "op f/1, g/0, h/0; var x; f(x) -> x * 2; g * x -> h; h -> 1; x + 0 -> x;";
    assert_eq!(report(&format!("{rules} eval f(g);"))["dropped"], json!(["+"]));
    // `len` of a long open list is a sum, and an executable may be asked for one later.
    assert_eq!(report(&format!("{rules} eval len(x);"))["kept"], json!(["+"]));
    assert!(plan(&program(&format!("{rules} eval f(g);")), &PlanOptions::default()).live[3]);
}

const SHAPES: &str = "op area/1, square/1, circle/1, pi/0, only/1; var x;
    area(square(x)) -> x * x; area(circle(x)) -> pi * x * x; pi -> 3; only(circle(x)) -> 1;
    eval [area(square(2)), only(1)];";

#[test]
fn a_rule_is_dropped_for_its_arguments_only_if_all_queries_are_known() {
    let program = program(SHAPES);
    let live = |queries_known| plan(&program, &PlanOptions { queries_known, ..PlanOptions::default() }).live;
    assert_eq!(live(true), [true, false, false, false]);
    assert_eq!(live(false), [true; 4]);
    let words = Report::new(&program, &PlanOptions::default(), 1).words();
    assert_has(&words.split_whitespace().collect::<Vec<_>>().join(" "), "nothing reachable builds circle");
    assert_eq!(report(SHAPES)["dead_rules"][1]["rule"], "pi -> 3");
}

#[test]
fn dropping_such_rules_changes_no_answer() {
    let folder = Folder::new();
    let file = folder.write("shapes.lr2", SHAPES);
    for mode in [MODES[0], MODES[3]] {
        assert_eq!(Engine::Compiled.answers(&file, mode, &[]), ["[4, only(1)]"]);
    }
}

#[test]
fn auto_caches_recursion_that_forks() {
    for (rules, tabled) in [
        ("f(x) -> f(x - 1) + f(x - 2);", json!(["f"])),
        ("f(x) -> f(f(x - 1));", json!(["f"])),
        ("f(x) -> g(x) + h(x); g(x) -> f(x - 1); h(x) -> f(x - 2);", json!(["f"])),
        ("f(x) -> 1 when f(x - 1) > 0; f(x) -> f(x - 2);", json!(["f"])),
        ("f(x) -> f(x - 1) + g(x) + g(x + 1); g(x) -> x;", json!([])),
        ("f(x) -> f(x - 1) * f(x - 1);", json!([])),
        ("f(x) -> if(x > 0, f(x - 1), f(x + 2));", json!([])),
        ("f(0) -> f(1); f(x) -> f(x - 1);", json!([])),
        ("memo g; g(x) -> x;", json!(["g"])),
    ] {
        assert_eq!(report(&format!("op f/1, g/1, h/1; var x; {rules}"))["tabled"], tabled, "{rules}");
    }
}

#[test]
fn the_mode_decides_the_tables() {
    let program = program(&format!("{FIB} op g/0; memo g; g -> 1;"));
    let tables = |tabling| {
        let plan = plan(&program, &PlanOptions { tabling, ..PlanOptions::default() });
        program.own.iter().map(|sym| plan.tables[sym.index()]).collect::<Vec<_>>()
    };
    assert_eq!(tables(Tabling::Off), [Table::None; 3]);
    assert_eq!(tables(Tabling::Memo), [Table::None, Table::None, Table::Memo]);
    assert_eq!(tables(Tabling::Auto), [Table::Cache, Table::None, Table::Memo]);
}

#[test]
fn the_picture_marks_symbols_and_keeps_names_as_text() {
    let dot = Report::new(&program(&format!("{FIB} op g/0; g -> 1; eval fib(2);")), &PlanOptions::default(), 1).dot();
    assert_has(&dot, "[label=\"fib\", shape=box, peripheries=2, style=filled");
    assert_has(&dot, "[label=\"g\", shape=box, style=dashed");
    let odd = accepted(load_text("a.ari", r#"(format TRS) (fun |"]\N| 0) (rule |"]\N| |"]\N|)"#));
    let report = Report::new(&odd, &PlanOptions::default(), 1);
    assert_has(&report.dot(), r#"label="|\"]\\N|""#);
    assert_eq!(serde_json::from_str::<Value>(&report.json()).unwrap()["cyclic"], json!([r#"|"]\N|"#]));
}
