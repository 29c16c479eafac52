//! A stack as large as memory, whose use is counted as it grows.

use std::cell::Cell;

use crate::term::Pages;

/// Room below the last poll for code that does not poll, such as a host function.
const MARGIN: usize = 8 << 20;
const GUARD: usize = 64 << 10;
const STEP: usize = 256 << 10;

pub(crate) struct Stack {
    pages: Pages,
    /// The lowest address that has been paid for.
    floor: Cell<usize>,
}

impl Stack {
    /// What `bytes` is for one that has not grown.
    pub const LEAST: usize = STEP;

    /// A stack of about `size` bytes, or less where address space is short.
    pub fn new(size: usize) -> Option<Stack> {
        let mut size = size.min(1 << 38).next_multiple_of(Pages::HUGE) + 2 * MARGIN;
        let pages = loop {
            match Pages::map_stack(size, GUARD) {
                Some(pages) => break pages,
                None if size > 4 * MARGIN => size = (size / 4).next_multiple_of(Pages::HUGE),
                None => return None,
            }
        };
        let floor = Cell::new(pages.end() - STEP);
        Some(Stack { pages, floor })
    }

    pub fn top(&self) -> usize {
        self.pages.end()
    }

    pub fn floor(&self) -> usize {
        self.floor.get()
    }

    pub fn bytes(&self) -> usize {
        self.top() - self.floor()
    }

    /// Moves the floor below `pointer`. False if the stack is used up.
    pub fn reach(&self, pointer: usize) -> bool {
        if pointer >= self.floor() {
            return true;
        }
        if pointer < self.pages.start() + MARGIN {
            return false;
        }
        let before = self.bytes();
        self.set_floor_below(pointer);
        if before < Pages::HUGE && self.bytes() >= Pages::HUGE {
            self.pages.prefer_huge(self.top() - self.pages.start() - Pages::HUGE);
        }
        true
    }

    /// Gives back the memory of an idle stack that has grown.
    pub fn shrink(&self) {
        self.shrink_to(self.top());
    }

    /// Likewise for the part of a stack that lies well below `pointer`.
    pub(crate) fn shrink_to(&self, pointer: usize) {
        if pointer.saturating_sub(self.floor()) > 4 * Pages::HUGE {
            self.discard_below(pointer);
        }
    }

    /// Like `shrink`, however little it has grown.
    pub fn empty(&self) {
        if self.bytes() > Stack::LEAST {
            self.discard_below(self.top());
        }
    }

    /// Steps are measured from the top, so that the count does not depend on where the stack is mapped.
    fn set_floor_below(&self, pointer: usize) {
        self.floor.set(self.top() - (self.top() - pointer).next_multiple_of(STEP) - STEP);
    }

    fn discard_below(&self, pointer: usize) {
        self.set_floor_below(pointer);
        self.pages.discard(self.pages.start() + GUARD..self.floor());
    }
}
