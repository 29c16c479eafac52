//! Deleting the history, and counting the table's memory.
//!
//! Deletion has two halves. The reduced signatures leave the index at the very step that was asked
//! for, which costs as much as there are of them. Their memory is given back by a *collection*,
//! which costs as much as the query still needs, and so waits until the table has grown enough.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::column::Column;
use super::table::{CLASS_FLAGS, HOLDS, KEPT, OPAQUE};
use super::term::Sig;
use super::{Call, Rewriter, Term};
use crate::machine::{Limits, Stop};
use crate::signature::Theory;

/// How many words the table grows by between two counts of its memory.
const AUDIT_WORDS: usize = 1 << 13;
/// The least growth, in words, that is worth a collection.
const LEAST_GARBAGE: usize = 1 << 12;
/// Signatures and the cells of dependency lists are numbered in 32 bits.
const MOST_WORDS: usize = 0xf000_0000;
/// About what an entry of `Deletion::conditions` takes.
const CONDITION_BYTES: usize = 32;

#[derive(Default)]
pub(super) struct Deletion {
    every: Cell<Option<u64>>,
    /// The memory, in bytes, at which the history is deleted.
    ceiling: Cell<Option<usize>>,
    is_on: Cell<bool>,
    limit: Cell<usize>,
    /// The steps since the history was last deleted.
    steps: Cell<u64>,
    /// The signatures that have been reduced since then.
    reduced: Column<Sig>,
    /// Whether some are missing from `reduced`, because an earlier query had no `every`.
    untracked: Cell<bool>,
    due: Cell<bool>,
    /// Whether a rule has fired since the last collection. Waiting for one ensures progress.
    advanced: Cell<bool>,
    /// The table's words and the heap's bytes after the last collection.
    survivors: Cell<(usize, usize)>,
    /// The conditions of calls that are being matched, by site. Nothing else refers to them, and
    /// a call that lost them would begin them again for ever.
    conditions: RefCell<BTreeMap<(Sig, u64), Term>>,
    next_audit: Cell<usize>,
    charged: Cell<usize>,
}

impl Deletion {
    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.is_on.get()
    }

    #[inline(always)]
    pub fn is_collection_due(&self) -> bool {
        self.due.get()
    }

    /// If memory is to stay bounded, how many more reductions a collection can wait for.
    pub fn allowance(&self) -> Option<i64> {
        self.is_on().then(|| self.survivors.get().0 as i64 / 16)
    }

    pub fn forget(&self) {
        self.steps.set(0);
        self.reduced.shrink(0);
        self.untracked.set(false);
        self.due.set(false);
        self.survivors.set((0, 0));
        self.conditions.take();
        self.next_audit.set(0);
        self.charged.set(0);
    }
}

impl Rewriter<'_> {
    pub(super) fn obey(&self, limits: &Limits) {
        let deletion = &self.state.deletion;
        // The heap and the stack grow in large pieces, so some room is always kept for one more.
        let ceiling = |percent: f64| (limits.memory as f64 * (1.0 - percent / 100.0).min(0.9)) as usize;
        deletion.every.set(limits.delete_every);
        deletion.ceiling.set(limits.delete_below.map(ceiling));
        deletion.is_on.set(limits.delete_every.is_some() || limits.delete_below.is_some());
        deletion.limit.set(limits.memory);
        deletion.untracked.set(deletion.untracked.get() || limits.delete_every.is_none());
        deletion.advanced.set(true);
        deletion.conditions.take();
        self.audit();
    }

    #[inline(always)]
    pub(super) fn audit_if_grown(&self) {
        if self.table.words.len() >= self.state.deletion.next_audit.get() {
            self.audit();
        }
    }

    /// Looks at memory after a built-in, which may have taken much of it and little of the table.
    pub(super) fn audit_heap(&self) {
        if self.state.deletion.ceiling.get().is_some() {
            self.audit();
        }
    }

    /// Charges the machine for the table, and asks for a collection if memory is short.
    #[cold]
    pub(super) fn audit(&self) {
        let deletion = &self.state.deletion;
        let words = self.table.words.len();
        if words.max(self.table.dependents.len()) > MOST_WORDS {
            self.m.stop(Stop::Memory);
        }
        deletion.next_audit.set(words + AUDIT_WORDS);
        let bytes = self.table.bytes()
            + self.state.bridge.bytes()
            + self.state.variants.bytes()
            + self.state.visits.bytes()
            + deletion.reduced.bytes()
            + deletion.conditions.borrow().len() * CONDITION_BYTES;
        self.m.charge(bytes as isize - deletion.charged.replace(bytes) as isize);
        self.state.modest.set(bytes + self.m.heap_bytes() < deletion.limit.get() / 4);

        let growth: usize = if self.table.index.grows_within(AUDIT_WORDS) { self.table.index.bytes() } else { 0 };
        let (kept, heap) = deletion.survivors.get();
        if deletion.ceiling.get().is_some_and(|ceiling| self.m.memory() + growth >= ceiling)
            && deletion.advanced.get()
            && (words >= kept + kept / 4 + LEAST_GARBAGE / 16 || self.m.heap_bytes() > heap)
        {
            deletion.due.set(true);
        }
        if growth > 0 && !deletion.due.get() {
            self.m.reserve(growth);
        }
    }

    /// Counts a reduction towards the next deletion. It is a step if a rule `fired`.
    pub(super) fn note_reduction(&self, sig: Sig, fired: bool) {
        let deletion = &self.state.deletion;
        deletion.advanced.set(deletion.advanced.get() || fired);
        let Some(every) = deletion.every.get() else { return };
        deletion.reduced.push(sig);
        deletion.steps.set(deletion.steps.get() + u64::from(fired));
        if !fired || deletion.steps.get() < every {
            return;
        }
        deletion.steps.set(0);
        while let Some(sig) = deletion.reduced.pop() {
            // Under a theory, a reduced signature may have come to be the one that indexes its reduct.
            if self.theory(self.table.sym(sig)) != Theory::Free {
                self.state.bridge.lose_exactness();
            }
            self.table.withdraw(sig);
        }
        self.state.variants.clear();
        self.table.figures.deletions.add(1);
        let (kept, heap) = deletion.survivors.get();
        let grown = self.table.words.len() >= 2 * kept + LEAST_GARBAGE
            || self.m.heap_bytes() > heap + 8 * kept
            || self.state.traces.get();
        deletion.due.set(deletion.due.get() || grown || deletion.untracked.get());
    }

    /// The class of a condition of `call`. Each site is built once, whatever is deleted meanwhile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn condition(&self, call: Call, site: u64, build: impl FnOnce() -> Term) -> Term {
        if self.table.has(call.0, HOLDS)
            && let Some(held) = self.held(call, site)
        {
            return held;
        }
        let condition = build();
        if self.state.deletion.is_on() && condition.sig().is_some() {
            self.hold(call, site, condition);
        }
        condition
    }

    #[inline(never)]
    fn held(&self, call: Call, site: u64) -> Option<Term> {
        self.state.deletion.conditions.borrow().get(&(call.0, site)).copied()
    }

    #[inline(never)]
    fn hold(&self, call: Call, site: u64, condition: Term) {
        self.table.mark(call.0, HOLDS);
        self.state.deletion.conditions.borrow_mut().insert((call.0, site), condition);
    }

    #[inline(never)]
    pub(super) fn drop_conditions(&self, sig: Sig) {
        self.table.unmark(sig, HOLDS);
        let mut conditions = self.state.deletion.conditions.borrow_mut();
        while let Some((&key, _)) = conditions.range((sig, 0)..=(sig, u64::MAX)).next() {
            conditions.remove(&key);
        }
    }

    /// If a collection is due, keeps only the latest reduct of `query`, and gives its new number.
    /// No other frame holds a term.
    pub(super) fn collect_if_due(&self, query: Term) -> Term {
        let deletion = &self.state.deletion;
        if !deletion.due.replace(false) {
            return query;
        }
        if deletion.every.get().is_none() || deletion.steps.get() != 0 {
            self.table.figures.deletions.add(u64::from(deletion.ceiling.get().is_some()));
        }
        self.unmoor();
        self.state.variants.clear();
        deletion.reduced.shrink(0);
        self.table.drop_lookups();
        let query = self.compact(self.mark_needed(query));
        for sig in self.table.signatures() {
            self.table.classes.set(self.table.classes.get() + 1);
            self.table.ensure_indexed(sig);
        }
        deletion.untracked.set(deletion.every.get().is_none());
        deletion.advanced.set(false);
        deletion.survivors.set((self.table.words.len(), self.m.heap_bytes()));
        self.audit();
        query
    }

    /// Marks the unreduced signatures that `query` reaches, and makes them refer to each other.
    fn mark_needed(&self, query: Term) -> Term {
        let mut waiting: Vec<Sig> = Vec::new();
        let keep = |term: Term, waiting: &mut Vec<Sig>| {
            let latest = self.table.latest(term);
            if let (Some(class), Some(sig)) = (self.table.find(term).sig(), latest.sig())
                && !self.table.has(sig, KEPT)
            {
                let flags = self.table.flags(class) & CLASS_FLAGS;
                self.table.unmark(sig, CLASS_FLAGS);
                self.table.mark(sig, flags | KEPT);
                waiting.push(sig);
            }
            latest
        };
        let pinned = self.state.bridge.pinned.get();
        self.table.signatures().take_while(|sig| sig.place() < pinned).for_each(|sig| self.table.mark(sig, KEPT));
        let query = keep(query, &mut waiting);
        let mut conditions = self.state.deletion.conditions.borrow_mut();
        while let Some(sig) = waiting.pop() {
            for index in 0..self.table.arity(sig) {
                self.table.set_arg(sig, index, keep(self.table.stored_arg(sig, index), &mut waiting));
            }
            if self.table.has(sig, HOLDS) {
                conditions.range_mut((sig, 0)..=(sig, u64::MAX)).for_each(|(_, it)| *it = keep(*it, &mut waiting));
            }
        }
        query
    }

    /// Slides the marked signatures together, in place, so that it needs no more memory.
    fn compact(&self, query: Term) -> Term {
        let table = self.table;
        let mut end: usize = 0;
        for sig in table.signatures() {
            if table.has(sig, KEPT) {
                table.set_class(sig, Sig(end as u32), 0);
                end += table.size(sig);
            } else if table.has(sig, OPAQUE) {
                self.m.release(table.opaque(sig));
            }
        }
        let moved = |term: Term| term.sig().map_or(term, |sig| table.unreduced(sig).term());
        let kept = || table.signatures().filter(|&sig| table.has(sig, KEPT));
        for sig in kept() {
            (0..table.arity(sig)).for_each(|index| table.set_arg(sig, index, moved(table.stored_arg(sig, index))));
        }
        let conditions =
            self.state.deletion.conditions.take().into_iter().filter(|&((sig, _), _)| table.has(sig, KEPT));
        let conditions = conditions.map(|((sig, site), term)| ((table.unreduced(sig), site), moved(term)));
        self.state.deletion.conditions.replace(conditions.collect());
        let query = moved(query);
        for sig in kept() {
            let (target, size) = (table.unreduced(sig), table.size(sig));
            (0..size).for_each(|word| table.words.set(target.place() + word, table.words.get(sig.place() + word)));
            table.isolate(target);
        }
        table.words.shrink(end);
        query
    }
}
