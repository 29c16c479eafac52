//! A chain of the library's list functions needs no list.

use lr2_tests::{Engine, in_repository, lr2c};

const WORKLOAD: &str = "examples/workloads/pipeline.lr2";

#[test]
fn it_compiles_to_a_loop_that_builds_no_cell() {
    let code = lr2c().arg("emit").arg(in_repository(WORKLOAD)).run().exits(0).stdout;
    let fused =
        code.split(" fn ").filter(|function| function.starts_with("fold_add_map_scramble_filter_is_kept_range"));
    let loops: Vec<_> = fused.filter(|function| function.contains("loop {")).collect();
    assert!(!loops.is_empty() && !loops.iter().any(|it| it.contains("CONS") || it.contains("APPLY")), "{code}");
}

#[test]
fn it_runs_in_constant_space_whether_or_not_it_is_fused() {
    for (engine, last, limit) in [(Engine::Interpreted, 500_000, "8M"), (Engine::Compiled, 5_000_000, "32M")] {
        let chain = format!("fold(_ + _, 0, map(scramble(_), filter(is_kept(_), [1 .. {last}])))");
        let total: u64 = (1..=last).filter(|n| n % 3 != 0).map(|n| n * n % 1009).sum();
        let run = engine.command(in_repository(WORKLOAD), "auto").args([format!("total({last})"), chain]);
        run.args(["--max-memory", limit]).run().exits(0).prints(&format!("{total}\n{total}\n"));
    }
}
