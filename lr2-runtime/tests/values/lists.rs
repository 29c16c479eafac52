use lr2_runtime::machine::Limits;
use lr2_runtime::signature::Syntax;

use crate::support::{check, eval, machine, try_within};

#[test]
fn lists_force_only_what_they_need() {
    check(
        "[len([fail, fail]), at([fail, 2 | fail], 1), member(1, [1 | fail]), member(fail, [])] => [2, 2, true, false]
        at(concat([1], fail), 0) => 1
        [concat([1], [2, 3]), concat([1 | x], [2]), concat([], x)] => [[1, 2, 3], [1 | concat(x, [2])], x]
        [len([1 | x]), at([1, 2], 2), at([1], -1), at([1 | x], 1), member(2, [1 | x]), len(1), to_set([1 | x])]",
    );
}

#[test]
fn progressions_are_not_unfolded() {
    check(
        "[[1 .. 3], [1 .. 0], [10, 8 .. 5], [1, 3 .. 1], [3, 1 .. 4]] => [[1, 2, 3], [], [10, 8, 6], [1], []]
        [[1 .. x], [1, 1 .. 5], len([x, 2 .. 5])]
        len([0, 0 | [1 .. pow(10, 30)]]) => 1000000000000000000000000000002
        at([1, 4 .. pow(10, 30)], pow(10, 20)) => 300000000000000000001
        [member(-999999999999, [1, -1 .. -pow(10, 15)]), member(a, [1 .. 1000000000000])] => [true, false]
        f([1 | [2 .. 1000000000000]]) == f([1, 2 .. 1000000000000]) => true
        pair([1 .. 1000000000000], a) == pair([1 .. 1000000000001], a) => false
        concat([1 .. 5], [6 .. 1000000000000]) == [1 .. 1000000000000] => true",
    );
}

#[test]
fn a_progression_acts_as_its_list() {
    let m = machine(Syntax::Lr2);
    let mut lists = Vec::new();
    for (first, step, last) in
        (-1..2).flat_map(|a| [-2, -1, 1, 3].map(|step| (-3..4).map(move |b| (a, step, b)))).flatten()
    {
        let steps = (0..).map(|index: i32| first + step * index);
        let list: Vec<i32> = steps.take_while(|&n| (last - n) * step >= 0).collect();
        lists.push((format!("[{first}, {} .. {last}]", first + step), list));
    }
    for (progression, list) in &lists {
        for n in -4..6 {
            let ask = |list: &str| eval(&m, &format!("[len({list}), at({list}, {n}), member({n}, {list})]"));
            assert_eq!(ask(progression), ask(&format!("{list:?}")));
        }
        for (other, other_list) in &lists {
            assert_eq!(eval(&m, &format!("{progression} == {other}")), (list == other_list).to_string());
        }
    }
}

#[test]
fn a_long_walk_that_is_stuck_asks_about_the_rest() {
    check(
        "len(concat(countdown(70000), x)) => 70000 + len(x)
        member(0, concat(countdown(70000), x)) => member(0, x)
        [at(countdown(70000), 70003), at([1 .. 70000], 70003)] => [at([], 3), at([], 3)]",
    );
}

#[test]
fn streams_take_constant_space() {
    let limits = Limits { memory: 12 << 20, ..Limits::default() };
    let query = "[len(concat(countdown(600000), [0])), at(countdown(600000), 599999), \
                 member(0, countdown(600000)), countdown(600000) == countdown(600000)]";
    assert_eq!(try_within(&machine(Syntax::Lr2), &limits, query), Ok(Ok("[600001, 1, false, true]".to_owned())));
}
