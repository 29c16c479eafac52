//! Matching that no decision tree can do: modulo a theory, or with no needed argument.
//!
//! | Module | Job |
//! | --- | --- |
//! | `pattern`, `table` | A symbol's rules, as they are used |
//! | `plan`, `search` | Finding the matches of one left side |
//! | `fair` | Choosing a rule for a symbol with no theory, while arguments may never end |
//! | `root`, `progress`, `early` | Rewriting a term whose root has a theory |
//! | `shared` | The calls that conditions and right sides have in common |
//! | `theory` | What each theory must provide |
//! | `multiset`, `sequence` | The theories: with `comm`, and without |
//! | `row` | The nodes that hold their arguments |

pub(crate) mod early;
mod fair;
mod inspect;
mod multiset;
mod pattern;
mod plan;
mod progress;
mod root;
mod row;
mod search;
mod sequence;
mod shared;
mod table;
mod theory;

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashSet;

pub use self::inspect::instance;
#[cfg(feature = "driver")]
pub(crate) use self::inspect::{each_match, reveal};
pub(crate) use self::multiset::from_entries;
pub(crate) use self::pattern::Pattern;
pub(crate) use self::root::{Next, Reduction, Step};
pub(crate) use self::row::width;
use self::search::Search;
pub(crate) use self::search::solution;
pub(crate) use self::table::Table;
pub(crate) use self::theory::{Part, is_absorbing};
use crate::builtins;
use crate::machine::{Buffer, Entry, Extension, Machine, Resident, Slot};
use crate::signature::{Code, GeneralRule, Item, Notes, Signature, Sym, Theory, Usage};
use crate::term::Word;

/// The matcher's own codes, which come after an engine's.
pub(crate) const ENTRIES: [Entry; 2] = [fair::attempt, root::resume];

/// What a machine keeps for `Signature::general`.
pub(crate) struct Matcher {
    /// By symbol, up to the last that has general rules or a theory.
    symbols: Box<[Option<Box<General>>]>,
    first_code: Code,
}

struct General {
    /// Its places in `Signature::general`.
    rules: Range<usize>,
    /// Whether the engine has no code of its own for a call of it.
    is_ours: bool,
    table: OnceCell<Table>,
}

/// How a call goes on, once its arguments are consumed.
enum Outcome<'m> {
    /// An owned term, which may be pending.
    Term(Word),
    /// A rule's body and its owned bindings.
    Fire(Code, Buffer<'m>),
}

// SAFETY: `link` puts the matcher in this slot.
unsafe impl Extension for Matcher {
    const SLOT: Slot = Slot::Matcher;
}

impl Resident for Matcher {}

impl Matcher {
    #[inline(always)]
    fn of(m: &Machine) -> &Matcher {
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
    fn general(&self, sym: Sym) -> Option<&General> {
        self.symbols.get(sym.index())?.as_deref()
    }

    /// The table of a symbol that has general rules or a theory.
    #[inline]
    fn table(&self, m: &Machine, sym: Sym) -> &Table {
        let general = self.general(sym).expect("the symbol is general");
        general.table.get_or_init(|| Table::new(m.signature(), sym, &m.signature().general[general.rules.clone()]))
    }

    fn attempt_code(&self) -> Code {
        self.first_code
    }

    fn resume_code(&self) -> Code {
        Code(self.first_code.0 + 1)
    }
}

/// The owned value of `sym` on owned arguments, by its general rules from the place `first` on.
/// If none matches, that is the stuck call, in canonical form.
pub fn rewrite(m: &Machine, sym: Sym, args: Buffer<'_>, first: u32) -> Word {
    if Matcher::of(m).general(sym).is_none() {
        return if m.is_spent() { m.wait_on(sym.code(), &args) } else { m.construct(sym, &args) };
    }
    let mut sym = sym;
    let mut result = step(m, sym, args, first);
    while let Some(code) = result.suspended_code()
        && result.is_unique()
        && !m.is_spent()
        && Matcher::of(m).general(Sym(code.0)).is_some_and(|general| general.is_ours || code == sym.code())
    {
        // Nothing else can ask for this call's value, so it is a tail call.
        let mut args = m.buffer();
        args.extend_from_slice(result.fields());
        m.free_cell(result, args.len());
        sym = Sym(code.0);
        result = match try_builtin(m, sym, &args) {
            Some(result) => result,
            None => step(m, sym, args, 0),
        };
    }
    m.force(result)
}

/// Out of line, to keep the frame of `rewrite` small.
#[inline(never)]
fn try_builtin(m: &Machine, sym: Sym, args: &[Word]) -> Option<Word> {
    builtins::try_call(m, sym, args)
}

/// Rewrites a call as far as a tail call, which it returns suspended.
#[inline(always)]
fn step(m: &Machine, sym: Sym, args: Buffer<'_>, first: u32) -> Word {
    m.poll();
    let table = Matcher::of(m).table(m, sym);
    let outcome = match table.theory {
        _ if m.is_ahead() && must_wait(m, table) => return m.wait_on(sym.code(), &args),
        Theory::Free if m.is_ahead() => choose_ahead(m, table, &args, first),
        Theory::Free => fair::choose(m, table, args, first),
        _ => root::reduce(m, table, args),
    };
    match outcome {
        Outcome::Term(term) => term,
        Outcome::Fire(body, bindings) => fire(m, body, bindings),
    }
}

/// Whether a call that is ahead of need is left for later. A search that is cut short begins again,
/// which must not show in counted steps. Without a theory, what is general is a race.
#[inline(never)]
fn must_wait(m: &Machine, table: &Table) -> bool {
    let limits = m.limits();
    m.runs_dry() || !table.has_theory || m.is_observed() || limits.exact_steps || limits.steps.is_some()
}

/// Tries the rules one by one on owned arguments. If one never ends, the fuel does.
#[inline(never)]
fn choose_ahead<'m>(m: &'m Machine, table: &Table, args: &[Word], first: u32) -> Outcome<'m> {
    let mut search = Search::of_call(m, table, args);
    let store = shared::store(m, table);
    search.store = store;
    let outcome = match table.rules[first as usize..].iter().find(|rule| search.run(rule, &rule.plan, 0..0)) {
        None => Outcome::Term(m.construct(table.sym, args)),
        Some(rule) => match search.commit(args) {
            Some((bindings, _)) => Outcome::Fire(rule.body, bindings),
            None => Outcome::Term(m.wait_on(table.sym.code(), args)),
        },
    };
    m.release(store);
    outcome
}

/// Runs a body. Few bindings go on the stack, so that a deep recursion holds no buffers.
#[inline(always)]
fn fire(m: &Machine, body: Code, bindings: Buffer<'_>) -> Word {
    let mut few = [Word::NONE; 6];
    let Some(few) = few.get_mut(..bindings.len()) else { return m.call(body, &bindings) };
    few.iter_mut().zip(bindings.iter()).for_each(|(slot, &binding)| *slot = binding);
    drop(bindings);
    m.call(body, few)
}
