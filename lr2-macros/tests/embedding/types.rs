//! A crate's own enums and structs as sorts.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use ast::{Expr, Op, Point, Stmt};
use lr2_runtime::{Error, Limits, Term};

pub(crate) mod ast {
    use lr2_macros::Sort;

    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Sort)]
    pub(crate) enum Op {
        Add = 1 << 2,
        Mul,
    }

    #[derive(Clone, Debug, PartialEq, Sort)]
    pub(crate) enum Expr {
        /// A comment.
        Num(i64),
        Neg(Box<Self>),
        Bin(Op, Box<Expr>, ::std::boxed::Box<Expr>),
        Call {
            name: String,
            args: Vec<Expr>,
        },
        Block(Vec<Stmt>),
    }

    #[derive(Clone, Debug, PartialEq, Sort)]
    pub(crate) enum Stmt {
        Expr(Expr),
        Block(Vec<Stmt>),
        Return(Option<Expr>),
    }

    #[derive(Debug, PartialEq, Sort)]
    pub(crate) struct Point {
        x: i32,
        pub(crate) r#type: i32,
    }

    pub(crate) fn point(x: i32, y: i32) -> Point {
        Point { x, r#type: y }
    }
}

fn neg(inner: Expr) -> Expr {
    Expr::Neg(Box::new(inner))
}

fn bin(op: Op, left: Expr, right: Expr) -> Expr {
    Expr::Bin(op, Box::new(left), Box::new(right))
}

fn call(name: &str, args: Vec<Expr>) -> Expr {
    Expr::Call { name: name.to_owned(), args }
}

fn fold(op: &Op, a: i64, b: i64) -> Option<Expr> {
    if *op == Op::Add { a.checked_add(b) } else { a.checked_mul(b) }.map(Expr::Num)
}

fn inline(expr: &Expr) -> Result<Expr, &'static str> {
    match expr {
        Expr::Call { args, .. } => args.first().cloned().map(neg).ok_or("no argument"),
        _ => panic!("not a call"),
    }
}

macro_rules! simplifier {
    ($module:ident, $mode:ident) => {
        lr2_macros::lr2! {
            #![tabling($mode)]
            module $module;
            export simplify, tidy, size, number, stuck, folded, inlined, double, from;
            use crate::types::ast::{Expr, Op}, ast::Stmt;
            extern op fold(Op, Int, Int): Expr = fold;
            extern op inline(Expr): Expr = inline;
            op simplify(Expr): Expr, tidy(Stmt): Stmt, size(Expr): Int, number(Int): Expr, stuck(Expr): Expr;
            op unknown(Int): Expr, folded(Expr): Expr, inlined(Expr): Expr, double(Int, Expr): Expr;
            op from(Int): Expr, numbers(Int): List;
            var a, b, m, n, o, s;
            memo size;

            simplify(a) -> a;
            tidy(s) -> s;
            number(n) -> Num(n);
            stuck(a) -> Call("f", [a, unknown(1)]);
            folded(Bin(o, Num(m), Num(n))) -> fold(o, m, n);
            inlined(a) -> inline(a);
            double(n, a) -> if(n == 0, a, double(n - 1, Bin(Add, a, a)));
            from(n) -> Call("from", numbers(n));
            numbers(n) -> if(n == 0, [], [Num(n) | numbers(n - 1)]);
            size(Bin(_, a, b)) -> 1 + size(a) + size(b);
            size(_) -> 1;

            Neg(Num(n)) -> Num(-n);
            Bin(Mul, Num(0), _) -> Num(0);
            Call("forever", [a]) -> Call("forever", [Neg(a)]);
            Call("inline", [a]) -> inline(a);
            Expr::Block([Expr(a)]) -> a;
            Stmt::Block([s]) -> s;
            Return(some(Num(0))) -> Return(none);
        }

        #[test]
        fn $module() {
            let mut engine = $module::Engine::new();
            let minus_one = || neg(Expr::Num(1));
            let nested = call("f", vec![minus_one(), Expr::Block(vec![Stmt::Expr(minus_one())])]);
            assert_eq!(engine.simplify(&nested), Ok(call("f", vec![Expr::Num(-1); 2])));
            let returns = |value: Option<Expr>| Stmt::Block(vec![Stmt::Return(value)]);
            assert_eq!(engine.tidy(&returns(Some(neg(Expr::Num(0))))), Ok(Stmt::Return(None)));
            assert_eq!(engine.tidy(&returns(Some(minus_one()))), Ok(Stmt::Return(Some(Expr::Num(-1)))));

            // A part that no rule needs is never rewritten.
            let endless = call("forever", vec![Expr::Num(1)]);
            assert_eq!(engine.simplify(&bin(Op::Mul, neg(Expr::Num(0)), endless)), Ok(Expr::Num(0)));
            let failing = call("inline", vec![call("f", vec![])]);
            assert!(matches!(engine.simplify(&failing), Err(Error::Failed(_))));
            assert_eq!(engine.simplify(&bin(Op::Mul, Expr::Num(0), failing)), Ok(Expr::Num(0)));
            assert_eq!(engine.from(1000), Ok(call("from", (1..=1000).rev().map(Expr::Num).collect())));

            // Other positions keep their types.
            let sum = bin(Op::Add, minus_one(), Expr::Num(i64::MAX));
            assert_eq!(engine.size(&sum), Ok(3.into()));
            assert_eq!(engine.number(i64::MIN), Ok(Expr::Num(i64::MIN)));
            assert!(matches!(engine.number("one"), Err(Error::Invalid { .. })));
            assert_eq!(engine.eval("Expr::Block([Expr(Neg(Num(2)))])").unwrap().to_string(), "Num(-2)");

            let shown = |result: Result<Expr, Error>| result.unwrap_err().to_string();
            assert_eq!(shown(engine.stuck(&sum)), "cannot convert `unknown(1)` to `Expr`");
            assert_eq!(
                shown(engine.simplify(&neg(Expr::Num(i64::MIN)))),
                "cannot convert `9223372036854775808` to `i64`"
            );

            assert_eq!(engine.folded(&sum), Ok(Expr::Num(i64::MAX - 1)));
            assert!(shown(engine.folded(&bin(Op::Mul, Expr::Num(2), Expr::Num(i64::MAX)))).contains("`fold(Mul, 2, "));
            assert_eq!(engine.inlined(&call("f", vec![minus_one()])), Ok(Expr::Num(1)));
            assert!(shown(engine.inlined(&call("f", vec![]))).contains("failed: no argument"));

            // The rules' result is a small graph, but as boxes it is too large.
            engine.set_limits(Limits::new().max_memory(16 << 20));
            assert_eq!(engine.double(60, &Expr::Num(1)), Err(Error::MemoryLimit));
            assert_eq!(engine.double(1, &Expr::Num(1)), Ok(bin(Op::Add, Expr::Num(1), Expr::Num(1))));
        }
    };
}

simplifier!(untabled, off);
simplifier!(tabled_by_choice, auto);
simplifier!(all_tabled, all);

#[test]
fn values_convert_to_and_from_terms_and_come_in_lists() {
    let mut engine = untabled::Engine::new();
    let term: Term = engine.normalize_as(&vec![neg(Expr::Num(1)), call("f", vec![])]).unwrap();
    assert_eq!(term.to_string(), r#"[Num(-1), Call("f", [])]"#);
    assert_eq!(engine.normalize_as(&term), Ok(vec![Expr::Num(-1), call("f", vec![])]));
    assert_eq!(engine.normalize_as(&untabled::Neg(untabled::Num(3))), Ok(Expr::Num(-3)));
    assert!(matches!(engine.normalize_as::<_, Op>(&term), Err(Error::Conversion { expected: "Op", .. })));
}

#[test]
fn a_deep_value_needs_none_of_the_threads_stack() {
    const DEPTH: usize = 200_000;
    fn take_apart(mut expr: Expr) -> usize {
        let mut depth = 0;
        while let Expr::Bin(_, inner, _) = expr {
            (expr, depth) = (*inner, depth + 1);
        }
        depth
    }
    let work = || {
        let deep = (0..DEPTH).fold(Expr::Num(1), |inner, _| bin(Op::Add, inner, Expr::Num(1)));
        let mut engine = untabled::Engine::new();
        assert_eq!(take_apart(engine.simplify(&deep).unwrap()), DEPTH);
        // What was made before the stuck part is dropped on the engine's stack too.
        assert!(matches!(engine.stuck(&deep), Err(Error::Conversion { .. })));
        engine.set_limits(Limits::new().max_memory(4 << 20));
        assert!(matches!(engine.simplify(&deep), Err(Error::MemoryLimit)));
        assert_eq!(take_apart(deep), DEPTH);
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_timeout_stops_the_copy_of_a_result() {
    let mut engine = untabled::Engine::new();
    engine.set_limits(Limits::new().timeout(Duration::from_millis(20)));
    assert_eq!(engine.double(60, &Expr::Num(1)), Err(Error::Timeout));
}

#[test]
fn an_endless_result_stops_at_the_memory_limit() {
    let mut engine = untabled::Engine::new();
    engine.set_limits(Limits::new().max_memory(4 << 20));
    assert_eq!(engine.from(-1), Err(Error::MemoryLimit));
    assert_eq!(engine.from(0), Ok(call("from", vec![])));
}

#[test]
fn a_result_that_does_not_fit_leaves_nothing_in_the_heap() {
    let rest = || call("f", vec![neg(call("g", vec![])); 200]);
    let misfit = bin(Op::Add, call("f", vec![rest(), neg(Expr::Num(i64::MIN)), rest()]), rest());
    let mut engine = untabled::Engine::new();
    let mut memory_after = |rounds| {
        for _ in 0..rounds {
            assert!(matches!(engine.simplify(&misfit), Err(Error::Conversion { expected: "i64", .. })));
            // The argument of the `extern op` does not fit, so its call is stuck.
            assert!(matches!(engine.inlined(&misfit), Err(Error::Conversion { expected: "Expr", .. })));
        }
        engine.stats().peak_memory
    };
    assert_eq!(memory_after(2), memory_after(50));
}

#[derive(Clone, Debug, PartialEq, lr2_macros::Sort)]
enum Nat {
    Zero,
    Succ(Box<Nat>),
    Two,
}

macro_rules! numerals {
    ($module:ident, {$($attribute:tt)*}, {$($promise:tt)*}, $rewrites:expr) => {
        lr2_macros::lr2! {
            $($attribute)*
            module $module;
            $($promise)*
            use Nat;
            op plus(Nat, Nat): Nat, first(Nat, Nat): Nat, same(String, String, String): Bool;
            var m, n, s;
            Two -> Succ(Succ(Zero));
            plus(Zero, n) -> n;
            plus(Succ(m), n) -> Succ(plus(m, n));
            first(m, _) -> m;
            same(s, m, n) -> s == concat(m, n);
        }

        #[test]
        fn $module() {
            let nat = |n: usize| (0..n).fold(Nat::Zero, |n, _| Nat::Succ(Box::new(n)));
            let mut engine = $module::Engine::new();
            assert_eq!(engine.plus(&nat(300), &Nat::Succ(Box::new(Nat::Two))), Ok(nat(303)));
            assert_eq!(engine.first(&nat(1), &Nat::Two), Ok(nat(1)));
            assert_eq!(engine.stats().rewrites, $rewrites);
            for text in ["abcdefghi", "aébc"] {
                for (end, _) in text.char_indices().skip(1) {
                    assert_eq!(engine.same(&text[..end], &text[..1], &text[1..end]), Ok(true.into()));
                }
            }
        }
    };
}

numerals!(packed, {}, {}, None);
numerals!(
    promised,
    {},
    {
        terminating;
    },
    None
);
numerals!(
    counted,
    {
        #![instrument]
    },
    {},
    Some(1)
);

#[test]
fn an_engine_that_was_swapped_refuses_the_call() {
    let (mut first, mut second) = (untabled::Engine::new(), points::Engine::new());
    std::mem::swap(&mut *first, &mut *second);
    assert!(matches!(first.number(1), Err(Error::Invalid { .. })));
}

lr2_macros::include_lr2!("tests/rules/points.lr2");

#[test]
fn a_file_can_use_a_struct_with_private_fields() {
    let flipped: Point = points::Engine::new().flip(&ast::point(1, 2)).unwrap();
    assert_eq!(flipped, ast::point(2, 1));
}

type Wide = (u8, u8, u8, u8, u8, u8, u8, u8, u8, u8);

#[test]
fn every_kind_of_field_comes_back() {
    #[derive(Debug, PartialEq, lr2_macros::Sort)]
    struct Unit;

    #[derive(Debug, PartialEq, lr2_macros::Sort)]
    enum Never {}

    #[derive(Debug, PartialEq, lr2_macros::Sort)]
    struct All(
        pub (u8, i128, u64, usize),
        (f32, f64, f64, bool, char),
        (String, Box<str>, Rc<str>, Arc<String>),
        Option<Option<Unit>>,
        Option<Never>,
        (BTreeSet<Op>, HashSet<(i8, char)>),
        (BTreeMap<String, Vec<Op>>, HashMap<Op, Option<bool>>),
        (u8, u8, u8, u8, u8, u8, u8, u8, u8, u8),
    );

    lr2_macros::lr2! {
        module fields;
        use All, Unit, Never, Op;
        op same(All): All, look(All): Any, overflow(All): All;
        var a, b, c, d, e, f, g, h;
        same(a) -> a;
        look(All((a, _, _, _), _, _, some(b), _, (c, _), (d, _), _)) -> [a, b, member(Mul, c), get("k", d)];
        overflow(All(_, b, c, d, e, f, g, h)) -> All((256, 0, 0, 0), b, c, d, e, f, g, h);
    }

    let wide: Wide = (0, 1, 2, 3, 4, 5, 6, 7, 8, 9);
    let all = All(
        (255, i128::MIN, u64::MAX, 0),
        (0.1, -1e300, 2.5, true, 'é'),
        ("größe".repeat(100), "".into(), "a".into(), Arc::new("b".into())),
        Some(Some(Unit)),
        None,
        ([Op::Mul, Op::Add].into(), [(1, 'a'), (-1, 'b')].into()),
        ([("k".to_owned(), vec![Op::Add])].into(), [(Op::Add, None), (Op::Mul, Some(true))].into()),
        wide,
    );
    let mut engine = fields::Engine::new();
    assert_eq!(engine.same(&all).as_ref(), Ok(&all));
    assert_eq!(engine.look(&all).unwrap().to_string(), "[255, some(Unit), true, [Add]]");
    assert_eq!(engine.overflow(&all).unwrap_err().to_string(), "cannot convert `256` to `u8`");
}

#[derive(lr2_macros::Sort)]
enum Dag {
    Leaf(u32),
    Fork(Rc<Dag>, Rc<Dag>),
    Copies(Box<Dag>, Box<Dag>),
    Far(Arc<String>),
}

lr2_macros::lr2! {
    module dags;
    use Dag;
    op same(Dag): Dag, twice(Dag): Dag;
    var d;
    same(d) -> d;
    twice(d) -> Copies(d, d);
    Leaf(0) -> Leaf(1);
}

#[test]
fn what_is_shared_stays_shared() {
    let tower = (0..100).fold(Rc::new(Dag::Leaf(0)), |below, _| Rc::new(Dag::Fork(Rc::clone(&below), below)));
    let mut engine = dags::Engine::new();
    let result = engine.same(&tower).unwrap();
    let (mut level, mut height) = (&result, 0);
    while let Dag::Fork(left, right) = level {
        assert!(Rc::ptr_eq(left, right));
        (level, height) = (left, height + 1);
    }
    assert!(height == 100 && matches!(level, Dag::Leaf(1)));

    let Ok(Dag::Copies(left, right)) = engine.twice(&Dag::Far(Arc::new("far".to_owned()))) else { panic!() };
    assert!(matches!((*left, *right), (Dag::Far(left), Dag::Far(right)) if Arc::ptr_eq(&left, &right)));
}
