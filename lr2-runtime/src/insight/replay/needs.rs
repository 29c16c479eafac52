//! How much of its arguments a call needs, given how much of its result is needed.
//!
//! Take these rules, and a query that needs the whole result:
//!
//! ```text
//! run(0, (x, v)) -> x;
//! run(n, (x, v)) -> run(n - 1, (x + v, v - x));
//! ```
//!
//! Each needs `n`, and of the pair its head and its first field. So a stuck call in `x` is sure to be needed,
//! however long the loop. A call that no rule matches ends the query, so only the rules count: an argument
//! is needed if each of them needs it.

use std::ops::{BitAnd, BitOr};

use rustc_hash::FxHashMap;

use crate::insight::listing::{Listing, Piece, Rule, arguments};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym, Theory};
use crate::term::Word;

/// After so many looks at rules, one question is answered with "nothing".
const MOST_LOOKS: usize = 100_000;

/// A set of parts of a term: its head, the heads of some of its fields, or all of its normal form.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Need(u32);

impl Need {
    pub const NONE: Need = Need(0);
    pub const HEAD: Need = Need(1);
    pub const WHOLE: Need = Need(u32::MAX);
    /// Later fields have no bit, so that all the fields together are still less than the whole.
    const FIELDS: usize = 30;

    fn field(index: usize) -> Need {
        if index < Need::FIELDS { Need(2 << index) } else { Need::NONE }
    }

    pub fn of_field(self, index: usize) -> Need {
        match self {
            Need::WHOLE => Need::WHOLE,
            _ if self & Need::field(index) != Need::NONE => Need::HEAD,
            _ => Need::NONE,
        }
    }

    pub fn word(self) -> Word {
        Word::int(self.0.into())
    }

    pub fn of(word: Word) -> Need {
        Need(word.as_int().unwrap_or_default() as u32)
    }
}

impl BitOr for Need {
    type Output = Need;
    fn bitor(self, other: Need) -> Need {
        Need(self.0 | other.0)
    }
}

impl BitAnd for Need {
    type Output = Need;
    fn bitand(self, other: Need) -> Need {
        Need(self.0 & other.0)
    }
}

pub(super) struct Needs {
    /// The numbers of each symbol's rules.
    rules: FxHashMap<Sym, Vec<usize>>,
    /// For a symbol and the need of its result, those of its arguments. Any past the end are not needed.
    table: FxHashMap<(Sym, Need), Vec<Need>>,
    /// The entries that are still guesses, which start from needing everything and shrink until they hold.
    open: Vec<(Sym, Need)>,
}

impl Needs {
    pub fn new(listing: &Listing) -> Needs {
        let mut rules: FxHashMap<Sym, Vec<usize>> = FxHashMap::default();
        listing.rules.iter().enumerate().for_each(|(number, rule)| rules.entry(rule.root).or_default().push(number));
        Needs { rules, table: FxHashMap::default(), open: Vec::new() }
    }

    /// It does not poll.
    pub fn of(&mut self, m: &Machine, listing: &Listing, sym: Sym, need: Need) -> &[Need] {
        self.guess(m, sym, need);
        let (mut looks, mut has_changed) = (0, !self.open.is_empty());
        while std::mem::take(&mut has_changed) && looks < MOST_LOOKS {
            let known = self.open.len();
            for place in (0..known).rev() {
                let key = self.open[place];
                for number in self.rules[&key.0].clone() {
                    looks += 1;
                    let found = self.of_rule(m, &listing.rules[number], key.1);
                    for (guess, found) in self.table.entry(key).or_default().iter_mut().zip(found) {
                        has_changed |= std::mem::replace(guess, *guess & found) != *guess;
                    }
                }
            }
            has_changed |= self.open.len() > known;
        }
        for key in self.open.drain(..).filter(|_| looks >= MOST_LOOKS) {
            self.table.insert(key, Vec::new());
        }
        &self.table[&(sym, need)]
    }

    fn guess(&mut self, m: &Machine, sym: Sym, need: Need) -> &[Need] {
        self.table.entry((sym, need)).or_insert_with(|| {
            let symbol = m.signature().symbol(sym);
            match (Builtin::of(sym), self.rules.contains_key(&sym)) {
                _ if symbol.theory != Theory::Free || m.data().contains(&sym) => Vec::new(),
                (Some(builtin), false) => of_builtin(builtin).to_vec(),
                (None, true) => {
                    self.open.push((sym, need));
                    vec![Need::WHOLE; symbol.arity()]
                }
                _ => Vec::new(),
            }
        })
    }

    /// What a rule that fires needs of each argument.
    fn of_rule(&mut self, m: &Machine, rule: &Rule, need: Need) -> Vec<Need> {
        let mut variables = vec![Need::NONE; rule.variables.len()];
        rule.conditions.iter().for_each(|it| self.of_term(m, &it.term, Need::HEAD, &mut variables));
        self.of_term(m, &rule.right, need, &mut variables);
        rule.patterns.iter().map(|it| of_pattern(m, &it.term, &variables)).collect()
    }

    /// Adds what a term needs of the variables.
    fn of_term(&mut self, m: &Machine, term: &[Piece], need: Need, variables: &mut [Need]) {
        let sym = match term[0] {
            Piece::Var(var) => return variables[var as usize] = variables[var as usize] | need,
            Piece::Apply(sym, _) if need != Need::NONE => sym,
            _ => return,
        };
        let args: Vec<&[Piece]> = arguments(term).collect();
        let needs = match m.signature().symbol(sym).is_call() {
            true => self.guess(m, sym, need).to_vec(),
            false => (0..args.len()).map(|index| need.of_field(index)).collect(),
        };
        match (Builtin::of(sym), &args[..]) {
            // Equal subterms are one term, which is equal to itself whatever it is.
            (Some(Builtin::Eq | Builtin::Ne), [left, right]) if left == right => return,
            (Some(Builtin::If), [_, branches @ ..]) if !needs.is_empty() => {
                let [then, otherwise] = [0, 1].map(|side| {
                    let mut own = variables.to_vec();
                    self.of_term(m, branches[side], need, &mut own);
                    own
                });
                (0..variables.len()).for_each(|var| variables[var] = then[var] & otherwise[var]);
            }
            _ => {}
        }
        args.iter().zip(needs).for_each(|(arg, need)| self.of_term(m, arg, need, variables));
    }
}

/// What is needed of a term that matches a pattern, given the needs of the variables.
fn of_pattern(m: &Machine, pattern: &[Piece], variables: &[Need]) -> Need {
    match pattern[0] {
        Piece::Var(var) => variables[var as usize],
        Piece::Literal(_) => Need::WHOLE,
        // With an identity, the term may be no more than one of the arguments.
        Piece::Apply(sym, _) if m.signature().symbol(sym).theory != Theory::Free => Need::HEAD,
        Piece::Apply(..) => {
            let fields: Vec<Need> = arguments(pattern).map(|field| of_pattern(m, field, variables)).collect();
            let needed = (0..fields.len()).filter(|&index| fields[index] != Need::NONE);
            let heads = needed.fold(Need::HEAD, |need, index| need | Need::field(index));
            if fields.iter().all(|&it| it == Need::WHOLE) { Need::WHOLE } else { heads }
        }
    }
}

/// A built-in that takes only numbers is stuck on anything whose head is not the whole of it.
fn of_builtin(builtin: Builtin) -> &'static [Need] {
    use Builtin::*;
    match builtin {
        Eq | Ne => &[Need::HEAD; 2],
        IsInt | IsFloat => &[Need::HEAD],
        _ if (Lt..=ToInt).contains(&builtin) || (Compare..=BitLen).contains(&builtin) => &[Need::WHOLE; 2],
        Member | Delete | Count | Get => &[Need::NONE, Need::HEAD],
        Insert => &[Need::WHOLE; 2],
        Put => &[Need::WHOLE; 3],
        GetOr => &[Need::NONE, Need::NONE, Need::HEAD],
        _ => &[Need::HEAD],
    }
}
