//! Rust's syntax inside rules, and rules inside `macro_rules!`.

use std::str::FromStr;

use lr2_macros::lr2;

fn parse<T: FromStr>(text: &str) -> Option<T> {
    text.parse().ok()
}

fn times<const N: i64>(number: i64) -> i64 {
    N * number
}

mod r#mod {
    pub(super) fn r#fn(bytes: &[u8; 32]) -> usize {
        bytes.len()
    }
}

lr2_macros::include_lr2!("tests/rules/paths.lr2");

lr2! {
    #![context(&'static [Option<fn(u8) -> u8>; 4 / 2])]
    module inline;
    extern sort Digest = [u8; 256 / 8];
    extern sort Nested = Vec<Vec<&'static str>>;
    extern op number(String): Int = parse::<i64>;
    extern op byte(String): Int = <u8 as FromStr>::from_str;
    extern op triple(Int): Int = times::<{ 1 + 2 }>;
    extern op size(Digest): Int = self::r#mod::r#fn;
    extern op rows(Nested): Int = Vec::<Vec<&'static str>>::len;
}

#[test]
fn any_path_names_a_function_and_any_type_a_sort() {
    let (mut inline, mut file) = (inline::Engine::with(&[None, None]), paths::Engine::new());
    let query = r#"[number("-7"), byte("8"), triple(3)]"#;
    for answer in [inline.eval(query), file.eval(query)] {
        assert_eq!(answer.unwrap().to_string(), "[-7, 8, 9]");
    }
    assert_eq!([inline.size(&[0; 32]), file.size(&[0; 32])], [Ok(32.into()), Ok(32.into())]);
    assert_eq!([inline.rows(&vec![vec![]]), file.rows(&vec![vec![]])], [Ok(1.into()), Ok(1.into())]);
}

macro_rules! declare {
    ($(#[$meta:meta])* $vis:vis $name:ident, $leaf:ty, $life:lifetime) => {
        $(#[$meta])*
        #[derive(Debug, PartialEq, lr2_macros::Sort)]
        $vis enum $name {
            Leaf($leaf, &$life str),
            Neg(Box<$crate::fragments::$name>),
        }
    };
}

declare!(#[doc = "A tree."] pub(crate) Tree, Vec<i64>, 'static);

macro_rules! forward {
    ($(#![$top:meta])*; $(#[$doc:meta])* $name:ident, $sort:ty, $context:ty, $life:lifetime, $host:path, $sum:expr, $low:literal, $pattern:pat) => {
        lr2! {
            $(#![$top])*
            #![context($context)]
            module $name;
            use $crate::fragments::{Tree};
            extern sort Text = &$life str;
            extern op number(String): $sort = $host;
            extern op double(Int): Int = $crate::fragments::times::<2>;
            $(#[$doc])*
            op value(Tree): $sort;
            var n;
            value(Neg(_)) -> 2 * $sum - $low;
            value(Leaf($pattern, _)) -> double(number("4"));
        }
    };
}

forward!(#![instrument] #![tabling(off)];
    /// A line.
    /** A block
    of two. */
    #[doc = concat!("Made", ".")]
    forwarded, Int, Vec<u8>, 'static, parse::<i64>, 1 + 2, -1, [_]
);

macro_rules! pass_on {
    ($file:expr, $item:item, $used:path) => {
        lr2_macros::include_lr2!($file, tabling(off),);
        lr2! { module items; $item extern sort Text = &'static str; }
        lr2! { module used; use $used as Wood; extern sort Text = &'static str; }
    };
}

#[test]
fn fragments_mean_what_they_do_in_rust() {
    let (mut engine, leaf) = (forwarded::Engine::with(Vec::new()), || Tree::Leaf(vec![1], "a"));
    assert_eq!([engine.value(&leaf()), engine.value(&Tree::Neg(Box::new(leaf())))], [Ok(8.into()), Ok(7.into())]);
    assert_eq!(engine.stats().rewrites, Some(1));

    pass_on!("tests/rules/peano.ari", use Tree;, crate::fragments::Tree);
    assert_eq!(items::Engine::new().normalize_as(&leaf()), Ok(leaf()));
    assert_eq!(used::Engine::new().normalize_as(&leaf()), Ok(leaf()));
}
