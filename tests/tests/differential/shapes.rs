//! Random terms of every shape that a result can have. They heed no sorts, so most calls are stuck.

use lr2c::program::Builtin;

use crate::random::Random;

/// Modules whose symbols the main one cannot name, or must qualify.
pub const MODULES: [(&str, &str); 3] = [
    ("deep.lr2", "op far/1, twin/0, x/0;"),
    (
        "near.lr2",
        "import deep, list; export reveal, twin, abs;
        sort Secret; op reveal/2, hidden(Secret): Secret, work(Int): Int, twin/0, abs/1; var t;
        reveal(0, t) -> hidden(t);
        reveal(1, t) -> work(t);
        reveal(2, t) -> [work(_), far(t), deep::twin, x];
        reveal(3, t) -> reverse(t);
        work(0) -> 0;",
    ),
    ("other.lr2", "op twin/0, cons/2;"),
];

const DECLARATIONS: &str = "import near, other;
sort Nat; op z: Nat, s(Nat): Nat, len/1, nil/0, größe/0, r/0, bag/0, map/1, let/0, eval/1, _a/0;
op seq/2 [assoc], mix/2 [assoc, comm, id(nil)], pair/2 [comm];
var x, y, min; var n: Nat;
";

/// Each has some laws, or none, by chance.
const OPERATORS: [&str; 12] = ["+", "-", "*", "%", "==", "!=", "<", "<=", ">", ">=", "&&", "||"];

#[rustfmt::skip]
const LEAVES: &[&str] = &[
    "x", "y", "min", "n", "z", "nil", "größe", "r", "bag", "let", "_a", "near::twin", "other::twin", "true", "false",
    "0", "1", "2", "3", "-1", "-7", "-4611686018427387905", "36893488147419103232", "1.5", "-2.5", "0.0", "-0.0",
    "1e300", "5e-324", "(0.0 / 0.0)", "(1.0 / 0.0)", "(-1.0 / 0.0)", "[]", "{}", "bag{}", "map{}", r#""""#,
];

#[rustfmt::skip]
const LETTERS: &[char] = &[
    'a', ' ', ' ', '\'', '"', '\\', '\n', '\r', '\t', '\0', '\u{7f}', '\u{85}', '\u{a0}', '\u{301}', '\u{212b}', '\u{2028}',
    '\u{200b}', '\u{feff}', '\u{10ffff}', '“', 'é', '😀', '/', '*', ';', '-', '>', '#', '{',
];

/// `T` is a term, `A` a term or a hole, and `O` an infix operator.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "(A O A)", "(A O A)", "(A O A)", "(T O T)", "(A / A)", "(-(A))", "(-(A))", "(!(A))", "[A]", "[A, A]", "[A | A]",
    "[A, A | A]", "[A .. x]", "[1, 1 .. A]", "[1.5, A .. A]", "[-2 .. 1]", "{T, T}", "bag{T, T, 1, 1}", "map{T: T, T: T}",
    "(A, A)", "(A, 1, 2, 3, 4, 5, 6, 7, A)", "x(A)", "n(A, A)", "(A)(A)", "(A)(A, A)", "s(A)", "len(A)", "abs(A)", "map(A)",
    "eval(A)", "cons(A, A)", "seq(A, A, A)", "mix(A, A, A)", "pair(A, A)", "reveal(0, T)", "reveal(1, T)", "reveal(2, T)",
    "reveal(3, T)",
];

pub fn program(random: &mut Random, count: usize) -> (String, Vec<String>) {
    let (mut text, mut forms) = (DECLARATIONS.to_owned(), FORMS.iter().map(|it| it.to_string()).collect::<Vec<_>>());
    for operator in OPERATORS {
        let laws = random.pick(&["", "", "", "assoc", "comm", "assoc, comm"]);
        text += &if laws.is_empty() { String::new() } else { format!("op {operator}/2 [{laws}];\n") };
        forms.extend(laws.contains("assoc").then(|| format!("{operator}(A, A, A)")));
    }
    let named = Builtin::ALL
        .iter()
        .map(|it| it.symbol())
        .filter(|it| it.arity() > 0 && it.name.starts_with(char::is_alphabetic));
    let calls: Vec<String> =
        named.map(|it| format!("builtin::{}({})", it.name, vec!["A"; it.arity()].join(", "))).collect();
    // The command line knows the qualified name of a built-in only where it is hidden, or a query has it.
    let is_hidden =
        |call: &String| ["len(", "abs(", "min(", "cons("].iter().any(|it| call["builtin::".len()..].starts_with(it));
    let calls: Vec<String> =
        calls.iter().map(|it| if is_hidden(it) { it.clone() } else { it.replace("builtin::", "") }).collect();
    (text, (0..count).map(|number| term(random, [&forms, &forms, &calls], 1 + number % 4)).collect())
}

fn term(random: &mut Random, forms: [&[String]; 3], depth: usize) -> String {
    if depth == 0 || random.chance(15) {
        return match random.below(10) {
            0 => format!("{:?}", random.pick(LETTERS)),
            1 => format!("{:?}", (0..3).map(|_| random.pick(LETTERS)).collect::<String>()),
            _ => random.pick(LEAVES).to_owned(),
        };
    }
    let kind = random.pick(&forms);
    let form = random.pick(kind);
    let fill = |letter: char| match letter {
        'A' if random.chance(12) => "_".to_owned(),
        'A' | 'T' => term(random, forms, depth - 1),
        'O' => random.pick(&OPERATORS).to_owned(),
        _ => letter.to_string(),
    };
    form.chars().map(fill).collect()
}
