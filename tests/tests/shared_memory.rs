//! Engines with no memory limit of their own share the default one. There is one test, since that
//! limit belongs to the process.
#![cfg(target_os = "linux")]

use std::thread;

use lr2_runtime::{Error, Limits};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

lr2_macros::lr2! {
    module plain;
    op dive(Int): Int, size(Int): Int;
    var n;
    dive(n) -> 1 + dive(n + 1);
    size(n) -> len(to_set([1 .. n]));
}

lr2_macros::lr2! {
    #![tabling(all)]
    module tabled;
    op count(Int, Int): Int;
    var n, m;
    count(n, m) -> if(n == m, n, count(n + 1, m));
}

const LIMIT: usize = 64 << 20;

fn status(name: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.split_whitespace().skip_while(|&word| word != name).nth(1).unwrap().parse::<usize>().unwrap() << 10
}

/// The default is found once, and is at most a third of the address space that is left then.
fn lower_the_default() {
    let usual = getrlimit(Resource::As);
    setrlimit(Resource::As, Rlimit { current: Some((status("VmSize:") + 3 * LIMIT) as u64), ..usual }).unwrap();
    let _ = Limits::new();
    setrlimit(Resource::As, usual).unwrap();
}

#[test]
fn engines_share_the_default_limit_and_idle_ones_give_way() {
    lower_the_default();
    let most = status("VmHWM:") + LIMIT + LIMIT / 10 + (16 << 20);
    let dive = || assert_eq!(plain::Engine::new().dive(0), Err(Error::MemoryLimit));
    thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| (0..4).for_each(|_| dive()))));
    assert!(status("VmHWM:") < most, "{}", status("VmHWM:"));

    let mut idle: Vec<plain::Engine> = (0..300).map(|_| plain::Engine::new()).collect();
    idle.iter_mut().for_each(|engine| assert_eq!(engine.size(10), Ok(10.into())));
    for engine in &mut idle[..3] {
        assert_eq!(engine.size(400_000), Ok(400_000.into()));
    }
    let mut tables: Vec<tabled::Engine> = (0..4).map(|_| tabled::Engine::new()).collect();
    for engine in &mut tables {
        assert_eq!(engine.count(0, 500_000), Ok(500_000.into()));
        assert!(engine.stats().peak_memory > LIMIT / 4, "{:?}", engine.stats());
    }
    drop(tables);
    assert_eq!(idle[0].size(400_000), Ok(400_000.into()));

    assert_eq!(idle[0].size(1_000_000), Err(Error::MemoryLimit));
    idle[0].set_limits(Limits::new().max_memory(4 * LIMIT));
    assert_eq!(idle[0].size(1_000_000), Ok(1_000_000.into()));
    assert_eq!(idle[1].size(400_000), Ok(400_000.into()));
}
