//! What it costs to cross between Rust and rules: a simplifier written with `lr2!` beside the same
//! one written with `match`, conversions included, and the smallest calls in each direction.
//!
//! `cargo bench -p lr2-tests --bench boundary`, with `--profile dev` for a debug build. With `rules` or
//! `hand` as its argument it simplifies one large tree that way, and prints its peak memory.

mod expr;
mod hand;
mod random;
mod rules;

use std::hint::black_box;
use std::process::Command;
use std::time::Duration;

use expr::Expr;
use lr2_runtime::Limits;
use random::Trees;
use rules::simp::Engine;

const NODES: usize = 1_000_000;
const CALLS: i64 = 200_000;
const ROUNDS: usize = 9;

fn successor(n: i64) -> i64 {
    black_box(n) + 1
}

lr2_macros::lr2! {
    module small;
    extern op successor(Int): Int = successor;
    op add(Int, Int): Int, up_to(Int, Int): Int;
    var m, n;
    add(m, n) -> m + n;
    up_to(m, n) -> if(m < n, up_to(successor(m), n), m);
}

/// The processor time of some work, which other load disturbs less than the clock.
fn time(work: impl FnOnce()) -> Duration {
    let now = || {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the pointer is to a live `timespec`.
        unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time) };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    };
    let start = now();
    work();
    now() - start
}

fn compare(label: &str, trees: &[Expr], repeats: usize) {
    let mut engine = Engine::new();
    assert!(trees.iter().all(|tree| engine.simplify(tree).unwrap() == hand::simplify(tree)));
    let all = || (0..repeats).flat_map(|_| trees);
    let (mut ours, mut theirs) = (Duration::MAX, Duration::MAX);
    for _ in 0..ROUNDS {
        ours = ours.min(time(|| all().for_each(|tree| drop(black_box(engine.simplify(tree).unwrap())))));
        theirs = theirs.min(time(|| all().for_each(|tree| drop(black_box(hand::simplify(tree))))));
    }
    println!("{label:<20} {:>5.2} (rules {ours:.1?}, by hand {theirs:.1?})", ours.div_duration_f64(theirs));
}

fn each_call(label: &str, mut calls: impl FnMut()) {
    let least = (0..ROUNDS).map(|_| time(&mut calls)).min().unwrap();
    println!("{label:<20} {:>5.1} ns", least.as_nanos() as f64 / CALLS as f64);
}

fn calls() {
    let mut engine = small::Engine::new();
    let add = |engine: &mut small::Engine| {
        (0..CALLS).for_each(|n| assert!(engine.add(black_box(n), 1).unwrap().try_into() == Ok(n + 1)))
    };
    each_call("a call", || add(&mut engine));
    each_call("an extern op", || assert_eq!(engine.up_to(0, CALLS), Ok(CALLS.into())));
    engine.set_limits(Limits::new().timeout(Duration::from_secs(1)));
    each_call("a call with timeout", || add(&mut engine));
}

fn memory() {
    let peak = |way: &str| {
        let output = Command::new(std::env::current_exe().unwrap()).arg(way).output().unwrap();
        String::from_utf8(output.stdout).unwrap().trim().parse::<f64>().unwrap() / 1024.0
    };
    let (ours, theirs) = (peak("rules"), peak("hand"));
    println!("{:<20} {:>5.2} (rules {ours:.0} MiB, by hand {theirs:.0} MiB)", "memory", ours / theirs);
}

fn main() {
    let mut trees = Trees(1);
    match std::env::args().nth(1).as_deref() {
        Some("rules") => drop(black_box(Engine::new().simplify(&trees.tree(NODES)).unwrap())),
        Some("hand") => drop(black_box(hand::simplify(&trees.tree(NODES)))),
        _ => {
            // First, since a child's peak starts from its parent's.
            memory();
            compare("one large tree", &[trees.tree(NODES)], 1);
            compare("many small trees", &(0..1000).map(|_| trees.tree(10)).collect::<Vec<_>>(), 50);
            return calls();
        }
    }
    // SAFETY: `rusage` is plain data, and `getrusage` only fills it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage
    };
    println!("{}", usage.ru_maxrss);
}
