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
use crate::term::{PENDING, Word};

/// A query is looked at when it has taken this much memory, and at each doubling.
const FIRST_LOOK: usize = 256 << 10;
/// How far down a nest of stuck calls the innermost is sought, for a sample.
const DEEPEST_SAMPLE: usize = 1 << 16;

/// Is told how many bytes a query has taken, and says whether that is sure to need a stuck call.
pub(crate) type Lookout = Box<dyn FnMut(&Machine, usize) -> bool + Send>;
/// Says whether a borrowed normal form has a stuck call in it.
pub(crate) type Finder = fn(&Machine, Word) -> bool;

/// Calls that take much of a query's memory.
#[derive(Clone, Debug)]
pub enum Pile {
    /// Their symbols, each with a weight, and the text of one.
    Stuck { symbols: Vec<(Sym, usize)>, sample: Option<String> },
    /// They have not been evaluated, but a call with this text is stuck.
    Suspended(String),
}

#[derive(Default)]
pub(super) struct Stuck {
    /// See `Machine::with_data`.
    data: Box<[Sym]>,
    denies: bool,
    /// Whether a stuck call must be looked at, to deny it or as a sample.
    is_wary: Cell<bool>,
    /// The text of one stuck call is taken after each look.
    wants_sample: Cell<bool>,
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
        if self.stuck.wants_sample.get() {
            self.take_sample(call);
        }
        if !self.stuck.denies {
            return call;
        }
        if !self.puts_off() {
            self.give_up(Stop::Stuck(call));
        }
        let mut args = self.buffer();
        args.extend((0..view.arity).map(|index| view.arg(index).dup()));
        self.release(call);
        self.wait_on(view.sym.code(), &args)
    }

    /// Notes the text of a stuck call within this one that has no stuck argument, and so is a cause of the others.
    fn take_sample(&self, call: Word) {
        let stuck_argument = |&call: &Word| {
            let view = self.view(call);
            (0..view.arity)
                .rev()
                .filter_map(|index| view.arg(index).peek())
                .find(|&it| self.is_function(self.view(it).sym))
        };
        let cause = std::iter::successors(Some(call), stuck_argument).take(DEEPEST_SAMPLE).last();
        if let Some((cause, sketch)) = cause.filter(|it| stuck_argument(it).is_none()).zip(self.limits().sketch) {
            self.stuck.sample.replace(Some(sketch(self, cause)));
        }
        self.want_sample(false);
    }

    fn want_sample(&self, wants: bool) {
        self.stuck.wants_sample.set(wants);
        self.stuck.is_wary.set(self.stuck.denies || wants);
    }

    /// Called whenever a query's limits are checked.
    pub(super) fn look_if_grown(&self) {
        let stuck = &self.stuck;
        let Some(grown) = stuck.next_look.get().and_then(|next| Some(self.growth()).filter(|&it| it >= next)) else {
            return;
        };
        stuck.next_look.set(Some(2 * grown));
        stuck.has_grown.set(true);
        self.want_sample(true);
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

    /// What a census of the heap shows, if a third of it is stuck calls, or half is calls that may be built on one.
    pub(super) fn pile_in(&self, census: &[(u32, usize)]) -> Option<Pile> {
        let bytes =
            |counts: &dyn Fn(u32) -> bool| census.iter().filter(|it| counts(it.0)).map(|it| it.1).sum::<usize>();
        let (total, stuck) = (bytes(&|_| true), bytes(&|key| self.is_function(Sym(key))));
        let sample = self.stuck.sample.borrow().clone();
        if 3 * stuck <= total {
            let is_waiting = 2 * (stuck + bytes(&|key| key & PENDING != 0)) > total;
            return sample.filter(|_| is_waiting).map(Pile::Suspended);
        }
        let symbols = census.iter().map(|&(key, bytes)| (Sym(key), bytes)).filter(|it| self.is_function(it.0));
        Some(Pile::Stuck { symbols: symbols.collect(), sample })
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

    /// Whether the running query is known to have met a stuck call.
    pub(crate) fn has_sample(&self) -> bool {
        self.stuck.sample.borrow().is_some()
    }

    pub(crate) fn is_racing(&self) -> bool {
        self.races.is_open()
    }

    /// Has the query that is beginning gather what messages say about stuck calls.
    pub(crate) fn watch_stuck_calls(&self, lookout: Option<Lookout>, finder: Option<Finder>) {
        let stuck = &self.stuck;
        stuck.next_look.set(Some(FIRST_LOOK));
        stuck.has_grown.set(false);
        stuck.lookout.set(lookout);
        stuck.finder.set(finder);
        stuck.sample.take();
        // Any that are left belonged to a query that was stopped, and the heap may have been reset.
        stuck.printed.take();
        self.want_sample(stuck.denies);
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
