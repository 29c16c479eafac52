//! `--profile`, and what `analyze` says about matching.

use lr2_tests::{Engine, in_repository, lr2c};
use serde_json::Value;

use super::{command, each_evaluator, interpreter};

/// `applied` and `failed` of the rule on this line.
fn counts(reply: &Value, line: usize) -> (u64, u64) {
    let rules = reply["profile"].as_array().unwrap();
    let rule = rules.iter().find(|rule| rule["place"] == format!("insight.lr2:{line}")).unwrap();
    (rule["applied"].as_u64().unwrap(), rule["failed"].as_u64().unwrap())
}

/// The suspended calls, races and table hits in a symbol's row.
fn row(table: &str, symbol: &str) -> Vec<u64> {
    let line = table.lines().find(|line| line.ends_with(&format!("  {symbol}"))).unwrap();
    line.split_whitespace().filter_map(|word| word.parse().ok()).skip(2).collect()
}

#[test]
fn each_rule_has_its_counts_for_each_query() {
    for evaluator in each_evaluator() {
        let terms = ["fib(5)", "fib(100)", "same(1, 2)", "look(1, [])", "pick(set(s(1), a))"];
        let replies = command(evaluator).args(terms).args(["--profile", "--json"]).run().exits(0).json();
        let fib = if evaluator.1 == "all" { [(2, 4), (4, 0)] } else { [(8, 7), (7, 0)] };
        assert_eq!([counts(&replies[0], 6), counts(&replies[0], 7)], fib, "{evaluator:?}");
        assert_eq!([counts(&replies[1], 6), counts(&replies[1], 7)], [(0, 1); 2], "{evaluator:?}");
        assert_eq!(counts(&replies[2], 9), (0, 0), "a repeated variable is no condition");
        assert_eq!([counts(&replies[3], 12), counts(&replies[4], 16)], [(0, 1); 2], "{evaluator:?}");
    }
}

/// Compiled code starts a call again when its fuel runs out between two conditions.
#[test]
fn every_engine_counts_the_same_steps_and_failures() {
    for evaluator in each_evaluator() {
        let terms = ["climb(20000, 0)", "look(1, [(2, 3), (1, 9)])", "twin(1, 1)", "twin(1, 2)"];
        let replies = command(evaluator).args(terms).args(["--profile", "--json", "--stats"]).run().exits(0).json();
        assert_eq!([32, 33].map(|line| counts(&replies[0], line)), [(1, 20000), (20000, 0)], "{evaluator:?}");
        assert_eq!(replies[1]["rewrites"], 3, "a binding is no step: {evaluator:?}");
        assert_eq!([counts(&replies[2], 34), counts(&replies[3], 34)], [(0, 1), (0, 0)], "{evaluator:?}");
    }
}

#[test]
fn the_table_shows_races_hits_suspensions_and_idle_rules() {
    for engine in Engine::BOTH {
        let terms = ["or(loop, fib(3) > 0)", "kept(1) + kept(head([1]))", "half(s(s(s(s(z)))))", "--profile"];
        let run = command((engine, "memo")).args(terms).run().exits(0).says("█");
        assert_eq!(row(&run.stderr, "or")[1], 1, "{run}");
        assert_eq!(row(&run.stderr, "kept")[2], 1, "{run}");
        assert!(engine == Engine::Compiled || row(&run.stderr, "half")[0] == 2, "{run}");
        let idle = run.stderr.split_once("Rules that never fired:\n").unwrap().1;
        assert!(idle.contains("insight.lr2:9: same") && !idle.contains("half"), "{run}");
    }
}

#[test]
fn a_query_that_is_stopped_has_a_profile_with_its_time() {
    let run = interpreter().args(["[fib(3), work(-1)]", "--profile", "--timeout=1"]).run().exits(4);
    let first = run.stderr.lines().skip_while(|line| !line.ends_with("symbol")).nth(1).unwrap();
    assert!(first.ends_with("  work") && first.contains("█████"), "{run}");
}

#[test]
fn analyze_says_what_needs_the_general_matcher() {
    let analyze = || lr2c().arg("analyze").arg(in_repository("tests/programs/insight.lr2"));
    let report = analyze().arg("--json").run().exits(0).json().remove(0);
    let general = report["general"].as_array().unwrap().iter();
    let mut found: Vec<(&str, bool)> = general.map(|it| (it["symbol"].as_str().unwrap(), it["race"] == true)).collect();
    found.sort_unstable();
    assert_eq!(found, [("or", true), ("pick", false), ("set", false)]);
    analyze().run().shows("or may need a race, because none of arguments 1 and 2").shows("insight.lr2:16 matches set");
    analyze().arg("fib(1)").run().shows("A decision tree is enough for every symbol");
}
