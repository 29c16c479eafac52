//! Bindings, tuples, maps and functions: how they read, print and go wrong.

use lr2c::load::load_text;

use crate::{answers, ask, assert_has, program, refused};

const DECLARATIONS: &str = "op f/1, g/2, a/0, c/2 [assoc]; var h, x, y;";

#[test]
fn what_prints_reads_back_in_queries_and_in_rules() {
    for term in [
        "(a, (1, 2), [(x, y)])",
        "(1, 2, 3, 4, 5, 6, 7, 8, 9, _)",
        "map{1: map{}, (a, x): -1}",
        "g(f(_), _)",
        "c(a, _, x)",
        "[_, a | _]",
        "[1, _ .. x]",
        "!_",
        "x(a)(_)",
        "(a)(1, 2)",
        "((a, a))(1)",
        "(_)(a)",
        "(_ + _)(1)",
        "([1])(1)",
        "-((1)(2))",
    ] {
        let program = program(&format!("{DECLARATIONS} op r/2; r(x, y) -> {term};"));
        assert_eq!(ask(&program, &[term, "r(x, y)"]), [term; 2]);
    }
}

#[test]
fn a_hole_belongs_to_one_operator_even_if_that_is_assoc() {
    let text = "op +/2 [assoc], a/0, r/0, s/0; r -> a + a + _; s -> _ + a + a;";
    let terms = ["r == a + a + _", "s == _ + a + a", "a + a + _"];
    assert_eq!(ask(&program(text), &terms), ["true", "true", "a + a + _"]);
}

#[test]
fn near_misses_get_the_fix() {
    for (text, fix) in [
        ("f(x) -> y where y = x;", "`when let pattern = term`"),
        ("f(x) -> y when y := x;", "`left -> right when let pattern = term;`"),
        ("f(x) -> y when y = x;", "`let pattern = term` to bind"),
        ("f(x) -> y when let y;", "this binding has no `=`"),
        ("f(x) -> let y = x in y;", "a binding stands among the conditions"),
        ("f(x) -> g(a, let y = x);", "a binding stands among the conditions"),
        ("f(x) -> a [owise];", "put the rule last"),
        ("f(x) -> x << 1;", "`shl(x, n)`"),
        ("f(x) -> x >> 1;", "`shr(x, n)`"),
        ("f(x) -> x & 1;", "`bit_and(a, b)`"),
        ("f(x) -> x | 1;", "`bit_or(a, b)`"),
        ("f(x) -> g(f, x);", "write `f(_)`"),
        ("f(x) -> {x: 1};", "`map{key: value}`"),
        ("f(x) -> (x,);", "two or more parts"),
        ("f(x) -> _ * 2 + 1;", "the nearest call alone"),
    ] {
        assert_has(&refused(load_text("a.lr2", &format!("{DECLARATIONS} {text}"))), fix);
    }
}

#[test]
fn misplaced_forms_are_refused() {
    for (text, message) in [
        ("f(x) -> _;", "`_` can stand only in a pattern, or for an argument"),
        ("f(x) -> map{x: _};", "`_` can stand only in a pattern, or for an argument"),
        ("f(x) -> y @ a;", "`@` can stand only in a pattern"),
        ("f(a @ x) -> x;", "only a variable can name a part"),
        ("f(h(x)) -> x;", "takes no arguments in a pattern"),
        ("f(x) -> y when y > 0, let y = x;", "is in a condition but not in the left side"),
        ("f(x) -> a when let y = y;", "is in a condition but not in the left side"),
        ("f(map{x: 1}) -> x;", "cannot hold variables"),
        ("(x, y) -> x;", "a tuple"),
        ("op n(Int): Int; n(x) -> x(1);", "only a function can be applied"),
        ("f(x) -> y when let (y, _) = [x];", "the sort of the term after `=`"),
    ] {
        assert_has(&refused(load_text("a.lr2", &format!("{DECLARATIONS} {text}"))), message);
    }
}

#[test]
fn a_long_chain_of_bindings_stays_small() {
    let names: Vec<_> = (0..=200).map(|number| format!("v{number}")).collect();
    let bindings: Vec<_> =
        names.windows(2).map(|pair| format!("let {} = max({1}, {1} + 1)", pair[1], pair[0])).collect();
    let text = format!("op f/1; var {}; f(v0) -> v200 when {}; eval f(0);", names.join(", "), bindings.join(", "));
    assert_eq!(answers(&program(&text)), ["200"]);
}

#[test]
fn names_are_compared_in_normal_form() {
    let folder = lr2_tests::Folder::new();
    folder.write("the\u{301}.lr2", "op caf\u{E9}/1; var x; cafe\u{301}(x) -> x;");
    let main = folder.write("main.lr2", "import th\u{E9}; op \u{212B}/0; eval cafe\u{301}([\u{C5}, \"e\u{301}\"]);");
    let program = crate::accepted(lr2c::load::load_file(&main, &[]));
    assert_eq!(answers(&program), [format!("[\u{C5}, {:?}]", "e\u{301}")]);
    let query = "the\u{301}::cafe\u{301}(A\u{30A})";
    assert_eq!(ask(&program, &[query]), ["\u{C5}"]);
    assert_eq!(lr2c::load::query_symbols(&program, &[query]).map(|symbols| symbols.len()), Ok(2));
}
