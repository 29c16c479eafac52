//! All that Rust allows in the declaration of a derived type.

use lr2_macros::{Sort, lr2};

#[derive(Debug, PartialEq, Sort)]
enum Size {
    Small = size_of::<Result<u8, u8>>() as isize,
    Large = if 1 < 2 { 9 } else { 10 },
}

#[rustfmt::skip]
#[allow(unused_parens)]
#[derive(Debug, PartialEq, Sort)]
struct Bounded<> where [u8; 4]: Copy, (u8, u8): Copy {
    pub(in crate::declarations) r#type: (i64),
}

#[derive(Debug, PartialEq, Sort)]
struct Pair(pub (u8, u8), pub(crate) (Size, bool))
where
    fn(u8) -> u8: Copy;

#[test]
fn discriminants_bounds_and_visibility_are_no_part_of_a_sort() {
    lr2! {
        use Size, Bounded, Pair;
        op measure(Pair): Bounded;
        var a, b;
        measure(Pair((a, b), (Large, true))) -> Bounded(a + b);
    }
    assert_eq!(rules::Engine::new().measure(&Pair((1, 2), (Size::Large, true))), Ok(Bounded { r#type: 3 }));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Mark(u64);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
#[repr(C, packed)]
struct Tight {
    small: u8,
    large: u32,
    mark: Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
#[cfg_attr(all(), repr(Rust, packed(2)))]
struct Tighter(u8, Tight, Option<(Mark, f64)>);

#[test]
fn the_fields_of_a_packed_struct_are_copied() {
    lr2! {
        #![tabling(off)]
        use Tight, Tighter;
        extern sort Mark = Mark;
        var a, b, m;
        Tight(0, b, m) -> Tight(1, b + 1, m);
    }
    let values = |small: u8| -> Vec<Tighter> {
        let tight = |n: u64| Tight { small, large: small.into(), mark: Mark(n) };
        (0..9).map(|n| Tighter(0, tight(n), Some((Mark(n + 100), 0.5)))).collect()
    };
    assert_eq!(rules::Engine::new().normalize_as(&values(0)), Ok(values(1)));
}

#[derive(Debug, PartialEq, Sort)]
#[non_exhaustive]
enum Aging {
    #[cfg(any())]
    Gone(Missing),
    Here {
        #[cfg(any())]
        gone: Missing,
        #[deprecated = "use `Old`"]
        r#in: Fading,
    },
    #[deprecated]
    Old,
}

#[derive(Debug, PartialEq, Sort)]
struct Fading(#[deprecated] u8);

#[deprecated]
#[derive(Sort)]
#[allow(dead_code)]
struct Faded(u8);

#[test]
fn what_is_deprecated_raises_no_warning() {
    lr2! {
        use Aging, Fading;
        op make(Int): Aging;
        var n;
        make(n) -> Here(Fading(n));
    }
    assert_eq!(format!("{:?}", rules::Engine::new().make(1)), "Ok(Here { in: Fading(1) })");
}
