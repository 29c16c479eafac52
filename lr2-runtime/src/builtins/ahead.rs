//! Built-ins in work that is ahead of need, and so must stop when its fuel is spent.

use super::keyed::comparable;
use super::work;
use crate::machine::Machine;
use crate::signature::Builtin::{self, *};
use crate::term::Word;
use crate::value::{Given, collection, string};

/// The words that a built-in may touch for a unit of fuel.
const WORDS_PER_UNIT: usize = 16;

#[inline(always)]
fn pay(m: &Machine, words: usize) -> bool {
    !m.burn((words / WORDS_PER_UNIT).min(u32::MAX as usize) as i64)
}

/// Burns the fuel for a direct operation on values, and tells whether there was enough.
#[inline(always)]
pub(crate) fn afford(m: &Machine, builtin: Builtin, args: &[Word], given: Given) -> bool {
    let words = match (builtin, args) {
        (Concat, &[a, b]) if string::is(a) && string::is(b) => string::concat_work(a, b, given),
        _ => work(builtin, args),
    };
    pay(m, words)
}

/// Burns the fuel for a normal form as it would be written out, and tells whether there was enough.
/// No comparison with it takes longer, however many of its parts are shared.
pub(super) fn weigh(m: &Machine, mut term: Word) -> bool {
    while term.is_node() {
        if term.is_raw() {
            return pay(m, term.arity());
        }
        let Some((&last, others)) = term.fields().split_last() else { break };
        m.poll();
        if m.runs_dry() || !others.iter().all(|&field| !field.is_node() || weigh(m, field)) {
            return false;
        }
        term = last;
    }
    true
}

/// Whether the call can be made on the fuel that is left. Most built-ins burn it as they go, and
/// take a term that was cut short for one that they do not apply to. The others pay here.
#[inline(never)]
pub(super) fn prepare(m: &Machine, builtin: Builtin, args: &[Word]) -> bool {
    let as_collection = |term: Word| Some(m.force_ref(term)).filter(|&value| collection::is(value));
    let is_ready = match (builtin, args) {
        // A packed numeral prints as long as its number, and a term that shares its parts far longer.
        (ToString, &[term]) => match m.force_ref(term) {
            value if value.is_packed() => value.as_char().is_some() || pay(m, value.number() as usize),
            value => !value.is_node() || value.is_raw(),
        },
        (ToList | Keys | Values, &[whole]) => as_collection(whole)
            .is_none_or(|whole| collection::len(whole).as_int().is_some_and(|len| !m.burn(len.min(u32::MAX.into())))),
        (ToSet | ToBag | ToMap, &[list]) => comparable(m, list).is_some(),
        (Union | Intersection | Difference | Subset, &[left, right]) => as_collection(left)
            .and_then(|left| Some(std::cmp::min_by_key(left, as_collection(right)?, |&it| collection::distinct(it))))
            .is_none_or(|smaller| weigh(m, smaller)),
        _ => true,
    };
    if !is_ready {
        m.cut_short();
    }
    !m.is_spent()
}
