//! Times the same rules inside this program and as a standalone executable.
//!
//! `cargo bench -p lr2-tests --bench embedded`

use std::process::{Command, Output};

use lr2_tests::{Folder, in_repository, lr2c};

lr2_macros::include_lr2!("benches/workloads.lr2", tabling(off));

const QUERIES: [&str; 3] = ["nfib(40)", "prime(5000)", "sorted(300000)"];
const ROUNDS: usize = 11;
/// Makes this program answer one query, so that both sides are timed as whole processes.
const ANSWER: &str = "--answer";

/// The processor time of the children that have ended, which other load disturbs less than the clock.
fn children_seconds() -> f64 {
    // SAFETY: `rusage` is plain data, and `getrusage` only fills it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

fn time(command: &mut Command) -> (f64, Vec<u8>) {
    let before = children_seconds();
    let Output { status, stdout, .. } = command.output().unwrap();
    assert!(status.success());
    (children_seconds() - before, stdout)
}

fn main() {
    if let [_, flag, query] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == ANSWER
    {
        return println!("{}", workloads::Engine::new().eval(query).unwrap());
    }
    let folder = Folder::new();
    let (rules, standalone) = (in_repository("tests/benches/workloads.lr2"), folder.join("workloads"));
    lr2c().arg("build").arg(rules).args(["--tabling", "off", "-o"]).arg(&standalone).run().exits(0);

    println!("{:<16} {:>12} {:>12} {:>7}", "query", "standalone", "embedded", "ratio");
    for query in QUERIES {
        let (mut alone, mut embedded) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..ROUNDS {
            let first = time(Command::new(&standalone).arg(query));
            let second = time(Command::new(std::env::current_exe().unwrap()).args([ANSWER, query]));
            assert_eq!(first.1, second.1);
            (alone, embedded) = (alone.min(first.0), embedded.min(second.0));
        }
        println!("{query:<16} {alone:>10.3} s {embedded:>10.3} s {:>7.2}", embedded / alone);
    }
}
