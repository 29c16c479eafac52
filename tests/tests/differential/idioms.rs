//! The shapes of everyday programs, with random terms in them: loops, streams, searches and
//! machines. Random rules would seldom run for long, or thread a state.
//!
//! `$f` is the function that others call, and any other `$` name is the idiom's own. A letter gives
//! the type of a variable, as in `i0`, and of a hole, as in `#i`: see `type_of`.

use crate::terms::{Function, Known, Scope, Terms};
use crate::types::{BOOL, CHAR, FLOAT, Form, INT, INTS, SET, TEXT, Type};

/// The letters of the types.
pub const LETTERS: &str = "abcdiltu";

struct Idiom {
    /// The types of the arguments of `$f`, and then of its result. A first `i` counts its rounds.
    types: &'static str,
    /// The other symbols.
    own: &'static str,
    rules: &'static str,
}

/// These end on any finite arguments.
#[rustfmt::skip]
const ENDING: &[Idiom] = &[
    // Mutual recursion on integers.
    Idiom { types: "ii", own: "$g/1", rules:
        "$f(i0) -> i0 - $g($f(i0 - 1)) when i0 > 0; $f(_) -> 1; $g(i0) -> i0 - $f($g(i0 - 1)) when i0 > 0; $g(_) -> 0;" },
    Idiom { types: "ib", own: "$g/1", rules:
        "$f(0) -> true; $f(i0) -> $g(i0 - 1) when i0 > 0; $g(0) -> #b; $g(i0) -> $f(i0 - 1) when i0 > 0;" },
    Idiom { types: "iii", own: "$g/2, $h/2", rules:
        "$f(i0, i1) -> if(i0 < 1, i1, $g(i0 - 1, #i % 1000)); $g(i0, i1) -> #i + $h(i0, i1); \
         $h(i0, i1) -> $f(i0 / 2, #i) when #b; $h(i0, i1) -> $f(i0, i1 + 1);" },
    // Accumulators, which may be needed, dropped on the way, or never looked at.
    Idiom { types: "iaa", own: "", rules: "$f(i0, a0) -> $f(i0 - 1, #a) when i0 > 0; $f(_, a0) -> a0;" },
    Idiom { types: "iiii", own: "", rules: "$f(0, i1, _) -> i1; $f(i0, i1, i2) -> $f(i0 - 1, i2, i1 + #i) when i0 > 0;" },
    Idiom { types: "iaia", own: "", rules:
        "$f(i0, a0, i1) -> if(i0 <= 0, if(#b, a0, #a), $f(i0 - 1, if(#b, a0, #a), #i));" },
    Idiom { types: "idd", own: "", rules: "$f(i0, d0) -> d0 when i0 <= 0; $f(i0, d0) -> $f(i0 - 1, d0 * 0.5 + #d) when i0 > 0;" },
    Idiom { types: "ii", own: "", rules: "$f(i0) -> #i + $f(i0 - 1) when i0 > 0; $f(0) -> #i;" },
    Idiom { types: "iuu", own: "", rules:
        "$f(i0, u0) -> $f(i0 - 1, insert(#i % 23, delete(#i % 23, u0))) when i0 > 0; $f(_, u0) -> u0;" },
    // A state that is built and at once taken apart.
    Idiom { types: "iaa", own: "$run/1, $step/1, $state/3, $done/1", rules:
        "$f(i0, a0) -> $run($state(i0, 0, a0)); $run($done(a0)) -> a0; $run($state(i0, i1, a0)) -> $run($step($state(i0, i1, a0))); \
         $step($state(i0, i1, a0)) -> $state(i0 - 1, #i, #a) when i0 > 0, #b; \
         $step($state(i0, i1, a0)) -> $state(i0 - 2, i1 + 1, a0) when i0 > 0; $step($state(_, i1, a0)) -> $done(#a);" },
    Idiom { types: "idd", own: "$go/2, $move/1, $sum/1, $body/2", rules:
        "$f(i0, d0) -> $sum($go(i0, [$body(d0, 1.0), $body(#d, #d)])); $go(i0, l0) -> $go(i0 - 1, $move(l0)) when i0 > 0; \
         $go(_, l0) -> l0; $move([]) -> []; $move([$body(d0, d1) | l0]) -> [$body(d0 + d1 * 0.1, d1 - d0 / 8.0) | $move(l0)]; \
         $sum([]) -> 0.0; $sum([$body(d0, d1) | l0]) -> #d + $sum(l0);" },
    Idiom { types: "ii", own: "$both/1, $next/1, $left/1, $pair/2", rules:
        "$f(i0) -> $left($both(i0)); $both(i0) -> $next($both(i0 - 1)) when i0 > 0; $both(_) -> $pair(0, 1); \
         $next($pair(i0, i1)) -> $pair(i1, (i0 + #i) % 1000003); $left($pair(i0, _)) -> i0;" },
    // Lists.
    Idiom { types: "ii", own: "$make/1, $keep/1, $fold/2", rules:
        "$f(i0) -> $fold(0, $keep($make(i0))); $make(i0) -> [#i | $make(i0 - 1)] when i0 > 0; $make(_) -> []; $keep([]) -> []; \
         $keep([i0 | l0]) -> [#i | $keep(l0)] when #b; $keep([_ | l0]) -> $keep(l0); \
         $fold(i0, []) -> i0; $fold(i0, [i1 | l0]) -> $fold(i0 + i1, l0);" },
    Idiom { types: "ill", own: "$map/1", rules:
        "$f(i0, l0) -> take(5, $map(concat(l0, [1 .. i0]))); $map([]) -> []; $map([i0 | l0]) -> [#i | $map(l0)];" },
    Idiom { types: "ll", own: "$put/2", rules:
        "$f([]) -> []; $f([i0 | l0]) -> $put(i0, $f(l0)); $put(i0, [i1 | l0]) -> [i1 | $put(i0, l0)] when i1 < i0; \
         $put(i0, l0) -> [i0 | l0];" },
    Idiom { types: "ii", own: "$back/2", rules:
        "$f(i0) -> at($back([0 .. i0], []), #i % 3); $back([], l0) -> l0; $back([i0 | l0], l1) -> $back(l0, [#i | l1]);" },
    Idiom { types: "lll", own: "", rules:
        "$f([i0 | l0], [i1 | l1]) -> [i0 | $f(l0, [i1 | l1])] when i0 <= i1; $f([i0 | l0], [i1 | l1]) -> [#i | $f([i0 | l0], l1)]; \
         $f([], l0) -> l0; $f(l0, _) -> l0;" },
    Idiom { types: "lli", own: "", rules:
        "$f([i0, i1 | l0], [i2 | l1]) -> #i + $f([i1 | l0], l1); $f([i0], [i0 | _]) -> #i; $f(_, _) -> 0;" },
    Idiom { types: "lia", own: "$find/2, $or/2, $some/1, $none/0", rules:
        "$f(l0, i0) -> $or($find(i0, l0), #a); $find(_, []) -> $none; $find(i0, [i0 | l0]) -> $some(#a); \
         $find(i0, [_ | l0]) -> $find(i0, l0); $or($some(a0), _) -> a0; $or(_, a0) -> a0;" },
    Idiom { types: "ib", own: "$try/2", rules:
        "$f(i0) -> $try(i0, []); $try(i0, l0) -> #b when i0 <= 0; \
         $try(i0, l0) -> (!member(i0 % 5, l0) && $try(i0 / 3, [i0 % 5 | l0])) || $try(i0 / 2 - 1, l0) when i0 > 0;" },
    // Ladders of conditions, with and without a last resort.
    Idiom { types: "aia", own: "", rules:
        "$f(a0, 0) -> #a when #b; $f(a0, i0) -> #a when i0 < 0, #b; $f(a0, 1) -> #a; $f(a0, i0) -> #a when #b; $f(a0, _) -> a0;" },
    Idiom { types: "ddi", own: "", rules:
        "$f(0.0, d1) -> #i; $f(d0, d0) -> #i; $f(d0, d1) -> #i when d0 < d1; $f(d0, d1) -> #i when d0 >= #d;" },
    // Text.
    Idiom { types: "itt", own: "", rules:
        "$f(i0, t0) -> $f(i0 - 1, concat(slice(t0, len(t0) / 9, len(t0)), to_string(#c))) when i0 > 0; $f(_, t0) -> t0;" },
    Idiom { types: "ti", own: "$scan/3, $kind/1", rules:
        "$f(t0) -> $scan(t0, 0, 0); $scan(t0, i0, i1) -> $scan(t0, i0 + 1, i1 * 3 + $kind(at(t0, i0))) when i0 < len(t0); \
         $scan(_, _, i1) -> i1; $kind(' ') -> 0; $kind(c0) -> #i when c0 >= 'a', c0 <= 'z'; $kind('é') -> 2; $kind(c0) -> #i;" },
    Idiom { types: "tt", own: "$word/2", rules:
        "$f(t0) -> $word(to_list(t0), \"\"); $word([], t0) -> t0; $word([' ' | l0], t0) -> concat($word(l0, \"\"), t0); \
         $word([c0 | l0], t0) -> $word(l0, concat(t0, to_string(#c)));" },
    Idiom { types: "tti", own: "", rules:
        "$f(\"\", t1) -> #i; $f(t0, \"a\") -> #i; $f(t0, t0) -> #i; $f(t0, t1) -> #i when t0 < t1; $f(t0, t1) -> #i;" },
];

/// These build structures without an end, or end only on some arguments.
#[rustfmt::skip]
const ENDLESS: &[Idiom] = &[
    Idiom { types: "ii", own: "$g/1", rules: "$f(0) -> 1; $f(i0) -> i0 - $g($f(i0 - 1)); $g(0) -> 0; $g(i0) -> i0 - $f($g(i0 - 1));" },
    Idiom { types: "iaa", own: "", rules: "$f(0, a0) -> a0; $f(i0, a0) -> $f(i0 - 1, #a);" },
    Idiom { types: "iaa", own: "$all/2", rules:
        "$f(i0, a0) -> at($all(0, a0), i0); $all(i0, a0) -> [a0 | $all(i0 + 1, #a)];" },
    Idiom { types: "il", own: "$keep/1, $drop/2", rules:
        "$f(i0) -> take(3, $drop(i0, $keep(from(#i)))); $keep([i0 | l0]) -> [#i | $keep(l0)] when i0 % 3 != 1; \
         $keep([_ | l0]) -> $keep(l0); $drop(0, l0) -> l0; $drop(i0, [_ | l0]) -> $drop(i0 - 1, l0);" },
    Idiom { types: "ili", own: "$zip/2, $sum/1", rules:
        "$f(i0, l0) -> $sum($zip(concat([1 .. i0], l0), from(#i))); $zip([i0 | l0], [i1 | l1]) -> [#i | $zip(l0, l1)]; \
         $zip(_, _) -> []; $sum([]) -> 0; $sum([i0 | l0]) -> i0 + $sum(l0);" },
    Idiom { types: "ii", own: "$sieve/1, $strike/2", rules:
        "$f(i0) -> at($sieve(from(2)), i0 % 40); $sieve([i0 | l0]) -> [#i | $sieve($strike(i0, l0))]; \
         $strike(i0, [i1 | l0]) -> if(i1 % i0 == 0, $strike(i0, l0), [i1 | $strike(i0, l0)]);" },
    Idiom { types: "ia", own: "$grow/1, $walk/2, $fork/3", rules:
        "$f(i0) -> $walk(i0, $grow(1)); $grow(i0) -> $fork($grow(2 * i0), #a, $grow(2 * i0 + 1)); $walk(0, $fork(_, a0, _)) -> a0; \
         $walk(i0, $fork(a0, _, _)) -> $walk(i0 / 2, a0) when i0 % 2 == 0; $walk(i0, $fork(_, _, a0)) -> $walk(i0 / 2, a0);" },
    Idiom { types: "ib", own: "$ring/1", rules:
        "$f(i0) -> member(i0, $ring(0)) && $ring(i0) != $ring(#i % 2 - 2); $ring(i0) -> [i0, #i | $ring(i0 + 1)];" },
    Idiom { types: "id", own: "$better/2, $near/2", rules:
        "$f(i0) -> $near(i0, $better(to_float(i0), 1.0)); $better(d0, d1) -> [d1 | $better(d0, (d1 + d0 / d1) / 2.0)]; \
         $near(i0, [d0, d1 | _]) -> #d when i0 < 1 || abs(d0 - d1) < 1e-9; $near(i0, [_ | l0]) -> $near(i0 - 1, l0);" },
    // What is thrown away: an accumulator, every other element, and the far side of a pair.
    Idiom { types: "iii", own: "", rules: "$f(0, i1) -> #i; $f(i0, i1) -> $f(i0 - 1, if(i0 % 4 == 1, #i, i1 + sink(i0)));" },
    Idiom { types: "ii", own: "$make/1, $sum/1", rules:
        "$f(i0) -> $sum($make(i0)); $make(0) -> []; $make(i0) -> [#i, climb(i0) | $make(i0 - 1)]; \
         $sum([i0, _ | l0]) -> i0 + $sum(l0); $sum(_) -> 0;" },
    Idiom { types: "iaa", own: "$go/2, $left/1, $pair/2", rules:
        "$f(i0, a0) -> $left($go(i0, $pair(a0, 2))); $go(0, a0) -> a0; \
         $go(i0, $pair(a0, i1)) -> $go(i0 - 1, $pair(#a, i1 + len(from(i0)))); $left($pair(a0, _)) -> a0;" },
    Idiom { types: "ib", own: "$long/1, $case/2", rules:
        "$f(i0) -> $case(sink(i0), $long(i0)) || $case($long(i0), spin); $long(0) -> 7; $long(i0) -> $long(i0 - 1); \
         $case(1, 1) -> false; $case(_, _) -> #b;" },
];

/// `any` is the type that `a` stands for.
fn type_of(letter: char, any: Type) -> Type {
    match letter {
        'a' => any,
        'b' => BOOL,
        'c' => CHAR,
        'd' => FLOAT,
        'i' => INT,
        'l' => INTS,
        't' => TEXT,
        'u' => SET,
        _ => panic!("no type has the letter {letter}"),
    }
}

/// A function of this name, and the rest of its text.
pub fn choose(terms: &mut Terms<'_>, name: &str) -> (Function, String) {
    let idioms = if terms.is_lazy && terms.random.chance(45) { ENDLESS } else { ENDING };
    let (idiom, any) = (&idioms[terms.random.below(idioms.len())], terms.any_type());
    let mut text = if idiom.own.is_empty() { String::new() } else { format!("op {};\n", idiom.own) };
    for rule in idiom.rules.split_inclusive(';') {
        text += &fill(terms, rule.trim(), any);
        text.push('\n');
    }
    let mut args: Vec<Type> = idiom.types.chars().map(|letter| type_of(letter, any)).collect();
    let result = args.pop().unwrap();
    let text = text.replace("$f(", &format!("{name}(")).replace('$', &format!("{name}_"));
    (Function { form: Form::call(name, &args), result }, text)
}

/// The rule with a term over its variables in each hole.
fn fill(terms: &mut Terms<'_>, rule: &str, any: Type) -> String {
    let left = rule.split(" -> ").next().unwrap();
    let known = |word: &str| match *word.as_bytes() {
        [letter, b'0'..=b'9'] => {
            Some(Known { text: word.to_owned(), ty: type_of(letter.into(), any), argument: 0, is_smaller: false })
        }
        _ => None,
    };
    let known = left.split(|c: char| !c.is_alphanumeric()).filter_map(known).collect();
    let mut scope = Scope { known, ..Scope::default() };
    let mut parts = rule.split('#');
    let mut filled = parts.next().unwrap().to_owned();
    for part in parts {
        let (ty, depth) = (type_of(part.chars().next().unwrap(), any), terms.random.pick(&[0, 1, 1, 1, 2]));
        let term = if ty == BOOL { terms.condition(depth / 2, &mut scope) } else { terms.term(ty, depth, &mut scope) };
        filled += &format!("({term}){}", &part[1..]);
    }
    filled
}
