//! Changing ropes. Work at an end takes constant time but for every few elements, and anything else
//! logarithmic time. It copies the shared nodes that it changes, so old versions stay usable.

use std::ops::Range;

use crate::machine::{Machine, Stop};
use crate::matching::flat;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::term::rope::{self, CHUNK, FIRST, LAST, LENGTH, MIDDLE, elements};
use crate::term::soup::{COUNT, ELEMENT, MARK, SHORT, TOTAL, total};
use crate::term::tree::{Balanced, EMPTY, FIELDS, LEFT, RIGHT, SIZE, int, number, size};

/// A chunk at an end joins the tree when it is this long. Longer ones would make the tree shallower,
/// and each version that is kept larger.
const FULL: usize = 16;
/// Changes inside a chunk may make it this long.
const LONGEST: usize = 24;

#[derive(Clone, Copy)]
struct Chunks<'m>(&'m Machine);

impl Balanced for Chunks<'_> {
    #[inline]
    fn unique(self, node: Word) -> Word {
        let node = self.0.force(node);
        if node.is_unique() { node } else { flat::narrow(self.0, node, 0..FIELDS) }
    }

    #[inline]
    fn sum_up(self, node: Word) -> Word {
        let [left, chunk, right] = [LEFT, ELEMENT, RIGHT].map(|index| node.field(index));
        node.set_field(SIZE, int(size(left) + size(right) + 1));
        node.set_field(TOTAL, int(total(left) + total(right) + number(node.field(COUNT))));
        if left.is_normal() && chunk.is_normal() && right.is_normal() {
            node.mark_normal()
        } else {
            node.unmark_normal()
        }
        node
    }
}

impl Chunks<'_> {
    /// The tree of two owned trees and an owned chunk between them.
    fn join(self, [left, right]: [Word; 2], chunk: Word) -> Word {
        self.link(self.0.node(Builtin::Branch.sym(), &[left, right, chunk, int(0), int(chunk.arity()), int(0)]))
    }

    /// Cuts an owned tree at the chunk that has `count` elements on one side of it or fewer, and more
    /// with its own. It gives that chunk, how many of those are its own, and the tree beyond it.
    fn cut(self, tree: Word, side: usize, count: usize) -> (Word, usize, Word) {
        let (m, node) = (self.0, self.unique(tree));
        let [near, chunk, far] = [side, ELEMENT, 1 - side].map(|index| node.field(index));
        let Some(within) = count.checked_sub(total(near)) else {
            let (chunk, within, near) = self.cut(near, side, count);
            node.set_field(side, near);
            return (chunk, within, self.link(node));
        };
        m.free_cell(node, FIELDS);
        m.release(near);
        let Some(past) = within.checked_sub(chunk.arity()) else { return (chunk, within, far) };
        m.release(chunk);
        self.cut(far, side, past)
    }

    /// Replaces a range that starts and ends in one chunk of an owned tree.
    fn edit(self, tree: Word, start: usize, removed: usize, added: &[Word]) -> Word {
        let node = self.unique(tree);
        let (before, count) = (total(node.field(LEFT)), number(node.field(COUNT)));
        match start.checked_sub(before) {
            None => node.set_field(LEFT, self.edit(node.field(LEFT), start, removed, added)),
            Some(at) if at >= count => node.set_field(RIGHT, self.edit(node.field(RIGHT), at - count, removed, added)),
            Some(at) => {
                node.set_field(ELEMENT, flat::replace(self.0, node.field(ELEMENT), at..at + removed, added));
                node.set_field(COUNT, int(count - removed + added.len()));
            }
        }
        self.sum_up(node)
    }
}

/// The owned pieces of a sequence of any length.
pub struct Rope<'m> {
    m: &'m Machine,
    /// By side.
    ends: [Word; 2],
    middle: Word,
}

impl<'m> Rope<'m> {
    pub fn new(m: &'m Machine) -> Rope<'m> {
        Rope { m, ends: [EMPTY; 2], middle: EMPTY }
    }

    /// Takes an owned row apart.
    #[inline]
    pub fn of(m: &'m Machine, row: Word) -> Rope<'m> {
        if !rope::is(row) {
            let mut rope = Rope::new(m);
            rope.take_in(RIGHT, row);
            return rope;
        }
        let [first, middle, last] = [FIRST, MIDDLE, LAST].map(|index| row.field(index));
        if row.is_unique() {
            m.free_cell(row, LENGTH + 1);
        } else {
            m.unshare(row);
            [first, middle, last].into_iter().for_each(|piece| _ = piece.dup());
        }
        Rope { m, ends: [first, last], middle }
    }

    #[inline]
    pub fn len(&self) -> usize {
        elements(self.ends[LEFT]).len() + total(self.middle) + elements(self.ends[RIGHT]).len()
    }

    /// The owned row, which is flat if it is short.
    #[inline]
    pub fn finish(self, sym: Sym) -> Word {
        let (m, [first, last], length) = (self.m, self.ends, self.len());
        self.check(length);
        if length > SHORT {
            return flat::new(m, sym, &[MARK, first, self.middle, last, int(length)]);
        }
        let (mut chunk, mut tree, mut all) = (first, self.middle, m.buffer());
        loop {
            if chunk != EMPTY {
                flat::spill(m, chunk, &mut all);
            }
            if tree == EMPTY {
                break;
            }
            (chunk, _, tree) = Chunks(m).cut(tree, LEFT, 0);
        }
        if last != EMPTY {
            flat::spill(m, last, &mut all);
        }
        flat::new(m, sym, &all)
    }

    /// A length that no word holds is more than memory could have.
    #[inline]
    fn check(&self, length: usize) {
        if length > Word::MAX_INT as usize {
            self.m.stop(Stop::Memory);
        }
    }

    /// Adds owned elements, which are in order, at one end.
    pub fn push(&mut self, side: usize, mut added: &[Word]) {
        while !added.is_empty() {
            if elements(self.ends[side]).len() >= FULL {
                let mut trees = [self.middle; 2];
                trees[side] = EMPTY;
                self.middle = Chunks(self.m).join(trees, std::mem::replace(&mut self.ends[side], EMPTY));
            }
            let (end, length) = (self.ends[side], elements(self.ends[side]).len());
            let count = added.len().min(FULL - length);
            let (front, back) = added.split_at(if side == LEFT { added.len() - count } else { count });
            let (next, at);
            (next, at, added) = if side == LEFT { (back, 0, front) } else { (front, length, back) };
            self.ends[side] =
                if end == EMPTY { flat::new(self.m, CHUNK, next) } else { flat::replace(self.m, end, at..at, next) };
        }
    }

    /// Adds the elements of an owned chunk or flat row at one end.
    fn take_in(&mut self, side: usize, node: Word) {
        if node != EMPTY {
            node.fields().iter().for_each(|element| _ = element.dup());
            self.push(side, node.fields());
            self.m.release_node(node);
        }
    }

    /// Drops so many elements from one end.
    #[inline]
    pub fn without(mut self, side: usize, count: usize) -> Rope<'m> {
        let Some(inner) = count.checked_sub(elements(self.ends[side]).len()).filter(|&inner| inner > 0) else {
            self.trim(side, side, count);
            return self;
        };
        self.m.release(std::mem::replace(&mut self.ends[side], EMPTY));
        if let Some(beyond) = inner.checked_sub(total(self.middle)) {
            self.m.release(std::mem::replace(&mut self.middle, EMPTY));
            self.trim(1 - side, side, beyond);
        } else {
            let within;
            (self.ends[side], within, self.middle) = Chunks(self.m).cut(self.middle, side, inner);
            self.trim(side, side, within);
        }
        self
    }

    /// Drops so many elements from one side of the chunk at an end.
    #[inline]
    fn trim(&mut self, end: usize, side: usize, count: usize) {
        let (chunk, length) = (self.ends[end], elements(self.ends[end]).len());
        if count == length {
            self.m.release(std::mem::replace(&mut self.ends[end], EMPTY));
        } else if count > 0 {
            self.ends[end] = flat::narrow(self.m, chunk, if side == LEFT { count..length } else { 0..length - count });
        }
    }

    pub fn append(mut self, mut other: Rope<'m>) -> Rope<'m> {
        self.check(self.len() + other.len());
        if self.middle == EMPTY {
            self.ends.into_iter().rev().for_each(|end| other.take_in(LEFT, end));
            return other;
        }
        self.take_in(RIGHT, other.ends[LEFT]);
        if other.middle == EMPTY {
            self.take_in(RIGHT, other.ends[RIGHT]);
            return self;
        }
        let (chunks, mut seam) = (Chunks(self.m), self.ends[RIGHT]);
        if seam == EMPTY {
            (seam, _, other.middle) = chunks.cut(other.middle, LEFT, 0);
        }
        (self.middle, self.ends[RIGHT]) = (chunks.join([self.middle, other.middle], seam), other.ends[RIGHT]);
        self
    }

    /// Replaces a range of an owned rope by owned elements. It changes nothing and gives `None` unless
    /// that concerns one chunk of the tree alone.
    pub fn edit(m: &Machine, whole: Word, range: Range<usize>, added: &[Word]) -> Option<Word> {
        let at = range
            .start
            .checked_sub(elements(whole.field(FIRST)).len())
            .filter(|&at| at < total(whole.field(MIDDLE)))?;
        let (chunk, start) = rope::locate(whole, range.start, |node, index| m.force_field(node, index));
        if range.end > start + chunk.arity() || !(1..=LONGEST).contains(&(chunk.arity() - range.len() + added.len())) {
            return None;
        }
        let (sym, mut rope) = (Sym(whole.key()), Rope::of(m, whole));
        rope.middle = Chunks(m).edit(rope.middle, at, range.len(), added);
        Some(rope.finish(sym))
    }
}
