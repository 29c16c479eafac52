//! Alone in its process, because it counts every allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use lr2_runtime::{Limits, Term};

struct Counting;

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

// SAFETY: it hands every call to `System`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size(), Ordering::SeqCst);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Ordering::SeqCst);
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn refuse(term: Term) -> Result<Term, String> {
    Err(term.to_string())
}

lr2_macros::lr2! {
    module greedy;
    extern op refuse/1 = refuse;
    op grow/1, spin/1, copies/2;
    var n, b;
    grow(n) -> insert(to_string(n), grow(n * 3 % pow(7, 50)));
    spin(n) -> if(n < 0, n, spin(gcd(pow(3, 9000), n + 1)));
    copies(n, b) -> if(n == 0, b, copies(n - 1, union(b, b)));
}

fn fail_in_every_way() {
    let mut engine = greedy::Engine::new();
    engine.set_limits(Limits::new().max_memory(8 << 20).timeout(Duration::from_millis(200)));
    let deep = "[".repeat(1_000_000);
    for query in ["grow(1)", "spin(1)", "[\"a\", copies(70, bag{n})]", "refuse([\"a\"])", "[\"a\", unknown]", &deep] {
        assert!(engine.eval(query).is_err(), "{query:.20}");
    }
    assert!(engine.normalize(&Term::list(0..1_000_000)).is_err());
}

#[test]
fn failed_queries_leak_nothing() {
    // The standard library allocates some things once.
    fail_in_every_way();
    let before = LIVE_BYTES.load(Ordering::SeqCst);
    fail_in_every_way();
    assert_eq!(LIVE_BYTES.load(Ordering::SeqCst), before);
}
