//! What the interpreter promises besides its answers: sharing, constant space and small trees.

use lr2_tests::{Engine, Finished, Folder};

fn eval(program: &str, args: &[&str]) -> Finished {
    let folder = Folder::new();
    Engine::Interpreted.command(folder.write("program.lr2", program), "off").args(args).run()
}

/// The answer and the number of rewrites.
fn counted(program: &str, query: &str) -> (String, u64) {
    let reply = eval(program, &["--json", "--stats", query]).exits(0).json().remove(0);
    (reply["result"].as_str().unwrap().to_owned(), reply["rewrites"].as_u64().unwrap())
}

const COUNTDOWN: &str = "op down/1, f/1; var n; down(n) -> if(n == 0, 0, down(n - 1));";

#[test]
fn equal_subterms_of_a_right_side_are_evaluated_once() {
    let program = format!("{COUNTDOWN} f(n) -> [down(n), down(n) + 1, if(n > 0, down(n), 7)];");
    assert_eq!(counted(&program, "f(10)"), ("[0, 1, 0]".to_owned(), 12));
}

#[test]
fn rules_share_their_conditions_with_each_other_and_with_right_sides() {
    let program =
        format!("{COUNTDOWN} var m; f([n]) -> 1 when down(n) > 0; f([m | _]) -> [down(m)] when down(m) <= 0;");
    assert_eq!(counted(&program, "f([10])"), ("[0]".to_owned(), 12));
}

#[test]
fn an_argument_that_is_not_needed_is_not_evaluated() {
    let program =
        format!("{COUNTDOWN} op pick/3; var a, b; pick(n, a, b) -> if(n > 0, a, b); f(n) -> pick(n, n, down(n));");
    assert_eq!(counted(&program, "f(10)"), ("10".to_owned(), 2));
}

#[test]
fn a_stuck_call_inside_a_left_side_keeps_its_arguments_unevaluated() {
    let program = "op f/2, g/1, main/0, loop/0; var x;
        f(true, x) -> x; g(f(false, x)) -> 1; loop -> loop; main -> g(f(false, loop));";
    eval(program, &["--max-steps=100", "main"]).exits(0).prints("1\n");
}

#[test]
fn loops_and_streams_take_constant_space() {
    let program = "op even/1, odd/1, choose/3, spin/1, from/1, squares/1, square/1, sum/3, total/1; var n, a, b, xs;
        even(n) -> n == 0 || odd(n - 1);
        odd(n) -> n != 0 && even(n - 1);
        choose(true, a, b) -> a;
        choose(false, a, b) -> b;
        spin(n) -> choose(n == 0, 0, spin(n - 1));
        from(n) -> [n | from(n + 1)];
        square(n) -> n * n;
        squares([n | xs]) -> [square(n) | squares(xs)];
        sum(n, a, [b | xs]) -> if(n == 0, a, sum(n - 1, a + b, xs));
        total(n) -> 1 + sum(n, 0, squares(from(1)));";
    let queries = ["--max-memory=3M", "even(200001)", "spin(200000)", "total(200000)"];
    eval(program, &queries).exits(0).prints("false\n0\n2666686666700001\n");
}

#[test]
fn a_loop_with_no_needed_argument_takes_constant_space() {
    let program = "op same/2, upto/2; var n, a, b, xs, ys;
        upto(a, b) -> if(a > b, [], [a | upto(a + 1, b)]);
        same([a | xs], [b | ys]) -> a == b && same(xs, ys);
        same(xs, ys) -> xs == ys;";
    eval(program, &["--max-memory=40M", "same(upto(1, 100000), upto(1, 100000))"]).exits(0).prints("true\n");
}

#[test]
fn patterns_that_would_blow_up_a_tree_keep_their_order() {
    const PAIRS: usize = 30;
    let call = |pair: usize, other: &str| {
        let args: Vec<&str> = (0..2 * PAIRS).map(|place| if place % PAIRS == pair { "true" } else { other }).collect();
        format!("f({})", args.join(", "))
    };
    let rules: String = (0..PAIRS).map(|pair| format!("{} -> {pair};\n", call(pair, "_"))).collect();
    let queries = [call(0, "true"), call(17, "false"), call(29, "1 > 2")];
    eval(&format!("op f/{};\n{rules}", 2 * PAIRS), &queries.each_ref().map(String::as_str)).prints("0\n17\n29\n");
}

#[test]
fn frames_of_every_size_call_each_other() {
    let mut program = "op f0/1; var n;\n".to_owned();
    let sizes = [10, 40, 300, 700];
    for (number, size) in (1..).zip(sizes) {
        let (ones, blanks) = (", 1".repeat(size), ", _".repeat(size));
        program += &format!("op g{number}/{}, f{number}/1;\n", size + 1);
        program += &format!("f{}(n) -> g{number}(n{ones}); g{number}(n{blanks}) -> f{number}(n);\n", number - 1);
    }
    program += "f4(n) -> if(n == 0, true, f0(n - 1));";
    eval(&program, &["--max-memory=3M", "f0(2000)"]).exits(0).prints("true\n");
}

#[test]
fn literals_of_every_kind_are_patterns() {
    let program =
        r#"op f/1; f(1) -> 1; f('a') -> 2; f("a") -> 3; f(1.0) -> 4; f(36893488147419103232) -> 5; f(_) -> 6;"#;
    let query = r#"[f(1), f('a'), f(concat("", "a")), f(0.5 + 0.5), f(pow(2, 65)), f("b"), f([])]"#;
    eval(program, &[query]).exits(0).prints("[1, 2, 3, 4, 5, 6, 6]\n");
}

const THREADS: &str = "op run/2, step/1, bump/1, body/2, with/2, from/1, spin/1, dive/1, add/2, first/1, box/1;
    var n, x, y, xs;
    run(n, x) -> if(n == 0, box(x), run(n - 1, step(x)));
    step([]) -> [];
    step([x | xs]) -> [bump(x) | step(xs)];
    bump(body(x, y)) -> body(add(y, 1), x);
    step(with(x, y)) -> with(step(x), y);
    add(x, y) -> x + y;
    from(xs) -> [xs | from([0 | xs])];
    spin(xs) -> spin(xs);
    dive(xs) -> 1 + dive(xs);
    first(box(with(x, _))) -> x;
    first(box([x | _])) -> x;";

#[test]
fn a_loop_that_threads_a_state_takes_constant_space() {
    let query = "run(200000, [body(0, 0), body(5, 7)])";
    eval(THREADS, &[query, "--max-memory=6M"]).exits(0).prints("box([body(100000, 100000), body(100005, 100007)])\n");
}

/// The loop never looks at its state, and one turn is more work than many turns of most loops.
#[test]
fn so_does_a_loop_whose_turns_are_heavy() {
    let program = "op play/2, step/1, bump/1, sum/2; var n, x, xs;
        play(0, xs) -> xs;
        play(n, xs) -> play(n - 1, step(xs)) when len(xs) > 0;
        step([]) -> [];
        step([x | xs]) -> [bump(x) | step(xs)];
        bump(x) -> x + 1;
        sum([], n) -> n;
        sum([x | xs], n) -> sum(xs, n + x);";
    eval(program, &["sum(play(1500, [1 .. 600]), 0)", "--max-memory=4M"]).exits(0).prints("1080300\n");
    eval(program, &["sum(play(1500, [1 .. 600]), 0)", "--max-memory=4M", "--stats"]).exits(4);
}

#[test]
fn parts_of_a_state_that_have_no_normal_form_change_nothing() {
    for junk in ["from([1])", "spin([1])", "dive([1])", "pow(len([1, 2, 3]), 100000000000)", "1 / len([])"] {
        let query = format!("first(run(100000, with([body(0, 0)], {junk})))");
        eval(THREADS, &[&query, "--max-memory=24M"]).exits(0).prints("[body(50000, 50000)]\n");
    }
}

#[test]
fn no_work_is_done_ahead_while_steps_are_counted() {
    let program = format!("{THREADS} op done/1; done(box(_)) -> true;");
    assert_eq!(counted(&program, "done(run(5000, [body(0, 0)]))"), ("true".to_owned(), 5002));
}

/// A guard might fail, so the sum is only likely to be needed.
const GUARDED: &str = "op total/2, next/1, ways/2, left/1, right/1; var a, n;
    next(a) -> a + 1;
    total(0, a) -> a;
    total(n, a) -> total(n - 1, next(a)) when n > 0;
    memo ways;
    left(n) -> n;
    right(n) -> 2 * n;
    ways(n, a) -> if(n < 1, a % 2, ways(n - 1, a + left(n)) + ways(n - 1, a + right(n)));";

#[test]
fn a_state_that_is_likely_to_be_needed_takes_constant_space_while_steps_are_counted() {
    let reply = eval(GUARDED, &["total(300000, 0)", "--max-memory=4M", "--stats", "--json"]).exits(0).json().remove(0);
    assert_eq!((reply["result"].as_str(), reply["rewrites"].as_u64()), (Some("300000"), Some(600_001)));
}

#[test]
fn a_state_that_is_likely_to_be_needed_is_changed_in_place() {
    let program =
        r#"op fill/2; var n, s; fill(0, s) -> len(s); fill(n, s) -> fill(n - 1, concat(s, "0123456789")) when n > 0;"#;
    eval(program, &[r#"fill(1000000, "")"#, "--max-memory=40M"]).exits(0).prints("10000000\n");
}

#[test]
fn a_table_knows_a_likely_argument_by_its_value() {
    let folder = Folder::new();
    let command = Engine::Interpreted.command(folder.write("program.lr2", GUARDED), "memo");
    command.args(["ways(40, 0)", "--max-steps=100000"]).run().exits(0).prints("549755813888\n");
}
