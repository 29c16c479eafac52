use lr2_runtime::machine::{Limits, Stop};
use lr2_runtime::signature::{Builtin, Class, Syntax};
use lr2_runtime::term::Word;
use lr2_runtime::{text, value};

use crate::support::{check, check_in, eval, machine, show, try_eval, try_within};

#[test]
fn operators_print_with_the_fewest_brackets() {
    check(
        "((x + y) + (x * y)) - (x - y) => x + y + x * y - (x - y)
        [(x + y) * -(x % y), --x, x - -1, !(x < y), (x < y) < x, x || y && x, (x || y) && x, -x * y, -(x * y)]
        [+(x, y), -(x, 1), -(x), >(x, 1), !(x), ==(1, 1), !=(1, 1)] => [x + y, x - 1, -x, x > 1, !x, true, false]
        [1-2, 1 - -2, - 2 * 3, 2*3+4, 1 < 2 && 2 < 3] => [-1, 3, -6, 10, true]
        [x || y | x]",
    );
}

#[test]
fn a_negated_literal_keeps_its_brackets() {
    let m = machine(Syntax::Lr2);
    let negated = |value| show(&m, m.construct(Builtin::Neg.sym(), &[Word::int(value)]));
    assert_eq!([negated(7), negated(-7)], ["-(7)", "--7"]);
    assert_eq!(text::read(&m, "-(7)").unwrap().suspended_code(), Some(Builtin::Neg.sym().code()));
    assert_eq!(text::read(&m, "-7"), Ok(Word::int(-7)));
}

#[test]
fn tokens_are_rusts() {
    check(
        r###"[0xff, 0o17, -0b101, 1_000, 1., 1e3, 2.5E-1, 0x1_0000_0000_0000_0000] => [255, 15, -5, 1000, 1.0, 1000.0, 0.25, 18446744073709551616]
        ['\x41', "\u{1F6_00}", r"\n", r##"a"#b"##] => ['A', "😀", "\\n", "a\"#b"]
        /* one /* two */ */ pair (a, /**/ b,) // three => pair(a, b)
        [[1..3], [1,], cons(1, nil), a(), r#a, bag {}] => [[1, 2, 3], [1], [1], a, a, bag{}]
        [main::a, other :: f(größe)] => [a, other::f(größe)]
        [a_long_name_with_2_in_the_middle, a_long_name_with_1_in_the_middle, seq(a, b, a), s(s(z)), s(s(x))]"###,
    );
    assert_eq!(eval(&machine(Syntax::Lr2), "\u{feff}\tpair(a,\u{a0}\"b\\\n  c\")\r\n"), "pair(a, \"bc\")");
}

#[test]
fn the_other_formats_have_their_own_syntax() {
    check_in(Syntax::Rec, "pair (s (z) ; f( n'\" ) ) % note => pair(s(z), f(n'\"))\nx");
    check_in(Syntax::Ari, "( pair (|s| (s z)) (f 0)) ; note => (pair (s (s z)) (f |0|))\n(pair |b'| (pair len |a b|))");
}

#[test]
fn free_variables_are_ordered_by_name() {
    let m = machine(Syntax::Ari);
    let [late, early] = ["v2", "v1"].map(|name| text::read(&m, name).unwrap());
    assert!(value::compare(&m, early, late).is_lt());
    assert_eq!(text::read(&m, "|v2|"), Ok(late));
}

#[test]
fn errors_name_their_cause_and_place() {
    use Syntax::*;
    for (syntax, query, place, message) in [
        (Lr2, "f(piar(1.5, a))", "piar", "unknown name `piar`; did you mean `pair`?"),
        (Lr2, "[f(a), pair(\"a\")]", "pair(\"a\")", "`pair` takes 2 arguments, but is given 1"),
        (Rec, "pair(a, b, a, b, a, b)", "pair(a, b, a, b, a, b)", "is given 6"),
        (Lr2, "seq(a)", "seq(a)", "at least 2"),
        (Lr2, "f(unused(a))", "unused(a)", "`--keep unused`"),
        (Lr2, "1 < 2 == true", "==", "do not chain"),
        (Lr2, "f([1, 2", "[", "not closed"),
        (Lr2, "f(a))", ")", "found `)`"),
        (Lr2, "a -> b", "-", "not a rule"),
        (Lr2, "1 << 2", "<", "`shl(x, n)`"),
        (Lr2, "1 & 2", "&", "`bit_and(a, b)`"),
        (Lr2, "{1: 2}", ":", "`map{key: value}`"),
        (Lr2, "f(pair)", "pair", "write `pair(_, _)`"),
        (Lr2, "a = b", "=", "`==`"),
        (Lr2, "f(“a”)", "“", "straight quotes"),
        (Lr2, "'ab'", "'ab'", "one character"),
        (Lr2, "\"\\q\"", "\\q", "unknown escape"),
        (Lr2, "12u8", "12u8", "not a number"),
        (Lr2, "1e999", "1e999", "too large"),
        (Lr2, " ", "", "expected a term"),
        (Rec, "f(true)", "true", "unknown name"),
        (Rec, "pair(f(a) b)", "b", "expected `,` or `)`"),
        (Ari, "(g a)", "g", "unknown name"),
        (Ari, "(pair (f a))", "(pair (f a))", "takes 2"),
        (Ari, "a(b)", "(", "(f a b)"),
    ] {
        let error = try_eval(&machine(syntax), query).unwrap_err();
        assert!(error.message.contains(message), "{query}: {}", error.message);
        assert_eq!(&query[error.place], place);
    }
}

#[test]
fn a_clash_of_sorts_is_a_warning() {
    let m = machine(Syntax::Lr2);
    for (query, place, message) in [
        ("if(z, a, s(1))     ", "z", "needs `Bool`"),
        ("s([1] )", "[1]", "`[1]` has the sort `List`, but `s` needs `Nat`"),
        ("1 && true", "1", "needs `Bool`"),
        ("[1 | 2]", "2", "needs `List`"),
        ("[1 .. 2.0]", "2.0", "a progression needs `Int`"),
    ] {
        let warning = text::read_with_warning(&m, query).unwrap().1.unwrap();
        assert!(warning.message.contains(message), "{query}: {}", warning.message);
        assert_eq!(&query[warning.place], place);
    }
}

#[test]
fn depth_is_limited_by_memory_alone() {
    let nest = |open: &str, close: &str| format!("{}a{}", open.repeat(100_000), close.repeat(100_000));
    for (syntax, query) in [
        (Syntax::Lr2, nest("pair(", ", b)")),
        (Syntax::Lr2, nest("[", "]")),
        (Syntax::Lr2, nest("-", "")),
        (Syntax::Rec, nest("pair(b, f(", "))")),
        (Syntax::Ari, nest("(f ", ")")),
    ] {
        let m = machine(syntax);
        assert!(eval(&m, &query) == query);
        assert_eq!(try_within(&m, &Limits { memory: 1 << 20, ..Limits::default() }, &query), Err(Stop::Memory));
    }
}

#[test]
fn counted_chains_print_in_blocks() {
    let m = machine(Syntax::Rec);
    for count in [0, 1, 2, 3, 32_767, 32_768, 32_769, 65_536, 65_537, 1_000_000] {
        let expected = format!("{}z{}", "s(".repeat(count), ")".repeat(count));
        assert!(show(&m, Word::packed(Class::FIRST, count as u64)) == expected, "{count}");
    }
}
