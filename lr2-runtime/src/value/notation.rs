//! Lists, tuples and function values as terms of built-ins.
//!
//! As it is *written*, a term has a head and any number of arguments. The head of a list is `Nil`,
//! that of an open list `Cons`, that of any tuple `Wide`, and that of `f(a, b)`, where `f` is a term,
//! `Apply`. If some arguments are holes, the term is a function of them.

use super::collection;
use crate::machine::{Buffer, Machine};
use crate::signature::{Builtin, Code, Sym};
use crate::term::Word;

pub const HOLE: Word = Word::plain(Builtin::Hole.sym());

/// The term that is written with this head and these owned arguments. A call is suspended.
pub fn written(m: &Machine, head: Sym, args: &[Word]) -> Word {
    if args.contains(&HOLE) {
        return m.construct(Builtin::Function.sym(), &[Word::int(head.0.into()), list(m, args, Word::NIL)]);
    }
    match (Builtin::of(head), args) {
        (Some(Builtin::Nil), _) => list(m, args, Word::NIL),
        (Some(Builtin::Cons), [elements @ .., rest]) => list(m, elements, *rest),
        (Some(Builtin::Wide), _) => match Builtin::tuple(args.len()) {
            Some(tuple) => m.construct(tuple.sym(), args),
            None => m.construct(head, &[list(m, args, Word::NIL)]),
        },
        (Some(Builtin::Apply), [function, given @ ..]) => m.apply(head, &[*function, list(m, given, Word::NIL)]),
        _ => m.apply(head, args),
    }
}

pub(crate) fn list(m: &Machine, elements: &[Word], rest: Word) -> Word {
    elements.iter().rfold(rest, |rest, &element| {
        m.poll();
        m.construct(Builtin::Cons.sym(), &[element, rest])
    })
}

/// The head and the borrowed arguments with which a normal tuple, function or application is written.
pub fn parts(m: &Machine, value: Word) -> (Sym, Buffer<'_>) {
    let (sym, mut args) = (Sym(value.key()), m.buffer());
    let elements = |list: Word| collection::cells(m, list).into_iter().flatten().map(|cell| cell.field(0));
    match (Builtin::of(sym), value.fields()) {
        (Some(Builtin::Function), &[head, list]) => {
            args.extend(elements(list));
            return (target(head).expect("a function holds a symbol's number"), args);
        }
        (Some(Builtin::Wide | Builtin::Apply), [first @ .., list]) => {
            args.extend(first.iter().copied().chain(elements(*list)));
        }
        (_, fields) => args.extend_from_slice(fields),
    }
    (if sym == Builtin::Apply.sym() { sym } else { Builtin::Wide.sym() }, args)
}

/// Whether `parts` takes the values with this head.
pub fn has_parts(builtin: Builtin) -> bool {
    builtin.is_tuple() || matches!(builtin, Builtin::Function | Builtin::Apply)
}

#[inline]
fn target(number: Word) -> Option<Sym> {
    number.as_int().map(|number| Sym(number as u32))
}

/// The most arguments that `call_of` gathers.
const GATHERED: usize = 8;

/// The call that a function makes of these arguments, if that is all there is to `apply`: its code,
/// its borrowed arguments, and how many those are.
#[inline(always)]
pub(crate) fn call_of(m: &Machine, function: Word, given: &[Word]) -> Option<(Code, [Word; GATHERED], usize)> {
    let function = Some(function).filter(|value| value.is_node_of(Builtin::Function.sym()))?;
    let is_call = |head: &Sym| m.signature().symbols.get(head.index()).is_some_and(|symbol| symbol.is_call());
    let head = target(function.field(0)).filter(|head| *head > Builtin::Apply.sym() && is_call(head))?;
    let (mut own, mut given, mut args, mut count) = (function.field(1), given.iter(), [Word::NONE; GATHERED], 0);
    while own.is_node_of(Builtin::Cons.sym()) {
        *args.get_mut(count)? = if own.field(0) == HOLE { *given.next()? } else { own.field(0) };
        (own, count) = (own.field(1), count + 1);
    }
    (own == Word::NIL && given.next().is_none()).then_some((head.code(), args, count))
}

/// The owned call that a function makes of a list of arguments. Both may be pending, and no
/// argument is evaluated.
#[inline(never)]
pub fn apply(m: &Machine, function: Word, given: Word) -> Option<Word> {
    let function = Some(m.force_ref(function)).filter(|value| value.is_node_of(Builtin::Function.sym()))?;
    let head = target(m.force_field(function, 0))?;
    let is_cell = |list: Word| list.is_node_of(Builtin::Cons.sym());
    let (mut own, mut given, mut args) = (m.force_field(function, 1), m.force_ref(given), m.buffer());
    while is_cell(own) && (own.field(0) != HOLE || is_cell(given)) {
        let is_hole = own.field(0) == HOLE;
        args.push(if is_hole { given } else { own }.field(0).dup());
        if is_hole {
            given = m.force_field(given, 1);
        }
        own = m.force_field(own, 1);
    }
    if own != Word::NIL || given != Word::NIL {
        m.release_all(&args);
        return None;
    }
    Some(written(m, head, &args))
}
