//! What `check` warns about, and what it leaves alone.

use lr2_tests::Folder;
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
    ] {
        assert_eq!(warnings_with(rules, LintOptions::default()), "", "{rules}");
        assert_has(&warnings(rules, false), "two rules overlap");
    }
    for rules in ["g(a, x) -> 1; g(y, b) -> 2;", "f(x) -> a when x >= 0; f(0) -> b;"] {
        assert_has(&warnings_with(rules, LintOptions::default()), "two rules overlap");
    }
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
    assert_eq!(lint(&load_text("a.lr2", "sort Nat, Other; op z: Nat, s(Nat): Nat;"), &LintOptions::default()), []);
}
