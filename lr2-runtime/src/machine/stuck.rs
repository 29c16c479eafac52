//! What becomes of a call that no rule matches.
//!
//! It is a value, unless the machine *denies* stuck calls, as it does under `--deny-stuck`. Then such a call
//! is treated like one that never ends, except that nobody has to wait:
//!
//! - Work that is ahead of need gives it back suspended, to fail again if it is ever needed.
//! - A candidate of a race ends, and the others go on.
//! - Any other work ends the query.
//!
//! So no stuck value is ever made, no table holds one, and code on values needs no test for one.

use std::cell::{Cell, RefCell};

use super::{Buffer, Machine, Stop};
use crate::signature::{Builtin, Role, Sym};
use crate::term::Word;

/// A query is looked at when it has taken this much memory, or a quarter of its limit, and at each doubling.
const FIRST_LOOK: usize = 8 << 20;
/// How many stuck calls are considered for the sample after each look.
const TRIES: u32 = 64;

/// Is told how many bytes a query has taken, and says whether that is sure to need a stuck call.
pub(crate) type Lookout = Box<dyn FnMut(&Machine, usize) -> bool + Send>;
/// Says whether a borrowed normal form has a stuck call in it.
pub(crate) type Finder = fn(&Machine, Word) -> bool;

/// Stuck calls that take much of a query's memory.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "driver"), allow(dead_code))]
pub struct Pile {
    /// Their symbols, each with a weight.
    pub(crate) symbols: Vec<(Sym, usize)>,
    /// The text of one of them.
    pub(crate) sample: Option<String>,
}

#[derive(Default)]
pub(super) struct Stuck {
    /// See `Machine::with_data`.
    data: Box<[Sym]>,
    denies: bool,
    /// Whether a stuck call must be looked at, to deny it or as a sample.
    is_wary: Cell<bool>,
    tries: Cell<u32>,
    sample: RefCell<Option<String>>,
    /// The growth at which the query is next looked at, if anyone watches it, and whether it has been.
    next_look: Cell<Option<usize>>,
    has_grown: Cell<bool>,
    lookout: Cell<Option<Lookout>>,
    finder: Cell<Option<Finder>>,
    /// The owned terms in which `finder` has found a stuck call, and of which `to_string` has made text.
    printed: RefCell<Vec<Word>>,
}

impl Machine {
    /// Names, in order, the symbols that have rules and whose stuck calls the program uses as data.
    pub fn with_data(mut self, data: &[Sym]) -> Machine {
        self.stuck.data = data.into();
        self
    }

    /// Compiled code must have been generated for this, since other code makes cheap calls that it may not need.
    pub fn denying_stuck(mut self, denies: bool) -> Machine {
        self.stuck.denies = denies;
        self.stuck.is_wary.set(denies);
        self
    }

    /// Whether calls of the symbol are meant to reduce, so that one that is stuck is a fault.
    pub(crate) fn is_function(&self, sym: Sym) -> bool {
        self.signature.symbols.get(sym.index()).is_some_and(|symbol| {
            let is_hidden = Builtin::of(sym).is_none() && symbol.name.starts_with('$');
            symbol.role == Role::Defined && !is_hidden && self.stuck.data.binary_search(&sym).is_err()
        })
    }

    #[inline(always)]
    pub(crate) fn denies(&self, sym: Sym) -> bool {
        self.stuck.denies && self.is_function(sym)
    }

    /// What an engine makes of the owned value that it has built of a call that no rule matches.
    #[inline(always)]
    pub fn unmatched(&self, call: Word) -> Word {
        if self.stuck.is_wary.get() { self.look_at_unmatched(call) } else { call }
    }

    #[cold]
    #[inline(never)]
    fn look_at_unmatched(&self, call: Word) -> Word {
        let view = self.view(call);
        // Smaran judges a call when it comes back into the table.
        if !self.is_function(view.sym) || self.strategy.has_history() {
            return call;
        }
        self.offer_sample(call);
        if !self.stuck.denies {
            return call;
        }
        // Work that is likely to be needed is needed, unless another call is stuck. The query ends either way.
        if self.is_likely_needed() {
            self.give_up(Stop::Stuck(call));
        }
        let mut args = self.buffer();
        args.extend((0..view.arity).map(|index| view.arg(index).dup()));
        self.release(call);
        self.wait_on(view.sym.code(), &args)
    }

    /// A call with no stuck argument is the better sample, since it is the cause of the others.
    fn offer_sample(&self, call: Word) {
        let (stuck, view) = (&self.stuck, self.view(call));
        let Some(left) = stuck.tries.get().checked_sub(1) else { return };
        let is_stuck = |index: usize| view.arg(index).peek().is_some_and(|arg| self.is_function(self.view(arg).sym));
        let is_cause = !(0..view.arity).any(is_stuck);
        if is_cause || stuck.sample.borrow().is_none() {
            stuck.sample.replace(self.limits().sketch.map(|sketch| sketch(self, call)));
        }
        self.want_samples(if is_cause { 0 } else { left });
    }

    fn want_samples(&self, tries: u32) {
        self.stuck.tries.set(tries);
        self.stuck.is_wary.set(self.stuck.denies || tries > 0);
    }

    /// Called whenever a query's limits are checked.
    pub(super) fn look_if_grown(&self) {
        let stuck = &self.stuck;
        let Some(grown) = stuck.next_look.get().and_then(|next| Some(self.growth()).filter(|&it| it >= next)) else {
            return;
        };
        stuck.next_look.set(Some(2 * grown));
        stuck.has_grown.set(true);
        self.want_samples(TRIES);
        let mut lookout = stuck.lookout.take();
        let is_doomed = lookout.as_mut().is_some_and(|lookout| lookout(self, grown));
        stuck.lookout.set(lookout);
        if is_doomed {
            self.stop_now(Stop::Stuck(Word::NONE));
        }
    }

    /// Whether the query that has just been stopped took enough memory to ask what with.
    pub(super) fn has_grown(&self) -> bool {
        self.stuck.has_grown.get()
    }

    /// The stuck calls in a census of the heap, if they are a third of it or more.
    pub(super) fn pile_in(&self, census: &[(u32, usize)]) -> Option<Pile> {
        let all = census.iter().map(|&(key, bytes)| (Sym(key), bytes));
        let symbols: Vec<(Sym, usize)> = all.clone().filter(|it| self.is_function(it.0)).collect();
        let (own, total) = (symbols.iter().map(|it| it.1).sum::<usize>(), all.map(|it| it.1).sum::<usize>());
        let sample = self.stuck.sample.borrow().clone();
        (own > 0 && 3 * own >= total).then_some(Pile { symbols, sample })
    }

    /// For `to_string`, with the borrowed normal form that it makes text of.
    pub(crate) fn note_printed(&self, term: Word) {
        if self.stuck.finder.get().is_some_and(|finder| finder(self, term)) {
            self.stuck.printed.borrow_mut().push(term.dup());
        }
    }
}

#[cfg_attr(not(feature = "driver"), allow(dead_code))]
impl Machine {
    pub(crate) fn data(&self) -> &[Sym] {
        &self.stuck.data
    }

    pub(crate) fn denies_stuck(&self) -> bool {
        self.stuck.denies
    }

    /// The text of a stuck call that the latest query has denied, and did not yet need.
    pub(crate) fn put_off(&self) -> Option<String> {
        self.stuck.sample.borrow().clone().filter(|_| self.stuck.denies)
    }

    pub(crate) fn is_racing(&self) -> bool {
        self.races.is_open()
    }

    /// Has the query that is beginning gather what messages say about stuck calls.
    pub(crate) fn watch_stuck_calls(&self, lookout: Option<Lookout>, finder: Option<Finder>) {
        let stuck = &self.stuck;
        stuck.next_look.set(Some(FIRST_LOOK.min(self.budget.limit() / 4)));
        stuck.has_grown.set(false);
        stuck.lookout.set(lookout);
        stuck.finder.set(finder);
        stuck.sample.take();
        // Any that are left belonged to a query that was stopped, and the heap may have been reset.
        stuck.printed.take();
        self.want_samples(stuck.denies.into());
    }

    /// Ends that, and gives the owned terms that had stuck calls in them when `to_string` made text of them.
    pub(crate) fn stop_watching_stuck_calls(&self) -> Buffer<'_> {
        self.stuck.next_look.set(None);
        self.stuck.finder.set(None);
        let mut printed = self.buffer();
        printed.extend(self.stuck.printed.take());
        printed
    }

    /// Does the work, unless it needs a call that is denied. The error is then that call, or `Word::NONE` if
    /// the lookout has found one. It may be evaluated further, and after that the query must be stopped.
    pub(crate) fn until_stuck<R>(&self, work: impl FnMut() -> R) -> Result<R, Word> {
        let strand = self.pool.owner.get();
        self.shielded(work).map_err(|stop| {
            let Stop::Stuck(call) = stop else { self.stop_now(stop) };
            self.ahead.leave();
            self.races.finish();
            self.pool.owner.set(strand);
            self.use_stack(0);
            call
        })
    }
}
