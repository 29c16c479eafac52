//! Long terms of symbols that are `assoc` and not `comm`, whose versions share most of their pieces.
//!
//! A normal rope stays on the heap. It is found in the table by a polynomial hash of its elements, which
//! does not depend on how they are divided. Any other rope is in the table piece by piece, so that its
//! elements are evaluated, merged and kept like all arguments. Its normal trees still stay on the heap,
//! and the others go there as proxies, so that a step copies only what it looks at.

use std::cell::Cell;

use super::table::{INDEXED, OPAQUE, mix};
use super::term::Sig;
use super::{Key, Rewriter, Term};
use crate::machine::Scratch;
use crate::signature::Sym;
use crate::term::rope::{self, CHUNK, LENGTH};
use crate::term::{Word, soup, tree};
use crate::value::{self, opaque};

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
/// Hashing a chunk pays for comparing this many elements. So two equal ropes that share little are found
/// to be equal if they were built separately, but not again at every step.
const CREDIT_PER_CHUNK: usize = 256;

/// `BASE` to this power.
fn power(exponent: usize) -> u64 {
    let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
    bits.fold(1, |power, bit| power.wrapping_mul(power).wrapping_mul(if exponent >> bit & 1 == 1 { BASE } else { 1 }))
}

impl<'m> Rewriter<'m> {
    /// The hash of the elements of a borrowed normal rope, tree or chunk.
    pub(super) fn hash_pieces(&self, whole: Word) -> u64 {
        let Some(pieces) = rope::pieces(whole) else {
            self.state.bridge.credit.update(|credit| credit.saturating_add(CREDIT_PER_CHUNK));
            return whole.fields().iter().fold(0, |hash, &it| hash.wrapping_mul(BASE).wrapping_add(self.hash(it)));
        };
        self.m.poll();
        pieces.fold(0, |hash, (piece, length)| {
            let own = match piece.is_node_of(CHUNK) {
                true => self.hash_pieces(piece),
                false => self.state.bridge.hashes.remember(self.m, piece, || self.hash_pieces(piece)),
            };
            hash.wrapping_mul(power(length)).wrapping_add(own)
        })
    }

    /// The class of a borrowed normal rope.
    pub(super) fn import_rope(&self, whole: Word) -> Term {
        let (sym, is_in_doubt) = (Sym(whole.key()), Cell::new(false));
        let hash = mix(sym.0.into(), self.hash_pieces(whole));
        if self.m.guest().has_lookalikes() {
            self.state.bridge.lose_exactness();
        }
        let is_alike = |sig: Sig| {
            self.table.has(sig, OPAQUE)
                && self.table.opaque_hash(sig) == hash
                && self.table.sym(sig) == sym
                && self.rope_length(sig) == Some(rope::len(whole))
                && {
                    let verdict = self.are_alike(self.table.opaque(sig), whole);
                    is_in_doubt.set(is_in_doubt.get() || verdict.is_none());
                    verdict == Some(true)
                }
        };
        match self.table.index.find((hash >> 32) as u32, is_alike) {
            Ok(sig) => sig.term(),
            Err(_) if is_in_doubt.get() => self.import_by_address(whole),
            Err(vacancy) => {
                let sig = self.table.append_opaque(sym, INDEXED, whole.dup(), Key::symbol(sym), hash);
                self.table.index.insert(vacancy, (hash >> 32) as u32, sig);
                sig.term()
            }
        }
    }

    /// Whether two normal ropes of one length may stand for each other, unless the credit runs out first.
    fn are_alike(&self, left: Word, right: Word) -> Option<bool> {
        let (credit, has_lookalikes) = (&self.state.bridge.credit, self.m.guest().has_lookalikes());
        let verdict = rope::zip(left, right, &mut |left, right| {
            let Some(rest) = credit.get().checked_sub(left.len()) else { return Some(None) };
            credit.set(rest);
            let is_alike = |(&a, &b): (&Word, &Word)| {
                value::compare(self.m, a, b).is_eq() && (!has_lookalikes || opaque::same_instances(self.m, a, b))
            };
            (left != right && !left.iter().zip(right).all(is_alike)).then_some(Some(false))
        });
        verdict.unwrap_or(Some(true))
    }

    /// The number of elements of a value, if it is a rope.
    pub(super) fn rope_length(&self, sig: Sig) -> Option<usize> {
        if self.table.has(sig, OPAQUE) {
            return Some(self.table.opaque(sig)).filter(|&it| !it.is_pending() && rope::is(it)).map(rope::len);
        }
        let is_rope = self.table.arity(sig) == LENGTH + 1 && self.table.stored_arg(sig, 0).word() == soup::MARK;
        is_rope.then(|| tree::number(self.table.stored_arg(sig, LENGTH).word()))
    }

    /// The classes of the elements of a value, if it is a rope.
    pub(super) fn rope_elements(&self, sig: Sig) -> Option<Scratch<'m, Vec<Term>>> {
        let length = self.rope_length(sig)?;
        self.m.reserve(length.saturating_mul(2 * size_of::<Term>()).min(usize::MAX / 4));
        let mut elements = self.m.scratch(Vec::with_capacity(length));
        self.spread(sig.term(), &mut elements);
        Some(elements)
    }

    fn spread(&self, piece: Term, out: &mut Vec<Term>) {
        let Some((sym, sig)) = self.signature_of(self.table.latest(piece)) else { return };
        match rope::piece_fields(sym) {
            _ if self.table.has(sig, OPAQUE) => self.spread_heap(self.table.opaque(sig), out),
            Some(fields) => fields.into_iter().for_each(|index| self.spread(self.table.stored_arg(sig, index), out)),
            None => out.extend(self.table.stored_args(sig)),
        }
    }

    fn spread_heap(&self, piece: Word, out: &mut Vec<Term>) {
        match rope::pieces(piece) {
            Some(pieces) => pieces.for_each(|(piece, _)| self.spread_heap(piece, out)),
            None => out.extend(piece.fields().iter().map(|&element| self.import_value(element))),
        }
    }
}
