//! `--jobs`, and the manual's recipe for GNU parallel.

use std::fs;

use lr2_tests::{Cmd, Folder, in_repository, lr2c};

use super::{command, each_evaluator, interpreter};

#[test]
fn the_output_is_that_of_one_thread() {
    let query = |n: usize| match n % 50 {
        0 => "work(3000)".to_owned(),
        7 => "oops(".to_owned(),
        9 => "ping(0)".to_owned(),
        11 => format!("sign(-{n})"),
        _ => format!("fib({})", n % 9),
    };
    let input: String = (0..400).map(|n| query(n) + "\n").collect();
    for evaluator in each_evaluator() {
        let run = |jobs: &str| {
            let flags = ["1", "--terms=-", "--terms=missing", "--explain", "--max-steps=4000", jobs];
            let run = command(evaluator).args(flags).stdin(input.clone()).run().exits(1);
            // What a limit finds running depends on what the table holds.
            let starts: Vec<&str> = run.stderr.lines().map(|line| line.split(". ").next().unwrap()).collect();
            (starts.join("\n"), run.stdout)
        };
        assert_eq!(run("--jobs=3"), run("--jobs=1"), "{evaluator:?}");
    }
}

#[test]
fn input_is_answered_as_it_comes_and_a_closed_pipe_ends_every_thread() {
    let mut running = interpreter().args(["--terms=-", "--jobs=4"]).spawn();
    (0..300).for_each(|n| assert_eq!(running.ask(&format!("{n} + 0")), n.to_string()));
    running.finish().exits(0);
    let closed = std::io::pipe().unwrap().1;
    interpreter().args(["work(10000)", "ping(0)", "--jobs=2"]).with(|it| it.stdout(closed)).run().exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_is_shared_and_one_query_may_take_most_of_it() {
    let mut running = interpreter().args(["--terms=-", "--jobs=4", "--max-memory=60M"]).spawn();
    let large = "len(to_list(to_set([1 .. 400000])))";
    running.send(format!("hoard(0, [])\ndive(0)\n{large}\nhoard(1, [])\n{large}\n"));
    assert_eq!([(); 5].map(|()| running.line()), ["", "", "400000", "", "400000"]);
    assert!(running.peak_memory() < 140_000_000, "{}", running.peak_memory());
    running.finish().exits(4);
}

#[test]
fn jobs_are_checked_and_a_profile_is_summed() {
    for flags in [&["--jobs=0"][..], &["--jobs=many"], &["--jobs=5000"], &["--jobs=2", "--serve"]] {
        interpreter().args(flags).run().exits(2).says("--jobs");
    }
    let run = interpreter().args(["work(10)", "work(20)", "work(30)", "--jobs=2", "--profile"]).run().exits(0);
    assert!(run.stderr.lines().any(|line| line.ends_with("  work") && line.contains(" 63 ")), "{run}");
}

/// The recipe is taken from the manual, with this machine as the only one.
#[test]
#[ignore = "needs GNU parallel"]
fn an_executable_runs_under_gnu_parallel() {
    let page = fs::read_to_string(in_repository("docs/commands.md")).unwrap();
    let recipe =
        page.split("```sh\n").find(|block| block.contains("parallel --")).unwrap().split("```").next().unwrap();
    let folder = Folder::new();
    folder.write("twice.lr2", "op double/1; var n; double(n) -> n + n;");
    folder.write("hosts", "2/:\n");
    folder.write("queries", (0..25_000).map(|n| format!("double({n})\n")).collect::<String>());
    let (build, spread) = recipe.split_once('\n').unwrap();
    lr2c().args(build.split(' ').skip(1)).current_dir(folder.path()).run().exits(0);
    Cmd::new("sh").args(["-c", spread]).env("HOME", folder.path()).current_dir(folder.path()).run().exits(0);
    let expected: String = (0..25_000).map(|n| format!("{}\n", 2 * n)).collect();
    assert!(fs::read_to_string(folder.join("answers")).unwrap() == expected);
}
