use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use lr2_macros::lr2;
use lr2_runtime::{Error, Limits, Term};

lr2! {
    #![instrument]
    #![tabling(memo)]
    module counted;
    op fib(Int): Int;
    op spin/1, grow/1;
    var n;
    memo fib;
    fib(n) -> if(n < 2, n, fib(n - 1) + fib(n - 2));
    spin(n) -> if(n < 0, n, spin(1 - n * n));
    grow(n) -> 1 + grow(n + 1);
}

lr2! {
    module deep;
    op sum(Int): Int;
    op nest/1, box/2, total/1;
    var n, rest;
    total([]) -> 0;
    total([n | rest]) -> n + total(rest);
    sum(n) -> if(n == 0, 0, sum(n - 1) + n);
    nest(n) -> if(n == 0, [], box(nest(n - 1), n));
}

lr2! {
    #![tabling(all)]
    module smaran;
    op a/0, f/1, twice/1;
    var x;
    a -> f(a);
    twice(x) -> [x, x];
}

#[test]
fn a_query_three_million_deep_needs_little_of_the_callers_stack() {
    let work = || {
        let mut engine = deep::Engine::new();
        assert_eq!(engine.sum(3_000_000), Ok(4_500_001_500_000i64.into()));
        assert_eq!(engine.eval("total([1 .. 1000000])").unwrap().to_string(), "500000500000");
        let (first, second) = (engine.nest(100_000).unwrap(), engine.nest(100_000).unwrap());
        assert!(first == second && engine.normalize(&first).unwrap() == first);
        assert!(engine.eval(&first.to_string()).unwrap() == first);
    };
    thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn each_limit_is_an_error_that_leaves_the_engine_usable() {
    let mut engine = counted::Engine::new();
    for (limits, query, error) in [
        (Limits::new().max_steps(1000), "spin(0)", Error::StepLimit),
        (Limits::new().timeout(Duration::from_millis(20)), "spin(0)", Error::Timeout),
        (Limits::new().max_memory(16 << 20), "grow(0)", Error::MemoryLimit),
        (Limits::new().max_memory(16 << 20), "[1 .. 10000000]", Error::MemoryLimit),
    ] {
        engine.set_limits(limits);
        assert_eq!(engine.eval(query), Err(error));
        engine.set_limits(Limits::new());
        assert_eq!(engine.fib(20), Ok(6765.into()));
    }
}

#[test]
fn steps_are_counted_only_on_request() {
    let mut engine = deep::Engine::new();
    assert_eq!((engine.sum(3), engine.stats().rewrites), (Ok(6.into()), None));
    engine.set_limits(Limits::new().max_steps(10));
    assert_eq!(engine.sum(3), Err(Error::NotInstrumented));
}

#[test]
fn another_thread_can_cancel() {
    let mut engine = counted::Engine::new();
    let (canceller, is_over) = (engine.canceller(), AtomicBool::new(false));
    thread::scope(|scope| {
        let _cancelling = scope.spawn(|| {
            while !is_over.load(Ordering::SeqCst) {
                canceller.cancel();
                thread::yield_now();
            }
        });
        let outcome = engine.spin(0);
        is_over.store(true, Ordering::SeqCst);
        assert_eq!(outcome, Err(Error::Cancelled));
    });
    canceller.cancel();
    assert_eq!(engine.fib(10), Ok(55.into()));
    drop(engine);
    canceller.cancel();
}

#[test]
fn the_history_lasts_until_it_is_deleted() {
    let mut engine = counted::Engine::new();
    let rewrites = |engine: &mut counted::Engine| {
        assert_eq!(engine.fib(15), Ok(610.into()));
        engine.stats().rewrites.unwrap()
    };
    assert_eq!([rewrites(&mut engine), rewrites(&mut engine)], [16, 0]);
    assert!(!engine.stats().table.is_empty());
    engine.clear_history();
    assert_eq!(rewrites(&mut engine), 16);
    engine.clear_history();
    engine.set_limits(Limits::new().delete_every(1));
    assert!(rewrites(&mut engine) > 16);
}

#[test]
fn the_table_finds_a_loop() {
    let mut engine = smaran::Engine::new();
    assert_eq!(engine.a(), Err(Error::NoNormalForm));
    assert_eq!(engine.twice(smaran::f(1)).unwrap().to_string(), "[f(1), f(1)]");
}

#[test]
fn engines_and_terms_move_between_threads_and_rule_sets() {
    let shared = deep::Engine::new().eval("[pow(2, 80), \"text\", {1, 2}]").unwrap();
    let spawn = |mut engine: smaran::Engine| {
        let shared = shared.clone();
        thread::spawn(move || (engine.twice(shared).unwrap(), engine))
    };
    let (answer, used) = spawn(smaran::Engine::new()).join().unwrap();
    for thread in [spawn(used), spawn(smaran::Engine::new())] {
        assert_eq!(thread.join().unwrap().0, answer);
    }
    assert_eq!(answer, Term::list([&shared, &shared]));

    let (mut left, mut right) = (deep::Engine::new(), smaran::Engine::new());
    assert!(right.twice(deep::r#box(1, 2)).unwrap_err().to_string().contains("unknown name `box`"));
    std::mem::swap(&mut *left, &mut *right);
    assert!(matches!(left.sum(1), Err(Error::Invalid { .. })));
}
