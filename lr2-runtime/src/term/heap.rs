//! Reference-counted nodes, on a free list for each size.
//!
//! No node has a destructor, so a query that is stopped costs one [`Heap::reset`]. Allocation
//! seldom stops a query: past the memory limit it asks for the next poll to do so. The exceptions are
//! when that poll is long in coming, and when the system refuses memory.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Pages;
use super::large::{self, Large};
use super::word::{FORWARD, Header, KEY, LARGE, NORMAL, PENDING, RAW, RUNNING, SIZE_SHIFT, Word};
use crate::signature::{Code, Sym};

/// Nodes with fewer fields than this come from the free lists.
const SMALL: usize = if cfg!(feature = "debug-heap") { 0 } else { 40 };
const FIRST_CHUNK: usize = 256 << 10;
const LAST_CHUNK: usize = 8 << 20;
/// How much of a chunk a free list takes at once.
const BATCH: usize = 2048;

#[repr(C)]
pub struct Heap {
    /// The stack address below which `Machine::poll` takes its slow path.
    pub(crate) poll_below: AtomicUsize,
    free: [Cell<usize>; SMALL + 1],
    next: Cell<usize>,
    end: Cell<usize>,
    pub(super) chunks: RefCell<Vec<Pages>>,
    pub(super) large: Large,
    /// The size of the chunks.
    bytes: Cell<usize>,
    cells: Cell<usize>,
    chunk_size: Cell<usize>,
    /// The value of `heap_bytes` past which `overgrown` is called.
    ceiling: Cell<usize>,
    overgrown: fn(&Heap),
    exhausted: fn(&Heap) -> !,
}

/// The cell of a node that was taken apart, if it had no other reference.
#[derive(Clone, Copy)]
pub struct Spare(u64);

#[inline(always)]
const fn is_small(arity: usize) -> bool {
    SMALL.saturating_sub(arity) != 0
}

#[inline(always)]
const fn head(key: u32, arity: usize) -> u32 {
    key | (if is_small(arity) { arity } else { LARGE } as u32) << SIZE_SHIFT
}

/// A node has at least one field, so that a suspended constant has room for its value.
fn cell_bytes(arity: usize) -> usize {
    8 * (1 + arity.max(1))
}

#[inline(always)]
fn link(cell: usize) -> *mut usize {
    std::ptr::with_exposed_provenance_mut(cell)
}

/// It has no iterator, which would take most of the time of rules in a debug build.
#[inline(always)]
fn filled(node: Word, fields: &[Word]) -> Word {
    let (mut slot, mut rest) = (node.slots(), fields);
    while let [field, others @ ..] = rest {
        // SAFETY: the node is new, and has room for them all.
        unsafe { *slot = *field };
        (slot, rest) = (slot.wrapping_add(1), others);
    }
    node
}

/// A node's size, and how many of its fields are terms. Either may be `LARGE`.
#[inline(always)]
fn extent(node: Word) -> (usize, usize) {
    let (head, size) = (node.head(), (node.head() >> SIZE_SHIFT) as usize);
    match head & (KEY | RAW) {
        ..FORWARD => (size, size),
        FORWARD => (size, 1),
        RUNNING | RAW.. => (size, 0),
        _ => (size, size),
    }
}

/// A stack of nodes that have no reference left: the address of the top one, and its `extent`.
/// Each header holds the same for the node below.
#[derive(Clone, Copy, PartialEq)]
struct Dead(u64);

impl Dead {
    const NONE: Dead = Dead(0);

    #[inline(always)]
    fn push(&mut self, node: Word, (size, live): (usize, usize)) {
        debug_assert!(node.bits() >> 51 == 0);
        // SAFETY: the node is dead, so its header is free.
        unsafe { node.header().cast::<Dead>().write(*self) };
        *self = Dead(node.bits() << 13 | (size << 8 | live) as u64);
    }

    #[inline(always)]
    fn pop(&mut self) -> (Word, (usize, usize)) {
        let (node, [.., size, live]) = (Word::from_bits(self.0 >> 16 << 3), self.0.to_be_bytes());
        // SAFETY: `push` wrote it.
        *self = unsafe { node.header().cast::<Dead>().read() };
        (node, (size.into(), live.into()))
    }
}

impl Heap {
    /// `overgrown` may end a query that has outgrown `allow_growth`. `exhausted` ends one that the system refuses memory.
    pub(crate) fn new(overgrown: fn(&Heap), exhausted: fn(&Heap) -> !) -> Heap {
        Heap {
            poll_below: AtomicUsize::new(0),
            free: [const { Cell::new(0) }; SMALL + 1],
            next: Cell::new(0),
            end: Cell::new(0),
            chunks: RefCell::default(),
            large: Large::new(),
            bytes: Cell::new(0),
            cells: Cell::new(0),
            chunk_size: Cell::new(LAST_CHUNK),
            ceiling: Cell::new(usize::MAX),
            overgrown,
            exhausted,
        }
    }

    /// A node of one reference, whose fields the caller must fill.
    #[inline(always)]
    pub(super) fn allocate(&self, key: u32, arity: usize) -> Word {
        let cell: usize = if is_small(arity) {
            let mut cell = self.free[arity].get();
            if cell == 0 {
                cell = self.refill(arity);
            }
            // SAFETY: a free cell's first word links to the next.
            self.free[arity].set(unsafe { *link(cell) });
            cell
        } else {
            self.allocate_large(arity)
        };
        let node = Word::from_bits(cell as u64);
        // SAFETY: the cell is ours and has room for a header.
        unsafe { node.header().write(Header { count: 1, head: head(key, arity) }) };
        node
    }

    #[inline(always)]
    fn fill(&self, key: u32, fields: &[Word]) -> Word {
        filled(self.allocate(key, fields.len()), fields)
    }

    /// A value with these owned fields. `Machine::construct` also packs.
    #[inline(always)]
    pub fn node(&self, sym: Sym, fields: &[Word]) -> Word {
        self.fill(sym.0, fields)
    }

    /// A value whose owned fields are all normal.
    #[inline(always)]
    pub fn normal_node(&self, sym: Sym, fields: &[Word]) -> Word {
        self.fill(sym.0 | NORMAL, fields)
    }

    /// A suspended call with these owned arguments.
    #[inline(always)]
    pub fn suspend(&self, code: Code, args: &[Word]) -> Word {
        self.fill(code.0 | PENDING, args)
    }

    /// A value of `words` words of plain data, none of which may be read until it is written.
    #[inline(always)]
    pub(crate) fn blank_node(&self, sym: Sym, words: usize) -> Word {
        self.allocate(sym.0 | RAW | NORMAL, words)
    }

    /// A value of `words` words of plain data, which start as zeros and `write` sets.
    #[inline]
    pub(crate) fn raw_node(&self, sym: Sym, words: usize, write: impl FnOnce(&mut [u8])) -> Word {
        let node = self.blank_node(sym, words);
        // SAFETY: the node is new and has room for `words` words.
        write(unsafe {
            node.slots().write_bytes(0, words);
            std::slice::from_raw_parts_mut(node.slots().cast(), words * 8)
        });
        node
    }

    #[cold]
    #[inline(never)]
    fn refill(&self, arity: usize) -> usize {
        if self.end.get() - self.next.get() < BATCH {
            self.add_chunk();
        }
        let (first, size) = (self.next.get(), cell_bytes(arity));
        let count = BATCH / size;
        for index in 1..=count {
            let next: usize = if index == count { 0 } else { first + index * size };
            // SAFETY: the batch lies in the unused end of the newest chunk.
            unsafe { *link(first + (index - 1) * size) = next };
        }
        self.next.set(first + count * size);
        self.cells.set(self.cells.get() + count);
        first
    }

    fn add_chunk(&self) {
        let size = if self.chunks.borrow().len() < 4 { FIRST_CHUNK } else { self.chunk_size.get() };
        let Some(pages) = Pages::map(size) else { (self.exhausted)(self) };
        if size >= Pages::HUGE {
            pages.prefer_huge(size);
        }
        self.next.set(pages.start());
        self.end.set(pages.end());
        self.chunks.borrow_mut().push(pages);
        self.bytes.set(self.bytes.get() + size);
        self.ask_for_poll();
    }

    /// The next poll compares the memory with its limit.
    fn ask_for_poll(&self) {
        self.poll_below.store(usize::MAX, Ordering::Relaxed);
        if self.heap_bytes() > self.ceiling.get() {
            (self.overgrown)(self);
        }
    }

    #[inline]
    pub(crate) fn allow_growth(&self, bytes: usize) {
        self.ceiling.set(self.heap_bytes().saturating_add(bytes));
    }

    /// Has it take no more than about this much from the system at once.
    pub(crate) fn set_chunk_size(&self, most: usize) {
        self.chunk_size.set(1 << most.clamp(FIRST_CHUNK, LAST_CHUNK).ilog2());
    }

    #[inline(never)]
    fn allocate_large(&self, arity: usize) -> usize {
        let Some(cell) = self.large.allocate(arity) else { (self.exhausted)(self) };
        if self.large.has_grown() {
            self.ask_for_poll();
        }
        cell
    }

    /// Gives a raw node that nothing else reads this many words, if it can without moving.
    #[inline]
    pub(crate) fn resize_raw(&self, node: Word, words: usize) -> bool {
        let old = node.arity();
        old == words || (!is_small(old) && !is_small(words) && self.large.resize(node, words))
    }

    /// Frees a unique node of this arity, whose fields the caller has taken.
    #[inline(always)]
    pub fn free_cell(&self, node: Word, arity: usize) {
        if is_small(arity) {
            // SAFETY: the node is dead, so its header can hold the link.
            unsafe { *link(node.bits() as usize) = self.free[arity].get() };
            self.free[arity].set(node.bits() as usize);
        } else {
            self.large.free(node);
        }
    }

    /// The arity of a node from the free lists. Once freed, its fields last until the next allocation.
    #[inline(always)]
    pub(crate) fn small_arity(node: Word) -> Option<usize> {
        Some((node.head() >> SIZE_SHIFT) as usize).filter(|&size| is_small(size))
    }

    /// Gives up an owned word.
    #[inline(always)]
    pub fn release(&self, term: Word) {
        if term.is_node() {
            self.release_node(term);
        }
    }

    #[inline(always)]
    pub(crate) fn release_node(&self, node: Word) {
        match node.count() {
            1 => self.destroy(node),
            count => node.set_count(count - 1),
        }
    }

    pub fn release_all(&self, terms: &[Word]) {
        terms.iter().for_each(|&term| self.release(term));
    }

    /// Nodes that wait their turn are chained through their own headers. So this takes no stack,
    /// and as it calls nothing until the end it saves no registers.
    #[inline(never)]
    fn destroy(&self, mut node: Word) {
        let (mut waiting, mut large) = (Dead::NONE, Dead::NONE);
        let (mut size, mut live) = extent(node);
        loop {
            let mut next = Word::NONE;
            for index in (0..if live == LARGE { large::arity(node) } else { live }).rev() {
                // SAFETY: the node is not freed yet, and has so many fields.
                let field = unsafe { *node.slots().add(index) };
                if !field.is_node() {
                    continue;
                }
                if !field.is_unique() {
                    field.set_count(field.count() - 1);
                    continue;
                }
                if next != Word::NONE {
                    waiting.push(next, extent(next));
                }
                next = field;
            }
            if is_small(size) {
                self.free_cell(node, size);
            } else {
                large.push(node, (0, 0));
            }
            (node, (size, live)) = match next {
                Word::NONE if waiting == Dead::NONE => break,
                Word::NONE => waiting.pop(),
                _ => (next, extent(next)),
            };
        }
        if large != Dead::NONE {
            self.free_large(large);
        }
    }

    #[inline(never)]
    fn free_large(&self, mut nodes: Dead) {
        while nodes != Dead::NONE {
            self.large.free(nodes.pop().0);
        }
    }

    /// Gives up an owned node that has another reference.
    #[inline(always)]
    pub fn unshare(&self, node: Word) -> Spare {
        node.set_count(node.count() - 1);
        Spare::NONE
    }

    /// Like `node`, in the spare cell of the same arity if there is one.
    #[inline(always)]
    pub fn node_in(&self, spare: Spare, sym: Sym, fields: &[Word]) -> Word {
        self.fill_in(spare, sym.0, fields)
    }

    /// Like `suspend`, in the spare cell of the same arity if there is one.
    #[inline(always)]
    pub fn suspend_in(&self, spare: Spare, code: Code, args: &[Word]) -> Word {
        self.fill_in(spare, code.0 | PENDING, args)
    }

    #[inline(always)]
    fn fill_in(&self, spare: Spare, key: u32, fields: &[Word]) -> Word {
        let node = if spare.0 == 0 {
            self.allocate(key, fields.len())
        } else {
            let node = Word::from_bits(spare.0);
            node.set_head(head(key, fields.len()));
            node
        };
        filled(node, fields)
    }

    #[inline(always)]
    pub fn free_spare(&self, spare: Spare, arity: usize) {
        if spare.0 != 0 {
            self.free_cell(Word::from_bits(spare.0), arity);
        }
    }

    /// The memory that the heap has taken, in use or not.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.bytes.get() + self.large.bytes()
    }

    /// The part of `heap_bytes` that has been used for nodes, which grows in small steps.
    pub fn used_bytes(&self) -> usize {
        self.heap_bytes() - (self.end.get() - self.next.get())
    }

    /// How many small nodes it has had room for at once.
    pub(crate) fn cells(&self) -> usize {
        self.cells.get()
    }

    /// How many nodes are in use. It walks the free lists.
    pub fn live_nodes(&self) -> usize {
        let mut live = self.cells.get() + self.large.live();
        for list in &self.free {
            let mut cell = list.get();
            while cell != 0 {
                live -= 1;
                // SAFETY: a free cell's first word links to the next.
                cell = unsafe { *link(cell) };
            }
        }
        live
    }

    /// Frees every node, so that no word of this heap may be used again.
    pub(crate) fn reset(&self) {
        self.free.iter().for_each(|list| list.set(0));
        self.chunks.take();
        self.large.reset();
        for figure in [&self.next, &self.end, &self.bytes, &self.cells] {
            figure.set(0);
        }
    }
}

impl Spare {
    pub const NONE: Spare = Spare(0);

    /// The cell of a unique node whose fields the caller has taken.
    #[inline(always)]
    pub fn of(node: Word) -> Spare {
        Spare(node.bits())
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.reset();
    }
}
