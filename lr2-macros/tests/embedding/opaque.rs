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

/// Neither `Eq` nor `Debug` sees the place.
#[derive(Clone)]
struct Word {
    text: String,
    place: u32,
}

impl PartialEq for Word {
    fn eq(&self, other: &Word) -> bool {
        self.text == other.text
    }
}

impl Eq for Word {}

impl std::hash::Hash for Word {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl std::fmt::Debug for Word {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, lr2_macros::Sort)]
enum Phrase {
    One(Word),
    Two(Box<Phrase>, Box<Phrase>),
}

fn word(text: &str, place: u32) -> Word {
    Word { text: text.to_owned(), place }
}

fn two(left: Phrase, right: Phrase) -> Phrase {
    Phrase::Two(Box::new(left), Box::new(right))
}

fn places(phrase: &Phrase) -> Vec<u32> {
    match phrase {
        Phrase::One(word) => vec![word.place],
        Phrase::Two(left, right) => [places(left), places(right)].concat(),
    }
}

fn place(word: &Word) -> u32 {
    word.place
}

fn moved(old: &Word) -> Word {
    word(&old.text, old.place + 1)
}

fn smaller(id: &Id) -> Id {
    id - 1
}

fn is_small(id: &Id) -> bool {
    *id < 2
}

macro_rules! lookalikes {
    ($module:ident, $mode:ident) => {
        lr2_macros::lr2! {
            #![tabling($mode)]
            module $module;
            use Phrase;
            extern sort Word = Word;
            extern sort Id = self::Id;
            extern op place(Word): Int = place;
            extern op moved(Word): Word = moved;
            extern op smaller(Id): Id = smaller;
            extern op is_small(Id): Bool = is_small;
            op copy(Phrase): Phrase, later(Phrase): Phrase, alike(Phrase, Phrase): Bool, twice/2, sum(Phrase): Int;
            op stored(Phrase): Phrase, kinds(Phrase): Int, walk(Word, Int): Word, fib(Id): Int, listed/1;
            op mix/2 [assoc, comm], with/2, fill/2, find/1, mixed(Phrase): Phrase;
            op row/2 [assoc], pad/2, front/1, lined(Phrase): Phrase;
            var a, b, n, w;
            memo copy, sum, fib;
            copy(Two(a, b)) -> Two(copy(a), copy(b));
            copy(a) -> a;
            later(Two(a, b)) -> Two(b, a) when a == b;
            alike(a, b) -> a == b && twice(a, b) && member(a, [b]) && compare(a, b) == 0 && {a} == {b};
            twice(a, a) -> true;
            sum(One(w)) -> place(w);
            sum(Two(a, b)) -> sum(a) + sum(b);
            stored(Two(a, b)) -> Two(get(1, map{1: a}), at(to_list({b}), 0));
            kinds(Two(a, b)) -> len({a, b});
            walk(w, 0) -> w;
            walk(w, n) -> walk(moved(w), n - 1) when n > 0;
            fib(n) -> if(is_small(n), 1, fib(smaller(n)) + fib(smaller(smaller(n))));
            listed(a) -> a;
            fill(0, a) -> a;
            fill(n, a) -> fill(n - 1, mix(n, a)) when n > 0;
            find(mix(with(a, _), _)) -> a;
            mixed(Two(a, b)) -> Two(find(fill(40, with(a, 0))), find(fill(40, with(b, 0))));
            pad(0, a) -> a;
            pad(n, a) -> pad(n - 1, row(a, n)) when n > 0;
            front(row(with(a, _), _)) -> a;
            lined(Two(a, b)) -> Two(front(pad(300, with(a, 0))), front(pad(300, with(b, 0))));
        }

        #[test]
        fn $module() {
            let mut engine = $module::Engine::new();
            for first in [1, 30] {
                let [a, b] = [first, first + 1].map(|place| Phrase::One(word("x", place)));
                let both = two(a.clone(), b.clone());
                assert_eq!(places(&engine.copy(&both).unwrap()), [first, first + 1]);
                assert_eq!(places(&engine.later(&both).unwrap()), [first + 1, first]);
                assert_eq!(places(&engine.stored(&both).unwrap()), [first, first + 1]);
                assert_eq!(places(&engine.mixed(&both).unwrap()), [first, first + 1]);
                assert_eq!(places(&engine.lined(&both).unwrap()), [first, first + 1]);
                assert_eq!(engine.sum(&both), Ok((2 * first + 1).into()));
                assert_eq!(engine.kinds(&both), Ok(1.into()));
                assert_eq!(engine.alike(&both, &two(b, a.clone())), Ok(true.into()));
                assert_eq!(engine.alike(&a, &Phrase::One(word("y", first))), Ok(false.into()));

                let list = engine.listed([first, first + 1].map(|place| Term::opaque(word("x", place)))).unwrap();
                let View::List([a, b]) = list.view() else { panic!("{list}") };
                assert_eq!([a, b].map(|term| term.as_opaque().map(place)), [Some(first), Some(first + 1)]);
            }
            if stringify!($mode) != "off" {
                // Copies that have the same bits are one value to a table.
                assert_eq!(engine.fib(&80), Ok(37_889_062_373_143_906_i64.into()));
            }
            if stringify!($mode) != "all" {
                engine.set_limits(Limits::new().max_memory(4 << 20));
                assert_eq!(engine.walk(&word("x", 0), 200_000).map(|it| it.place), Ok(200_000));
            }
        }
    };
}

lookalikes!(untabled_lookalikes, off);
lookalikes!(lookalikes_in_tables, auto);
lookalikes!(lookalikes_in_classes, all);
