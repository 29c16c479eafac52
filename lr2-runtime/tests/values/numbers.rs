use std::time::Duration;

use lr2_runtime::machine::{Limits, Stop};
use lr2_runtime::signature::Syntax;
use lr2_runtime::value::integer::IBig;

use crate::support::{check, eval, machine, try_within};

#[test]
fn integers() {
    check(
        "pow(2, 100) => 1267650600228229401496703205376
        [-7 / 2, -7 % 2, 7 / -2, 7 % -2] => [-3, -1, -3, 1]
        [1 / 0, 1 % 0, pow(2, -1), 1 + 1.0, x + 1, to_char(55296), to_char(-1)]
        -4611686018427387904 / -1 => 4611686018427387904
        4611686018427387904 - 1 == 4611686018427387903 => true
        [pow(0, 0), pow(0, pow(9, 99)), pow(-1, pow(9, 99)), pow(-2, 63)] => [1, 0, -1, -9223372036854775808]
        [gcd(0, 0), gcd(-12, 18), gcd(pow(6, 50), 0) == pow(6, 50), gcd(pow(6, 50), 1024)] => [0, 6, true, 1024]
        [abs(-3), abs(3), min(1, 2), max(1, 2), -(5), is_int(1), is_int(x)] => [3, 3, 1, 2, -5, true, false]
        [to_char(233), to_int('é'), to_float(pow(2, 70))] => ['é', 233, 1.1805916207174113e21]",
    );
}

#[test]
fn floats() {
    check(
        "[sqrt(2.25) * 2.0, 7.5 % 2.0, pow(2.0, 0.5) > 1.41, floor(-1.5), ceil(1.2)] => [3.0, 1.5, true, -2.0, 2.0]
        [exp(0.0), ln(1.0), sin(0.0), cos(0.0), abs(-0.0), is_float(1.0)] => [1.0, 0.0, 0.0, 1.0, 0.0, true]
        [to_int(-2.9), to_int(-1e20), to_int(9223372036854775808.0)] => [-2, -100000000000000000000, 9223372036854775808]
        [exp(1000.0), ln(0.0), sqrt(-1.0), -(0.0)] => [1.0 / 0.0, -1.0 / 0.0, 0.0 / 0.0, -0.0]
        [x * (1.0 / 0.0), 1.0 / 0.0 * x, to_int(0.0 / 0.0), 1e-7, 5e-324, 1e300]
        [sqrt(-1.0) == -(0.0 / 0.0), 0.0 == -0.0, -0.0 < 0.0, 0.0 <= -0.0] => [true, false, false, true]
        [0.0 / 0.0 <= 0.0 / 0.0, min(0.0, -0.0), max(1.0, 0.0 / 0.0)] => [false, -0.0, 0.0 / 0.0]
        {0.0 / 0.0, 1, 0.0, -0.0, 0.5, 1.0, sqrt(-1.0), ln(0.0), 0} => {-1.0 / 0.0, 0, -0.0, 0.0, 0.5, 1, 1.0, 0.0 / 0.0}",
    );
}

#[test]
fn logic_waits() {
    check(
        "[if(1 < 2, a, fail), if(!true, fail, b), false && fail, true || fail] => [a, b, false, true]
        [true && x, false || x, x && false, if(x, 1 + 1, 3)] => [x, x, x && false, if(x, 2, 3)]
        [pair(a, fail) == pair(b, fail), [1 | fail] != [2 | fail], x == x, x == y] => [false, true, true, false]",
    );
}

#[test]
fn arithmetic_agrees_with_big_integers_round_every_boundary() {
    let m = machine(Syntax::Lr2);
    let near = |bits| [-1, 0, 1].map(|offset| (IBig::ONE << bits) + offset);
    let values: Vec<IBig> = [0, 31, 62, 63, 64, 128, 200].into_iter().flat_map(near).flat_map(|n| [-&n, n]).collect();
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))).filter(|(_, b)| !b.is_zero()) {
        let query =
            format!("[{a} + {b}, {a} - {b}, {a} * {b}, {a} / {b}, {a} % {b}, {a} < {b}, {a} + {b} == {}]", a + b);
        assert_eq!(
            eval(&m, &query),
            format!("[{}, {}, {}, {}, {}, {}, true]", a + b, a - b, a * b, a / b, a % b, a < b)
        );
    }
}

#[test]
fn limits_stop_huge_numbers() {
    let m = machine(Syntax::Lr2);
    for query in ["pow(7, pow(7, 20))", "pow(2, pow(2, 100))"] {
        assert_eq!(try_within(&m, &Limits::default(), query), Err(Stop::Memory));
    }
    let limits = Limits { timeout: Some(Duration::from_millis(20)), ..Limits::default() };
    assert_eq!(try_within(&m, &limits, "gcd(pow(3, 700000), pow(2, 1000000) + 1)"), Err(Stop::Timeout));
}
