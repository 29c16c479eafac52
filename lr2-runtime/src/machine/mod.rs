//! The state that evaluates one program: its heap, stack, code, limits and history.
//!
//! Everything takes `&Machine`, because evaluation re-enters. No `RefCell` stays borrowed across
//! a call that can evaluate or stop the query.

mod context;
mod equal;
mod force;
mod interrupt;
mod race;
mod run;
mod scratch;
mod stack;
mod view;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;

pub use interrupt::Interrupt;
pub(crate) use race::Race;
pub use run::{Limits, Stop, Tracer};
pub use scratch::{Buffer, Scratch};
pub use view::View;

use crate::compiled::Optimism;
use crate::history::History;
use crate::matching::Matcher;
use crate::signature::{Code, Ground, Signature, Sym};
use crate::term::{Args, Heap, Word};
use crate::text::Names;
use crate::{builtins, matching};

/// Evaluates a call to a value. It owns the arguments, and the caller owns the result.
pub type Entry = fn(&Machine, Code, Args) -> Word;

/// What an engine keeps besides its entries, and how it answers a query.
pub trait Strategy: Any {
    /// The normal form of an owned query.
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        m.normalize(query)
    }

    /// Drops all history without releasing its words, because the heap is about to be reset.
    fn forget(&self) {}

    /// Whether it holds words between queries.
    fn has_history(&self) -> bool {
        false
    }

    /// Whether its history is still sound after a query was stopped for this reason.
    fn survives(&self, _stop: &Stop) -> bool {
        false
    }

    /// Named table figures, for `--stats`.
    fn figures(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}

/// Term graph rewriting by the entries alone.
pub struct Direct;

impl Strategy for Direct {}

#[repr(C)]
pub struct Machine {
    heap: Heap,
    pub(crate) optimism: Optimism,
    entries: Box<[Entry]>,
    races: race::Races,
    grounds: Box<[Cell<Word>]>,
    grounds_built: Cell<bool>,
    signature: Arc<Signature>,
    /// For each packed constructor, its class and its place among the members.
    packed: Box<[Option<(u16, u32)>]>,
    strategy: Box<dyn Strategy>,
    pool: scratch::Pool,
    run: run::Run,
    pub history: History,
    pub matcher: Matcher,
    pub names: RefCell<Names>,
}

impl Deref for Machine {
    type Target = Heap;
    #[inline(always)]
    fn deref(&self) -> &Heap {
        &self.heap
    }
}

impl Machine {
    /// A code with no entry in `own` gets [`default_entry`].
    pub fn new(signature: Arc<Signature>, own: &[(Code, Entry)], strategy: Box<dyn Strategy>) -> Machine {
        let codes = own.iter().map(|(code, _)| code.0 as usize + 1).fold(signature.symbols.len(), usize::max);
        let mut entries = vec![default_entry as Entry; codes];
        for &(code, entry) in own {
            entries[code.0 as usize] = entry;
        }
        let matcher = Matcher::new(&signature, own, Code(codes as u32));
        entries.extend(matching::ENTRIES);
        Machine {
            heap: Heap::new(),
            optimism: Optimism::default(),
            entries: entries.into(),
            races: race::Races::default(),
            grounds: vec![Cell::new(Word::NONE); signature.grounds.len()].into(),
            grounds_built: Cell::new(false),
            packed: view::index_packings(&signature),
            strategy,
            pool: scratch::Pool::default(),
            run: run::Run::default(),
            history: History::default(),
            matcher,
            names: RefCell::default(),
            signature,
        }
    }

    #[inline(always)]
    pub fn signature(&self) -> &Arc<Signature> {
        &self.signature
    }

    #[inline(always)]
    pub fn strategy(&self) -> &dyn Strategy {
        &*self.strategy
    }

    /// The term at this place in `Signature::grounds`: normal, and borrowed for the whole query.
    #[inline(always)]
    pub fn ground(&self, index: u32) -> Word {
        self.grounds[index as usize].get()
    }

    fn build_grounds(&self) {
        if self.grounds_built.replace(true) {
            return;
        }
        for (ground, slot) in self.signature.grounds.iter().zip(&self.grounds) {
            slot.set(match ground {
                Ground::Literal(literal) => builtins::literal(self, literal),
                Ground::Immediate(bits) => Word::from_bits(*bits),
                Ground::Apply(sym, args) => {
                    let args: Vec<Word> = args.iter().map(|&arg| self.ground(arg).dup()).collect();
                    self.construct(*sym, &args)
                }
            });
        }
    }

    /// Deletes the history and frees every node. No query is running, and no word is kept.
    pub fn reset(&self) {
        self.strategy.forget();
        self.history.forget();
        self.pool.clear();
        self.heap.reset();
        self.grounds_built.set(false);
        self.run.charged.set(0);
    }
}

/// Evaluates a call of a symbol that its engine has no code for: a built-in, a symbol of
/// `Signature::general`, or a constructor with a theory.
pub fn default_entry(m: &Machine, code: Code, args: Args) -> Word {
    let mut words = m.buffer();
    words.extend(args.iter());
    match builtins::try_call(m, Sym(code.0), &words) {
        Some(result) => {
            drop(words);
            m.force(result)
        }
        None => matching::rewrite(m, Sym(code.0), words, 0),
    }
}
