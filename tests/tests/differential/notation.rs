//! Random programs with bindings, tuples, maps, bits, functions as values and the library's lists.
//! Division, `get` and the free variables of the queries make any of them stuck now and then.

use crate::random::Random;

const SYMBOLS: usize = 14;

const PRELUDE: &str = "import list, option;
op soup/2 [assoc, comm], item/1, twice/2, compose/3, each/2, shift/3, halve/1, odd/1, after/2;
var f, g, p, q, x, xs, y, v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, v10, v11, v12;
twice(f, x) -> f(f(x));
compose(f, g, x) -> f(g(x));
after(f, g) -> compose(f, g, _);
each(f, [x | xs]) -> [y | each(f, xs)] when let y = f(x), y > 0;
each(f, [0 | xs]) -> each(compose(f, _ + 1, _), xs);
each(f, [_ | xs]) -> if(len(xs) > 2, each(f, xs), []);
each(_, []) -> [];
shift(0, f, x) -> f(x);
shift(y, f, x) -> shift(y - 1, twice(f, _), x) when y > 0, y < 6;
halve(x) -> (x / 2, x % 2);
odd(x) -> x % 2 != 0;
";

/// In a form, `I` is an integer, `B` a truth value, `L` a list of integers, `P` a pair of them, `O` an
/// option of one, `M` a map of them, `F` a function on them, `G` a function of two, `T` a test, `N` a
/// digit and `S` an earlier symbol. The first few forms of a kind end the recursion.
#[rustfmt::skip]
const FORMS: [(char, usize, &[&str]); 9] = [
    ('I', 2, &[
        "N", "-N", "(I + I)", "(I * I)", "(I / I)", "if(B, I, I)", "sum(L)", "len(L)", "fold(G, I, L)",
        "fold(G, I, L)", "fold_right(G, I, L)", "(F)(I)", "twice(F, I)", "shift(N, F, I)", "get(I, M)",
        "get_or(I, I, M)", "unwrap_or(O, I)", "bit_xor(I, I)", "bit_and(I, I)", "shl(I, 30 * N)", "shr(I, N)",
        "bit_len(bit_not(I))", "compare(P, P)", "maximum(L)", "S(I, L, F)", "S(I, L, F)", "S(I, L, F)",
    ]),
    ('B', 2, &["true", "(N > N)", "(I < I)", "(I < I)", "odd(I)", "any(T, L)", "all(T, L)", "member(I, M)", "(P == P)", "(M == M)"]),
    ('L', 3, &[
        "[N .. N]", "[0 .. N]", "[N, N, N]", "[I | L]", "[N .. I % 9]", "map(F, L)", "map(F, L)", "filter(T, L)",
        "filter(T, L)", "each(F, L)", "take(N, L)", "drop(N, L)", "take_while(T, L)", "drop_while(T, L)",
        "take(N, iterate(F, I))", "zip_with(G, L, L)", "flat_map([_, I], L)", "reverse(L)", "sort_by(F, L)",
        "keys(M)", "values(M)",
    ]),
    ('P', 1, &["(N, N)", "(I, I)", "halve(I)", "((_, I))(I)", "if(B, P, P)"]),
    ('O', 2, &["none", "some(N)", "some(I)", "find(T, L)", "map_some(F, O)", "lookup(I, to_list(M))"]),
    ('M', 2, &[
        "map{}", "map{N: N, N: N}", "put(I, I, M)", "delete(I, M)", "union(M, M)", "to_map(zip(L, L))",
        "to_map(enumerate(L))", "to_map(map((_, I), [0 .. 69]))",
    ]),
    ('F', 3, &["_ + N", "abs(_)", "N / _", "_ * I", "max(I, _)", "compose(F, F, _)", "after(F, F)", "twice(F, _)", "(G)(_, I)", "get_or(_, I, M)", "S(_, L, F)"]),
    ('G', 3, &["_ + _", "_ - _", "min(_, _)", "if(B, _, _)", "bit_or(_, _)"]),
    ('T', 2, &["odd(_)", "_ > N", "_ != I", "member(_, L)", "compose(odd(_), F, _)"]),
];

/// In a pattern, a small letter binds a variable of that kind, and `=` is `x` again.
#[rustfmt::skip]
const BINDINGS: [(&str, &str); 14] = [
    ("i", "I"), ("l", "L"), ("m", "M"), ("f", "F"), ("(i, i)", "P"), ("p @ (i, 0)", "P"), ("(=, i)", "P"),
    ("Some(i)", "O"), ("None", "O"), ("[i | l]", "L"), ("[_ | l @ [i | _]]", "L"), ("[]", "L"),
    ("(l, (i, _))", "(L, P)"), ("Soup(Item(i), _)", "soup(item(I), item(I), item(N))"),
];

struct Writer<'a> {
    random: &'a mut Random,
    /// The variables in scope, with their kinds.
    scope: Vec<(char, String)>,
    /// How many symbols may be called.
    symbols: usize,
}

impl Writer<'_> {
    fn term(&mut self, kind: char, depth: usize) -> String {
        let known = self.random.pick_from(self.scope.iter().filter(|it| it.0 == kind).map(|it| it.1.clone()));
        if let Some(variable) = known.filter(|_| self.random.chance(if depth == 0 { 75 } else { 25 })) {
            return variable;
        }
        let (_, leaves, forms) = FORMS.iter().find(|it| it.0 == kind).unwrap();
        let forms = forms[..if depth == 0 { *leaves } else { forms.len() }].iter();
        let form = self.random.pick_from(forms.filter(|form| self.symbols > 0 || !form.contains('S'))).unwrap();
        self.expand(form, depth.saturating_sub(1))
    }

    fn expand(&mut self, form: &str, depth: usize) -> String {
        let part = |letter: char| match letter {
            'N' => self.random.below(7).to_string(),
            'S' => format!("n{}", self.random.below(self.symbols)),
            'A'..='Z' => self.term(letter, depth),
            _ => letter.to_string(),
        };
        form.chars().map(part).collect()
    }

    fn pattern(&mut self, form: &str) -> String {
        let part = |word: &str| {
            let (name, mark) = word.split_at(word.find(|c: char| !c.is_alphabetic()).unwrap_or(word.len()));
            let mut name = name.to_lowercase();
            if name.len() == 1 {
                self.scope.push((name.to_uppercase().parse().unwrap(), format!("v{}", self.scope.len() - 3)));
                name = self.scope[self.scope.len() - 1].1.clone();
            }
            name + &mark.replace('=', "x")
        };
        form.split_inclusive(|c: char| !c.is_alphabetic()).map(part).collect()
    }

    fn rules(&mut self, name: &str) -> String {
        let arguments = [('I', "x"), ('L', "xs"), ('F', "f")].map(|(kind, name)| (kind, name.to_string()));
        self.scope = arguments.to_vec();
        // A term that several of the rules hold.
        let common = self.term('O', 2);
        // A fourth argument that is matched modulo a theory takes the rules to the general matcher.
        let mut text =
            format!("op {name}/3, {name}_on/4;\n{name}(x, xs, f) -> {name}_on(x, xs, f, soup(item(x), item(2)));\n");
        let soups: &[_] = if self.random.chance(30) { &["_", "Soup(Item(i), _)"] } else { &["_"] };
        for left in (0..=self.random.below(3)).rev() {
            self.scope = arguments.to_vec();
            let list = self.random.pick(&["xs", "xs", "xs @ [i | l]"]);
            let list = self.pattern(list);
            let soup = self.random.pick(soups);
            let soup = self.pattern(soup);
            let mut conditions = Vec::new();
            for _ in 0..if left == 0 { self.random.below(2) } else { 1 + self.random.below(3) } {
                let (pattern, form) = self.random.pick(&BINDINGS);
                let term = if form == "O" { common.clone() } else { self.expand(form, 2) };
                let is_test = self.random.chance(25);
                conditions.push(if is_test {
                    self.term('B', 2)
                } else {
                    format!("let {} = {term}", self.pattern(pattern))
                });
            }
            let when = if conditions.is_empty() { "" } else { " when " };
            text +=
                &format!("{name}_on(x, {list}, f, {soup}) -> {}{when}{};\n", self.term('I', 4), conditions.join(", "));
        }
        text
    }
}

/// The text of a program, and queries for it.
pub fn program(random: &mut Random, queries: usize) -> (String, Vec<String>) {
    let mut writer = Writer { random, scope: Vec::new(), symbols: 0 };
    let mut text = PRELUDE.to_string();
    while writer.symbols < SYMBOLS {
        text += &writer.rules(&format!("n{}", writer.symbols));
        writer.symbols += 1;
    }
    let query = |number: usize| {
        let free = [('I', "p"), ('L', "[1, 2 | q]"), ('L', "[3, p, 1]"), ('F', "q")];
        writer.scope = free.map(|(kind, term)| (kind, term.to_string())).into_iter().skip(number % 8).take(1).collect();
        writer.expand(if number.is_multiple_of(5) { "(L, M, F, P)" } else { "S(I, L, F)" }, 1 + number % 2)
    };
    (text, (0..queries).map(query).collect())
}
