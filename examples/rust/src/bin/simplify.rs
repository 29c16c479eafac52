//! Simplifies a Rust program's own expression type by rules.

use std::fmt;

use lr2_runtime::{Term, View};

#[derive(Debug)]
enum Expr {
    Number(i64),
    Variable(String),
    Add(Box<Expr>, Box<Expr>),
    Multiply(Box<Expr>, Box<Expr>),
}

lr2_macros::lr2! {
    module algebra;
    export simplify;

    sort Expr;
    op number(Int): Expr;
    op variable(String): Expr;
    op add(Expr, Expr): Expr;
    op multiply(Expr, Expr): Expr;
    op simplify(Expr): Expr;
    op sum(Expr, Expr): Expr;
    op product(Expr, Expr): Expr;
    var a, b, m, n;

    simplify(add(a, b))      -> sum(simplify(a), simplify(b));
    simplify(multiply(a, b)) -> product(simplify(a), simplify(b));
    simplify(a)              -> a;

    // Both take simplified arguments, and the first rule that matches wins.
    sum(number(m), number(n)) -> number(m + n);
    sum(number(0), a)         -> a;
    sum(a, number(0))         -> a;
    sum(a, a)                 -> product(number(2), a);
    sum(a, b)                 -> add(a, b);

    product(number(m), number(n))              -> number(m * n);
    product(a, number(n))                      -> product(number(n), a);
    product(number(0), _)                      -> number(0);
    product(number(1), a)                      -> a;
    product(number(m), multiply(number(n), a)) -> product(number(m * n), a);
    product(a, b)                              -> multiply(a, b);
}

impl From<&Expr> for Term {
    fn from(expr: &Expr) -> Term {
        match expr {
            Expr::Number(value) => algebra::number(*value),
            Expr::Variable(name) => algebra::variable(name),
            Expr::Add(left, right) => algebra::add(&**left, &**right),
            Expr::Multiply(left, right) => algebra::multiply(&**left, &**right),
        }
    }
}

impl TryFrom<&Term> for Expr {
    type Error = Box<dyn std::error::Error>;

    fn try_from(term: &Term) -> Result<Expr, Self::Error> {
        let operand = |term: &Term| Expr::try_from(term).map(Box::new);
        Ok(match term.view() {
            View::Apply("number", [value]) => Expr::Number(value.try_into()?),
            View::Apply("variable", [name]) => Expr::Variable(name.try_into()?),
            View::Apply("add", [left, right]) => Expr::Add(operand(left)?, operand(right)?),
            View::Apply("multiply", [left, right]) => Expr::Multiply(operand(left)?, operand(right)?),
            _ => return Err(format!("{term} is not an expression").into()),
        })
    }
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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let variable = |name: &str| Expr::Variable(name.to_owned());
    let add = |left: Expr, right: Expr| Expr::Add(Box::new(left), Box::new(right));
    let times = |left: Expr, factor: i64| Expr::Multiply(Box::new(left), Box::new(Expr::Number(factor)));

    let mut engine = algebra::Engine::new();
    for expr in [
        add(times(variable("x"), 1), times(variable("y"), 0)),
        times(add(variable("x"), variable("x")), 3),
        add(variable("y"), times(add(Expr::Number(2), Expr::Number(3)), 4)),
    ] {
        println!("{expr} = {}", Expr::try_from(&engine.simplify(&expr)?)?);
    }
    Ok(())
}
