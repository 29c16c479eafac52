//! An estimate of what fills the heap, for the message at the memory limit.

use std::collections::BTreeMap;

use super::word::{KEY, SIZE_SHIFT};
use super::{Heap, Word, large};

/// About this many words of the chunks are looked at, in stretches that are spread evenly.
const SAMPLE: usize = 1 << 16;
const STRETCH: usize = 256;

impl Heap {
    /// The bytes that nodes take, by their keys, whose symbols or codes are below `codes`.
    ///
    /// Nothing records where a chunk's cells start, so any word that looks like a header counts as
    /// one. A free cell starts with an address, which does not, and nor do most fields.
    pub(crate) fn census(&self, codes: u32) -> Vec<(u32, usize)> {
        let mut bytes: BTreeMap<u32, usize> = BTreeMap::new();
        let chunks = self.chunks.borrow();
        let stride = (chunks.iter().map(|it| it.end() - it.start()).sum::<usize>() / (8 * SAMPLE)).max(1);
        for chunk in chunks.iter() {
            let starts = (chunk.start()..=chunk.end() - 8 * STRETCH).step_by(8 * STRETCH * stride);
            for address in starts.flat_map(|start| (0..STRETCH).map(move |index| start + 8 * index)) {
                // The address is within a mapped chunk, and only a header's worth of it is read.
                let cell = Word::from_bits(address as u64);
                let (key, size) = (cell.head() & KEY, (cell.head() >> SIZE_SHIFT) as usize);
                if size > 0 && Heap::small_arity(cell).is_some() && cell.count() > 0 && key & KEY >> 1 < codes {
                    *bytes.entry(key).or_default() += 8 * (1 + size) * stride;
                }
            }
        }
        for &node in self.large.nodes.borrow().iter().filter(|&&node| Heap::small_arity(node).is_none()) {
            *bytes.entry(node.key()).or_default() += 8 * large::arity(node);
        }
        bytes.into_iter().collect()
    }
}
