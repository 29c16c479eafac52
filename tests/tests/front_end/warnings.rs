//! What `check` warns about, and what it leaves alone.

use lr2_tests::{Folder, files_in, in_repository};
use lr2c::diagnostic::render_all;
use lr2c::lint::{LintOptions, lint};
use lr2c::load::{load_file, load_text};

use crate::assert_has;

/// The warnings about these rules, apart from unused declarations.
fn warnings(rules: &str, missing_cases: bool) -> String {
    warnings_with(rules, LintOptions { missing_cases, confluence: true })
}

fn warnings_with(rules: &str, options: LintOptions) -> String {
    let declarations = "sort Nat; op z: Nat, s(Nat): Nat;
        op f/1, g/2, a/0, b/0; var x, y, n;";
    let loaded = load_text("a.lr2", &format!("{declarations}\n{rules}"));
    assert_eq!(loaded.render(false), "");
    let mut warnings = lint(&loaded, &options);
    warnings.retain(|warning| !warning.message.starts_with("unused"));
    render_all(&warnings, &loaded.sources, false)
}

#[test]
fn an_overlap_that_disagrees_shows_its_term() {
    for (rules, message) in [
        ("g(x, x) -> true; g(x, y) -> false;", "overlap on `g(x, x)` and disagree: this one gives `false`"),
        ("g(a, x) -> 1; g(y, b) -> 2;", "`g(a, b)`"),
        ("f(0) -> 1; f(n) -> n * f(n - 1);", "`f(0)` and may disagree"),
        ("f(x) -> a when x >= 10; f(x) -> b when x <= 10;", "`f(10)`"),
        ("g(x, y) -> a when x >= y; g(x, y) -> b when x <= y;", "overlap on `g("),
        ("f({}) -> a; f(x) -> b;", "`f({})`"),
        (
            "op even(Nat): Bool; even(z) -> true; even(s(x)) -> !even(x); f(x) -> a when even(x); f(s(x)) -> b;",
            "`f(s(s(z)))`",
        ),
        ("0 / x -> 0; x / x -> 1;", "`0 / 0`"),
        ("f(f(x)) -> a;", "overlap on `f(f(f(x)))` and disagree"),
        ("op c/2 [comm]; c(a, x) -> 1; c(b, x) -> 2;", "`c(a, b)`"),
    ] {
        assert_has(&warnings(rules, false), message);
    }
}

#[test]
fn a_harmless_overlap_is_left_alone() {
    for rules in [
        "g(true, x) -> true; g(x, true) -> true; g(false, false) -> false;",
        "op plus(Nat, Nat): Nat; plus(z, y) -> y; plus(x, z) -> x; plus(s(x), y) -> s(plus(x, y)); plus(x, s(y)) -> s(plus(x, y));",
        "f(0) -> 2; f(n) -> n + 1 + 1;",
        "f(x) -> a when x > 0; f(x) -> b when x <= 0;",
        "f(x) -> a when x % 2 == 0; f(x) -> b when x % 2 == 1;",
        "f(0) -> a; f(x) -> b when x > 0;",
        "g(x, y) -> x when x >= y; g(x, y) -> y when y >= x;",
        "g(x, y) -> a when x == y; g(x, y) -> b when !(x == y);",
        "op even(Nat): Bool; even(z) -> true; even(s(x)) -> !even(x); f(x) -> a when even(x); f(x) -> b when !even(x);",
        "g(x, x) -> a; g(x, s(x)) -> b;",
        "pow(x, 0) -> 1; pow(0, x) -> 0;",
        "g(a, x) -> x; g(x, a) -> x; g(g(x, y), n) -> g(x, g(y, n));",
    ] {
        assert_eq!(warnings(rules, false), "", "{rules}");
    }
}

#[test]
fn order_that_is_plainly_meant_is_shown_only_on_request() {
    for rules in [
        "f(0) -> 1; f(n) -> n * f(n - 1);",
        "g(x, x) -> true; g(x, y) -> false;",
        "g(a, b) -> 0; g(a, x) -> 1; g(y, b) -> 2;",
        "f(x) -> 1 when x > 10; f(x) -> 2 when x > 5; f(x) -> 3;",
        "f(x) -> y when let (y, 0) = (x, x); f(x) -> 3;",
        "op c/2 [comm]; c(x, s(z)) -> 1; c(s(y), x) -> 2;",
        "g(n, _) -> false when n < 0; g(_, []) -> true; g(n, [x | y]) -> g(n - x, y);",
        "g(0, _) -> 1; g(_, []) -> 0; g(n, [x | y]) -> g(n - x, y) + g(n, y);",
        "g(0, x) -> []; g(n, [x | y]) -> [x | g(n - 1, y)];",
        "g(a, _) -> 0; g(x, (y, n)) -> n;",
        "g(s(x), _) -> x; g(_, s(x)) -> x;",
        "op c/2; g(a, x) -> a; g(x, c(y, n)) -> c(x, n); g(x, y) -> c(x, y);",
        "g(a, x) -> x; f(a) -> 1; f(g(x, y)) -> f(x) + f(y);",
    ] {
        assert_eq!(warnings_with(rules, LintOptions::default()), "", "{rules}");
        assert_has(&warnings(rules, false), "two rules overlap");
    }
    for rules in ["g(a, x) -> 1; g(y, b) -> 2;", "f(x) -> a when x >= 0; f(0) -> b;"] {
        assert_has(&warnings_with(rules, LintOptions::default()), "two rules overlap");
    }
}

const SUMS: &str = "op num/1, plus/2; var m;";

#[test]
fn results_that_agree_on_every_value_are_no_disagreement() {
    for rules in [
        "plus(num(m), num(n)) -> num(m + n); plus(x, num(0)) -> x;",
        "plus(num(m), num(n)) -> num(m - n); plus(x, x) -> num(0);",
        "plus(num(m), num(n)) -> num(m * n); plus(x, num(1.0)) -> x;",
        "plus(num(m), num(n)) -> num(m && n); plus(x, num(true)) -> x;",
        "plus(num(m), num(n)) -> num(concat(m, n)); plus(x, num([])) -> x;",
        "plus(num(m), num(n)) -> num(union(m, n)); plus(x, num({})) -> x;",
        "plus(num(m), num(n)) -> num(f(m) + f(n)); plus(x, num(0)) -> x; f(x) -> x;",
        "plus(num(m), num(n)) -> num(g(m, n)); plus(x, num(z)) -> x; g(z, y) -> y; g(s(x), y) -> s(g(x, y));",
        "plus(num(m), num(n)) -> num(g(m, n)); plus(x, num(0)) -> x; g(m, n) -> if(m == 0, n, 1 + g(m - 1, n));",
    ] {
        assert_eq!(warnings(&format!("{SUMS} {rules}"), false), "", "{rules}");
    }
}

#[test]
fn a_mistake_is_shown_on_values_without_being_asked_for() {
    for (rules, message) in [
        ("plus(num(m), num(n)) -> num(m * n); plus(x, num(0)) -> x;", "`plus(num(2), num(0))`"),
        ("f(plus(x, num(0))) -> num(0); f(plus(num(m), num(n))) -> num(m + n); f(x) -> x;", "gives `num(0)`"),
        ("g(a, x) -> x == 7; g(y, n) -> false when y == a; g(y, 7) -> false;", "`g(a, 7)`"),
        ("g(a, x) -> [x]; g(y, b) -> (y, y);", "`g(a, b)`"),
        ("g(n, [x | y]) -> [x | g(n - 1, y)]; g(0, x) -> []; g(n, []) -> [];", "`g(0, ["),
        ("g(n, [x | y]) -> g(n - 1, y); g(0, x) -> x;", "`g(0, ["),
        ("f(a) -> b; g(f(x), y) -> y;", "`g(f(a), y)`"),
        ("f(x) -> [x]; g(f(x), y) -> y;", "`f(x)` is never stuck"),
    ] {
        assert_has(&warnings_with(&format!("{SUMS} {rules}"), LintOptions::default()), message);
    }
}

#[test]
fn one_pair_hides_no_other() {
    let rules = "plus(num(m), num(n)) -> num(m + n); plus(x, num(0)) -> x;
        g(num(m), num(n)) -> num(m - n); g(plus(x, y), y) -> x;";
    for confluence in [false, true] {
        let found = warnings_with(&format!("{SUMS} {rules}"), LintOptions { confluence, ..LintOptions::default() });
        assert_has(&found, "`g(plus(x, num(0)), num(0))`");
        assert_eq!(found.matches("warning:").count(), 1, "{found}");
    }
    let many = warnings("f(1) -> 1; f(2) -> 2; f(3) -> 3; f(4) -> 4;\nf(5) -> 5; f(x) -> 0;", false);
    assert_eq!(many.matches("two rules overlap").count(), 3);
    assert_has(&many, "2 more rules, left out here: a.lr2:3, a.lr2:4");
}

#[test]
fn the_example_programs_get_no_warnings() {
    let workloads = in_repository("examples/workloads");
    for folder in ["", "everyday", "further", "theories"] {
        for file in files_in(workloads.join(folder), "lr2") {
            let loaded = load_file(&file, &[]);
            assert_eq!(render_all(&lint(&loaded, &LintOptions::default()), &loaded.sources, false), "");
        }
    }
}

#[test]
fn an_overlap_through_a_longer_term_is_found() {
    let plain = |rules: &str| warnings_with(&format!("op c/0; {rules}"), LintOptions::default());
    for (rules, term) in [
        ("op p/2 [assoc, comm]; p(a, b) -> 1; p(a, c) -> 2;", "`p(a, b, c)`"),
        ("op p/2 [assoc]; p(a, b) -> 1; p(b, c) -> 2;", "`p(a, b, c)`"),
        ("op p/2 [assoc]; p(b, c) -> 2; p(a, b) -> 1;", "`p(a, b, c)`"),
        ("op p/2 [assoc]; p(a, a) -> b;", "`p(a, a, a)`"),
        ("op p/2 [assoc, comm]; p(a, s(x)) -> 1; p(b, s(z)) -> 2;", "`p(s(z), a, b)`"),
    ] {
        assert_has(&plain(rules), &format!("overlap on {term} and disagree"));
    }
    for rules in [
        "op p/2 [assoc]; p(a, b) -> 1; p(a, c) -> 2;",
        "op p/2 [assoc, comm]; p(a, b) -> a; p(a, c) -> a;",
        "op p/2 [assoc, comm]; p(a, a) -> b;",
        "op p/2 [assoc, comm]; p(x, x) -> x; p(a, x) -> x;",
        "op p/2 [assoc, comm]; p(f(x), f(y)) -> f(x + y);",
        "op p/2 [assoc]; p(f(x), f(y)) -> p(f(y), f(x)) when x > y;",
    ] {
        assert_eq!(plain(rules), "", "{rules}");
    }
}

#[test]
fn a_rule_that_an_identity_makes_loop_is_named() {
    let header = "sort Atom < Soup; op e: Soup, p(Soup, Soup): Soup [assoc, comm, id(e)], c: Atom; var one: Atom;";
    let plain = |rules: &str| warnings_with(&format!("{header} {rules}"), LintOptions::default());
    for rules in [
        "f(p(x, y)) -> f(x) + f(y); f(c) -> 1;",
        "f(p(x, y)) -> f(y);",
        "f(p(x, y)) -> if(y == e, 0, f(x) + f(y));",
        "f(p(x, y)) -> g(x, y); g(x, y) -> f(y);",
        "p(c, c, x) -> p(c, c);",
        "p(x, x, y) -> p(x, y);",
    ] {
        assert_has(&plain(rules), "loop");
    }
    for rules in [
        "f(p(one, y)) -> 1 + f(y); f(e) -> 0;",
        "f(e) -> 0; f(c) -> 1; f(p(c, y)) -> 1 + f(y);",
        "f(p(x, y)) -> f(x) + f(y) when x != e, y != e; f(x) -> 1;",
        "p(x, x) -> x;",
        "g(n, p(one, y)) -> if(n == 0, one, g(n - 1, p(y, one)));",
        "p(one, one, y) -> p(one, y);",
        "p(x, x, y) -> p(x, y) when x != e;",
    ] {
        assert_eq!(plain(rules), "", "{rules}");
    }
    assert_has(&plain("p(e, x) -> x;"), "the identity has vanished");
}

#[test]
fn sorted_variables_overlap_only_where_their_sorts_meet() {
    let header = "sort Int, Nat < Top; var i: Int; var k: Nat; var t: Top;";
    assert_eq!(warnings(&format!("{header} f(i) -> 1; f(k) -> 2; f(a) -> 3;"), false), "");
    assert_has(&warnings(&format!("{header} f(k) -> 1; f(s(x)) -> 2;"), false), "an earlier rule matches all");
    assert_has(&warnings(&format!("{header} f(t) -> 1; f(k) -> 2;"), false), "an earlier rule matches all");
    let special_first = format!("{header} f(k) -> 1; f(t) -> 2; f(x) -> 3;");
    assert_eq!(warnings_with(&special_first, LintOptions::default()), "");
    assert_has(&warnings(&special_first, false), "two rules overlap");
}

#[test]
fn missing_cases_follow_the_order_of_sorts() {
    let header = "sort Int, Nat < Top; op top: Top, h(Top): Int; var i: Int; var k: Nat;";
    let missed = |rules: &str| warnings(&format!("{header} {rules}"), true);
    assert_eq!(missed("h(i) -> 1; h(k) -> 2; h(top) -> 3;"), "");
    assert_has(&missed("h(i) -> 1; h(k) -> 2;"), "miss `h(top)`\n");
    assert_has(&missed("h(z) -> 1; h(s(x)) -> 2; h(top) -> 3;"), "miss `h(0)`\n");
    assert_has(&missed("h(i) -> 1; h(z) -> 2; h(top) -> 3;"), "miss `h(s(_))`\n");
}

#[test]
fn a_pattern_that_cannot_match_a_value_is_named() {
    assert_has(&warnings("f(insert(x, y)) -> x;", false), "cannot match a set");
    assert_has(&warnings("f(n) -> x when let put(x, y, _) = n;", false), "cannot match a map");
    assert_eq!(warnings("f(insert(a, y)) -> y; insert(b, b) -> b;", false), "");
}

#[test]
fn the_library_and_bindings_cause_no_warnings() {
    let rules = "import list, text; f((x, y)) -> map(trim(_), n) when let n = [x, y];";
    assert_eq!(warnings(rules, true), "");
}

#[test]
fn a_rule_that_never_fires_is_named() {
    for (rules, message) in [
        ("f(x) -> a; f(0) -> a;", "an earlier rule matches all"),
        ("g(x, x) -> a; g(s(y), s(y)) -> b;", "an earlier rule matches all"),
        ("f(x) -> a when x > 0; f(y) -> b when y < 9, y > 0;", "an earlier rule matches all"),
        ("f(x) -> a when x >= 0; f(0) -> b;", "an earlier rule matches all"),
        ("f(x) -> a when x > 5; f(x) -> b when x >= 10;", "an earlier rule matches all"),
        ("f(x) -> a when 1 > 2;", "the condition `1 > 2` is never true"),
        ("1 + 2 -> 4;", "the built-in always applies"),
        ("x == y -> true;", "the built-in always applies"),
    ] {
        assert_has(&warnings(rules, false), &format!("can never fire: {message}"));
    }
}

#[test]
fn missing_cases_are_listed_on_request() {
    for (rules, message) in [
        ("op even(Nat): Bool; even(z) -> true; even(s(s(x))) -> even(x);", "miss `even(s(z))`\n"),
        ("op plus(Nat, Nat): Nat; plus(z, z) -> z; plus(s(x), s(y)) -> z;", "miss `plus(z, s(_))`, `plus(s(_), z)`\n"),
        ("f([x, y | _]) -> x;", "miss `f([_])`, `f([])`\n"),
        ("f(0) -> 1; f(1) -> 1;", "miss `f(2)`\n"),
        ("g(true, _) -> 1;", "miss `g(false, _)`\n"),
        ("f(a) -> 1; f(b) -> 2; g(a, _) -> 1;", "miss `g(b, _)`\n"),
        ("f(x) -> 1 when x > 0;", "may miss `f(_)`\n"),
    ] {
        assert_has(&warnings(rules, true), message);
        assert_eq!(warnings(rules, false), "");
    }
    assert_eq!(
        warnings(
            "op plus(Nat, Nat): Nat; plus(z, y) -> y; plus(s(x), y) -> s(plus(x, y)); f([]) -> 0; f([_ | _]) -> 1;",
            true
        ),
        ""
    );
}

#[test]
fn unused_declarations_are_named() {
    let folder = Folder::new();
    folder.write("idle.lr2", "op offered/0;");
    folder.write("lib.lr2", "export g, spare; op g/0, spare/0, hidden/0; hidden -> hidden;");
    let main = "import idle, lib; sort Used, Lonely; op f(Used): Any, c/0, never/0; var x, y; f(x) -> [c, g];";
    let loaded = load_file(&folder.write("main.lr2", main), &[]);
    let messages: Vec<_> = lint(&loaded, &LintOptions::default()).into_iter().map(|warning| warning.message).collect();
    let expected = ["import `idle`", "sort `Lonely`", "symbol `never`", "variable `y`", "symbol `hidden`"];
    assert_eq!(messages, expected.map(|what| format!("unused {what}")));
}

#[test]
fn a_result_that_runs_away_does_not_hold_up_the_search() {
    for endless in ["pow(7, pow(7, 20))", "[1 .. 1000000000000]", "s(f(1))"] {
        assert_has(&warnings(&format!("f(0) -> a; f(x) -> {endless};"), false), "`f(0)` and may disagree");
    }
}

#[test]
fn a_module_of_declarations_is_meant_for_its_importers() {
    for text in ["sort Nat, Other; op z: Nat, s(Nat): Nat;", "sort Nat; op z: Nat, s(Nat): Nat, zero: Nat; zero -> z;"]
    {
        assert_eq!(lint(&load_text("a.lr2", text), &LintOptions::default()), []);
    }
}

#[test]
fn a_warning_about_a_binding_is_in_the_programs_own_terms() {
    assert_has(&warnings("f(x) -> y when let s(y) = z;", false), "one of its conditions always fails");
    assert_has(&warnings("f(x) -> y when let (y, n) = (x, x); f(x) -> 2;", false), "can never fire");
    let endless = "op h/1; h(x) -> [x]; f(x) -> g(y, b) when let [y] = h(x); f(x) -> a; g(x, y) -> g(y, x);";
    assert_has(&warnings(endless, false), "wins, and gives `g(_, b)`");
}

#[test]
fn a_condition_that_never_ends_on_an_overlap_does_not_stop_the_search() {
    let rules = "g(0, _) -> 0; g(n, [x]) -> y when let y = g(n - 1, [x]), y < x; g(1, a) -> 1; g(1, a) -> 2;";
    let warnings = warnings(rules, false);
    assert!(warnings.contains("can never fire") && !warnings.contains("too much"), "{warnings}");
}
