//! The built-in operations, for every engine.
//!
//! Unless it says otherwise, a function here borrows its words and its result is owned.

mod arithmetic;
mod show;

use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::value::{collection, consume, list, progression, string};

/// Applies `sym` if it is a built-in that applies to `args`, which are owned and may be pending.
/// With `Some` it has consumed them, and the owned result may be pending. With `None` the caller
/// still owns them, and tries the program's rules.
#[inline]
pub fn try_call(m: &Machine, sym: Sym, args: &[Word]) -> Option<Word> {
    use Builtin::*;
    let builtin = Builtin::of(sym)?;
    match (builtin, args) {
        (If, &[condition, then, otherwise]) => choose(m, condition, then, otherwise),
        (And | Or, [_, _, ..]) => connect(m, builtin, args),
        (Eq | Ne, &[left, right]) => Some(Word::bool(list::equal(m, left, right) == (builtin == Eq))),
        (Add | Sub | Mul | Div | Rem | Min | Max | Pow | Gcd, &[left, right]) => {
            arithmetic::binary(m, builtin, left, right)
        }
        (Lt | Le | Gt | Ge, &[left, right]) => arithmetic::relate(m, builtin, left, right),
        (Not | Neg | Abs | IsInt | IsFloat | ToInt | ToFloat | ToChar, &[arg])
        | (Sqrt | Exp | Ln | Sin | Cos | Floor | Ceil, &[arg]) => arithmetic::unary(m, builtin, arg),
        (Range, &[first, last]) => progression::unfold(m, first, last),
        (RangeBy, &[first, second, last]) => progression::unfold_by(m, first, second, last),
        (ToString, &[term]) => consume(m, args, show::to_string(m, m.normalize_ref(term))),
        (Slice, &[text, from, to]) => consume(m, args, string::slice(m, text, from, to)?),
        (Len, &[whole]) => len(m, whole),
        (At, &[whole, index]) => at(m, whole, index),
        (Member, &[element, whole]) => member(m, element, whole),
        (Concat, &[left, right]) => concat(m, left, right),
        (ToList, &[whole]) => consume(m, args, to_list(m, m.force_ref(whole))?),
        (ToSet, &[list]) => consume(m, args, collection::of_list(m, SetValue, list)?),
        (ToBag, &[list]) => consume(m, args, collection::of_list(m, BagValue, list)?),
        (Insert | Delete, &[element, whole]) => collection::change(m, builtin, element, whole),
        (Union | Intersection | Difference | Subset, &[left, right]) => collection::combine(m, builtin, left, right),
        (Count, &[element, whole]) => consume(m, args, collection::count(m, element, m.force_ref(whole))?.dup()),
        _ => None,
    }
}

#[inline]
fn choose(m: &Machine, condition: Word, then: Word, otherwise: Word) -> Option<Word> {
    match m.force_ref(condition).as_bool()? {
        true => consume(m, &[condition, otherwise], then),
        false => consume(m, &[condition, then], otherwise),
    }
}

/// `&&` and `||`, which have more than two arguments if a program makes them `assoc`.
#[inline(never)]
fn connect(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    let first = m.force_ref(args[0]).as_bool()?;
    match args[1..] {
        _ if first == (builtin == Builtin::Or) => consume(m, args, Word::bool(first)),
        [last] => consume(m, &args[..1], last),
        ref rest => consume(m, &args[..1], m.suspend(builtin.sym().code(), rest)),
    }
}

/// The value of an argument, unless it is a progression, which is of more use left as it is.
#[inline]
fn force_unless_progression(m: &Machine, term: Word) -> Word {
    if progression::is(term) { term } else { m.force_ref(term) }
}

#[inline(never)]
fn len(m: &Machine, whole: Word) -> Option<Word> {
    let value = force_unless_progression(m, whole);
    if string::is(value) {
        consume(m, &[whole], Word::int(string::len(value) as i64))
    } else if collection::is(value) {
        consume(m, &[whole], collection::len(value).dup())
    } else {
        list::len(m, whole)
    }
}

#[inline(never)]
fn at(m: &Machine, whole: Word, index: Word) -> Option<Word> {
    let value = force_unless_progression(m, whole);
    if string::is(value) {
        consume(m, &[whole, index], Word::char(string::at(value, m.force_ref(index))?))
    } else {
        list::at(m, whole, index)
    }
}

#[inline(never)]
fn member(m: &Machine, element: Word, whole: Word) -> Option<Word> {
    let value = force_unless_progression(m, whole);
    let found = if let Some(text) = string::get(value) {
        text.contains(m.force_ref(element).as_char()?)
    } else if let Some(count) = collection::count(m, element, value) {
        count != Word::int(0)
    } else {
        return list::member(m, element, whole);
    };
    consume(m, &[element, whole], Word::bool(found))
}

#[inline(never)]
fn concat(m: &Machine, left: Word, right: Word) -> Option<Word> {
    let value = m.force_ref(left);
    if string::is(value) {
        consume(m, &[left, right], string::concat(m, value, m.force_ref(right))?)
    } else {
        list::concat(m, left, right)
    }
}

#[inline(never)]
fn to_list(m: &Machine, value: Word) -> Option<Word> {
    match string::get(value) {
        Some(text) => Some(list::from_last(m, string::len(value), text.chars().rev().map(Word::char))),
        None => collection::is(value).then(|| collection::to_list(m, value)),
    }
}
