use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lr2_macros::lr2;
use lr2_runtime::{Error, Limits, Term};

fn shout(text: &str, times: usize) -> String {
    text.to_uppercase().repeat(times)
}

fn half(number: i64) -> Option<i64> {
    (number % 2 == 0).then_some(number / 2)
}

fn explode(code: u8) -> bool {
    assert!(code == 0, "code {code}");
    true
}

fn number(text: &str) -> Result<i64, std::num::ParseIntError> {
    text.parse()
}

fn ask_another_engine(term: &Term) -> Result<Term, Error> {
    hosted::Engine::new().quarter(term)
}

fn call_back(number: i64) -> Term {
    if number == 0 { Term::apply("missing", []) } else { hosted::quarter(number) }
}

macro_rules! hosted {
    ($name:ident, $mode:ident) => {
        lr2! {
            #![tabling($mode)]
            module $name;
            extern op shout(String, Int): String = shout;
            extern op half(Int): Int = self::half;
            extern op explode(Int): Bool = crate::hosts::explode;
            extern op number(String): Int = number;
            extern op nested/1 = ask_another_engine;
            extern op back(Int): Int = call_back;
            extern op ones(Int): Int = u64::count_ones;
            op quarter(Int): Int;
            var n;
            quarter(n) -> half(half(n));
        }
    };
}

hosted!(hosted, auto);
hosted!(tabled, all);

fn engines() -> [Box<dyn std::ops::DerefMut<Target = lr2_runtime::Engine>>; 2] {
    [Box::new(hosted::Engine::new()), Box::new(tabled::Engine::new())]
}

#[test]
fn rules_call_rust_functions() {
    for mut engine in engines() {
        let answer = engine.eval(r#"[shout("a", 1 + 1), quarter(8), number("12"), nested(20), back(40) + 1, ones(7)]"#);
        assert_eq!(answer.unwrap().to_string(), r#"["AA", 2, 12, 5, 11, 3]"#);
    }
}

#[test]
fn a_call_that_the_function_cannot_answer_is_stuck() {
    for mut engine in engines() {
        let answer = engine.eval("[quarter(6), half(n), explode(256)]");
        assert_eq!(answer.unwrap().to_string(), "[half(3), half(n), explode(256)]");
    }
}

#[test]
fn a_failure_is_an_error_that_leaves_the_engine_usable() {
    for mut engine in engines() {
        for (query, message) in [
            ("[1, explode(7)]", "the function of `explode` panicked: code 7"),
            ("number(\"x\")", "the function of `number` failed: invalid digit found in string"),
            ("back(0)", "the function of `back` gave an invalid term: unknown name `missing`"),
        ] {
            assert_eq!(engine.eval(query), Err(Error::Failed(message.to_owned())));
            assert_eq!(engine.eval("explode(0)"), Ok(true.into()));
        }
    }
}

#[test]
fn the_function_may_be_local_to_a_body() {
    fn answer() -> i32 {
        42
    }
    lr2! {
        module local;
        extern op answer: Int = answer;
    }
    assert_eq!(local::Engine::new().answer(), Ok(42.into()));
}

static DOUBLED: AtomicUsize = AtomicUsize::new(0);

fn double(number: i64) -> i64 {
    _ = DOUBLED.fetch_add(1, Relaxed);
    2 * number
}

lr2! {
    module ahead;
    extern op ones(Int): Int = u64::count_ones;
    extern op number(String): Int = number;
    extern op double(Int): Int = double;
    op spin/1, only_zero/2, endless/1, failing/1, total/2, first/2, pick/2;
    var a, b, n;
    spin(n) -> spin(ones(n));
    only_zero(0, a) -> a + 1;
    only_zero(n, a) -> only_zero(n + 1, a) * 2 when n < 0;
    endless(n) -> is_int(only_zero(n, spin(n)));
    failing(n) -> is_int(only_zero(n, number("x")));
    total(0, a) -> a;
    total(n, a) -> total(n - 1, a + ones(n)) when n > 0;
    first(n, (a, b)) -> if(n < 1, a, first(n - 1, (a, b)));
    pick(0, a) -> a;
    pick(n, a) -> pick(n - 1, a + first(1, (1, double(n)))) when n > 0;
}

#[test]
fn an_argument_of_a_discarded_call_neither_holds_up_a_query_nor_fails_it() {
    let mut engine = ahead::Engine::new();
    assert_eq!([engine.endless(1), engine.failing(1)], [Ok(false.into()), Ok(false.into())]);
    assert!(matches!(engine.failing(0), Err(Error::Failed(_))));
}

#[test]
fn a_loop_that_calls_a_function_takes_constant_space() {
    let mut engine = ahead::Engine::new();
    engine.set_limits(Limits::new().max_memory(4 << 20));
    assert_eq!(engine.total((1 << 19) - 1, 0), Ok((19 << 18).into()));
}

#[test]
fn a_function_is_not_called_for_what_the_rules_may_drop() {
    assert_eq!(ahead::Engine::new().pick(10_000, 0), Ok(10_000.into()));
    assert_eq!(DOUBLED.load(Relaxed), 0);
}
