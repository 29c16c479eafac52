#[derive(lr2_macros::Sort)]
enum Op {
    Add,
}

#[derive(lr2_macros::Sort)]
enum Expr {
    Binary(Op, Box<Expr>),
    Chain(Vec<crate::Op>),
}

lr2_macros::lr2! {
    use crate::Expr;
    Chain([Add]) -> Chain([]);
}

fn main() {}
