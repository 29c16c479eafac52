//! Types whose names do not tell them apart.

use lr2_macros::{Sort, lr2};
use lr2_runtime::Error;

mod sql {
    #[derive(Debug, PartialEq, lr2_macros::Sort)]
    pub(super) enum Expr {
        N(i64),
        Neg(Box<Expr>),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Hash, lr2_macros::Sort)]
    pub(super) struct Id(pub String);

    pub(super) type Key = u32;
}

mod ir {
    #[derive(Debug, PartialEq, lr2_macros::Sort)]
    pub(super) enum Expr {
        K(i64),
        Minus(Box<Expr>),
        Named(Id, Vec<Option<super::sql::Id>>),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Hash, lr2_macros::Sort)]
    pub(super) struct Id(pub u32);

    pub(super) type Key = u32;
}

#[test]
fn two_derived_types_may_have_one_name() {
    use sql::Expr as Sql;
    lr2! {
        use Sql, ir::{Expr as Ir, Id}, sql::Id as Name;
        op lower(Sql): Ir, same(Ir): Ir;
        var e, n;
        lower(N(n)) -> K(n);
        lower(Neg(e)) -> Minus(lower(e));
        same(e) -> e;
        Named(Id::Id(n), [some(Name::Id("x"))]) -> K(n);
    }
    let mut engine = rules::Engine::new();
    assert_eq!(engine.lower(&Sql::Neg(Box::new(Sql::N(1)))), Ok(ir::Expr::Minus(Box::new(ir::Expr::K(1)))));
    let named = |name: &str| ir::Expr::Named(ir::Id(7), vec![Some(sql::Id(name.to_owned()))]);
    assert_eq!([engine.same(&named("x")), engine.same(&named("y"))], [Ok(ir::Expr::K(7)), Ok(named("y"))]);
}

#[test]
fn opaque_types_of_one_name_stay_apart() {
    use ir::Id;

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Tag<T>(T);

    #[derive(Debug, PartialEq, Sort)]
    enum Row {
        Ids(Id, sql::Id),
        Tags(Tag<u8>, Tag<String>),
        Keys(ir::Key, sql::Key),
        Bytes([u8; 2], [u8; 3]),
    }

    lr2! {
        use Row;
        extern sort Id = sql::Id;
        extern sort Number = ir::Id;
        extern sort Small = Tag<u8>;
        extern sort Large = Tag<String>;
        extern sort Ours = ir::Key;
        extern sort Theirs = sql::Key;
        extern sort Two = [u8; 1 + 1];
        extern sort Three = [u8; 6 / 2];
        op same(Row): Row, confuse(Row): Row;
        var a, b;
        same(a) -> a;
        confuse(Ids(a, b)) -> Ids(b, b);
    }
    let mut engine = rules::Engine::new();
    let ids = Row::Ids(Id(8), sql::Id("a".to_owned()));
    assert!(matches!(engine.confuse(&ids), Err(Error::Conversion { .. })));
    for row in [ids, Row::Tags(Tag(1), Tag("b".to_owned())), Row::Keys(1, 2), Row::Bytes([1, 2], [3, 4, 5])] {
        assert_eq!(engine.same(&row), Ok(row));
    }
}

#[allow(non_camel_case_types)]
mod own {
    use lr2_macros::Sort;

    #[derive(Debug, PartialEq, Sort)]
    pub(super) struct Vec(pub f64, pub f64);

    #[derive(Debug, PartialEq, Sort)]
    pub(super) enum Option {
        Header(String, i64, Box<u8>),
    }

    #[derive(Debug, PartialEq, Sort)]
    pub(super) struct String(pub u32);

    #[derive(Debug, PartialEq, Sort)]
    pub(super) struct i64(pub bool);

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    pub(super) struct Box<T>(pub T);
}

#[test]
fn a_type_may_have_the_name_of_a_standard_one() {
    #[derive(Debug, PartialEq, Sort)]
    enum Both {
        Own(own::Vec, own::Option, own::String),
        Standard(Vec<Both>, Option<i64>, String, Box<u8>),
    }

    lr2! {
        use Both, own::{Vec, Option, String, i64};
        extern sort Boxed = own::Box<u8>;
        op same(Both): Both;
        var a, b, c;
        same(a) -> a;
        Standard([a], some(1), "one", 1) -> a;
        Header(String(1), i64(b), c) -> Header(String(2), i64(!b), c);
    }
    let own = |number, truth| {
        let header = own::Option::Header(own::String(number), own::i64(truth), own::Box(3));
        Both::Own(own::Vec(0.5, 1.5), header, own::String(9))
    };
    let standard = Both::Standard(vec![own(1, true)], Some(1), "one".to_owned(), Box::new(1));
    assert_eq!(rules::Engine::new().same(&standard), Ok(own(2, false)));
}

#[test]
fn a_standard_type_is_opaque_only_under_the_name_of_its_sort() {
    type Name = String;
    type Box<T> = std::rc::Rc<T>;

    #[derive(Debug, PartialEq, Sort)]
    struct Person(Name, String, Box<u8>);

    lr2! {
        use Person, Person;
        extern sort Name = String;
        op size(Person): Int;
        var text, n;
        size(Person(_, text, n)) -> len(text) + n;
    }
    assert_eq!(rules::Engine::new().size(&Person("a".to_owned(), "bc".to_owned(), Box::new(1))), Ok(3.into()));
}

mod plan {
    use lr2_macros::Sort;

    #[derive(Debug, PartialEq, Sort)]
    pub(super) struct Sort {
        pub ascending: bool,
    }

    #[derive(Debug, PartialEq, Sort)]
    pub(super) struct Plan(pub Vec<Sort>);

    lr2_macros::lr2! {
        module beside;
        use Sort;
    }
}

#[test]
fn a_type_may_have_the_name_of_the_derive() {
    lr2! {
        use plan::{Plan, Sort};
        op same(Plan): Plan;
        var p;
        same(p) -> p;
        Sort(false) -> Sort(true);
    }
    let plan = |ascending| plan::Plan(vec![plan::Sort { ascending }]);
    assert_eq!(rules::Engine::new().same(&plan(false)), Ok(plan(true)));
}
