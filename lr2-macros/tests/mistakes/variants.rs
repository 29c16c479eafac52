#[derive(lr2_macros::Sort)]
enum Expr {
    Number(i64),
    Neg(Box<Expr>),
}

#[derive(lr2_macros::Sort)]
enum Pattern {
    Number(i64),
}

lr2_macros::lr2! {
    module misspelt;
    use crate::Expr;
    var n;
    Neg(Nubmer(n)) -> Number(-n);
}

lr2_macros::lr2! {
    module fields;
    use crate::Expr;
    var n;
    Neg(Number(n, _)) -> Number(-n);
}

lr2_macros::lr2! {
    module clash;
    use crate::{Expr, Pattern};
    var n;
    Neg(Number(n)) -> Expr::Number(-n);
}

fn main() {}
