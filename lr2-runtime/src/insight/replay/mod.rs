//! Answering a query again, slowly, to learn which rule made a stuck call.
//!
//! No engine records that, since it would cost every call. The *replay* is a small, plainly lazy engine
//! that does. It needs only a [`Listing`], so an executable has it too. The general matcher picks its rules, and
//! each call that a rule makes is wrapped with its [`Origin`]. It has no tables, so it gets a budget of steps.
//!
//! It also finds a stuck call in the state of a loop, which lazy evaluation would reach only when the
//! loop had ended. Each call is told how much of its result is needed, and now and then a loop evaluates
//! what `needs` says that it will then need of its arguments.

mod need;
mod needs;
mod script;

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use self::need::{DEPTH, Need};
use self::needs::Needs;
use self::script::Script;
use super::listing::{Author, Listing};
use crate::link::link;
use crate::machine::{Buffer, Entry, Limits, Machine, Stop, Strategy};
use crate::signature::{Builtin, Code, Sym, Theory};
use crate::term::{Args, Trust, Word};
use crate::{builtins, matching, text};

/// The turns of a loop between two evaluations of its state. A shorter loop keeps the lazy order.
const INTERVAL: u32 = 64;
/// How many stuck calls are remembered, where they do not end the query.
const MOST_NOTED: usize = 4096;
/// It takes this share of the query's memory limit, as a divisor, within these bounds.
const MEMORY_SHARE: usize = 16;
const MEMORY: (usize, usize) = (4 << 20, 1 << 30);
/// Built-ins take no steps, so there is a limit of time too: a second, and this much for each step.
const MICROS_PER_STEP: u64 = 5;
/// The head of a value that no program can build. It carries a right side out of the matcher, unevaluated.
const DEFERRED: Sym = Builtin::Running.sym();

/// What is needed to explain a query's stuck calls.
#[derive(Clone)]
pub(crate) struct Inquiry {
    pub listing: Arc<Listing>,
    /// The query, or the two sides of an equation.
    pub question: Vec<String>,
    pub limits: Limits,
    pub colour: bool,
}

/// Who made a call. `None` is the query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Origin {
    pub rule: Option<u32>,
    /// The last rule on the way there that is not the library's.
    pub user: Option<u32>,
}

impl Origin {
    const BITS: u32 = 31;

    fn word(origin: Option<Origin>) -> Word {
        let number = |rule: Option<u32>| rule.map_or(0, |rule| i64::from(rule) + 1);
        origin.map_or(Word::NONE, |it| Word::int(number(it.rule) << Origin::BITS | number(it.user)))
    }

    fn of(word: Word) -> Option<Origin> {
        let rule = |bits: i64| ((bits & ((1 << Origin::BITS) - 1)) as u32).checked_sub(1);
        word.as_int().map(|bits| Origin { rule: rule(bits >> Origin::BITS), user: rule(bits) })
    }
}

/// The fields of a wrapper: a suspended call, who made it, and how much of its result is known to be needed.
const CALL: usize = 0;
const ORIGIN: usize = 1;
const NEED: usize = 2;

/// What the matcher asks of a rule.
#[derive(Clone, Copy)]
enum Job {
    Guard,
    Right,
    Shared(usize),
}

struct Replay {
    listing: Arc<Listing>,
    /// By code: the number of a rule, and a part of it.
    jobs: FxHashMap<Code, (u32, Job, OnceCell<Script>)>,
    /// The shared calls that several rules have.
    repeated: FxHashSet<Code>,
    wrapper: Code,
    needs: RefCell<Needs>,
    /// That of the call whose rules are being tried.
    origin: Cell<Option<Origin>>,
    /// Whether a stuck call ends the query.
    denies: bool,
    /// Owned stuck calls.
    stuck: RefCell<Vec<(Word, Origin)>>,
}

impl Inquiry {
    /// Gives `work` a new machine and the owned query, with the data of the machine `like`. The
    /// work is stopped after so many steps, and is not begun if the listing cannot be replayed.
    pub(super) fn replay(&self, like: &Machine, denies: bool, steps: u64, mut work: impl FnMut(&Machine, Word)) {
        let Some(m) = machine(&self.listing, denies).map(|m| m.with_data(like.data())) else { return };
        let patience = Duration::from_micros(1_000_000 + MICROS_PER_STEP * steps);
        let limits = Limits {
            steps: Some(steps),
            timeout: Some(self.limits.timeout.map_or(patience, |timeout| patience.min(timeout / 4))),
            memory: (self.limits.memory / MEMORY_SHARE).clamp(MEMORY.0, MEMORY.1),
            ..Limits::default()
        };
        let _ = m.run(&limits, |m| {
            let mut sides = m.buffer();
            sides.extend(self.question.iter().filter_map(|side| text::read(m, side).ok()));
            match sides[..] {
                _ if sides.len() < self.question.len() => {}
                [query] => work(m, Replay::of(m).wrap_query(m, query)),
                _ => work(m, Replay::of(m).wrap_query(m, m.suspend(Builtin::Eq.sym().code(), &sides))),
            }
        });
    }
}

/// The borrowed stuck calls that a replay's machine has met, where it knows who made them.
pub(super) fn stuck_calls(m: &Machine) -> Vec<(Word, Origin)> {
    Replay::of(m).stuck.borrow().clone()
}

fn machine(listing: &Arc<Listing>, denies: bool) -> Option<Machine> {
    let signature = listing.replay.clone()?;
    let mut jobs = FxHashMap::default();
    for rule in signature.general.iter() {
        let shared = rule.shared.iter().enumerate().map(|(place, call)| (call.code, Job::Shared(place)));
        let own = shared.chain(rule.guard.map(|code| (code, Job::Guard))).chain([(rule.body, Job::Right)]);
        jobs.extend(own.map(|(code, job)| (code, (rule.number, job, OnceCell::new()))));
    }
    let mut seen = FxHashSet::default();
    let codes = signature.general.iter().flat_map(|rule| rule.shared.iter().map(|call| call.code));
    let repeated = codes.filter(|&code| !seen.insert(code)).collect();
    let wrapper = Code((signature.symbols.len() + jobs.len()) as u32);
    let unwrap: Entry = |m, _, args| {
        let (call, origin, need) = (args.get(CALL), args.get(ORIGIN), args.get(NEED));
        Replay::of(m).evaluate(m, unshared(m, call), Origin::of(origin), Need::of(need))
    };
    let unwrapped: Entry =
        |m, code, args| Replay::of(m).evaluate(m, m.suspend(code, &gather(m, args)), None, Need::HEAD);
    let callback: Entry = |m, code, args| Replay::of(m).do_job(m, code, gather(m, args));
    let calls =
        signature.syms().filter(|&sym| signature.symbol(sym).is_call() && !signature.symbol(sym).theory.is_assoc());
    let entries: Vec<(Code, Entry)> = (calls.map(|sym| (sym.code(), unwrapped)))
        .chain(jobs.keys().map(|&code| (code, callback)))
        .chain([(wrapper, unwrap)])
        .collect();
    let replay = Replay {
        listing: Arc::clone(listing),
        jobs,
        repeated,
        wrapper,
        needs: RefCell::new(Needs::new(listing)),
        origin: Cell::new(None),
        denies,
        stuck: RefCell::default(),
    };
    // SAFETY: this module keeps the rules for words, except that it leaks some on a heap that is soon dropped.
    (wrapper.0 + 8 < Code::LIMIT).then(|| link(unsafe { Trust::new() }, signature, &entries, Box::new(replay)))
}

/// The same owned call, with no other reference. During a race its wrapper keeps one, to be able to start again.
fn unshared(m: &Machine, call: Word) -> Word {
    let Some(code) = call.suspended_code().filter(|_| !call.is_unique()) else { return call };
    call.fields().iter().for_each(|arg| _ = arg.dup());
    let copy = m.suspend(code, call.fields());
    m.release(call);
    copy
}

fn gather(m: &Machine, args: Args) -> Buffer<'_> {
    let mut words = m.buffer();
    words.extend(args.iter());
    words
}

impl Strategy for Replay {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        self.demand(m, query, Need::WHOLE, DEPTH, false);
        m.normalize(query)
    }

    fn reveal(&self, m: &Machine, call: Word) -> Option<Word> {
        match call.suspended_code()? {
            code if code == self.wrapper => Some(call.field(CALL).dup()),
            code => self.jobs.get(&code)?.2.get().map(|script| script.build(m, call.fields(), |it| it)[0]),
        }
    }
}

impl Replay {
    fn of(m: &Machine) -> &Replay {
        (m.strategy() as &dyn Any).downcast_ref().expect("the machine is a replay's")
    }

    /// The same owned term, wrapped if it is a call. The matcher must see a call of an `assoc` symbol, to flatten it.
    fn wrap(&self, m: &Machine, term: Word, origin: Option<Origin>) -> Word {
        match term.suspended_code().and_then(|code| m.signature().symbols.get(code.0 as usize)) {
            Some(symbol) if !symbol.theory.is_assoc() => {
                m.suspend(self.wrapper, &[term, Origin::word(origin), Need::HEAD.word()])
            }
            _ => term,
        }
    }

    fn wrap_query(&self, m: &Machine, term: Word) -> Word {
        if term.is_normal() || !term.is_unique() {
            return term;
        }
        m.poll();
        (0..term.arity()).for_each(|index| term.set_field(index, self.wrap_query(m, term.field(index))));
        self.wrap(m, term, Some(Origin::default()))
    }

    /// The owned value of an owned call that has no other reference. Tail calls take no stack.
    fn evaluate(&self, m: &Machine, mut call: Word, mut origin: Option<Origin>, need: Need) -> Word {
        let (outer, mut turns) = (self.origin.get(), 0);
        let value = loop {
            let is_own = |code: &Code| call.is_unique() && (*code == self.wrapper || self.is_wrapped(m, Sym(code.0)));
            let Some(code) = call.suspended_code().filter(is_own) else {
                self.demand(m, call, need, DEPTH, false);
                break m.force(call);
            };
            let mut args = m.buffer();
            args.extend_from_slice(call.fields());
            m.free_cell(call, args.len());
            if code == self.wrapper {
                (call, origin) = (args[CALL], Origin::of(args[ORIGIN]));
                continue;
            }
            m.step(0);
            m.poll();
            let sym = Sym(code.0);
            turns += u32::from(Builtin::of(sym).is_none());
            let is_due = turns == INTERVAL;
            turns %= INTERVAL;
            let mut needs = m.buffer();
            needs.extend(self.needs.borrow_mut().of(m, &self.listing, sym, &args, need).iter().map(|it| it.word()));
            args.iter().zip(&*needs).for_each(|(&arg, &need)| self.demand(m, arg, Need::of(need), DEPTH, is_due));
            drop(needs);
            if let Some(result) = builtins::try_call(m, sym, &args) {
                call = result;
                continue;
            }
            self.origin.set(origin);
            let value = matching::rewrite(m, sym, args, 0);
            if !value.is_node_of(DEFERRED) {
                break self.note_if_stuck(m, sym, value, origin);
            }
            call = value.field(0).dup();
            m.release(value);
        };
        self.origin.set(outer);
        value
    }

    fn is_wrapped(&self, m: &Machine, sym: Sym) -> bool {
        m.signature().symbols.get(sym.index()).is_some_and(|it| !it.theory.is_assoc())
    }

    /// Tells the calls in a borrowed term that so much of it is needed, and if `now` evaluates that much.
    fn demand(&self, m: &Machine, term: Word, need: Need, depth: u32, now: bool) {
        if need == Need::NONE || term.is_normal() {
            return;
        }
        // What a candidate of a race needs may not be needed after all.
        if term.suspended_code() == Some(self.wrapper) && !m.is_racing() {
            term.set_field(NEED, self.needs.borrow_mut().trees.join(Need::of(term.field(NEED)), need).word());
        }
        let value = if now { m.force(term.dup()) } else { term.peek().unwrap_or(Word::NONE).dup() };
        let is_plain = !value.is_normal() && m.signature().symbol(Sym(value.key())).theory == Theory::Free;
        for index in 0..if is_plain && depth > 0 { value.arity() } else { 0 } {
            let field = value.field(index).dup();
            let need = self.needs.borrow().trees.field(need, index);
            self.demand(m, field, need, depth - 1, now);
            m.release(field);
        }
        m.release(value);
    }

    fn note_if_stuck(&self, m: &Machine, sym: Sym, value: Word, origin: Option<Origin>) -> Word {
        if m.view(value).sym != sym || !m.is_function(sym) {
            return value;
        }
        let has_room = self.denies || self.stuck.borrow().len() < MOST_NOTED;
        self.stuck.borrow_mut().extend(origin.filter(|_| has_room).map(|origin| (value.dup(), origin)));
        if self.denies { m.stop(Stop::Stuck(value)) } else { value }
    }

    /// Runs a part of a rule on its owned bindings, for the matcher.
    fn do_job(&self, m: &Machine, code: Code, bindings: Buffer<'_>) -> Word {
        m.step(0);
        let (number, job, script) = &self.jobs[&code];
        let (rule, caller) = (&self.listing.rules[*number as usize], self.origin.get());
        let origin = match rule.author {
            Author::User => Some(Origin { rule: Some(*number), user: Some(*number) }),
            Author::Library => caller.map(|caller| Origin { rule: Some(*number), ..caller }),
            Author::Nobody => caller,
        };
        let script = script.get_or_init(|| match *job {
            Job::Guard => Script::new(rule, rule.shared.len(), rule.conditions.iter().map(|it| &*it.term)),
            Job::Right => Script::new(rule, rule.shared.len(), [&*rule.right]),
            Job::Shared(place) => Script::new(rule, place, [&*rule.shared[place]]),
        });
        let terms = script.build(m, &bindings, |term| self.wrap(m, term, origin));
        m.release_all(&bindings);
        drop(bindings);
        match job {
            Job::Right if m.signature().symbol(rule.root).theory == Theory::Free => m.node(DEFERRED, &terms),
            Job::Right => terms[0],
            Job::Shared(place) => {
                // Another rule that has the same call may be the one that asks for it.
                if !self.repeated.contains(&code) {
                    let need =
                        self.needs.borrow_mut().of_shared(m, &self.listing, *number as usize, &rule.shared[*place]);
                    self.demand(m, terms[0], need, DEPTH, false);
                }
                m.force(terms[0])
            }
            Job::Guard => {
                let holds = terms.iter().all(|&condition| m.force_ref(condition) == Word::TRUE);
                m.release_all(&terms);
                Word::bool(holds)
            }
        }
    }
}
