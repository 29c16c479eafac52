//! The messages at limits.

use lr2_tests::{Engine, in_repository};

use super::{command, each_evaluator};

fn message(engine: Engine, mode: &str, args: &[&str]) -> String {
    engine.command(in_repository("tests/programs/insight.lr2"), mode).args(args).run().exits(4).stderr
}

#[test]
fn the_running_symbols_are_named() {
    for evaluator @ (engine, mode) in each_evaluator() {
        let timed = message(engine, mode, &["[fib(9), ping(0)]", "--timeout=0.3"]);
        let counted = command(evaluator).args(["[fib(9), ping(0)]", "--max-steps=1000"]).run().exits(4).stderr;
        for text in [timed, counted] {
            assert!((text.contains("`ping`") || text.contains("`pong`")) && !text.contains("`fib`"), "{text}");
            assert_eq!(text.contains("--tabling all"), mode != "all", "{text}");
        }
    }
}

#[test]
fn the_advice_fits_what_filled_memory() {
    for engine in Engine::BOTH {
        for (term, finding, is_table) in [
            ("dive(0)", "stack, for a deep recursion in `dive`", false),
            ("hoard(0, [])", "filled with `s` terms (", false),
            ("pow(3, 10000000000)", "One value would not fit", false),
            ("fill(0)", "The table grew", true),
        ] {
            let text = message(engine, "memo", &[term, "--max-memory=30M"]);
            assert!(text.contains(finding) && text.contains("--max-memory"), "{text}");
            assert_eq!([text.contains("--delete-below"), text.contains("--tabling")], [is_table; 2], "{text}");
        }
    }
}
