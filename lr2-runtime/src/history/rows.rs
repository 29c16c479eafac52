//! A hash table of rows of words, which only grows.
//!
//! Rows lie in the order of their making, so a row keeps its number and recent rows are near each
//! other. Only the index, at four bytes a place, is probed at random.

use crate::term::Word;

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const FIRST_PLACES: usize = 16;

/// Each row is a key and then `DATA` more words. It owns none of them.
#[derive(Default)]
pub struct Rows<const DATA: usize> {
    /// The length of every key, which the first one sets.
    width: usize,
    len: usize,
    words: Vec<Word>,
    /// Zero, or a row's number plus one in the bits of a place, under more bits of its hash.
    index: Vec<u32>,
}

#[inline(always)]
fn hash(key: &[Word]) -> u64 {
    key.iter().fold(MULTIPLIER, |hash, word| {
        let product = u128::from(hash ^ word.bits()) * u128::from(MULTIPLIER);
        (product >> 64) as u64 ^ product as u64
    })
}

impl<const DATA: usize> Rows<DATA> {
    /// More rows than this would overflow the index.
    pub const MOST: usize = 1 << 30;

    pub fn len(&self) -> usize {
        self.len
    }

    /// The length that a key must have, once there is one.
    #[inline(always)]
    pub fn width(&self) -> Option<usize> {
        (!self.index.is_empty()).then_some(self.width)
    }

    /// An index that is about to double counts as doubled, so that a memory limit strikes first.
    pub fn bytes(&self) -> usize {
        let places = self.index.len() << usize::from(self.is_full_at(self.len + self.len / 256));
        self.words.capacity() * size_of::<Word>() + places * size_of::<u32>()
    }

    #[inline(always)]
    fn is_full_at(&self, rows: usize) -> bool {
        rows * 8 >= self.index.len() * 5
    }

    /// The row with this key, or else the vacant place where it belongs. The index is not empty.
    #[inline(always)]
    fn probe(&self, key: &[Word], hash: u64) -> Result<usize, usize> {
        let mask = self.index.len() - 1;
        let mut place = (hash >> 32) as usize & mask;
        loop {
            let entry = self.index[place];
            if entry == 0 {
                return Err(place);
            }
            if (entry ^ hash as u32) as usize <= mask {
                let row = (entry as usize & mask) - 1;
                if self.words[row * (key.len() + DATA)..][..key.len()].iter().eq(key) {
                    return Ok(row);
                }
            }
            place = (place + 1) & mask;
        }
    }

    #[inline(always)]
    fn enter(&mut self, place: usize, hash: u64, row: usize) {
        self.index[place] = hash as u32 & !(self.index.len() as u32 - 1) | (row as u32 + 1);
    }

    pub fn find(&self, key: &[Word]) -> Option<usize> {
        if self.width() == Some(key.len()) { self.probe(key, hash(key)).ok() } else { None }
    }

    /// The row with this key. The data of a new one is `Word::NONE`.
    #[inline(always)]
    pub fn find_or_add(&mut self, key: &[Word]) -> usize {
        if self.is_full_at(self.len) {
            self.grow_index(key.len());
        }
        let hash = hash(key);
        self.probe(key, hash).unwrap_or_else(|place| {
            if self.words.capacity() - self.words.len() < key.len() + DATA {
                self.grow_words();
            }
            self.words.extend_from_slice(key);
            self.words.extend_from_slice(&[Word::NONE; DATA]);
            self.enter(place, hash, self.len);
            self.len += 1;
            self.len - 1
        })
    }

    #[inline(always)]
    pub fn data(&mut self, row: usize) -> &mut [Word; DATA] {
        let start = row * (self.width + DATA) + self.width;
        self.words[start..].first_chunk_mut().expect("the row exists")
    }

    /// Grows by a quarter, so that no one step goes far past a memory limit.
    #[cold]
    fn grow_words(&mut self) {
        self.words.reserve_exact(self.words.len() / 4 + FIRST_PLACES * (self.width + DATA));
    }

    #[cold]
    fn grow_index(&mut self, width: usize) {
        let places = (std::mem::take(&mut self.index).len() * 2).max(FIRST_PLACES);
        self.index = vec![0; places];
        self.width = width;
        for row in 0..self.len {
            let hash = hash(&self.words[row * (width + DATA)..][..width]);
            let mut place = (hash >> 32) as usize & (places - 1);
            while self.index[place] != 0 {
                place = (place + 1) & (places - 1);
            }
            self.enter(place, hash, row);
        }
    }
}
