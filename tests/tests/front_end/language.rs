//! What `.lr2` text means.

use std::path::Path;

use lr2c::load::{LoadOptions, Loaded, MacroInput, load_inline, query_symbols};
use lr2c::program::{Builtin, Expr, Literal, Role, Tabling};

use crate::{accepted, answers, ask, assert_has, program};

/// Checks that a term means the same in a rule, which the compiler parses, as in a query, which
/// the runtime reads.
#[track_caller]
fn evaluates(term: &str, expected: &str) {
    let program = program(&format!("op it/0, a/0, b/0, c/0; it -> {term}; eval it; eval {term};"));
    assert_eq!(answers(&program), [expected, expected], "{term}");
}

#[test]
fn operators_bind_as_documented() {
    evaluates("1 + 2 * 3 - 4 / 2 % 3", "5");
    evaluates("10 - 3 - 2", "5");
    evaluates("true || false && false", "true");
    evaluates("!false && 1 + 1 == 2", "true");
    evaluates("(a + b) * c - (a - b)", "(a + b) * c - (a - b)");
    evaluates("-a * b", "-a * b");
    evaluates("1 - -1", "2");
    evaluates("+(1, *(2, 3)) + -(5, 1) + -(2)", "9");
    evaluates("(1 < 2) == >(2, 1)", "true");
}

#[test]
fn literals_are_those_of_rust() {
    evaluates("[0xFF, 0o17, 0b101, 1_000, 007]", "[255, 15, 5, 1000, 7]");
    evaluates("[1.5, 2., 1e3, 2.5E-1, -0.0]", "[1.5, 2.0, 1000.0, 0.25, -0.0]");
    evaluates("-4611686018427387904 + 4611686018427387904", "0");
    evaluates("0x1_0000_0000_0000_0000", "18446744073709551616");
    evaluates(r#"['\'', '\u{e9}', '\x41', "a\"\n\\"]"#, r#"['\'', 'é', 'A', "a\"\n\\"]"#);
    evaluates(r##"r#"say "hi" \n"#"##, r#""say \"hi\" \\n""#);
    evaluates("\"one \\\n    line; // -> \"", r#""one line; // -> ""#);
}

#[test]
fn lists_progressions_and_collections_have_notation() {
    evaluates("[1, 2 | [3]]", "[1, 2, 3]");
    evaluates("cons(1, nil)", "[1]");
    evaluates("[[1..3], [10, 8 .. 5], [1 .. 0]]", "[[1, 2, 3], [10, 8, 6], []]");
    evaluates("[{}, {2, 1, 2}, bag{2, 1, 2}]", "[{}, {1, 2}, bag{1, 2, 2}]");
    evaluates("[1, /* two /* nested */ */ 2, // three\n 3,\n]", "[1, 2, 3]");
}

#[test]
fn keywords_are_ordinary_names() {
    let program = program(
        "op eval/1, op/1, sort/0, var/2, match/0, self/0, terminating/0, bag/1, größe/0, r#type/0; var x, module;
         eval(x) -> op(x); op(x) -> var(x, sort); sort -> match; terminating -> self; bag(module) -> module;
         eval eval(terminating); eval (sort); eval bag(größe); eval r#type;",
    );
    assert_eq!(answers(&program), ["var(self, match)", "match", "größe", "type"]);
    assert!(!program.terminating);
}

#[test]
fn declarations_may_follow_their_use() {
    assert_eq!(answers(&program("eval f(z); f(n) -> s(n); var n; op f(N): N, s(N): N, z: N; sort N;")), ["s(z)"]);
}

#[test]
fn a_declaration_hides_a_builtin_and_not_its_notation() {
    let program = program(
        "op cons/2, nil/0, len/1; var x, count; len(x) -> 7;
         eval [len([1]), builtin::len([1]), builtin::len(count)]; eval cons(1, nil) == [1]; eval cons(1, nil);",
    );
    assert_eq!(answers(&program), ["[7, 1, builtin::len(count)]", "false", "cons(1, nil)"]);
}

#[test]
fn left_sides_match_literals_and_ground_collections() {
    let program = program(
        "op f/1; f(-1) -> 1; f(-(2)) -> 2; f({}) -> 3; f({2, {1}}) -> 4; f(bag{1, 1}) -> 5; f([1 .. 3]) -> 6;
         f([_, _]) -> 7; f(\"s\") -> 8;",
    );
    let terms = ["f(-1)", "f(-2)", "f({})", "f({{1}, 2})", "f(bag{1, 1})", "f([1, 2, 3])", "f([1 .. 2])", "f(\"s\")"];
    assert_eq!(ask(&program, &terms), ["1", "2", "3", "4", "5", "6", "7", "8"]);
}

#[test]
fn associative_terms_are_flat() {
    let program = program("op p/2 [assoc], f/0; op +/2 [assoc, comm]; f -> p(p(1, 2), 3, p(4, 5 + 6 + 7));");
    let args = program.rules[0].right.args();
    assert_eq!(args[..4], [1, 2, 3, 4].map(|n| Expr::Literal(Literal::Int(n))));
    assert_eq!(args[4].args().len(), 3);
}

#[test]
fn operators_extend_to_declared_sorts() {
    let program = program(
        "sort E; op v: E, one: E, d(E): E; var a, b;
         d(v) -> one; d(a + b) -> d(a) + d(b); d(a * b) -> d(a) * b + a * d(b);
         op g(Int): Any; g(a) -> if(a > 0, 1, \"none\"); eval d(v + v); eval g(0);",
    );
    assert_eq!(answers(&program), ["one + one", "\"none\""]);
}

#[test]
fn a_rule_keeps_its_place_and_text() {
    let program = program("op f/1; var x;\n\nf(x)   ->  // why\n  x when x > 0;");
    assert_eq!((&*program.rules[0].place, &*program.rules[0].text), ("test.lr2:3", "f(x) -> x when x > 0"));
    assert_eq!(program.symbol(program.rules[0].root).role, Role::Defined);
}

#[test]
fn command_line_terms_give_their_symbols() {
    let program = program("op f/1, g/1, a/0; var x;");
    let names = |terms: &[&str]| {
        query_symbols(&program, terms)
            .map(|syms| syms.iter().map(|sym| &*program.symbol(*sym).name).collect::<Vec<_>>())
    };
    assert_eq!(names(&["f([a])", "x + 1"]), Ok(vec!["nil", "cons", "+", "f", "a", "x"]));
    assert_has(&names(&["gg(a)"]).unwrap_err(), "did you mean `g`?");
    assert_has(&names(&["f(a"]).unwrap_err(), "is not a term");
}

fn load_tokens(text: &str) -> (Loaded, MacroInput) {
    let (input, options) =
        (MacroInput::new(text.parse().unwrap()), LoadOptions { embedded: true, ..LoadOptions::default() });
    (load_inline(&input.text, "lib.rs", Path::new("."), &options), input)
}

#[test]
fn macro_tokens_mean_what_the_text_means() {
    let text = "#![tabling(all)]\n/// A doc comment.\nmodule m; op f/2; var x, y;
        extern op host(Int): Int = crate::r#mod::double;
        f(x,[y|_])->x- -1+y when x>=0&&!false, [1..2]!=[]; eval f(1, [2]);";
    let (loaded, _) = load_tokens(text);
    assert_eq!(loaded.tabling, Some(Tabling::All));
    let program = accepted(loaded);
    assert_eq!((&*program.name, &*program.externs[0].path), ("m", "crate::r#mod::double"));
    assert_eq!(program.rules[0].place, "lib.rs:5");
    assert_eq!(program.rules[0].right.symbols().collect::<Vec<_>>(), [Builtin::Add.sym(), Builtin::Sub.sym()]);
    assert_eq!(answers(&program), ["4"]);
}

#[test]
fn a_mistake_in_a_macro_leads_to_its_token() {
    let (loaded, tokens) = load_tokens("op f/1;\n  f(1) -> [2, wrong];");
    let token = tokens.token_at(loaded.diagnostics[0].span.unwrap()).unwrap();
    assert_eq!(token.source_text().as_deref(), Some("wrong"));
}

#[test]
fn a_query_may_use_a_matched_built_in_on_any_sort() {
    let rules = program("sort E; op a: E, d(E): E; var x; d(sin(x)) -> x; !(!x) -> x;");
    assert_eq!(ask(&rules, &["d(sin(a))", "d(!(!a))"]), ["a", "d(a)"]);
}
