//! Rules such as `or(true, x) -> true`, whose root has a theory, tried before the arguments are
//! evaluated, so that one that never ends does not hide the match.
//!
//! An early rule has two arguments with no theory, no repeated variable and no condition. Under
//! `assoc` one of them is a variable, which takes all the arguments that the other does not.

use super::fair::{self, Probe};
use super::table::Table;
use super::{Matcher, Outcome, canonical};
use crate::machine::{Buffer, Contest, Machine, Race};
use crate::signature::Theory;
use crate::term::Word;

/// More pending arguments than this are split into two calls, which keeps each race small.
const WIDEST: usize = 8;

pub(super) struct Match {
    rule: usize,
    /// Which of the rule's arguments has matched the call's argument at `place`.
    side: usize,
    place: usize,
}

/// Whether canonical form would have to evaluate something of this argument.
#[inline]
pub(super) fn is_waiting(m: &Machine, table: &Table, arg: Word) -> bool {
    match arg.peek() {
        Some(value) => table.theory.is_comm() && !value.is_normal(),
        None => canonical::suspended_part(m, table.sym, arg).is_none(),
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
    for &rule in &table.early {
        let patterns = table.rules[rule].left.args();
        let side = usize::from(table.theory.is_assoc() && patterns[1].variable().is_none());
        // Without `comm`, the variable needs an argument on its own side.
        let skipped: Option<usize> = (table.theory == Theory::Assoc).then_some([args.len() - 1, 0][side]);
        for (place, &arg) in args.iter().enumerate().filter(|&(place, _)| Some(place) != skipped) {
            if canonical::suspended_part(m, table.sym, arg).is_some() {
                continue;
            }
            let mark = probe.out.len();
            probe.is_blocked = false;
            let fits = probe.term(&patterns[side], arg)
                && (table.theory.is_assoc() || probe.term(&patterns[1], args[1 - place]));
            if !fits {
                probe.out.truncate(mark);
            } else if !probe.is_blocked {
                probe.out.clear();
                return Some(Match { rule, side, place });
            }
        }
    }
    None
}

#[inline(never)]
fn apply<'m>(m: &'m Machine, table: &Table, at: Match, args: &mut Vec<Word>, mut bindings: Buffer<'m>) -> Outcome<'m> {
    let rule = &table.rules[at.rule];
    let matched = args.remove(at.place);
    let mut others = m.buffer();
    others.extend(args.drain(match (table.theory, at.side) {
        (Theory::Assoc, 0) => at.place..args.len(),
        (Theory::Assoc, _) => 0..at.place,
        _ => 0..args.len(),
    }));
    let other = if let [only] = others[..] { only } else { m.suspend(table.sym.code(), &others) };
    drop(others);
    bindings.resize(rule.usage.len(), Word::NONE);
    fair::bind(m, &rule.left.args()[at.side], matched, &mut bindings);
    fair::bind(m, &rule.left.args()[1 - at.side], other, &mut bindings);
    m.release_all(&[matched, other]);
    if args.is_empty() {
        return Outcome::Fire(rule.body, bindings);
    }
    let result = super::fire(m, rule.body, bindings);
    args.insert(if at.side == 0 { args.len() } else { 0 }, result);
    Outcome::Term(m.suspend(table.sym.code(), args))
}
