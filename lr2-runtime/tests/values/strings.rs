use lr2_runtime::machine::{Limits, Stop};
use lr2_runtime::signature::Syntax;

use crate::support::{check, eval, machine, try_within};

#[test]
fn strings() {
    check(
        r#"[at("héllo", 1), slice("héllo", 1, 3), len("héllo"), slice("é", 1, 1)] => ['é', "él", 5, ""]
        [at("a", 5), at("a", 1), at("a", -1), slice("abc", 2, 1), slice("abc", 0, 4), concat("a", 1), to_int("1x")]
        [concat("é", ""), member('é', "hé"), member('x', ""), to_list("hé")] => ["é", true, false, ['h', 'é']]
        ["a" < "ab", "b" < "ab", 'a' >= 'a', "a" == "a\0", "z" < "é"] => [true, false, true, false, true]
        [to_int("-12"), to_int("+123456789012345678901"), to_int("")] => [-12, 123456789012345678901, to_int("")]
        [to_string("a"), to_string('a'), to_string(["a", 1 + 1, x])] => ["a", "a", "[\"a\", 2, x]"]
        [to_string(0), to_string(-1), to_string(-4611686018427387904)] => ["0", "-1", "-4611686018427387904"]
        [to_string(-pow(10, 20)), to_string(-1.5e-300), to_string(1.0 / 0.0)] => ["-100000000000000000000", "-1.5e-300", "1.0 / 0.0"]
        ['\'', '"', '\u{301}', "'\"\\\n\r\t\0\u{7f}"]"#,
    );
}

#[test]
fn every_index_of_a_long_string_is_found() {
    let m = machine(Syntax::Lr2);
    for len in [63, 64, 65, 128, 200] {
        let letters: Vec<char> = "aé€😀b".chars().cycle().take(len).collect();
        let text: String = letters.iter().collect();
        for (index, letter) in letters.iter().enumerate() {
            let rest: String = letters[index..].iter().collect();
            let query = format!("[at({text:?}, {index}), slice(concat(\"é\", {text:?}), {index} + 1, {len} + 1)]");
            assert_eq!(eval(&m, &query), format!("[{letter:?}, {rest:?}]"));
        }
    }
}

#[test]
fn a_part_is_located_from_every_index() {
    let m = machine(Syntax::Lr2);
    for text in ["", "abcab\0abbcabcaabbcc`", "aé€😀béaé€b😀😀aébbé"] {
        let letters = Vec::from_iter(text.chars());
        for (part, from) in ["", "b", "\0", "é", "ab", "aé", "x"]
            .map(|part| (0..=letters.len()).map(move |from| (part, from)))
            .into_iter()
            .flatten()
        {
            let stands = |&index: &usize| String::from_iter(&letters[index..]).starts_with(part);
            let expected = (from..=letters.len()).find(stands).map_or(-1, |index| index as i64);
            assert_eq!(eval(&m, &format!("locate({text:?}, {part:?}, {from})")), expected.to_string());
        }
    }
    check(r#"[locate("a", "a", 2), locate("a", "a", -1), locate("a", x, 0)]"#);
}

#[test]
fn a_long_string_gives_all_its_characters() {
    let m = machine(Syntax::Lr2);
    for text in ["abc".repeat(3000), "aé€😀".repeat(3000)] {
        assert_eq!(eval(&m, &format!("to_list({text:?})")), format!("{:?}", Vec::from_iter(text.chars())));
    }
}

#[test]
fn to_string_keeps_to_the_memory_limit() {
    let limits = Limits { memory: 2 << 20, ..Limits::default() };
    let query = "len(to_string(to_list(to_string(pow(10, 400000)))))";
    assert_eq!(try_within(&machine(Syntax::Lr2), &limits, query), Err(Stop::Memory));
}

#[test]
fn indices_are_found_on_both_sides_of_a_concatenation() {
    let m = machine(Syntax::Lr2);
    let letters: Vec<char> = "aé€😀b".chars().cycle().take(200).collect();
    for split in [0, 1, 64, 65, 128, 129, 200] {
        let [left, right] = [&letters[..split], &letters[split..]].map(String::from_iter);
        for (index, letter) in letters.iter().enumerate() {
            assert_eq!(eval(&m, &format!("at(concat({left:?}, {right:?}), {index})")), format!("{letter:?}"));
        }
    }
}
