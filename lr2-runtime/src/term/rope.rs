//! Reading a *rope*: a term with more than [`SHORT`](super::soup::SHORT) arguments, of a symbol that
//! is `assoc` and not `comm`.
//!
//! Its elements lie in order in short nodes, the *chunks*. The rope is a node of its symbol that holds
//! the first chunk, the last one, and a balanced tree of those between, so most changes at an end copy
//! one chunk. A node of the tree has a soup's fields, with a chunk for its element and the chunk's
//! length for its count. Equal ropes may be divided differently. A shorter term is never a rope.
//!
//! Under Smaran a tree that is not normal may be pending. It then has its size and total all the same.

use super::Word;
use super::soup::{COUNT, ELEMENT, MARK, total};
use super::tree::{EMPTY, LEFT, RIGHT, number};
use crate::signature::{Builtin, Sym};

/// The symbol of a chunk, which no term has. In place of a chunk with no elements stands `EMPTY`.
pub(crate) const CHUNK: Sym = Builtin::Forward.sym();

// The fields of a rope, after a soup's mark.
pub(crate) const FIRST: usize = 1;
pub(crate) const MIDDLE: usize = 2;
pub(crate) const LAST: usize = 3;
pub(crate) const LENGTH: usize = 4;

/// Whether a value is a rope.
#[inline(always)]
pub(crate) fn is(value: Word) -> bool {
    value.is_node() && value.arity() == LENGTH + 1 && value.field(0) == MARK && !value.is_raw()
}

#[inline(always)]
pub(crate) fn len(rope: Word) -> usize {
    number(rope.field(LENGTH))
}

/// The borrowed elements of a chunk.
#[inline(always)]
pub(crate) fn elements<'a>(chunk: Word) -> &'a [Word] {
    if chunk == EMPTY { &[] } else { chunk.fields() }
}

/// The fields that hold the elements of a rope or of a node of its tree, in order. A chunk has none.
pub(crate) fn piece_fields(sym: Sym) -> Option<[usize; 3]> {
    let is_tree = sym == Builtin::Branch.sym();
    (sym != CHUNK).then_some(if is_tree { [LEFT, ELEMENT, RIGHT] } else { [FIRST, MIDDLE, LAST] })
}

/// The borrowed pieces of a normal rope or tree that are not empty, each with its length.
pub(crate) fn pieces(whole: Word) -> Option<impl Iterator<Item = (Word, usize)>> {
    let length = |piece: Word| if piece.is_node_of(CHUNK) { piece.arity() } else { total(piece) };
    let pieces = piece_fields(whole.node_sym())?.into_iter().map(move |index| whole.field(index));
    Some(pieces.filter(|&piece| piece != EMPTY).map(move |piece| (piece, length(piece))))
}

/// The borrowed chunk that has a place, and the place of its first element. `follow` reads a field
/// that holds a tree.
#[inline]
pub(crate) fn locate(rope: Word, place: usize, follow: impl Fn(Word, usize) -> Word) -> (Word, usize) {
    descend(rope, place, EMPTY, follow)
}

/// Like `locate`, but it ends at the tree `goal` if that is on its way.
#[inline]
fn descend(rope: Word, place: usize, goal: Word, follow: impl Fn(Word, usize) -> Word) -> (Word, usize) {
    let (mut before, last) = (elements(rope.field(FIRST)).len(), len(rope) - elements(rope.field(LAST)).len());
    if !(before..last).contains(&place) {
        return if place < before { (rope.field(FIRST), 0) } else { (rope.field(LAST), last) };
    }
    let mut tree = follow(rope, MIDDLE);
    while tree != goal {
        let start = before + total(tree.field(LEFT));
        let end = start + number(tree.field(COUNT));
        if place < start {
            tree = follow(tree, LEFT);
        } else if place < end {
            return (tree.field(ELEMENT), start);
        } else {
            (tree, before) = (follow(tree, RIGHT), end);
        }
    }
    (tree, before)
}

/// Shows `judge` the stretches at the same places of two normal ropes of one length, from the left,
/// until it has a verdict. It skips the pieces that they share.
pub(crate) fn zip<T>(left: Word, right: Word, judge: &mut impl FnMut(&[Word], &[Word]) -> Option<T>) -> Option<T> {
    fn walk<T>(
        piece: Word,
        mut place: usize,
        other: Word,
        judge: &mut impl FnMut(&[Word], &[Word]) -> Option<T>,
    ) -> Option<T> {
        if descend(other, place, piece, Word::field) == (piece, place) {
            return None;
        }
        if let Some(mut pieces) = pieces(piece) {
            return pieces.find_map(|(piece, length)| {
                place += length;
                walk(piece, place - length, other, judge)
            });
        }
        let mut rest = piece.fields();
        while !rest.is_empty() {
            let (chunk, start) = locate(other, place, Word::field);
            let beside = &chunk.fields()[place - start..];
            let length = rest.len().min(beside.len());
            if let Some(verdict) = judge(&rest[..length], &beside[..length]) {
                return Some(verdict);
            }
            (rest, place) = (&rest[length..], place + length);
        }
        None
    }
    if left == right { None } else { walk(left, 0, right, judge) }
}
