//! The Rust that `lr2c emit` prints, for small programs and for large ones.

use lr2_tests::{Engine, Folder, lr2c};

const TRIAL_DIVISION: &str = "
op is_prime(Int, Int): Bool, primes(List): List;
var n, divisor, rest;
is_prime(n, divisor) -> true when divisor * divisor > n;
is_prime(n, divisor) -> false when divisor > 1, n > 2, n != divisor, n < 1000, n % divisor == 0;
is_prime(n, divisor) -> is_prime(n, next(divisor));
primes([]) -> [];
primes([n | rest]) -> if(is_prime(n, 2), [n | primes(rest)], primes(rest));
op next(Int): Int;
next(divisor) -> divisor + 1 + divisor % 2;
";

fn emit(text: &str) -> String {
    let folder = Folder::new();
    lr2c().arg("emit").arg(folder.write("main.lr2", text)).arg("--keep-all").run().exits(0).stdout
}

/// The lines of the functions whose names start like this.
fn functions<'a>(code: &'a str, start: &str) -> Vec<&'a str> {
    let (head, mut is_inside) = (format!("        fn {start}"), false);
    let keep = |line: &&str| {
        is_inside = line.starts_with(&head) || (is_inside && line.starts_with("         "));
        is_inside
    };
    let lines: Vec<&str> = code.lines().filter(keep).collect();
    assert!(!lines.is_empty(), "no function is called {start}:\n{code}");
    lines
}

/// Symbols that hand a pair on round a circle, by tail calls.
fn ring(length: usize) -> String {
    let rules = |own: usize| {
        let next = (own + 1) % length;
        format!("op r{own}/2; r{own}(0, p(x, _)) -> x; r{own}(k, p(x, y)) -> r{next}(k - 1, p(y + 1, x));\n")
    };
    format!("op p/2; var k, x, y;\n{}", (0..length).map(rules).collect::<String>())
}

#[test]
fn variables_and_suspended_calls_have_the_names_of_the_rules() {
    let code = emit(TRIAL_DIVISION);
    assert!(functions(&code, "is_prime").iter().any(|line| line.contains("n: Word") && line.contains("divisor: Word")));
    let primes = functions(&code, "primes").concat();
    assert!(primes.contains("let rest = ") && primes.contains("PRIMES_") && !primes.contains("Code("), "{code}");
}

#[test]
fn each_rule_stands_above_its_code() {
    let code = emit(TRIAL_DIVISION);
    let mut lines =
        code.lines().map(str::trim).skip_while(|line| *line != "/// `next(divisor) -> divisor + 1 + divisor % 2`");
    assert!(lines.find(|line| !line.starts_with(['/', '#'])).is_some_and(|line| line.starts_with("fn next")), "{code}");
}

#[test]
fn conditions_do_not_nest() {
    let deepest =
        |text: &str| functions(&emit(text), "is_prime").iter().map(|it| it.len() - it.trim_start().len()).max();
    assert_eq!(deepest(TRIAL_DIVISION), deepest(&TRIAL_DIVISION.replace("n > 2, n != divisor, n < 1000,", "n > 2,")));
}

#[test]
fn only_the_built_ins_that_a_program_changes_are_listed() {
    assert!(!emit(TRIAL_DIVISION).contains("\"to_float\""));
}

#[test]
fn unrelated_rules_leave_a_loop_as_it_is() {
    let (alone, crowded) =
        (emit(TRIAL_DIVISION), emit(&(ring(400) + "op half/1; half(x) -> x * 0.5;" + TRIAL_DIVISION)));
    assert!(functions(&crowded, "r7_").concat().contains("Compact"));
    let shape = |code: &str, name: &str| functions(code, name).join("\n").replace(char::is_numeric, "");
    for name in ["is_prime", "primes", "next"] {
        assert_eq!(shape(&alone, name), shape(&crowded, name));
    }
}

#[test]
fn tail_calls_among_many_symbols_take_no_stack() {
    let folder = Folder::new();
    let run = Engine::Compiled.command(folder.write("ring.lr2", ring(310)), "auto");
    run.args(["r0(4000000, p(0, 0))", "--max-memory=16M"]).run().exits(0).prints("2000000\n");
}

#[test]
fn a_term_is_not_evaluated_to_be_compared_with_itself() {
    let file = lr2_tests::in_repository("tests/programs/equal_to_itself.lr2");
    lr2_tests::Engine::Compiled.command(file, "off").args(["--timeout", "20"]).run().exits(0).prints("3\n");
}
