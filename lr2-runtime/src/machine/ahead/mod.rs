//! Doing work ahead of need, on fuel.
//!
//! Where a lazy program would suspend a call, compiled code has a *site*, which may run the call at
//! once with a limited amount of fuel. Each recursive call and each forced suspension burns a unit.
//! When it is spent, `force` gives back pending terms, and whatever needed their values gives back
//! its own call, suspended. So the work unwinds into a term, and nothing that was done is lost.
//!
//! Outside any site the fuel is too much to run out. Whatever cannot stop half-way asks `is_ahead`
//! first, and if so gives its call back by `wait`.

mod site;

use std::cell::Cell;

pub use site::Outlook;
use site::{Choice, MOST_FUEL, Site};

use super::Machine;
use super::context::stack_pointer;
use crate::signature::Code;
use crate::term::{Args, Tally, Word};

const ENDLESS: i64 = i64::MAX / 2;
/// The fuel that is burnt between two reviews of the sites doubles from the first to the last of these.
const FIRST_REVIEW: i64 = 1 << 10;
const LAST_REVIEW: i64 = 1 << 22;
/// The fuel for a position that a decision tree does not need, if another may decide the call at once.
const GLANCE: i64 = 32;

#[repr(C)]
pub(super) struct Ahead {
    fuel: Cell<i64>,
    sites: Box<[Site]>,
    /// The innermost site that is running on fuel of its own.
    current: Cell<u32>,
    review_at: Cell<i64>,
    between_reviews: Cell<i64>,
    /// The code of `resume`.
    pub resume: Code,
}

/// The part of `Ahead` that belongs to one fiber.
#[derive(Clone, Copy)]
pub(super) struct Allowance(i64, u32);

impl Ahead {
    pub fn new(resume: Code) -> Ahead {
        Ahead {
            fuel: Cell::new(ENDLESS),
            sites: Box::default(),
            current: Cell::new(0),
            review_at: Cell::new(ENDLESS - FIRST_REVIEW),
            between_reviews: Cell::new(FIRST_REVIEW),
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

    pub fn forget(&self) {
        self.sites.iter().for_each(Site::forget);
    }

    #[cold]
    fn review(&self) {
        self.between_reviews.update(|between| (2 * between).min(LAST_REVIEW));
        self.review_at.set(self.fuel.get() - self.between_reviews.get() - self.sites.len() as i64);
        self.sites.iter().for_each(Site::review);
    }
}

/// The entry of a call that only stands for its first argument. If the second is a node, the call is
/// being watched, and that is its site's tally.
pub(super) fn resume(m: &Machine, _: Code, args: Args) -> Word {
    let (term, tally) = (args.get(0), if args.count() > 1 { args.get(1) } else { Word::NONE });
    if tally.is_node() {
        let number = Tally::label_of(tally);
        let site = &m.ahead.sites[number as usize];
        site.witness(m.ahead.current.get() == number && site.outlook == Outlook::Unknown);
        m.release(tally);
    }
    m.force(term)
}

impl Machine {
    /// Gives the machine the sites that its code has, by number.
    pub fn with_sites(mut self, outlooks: &[Outlook]) -> Machine {
        self.ahead.sites = (0..).zip(outlooks).map(|(number, &outlook)| Site::new(number, outlook)).collect();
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
    pub fn is_ahead(&self) -> bool {
        self.ahead.fuel.get() <= MOST_FUEL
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
    pub fn burn(&self, units: i64) -> bool {
        self.ahead.fuel.update(|fuel| fuel - units);
        self.is_spent()
    }

    /// Ends the work that is ahead of need, with this call on owned arguments in place of a value.
    #[cold]
    #[inline(never)]
    pub fn wait_on(&self, code: Code, args: &[Word]) -> Word {
        self.cut_short();
        self.suspend(code, args)
    }

    pub(crate) fn cut_short(&self) {
        debug_assert!(self.is_ahead());
        self.ahead.fuel.set(-1);
    }

    /// The owned call of `code` on owned arguments: suspended, or evaluated as far as the site sees fit.
    #[inline(always)]
    pub fn defer_on(&self, site: u32, code: Code, args: &[Word]) -> Word {
        let resting = &self.site(site).resting;
        match resting.get().checked_sub(1) {
            Some(left) => {
                resting.set(left);
                self.suspend(code, args)
            }
            None => self.venture(site, code, args),
        }
    }

    #[inline(never)]
    fn venture(&self, number: u32, code: Code, args: &[Word]) -> Word {
        let (ahead, site) = (&self.ahead, self.site(number));
        let fuel = ahead.fuel.get();
        if fuel < ahead.review_at.get() && fuel > MOST_FUEL {
            ahead.review();
        }
        match if fuel < 0 { Choice::Suspend } else { site.choose() } {
            Choice::Suspend => self.suspend(code, args),
            Choice::Watch => self.suspend(ahead.resume, &[self.suspend(code, args), site.tally.share()]),
            Choice::Run(grant) => {
                let (result, left) = self.on_fuel(number, grant, || self.call(code, args));
                if left >= 0 {
                    site.finished();
                } else if grant <= fuel {
                    site.ran_dry(stack_pointer());
                }
                result
            }
        }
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

    /// Does the work on at most this much fuel, and returns what is left of that too.
    #[inline(always)]
    fn on_fuel<R>(&self, site: u32, grant: i64, work: impl FnOnce() -> R) -> (R, i64) {
        let ahead = &self.ahead;
        let kept = (ahead.fuel.get() - grant).max(0);
        ahead.fuel.update(|fuel| fuel - kept);
        let outer = ahead.current.replace(site);
        let result = work();
        ahead.current.set(outer);
        let left = ahead.fuel.get();
        ahead.fuel.set(kept + left.max(-1));
        (result, left)
    }

    /// Whether a pending term, which the caller keeps alive, has its value after a limited effort.
    /// `is_alone` says that nothing else is likely to decide the call that it is an argument of.
    #[inline(never)]
    pub fn attempt(&self, site: u32, term: Word, is_alone: bool) -> bool {
        if term.peek().is_some() {
            return true;
        }
        let (grant, term) = (&self.site(site).grant, term.dup());
        let (value, left) = self.on_fuel(site, if is_alone { grant.get() } else { GLANCE }, || self.force_ref(term));
        let has_value = !value.is_pending();
        self.release(term);
        if is_alone && !self.is_spent() {
            grant.update(|grant| if left < 0 { grant / 2 } else { grant + grant / 8 }.clamp(GLANCE, MOST_FUEL));
        }
        has_value
    }
}
