//! The direct operations against `IBig` and `String`, with every way of sharing and giving.

use lr2_runtime::builtins::{QUICK, direct, direct_giving, work};
use lr2_runtime::machine::Machine;
use lr2_runtime::signature::{Builtin, Syntax};
use lr2_runtime::term::Word;
use lr2_runtime::value::integer::{self, IBig};
use lr2_runtime::value::{compare, hash_value, string};

use crate::support::machine;

/// Gives the operands that `given` names, and releases the others.
fn apply(m: &Machine, builtin: Builtin, args: &[Word], given: u8) -> Word {
    let result = direct_giving(m, builtin, args, given).unwrap();
    args.iter().enumerate().filter(|(index, _)| given >> index & 1 == 0).for_each(|(_, &arg)| m.release(arg));
    result
}

fn number(m: &Machine, value: &IBig) -> Word {
    integer::parse(m, &value.to_string()).unwrap()
}

#[test]
fn big_arithmetic_is_right_whatever_it_overwrites() {
    let m = machine(Syntax::Lr2);
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || {
        let len = [0, 1, 1, 2, 3, 9, 25, 38, 39, 40, 47][random.usize(..11)];
        let limbs =
            (0..len).map(|_| [0, 1, u64::MAX, random.u64(..), random.u64(..) >> random.u8(..64)][random.usize(..5)]);
        let size = limbs.fold(IBig::ZERO, |high, limb| (high << 64) + limb);
        if random.bool() { -size } else { size }
    };
    for round in 0..3000 {
        let (b, factor) = (draw(), draw() % (IBig::ONE << 65));
        let a = [draw(), draw(), &b * &factor, &b * factor - 1, -&b][round % 5].clone();
        let mut cases = vec![(Builtin::Add, &a + &b), (Builtin::Sub, &a - &b), (Builtin::Mul, &a * &b)];
        if !b.is_zero() {
            cases.extend([(Builtin::Div, &a / &b), (Builtin::Rem, &a % &b)]);
        }
        for (builtin, expected) in cases {
            let args = [number(&m, &a), number(&m, &b)];
            let witness = if round % 3 == 0 { args[0].dup() } else { number(&m, &a) };
            let (result, canonical) = (apply(&m, builtin, &args, round as u8 % 4), number(&m, &expected));
            assert_eq!(direct(&m, Builtin::Eq, &[result, canonical]), Some(Word::TRUE), "{a} {builtin:?} {b}");
            assert_eq!(integer::get(witness).as_ref(), Some(&a));
            m.release_all(&[result, canonical, witness]);
        }
    }
    assert_eq!(m.live_nodes(), 0);
}

#[test]
fn bits_agree_on_both_sides_of_every_boundary() {
    let m = machine(Syntax::Lr2);
    let near = |bits| [-1, 0, 1].map(|offset| (IBig::ONE << bits) + offset);
    let values: Vec<IBig> = [0, 31, 61, 62, 63, 64, 130].into_iter().flat_map(near).flat_map(|n| [-&n, n]).collect();
    let check = |builtin: Builtin, args: &[&IBig], expected: IBig| {
        let words = Vec::from_iter(args.iter().map(|arg| number(&m, arg)));
        let result = [apply(&m, builtin, &words, 3), number(&m, &expected)];
        assert_eq!(direct(&m, Builtin::Eq, &result), Some(Word::TRUE), "{builtin:?} {args:?}");
    };
    for a in &values {
        check(Builtin::BitNot, &[a], -a - 1);
        for b in &values {
            check(Builtin::BitAnd, &[a, b], a & b);
            check(Builtin::BitOr, &[a, b], a | b);
            check(Builtin::BitXor, &[a, b], a ^ b);
        }
        for places in [0, 1, 30, 61, 62, 63, 64, 65, 200] {
            let unit = IBig::ONE << places;
            check(Builtin::Shl, &[a, &places.into()], a * &unit);
            check(Builtin::Shr, &[a, &places.into()], (a - (a % &unit + &unit) % &unit) / unit);
        }
    }
}

#[test]
fn the_greatest_common_divisor_is_the_greatest() {
    let m = machine(Syntax::Lr2);
    for (a, b) in (-20..40).flat_map(|a| (-20..40).map(move |b| (a, b))) {
        let greatest = (1..=40).rfind(|d| a % d == 0 && b % d == 0 && (a, b) != (0, 0)).unwrap_or(0);
        assert_eq!(direct(&m, Builtin::Gcd, &[Word::int(a), Word::int(b)]), Some(Word::int(greatest)));
    }
}

#[test]
fn a_unique_big_integer_is_updated_in_place() {
    let m = machine(Syntax::Lr2);
    let big = number(&m, &IBig::from(7).pow(5000));
    for builtin in [Builtin::Add, Builtin::Mul, Builtin::Sub, Builtin::Div] {
        assert_eq!(apply(&m, builtin, &[big, Word::int(3)], 1), big);
    }
    assert_eq!(integer::get(big), Some(IBig::from(7).pow(5000) + 2));
}

#[test]
fn strings_are_right_whatever_is_done_to_them_in_place() {
    let m = machine(Syntax::Lr2);
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..60 {
        let alphabet: Vec<char> = ["ab\0", "aé€😀"][round % 2].chars().collect();
        let (mut model, mut word) = (Vec::<char>::new(), string::new(&m, ""));
        for _ in 0..200 {
            let witness = (random.u8(..8) == 0).then(|| (word.dup(), String::from_iter(&model)));
            let len = random.usize(..[4, 40][round / 2 % 2]);
            let piece: Vec<char> = (0..len).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            let other = || string::new(&m, &String::from_iter(&piece));
            let cut = |random: &mut fastrand::Rng| random.usize(..=model.len().min(len));
            (word, model) = match random.u8(..4) {
                0 => (apply(&m, Builtin::Concat, &[other(), word], 3), [&piece[..], &model].concat()),
                1 | 2 => (apply(&m, Builtin::Concat, &[word, other()], 1), [&model[..], &piece].concat()),
                _ => {
                    let from = if random.bool() { 0 } else { cut(&mut random) };
                    let to = from.max(model.len() - cut(&mut random));
                    let args = [word, Word::int(from as i64), Word::int(to as i64)];
                    (apply(&m, Builtin::Slice, &args, 1), model[from..to].to_vec())
                }
            };
            let (text, index) = (String::from_iter(&model), random.usize(..=model.len()));
            assert_eq!(string::get(word), Some(&*text));
            let letter = direct(&m, Builtin::At, &[word, Word::int(index as i64)]);
            assert_eq!(letter, model.get(index).copied().map(Word::char));
            let (fresh, other) = (string::new(&m, &text), other());
            let equal = |a, b| direct(&m, Builtin::Eq, &[a, b]) == Some(Word::TRUE);
            assert!(equal(word, fresh) && hash_value(&m, word) == hash_value(&m, fresh));
            assert_eq!(compare(&m, word, other), model.cmp(&piece));
            assert_eq!(equal(word, other), model == piece);
            m.release_all(&[fresh, other]);
            if let Some((witness, before)) = witness {
                assert_eq!(string::get(witness), Some(&*before));
                m.release(witness);
            }
        }
        m.release(word);
    }
    assert_eq!(m.live_nodes(), 0);
}

#[test]
fn a_string_that_grows_at_both_ends_is_seldom_copied() {
    let m = machine(Syntax::Lr2);
    let (mut text, piece, mut copies) = (string::new(&m, &"x".repeat(300)), string::new(&m, "é."), 0);
    for round in 0..100_000 {
        let (args, given) = if round % 3 == 0 { ([piece, text], 2) } else { ([text, piece], 1) };
        let longer = direct_giving(&m, Builtin::Concat, &args, given).unwrap();
        copies += usize::from(std::mem::replace(&mut text, longer) != longer);
    }
    assert!(copies < 40, "{copies}");
}

#[test]
fn an_operand_may_be_both_given_and_lent() {
    let m = machine(Syntax::Lr2);
    let text = apply(&m, Builtin::Concat, &[string::new(&m, &"ab".repeat(200)), string::new(&m, "c")], 3);
    let twice = direct_giving(&m, Builtin::Concat, &[text, text], 1).unwrap();
    assert_eq!(string::get(twice), Some(&*("ab".repeat(200) + "c").repeat(2)));
    let big = number(&m, &IBig::from(3).pow(4000));
    assert_eq!(
        direct_giving(&m, Builtin::Add, &[big, big], 2).and_then(integer::get),
        Some(IBig::from(3).pow(4000) * 2)
    );
}

#[test]
fn work_is_known_beforehand() {
    let power = |base: i64, exponent: i64| work(Builtin::Pow, &[Word::int(base), Word::int(exponent)]);
    assert!(power(3, 100) <= QUICK && power(-1, 1 << 60) <= QUICK && power(3, -1) <= QUICK);
    assert!(power(3, 100_000_000_000) > 1 << 40);
}
