#![deny(warnings)]

fn double(n: i64) -> i64 {
    2 * n
}

lr2_macros::lr2! {
    module warned;
    extern op never(String): Int = double;
    extern op sometimes(Any): Int = double;
    op f(Int): Int, g(Int): Int;
    var n;
    f(n) -> 1;
    f(0) -> 2;
    g(n) -> 1 when 1 > 2;
    g(0) -> 2;
    g(n) -> 3;
    op mean/2, halfway(List<Float>): Float;
    var a, b;
    mean(a, b) -> (a + b) / 2;
    halfway([a]) -> mean(a, 1.0);
}

fn main() {}
