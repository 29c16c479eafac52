#[derive(lr2_macros::Sort)]
enum Expr {
    Number(i64),
}

fn takes_text(_: &str) -> Expr {
    Expr::Number(0)
}

fn gives_number(_: &Expr) -> i64 {
    0
}

lr2_macros::lr2! {
    module hosts;
    use crate::Expr;
    extern op first(Expr): Expr = takes_text;
    extern op second(Expr): Expr = gives_number;
}

fn main() {}
