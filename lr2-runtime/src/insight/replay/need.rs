//! How much of a term is needed: nothing, its whole normal form, or its head and so much of each field.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::term::Word;

/// How deep into a term a need goes, short of the whole: to the numbers of a record in a record in a list.
/// The rest of a long list must stay unmade.
pub(super) const DEPTH: u32 = 4;

/// A number in [`Trees`].
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Need(u32);

impl Need {
    pub const NONE: Need = Need(0);
    pub const WHOLE: Need = Need(1);
    pub const HEAD: Need = Need(2);

    pub fn word(self) -> Word {
        Word::int(self.0.into())
    }

    pub fn of(word: Word) -> Need {
        Need(word.as_int().unwrap_or_default() as u32)
    }
}

pub(super) struct Trees {
    /// By need, those of the first fields.
    fields: Vec<Arc<[Need]>>,
    numbers: FxHashMap<Arc<[Need]>, Need>,
}

impl Trees {
    pub fn new() -> Trees {
        let none: Arc<[Need]> = Arc::new([]);
        Trees { fields: vec![none.clone(); 3], numbers: FxHashMap::from_iter([(none, Need::HEAD)]) }
    }

    pub fn field(&self, need: Need, index: usize) -> Need {
        if need == Need::WHOLE { need } else { self.fields[need.0 as usize].get(index).copied().unwrap_or_default() }
    }

    /// The head, and so much of each field.
    pub fn node(&mut self, mut fields: Vec<Need>) -> Need {
        fields.truncate(fields.iter().rposition(|&it| it != Need::NONE).map_or(0, |last| last + 1));
        *self.numbers.entry(fields.into()).or_insert_with_key(|fields| {
            self.fields.push(fields.clone());
            Need(self.fields.len() as u32 - 1)
        })
    }

    /// What is in either.
    pub fn join(&mut self, a: Need, b: Need) -> Need {
        self.combine(a, b, Need::WHOLE, Need::NONE)
    }

    /// What is in both.
    pub fn meet(&mut self, a: Need, b: Need) -> Need {
        self.combine(a, b, Need::NONE, Need::WHOLE)
    }

    fn combine(&mut self, a: Need, b: Need, winner: Need, loser: Need) -> Need {
        if a == b || a == winner || b == loser {
            return a;
        }
        if b == winner || a == loser {
            return b;
        }
        let count = self.fields[a.0 as usize].len().max(self.fields[b.0 as usize].len());
        let fields = (0..count).map(|at| self.combine(self.field(a, at), self.field(b, at), winner, loser)).collect();
        self.node(fields)
    }

    /// The same, without the parts below this depth.
    pub fn cut(&mut self, need: Need, depth: u32) -> Need {
        let fields = self.fields[need.0 as usize].clone();
        match depth.checked_sub(1) {
            _ if fields.is_empty() => need,
            None => Need::HEAD,
            Some(depth) => {
                let fields = fields.iter().map(|&it| self.cut(it, depth)).collect();
                self.node(fields)
            }
        }
    }
}
