//! The one fixed order of normal forms, and the equality and hash that go with it.
//!
//! Terms are ordered by head symbol, then by number of arguments, then by the arguments from the
//! left. Symbols are in the order of their numbers, except that integers and floats are merged by
//! value, and that undeclared variables, whose numbers depend on earlier queries, go by name.

use std::cmp::Ordering;
use std::hash::Hasher;
use std::ops::ControlFlow;

use rustc_hash::FxHasher;

use super::{Chain, collection, equal_raw, float, integer, opaque, string, tree};
use crate::machine::Machine;
use crate::signature::{Builtin, Class, Sym};
use crate::term::{Word, rope, soup};

/// Whether this is the head of a number, character, string, opaque value or collection. Such a value is normal,
/// and no pattern looks inside it.
#[inline(always)]
pub(crate) fn is_atom(sym: Sym) -> bool {
    (Builtin::IntValue.sym()..=Builtin::MapValue.sym()).contains(&sym)
}

/// Compares two values with the head `sym`, if that takes more than comparing their arguments.
#[inline]
pub(crate) fn equal_values(m: &Machine, sym: Sym, left: Word, right: Word) -> Option<bool> {
    match is_atom(sym) {
        true => Some(equal_atoms(m, left, right)),
        // Work that is ahead of need pays first, since a rope that is made by doubling can be of any length.
        false if rope::is(left) && rope::is(right) && left.is_normal() && right.is_normal() => {
            let cost = rope::len(left).min(rope::len(right)) / soup::SHORT;
            Some(!(m.is_ahead() && m.burn(cost as i64)) && compare_terms(m, left, right).is_eq())
        }
        false => (soup::is(left) && soup::is(right)).then(|| compare_terms(m, left, right).is_eq()),
    }
}

#[inline(never)]
fn equal_atoms(m: &Machine, left: Word, right: Word) -> bool {
    if left == right || !left.is_node() || !right.is_node() {
        left == right
    } else if left.is_raw() {
        equal_raw(left, right)
    } else {
        compare_collections(m, left, right).is_eq()
    }
}

/// The one fixed order of normal forms. Both are borrowed and normal.
#[inline(always)]
pub fn compare(m: &Machine, left: Word, right: Word) -> Ordering {
    if left.is_int() && right.is_int() {
        (left.bits() as i64).cmp(&(right.bits() as i64))
    } else if left == right {
        Ordering::Equal
    } else {
        compare_at_once(left, right).unwrap_or_else(|| compare_terms(m, left, right))
    }
}

/// Settles the common case in a sorted term: nodes of the program's own symbols that differ in
/// their heads, or in a first argument that is a small integer.
#[inline(always)]
fn compare_at_once(left: Word, right: Word) -> Option<Ordering> {
    if !left.is_node() || !right.is_node() || left.key().min(right.key()) < Builtin::COUNT {
        return None;
    }
    if left.key() != right.key() {
        return Some(left.key().cmp(&right.key()));
    }
    let (a, b) = (left.field(0), right.field(0));
    (a.is_int() && b.is_int() && a != b && left.arity() == right.arity())
        .then(|| (a.bits() as i64).cmp(&(b.bits() as i64)))
}

/// Compares soups of one symbol and length, and skips the subtrees that they share.
#[inline(never)]
fn compare_soups(m: &Machine, left: Word, right: Word) -> Ordering {
    // What is left of each, last first: a tree, or a node's own entry, and `TRUE` for a tree.
    let mut sides = [left, right].map(|side| {
        let mut waiting = m.buffer();
        waiting.extend([side.field(soup::TREE), Word::TRUE]);
        waiting
    });
    while let ([.., a, a_kind], [.., b, b_kind]) = (&sides[0][..], &sides[1][..]) {
        let (a, b) = (*a, *b);
        let sizes = [(a, *a_kind), (b, *b_kind)].map(|(it, kind)| if kind == Word::TRUE { soup::size(it) } else { 0 });
        if sizes == [0, 0] {
            // More copies of an element come before whatever follows fewer.
            let order = compare(m, a.field(soup::ELEMENT), b.field(soup::ELEMENT))
                .then_with(|| compare(m, b.field(soup::COUNT), a.field(soup::COUNT)));
            if order.is_ne() {
                return order;
            }
        } else if a != b || sizes[0] != sizes[1] {
            let larger = usize::from(sizes[1] > sizes[0]);
            let (side, tree) = (&mut *sides[larger], [a, b][larger]);
            side.truncate(side.len() - 2);
            let parts =
                [[tree.field(soup::RIGHT), Word::TRUE], [tree, Word::FALSE], [tree.field(soup::LEFT), Word::TRUE]];
            side.extend(parts.iter().filter(|part| part[0] != soup::EMPTY).flatten());
            continue;
        }
        sides.iter_mut().map(|side| &mut **side).for_each(|side| side.truncate(side.len() - 2));
    }
    Ordering::Equal
}

/// Compares ropes of one symbol and length.
#[inline(never)]
fn compare_ropes(m: &Machine, left: Word, right: Word) -> Ordering {
    let order = rope::zip(left, right, &mut |left, right| {
        m.poll();
        left.iter().zip(right).map(|(&a, &b)| compare(m, a, b)).find(|order| order.is_ne())
    });
    order.unwrap_or(Ordering::Equal)
}

/// The two differ as words. The loop takes the usual case, which is two nodes with one symbol.
#[inline(never)]
fn compare_terms(m: &Machine, mut left: Word, mut right: Word) -> Ordering {
    loop {
        if left.is_node() && right.is_node() && left.key() == right.key() && !is_atom(Sym(left.key())) {
            if soup::is(left) || soup::is(right) {
                return m.view(left).arity.cmp(&m.view(right).arity).then_with(|| compare_soups(m, left, right));
            }
            if rope::is(left) || rope::is(right) {
                return m.view(left).arity.cmp(&m.view(right).arity).then_with(|| compare_ropes(m, left, right));
            }
            let arity = left.arity();
            if arity != right.arity() || arity == 0 {
                return arity.cmp(&right.arity());
            }
            m.poll();
            for index in 0..arity - 1 {
                let order = compare(m, left.field(index), right.field(index));
                if order.is_ne() {
                    return order;
                }
            }
            (left, right) = (left.field(arity - 1), right.field(arity - 1));
        } else if string::is(left) && string::is(right) {
            return string::compare(left, right);
        } else if left.is_of(Class::CHAR) && right.is_of(Class::CHAR) {
            return left.bits().cmp(&right.bits());
        } else if let (Some(left), Some(right)) = (left.as_float(), right.as_float()) {
            return left.total_cmp(&right);
        } else {
            (left, right) = match compare_views(m, left, right) {
                ControlFlow::Break(order) => return order,
                ControlFlow::Continue(last) => last,
            };
        }
        if left == right || (left.is_int() && right.is_int()) {
            return (left.bits() as i64).cmp(&(right.bits() as i64));
        }
    }
}

/// The order of any two terms, or else their last arguments if it depends on those.
#[inline(never)]
fn compare_views(m: &Machine, mut left: Word, mut right: Word) -> ControlFlow<Ordering, (Word, Word)> {
    if !left.is_node() && !right.is_node() {
        (left, right) = Chain::strip_common(m, left, right);
    }
    let (a, b) = (m.view(left), m.view(right));
    if a.sym != b.sym {
        return ControlFlow::Break(compare_heads(m, [a.sym, b.sym], left, right));
    }
    if is_atom(a.sym) {
        return ControlFlow::Break(compare_atoms(m, left, right));
    }
    if a.arity != b.arity || a.arity == 0 {
        return ControlFlow::Break(a.arity.cmp(&b.arity));
    }
    m.poll();
    match (0..a.arity - 1).map(|index| compare(m, a.arg(index), b.arg(index))).find(|order| order.is_ne()) {
        Some(order) => ControlFlow::Break(order),
        None => ControlFlow::Continue((a.arg(a.arity - 1), b.arg(a.arity - 1))),
    }
}

#[inline]
fn compare_heads(m: &Machine, [a, b]: [Sym; 2], left: Word, right: Word) -> Ordering {
    const INT: Sym = Builtin::IntValue.sym();
    const FLOAT: Sym = Builtin::FloatValue.sym();
    match (a, b) {
        (INT, FLOAT) => compare_mixed(left, right),
        (FLOAT, INT) => compare_mixed(right, left).reverse(),
        _ if a.min(b).index() >= m.signature().symbols.len() => compare_free_names(m, a, b),
        _ => a.cmp(&b),
    }
}

#[cold]
fn compare_free_names(m: &Machine, left: Sym, right: Sym) -> Ordering {
    (m.free_name(left), left).cmp(&(m.free_name(right), right))
}

/// An integer comes before the float of the same value.
#[inline(never)]
fn compare_mixed(integer: Word, float: Word) -> Ordering {
    let float = float::get(float).expect("the head is that of a float");
    let is_after = match integer::truncate(float.floor()) {
        Some(floor) => integer::big(integer) > floor,
        None => float < 0.0,
    };
    if is_after { Ordering::Greater } else { Ordering::Less }
}

#[inline(never)]
fn compare_atoms(m: &Machine, left: Word, right: Word) -> Ordering {
    if integer::is(left) {
        integer::compare(left, right)
    } else if left.is_packed() {
        left.number().cmp(&right.number())
    } else if opaque::is(left) {
        opaque::class(left).cmp(&opaque::class(right))
    } else if let (Some(left), Some(right)) = (float::get(left), float::get(right)) {
        left.total_cmp(&right)
    } else {
        compare_collections(m, left, right)
    }
}

/// By the number of distinct elements, and then by the elements and their counts or values.
#[inline(never)]
fn compare_collections(m: &Machine, left: Word, right: Word) -> Ordering {
    let order = collection::distinct(left).cmp(&collection::distinct(right));
    order.then_with(|| tree::compare_entries(m, left.field(0), right.field(0)))
}

/// A hash of a borrowed normal form, the same for any two that are equal and hold the same opaque instances.
pub fn hash_value(m: &Machine, value: Word) -> u64 {
    let mut hasher = FxHasher::default();
    hash_into(m, value, &mut hasher);
    hasher.finish()
}

fn hash_into(m: &Machine, mut value: Word, hasher: &mut FxHasher) {
    loop {
        m.poll();
        let view = m.view(value);
        hasher.write_u32(view.sym.0);
        match view.arity {
            _ if is_atom(view.sym) => return hash_atom(m, value, hasher),
            0 => return,
            _ if soup::is(value) => {
                return soup::each(value.field(soup::TREE), &mut |element, count| {
                    hash_into(m, element, hasher);
                    hasher.write_usize(count);
                });
            }
            1 => {
                let chain = Chain::of(m, view.sym, value);
                hasher.write_u64(chain.length);
                value = chain.end;
            }
            arity => {
                (0..arity - 1).for_each(|index| hash_into(m, view.arg(index), hasher));
                value = view.arg(arity - 1);
            }
        }
    }
}

#[inline(never)]
fn hash_atom(m: &Machine, value: Word, hasher: &mut FxHasher) {
    if !value.is_node() {
        hasher.write_u64(value.bits());
    } else if value.is_raw() {
        hasher.write(super::contents(value));
    } else {
        for (element, count) in collection::entries(value) {
            hash_into(m, element, hasher);
            hash_into(m, count, hasher);
        }
    }
}
