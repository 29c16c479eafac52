//! `--max-memory` applies to each query alone, and bounds the process.

use lr2_tests::{Cmd, Engine, in_repository};

fn command(engine: Engine, mode: &str, limit: &str) -> Cmd {
    engine.command(in_repository("tests/programs/memory.lr2"), mode).args(["--max-memory", limit])
}

/// The modes that have an evaluator of their own.
fn each_evaluator() -> impl Iterator<Item = (Engine, &'static str)> {
    Engine::BOTH.into_iter().flat_map(|engine| [(engine, "auto"), (engine, "all")])
}

#[test]
fn a_full_stack_does_not_count_against_the_next_query() {
    for (engine, mode) in each_evaluator() {
        for limit in ["2M", "8M"] {
            command(engine, mode, limit).args(["dive(0)", "fib(20)"]).run().exits(4).prints("\n6765\n");
        }
    }
}

/// The largest power of the square root of two, near enough, for which a query fits alone.
fn largest_that_fits(command: impl Fn() -> Cmd, query: impl Fn(u64) -> String) -> String {
    let queries = std::iter::successors(Some(1 << 20), |size| Some(size * 7 / 10)).take(20).map(query);
    queries.into_iter().find(|query| command().arg(query).run().status == Some(0)).unwrap()
}

#[test]
fn a_query_that_fits_alone_fits_after_any_other() {
    for (engine, mode) in each_evaluator() {
        let command = || command(engine, mode, "12M");
        let queries = [
            largest_that_fits(command, |size| format!("len(to_set([1 .. {size}]))")),
            largest_that_fits(command, |size| format!("deep({size})")),
            largest_that_fits(command, |size| format!("fill(0, {size})")),
            largest_that_fits(command, |size| format!("fill(-{size}, 0)")),
        ];
        let order = [0, 1, 0, 0, 2, 3, 1, 2, 0].map(|place| &queries[place]);
        command().args(order).run().exits(0);
    }
}

#[test]
fn an_answer_that_is_cut_short_by_an_earlier_table_is_printed_once() {
    let terms = ["fill(0, 100000)", "tree(20)"];
    let alone = command(Engine::Interpreted, "auto", "12M").args([terms[1], "--json"]).run().exits(0);
    let after = command(Engine::Interpreted, "auto", "12M").args(terms).arg("--json").run().exits(0);
    assert!(after.lines()[1] == alone.lines()[0]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_process_stays_within_a_tenth_of_the_limit() {
    const LIMIT: usize = 48 << 20;
    /// What the manual allows besides the process's size at its start.
    const FIXED: usize = 8 << 20;
    let nested = format!("{}z{}", "[z|".repeat(1_000_000), "]".repeat(1_000_000));
    let flat = format!("[{}1]", "1,".repeat(9_000_000));
    let terms = [
        "dive(0)",
        "hoard(0, z)",
        "len(climb(500000))",
        "fill(0, -1)",
        "twice(\"ab\")",
        "texts(0, {})",
        "soup(0, join(1, 2))",
        "fan(0)",
        "(pow(2, 28000000) - 1) * (pow(2, 28000000) - 3) > 0",
        "len(to_set([1 .. 100000000]))",
        "tree(40)",
        &nested,
        &flat,
    ];
    for (engine, mode) in each_evaluator().filter(|&evaluator| evaluator != (Engine::Interpreted, "all")) {
        let mut running = command(engine, mode, "48M").args(["--terms", "-", "--timeout=600"]).spawn();
        assert_eq!(running.ask("fib(1)"), "1");
        let most = running.peak_memory() + FIXED + LIMIT + LIMIT / 10;
        for term in terms {
            running.ask(term);
            let peak = running.peak_memory() - term.len();
            assert!(peak < most, "{engine:?} {mode} {term:.40}: {peak}");
        }
        running.finish().exits(4).says("memory limit of 48M");
    }
}
