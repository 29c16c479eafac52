lr2_macros::lr2! {
    module hosts;
    extern op absent(Int): Int = no_such_function;
}

fn main() {}
