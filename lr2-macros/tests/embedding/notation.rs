use std::collections::{BTreeMap, HashMap};

use lr2_macros::lr2;
use lr2_runtime::{Term, View};

lr2! {
    module counts;
    import list, option, text;
    op tally(String): Map, note(Map, String): Map, ends(List): Tuple, twice(Fn, Int): Int, adder(Int): Fn, id/1;
    var f, m, n, s, whole, x, y;
    tally(s) -> fold(note(_, _), map{}, words(s));
    note(m, s) -> put(s, get_or(s, 0, m) + 1, m);
    ends(whole @ [x | _]) -> (x, y) when let some(y) = find(_ > shl(x, 1), reverse(whole));
    twice(f, n) -> f(f(n));
    adder(n) -> _ + n;
    id(x) -> x;
}

#[test]
fn the_library_and_the_notation_work_in_a_macro() {
    let mut engine = counts::Engine::new();
    let tally = BTreeMap::<String, i64>::try_from(engine.tally("b a b").unwrap());
    assert_eq!(tally, Ok([("a".into(), 1), ("b".into(), 2)].into()));
    assert_eq!(engine.ends(vec![1, 5, 7, 2]).and_then(<(i64, i64)>::try_from), Ok((1, 7)));
    assert_eq!(engine.eval("twice(adder(2), 1)"), Ok(5.into()));
}

#[test]
fn functions_tuples_and_maps_cross_the_boundary() {
    let mut engine = counts::Engine::new();
    let adder = engine.adder(3).unwrap();
    assert_eq!(adder.view(), View::Apply("+", &[Term::hole(), 3.into()]));
    assert_eq!(engine.twice(adder.clone(), 1), Ok(7.into()));
    assert_eq!(engine.normalize(&adder.call([4.into()])), Ok(7.into()));
    let value = (HashMap::from([((1, 'a'), vec![true]), ((0, 'b'), vec![])]), 2.5);
    let copy = engine.id(value.clone()).unwrap();
    assert_eq!(copy.to_string(), "(map{(0, 'b'): [], (1, 'a'): [true]}, 2.5)");
    assert_eq!(copy.try_into(), Ok(value));
}
