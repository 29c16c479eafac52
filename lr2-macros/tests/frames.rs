//! Rules are compiled with their crate's profile. Unoptimised code gives each local of whatever is
//! inlined a place in the frame, so the runtime inlines only its smallest functions in a debug build.

use std::ops::DerefMut;

macro_rules! recursions {
    ($module:ident, $mode:ident) => {
        lr2_macros::lr2! {
            #![tabling($mode)]
            module $module;
            op down/1, upto/1, sum/1, nest/1, depth/1, table/1, root/1, kept/1, node/2, leaf/0;
            var a, b, n, rest;
            memo kept;
            down(n) -> if(n == 0, 0, 1 + down(n - 1));
            upto(n) -> if(n == 0, [], [n | upto(n - 1)]);
            sum([]) -> 0;
            sum([n | rest]) -> sum(rest) + n;
            nest(0) -> leaf;
            nest(n) -> node(nest(n - 1), leaf) when n > 0;
            depth(leaf) -> 0;
            depth(node(a, b)) -> 1 + max(depth(a), depth(b));
            table(n) -> if(n == 0, map{}, put(n % 3, n, table(n - 1)));
            root(n) -> if(n < 1, 0.0, sqrt(root(n - 1) + 1.0) * 0.5);
            kept(n) -> if(n == 0, 0, 1 + kept(n - 1));
        }
    };
}

recursions!(compiled, auto);
recursions!(tabled, all);

const LEVELS: usize = 20_000;

fn assert_bytes_a_level(mut engine: impl DerefMut<Target = lr2_runtime::Engine>, most: usize) {
    for query in
        ["down(#)", "sum(upto(#))", "depth(nest(#))", "table(#)", "root(#)", "kept(#)", "nest(#) == nest(# + 0)"]
    {
        engine.clear_history();
        engine.eval(&query.replace('#', &LEVELS.to_string())).unwrap();
        let bytes = engine.stats().peak_memory / LEVELS;
        assert!(bytes <= most, "`{query}` takes {bytes} bytes a level");
    }
}

#[test]
fn compiled_rules_have_small_frames() {
    assert_bytes_a_level(compiled::Engine::new(), 900);
}

#[test]
fn so_do_rules_that_table_every_step() {
    assert_bytes_a_level(tabled::Engine::new(), 3000);
}
