//! Doing work ahead of need, on fuel.
//!
//! Where a lazy program would suspend a call, compiled code has a *site*, which may run the call at
//! once with a limited amount of fuel. Each recursive call and each forced suspension burns a unit.
//! When it is spent, `force` gives back pending terms, and whatever needed their values gives back
//! its own call, suspended. So the work unwinds into a term, and nothing that was done is lost.
//!
//! Outside any site the fuel is too much to run out. Whatever cannot stop half-way asks `is_ahead`
//! first, and if so gives its call back by `wait`.

mod evidence;
mod site;

use std::cell::Cell;

pub use site::Outlook;
use site::{Choice, HOSTLESS_FUEL, MOST_FUEL, Site};

use super::Machine;
use super::context::stack_pointer;
use crate::signature::Code;
use crate::term::{Args, Tally, Word};

const ENDLESS: i64 = i64::MAX / 2;
/// The fuel that is burnt between two reviews of the sites doubles from the first to the last of these.
const FIRST_REVIEW: i64 = 1 << 10;
const LAST_REVIEW: i64 = 1 << 22;
/// Work that is likely to be needed gets so many more rounds of fuel, unless the heap grows by so much.
const PATIENT_ROUNDS: u32 = 64;
const PATIENT_BYTES: usize = 16 << 20;
/// Work that unwinds so many calls is a deep recursion. Its term is slower than a suspension for each call.
const DEEP: i64 = MOST_FUEL / 8;
/// The fuel for a position that a decision tree does not need, if another may decide the call at once.
const GLANCE: i64 = 32;

#[repr(C)]
pub(super) struct Ahead {
    fuel: Cell<i64>,
    sites: Box<[Site]>,
    /// The innermost site that is running on fuel of its own.
    current: Cell<u32>,
    /// How many calls have been given back since that was last asked.
    unwound: Cell<i64>,
    review_at: Cell<i64>,
    between_reviews: Cell<i64>,
    /// Whether a denied call has been given back, and whether the sites have since been restricted.
    has_put_off: Cell<bool>,
    is_restricted: Cell<bool>,
    /// The code of `resume`.
    pub resume: Code,
}

/// The part of `Ahead` that belongs to one fiber.
#[derive(Clone, Copy)]
pub(super) struct Allowance(i64, u32);

/// What a site has chosen for one call. If that has fuel of its own, this holds what was kept back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ticket(i64);

impl Ticket {
    const DIRECT: Ticket = Ticket(0);
    const SUSPEND: Ticket = Ticket(-1);
    const WATCH: Ticket = Ticket(-2);
    /// Inside a site the fuel has fewer bits than this, and outside there is no site to remember.
    const SITE_SHIFT: u32 = MOST_FUEL.ilog2() + 1;

    /// Whether to make the call now.
    #[inline(always)]
    pub fn runs(self) -> bool {
        self.0 >= 0
    }

    fn keeping(Allowance(fuel, site): Allowance) -> Ticket {
        Ticket(1 + fuel + (i64::from(site) << Ticket::SITE_SHIFT))
    }

    fn kept(self) -> Allowance {
        match self.0 - 1 {
            fuel if fuel > ENDLESS / 2 => Allowance(fuel, 0),
            bits => Allowance(bits & ((1 << Ticket::SITE_SHIFT) - 1), (bits >> Ticket::SITE_SHIFT) as u32),
        }
    }
}

impl Ahead {
    pub fn new(resume: Code) -> Ahead {
        Ahead {
            fuel: Cell::new(ENDLESS),
            sites: Box::default(),
            current: Cell::new(0),
            unwound: Cell::new(0),
            review_at: Cell::new(ENDLESS - FIRST_REVIEW),
            between_reviews: Cell::new(FIRST_REVIEW),
            has_put_off: Cell::new(false),
            is_restricted: Cell::new(false),
            resume,
        }
    }

    /// Leaves whatever work is ahead of need, and returns what `restore` takes to go back to it.
    pub fn leave(&self) -> Allowance {
        let saved = Allowance(self.fuel.get(), self.current.take());
        if saved.0 <= MOST_FUEL {
            self.fuel.set(self.review_at.get());
        }
        saved
    }

    pub fn restore(&self, Allowance(fuel, current): Allowance) {
        self.fuel.set(fuel);
        self.current.set(current);
    }

    /// Leaves at most this much fuel, until `lift`.
    fn limit(&self, site: u32, grant: i64) -> Ticket {
        let kept = (self.fuel.get() - grant).max(0);
        self.fuel.update(|fuel| fuel - kept);
        Ticket::keeping(Allowance(kept, self.current.replace(site)))
    }

    /// Whether the fuel sufficed.
    fn lift(&self, ticket: Ticket) -> bool {
        let (Allowance(kept, outer), left) = (ticket.kept(), self.fuel.get());
        self.restore(Allowance(kept + left.max(-1), outer));
        left >= 0
    }

    /// Takes its fuel from work that has gone too deep.
    pub fn drain(&self) {
        self.fuel.update(|fuel| fuel.min(0));
        self.unwound.update(|calls| calls + DEEP);
    }

    pub fn forget(&self) {
        self.sites.iter().for_each(|site| site.evidence.forget());
    }

    fn review_if_due(&self) {
        if !(MOST_FUEL + 1..self.review_at.get()).contains(&self.fuel.get()) {
            return;
        }
        self.between_reviews.update(|between| (2 * between).min(LAST_REVIEW));
        self.review_at.set(self.fuel.get() - self.between_reviews.get() - self.sites.len() as i64);
        self.sites.iter().for_each(Site::review);
    }
}

/// The entry of a call that only stands for its first argument. If the second is a node, the call is
/// being watched, and that is its site's tally. The third then says whether it was cut short.
pub(super) fn resume(m: &Machine, _: Code, args: Args) -> Word {
    let (term, tally) = (args.get(0), if args.count() > 1 { args.get(1) } else { Word::NONE });
    if tally.is_node() {
        let number = Tally::label_of(tally);
        let site = &m.ahead.sites[number as usize];
        let was_cut = args.get(2) == Word::TRUE;
        m.release(tally);
        if m.ahead.current.get() == number && site.outlook == Outlook::Unknown {
            site.evidence.witness(0);
            let value = m.force(term);
            site.hand_on();
            return value;
        }
        site.witness(was_cut);
    }
    m.force(term)
}

impl Machine {
    /// Gives the machine the sites that its code has, by number.
    pub fn with_sites(mut self, outlooks: &[Outlook], has_hosts: bool) -> Machine {
        self.ahead.sites =
            (0..).zip(outlooks).map(|(number, &outlook)| Site::new(number, outlook, has_hosts)).collect();
        self
    }

    #[inline(always)]
    fn site(&self, number: u32) -> &Site {
        debug_assert!((number as usize) < self.ahead.sites.len());
        // SAFETY: generated code only names the sites that it has given the machine.
        unsafe { self.ahead.sites.get_unchecked(number as usize) }
    }

    /// Whether the work in hand may not be needed, and so must stop when its fuel is spent.
    #[inline(always)]
    pub(crate) fn is_ahead(&self) -> bool {
        self.ahead.fuel.get() <= MOST_FUEL
    }

    /// Whether the work in hand is needed, or is likely to be at every site that it is under.
    #[inline(always)]
    pub(crate) fn may_call_host(&self) -> bool {
        self.ahead.fuel.get() > HOSTLESS_FUEL
    }

    /// Whether a stuck call that is denied must be given back, since it may not be needed.
    ///
    /// Likely work is needed unless another call is stuck, so the query ends either way. But the fuel shows
    /// which work that is only once the sites are restricted. That is slower, so it waits for the first such call.
    pub(super) fn puts_off(&self) -> bool {
        let puts_off = if self.ahead.is_restricted.get() { !self.may_call_host() } else { self.is_ahead() };
        self.ahead.has_put_off.update(|has| has || puts_off);
        puts_off
    }

    /// Does work that has bounds of its own, on no fuel.
    pub fn without_fuel<R>(&self, work: impl FnOnce() -> R) -> R {
        let allowance = self.ahead.leave();
        let result = work();
        self.ahead.restore(allowance);
        result
    }

    /// Whether a site may make its call directly, on the fuel of the work in hand.
    #[inline(always)]
    pub fn is_ahead_at(&self, site: u32) -> bool {
        self.ahead.fuel.get() <= self.site(site).limit.get()
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.ahead.fuel.get() < 0
    }

    /// Burns a unit of fuel, and tells whether there was none.
    #[inline(always)]
    pub fn runs_dry(&self) -> bool {
        self.burn(1)
    }

    /// Burns this much fuel, and tells whether there was too little.
    #[inline(always)]
    pub(crate) fn burn(&self, units: i64) -> bool {
        self.ahead.fuel.update(|fuel| fuel - units);
        self.is_spent()
    }

    /// Ends the work that is ahead of need, with this call on owned arguments in place of a value.
    #[cold]
    #[inline]
    pub fn wait_on(&self, code: Code, args: &[Word]) -> Word {
        self.cut_short();
        self.suspend(code, args)
    }

    fn watched(&self, site: &Site, call: Word, was_cut: bool) -> Word {
        self.suspend(self.ahead.resume, &[call, site.evidence.watch(), Word::bool(was_cut)])
    }

    /// The same owned term, in which the call that its last fields lead to is watched.
    fn watch_end(&self, site: &Site, term: Word) -> Word {
        if term.is_pending() {
            return self.watched(site, term, true);
        }
        let mut node = term;
        while !node.is_normal() && !node.is_pending() && node.is_unique() && node.arity() > 0 {
            let (last, field) = (node.arity() - 1, node.field(node.arity() - 1));
            if field.suspended_code().is_some() {
                node.set_field(last, self.watched(site, field, true));
            }
            node = field;
        }
        term
    }

    pub(crate) fn cut_short(&self) {
        debug_assert!(self.is_ahead());
        self.ahead.fuel.set(-1);
        self.ahead.unwound.update(|calls| calls + 1);
    }

    /// Like `cut_short`, for a recursion that more fuel would not take further.
    pub(crate) fn cut_deep(&self) {
        self.ahead.drain();
        self.cut_short();
    }

    /// Asks a site what to do with its call. The result of that must go through `close_site`.
    #[inline(always)]
    pub fn open_site(&self, site: u32) -> Ticket {
        if self.is_ahead_at(site) {
            Ticket::DIRECT
        } else if self.rests(site) {
            Ticket::SUSPEND
        } else {
            self.decide(site)
        }
    }

    #[inline(always)]
    pub fn close_site(&self, site: u32, ticket: Ticket, result: Word) -> Word {
        if ticket == Ticket::DIRECT || ticket == Ticket::SUSPEND { result } else { self.conclude(site, ticket, result) }
    }

    /// The owned call of `code` on owned arguments: suspended, or evaluated as far as the site sees fit.
    #[inline(always)]
    pub fn defer<const N: usize>(&self, site: u32, code: Code, args: [Word; N]) -> Word {
        if self.rests(site) { self.suspend(code, &args) } else { self.venture(site, code, &{ args }) }
    }

    #[inline(always)]
    fn rests(&self, site: u32) -> bool {
        let resting = &self.site(site).resting;
        resting.get().checked_sub(1).map(|left| resting.set(left)).is_some()
    }

    #[inline(never)]
    fn venture(&self, site: u32, code: Code, args: &[Word]) -> Word {
        let ticket = self.decide(site);
        self.close_site(site, ticket, if ticket.runs() { self.call(code, args) } else { self.suspend(code, args) })
    }

    /// Its usual case needs no frame, and nor does that of `conclude`.
    #[inline(never)]
    fn decide(&self, number: u32) -> Ticket {
        let (ahead, site) = (&self.ahead, self.site(number));
        if ahead.fuel.get() < ahead.review_at.get() || !site.is_settled() {
            return self.decide_in_full(number);
        }
        ahead.current.set(number);
        site.cells.set(self.cells());
        Ticket::keeping(Allowance(ahead.fuel.replace(site.grant.get()) - site.grant.get(), 0))
    }

    #[inline(never)]
    fn decide_in_full(&self, number: u32) -> Ticket {
        self.ahead.review_if_due();
        match if self.is_spent() { Choice::Suspend } else { self.site(number).choose(self.cells()) } {
            Choice::Suspend => Ticket::SUSPEND,
            Choice::Watch => Ticket::WATCH,
            Choice::Run(grant) => self.ahead.limit(number, grant),
        }
    }

    #[inline(never)]
    fn conclude(&self, number: u32, ticket: Ticket, result: Word) -> Word {
        if ticket.0 <= ENDLESS / 2 || self.is_spent() {
            return self.conclude_in_full(number, ticket, result);
        }
        self.ahead.lift(ticket);
        self.site(number).finished();
        result
    }

    #[inline(never)]
    fn conclude_in_full(&self, number: u32, ticket: Ticket, mut result: Word) -> Word {
        let site = self.site(number);
        if ticket == Ticket::WATCH {
            return self.watched(site, result, false);
        }
        let mut has_finished = self.ahead.lift(ticket);
        let is_idle = || !self.is_ahead() && !self.races.is_open();
        if self.ahead.has_put_off.get() && is_idle() && !self.ahead.is_restricted.replace(true) {
            self.ahead.sites.iter().for_each(Site::restrict);
        }
        let is_to_blame = !has_finished && ticket.kept().0 > 0;
        let unwound = if is_to_blame { self.ahead.unwound.take() } else { 0 };
        if unwound > DEEP && !self.is_ahead() {
            site.stand_back();
            return result;
        }
        if !has_finished && !self.is_ahead() && site.is_patient() {
            (result, has_finished) = self.persist(number, result);
        }
        if has_finished {
            site.finished();
        } else if is_to_blame && site.ran_dry(stack_pointer(), self.cells(), unwound) {
            return self.watch_end(site, result);
        }
        result
    }

    /// Goes on with an owned term that was cut short, and tells whether it has its value.
    #[cold]
    fn persist(&self, site: u32, mut term: Word) -> (Word, bool) {
        let most_bytes = self.heap_bytes() + PATIENT_BYTES;
        for _ in 0..PATIENT_ROUNDS {
            if !term.is_pending() || self.heap_bytes() > most_bytes || self.ahead.unwound.take() > DEEP {
                break;
            }
            self.ahead.review_if_due();
            let ticket = self.ahead.limit(site, self.site(site).most.get());
            term = self.force(term);
            self.ahead.lift(ticket);
        }
        (term, !term.is_pending())
    }

    /// The owned call of `code` on owned arguments, evaluated as far as this much fuel goes. It is for
    /// a caller that is not ahead of need itself.
    #[inline(always)]
    pub(crate) fn call_ahead(&self, fuel: i64, code: Code, args: &[Word]) -> Word {
        let outer = self.ahead.fuel.replace(fuel);
        let result = self.call(code, args);
        self.ahead.fuel.set(outer);
        result
    }

    /// Likewise for an owned term. No site is blamed if it is cut short.
    pub(crate) fn force_ahead(&self, fuel: i64, term: Word) -> Word {
        let (outer, unwound) = (self.ahead.fuel.replace(fuel), self.ahead.unwound.get());
        let result = self.force(term);
        self.ahead.fuel.set(outer);
        self.ahead.unwound.set(unwound);
        result
    }

    /// Whether a pending term, which the caller keeps alive, has its value after a limited effort.
    /// `is_alone` says that nothing else is likely to decide the call that it is an argument of.
    #[inline(never)]
    pub fn attempt(&self, site: u32, term: Word, is_alone: bool) -> bool {
        if term.peek().is_some() {
            return true;
        }
        let (grant, term) = (&self.site(site).grant, term.dup());
        let ticket =
            self.ahead.limit(site, if is_alone { grant.get().min(self.site(site).most.get()) } else { GLANCE });
        let value = self.force_ref(term);
        let (mut has_sufficed, mut has_value) = (self.ahead.lift(ticket), !value.is_pending());
        if !has_value && is_alone && grant.get() == MOST_FUEL && !self.is_ahead() {
            let (value, has_finished) = self.persist(site, term.dup());
            (has_sufficed, has_value) = (has_finished, has_finished);
            self.release(value);
        }
        self.release(term);
        if is_alone && !self.is_spent() {
            grant.update(|grant| if has_sufficed { grant + grant / 8 } else { grant / 2 }.clamp(GLANCE, MOST_FUEL));
        }
        has_value
    }
}
