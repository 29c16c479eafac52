//! Maps: a node that holds a tree and its size. Keys and values are normal forms.

use super::tree;
use super::{Key, collection, compare, list};
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;

#[inline]
pub fn is(value: Word) -> bool {
    value.is_node_of(Builtin::MapValue.sym())
}

#[inline]
pub(super) fn of_tree(m: &Machine, tree: Word) -> Word {
    m.normal_node(Builtin::MapValue.sym(), &[tree, Word::int(tree::size(tree) as i64)])
}

/// The owned tree of an owned map or set.
#[inline]
pub(super) fn into_tree(m: &Machine, map: Word) -> Word {
    let tree = map.field(0);
    if map.is_unique() {
        m.free_cell(map, 2);
        return tree;
    }
    m.unshare(map);
    tree.dup()
}

/// An owned map with an owned normal value for a borrowed normal key.
#[inline(never)]
pub(crate) fn put(m: &Machine, key: Key, value: Word, map: Word) -> Word {
    of_tree(m, tree::update(m, into_tree(m, map), key, &mut |_| Some(value)))
}

/// An owned map without a borrowed normal key.
#[inline(never)]
pub(crate) fn delete(m: &Machine, key: Key, map: Word) -> Word {
    of_tree(m, tree::update(m, into_tree(m, map), key, &mut |_| None))
}

/// Adds the smaller of two owned maps to the larger. The values of the left one win.
#[inline(never)]
pub(crate) fn union(m: &Machine, left: Word, right: Word) -> Word {
    let left_is_small = collection::distinct(left) < collection::distinct(right);
    let (small, large) = if left_is_small { (left, right) } else { (right, left) };
    let tree = tree::fold_back(small.field(0), into_tree(m, large), &mut |tree, key, value| {
        m.poll();
        tree::update(m, tree, key, &mut |old| Some(old.filter(|_| !left_is_small).unwrap_or(value).dup()))
    });
    m.release(small);
    of_tree(m, tree)
}

/// `to_map`, of a list that may be pending.
#[inline(never)]
pub(crate) fn of_list(m: &Machine, list: Word) -> Option<Word> {
    let pairs = || Some(collection::cells(m, list)?.map(|cell| m.force_field(cell, 0)));
    if !pairs()?.all(|pair| pair.is_node_of(Builtin::Tuple2.sym())) {
        return None;
    }
    let mut rows = m.buffer();
    for (pair, place) in pairs()?.zip(0..) {
        rows.extend([m.normalize_ref(pair), Word::int(place)]);
    }
    m.reserve(rows.len() * tree::NODE_BYTES);
    let by_key = |a: &[Word; 2], b: &[Word; 2]| compare(m, a[0].field(0), b[0].field(0));
    let rows = rows.as_chunks_mut().0;
    // This sort allocates nothing, so it can be abandoned. The last pair for a key comes first.
    rows.sort_unstable_by(|a, b| {
        m.poll();
        by_key(a, b).then_with(|| compare(m, b[1], a[1]))
    });
    let mut entries = m.buffer();
    for run in rows.chunk_by(|a, b| by_key(a, b).is_eq()) {
        entries.extend(run[0][0].fields().iter().map(|part| part.dup()));
    }
    Some(of_tree(m, tree::from_sorted(m, &entries)))
}

/// `keys`, `values` or `to_list`.
#[inline(never)]
pub(crate) fn to_list(m: &Machine, builtin: Builtin, map: Word) -> Word {
    let element = |key: Word, value: Word| match builtin {
        Builtin::Keys => key.dup(),
        Builtin::Values => value.dup(),
        _ => m.normal_node(Builtin::Tuple2.sym(), &[key.dup(), value.dup()]),
    };
    m.reserve(collection::distinct(map) * 2 * list::CELL_BYTES);
    tree::fold_back(map.field(0), Word::NIL, &mut |rest, key, value| list::prepend(m, element(key.term, value), rest))
}
