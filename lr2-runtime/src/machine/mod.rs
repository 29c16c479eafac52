//! The state that evaluates one program: its heap, stack, code, limits and history.
//!
//! Everything takes `&Machine`, because evaluation re-enters. No `RefCell` stays borrowed across
//! a call that can evaluate or stop the query.

mod ahead;
mod budget;
mod context;
mod extension;
mod force;
mod gauge;
mod interrupt;
mod race;
mod run;
mod scratch;
mod stack;
mod stuck;
mod variables;
mod view;
mod watch;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;

pub use ahead::Outlook;
pub(crate) use context::stack_pointer;
pub(crate) use extension::{Extension, Resident, Residents, Slot};
pub use interrupt::Interrupt;
pub(crate) use race::{Contest, Race};
pub use run::{Limits, Stop};
pub use scratch::{Buffer, Scratch};
#[cfg(feature = "driver")]
pub(crate) use stuck::Lookout;
pub use stuck::Pile;
pub use view::View;
pub use watch::{Citation, Event};
pub(crate) use watch::{Loop, LoopKind};
#[cfg(feature = "driver")]
pub(crate) use watch::{Observer, Scene};

use crate::signature::{Code, Ground, Literal, Signature};
use crate::term::{Args, Heap, Word};

/// Evaluates a call to a value. It owns the arguments, and the caller owns the result.
pub type Entry = fn(&Machine, Code, Args) -> Word;

/// What an engine keeps besides its entries, and how it answers a query.
pub trait Strategy: Any + Send {
    /// The normal form of an owned query.
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        m.normalize(query)
    }

    /// A look at an owned term from outside, for one who evaluates it without `normalize`.
    fn prepare(&self, _m: &Machine, term: Word) -> Word {
        term
    }

    /// Evaluates an owned suspended call that has no other reference, but may stop short and give a
    /// pending term. It should stop at a tail call of a symbol with a theory. The flag is whether
    /// stopping may have kept a result out of a table.
    fn unfold(&self, _m: &Machine, call: Word) -> (Word, bool) {
        (call, false)
    }

    /// How its entries may be called on terms that are being built from outside.
    fn eagerness(&self) -> Eagerness {
        Eagerness::Never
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

    /// The owned term that a suspended call with one of its own codes stands for. Nothing is evaluated.
    fn reveal(&self, _m: &Machine, _call: Word) -> Option<Word> {
        None
    }

    /// An owned term that shows what is known of a borrowed one, whose calls may have been evaluated
    /// somewhere other than the heap.
    fn recall(&self, _m: &Machine, term: Word) -> Word {
        term.dup()
    }

    /// The stuck calls that fill its history, if they do, after a query has reached a limit.
    fn pile(&self, _m: &Machine) -> Option<Pile> {
        None
    }

    /// Named table figures, for `--stats`.
    fn figures(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}

/// Whether a call may be evaluated before it is known to be needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Eagerness {
    #[default]
    Never,
    OnFuel,
    Always,
}

/// Term graph rewriting by the entries alone.
pub struct Direct;

impl Strategy for Direct {}

#[repr(C)]
pub struct Machine {
    heap: Heap,
    ahead: ahead::Ahead,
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
    budget: budget::Budget,
    watch: watch::Watch,
    stuck: stuck::Stuck,
    literal: fn(&Machine, &Literal) -> Word,
    residents: Residents,
    /// The state of whatever owns the machine.
    guest: Box<dyn Resident>,
    variables: RefCell<variables::Variables>,
}

impl Deref for Machine {
    type Target = Heap;
    #[inline(always)]
    fn deref(&self) -> &Heap {
        &self.heap
    }
}

impl Machine {
    /// Only `link` calls this. `entries` are by code, and `literal` builds the owned value of one.
    pub(crate) fn new(
        signature: Arc<Signature>,
        mut entries: Vec<Entry>,
        strategy: Box<dyn Strategy>,
        literal: fn(&Machine, &Literal) -> Word,
        residents: Residents,
    ) -> Machine {
        let ahead = ahead::Ahead::new(Code(entries.len() as u32));
        entries.push(ahead::resume);
        Machine {
            ahead,
            heap: Heap::new(Machine::overgrown, Machine::exhausted),
            entries: entries.into(),
            races: race::Races::default(),
            grounds: vec![Cell::new(Word::NONE); signature.grounds.len() + signature.identities.len()].into(),
            grounds_built: Cell::new(false),
            packed: view::index_packings(&signature),
            strategy,
            pool: scratch::Pool::default(),
            run: run::Run::default(),
            budget: budget::Budget::default(),
            watch: watch::Watch::default(),
            stuck: stuck::Stuck::default(),
            literal,
            residents,
            guest: Box::new(()),
            variables: RefCell::default(),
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

    #[cold]
    fn build_grounds(&self) {
        let identities = self.signature.identities.iter().map(|(_, identity)| identity);
        for (ground, slot) in self.signature.grounds.iter().chain(identities).zip(&self.grounds) {
            slot.set(match ground {
                Ground::Literal(literal) => (self.literal)(self, literal),
                Ground::Immediate(bits) => Word::immediate(*bits),
                Ground::Apply(sym, args) => {
                    let args: Vec<Word> = args.iter().map(|&arg| self.ground(arg).dup()).collect();
                    self.construct(*sym, &args)
                }
            });
        }
        self.grounds_built.set(true);
    }

    /// Deletes the history and frees every node. No query is running, and no word is kept.
    pub fn reset(&self) {
        self.strategy.forget();
        self.residents.iter().chain([&self.guest]).for_each(|it| it.forget());
        self.pool.clear();
        self.heap.reset();
        self.ahead.forget();
        self.grounds_built.set(false);
        self.budget.forget();
        self.empty_stacks();
    }
}
