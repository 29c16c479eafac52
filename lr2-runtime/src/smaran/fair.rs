//! Advancing several terms in turn, so that one that never ends hides nothing.
//!
//! The outermost race gives each term a turn of so many reductions, and lengthens the turns each
//! round. A race inside a turn must not divide it, or a nest of them would take exponential time.
//! It spends the whole turn on one term, a different one each round, and then lends the others a
//! share that shrinks with the depth of the nest. The shares add up to less than a turn, and each
//! grows without bound.

use std::borrow::Cow;
use std::cell::Cell;

use super::column::Column;
use super::{Call, Halt, Key, Reduct, Rewriter, Term};
use crate::machine::Stop;
use crate::signature::Builtin;

const FIRST_TURN: i64 = 16;
/// What a turn grows by at least, when it must not double.
const LEAST_GROWTH: i64 = 64;
/// How many polls a built-in may take for each reduction of a turn.
const POLLS_PER_REDUCTION: i64 = 64;

#[derive(Default)]
pub(super) struct Schedule {
    /// The reductions left in this turn.
    fuel: Cell<i64>,
    /// The length of this turn, or 0 outside any race.
    turn: Cell<i64>,
    /// How many races have begun inside this turn and not ended.
    depth: Cell<i64>,
    round: Cell<usize>,
    /// The length that turns had reached when a race was unwound for a collection.
    resumed: Cell<i64>,
    /// The terms of each race in progress, innermost last.
    wanted: Column<Term>,
    /// For the rules on trial so far, whether each may still match.
    undecided: Column<bool>,
    /// Why a built-in in a race can never end. To the race, that is like a cycle.
    pub failure: Cell<Option<Stop>>,
}

impl Schedule {
    pub fn reset(&self) {
        self.fuel.set(i64::MAX);
        self.turn.set(0);
        self.round.set(0);
        self.resumed.set(0);
        self.wanted.shrink(0);
        self.undecided.shrink(0);
        self.failure.take();
    }

    #[inline(always)]
    pub fn is_racing(&self) -> bool {
        self.turn.get() != 0
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.fuel.get() <= 0
    }

    /// Whether a whole turn more has been spent on work that reduces nothing.
    pub fn is_overdrawn(&self) -> bool {
        self.fuel.get() < -self.turn.get()
    }

    #[inline(always)]
    pub fn spend(&self) {
        self.fuel.set(self.fuel.get() - 1);
    }
}

/// One of several rules that have no needed argument in common.
#[derive(Clone, Debug)]
pub struct Rival {
    /// The places of the earlier rivals that must fail before it fires.
    pub waits_for: Cow<'static, [u32]>,
    /// Whether its failure can free a later rival while it is still waiting itself.
    pub watched: bool,
}

/// An attempt to match one rule on what is known so far. Only `search` evaluates anything.
pub struct Trial<'t> {
    t: &'t Rewriter<'t>,
    place: usize,
    /// Where the race's terms begin.
    base: usize,
    blocked: bool,
    waiting: bool,
}

/// Tries the rival that is on trial.
type Attempt<'a> = dyn FnMut(&mut Trial<'_>) -> Reduct + 'a;

impl Trial<'_> {
    /// The rule's place among its rivals.
    pub fn rival(&self) -> usize {
        self.place
    }

    /// The value of a term if it has this key, or `Term::NONE` if it has no value yet.
    pub fn expect(&mut self, term: Term, key: Key) -> Reduct {
        match self.t.table.value(term) {
            Some(Term::NONE) => Ok(Term::NONE),
            Some(value) if self.t.key(value) == key => Ok(value),
            Some(_) => Err(Halt::Mismatch),
            None => {
                self.blocked = true;
                self.t.want(self.base, term);
                Ok(Term::NONE)
            }
        }
    }

    /// Compares two occurrences of a variable.
    pub fn same(&mut self, call: Call, site: u32, left: Term, right: Term) -> Result<(), Halt> {
        if left != Term::NONE && right != Term::NONE {
            let equation: Term = self.t.condition(call, site.into(), || self.t.binary(Builtin::Eq, left, right, true));
            self.expect(equation, Key::immediate(Term::TRUE))?;
        }
        Ok(())
    }

    /// Like `Rewriter::check`, once all that comes before the condition is known to hold.
    pub fn check(&mut self, call: Call, site: u32, build: impl FnOnce() -> Term) -> Result<(), Halt> {
        if self.blocked {
            return Err(Halt::Blocked);
        }
        self.expect(self.t.condition(call, site.into(), build), Key::immediate(Term::TRUE)).map(|_| ())
    }

    /// Like `Rewriter::search`, once the rule is known to match outside its theories.
    pub fn search(&mut self, call: Call, place: u32) -> Reduct {
        if self.blocked || self.waiting { Err(Halt::Blocked) } else { self.t.search(call, place) }
    }

    pub fn fire(&mut self, call: Call, rule: u32) -> Result<(), Halt> {
        if self.blocked || self.waiting { Err(Halt::Blocked) } else { self.t.fire(call, rule) }
    }
}

impl Rewriter<'_> {
    /// Fires the first rival that can fire, evaluating fairly what they need.
    #[inline(never)]
    pub fn fairly(&self, rivals: &[Rival], attempt: &mut Attempt<'_>) -> Reduct {
        let base = self.state.schedule.wanted.len();
        loop {
            match self.try_rivals(rivals, base, attempt) {
                Err(Halt::Blocked) => self.race_from(base, &|| false)?,
                outcome => {
                    self.state.schedule.wanted.truncate(base);
                    return outcome;
                }
            }
        }
    }

    fn try_rivals(&self, rivals: &[Rival], base: usize, attempt: &mut Attempt<'_>) -> Reduct {
        let Schedule { wanted, undecided, .. }: &Schedule = &self.state.schedule;
        let first = undecided.len();
        let mut verdict = Err(Halt::Mismatch);
        for (place, rival) in rivals.iter().enumerate() {
            let waiting = rival.waits_for.iter().any(|&earlier| undecided.get(first + earlier as usize));
            let before = wanted.len();
            let outcome = match waiting && !rival.watched {
                true => Err(Halt::Blocked),
                false => attempt(&mut Trial { t: self, place, base, blocked: false, waiting }),
            };
            match outcome {
                Err(Halt::Blocked) => verdict = outcome,
                Err(Halt::Mismatch) => wanted.truncate(before),
                _ => {
                    verdict = outcome;
                    break;
                }
            }
            undecided.push(outcome == Err(Halt::Blocked));
        }
        undecided.truncate(first);
        verdict
    }

    fn want(&self, base: usize, term: Term) {
        let (wanted, class) = (&self.state.schedule.wanted, self.table.find(term));
        if (base..wanted.len()).all(|place| wanted.get(place) != class) {
            wanted.push(class);
        }
    }

    /// Advances terms that have no value until one has, or `is_over` says that there is no need.
    pub(super) fn race(&self, terms: impl Iterator<Item = Term>, is_over: &dyn Fn() -> bool) -> Result<(), Halt> {
        let base = self.state.schedule.wanted.len();
        terms.for_each(|term| self.want(base, term));
        self.race_from(base, is_over)
    }

    fn race_from(&self, base: usize, is_over: &dyn Fn() -> bool) -> Result<(), Halt> {
        let wanted = &self.state.schedule.wanted;
        let count = wanted.len() - base;
        let has_value = |place: usize| self.table.value(wanted.get(place)).is_some();
        if count > 1 {
            self.report_race();
        }
        let outcome = match count {
            1 => self.value(wanted.get(base)).map(|_| ()),
            _ if self.state.schedule.is_racing() => self.race_inside(base, count, is_over),
            _ => self.race_outermost(base, count, is_over),
        };
        // Advancing one term can give another its value, by congruence.
        let rescued = outcome == Err(Halt::Cycle) && (base..base + count).any(has_value);
        wanted.truncate(base);
        if rescued { Ok(()) } else { outcome }
    }

    fn race_outermost(&self, base: usize, count: usize, is_over: &dyn Fn() -> bool) -> Result<(), Halt> {
        let schedule = &self.state.schedule;
        let mut turn = schedule.resumed.take().max(FIRST_TURN);
        loop {
            let mut outcome = Halt::Cycle;
            for place in base..base + count {
                match self.advance(schedule.wanted.get(place), turn) {
                    Err(_) if is_over() => return Ok(()),
                    Err(Halt::Cycle) => {}
                    Err(_) => outcome = Halt::Paused,
                    Ok(_) => return Ok(()),
                }
            }
            if outcome == Halt::Cycle {
                return Err(outcome);
            }
            schedule.round.set(schedule.round.get() + 1);
            // The table is compacted only between rounds, so under deletion they must stay short.
            turn += self.state.deletion.allowance().map_or(turn, |it| it.max(LEAST_GROWTH).min(turn));
            if self.state.deletion.is_collection_due() {
                schedule.resumed.set(turn);
                return Err(Halt::Collect);
            }
        }
    }

    fn race_inside(&self, base: usize, count: usize, is_over: &dyn Fn() -> bool) -> Result<(), Halt> {
        let schedule = &self.state.schedule;
        let depth = schedule.depth.get();
        let share = schedule.turn.get() / (2 * (depth + 1) * (depth + 2)) / (count as i64 - 1);
        let mut outcome = Halt::Cycle;
        for offset in 0..count {
            let term = schedule.wanted.get(base + (schedule.round.get() + offset) % count);
            let advanced = match outcome {
                Halt::Paused if share == 0 => break,
                Halt::Paused => self.advance(term, share),
                _ => {
                    schedule.depth.set(depth + 1);
                    let advanced = self.value(term);
                    schedule.depth.set(depth);
                    advanced
                }
            };
            match advanced {
                Err(_) if is_over() => return Ok(()),
                Err(Halt::Cycle) => {}
                Err(_) => outcome = Halt::Paused,
                Ok(_) => return Ok(()),
            }
        }
        Err(outcome)
    }

    /// Runs a built-in on the heap, which cannot be unwound. If it outlasts a turn it is abandoned,
    /// and a longer turn begins it again.
    pub(super) fn in_turn<R>(&self, mut body: impl FnMut() -> R) -> Result<R, Halt> {
        let schedule = &self.state.schedule;
        if !schedule.is_racing() {
            return Ok(body());
        }
        self.m.rationed(schedule.turn.get().saturating_mul(POLLS_PER_REDUCTION), body).map_err(|failure| {
            let Some(failure) = failure else { return Halt::Paused };
            schedule.failure.set(Some(failure));
            self.state.inquiry.forget();
            Halt::Cycle
        })
    }

    /// Evaluates a term in a turn of its own.
    fn advance(&self, term: Term, turn: i64) -> Reduct {
        self.with_turn(turn, turn, || self.value(term))
    }

    /// Runs `body` in a turn that is spent, so that it pauses where it would evaluate anything.
    pub(super) fn without_fuel(&self, body: impl FnOnce() -> Reduct) -> Reduct {
        self.with_turn(0, i32::MAX.into(), body)
    }

    fn with_turn(&self, left: i64, turn: i64, body: impl FnOnce() -> Reduct) -> Reduct {
        let Schedule { fuel, turn: length, depth, .. }: &Schedule = &self.state.schedule;
        let outer = [fuel.replace(left), length.replace(turn), depth.replace(0)];
        let outcome = body();
        fuel.set(outer[0]);
        length.set(outer[1]);
        depth.set(outer[2]);
        outcome
    }
}
