//! Rules such as `or(true, x) -> true`, whose root has a theory, tried before the arguments are
//! evaluated, so that one that never ends does not hide the match.
//!
//! An early rule has two arguments with no theory, no repeated variable and no condition. Under
//! `assoc` one of them is a variable, which takes all the arguments that the other does not.

use std::ops::Range;

use super::fair::{self, Probe};
use super::matcher::Matcher;
use super::outcome::{Outcome, fire};
use super::part::Part;
use super::pattern::Pattern;
use super::shared;
use super::table::Table;
use crate::machine::{Buffer, Contest, Machine, Race};
use crate::signature::Theory;
use crate::term::Word;

/// More pending arguments than this are split into two calls, which keeps each race small.
pub(crate) const WIDEST: usize = 8;

pub(crate) struct Match {
    pub rule: usize,
    /// Which of the rule's arguments has matched the call's argument at `place`.
    pub side: usize,
    pub place: usize,
    /// The arguments that the rule takes.
    pub taken: Range<usize>,
}

/// The first match among a call's arguments. `fits` says whether patterns match the arguments at
/// their places, as far as those are evaluated. Under `assoc`, the rule's variable is left out.
#[inline]
pub(crate) fn find(table: &Table, count: usize, mut fits: impl FnMut(&[(&Pattern, usize)]) -> bool) -> Option<Match> {
    for &rule in &table.early {
        let patterns = table.rules[rule].left.args();
        let side = usize::from(table.theory.is_assoc() && patterns[1].variable().is_none());
        for place in 0..if table.theory == Theory::Identity { 1 } else { count } {
            let taken = match (table.theory, side) {
                (Theory::Assoc, 0) => place..count,
                (Theory::Assoc, _) => 0..place + 1,
                _ => 0..count,
            };
            let pairs = [(&patterns[side], place), (&patterns[1], place ^ 1)];
            if taken.len() > 1 && fits(&pairs[..if table.theory.is_assoc() { 1 } else { 2 }]) {
                return Some(Match { rule, side, place, taken });
            }
        }
    }
    None
}

/// Whether canonical form would have to evaluate something of this argument.
#[inline]
pub(super) fn is_waiting(m: &Machine, table: &Table, arg: Word) -> bool {
    match arg.peek() {
        Some(value) => table.theory.is_comm() && !value.is_normal(),
        None => Part::of(m, table.sym, arg).is_none(),
    }
}

/// Fires an early rule, or else leaves the arguments evaluated as far as those rules look.
#[inline(never)]
pub(super) fn try_rules<'m>(m: &'m Machine, table: &Table, args: &mut Buffer<'_>) -> Option<Outcome<'m>> {
    let waiting = args.iter().filter(|&&arg| is_waiting(m, table, arg)).count();
    if waiting == 0 {
        return None;
    }
    if waiting > WIDEST {
        let (front, back) = args.split_at(args.len() / 2);
        let halves = [front, back].map(|half| m.suspend(table.sym.code(), half));
        args.clear();
        args.extend(halves);
    }
    let contest = Contest {
        sym: table.sym,
        first: 0,
        candidates: |m, contest, args, out| _ = examine(m, Matcher::of(m).table(m, contest.sym), args, out),
    };
    let mut race = Race::default();
    let mut out = m.buffer();
    let found = loop {
        out.clear();
        let found = examine(m, table, args, &mut out);
        if out.is_empty() {
            break found;
        }
        let lead = table.lead.get();
        if !race.advance(m, contest, args, &out, lead) {
            table.lead.set(lead + 1);
        }
    };
    race.close(m);
    Some(apply(m, table, found?, args, out))
}

/// Finds a match, or else puts the candidates in `out`. It does not poll.
#[inline(never)]
pub(super) fn examine(m: &Machine, table: &Table, args: &[Word], out: &mut Vec<Word>) -> Option<Match> {
    if !args.iter().any(|&arg| is_waiting(m, table, arg)) {
        return None;
    }
    let mut no_words: Vec<Word> = Vec::new();
    let mut probe = Probe::new(m, table, &mut no_words, out);
    let found = find(table, args.len(), |pairs| {
        let mark = probe.out.len();
        probe.is_blocked = false;
        let may_fit = pairs
            .iter()
            .all(|&(pattern, place)| Part::of(m, table.sym, args[place]).is_none() && probe.term(pattern, args[place]));
        if !may_fit {
            probe.out.truncate(mark);
        }
        may_fit && !probe.is_blocked
    });
    found.inspect(|_| probe.out.clear())
}

#[inline(never)]
fn apply<'m>(m: &'m Machine, table: &Table, at: Match, args: &mut Vec<Word>, mut bindings: Buffer<'m>) -> Outcome<'m> {
    let rule = &table.rules[at.rule];
    let matched = args.remove(at.place);
    let mut others = m.buffer();
    others.extend(args.drain(at.taken.start..at.taken.end - 1));
    let other = if let [only] = others[..] { only } else { m.suspend(table.sym.code(), &others) };
    drop(others);
    bindings.resize(rule.usage.len(), Word::NONE);
    fair::bind(m, &rule.left.args()[at.side], matched, &mut bindings);
    fair::bind(m, &rule.left.args()[1 - at.side], other, &mut bindings);
    let store = shared::store(m, table);
    shared::for_body(m, rule, store, &mut bindings);
    m.release_all(&[matched, other, store]);
    if args.is_empty() {
        return Outcome::Fire(rule.body, bindings);
    }
    let result = fire(m, rule.body, bindings);
    args.insert(at.taken.start, result);
    Outcome::Term(m.suspend(table.sym.code(), args))
}
