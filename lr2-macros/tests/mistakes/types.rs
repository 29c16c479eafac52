struct Span;

enum Plain {
    One,
}

#[derive(lr2_macros::Sort)]
enum Expr {
    Number(i64, Vec<Span>),
    Text(&'static str),
}

#[derive(lr2_macros::Sort)]
enum Generic<T> {
    One(T),
}

lr2_macros::lr2! {
    module unknown;
    use crate::Expr;
}

lr2_macros::lr2! {
    module underived;
    use crate::Plain;
}

lr2_macros::lr2! {
    module contextless;
    extern op size(&self): Int = Vec::len;
}

fn main() {}
