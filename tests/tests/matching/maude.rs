//! Convergent theories, on random terms, against Maude.

use std::fmt::Write;

use lr2_tests::{Cmd, Engine, Folder};

use crate::model::{Term, Theories};
use crate::{Random, normal_forms};

/// Symbols with their arities and attributes, and rules over the variables `X`, `Y` and `Z`. The
/// variable `A` has the sort of `ATOMS`, which is below that of all else.
struct Example {
    symbols: &'static [(&'static str, usize, &'static str)],
    rules: &'static [(&'static str, &'static str)],
}

const AC: &str = "assoc comm";

const BOOLEAN_RING: Example = Example {
    symbols: &[("tt", 0, ""), ("ff", 0, ""), ("neg", 1, ""), ("vee", 2, "comm"), ("mul", 2, AC), ("add", 2, AC)],
    rules: &[
        ("mul(tt, X)", "X"),
        ("mul(ff, X)", "ff"),
        ("mul(X, X)", "X"),
        ("add(ff, X)", "X"),
        ("add(X, X)", "ff"),
        ("mul(X, add(Y, Z))", "add(mul(X, Y), mul(X, Z))"),
        ("neg(X)", "add(tt, X)"),
        ("vee(X, Y)", "add(mul(X, Y), X, Y)"),
    ],
};

const COMMUTATIVE_RING: Example = Example {
    symbols: &[("zero", 0, ""), ("one", 0, ""), ("neg", 1, ""), ("mul", 2, AC), ("add", 2, AC)],
    rules: &[
        ("add(X, zero)", "X"),
        ("add(X, neg(X))", "zero"),
        ("neg(zero)", "zero"),
        ("neg(neg(X))", "X"),
        ("neg(add(X, Y))", "add(neg(X), neg(Y))"),
        ("mul(X, one)", "X"),
        ("mul(X, zero)", "zero"),
        ("mul(X, neg(Y))", "neg(mul(X, Y))"),
        ("mul(X, add(Y, Z))", "add(mul(X, Y), mul(X, Z))"),
    ],
};

const FREE_GROUP: Example = Example {
    symbols: &[("one", 0, ""), ("inv", 1, ""), ("mul", 2, "assoc")],
    rules: &[
        ("mul(one, X)", "X"),
        ("mul(X, one)", "X"),
        ("mul(X, inv(X))", "one"),
        ("mul(inv(X), X)", "one"),
        ("inv(one)", "one"),
        ("inv(inv(X))", "X"),
        ("inv(mul(X, Y))", "mul(inv(Y), inv(X))"),
    ],
};

const SORTED_SUMS: Example = Example {
    symbols: &[
        ("zero", 0, ""),
        ("one", 0, ""),
        ("add", 2, "assoc comm id(zero)"),
        ("mul", 2, "assoc comm id(one)"),
        ("minus", 2, ""),
        ("boxes", 1, ""),
        ("strip", 1, ""),
    ],
    rules: &[
        ("add(A, A)", "A"),
        ("minus(add(A, X), add(A, Y))", "minus(X, Y)"),
        ("minus(X, zero)", "X"),
        ("boxes(add(A, X))", "add(box(A), boxes(X))"),
        ("boxes(zero)", "zero"),
        ("strip(mul(A, A, X))", "strip(X)"),
        ("strip(add(mul(p, q, X), r, Y))", "s"),
    ],
};

const SORTED_WORDS: Example = Example {
    symbols: &[
        ("eps", 0, ""),
        ("cat", 2, "assoc id(eps)"),
        ("both", 2, "comm id(eps)"),
        ("next", 2, "id(eps)"),
        ("rev", 1, ""),
        ("cut", 1, ""),
        ("tail", 1, ""),
    ],
    rules: &[
        ("cat(A, A)", "A"),
        ("rev(cat(A, X))", "cat(rev(X), A)"),
        ("rev(eps)", "eps"),
        ("cut(cat(X, q, Y))", "cat(cut(X), cut(Y))"),
        ("cut(both(p, X))", "cut(X)"),
        ("tail(next(A, X))", "X"),
    ],
};

const ATOMS: [(&str, usize, &str); 5] = [("p", 0, ""), ("q", 0, ""), ("r", 0, ""), ("s", 0, ""), ("box", 1, "")];

fn random_term(random: &mut Random, symbols: &[(&str, usize, &str)], depth: usize) -> Term {
    let fitting: Vec<_> = symbols.iter().filter(|(_, arity, _)| (depth == 0) == (*arity == 0)).collect();
    let &&(name, arity, _) = random.pick(&fitting);
    let mut argument = |_| {
        let depth = (depth - 1).saturating_sub(random.below(3) / 2);
        random_term(random, symbols, depth)
    };
    Term::Apply(name.to_owned(), (0..arity).map(&mut argument).collect())
}

fn compare(example: &Example) {
    let symbols = [example.symbols, &ATOMS].concat();
    let having = |word: &str| symbols.iter().filter(|it| it.2.contains(word)).map(|it| it.0.to_owned()).collect();
    let theories = Theories { assoc: having("assoc"), comm: having("comm"), ..Theories::default() };
    let mut random = Random(1);
    let terms: Vec<String> = (0..100).map(|_| random_term(&mut random, &symbols, 4).to_string()).collect();

    let mut ours = "sort Atom < S; var X, Y, Z; var A: Atom;\n".to_owned();
    let mut theirs = "fmod T is sorts Atom S . subsort Atom < S . vars X Y Z : S . var A : Atom .\n".to_owned();
    for symbol @ (name, arity, attributes) in &symbols {
        let sort = if ATOMS.contains(symbol) { "Atom" } else { "S" };
        let list = if attributes.is_empty() { String::new() } else { format!("[{attributes}]") };
        let args = if *arity == 0 { String::new() } else { format!("({})", vec!["S"; *arity].join(", ")) };
        writeln!(ours, "op {name}{args}: {sort} {};", list.replace(' ', ", ")).unwrap();
        let list = list.replace("id(", "id: ").replace(')', "");
        writeln!(theirs, "op {name} : {}-> {sort} {list} .", "S ".repeat(*arity)).unwrap();
    }
    for (left, right) in example.rules {
        writeln!(ours, "{left} -> {right};").unwrap();
        writeln!(theirs, "eq {left} = {right} .").unwrap();
    }
    theirs += "endfm\n";
    terms.iter().for_each(|term| writeln!(theirs, "red {term} .").unwrap());

    let folder = Folder::new();
    let maude = Cmd::new("maude").args(["-no-banner", "-no-wrap"]).arg(folder.write("t.maude", theirs)).run();
    let read = |text: &str| theories.canonical(&Term::parse(text));
    let expected: Vec<Term> =
        maude.stdout.lines().filter_map(|it| Some(it.strip_prefix("result ")?.split_once(": ")?.1)).map(read).collect();
    assert_eq!(expected.len(), terms.len(), "{maude}");
    let file = folder.write("t.lr2", ours);
    for (engine, mode) in [(Engine::Interpreted, "off"), (Engine::Interpreted, "all"), (Engine::Compiled, "auto")] {
        for ((term, answer), expected) in
            terms.iter().zip(normal_forms(engine, &file, mode, &terms, &[])).zip(&expected)
        {
            assert_eq!(read(&answer.unwrap()).to_string(), expected.to_string(), "{engine:?} {mode}: {term}");
        }
    }
}

#[test]
#[ignore = "needs maude"]
fn normal_forms_are_those_of_maude() {
    [BOOLEAN_RING, COMMUTATIVE_RING, FREE_GROUP].iter().for_each(compare);
}

#[test]
#[ignore = "needs maude"]
fn normal_forms_with_sorts_and_identities_are_those_of_maude() {
    [SORTED_SUMS, SORTED_WORDS].iter().for_each(compare);
}
