lr2_macros::lr2! {
    module meaning;
    op double(Int): Int;
    var x, y;
    double(x) -> duoble(x);
    double(0) -> double(1, 2);
    double(1) -> double("one");
    double(2) -> y;
}

lr2_macros::lr2! {
    #![tabling(always)]
    module syntax;
    op f/1;
    f(1) => 2;
}

fn main() {}
