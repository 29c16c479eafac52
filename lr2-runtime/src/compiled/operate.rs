//! Built-ins, with the case of immediates in line and that of other values one call away.

use super::{Calls, rarely};
use crate::builtins::{self, immediate};
use crate::machine::Machine;
use crate::signature::{Builtin, Class};
use crate::term::Word;
use crate::value::{self, Given, list, notation, progression, string};

/// An operand that the caller keeps. A bare word is given.
#[derive(Clone, Copy)]
pub struct Lent(pub Word);

pub trait Operand: Copy {
    const IS_GIVEN: bool;
    fn word(self) -> Word;
}

impl Operand for Word {
    const IS_GIVEN: bool = true;

    #[inline(always)]
    fn word(self) -> Word {
        self
    }
}

impl Operand for Lent {
    const IS_GIVEN: bool = false;

    #[inline(always)]
    fn word(self) -> Word {
        self.0
    }
}

pub trait Operands<const N: usize>: Copy {
    /// A bit for each operand that is given, the first being the lowest.
    const GIVEN: u8;
    fn words(self) -> [Word; N];
}

macro_rules! operands {
    ($count:literal: $($name:ident $place:tt),*) => {
        impl<$($name: Operand),*> Operands<$count> for ($($name,)*) {
            const GIVEN: u8 = 0 $(| ($name::IS_GIVEN as u8) << $place)*;

            #[inline(always)]
            fn words(self) -> [Word; $count] {
                [$(self.$place.word()),*]
            }
        }
    };
}

operands!(1: A 0);
operands!(2: A 0, B 1);
operands!(3: A 0, B 1, C 2);

/// What the operands of a scalar built-in are expected to be. It only decides which case is in line.
#[derive(Clone, Copy)]
pub enum Expected {
    Integers,
    /// An integer, and a positive one that is a constant in the code.
    FixedDivisor,
    Anything,
}

/// Passes on to the optimiser what the callers of a function have tested.
#[inline(always)]
pub fn assume_int(_: &Machine, term: Word) {
    // SAFETY: generated code says so only of a word that it has found to be an immediate integer.
    unsafe { std::hint::assert_unchecked(term.is_int()) }
}

#[inline(always)]
fn in_line<const N: usize>(expected: Expected, builtin: Builtin, args: [Word; N]) -> Option<Word> {
    match expected {
        Expected::Integers if !(args[0].is_int() && args[N - 1].is_int()) => None,
        Expected::FixedDivisor => {
            let (dividend, divisor) = (args[0].as_int()?, args[N - 1].as_int()?);
            Some(Word::int(if builtin == Builtin::Div { dividend / divisor } else { dividend % divisor }))
        }
        _ => immediate(builtin, &args),
    }
}

/// A closure on a slow path here would be left out of line, and the fast path would store what it captures.
pub trait Operators: Calls {
    /// The owned value of a scalar built-in, whose first operand is a value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operate<const N: usize, O: Operands<N>>(self, expected: Expected, builtin: Builtin, operands: O) -> Word {
        let args = operands.words();
        if let Some(result) = in_line(expected, builtin, args) {
            return result;
        }
        match builtin {
            Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge => {
                rarely();
                relate(&self, builtin, args[0], args[N - 1], O::GIVEN)
            }
            _ => on_any::<N>(&self, builtin, args[0], args[N - 1], O::GIVEN),
        }
    }

    /// The same on any operands. If it is not quick, it is left to the site.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operate_ahead<const N: usize, O: Operands<N>>(
        self,
        site: u32,
        expected: Expected,
        builtin: Builtin,
        operands: O,
    ) -> Word {
        let args = operands.words();
        if let Some(result) = string::glance(builtin, &args) {
            Given(O::GIVEN).release(&self, &args);
            return result;
        }
        if builtin == Builtin::At
            && args[N - 1].bits() < Word::int(SMALL_WORK as i64).bits()
            && let Some(element) = list::glance(builtin, &args)
        {
            element.dup();
            Given(O::GIVEN).release(&self, &args);
            return element;
        }
        if builtin == Builtin::At
            && string::is(args[0])
            && let Some(character) = quickly(&self, builtin, args, O::GIVEN)
        {
            return character;
        }
        match in_line(expected, builtin, args) {
            Some(result) => result,
            None => at_site::<N>(&self, site, builtin, args[0], args[N - 1], O::GIVEN),
        }
    }

    /// The owned value of any other built-in. Only the cases for this one are left in line.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply_builtin<const N: usize, O: Operands<N>>(self, builtin: Builtin, operands: O) -> Word {
        let (m, args, given) = (&*self, operands.words(), Given(O::GIVEN));
        if let Some(result) = string::glance(builtin, &args) {
            given.release(m, &args);
            return result;
        }
        if let Some(result) = list::glance(builtin, &args) {
            let result = result.dup();
            given.release(m, &args);
            return m.force(result);
        }
        let result = match builtin {
            Builtin::Apply => return call_function(m, args, given),
            Builtin::Concat if args[0] == Word::NIL => return m.force(owned(args, O::GIVEN)[N - 1]),
            Builtin::Concat if args[0].is_node_of(Builtin::Cons.sym()) => {
                let args = owned(args, O::GIVEN);
                Some(list::join(m, args[0], args[N - 1]))
            }
            Builtin::Range => progression::unfold_small(m, args[0], args[N - 1]),
            Builtin::Compare => immediate(builtin, &args),
            Builtin::ToString if args[0].is_of(Class::CHAR) => args[0].as_char().map(|it| string::of_char(m, it)),
            Builtin::Member if string::is(args[N - 1]) => quickly(m, builtin, args, O::GIVEN),
            Builtin::GetOr => builtins::keyed(m, builtin, &args, given).map(|result| m.force(result)),
            _ if builtins::is_keyed(builtin) => builtins::keyed(m, builtin, &args, given),
            _ if builtins::is_direct(builtin) => quickly(m, builtin, args, O::GIVEN),
            _ => None,
        };
        match result {
            Some(result) => result,
            None => in_full(m, builtin, owned(args, O::GIVEN)),
        }
    }
}

impl Operators for &Machine {}

#[inline(always)]
fn owned<const N: usize>(args: [Word; N], given: u8) -> [Word; N] {
    std::array::from_fn(|index| if given >> index & 1 == 1 { args[index] } else { args[index].dup() })
}

/// The result if the operands are values, and the work is needed or small.
#[cfg_attr(not(debug_assertions), inline(always))]
fn quickly<const N: usize>(m: &Machine, builtin: Builtin, args: [Word; N], given: u8) -> Option<Word> {
    if args.iter().any(|arg| arg.is_pending()) || (m.is_ahead() && !builtins::afford(m, builtin, &args, Given(given))) {
        return None;
    }
    builtins::direct_giving(m, builtin, &args, given)
}

/// For operands that are pending, and for work that takes much longer than a call.
#[inline(never)]
fn in_full<const N: usize>(m: &Machine, builtin: Builtin, args: [Word; N]) -> Word {
    m.poll();
    builtins::try_apply(m, builtin, &args).map_or_else(|| m.call_symbol(builtin.sym(), args), |result| m.force(result))
}

/// A function value on the other operands, which are in no list.
#[inline(never)]
fn call_function<const N: usize>(m: &Machine, operands: [Word; N], given: Given) -> Word {
    let Some((code, args, count)) = notation::call_of(m, operands[0], &operands[1..]) else {
        let operands = owned(operands, given.0);
        return m.call_symbol(Builtin::Apply.sym(), [operands[0], notation::list(m, &operands[1..], Word::NIL)]);
    };
    args[..count].iter().for_each(|arg| _ = arg.dup());
    given.release(m, &operands);
    if m.runs_dry() {
        return m.wait_on(code, &args[..count]);
    }
    m.poll();
    m.call(code, &args[..count])
}

/// `on_any` for a comparison, which settles most strings at once.
#[inline(never)]
fn relate(m: &Machine, builtin: Builtin, left: Word, right: Word, given: u8) -> Word {
    // A short string bounds the work, so no fuel is due.
    if string::is(left) && string::is(right) && !(string::is_long(left) && string::is_long(right)) {
        let result = builtins::holds(builtin, string::compare(left, right));
        Given(given).release(m, &[left, right]);
        return result;
    }
    on_any::<2>(m, builtin, left, right, given)
}

/// A scalar built-in has one operand or two, which are passed in registers.
#[cold]
#[inline(never)]
fn on_any<const N: usize>(m: &Machine, builtin: Builtin, first: Word, last: Word, mut given: u8) -> Word {
    let mut args: [Word; N] = std::array::from_fn(|index| if index == 0 { first } else { last });
    let is_comparison = (Builtin::Lt..=Builtin::Ge).contains(&builtin);
    if last.is_pending() && if is_comparison { builtins::is_ordered(first) } else { value::is_number(first) } {
        (args, given) = (owned(args, given), u8::MAX >> (8 - N));
        args[N - 1] = m.force(last);
    }
    quickly(m, builtin, args, given).unwrap_or_else(|| m.call_symbol(builtin.sym(), owned(args, given)))
}

#[cold]
#[inline(never)]
fn at_site<const N: usize>(m: &Machine, site: u32, builtin: Builtin, first: Word, last: Word, given: u8) -> Word {
    let args: [Word; N] = std::array::from_fn(|index| if index == 0 { first } else { last });
    let values = args.map(|arg| arg.peek().unwrap_or(arg));
    if !values.iter().any(|value| value.is_pending())
        && builtins::work(builtin, &values) <= SMALL_WORK
        && let Some(result) = builtins::direct(m, builtin, &values)
    {
        Given(given).release(m, &args);
        return result;
    }
    m.defer(site, builtin.sym().code(), owned(args, given))
}

/// The words of work that cost about as much as a suspension.
const SMALL_WORK: usize = 16;
