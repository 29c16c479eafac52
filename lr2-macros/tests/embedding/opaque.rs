//! `extern sort`: values that rules carry and compare.

use std::sync::Arc;
use std::time::Duration;

use lr2_runtime::{Error, Limits, Term, View};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Token(Arc<u32>);

type Id = u32;

#[derive(Clone, Debug, PartialEq, lr2_macros::Sort)]
enum Tree {
    Leaf(Token, Id, u32),
    Pair(Box<Tree>, Box<Tree>),
}

fn leaf(token: &Token) -> Tree {
    Tree::Leaf(token.clone(), 7, 7)
}

fn pair(left: Tree, right: Tree) -> Tree {
    Tree::Pair(Box::new(left), Box::new(right))
}

fn next(token: &Token) -> Token {
    Token(Arc::new(*token.0 + 1))
}

macro_rules! carrier {
    ($module:ident, $mode:ident) => {
        lr2_macros::lr2! {
            #![tabling($mode)]
            module $module;
            use Tree;
            extern sort Token = Token;
            extern sort Id = self::Id;
            extern sort Bytes = [Option<&'static str>; 2];
            extern op next(Token): Token = next;
            op same(Tree): Tree, token(Tree): Token, distinct(Token, Token): Int, spin(Tree, Int): Tree;
            op listed(Tree): List, second(List): Id, bytes(Bytes): Bytes, after(Token, Int): Token, grow(Tree, Int): Tree;
            op then_spin(Tree): Tree, then_fail(Tree): Tree, alike(Tree, Tree): Bool;
            var a, b, i, n, t;
            memo token;
            same(a) -> a;
            bytes(a) -> a;
            Pair(Leaf(t, i, n), Leaf(t, _, _)) -> Leaf(t, i, n + 1);
            token(Leaf(t, _, _)) -> t;
            distinct(a, b) -> len({a, b, next(a)});
            spin(a, n) -> if(n < 0, a, spin(a, n + 1));
            grow(a, n) -> if(n == 0, a, grow(Pair(a, a), n - 1));
            then_spin(a) -> Pair(a, spin(a, 0));
            then_fail(Pair(Leaf(t, i, _), b)) -> Pair(b, Leaf(t, i, -1));
            alike(a, b) -> a == b;
            listed(Leaf(t, i, n)) -> [t, i, n];
            second([_, i | _]) -> i;
            after(t, n) -> if(n == 0, t, after(next(t), n - 1));
        }

        #[test]
        fn $module() {
            let mut engine = $module::Engine::new();
            let [one, also_one, two] = [1, 1, 2].map(|number| Token(Arc::new(number)));
            assert_eq!(engine.same(&pair(leaf(&one), leaf(&also_one))), Ok(Tree::Leaf(one.clone(), 7, 8)));
            let unequal = pair(leaf(&one), leaf(&two));
            assert_eq!(engine.same(&unequal).as_ref(), Ok(&unequal));
            let alike = [&also_one, &two].map(|other| engine.alike(&unequal, &pair(leaf(other), leaf(&two))));
            assert_eq!(alike, [Ok(true.into()), Ok(false.into())]);
            // A table must not take one query's value for another's.
            assert_eq!([&one, &two].map(|token| engine.token(&leaf(token))), [Ok(one.clone()), Ok(two.clone())]);
            assert_eq!([&also_one, &two].map(|other| engine.distinct(&one, other)), [Ok(2.into()), Ok(2.into())]);
            assert_eq!(engine.distinct(&two, &one), Ok(3.into()));
            assert_eq!(engine.after(&one, 20_000), Ok(Token(Arc::new(20_001))));
            assert_eq!(engine.bytes(&[Some("a"), None]), Ok([Some("a"), None]));
            assert!(engine.token(&unequal).unwrap_err().to_string().contains("Leaf(Token(2), 7, 7)"));

            let list = engine.listed(&leaf(&one)).unwrap();
            let View::List([token, id, number]) = list.view() else { panic!("{list}") };
            assert_eq!((token.view(), token.as_opaque(), token), (View::Opaque, Some(&one), &Term::opaque(also_one)));
            assert_ne!(id, number);
            assert_eq!(engine.second(&list), Ok(7));
            assert!(matches!(engine.second([Term::opaque('x')]), Err(Error::Invalid { .. })));

            let held = Token(Arc::new(3));
            let tree = pair(leaf(&held), leaf(&two));
            engine.set_limits(Limits::new().timeout(Duration::from_millis(10)));
            assert_eq!(engine.spin(&tree, 0), Err(Error::Timeout));
            assert_eq!(Arc::strong_count(&held.0), 2);
            // By then a part of the result may have been made.
            assert_eq!(engine.then_spin(&tree), Err(Error::Timeout));
            assert_eq!(Arc::strong_count(&held.0), 2);
            engine.set_limits(Limits::new().max_memory(8 << 20));
            assert!(matches!(engine.then_fail(&tree), Err(Error::Conversion { .. })));
            assert_eq!(engine.grow(&tree, 60), Err(Error::MemoryLimit));
            assert_eq!(Arc::strong_count(&held.0), 2);

            assert!(engine.token(&leaf(&held)).is_ok());
            if stringify!($mode) != "off" {
                engine.clear_history();
            }
            assert_eq!(Arc::strong_count(&held.0), 2);
        }
    };
}

carrier!(untabled, off);
carrier!(tabled_by_choice, auto);
carrier!(all_tabled, all);

#[test]
fn values_do_not_pile_up_beside_a_small_history() {
    let mut engine = tabled_by_choice::Engine::new();
    engine.set_limits(Limits::new().max_memory(4 << 20));
    assert!(engine.token(&leaf(&Token(Arc::new(0)))).is_ok());
    assert!((0..200).all(|round| engine.after(&Token(Arc::new(round * 1000)), 1000).is_ok()));
}
