use std::collections::{BTreeSet, HashSet};
use std::fmt::Debug;

use lr2_macros::lr2;
use lr2_runtime::{Error, Limits, Term, View};

lr2! {
    module data;
    sort Nat;
    op zero: Nat;
    op succ(Nat): Nat;
    op id/1, double/2, pair/2, b/0, a/0;
    var x, n;
    id(x) -> x;
    double(n, x) -> if(n == 0, x, double(n - 1, pair(x, x)));
}

#[track_caller]
fn round_trip<T: Into<Term> + TryFrom<Term, Error = Error> + Clone + PartialEq + Debug>(value: T) {
    assert_eq!(data::Engine::new().id(value.clone()).and_then(T::try_from), Ok(value));
}

#[test]
fn rust_values_go_in_and_come_back() {
    [0, -1, 1 << 62, i64::MIN].into_iter().for_each(round_trip);
    round_trip(u128::MAX);
    round_trip(i128::MIN);
    round_trip(-1.5);
    round_trip(true);
    round_trip('é');
    round_trip("a \"b\"".to_owned());
    round_trip(vec![vec![1u8], vec![]]);
    round_trip(BTreeSet::from([vec![2], vec![1, 3]]));
    round_trip(HashSet::from(['a', 'b']));
}

#[test]
fn a_conversion_that_does_not_fit_is_an_error() {
    let message = |error: Error| error.to_string();
    assert_eq!(u8::try_from(Term::from(256)).map_err(message), Err("cannot convert `256` to `u8`".to_owned()));
    assert!(f64::try_from(Term::from(1)).is_err());
    assert!(Vec::<i64>::try_from(Term::list([1.into(), data::x()])).map_err(message).unwrap_err().contains("`x`"));
    assert!(i64::try_from(Term::list(0..1000)).map_err(message).unwrap_err().len() < 100);
}

#[test]
fn terms_are_built_and_taken_apart_without_text() {
    let mut engine = data::Engine::new();
    let sum = Term::apply("+", [data::x(), Term::apply("len", [Term::apply("..", [1.into(), 9.into()])])]);
    let answer = engine.normalize(&data::pair(data::succ(data::id(data::zero())), sum)).unwrap();
    let View::Apply("pair", [number, sum]) = answer.view() else { panic!("{answer}") };
    assert_eq!(number.view(), View::Apply("succ", &[data::zero()]));
    assert_eq!(sum.view(), View::Apply("+", &[data::x(), 9.into()]));
    assert_eq!(engine.eval("[1 | x]").unwrap().view(), View::OpenList(&[1.into()], &data::x()));
    assert_eq!(engine.eval("pow(10, 20)").ok(), Term::from_decimal("100000000000000000000"));
}

#[test]
fn a_term_that_rust_builds_is_checked() {
    let mut engine = data::Engine::new();
    for (term, message) in [
        (data::pair("kept", data::succ(1)), "`1` has the sort `Int`, but `succ` needs `Nat` here"),
        (Term::apply("pair", []), "`pair` takes 2 arguments, but is given 0"),
        (Term::apply("zreo", []), "unknown name `zreo`; did you mean `zero`?"),
    ] {
        assert_eq!(engine.normalize(&term).unwrap_err().to_string(), message);
    }
    assert!(matches!(engine.eval("id(1 2)"), Err(Error::Invalid { place: Some(place), .. }) if place == (5..6)));
}

#[test]
fn a_result_whose_sorts_clash_is_a_query() {
    let mut engine = data::Engine::new();
    let result = engine.eval("[succ(id(1)), id(2) && x | id(3)]").unwrap();
    assert_eq!(engine.normalize(&result).unwrap(), result);
    assert_eq!(engine.eval(&result.to_string()).unwrap(), result);
}

#[test]
fn a_term_prints_as_the_engine_prints_it() {
    let mut engine = data::Engine::new();
    for text in [
        "(x + n) * -(x - (n - 1)) < x - -1 || !(x && n)",
        "[pair([], [1, 2 | x]), [1 .. x], [1, 1 .. 3], {b, a}, bag{1, 1, 2}, succ(succ(zero))]",
        r#"[x * (1.0 / 0.0), 0.0 / 0.0, -0.0, 1e21, -100000000000000000000, '\'', "a\n", true, sqrt(x)]"#,
    ] {
        let term = engine.eval(text).unwrap();
        assert_eq!(format!("{term} {term:?}"), format!("{text} {text}"));
        assert_eq!(engine.eval(&format!("to_string({text})")), Ok(text.into()));
        assert_eq!(engine.normalize(&term), Ok(term));
    }
    assert_eq!(format!("{:>5}", Term::apply("-", [7.into()])), " -(7)");
}

#[test]
fn equality_and_hashing_ignore_the_order_of_a_set() {
    let computed = data::Engine::new().eval("[{a, b}, bag{a, b, a}, sqrt(-1.0)]").unwrap();
    let (a, b) = (data::a(), data::b());
    let built = Term::list([Term::set([&a, &b, &a]), Term::bag([&a, &a, &b]), (-f64::NAN).into()]);
    assert_ne!(computed.to_string(), built.to_string());
    assert_eq!(HashSet::from([computed, built]).len(), 1);
    assert_ne!(Term::from(0.0), Term::from(-0.0));
}

#[test]
fn sharing_survives_the_copy_both_ways() {
    let mut engine = data::Engine::new();
    engine.set_limits(Limits::new().max_memory(32 << 20));
    let built = (0..200).fold(Term::from(1), |term, _| data::pair(&term, &term));
    assert!(engine.double(200, 1).unwrap() == built);
    assert!(engine.id(&built).unwrap() == built);
}
