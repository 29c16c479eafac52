//! From names to symbols.

use std::cell::OnceCell;

use super::operator::Level;
use crate::machine::{Extension, Machine, Resident, Slot};
use crate::signature::{Builtin, Role, Signature, Sort, Sym, Syntax};
use crate::term::Word;

/// The names that a machine's queries may use, indexed when the first is read.
#[derive(Default)]
pub(crate) struct Names(OnceCell<Index>);

// SAFETY: `link` puts the names in this slot.
unsafe impl Extension for Names {
    const SLOT: Slot = Slot::Names;
}

impl Resident for Names {}

impl Names {
    pub(super) fn declared(m: &Machine) -> &Index {
        m.extension::<Names>().0.get_or_init(|| Index::new(m))
    }

    pub(super) fn find(m: &Machine, name: &str) -> Option<Sym> {
        Names::declared(m).find(m.signature(), name.as_bytes(), 0, name.len()).map(|entry| entry.sym)
    }
}

/// What the reader needs to know about a name, without going to the signature.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The name's first eight bytes, and its last eight.
    ends: [u64; 2],
    len: u32,
    /// Its place among the symbols and then the aliases.
    spelling: u32,
    pub sym: Sym,
    pub sort: Sort,
    /// The term, if the name alone is an immediate, else `Word::NONE`.
    pub constant: Word,
}

/// An open-addressed table of the declared names.
pub(super) struct Index {
    slots: Box<[Entry]>,
    shift: u32,
}

/// `|a|` and `a` are one name in `.ari`.
pub(crate) fn unquoted(name: &str) -> &str {
    name.strip_prefix('|').and_then(|name| name.strip_suffix('|')).unwrap_or(name)
}

fn spelling(signature: &Signature, place: usize) -> (&str, Sym) {
    let (name, sym) = match place.checked_sub(signature.symbols.len()) {
        None => (&signature.symbols[place].name, Sym(place as u32)),
        Some(alias) => (&signature.aliases[alias].0, signature.aliases[alias].1),
    };
    (if signature.syntax == Syntax::Ari { unquoted(name) } else { name }, sym)
}

/// The places of the names that can be written. A later one hides an earlier one.
fn visible(signature: &Signature) -> impl Iterator<Item = usize> {
    (0..signature.symbols.len() + signature.aliases.len()).filter(|&place| {
        let (name, sym) = spelling(signature, place);
        sym.0 >= Builtin::COUNT
            || (signature.syntax == Syntax::Lr2 && !name.starts_with('$') && Level::of(sym).is_none())
    })
}

/// The `Entry::ends` of the name at `start..end`. It reads past a short name where it can.
#[inline(always)]
fn ends(text: &[u8], start: usize, end: usize) -> [u64; 2] {
    let load = |place: usize| text[place..].first_chunk::<8>().map(|bytes| u64::from_le_bytes(*bytes));
    match load(start) {
        Some(first) if end - start < 8 => [first & ((1 << (8 * (end - start))) - 1), 0],
        Some(first) => [first, load(end - 8).unwrap_or(0)],
        None => [text[start..end].iter().rev().fold(0, |bytes, &byte| bytes << 8 | u64::from(byte)), 0],
    }
}

impl Index {
    fn new(m: &Machine) -> Index {
        let signature = m.signature();
        let size: usize = (2 * (signature.symbols.len() + signature.aliases.len())).next_power_of_two();
        let vacant =
            Entry { ends: [0; 2], len: u32::MAX, spelling: 0, sym: Sym(0), sort: Sort::ANY, constant: Word::NONE };
        let mut index: Index = Index { slots: vec![vacant; size].into(), shift: 64 - size.ilog2() };
        for place in visible(signature) {
            let (name, sym) = spelling(signature, place);
            let symbol = signature.symbol(sym);
            let is_constant = symbol.arity() == 0 && matches!(symbol.role, Role::Constructor | Role::Variable);
            let slot = index.slot(signature, name.as_bytes(), 0, name.len());
            index.slots[slot] = Entry {
                ends: ends(name.as_bytes(), 0, name.len()),
                len: name.len() as u32,
                spelling: place as u32,
                sym,
                sort: symbol.sort,
                constant: is_constant.then(|| m.pack(sym, &[])).flatten().unwrap_or(Word::NONE),
            };
        }
        index
    }

    /// The slot that holds a name, or the vacant one where it belongs.
    #[inline(always)]
    fn slot(&self, signature: &Signature, text: &[u8], start: usize, end: usize) -> usize {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let (ends, len) = (ends(text, start, end), end - start);
        let mix = |hash: u64, bytes: u64| (hash.rotate_left(29) ^ bytes).wrapping_mul(MIXER);
        let mut hash = mix(ends[1].wrapping_mul(MIXER), ends[0]);
        if len > 16 {
            hash = text[start + 8..end - 8].iter().fold(hash, |hash, &byte| mix(hash, byte.into()));
        }
        let mut slot = (hash >> self.shift) as usize;
        loop {
            let entry = &self.slots[slot];
            let is_whole =
                || len <= 16 || spelling(signature, entry.spelling as usize).0.as_bytes() == &text[start..end];
            if (entry.ends == ends && entry.len as usize == len && is_whole()) || entry.len == u32::MAX {
                return slot;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Looks up the name at `start..end` of a text.
    #[inline(always)]
    pub fn find(&self, signature: &Signature, text: &[u8], start: usize, end: usize) -> Option<&Entry> {
        Some(&self.slots[self.slot(signature, text, start, end)]).filter(|entry| entry.len != u32::MAX)
    }
}

/// The declared name that an unknown one is most likely a slip for.
pub(super) fn nearest<'s>(signature: &'s Signature, unknown: &str) -> Option<&'s str> {
    const LONGEST: usize = 100;
    let letters = |name: &str| name.chars().take(LONGEST).flat_map(char::to_lowercase).collect::<Vec<char>>();
    let unknown = letters(unknown);
    let allowed: usize = (unknown.len() / 3).max(1);
    let scored = visible(signature).filter_map(|place| {
        let (name, sym) = spelling(signature, place);
        let whole = edit_distance(&unknown, &letters(name), allowed);
        let unqualified = name.rsplit_once("::").map(|(_, last)| edit_distance(&unknown, &letters(last), allowed));
        let distance = whole.min(unqualified.unwrap_or(whole));
        (distance <= allowed).then_some(((distance, sym.0 < Builtin::COUNT, place), name))
    });
    scored.min().map(|(_, name)| name)
}

/// Counts insertions, deletions, changes and swaps of neighbours. Past `limit` it is not exact.
fn edit_distance(left: &[char], right: &[char], limit: usize) -> usize {
    if left.len().abs_diff(right.len()) > limit {
        return limit + 1;
    }
    let mut rows: [Vec<usize>; 3] = std::array::from_fn(|_| (0..=right.len()).collect());
    for (i, &a) in left.iter().enumerate() {
        rows.rotate_left(1);
        let [older, old, new] = &mut rows;
        new[0] = i + 1;
        for (j, &b) in right.iter().enumerate() {
            new[j + 1] = (old[j] + usize::from(a != b)).min(old[j + 1] + 1).min(new[j] + 1);
            if i > 0 && j > 0 && a == right[j - 1] && b == left[i - 1] {
                new[j + 1] = new[j + 1].min(older[j - 1] + 1);
            }
        }
    }
    rows[2][right.len()]
}
