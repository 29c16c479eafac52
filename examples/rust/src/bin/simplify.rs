//! Simplifies a Rust program's own expression type by rules.

use std::fmt;

#[derive(Debug, lr2_macros::Sort)]
enum Expr {
    Number(i64),
    Variable(String),
    Add(Box<Expr>, Box<Expr>),
    Multiply(Box<Expr>, Box<Expr>),
}

lr2_macros::lr2! {
    module algebra;
    use crate::Expr;
    var a, expr, m, n;

    /// The expression with its constants folded.
    op simplify(Expr): Expr;
    simplify(expr) -> expr;

    // These apply wherever they match, and the first that matches wins.
    Add(Number(m), Number(n)) -> Number(m + n);
    Add(Number(0), a)         -> a;
    Add(a, Number(0))         -> a;
    Add(a, a)                 -> Multiply(Number(2), a);

    Multiply(Number(m), Number(n))              -> Number(m * n);
    Multiply(a, Number(n))                      -> Multiply(Number(n), a);
    Multiply(Number(0), _)                      -> Number(0);
    Multiply(Number(1), a)                      -> a;
    Multiply(Number(m), Multiply(Number(n), a)) -> Multiply(Number(m * n), a);
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Number(value) => write!(f, "{value}"),
            Expr::Variable(name) => write!(f, "{name}"),
            Expr::Add(left, right) => write!(f, "({left} + {right})"),
            Expr::Multiply(left, right) => write!(f, "{left} * {right}"),
        }
    }
}

fn main() -> Result<(), lr2_runtime::Error> {
    let variable = |name: &str| Expr::Variable(name.to_owned());
    let add = |left: Expr, right: Expr| Expr::Add(Box::new(left), Box::new(right));
    let times = |left: Expr, factor: i64| Expr::Multiply(Box::new(left), Box::new(Expr::Number(factor)));

    let mut engine = algebra::Engine::new();
    for expr in [
        add(times(variable("x"), 1), times(variable("y"), 0)),
        times(add(variable("x"), variable("x")), 3),
        add(variable("y"), times(add(Expr::Number(2), Expr::Number(3)), 4)),
    ] {
        println!("{expr} = {}", engine.simplify(&expr)?);
    }
    Ok(())
}
