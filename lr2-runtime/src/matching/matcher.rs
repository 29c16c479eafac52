//! What a machine keeps for its general rules.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::table::Table;
use crate::machine::{Entry, Extension, Machine, Resident, Slot};
use crate::signature::{Code, Signature, Sym, Theory};

/// What a machine keeps for `Signature::general`.
pub(crate) struct Matcher {
    /// By symbol, up to the last that has general rules or a theory.
    symbols: Box<[Option<Box<General>>]>,
    first_code: Code,
}

pub(super) struct General {
    /// Its places in `Signature::general`.
    pub(super) rules: Range<usize>,
    /// Whether the engine has no code of its own for a call of it.
    pub(super) is_ours: bool,
    table: OnceCell<Table>,
}

// SAFETY: `link` puts the matcher in this slot.
unsafe impl Extension for Matcher {
    const SLOT: Slot = Slot::Matcher;
}

impl Resident for Matcher {
    fn forget(&self) {
        self.symbols.iter().flatten().filter_map(|general| general.table.get()).for_each(|table| table.depth.set(0));
    }
}

impl Matcher {
    #[inline(always)]
    pub(super) fn of(m: &Machine) -> &Matcher {
        m.extension()
    }

    /// `own` is the engine's code, and `first_code` the first number that it leaves free.
    pub(crate) fn new(signature: &Signature, own: &[(Code, Entry)], first_code: Code) -> Matcher {
        let mut places: Vec<(Sym, Range<usize>)> =
            signature.syms().filter(|&sym| signature.symbol(sym).theory != Theory::Free).map(|it| (it, 0..0)).collect();
        let mut start: usize = 0;
        for rules in signature.general.chunk_by(|a, b| a.root() == b.root()) {
            places.push((rules[0].root(), start..start + rules.len()));
            start += rules.len();
        }
        let mut symbols: Vec<Option<Box<General>>> = Vec::new();
        if let Some(last) = places.iter().map(|(sym, _)| sym.index()).max() {
            let engine: FxHashSet<Code> = own.iter().map(|&(code, _)| code).collect();
            symbols.resize_with(last + 1, || None);
            for (sym, rules) in places {
                let is_ours = !engine.contains(&sym.code());
                symbols[sym.index()] = Some(Box::new(General { rules, is_ours, table: OnceCell::new() }));
            }
        }
        Matcher { symbols: symbols.into(), first_code }
    }

    #[inline]
    pub(super) fn general(&self, sym: Sym) -> Option<&General> {
        self.symbols.get(sym.index())?.as_deref()
    }

    /// The table of a symbol that has general rules or a theory.
    #[inline]
    pub(super) fn table(&self, m: &Machine, sym: Sym) -> &Table {
        let general = self.general(sym).expect("the symbol is general");
        general.table.get_or_init(|| Table::new(m.signature(), sym, &m.signature().general[general.rules.clone()]))
    }

    pub(super) fn attempt_code(&self) -> Code {
        self.first_code
    }

    pub(super) fn resume_code(&self) -> Code {
        Code(self.first_code.0 + 1)
    }
}

impl Table {
    /// The table of a symbol that has general rules or a theory.
    #[inline]
    pub fn of(m: &Machine, sym: Sym) -> &Table {
        Matcher::of(m).table(m, sym)
    }
}
