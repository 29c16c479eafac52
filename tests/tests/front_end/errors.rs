//! Mistakes in `.lr2` text: each has one message, which points at its cause.

use lr2c::load::load_text;

use crate::{assert_has, refused};

const DECLARATIONS: &str = "sort Nat; op z: Nat, s(Nat): Nat, fib(Int): Int, any/1; var x, y;\n";

/// The text, the part of it that is pointed at, and a part of the message.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("eval fob(1);", "fob", "did you mean `fib`?"),
    ("op f(Nut): Nat;", "Nut", "did you mean `Nat`?"),
    ("eval sqr(1.0);", "sqr", "did you mean `sqrt`?"),
    ("memo fibs;", "fibs", "undeclared name"),
    ("export nothing;", "nothing", "undeclared name"),
    ("eval m::z;", "m", "add `import m;`"),
    ("eval fib(1, 2);", "fib(1, 2)", "takes 1 argument, but is given 2"),
    ("eval fib;", "fib", "is given 0"),
    ("eval +(1, 2, 3);", "+(1, 2, 3)", "takes 2 arguments"),
    ("any(x(1)) -> 1;", "x(1)", "takes no arguments"),
    ("eval z();", "()", "without brackets"),
    ("op z/0;", "z", "declared twice"),
    ("var s;", "s", "declared twice"),
    ("op p/3 [comm];", "p", "must have two arguments"),
    ("op p(Nat, Nat): Int [assoc];", "p", "the sort of its arguments"),
    ("op p/2 [idem];", "idem", "`assoc`, `comm` or `id(..)`"),
    ("op p/2 [id(s(z))];", "s(z)", "a constant or a literal"),
    ("op p/2 [id(x)];", "x", "variable"),
    ("op p/2 [id(0), id(1)];", "id", "only one identity"),
    ("op p/2 [id];", "]", "as in `id(0)`"),
    ("op p/1 [id(z)];", "p", "must have two arguments"),
    ("op p(Nat, Nat): Nat [id(0)];", "0", "must have the sort `Nat`"),
    ("op p/2 [id(e)], e/0; e -> 1;", "e", "has rules"),
    ("op +/2 [id(0)]; op +/2 [id(1)];", "1", "another identity"),
    (
        "op p/2 [assoc, id(0)]; any(p(_, _, _, _, _, _, _, _, _, _, _)) -> 1;",
        "any(p(_, _, _, _, _, _, _, _, _, _, _)) -> 1",
        "more than 1024 ways",
    ),
    ("sort A < B < C; sort C < A;", "A", "cycle of sorts"),
    ("sort A < A;", "A", "cycle of sorts"),
    ("sort A < Any;", "Any", "agrees with every sort"),
    ("sort A > B;", ">", "the lower sorts come first"),
    ("sort Nat < Top; op top: Top; eval s(top);", "top", "expected `Nat`"),
    ("var n: Nut;", "Nut", "did you mean `Nat`?"),
    ("var n: Nat; fib(n) -> 1;", "n", "expected `Int`"),
    ("op +/3;", "+", "takes 2 arguments"),
    ("op f/1001;", "f", "limit of 1000"),
    ("op f/99999999999999999999999;", "f", "limit of 1000"),
    ("op when/0;", "when", "reserved word"),
    ("eval fib(z);", "z", "expected `Int`, but `z` has the sort `Nat`"),
    ("fib(x) -> true;", "true", "the sort of the left side"),
    ("fib(x) -> fib(s(z) == z);", "s(z) == z", "sort `Bool`"),
    ("fib(x) -> len([s(x)]);", "x", "expected `Nat`"),
    ("fib(x) -> if(x > 0, 1, 'c');", "'c'", "sort `Char`"),
    ("fib(x) -> 1 when x + 1;", "x + 1", "a condition must be"),
    ("fib(x) -> x + 1.0;", "1.0", "`to_float`"),
    ("eval 1 < 2.0;", "2.0", "both an `Int` and a `Float`"),
    ("eval 1 + \"a\";", "\"a\"", "both arguments of `+`"),
    ("eval len(5);", "5", "`String` or `List` or `Set` or `Bag`"),
    ("eval union({1}, bag{1});", "bag{1}", "expected `Set`"),
    ("eval [1 | 2];", "2", "the rest of the list"),
    ("eval [1 .. 'z'];", "'z'", "runs over integers"),
    ("any(x) -> y;", "y", "in the right side but not in the left side"),
    ("any(x) -> x when y;", "y", "in a condition but not in the left side"),
    ("any(_) -> _;", "_", "only in a pattern"),
    ("x -> 1;", "x", "cannot be a variable"),
    ("-1 -> 1;", "-1", "cannot be a literal"),
    ("true -> false;", "true", "cannot be a literal"),
    ("[x] -> x;", "[x]", "cannot be a list"),
    ("cons(x, y) -> x;", "cons(x, y)", "cannot be a list"),
    ("any({x}) -> x;", "{x}", "cannot hold variables"),
    ("eval 1 < 2 < 3;", "<", "do not chain"),
    ("any(x) → x;", "→", "write `->`"),
    ("any(x) => x;", "=>", "write `->`"),
    ("any(x) = x;", "=", "write `->`"),
    ("eval 2 − 1;", "−", "write `-`"),
    ("eval “a;b”;", "“", "curly quote"),
    ("eval ‘a’;", "‘", "straight quote `'`"),
    ("eval 'ab';", "'ab'", "double quotes"),
    ("eval \"a\\q\";", "\\q", "unknown escape"),
    ("eval \"a;", "\"", "unclosed string"),
    ("/* eval 1;", "/*", "unclosed comment"),
    ("eval 1u8;", "1u8", "no suffix"),
    ("eval 1e999;", "1e999", "too large"),
    ("eval fib((1);", "(", "unclosed bracket"),
    ("eval [1, 2);", "[", "no matching `]`"),
    ("eval fib(1));", ")", "closes nothing"),
    ("any(x) -> x\nany(1) -> 2;", "", "missing `;`"),
    ("op f/1\nf(x) -> x;", "", "missing `;`"),
    ("eval 1", "", "missing `;`"),
    ("any(x) -> x if x > 0;", "if", "follow `when`"),
    ("any(x) -> x when x = 0;", "=", "write `==`"),
    ("var n: Nat, m: Int;", ",", "one `var` for each sort"),
    ("op f; eval f(1);", ";", "`op f/2;`"),
    ("evl z;", "evl", "did you mean `eval`?"),
    ("# note", "#", "start comments with `//`"),
    ("extern op f(Int): Int = a::b;", "f", "only inside `lr2!`"),
    ("#![tabling(all)]", "#![tabling(all)]", "must come first"),
];

#[test]
fn each_mistake_is_pointed_at() {
    for (text, cause, message) in MISTAKES {
        let loaded = load_text("test.lr2", &format!("{DECLARATIONS}{text}"));
        let causes: Vec<_> = loaded.diagnostics.iter().map(|error| loaded.sources.text(error.span.unwrap())).collect();
        assert_eq!(causes, [*cause], "{text}\n{}", loaded.render(false));
        assert_has(&loaded.render(false), message);
        // A result may have a clash of sorts, so a query may too.
        let is_warning = text.contains("eval") && loaded.diagnostics[0].message.starts_with("sort clash");
        assert_eq!(loaded.program.is_some(), is_warning, "{text}");
    }
}

#[test]
fn one_run_reports_all_errors_in_order() {
    let loaded = load_text("test.lr2", "op f(Int): Int;\nf(1) -> g;\nf(2) => (3;\neval f(true)\neval f(1, 2);");
    let lines: Vec<_> = loaded.diagnostics.iter().map(|error| loaded.sources.place(error.span.unwrap())).collect();
    assert_eq!(lines, [2, 3, 3, 4, 4, 5].map(|line| format!("test.lr2:{line}")));
}

#[test]
fn the_tabling_attribute_needs_a_macro() {
    assert_has(&refused(load_text("test.lr2", "#![tabling(all)]")), "`--tabling`");
}

#[test]
fn the_pointer_stays_under_its_cause() {
    let expected = "\
error: undeclared name `fob`
 --> a.lr2:2:14
  |
2 |     eval [\"漢字\", fob];
  |                   ^^^
  = help: did you mean `fib`? If not, declare it with `op`, or with `var` if it is a variable

";
    let loaded = load_text("a.lr2", "op fib/0;\n\teval [\"漢字\", fob];");
    assert_has(&loaded.render(true), "\x1b[1;31merror\x1b[0m");
    assert_eq!(refused(loaded), expected);
}

#[test]
fn a_message_is_short_and_safe_for_a_terminal() {
    let ones = "1, ".repeat(50_000);
    let message = refused(load_text("a.lr2", &format!("eval [{ones}\"\x1b[2J\", wrong, {ones}1];")));
    assert!(message.len() < 600 && !message.contains('\x1b'), "{message}");
    assert_has(&message, "a.lr2:1:150015");
}
