//! The blocks of nodes that are too long for the heap's free lists.
//!
//! Each comes from the system's allocator. Arithmetic on big integers frees and takes blocks of
//! nearly one size all the time, so sizes are rounded, and a few freed blocks wait to be used again.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};

use super::Word;

/// Blocks for up to so many fields come in four sizes for each doubling, and are used again.
const ROUNDED: usize = 1 << 15;
const CLASSES: usize = class(ROUNDED) + 1;
/// The most bytes that wait.
const MOST_IDLE: usize = if cfg!(feature = "debug-heap") { 0 } else { 1 << 20 };
/// How many bytes the blocks may grow by before the limit on memory is checked.
const UNCHECKED: usize = 64 << 10;

pub(super) struct Large {
    /// The node of every block, idle or not.
    pub nodes: RefCell<Vec<Word>>,
    /// By class, the idle blocks. Their nodes are linked through their headers.
    idle: [Cell<Word>; CLASSES],
    idle_count: Cell<usize>,
    idle_bytes: Cell<usize>,
    bytes: Cell<usize>,
    /// The least that `bytes` has been since `has_grown` last said so.
    checked: Cell<usize>,
}

/// What lies just before the header of a large node.
#[derive(Clone, Copy)]
#[repr(C)]
struct Prefix {
    /// The node's allocation, and the number of fields that it was made for.
    block: *mut Word,
    capacity: usize,
    /// In `Large::nodes`.
    place: usize,
    arity: usize,
}

const PREFIX_WORDS: usize = size_of::<Prefix>() / size_of::<Word>();

#[inline(always)]
fn prefix(node: Word) -> *mut Prefix {
    node.header().cast::<Prefix>().wrapping_sub(1)
}

/// The number of a large node's fields, whatever has become of its header.
#[inline(always)]
pub(super) fn arity(node: Word) -> usize {
    // SAFETY: the node is large, and its block is not freed.
    unsafe { (*prefix(node)).arity }
}

fn layout(capacity: usize) -> Layout {
    Layout::array::<Word>(capacity.saturating_add(PREFIX_WORDS + 1)).expect("a node is smaller than the address space")
}

fn capacity_for(fields: usize) -> usize {
    match fields {
        // A sanitiser should see the node's true end.
        _ if cfg!(feature = "debug-heap") => fields.max(1),
        ..=ROUNDED => fields.next_multiple_of(1 << (fields.ilog2() - 2)),
        _ => fields.saturating_add(64),
    }
}

const fn class(capacity: usize) -> usize {
    let shift = capacity.ilog2() as usize - 2;
    4 * shift + (capacity >> shift)
}

impl Large {
    pub fn new() -> Large {
        Large {
            nodes: RefCell::default(),
            idle: [const { Cell::new(Word::NONE) }; CLASSES],
            idle_count: Cell::new(0),
            idle_bytes: Cell::new(0),
            bytes: Cell::new(0),
            checked: Cell::new(0),
        }
    }

    /// The address of a node with no header yet. `None` if the system refuses the memory.
    #[inline]
    pub fn allocate(&self, arity: usize) -> Option<usize> {
        let capacity = capacity_for(arity);
        let mut nodes = self.nodes.borrow_mut();
        // SAFETY: an idle node keeps its prefix, and either block has room for the new one.
        unsafe {
            let (block, place) = match self.take_idle(capacity) {
                Some(idle) => ((*prefix(idle)).block, (*prefix(idle)).place),
                None => {
                    nodes.try_reserve(1).ok()?;
                    let block = self.take_block(capacity)?;
                    nodes.push(Word::NONE);
                    (block, nodes.len() - 1)
                }
            };
            let prefix: *mut Prefix = block.cast();
            prefix.write(Prefix { block, capacity, place, arity });
            nodes[place] = Word::from_bits(prefix.add(1).expose_provenance() as u64);
            Some(prefix.add(1).addr())
        }
    }

    fn idle_list(&self, capacity: usize) -> Option<&Cell<Word>> {
        (MOST_IDLE != 0 && capacity <= ROUNDED).then(|| &self.idle[class(capacity)])
    }

    fn take_idle(&self, capacity: usize) -> Option<Word> {
        let list = self.idle_list(capacity).filter(|list| list.get().is_node())?;
        self.idle_count.set(self.idle_count.get() - 1);
        self.idle_bytes.set(self.idle_bytes.get() - layout(capacity).size());
        // SAFETY: an idle node's header links to the next.
        Some(list.replace(unsafe { list.get().header().cast::<Word>().read() }))
    }

    fn take_block(&self, capacity: usize) -> Option<*mut Word> {
        let layout = layout(capacity);
        // SAFETY: the layout is not empty.
        let block = unsafe { std::alloc::alloc(layout) };
        if block.is_null() {
            return None;
        }
        self.bytes.set(self.bytes.get() + layout.size());
        Some(block.cast())
    }

    #[inline(never)]
    pub fn free(&self, node: Word) {
        // SAFETY: the node is large, and its block is not freed.
        let capacity = unsafe { (*prefix(node)).capacity };
        let Some(list) = self.idle_list(capacity) else { return self.free_block(node) };
        if self.idle_bytes.get() + layout(capacity).size() > MOST_IDLE {
            self.free_idle();
        }
        // SAFETY: the node is dead, so its header can hold the link.
        unsafe { node.header().cast::<Word>().write(list.replace(node)) };
        self.idle_count.set(self.idle_count.get() + 1);
        self.idle_bytes.set(self.idle_bytes.get() + layout(capacity).size());
    }

    /// Frees all that wait, so that sizes which are no longer wanted make room for others.
    #[cold]
    fn free_idle(&self) {
        for list in &self.idle {
            while list.get().is_node() {
                // SAFETY: an idle node's header links to the next.
                self.free_block(list.replace(unsafe { list.get().header().cast::<Word>().read() }));
            }
        }
        self.idle_count.set(0);
        self.idle_bytes.set(0);
    }

    fn free_block(&self, node: Word) {
        let mut nodes = self.nodes.borrow_mut();
        // SAFETY: `allocate` made these nodes and their blocks.
        unsafe {
            let Prefix { block, capacity, place, .. } = *prefix(node);
            nodes.swap_remove(place);
            if let Some(&moved) = nodes.get(place) {
                (*prefix(moved)).place = place;
            }
            std::alloc::dealloc(block.cast(), layout(capacity));
            self.bytes.set(self.bytes.get() - layout(capacity).size());
        }
        self.checked.set(self.checked.get().min(self.bytes.get()));
    }

    /// Changes the number of a node's fields at its end, if the block has room and is not left too empty.
    #[inline]
    pub fn resize(&self, node: Word, new: usize) -> bool {
        // SAFETY: the node is large, so its prefix lies in its block.
        unsafe {
            let capacity = (*prefix(node)).capacity;
            let fits = (capacity / 4..=capacity).contains(&new);
            if fits {
                (*prefix(node)).arity = new;
            }
            fits
        }
    }

    /// Whether the blocks have grown by enough to check the limit, since this last said so.
    pub fn has_grown(&self) -> bool {
        let has_grown = self.bytes.get() > self.checked.get() + UNCHECKED;
        if has_grown {
            self.checked.set(self.bytes.get());
        }
        has_grown
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// How many nodes are in use.
    pub fn live(&self) -> usize {
        self.nodes.borrow().len() - self.idle_count.get()
    }

    pub fn reset(&self) {
        self.free_idle();
        loop {
            let Some(node) = self.nodes.borrow().last().copied() else { break };
            self.free_block(node);
        }
        self.nodes.take();
    }
}
