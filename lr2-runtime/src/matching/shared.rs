//! Suspends the calls that conditions and right sides share, once for each call of their symbol.
//!
//! A *store* is a node with a field for each slot of the table, which is `Word::NONE` until it is filled.

use super::table::{Rule, Table};
use crate::machine::Machine;
use crate::signature::{Builtin, SharedCall};
use crate::term::Word;

/// An owned, empty store. It is no node if the table has no slots.
#[inline]
pub(super) fn store(m: &Machine, table: &Table) -> Word {
    if table.slots == 0 {
        return Word::NONE;
    }
    let mut fields = m.buffer();
    fields.resize(table.slots, Word::NONE);
    m.node(Builtin::Branch.sym(), &fields)
}

/// Adds to the bindings for a guard. What was made of an earlier match is replaced.
#[inline]
pub(super) fn for_guard(m: &Machine, rule: &Rule, store: Word, bindings: &mut Vec<Word>) {
    for call in &rule.shared {
        if call.is_picked {
            m.release(store.field(call.slot as usize));
            store.set_field(call.slot as usize, Word::NONE);
        }
        bindings.push(if call.guard { get(m, call, store, bindings) } else { Word::NONE });
    }
}

/// Adds to the bindings for a body.
#[inline]
pub(super) fn for_body(m: &Machine, rule: &Rule, store: Word, bindings: &mut Vec<Word>) {
    for call in &rule.shared {
        bindings.push(if call.body { get(m, call, store, bindings) } else { Word::NONE });
    }
}

#[inline(never)]
fn get(m: &Machine, call: &SharedCall, store: Word, bindings: &[Word]) -> Word {
    let slot = call.slot as usize;
    if store.field(slot) == Word::NONE {
        let mut args = m.buffer();
        args.resize(bindings.len(), Word::NONE);
        call.reads.iter().for_each(|&place| args[place as usize] = bindings[place as usize].dup());
        store.set_field(slot, m.suspend(call.code, &args));
    }
    store.field(slot).peek().unwrap_or(store.field(slot)).dup()
}
