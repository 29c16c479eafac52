use std::collections::BTreeMap;

use lr2_runtime::machine::Limits;
use lr2_runtime::signature::{Builtin, Class, Syntax};
use lr2_runtime::term::Word;
use lr2_runtime::value::{self, Equality, collection};

use crate::support::{AsNode, SUCC, check, machine};

#[test]
fn sets_and_bags() {
    check(
        r#"[union({3, 1}, {2, 1}), delete(1, bag{1, 2, 1}), insert(1 + 1, {2})] => [{1, 2, 3}, bag{1, 2}, {2}]
        [len(bag{a, a}), count(a, bag{a, b, a}), to_list(bag{b, a, b}), member(fail, {})] => [2, 2, [a, b, b], false]
        [union({1}, bag{1}), insert(1, x), subset({}, x), {}, bag{}]
        {{2, 1}, insert(1, {2}), {}} => {{}, {1, 2}}
        {"b", 'b', "ab", 'a', pow(2, 70), -pow(2, 70), 3} => {-1180591620717411303424, 3, 1180591620717411303424, 'a', 'b', "ab", "b"}
        [{1} == bag{1}, bag{1} == bag{1, 1}, to_set([1 .. 9]) == insert(1, to_set([2 .. 9]))] => [false, false, true]"#,
    );
}

type Model = BTreeMap<i64, i64>;

fn combine(left: &Model, right: &Model, count: impl Fn(i64, i64) -> i64) -> Model {
    let get = |model: &Model, key| model.get(&key).copied().unwrap_or(0);
    let counts = left.keys().chain(right.keys()).map(|&key| (key, count(get(left, key), get(right, key))));
    counts.filter(|&(_, count)| count > 0).collect()
}

/// The number of keys, after checking the sizes and the balance below a node.
fn balanced_size(tree: Word) -> i64 {
    if !tree.is_node() {
        return 0;
    }
    let (left, right) = (balanced_size(tree.field(0)) + 1, balanced_size(tree.field(1)) + 1);
    assert!(left <= 3 * right && right <= 3 * left);
    assert_eq!(tree.field(3).as_int(), Some(left + right - 1));
    left + right - 1
}

#[test]
fn old_and_new_values_agree_with_a_model() {
    for (kind, most) in [(Builtin::SetValue, 1), (Builtin::BagValue, i64::MAX)] {
        let m = machine(Syntax::Lr2);
        let outcome = m.run(&Limits::default(), |m| {
            let mut random = fastrand::Rng::with_seed(1);
            let call = |builtin: Builtin, args: &[Word]| m.call(builtin.sym().code(), args);
            let mut values = vec![(collection::new(m, kind, &[]), Model::new())];
            for _ in 0..3000 {
                // A value is sometimes handed over, so that it changes in place.
                let place = random.usize(..values.len());
                let (value, model) = if values.len() > 4 {
                    values.swap_remove(place)
                } else {
                    (values[place].0.dup(), values[place].1.clone())
                };
                let (other, other_model) = &values[random.usize(..values.len())];
                let key = random.i64(0..150);
                let one = Model::from([(key, 1)]);
                let add = |a: i64, b: i64| (a + b).min(most);
                let is_subset = combine(&model, other_model, |a, b| a - b).is_empty();
                assert_eq!(call(Builtin::Subset, &[value.dup(), other.dup()]), Word::bool(is_subset));
                assert_eq!(m.equal(value, *other), model == *other_model);
                assert_eq!(value::hash_value(m, value) == value::hash_value(m, *other), model == *other_model);
                let (value, model) = match random.u8(..100) {
                    0..3 => (call(Builtin::Union, &[value, other.dup()]), combine(&model, other_model, add)),
                    3 => (call(Builtin::Intersection, &[value, other.dup()]), combine(&model, other_model, i64::min)),
                    4 => (call(Builtin::Difference, &[value, other.dup()]), combine(&model, other_model, |a, b| a - b)),
                    5..35 => (call(Builtin::Delete, &[Word::int(key), value]), combine(&model, &one, |a, b| a - b)),
                    _ => (call(Builtin::Insert, &[Word::int(key), value]), combine(&model, &one, add)),
                };
                let entries = collection::entries(value).map(|(key, count)| (key.as_int(), count.as_int()));
                assert!(entries.eq(model.iter().map(|(&key, &count)| (Some(key), Some(count)))));
                assert_eq!(collection::len(value), Word::int(model.values().sum()));
                assert_eq!(balanced_size(value.field(0)), model.len() as i64);
                values.push((value, model));
            }
            values.iter().for_each(|(value, _)| m.release(*value));
        });
        assert_eq!((outcome, m.live_nodes()), (Ok(()), 0));
    }
}

/// A term of any kind. Small choices make terms that begin alike.
fn any_term(random: &mut fastrand::Rng, depth: u32) -> String {
    let several = |random: &mut fastrand::Rng, least: usize| {
        Vec::from_iter((0..random.usize(least..least + 3)).map(|_| any_term(random, depth - 1))).join(", ")
    };
    let letter = |random: &mut fastrand::Rng| ['\0', 'a', '\u{7f}', '\u{80}', '\u{10ffff}'][random.usize(..5)];
    let edge = |random: &mut fastrand::Rng| {
        let bits = [0, 1, 4, 5, 43, 44, 52, 53, 54, 62, 63, 70][random.usize(..12)];
        format!("{}(pow(2, {bits}) + {})", ["", "-"][random.usize(..2)], random.i8(-1..2))
    };
    match random.u8(..if depth == 0 { 8 } else { 17 }) {
        0 | 1 => random.i8(-2..3).to_string(),
        2 => edge(random),
        3 => format!("to_float({}) + {:?}", edge(random), [0.0, 0.5, -0.5][random.usize(..3)]),
        4 => format!("{:?}", letter(random)),
        5 => format!("{:?}", "a".repeat([0, 0, 4, 6, 300][random.usize(..5)]) + &letter(random).to_string()),
        6 => ["\"\"", "\"a\"", "-0.0", "0.0 / 0.0", "1.0 / 0.0", "-1e100"][random.usize(..6)].to_owned(),
        7 => ["false", "true", "[]", "a", "x", "z", "s(z)", "s(s(z))", "{}"][random.usize(..9)].to_owned(),
        8 | 9 => format!("[{}]", several(random, 1)),
        10 => format!("({})", several(random, 2)),
        11 => format!("seq({})", several(random, 2)),
        12 => format!("{{{}}}", several(random, 1)),
        13 => format!("bag{{{}}}", several(random, 1)),
        14 => format!("map{{{}: {}}}", any_term(random, 0), any_term(random, depth - 1)),
        _ => format!("pair({}, {})", any_term(random, 0), any_term(random, depth - 1)),
    }
}

#[test]
fn a_set_of_any_terms_is_in_their_order() {
    let m = machine(Syntax::Lr2);
    let mut random = fastrand::Rng::with_seed(3);
    let list = Vec::from_iter((0..4000).map(|_| any_term(&mut random, 2))).join(", ");
    let outcome = m.run(&Limits::default(), |m| {
        let call = |builtin: Builtin, args: &[Word]| m.call(builtin.sym().code(), args);
        let list = m.normalize(lr2_runtime::text::read(m, &format!("[{list}]")).unwrap());
        let cells = std::iter::successors(Some(list), |cell| Some(cell.field(1)).filter(|rest| rest.is_node()));
        let mut terms = Vec::from_iter(cells.map(|cell| cell.field(0)));
        let empty = collection::new(m, Builtin::SetValue, &[]);
        let grown = terms.iter().fold(empty, |set, term| call(Builtin::Insert, &[term.dup(), set]));
        assert!(terms.iter().all(|term| call(Builtin::Member, &[term.dup(), grown.dup()]) == Word::TRUE));
        terms.sort_by(|&a, &b| value::compare(m, a, b));
        terms.dedup_by(|a, b| value::compare(m, *a, *b).is_eq());
        for set in [grown, call(Builtin::ToSet, &[list.dup()])] {
            assert_eq!(collection::distinct(set), terms.len());
            assert!(collection::entries(set).zip(&terms).all(|((a, _), &b)| value::compare(m, a, b).is_eq()));
        }
    });
    assert_eq!(outcome, Ok(()));
}

#[test]
fn order_and_hash_ignore_packing() {
    let m = machine(Syntax::Lr2);
    let number = |nodes: u64, packed: u64| {
        let term = (0..nodes).fold(Word::packed(Class::FIRST, packed), |term, _| m.normal_node(SUCC, &[term]));
        (nodes + packed, term)
    };
    let terms: Vec<(u64, Word)> =
        (0..3).flat_map(|nodes| [0, 1, 2, 1 << 40, (1 << 40) + 1].map(|n| number(nodes, n))).collect();
    for (a, left) in &terms {
        for (b, right) in &terms {
            assert_eq!(value::compare(&m, *left, *right), a.cmp(b));
            assert_eq!(value::hash_value(&m, *left) == value::hash_value(&m, *right), a == b);
        }
    }
}

#[test]
#[should_panic = "a collection is a node"]
fn an_immediate_word_is_not_read_as_a_collection() {
    collection::len(Word::int(8));
}
