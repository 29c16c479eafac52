//! The built-in operations, for every engine.
//!
//! Unless it says otherwise, a function here borrows its words and its result is owned.

mod ahead;
mod arithmetic;
mod bits;
mod direct;
mod immediate;
mod keyed;
mod show;

pub(crate) use ahead::afford;
pub(crate) use direct::is_direct;
pub use direct::{direct, direct_giving, work};
pub(crate) use immediate::{holds, relate, truncate};
pub use immediate::{immediate, on_float, on_floats};
pub(crate) use keyed::{is_keyed, keyed};

use crate::machine::Machine;
use crate::signature::{Builtin, Class, Sym};
use crate::term::Word;
pub use crate::value::QUICK;
use crate::value::{
    Equality, Given, collection, compare, consume, is_number, list, map, notation, progression, string,
};

/// Applies `sym` if it is a built-in that applies to `args`, which are owned and may be pending.
/// With `Some` it has consumed them, and the owned result may be pending. With `None` the caller
/// still owns them, and tries the program's rules unless the fuel is spent.
#[inline]
pub fn try_call(m: &Machine, sym: Sym, args: &[Word]) -> Option<Word> {
    try_apply(m, Builtin::of(sym)?, args)
}

/// `try_call`, of a symbol that is known to be a built-in.
#[inline(never)]
pub(crate) fn try_apply(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    use Builtin::*;
    if m.is_ahead() && !ahead::prepare(m, builtin, args) {
        return None;
    }
    match (builtin, args) {
        (Eq | Ne, &[left, right]) if m.is_ahead() => {
            let equal = m.equal(left, right);
            (equal || !m.is_spent()).then(|| consume(m, args, Word::bool(equal == (builtin == Eq))))?
        }
        (If, &[condition, then, otherwise]) => choose(m, condition, then, otherwise),
        (And | Or, [_, _, ..]) => connect(m, builtin, args),
        (Eq | Ne, &[left, right]) => Some(Word::bool(list::equal(m, left, right) == (builtin == Eq))),
        (Add | Sub | Mul | Div | Rem | Min | Max | Pow | Gcd, [_, _]) => strict(m, builtin, args, is_number),
        (Lt | Le | Gt | Ge, [_, _]) => strict(m, builtin, args, is_ordered),
        (Not | Neg | Abs | IsInt | IsFloat | ToInt | ToFloat | ToChar, [_])
        | (Sqrt | Exp | Ln | Sin | Cos | Floor | Ceil, [_]) => strict(m, builtin, args, |_| true),
        (Range, &[first, last]) => progression::unfold(m, first, last),
        (RangeBy, &[first, second, last]) => progression::unfold_by(m, first, second, last),
        (ToString, &[term]) => to_string(m, term),
        (Slice, &[text, from, to]) => slice(m, text, from, to),
        (Locate, [_, _, _]) => strict(m, builtin, args, string::is),
        (Len, &[whole]) => len(m, whole),
        (At, &[whole, index]) => at(m, whole, index),
        (Member, &[element, whole]) => member(m, element, whole),
        (Concat, &[left, right]) => concat(m, left, right),
        (ToList, &[whole]) => to_list(m, whole),
        (ToSet, &[list]) => consume(m, args, collection::of_list(m, SetValue, list)?),
        (ToBag, &[list]) => consume(m, args, collection::of_list(m, BagValue, list)?),
        (Union, &[left, right]) if map::is(m.force_ref(left)) => {
            map::is(m.force_ref(right)).then(|| map::union(m, m.force(left), m.force(right)))
        }
        (Union | Intersection | Difference | Subset, &[left, right]) => collection::combine(m, builtin, left, right),
        (Insert | Delete | Count | Get, [_, _]) | (Put | GetOr, [_, _, _]) => on_key(m, builtin, args),
        (ToMap, &[list]) => consume(m, args, map::of_list(m, list)?),
        (Keys | Values, &[whole]) => {
            consume(m, args, map::to_list(m, builtin, Some(m.force_ref(whole)).filter(|&value| map::is(value))?))
        }
        (Compare, &[left, right]) => order(m, left, right),
        (BitAnd | BitOr | BitXor | Shl | Shr, [_, _]) | (BitNot | BitLen, [_]) => strict(m, builtin, args, is_number),
        (HasSort, [_, _]) => strict(m, builtin, args, |_| true),
        (Apply, &[function, given]) => consume(m, args, notation::apply(m, function, given)?),
        _ => None,
    }
}

/// A direct operation, which evaluates its other arguments if it `goes_on` after the first.
///
/// Evaluation recurses through this frame, so the work is done in another.
#[inline(never)]
fn strict(m: &Machine, builtin: Builtin, args: &[Word], goes_on: impl Fn(Word) -> bool) -> Option<Word> {
    if !goes_on(m.force_ref(args[0])) {
        return None;
    }
    args[1..].iter().for_each(|&arg| _ = m.force_ref(arg));
    on_values(m, builtin, args)
}

/// `direct` as `try_call` gives it, once the arguments are evaluated.
#[inline(never)]
fn on_values(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    let (mut values, mut given) = ([Word::NONE; 3], 0);
    for (index, &arg) in args.iter().enumerate() {
        values[index] = arg.peek()?;
        // The last reference to an evaluated call is as good as one to its value.
        given |= u8::from(values[index] == arg || arg.is_unique()) << index;
    }
    if m.is_ahead() && !afford(m, builtin, &values[..args.len()], Given(given)) {
        return None;
    }
    let result = direct_giving(m, builtin, &values[..args.len()], given)?;
    for (index, &call) in args.iter().enumerate().filter(|&(index, &arg)| arg != values[index]) {
        if given >> index & 1 == 1 { m.free_cell(call, call.arity()) } else { m.release_node(call) }
    }
    Some(result)
}

pub(crate) fn is_ordered(value: Word) -> bool {
    is_number(value) || value.is_of(Class::CHAR) || string::is(value)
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
        on_values(m, Builtin::Len, &[whole])
    } else if collection::is(value) {
        on_key(m, Builtin::Len, &[whole])
    } else {
        list::len(m, whole)
    }
}

#[inline(never)]
fn at(m: &Machine, whole: Word, index: Word) -> Option<Word> {
    if string::is(force_unless_progression(m, whole)) {
        m.force_ref(index);
        on_values(m, Builtin::At, &[whole, index])
    } else {
        list::at(m, whole, index)
    }
}

#[inline(never)]
fn slice(m: &Machine, text: Word, from: Word, to: Word) -> Option<Word> {
    string::bound(Some(m.force_ref(text)).filter(|&value| string::is(value))?, m.force_ref(from))?;
    m.force_ref(to);
    on_values(m, Builtin::Slice, &[text, from, to])
}

#[inline(never)]
fn member(m: &Machine, element: Word, whole: Word) -> Option<Word> {
    let value = force_unless_progression(m, whole);
    if string::is(value) {
        m.force_ref(element);
        on_values(m, Builtin::Member, &[element, whole])
    } else if collection::is(value) {
        on_key(m, Builtin::Member, &[element, whole])
    } else {
        list::member(m, element, whole)
    }
}

#[inline(never)]
fn concat(m: &Machine, left: Word, right: Word) -> Option<Word> {
    if string::is(m.force_ref(left)) {
        m.force_ref(right);
        on_values(m, Builtin::Concat, &[left, right])
    } else {
        list::concat(m, left, right)
    }
}

#[inline(never)]
fn to_list(m: &Machine, whole: Word) -> Option<Word> {
    match m.force_ref(whole) {
        value if map::is(value) => consume(m, &[whole], map::to_list(m, Builtin::ToList, value)),
        value if collection::is(value) => consume(m, &[whole], collection::to_list(m, value)),
        _ => on_values(m, Builtin::ToList, &[whole]),
    }
}

#[inline(never)]
fn to_string(m: &Machine, term: Word) -> Option<Word> {
    let value = m.normalize_ref(term);
    if !m.is_spent() {
        m.note_printed(value);
    }
    match on_values(m, Builtin::ToString, &[term]) {
        None if !m.is_spent() => consume(m, &[term], show::to_string(m, value)),
        result => result,
    }
}

#[inline(never)]
fn on_key(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    m.force_ref(*args.last()?);
    keyed(m, builtin, args, Given::ALL)
}

/// `compare`, as `try_call` gives it.
#[inline(never)]
fn order(m: &Machine, left: Word, right: Word) -> Option<Word> {
    let order = compare(m, keyed::comparable(m, left)?, keyed::comparable(m, right)?);
    consume(m, &[left, right], Word::int(order as i64))
}
