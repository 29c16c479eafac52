//! Large inputs. The sizes are such that recursion would overflow a test's stack, and quadratic
//! work would not end.

use lr2c::analysis::{PlanOptions, Report};
use lr2c::lint::{LintOptions, lint};
use lr2c::load::{load_text, on_large_stack};

use crate::formats::{ARI, NATURALS};
use crate::{accepted, assert_has, program, refused};

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn a_query_may_be_of_any_depth() {
    let deep = |inner| format!("sort N; op z: N, s(N): N; eval {};", nested("s(", inner, ")", 200_000));
    assert_eq!(program(&deep("z")).queries[0].symbols.len(), 2);
    assert_has(&load_text("a.lr2", &deep("1")).render(false), "warning: sort clash");
    let rec = format!("{NATURALS}EVAL\n{}", nested("s'(", "nil", ")", 200_000));
    assert_eq!(accepted(load_text("a.rec", &rec)).queries[0].symbols.len(), 2);
}

#[test]
fn a_rule_may_be_as_deep_as_the_limit() {
    on_large_stack(|| {
        let rule = |term: String| load_text("a.lr2", &format!("op s/1, f/1; var x; f({term}) -> {term}; f(x) -> 0;"));
        let loaded = rule(nested("s(", "x", ")", 9_999));
        assert_eq!(lint(&loaded, &LintOptions { confluence: true, ..LintOptions::default() }).len(), 1);
        assert_has(&refused(rule(nested("s(", "x", ")", 100_000))), "limit of 10000");
        assert_has(&refused(rule(format!("[{}x]", "1, ".repeat(100_000)))), "limit of 10000");
        assert_has(&refused(rule(format!("{}x", "1 + ".repeat(100_000)))), "limit of 10000");
        assert_has(
            &refused(load_text("a.ari", &format!("{ARI}(rule 0 {})", nested("(s ", "0", ")", 100_000)))),
            "limit",
        );
    });
}

#[test]
fn a_long_cycle_is_analysed() {
    let count = 20_000;
    let rule = |n: usize| format!("op f{n}/1; f{n}(x) -> f{}(x);\n", (n + 1) % count);
    let program = program(&format!("var x; eval f0(1);\n{}", (0..count).map(rule).collect::<String>()));
    assert_has(&Report::new(&program, &PlanOptions::default(), 1).words(), "and 19970 more need each other");
}

#[test]
fn a_large_table_is_checked_without_comparing_all_pairs() {
    let rules: String = (0..20_000).map(|n| format!("f({}, {}) -> {n};\n", n / 100, n % 100)).collect();
    let loaded = load_text("a.lr2", &format!("op f/2;\n{rules}f(7, 7) -> 0;"));
    let warnings = lint(&loaded, &LintOptions::default());
    assert_eq!(warnings.len(), 1);
    assert_eq!(loaded.sources.text(warnings[0].notes[0].0), "f(7, 7) -> 707");
}

#[test]
fn a_file_full_of_mistakes_gives_a_bounded_report() {
    let text: String = (0..20_000).map(|n| format!("op f{n}/0; eval g{n}; $\n")).collect();
    assert_has(&refused(load_text("a.lr2", &text)), "and 9000 more messages");
}
