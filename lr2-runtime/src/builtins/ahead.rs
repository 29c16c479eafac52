//! Built-ins in work that is ahead of need, and so must stop when its fuel is spent.

use super::work;
use crate::machine::Machine;
use crate::signature::Builtin::{self, *};
use crate::term::Word;
use crate::value::{collection, progression, string};

/// The words that a built-in may touch for a unit of fuel.
const WORDS_PER_UNIT: usize = 16;

/// Burns the fuel for a direct operation on values, and tells whether there was enough.
#[inline(always)]
pub(crate) fn afford(m: &Machine, builtin: Builtin, args: &[Word]) -> bool {
    let words = match (builtin, args) {
        // The longer string is mostly added to where it lies.
        (Concat, &[a, b]) if string::is(a) && string::is(b) => string::size(a).min(string::size(b)) / 8,
        _ => work(builtin, args),
    };
    !m.burn((words / WORDS_PER_UNIT).min(u32::MAX as usize) as i64)
}

/// Whether the call can be made on the fuel that is left. Most built-ins take a term that was cut
/// short for one that they do not apply to. The others get their arguments normalised here.
#[inline(never)]
pub(super) fn prepare(m: &Machine, builtin: Builtin, args: &[Word]) -> bool {
    let settle = || args.iter().all(|&arg| m.settle(arg));
    let is_ready = match builtin {
        // A term that shares its parts can be far longer written out.
        ToString => Some(m.force_ref(args[0])).is_some_and(|value| !value.is_node() || value.is_raw()),
        ToList | Keys | Values => match m.force_ref(args[0]) {
            whole if collection::has_counts(whole) => collection::len(whole).as_int().is_some_and(|len| !m.burn(len)),
            _ => true,
        },
        Member if progression::is(args[1]) => true,
        Member => !collection::has_counts(m.force_ref(args[1])) || settle(),
        GetOr => m.settle(args[2]) && m.settle(args[0]),
        Shl => settle() && m.force_ref(args[1]).as_int().is_some_and(|bits| !m.burn((bits >> 10).max(0))),
        _ if builtin <= Concat || builtin == Apply => true,
        _ => settle(),
    };
    if !is_ready {
        m.cut_short();
    }
    !m.is_spent()
}
