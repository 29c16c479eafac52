//! Calls whose root has a theory: putting them in canonical form, and rewriting parts of them.
//!
//! Where rules are not confluent the answer depends on the order of these stages, so it is that of
//! `matching::rewrite`: flatten, try the early rules, evaluate, sort, fold, and then match.

use super::general::Rewritten;
use super::table::STARTED;
use super::term::Sig;
use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::machine::{Buffer, Scratch};
use crate::signature::{Builtin, Sym, Theory};
use crate::term::Word;
use crate::value;

/// A long term takes one step for each so many of its arguments before it is recorded again, so
/// that the table grows by a constant for each step.
const ARGS_PER_STEP: usize = 16;

/// The arguments of a call that is being rewritten.
struct Row<'m> {
    sym: Sym,
    /// Those in canonical form, owned.
    settled: Buffer<'m>,
    /// The others, and the place among the settled where they belong.
    fresh: Scratch<'m, Vec<Term>>,
    at: usize,
    /// How many conditions have been tried.
    tried: u32,
}

impl<'m> Rewriter<'m> {
    #[inline(always)]
    pub(super) fn theory(&self, sym: Sym) -> Theory {
        self.kind(sym).theory
    }

    #[inline(never)]
    pub(super) fn rewrite_theory(&self, sym: Sym, call: Call) -> Reduct {
        let mut fresh: Scratch<'m, Vec<Term>> = self.m.scratch(self.table.stored_args(call.0).collect());
        if self.flatten_calls(sym, &mut fresh) {
            // Once its nested calls have values, this signature may be a reduct of the flat one.
            // Finding it then would fake a cycle.
            self.table.withdraw(call.0);
            return Ok(self.call(sym, &mut fresh));
        }
        match self.rewrite_early(sym, call, &mut fresh) {
            Err(Halt::Mismatch) => self.gather(sym, &mut fresh)?,
            outcome => return outcome,
        }
        self.holding(|| {
            let mut row = Row { sym, settled: self.m.buffer(), fresh, at: 0, tried: 0 };
            let reduct = self.rewrite_row(call, &mut row);
            self.m.release_all(&row.settled);
            reduct
        })
    }

    /// Opens the nested calls of an `assoc` symbol that nothing else has or has started, and says
    /// whether there were any. It evaluates nothing.
    fn flatten_calls(&self, sym: Sym, args: &mut Vec<Term>) -> bool {
        let is_nested = |&sig: &Sig| {
            self.table.sym(sig) == sym
                && !self.table.has(sig, STARTED)
                && self.is_open(sig)
                && !self.table.is_shared(sig)
        };
        let nested = |term: Term| self.table.latest(term).sig().filter(is_nested);
        if !self.theory(sym).is_assoc() || !args.iter().any(|&arg| nested(arg).is_some()) {
            return false;
        }
        let mut waiting: Vec<Term> = args.drain(..).rev().collect();
        while let Some(term) = waiting.pop() {
            match nested(term) {
                Some(sig) => waiting.extend(self.table.stored_args(sig).rev()),
                None => args.push(term),
            }
        }
        true
    }

    /// Replaces terms by their values, flattened under `assoc` and normal under `comm`. If it
    /// halts, they are as they were.
    fn gather(&self, sym: Sym, terms: &mut Vec<Term>) -> Result<(), Halt> {
        let absorbing = match Builtin::of(sym) {
            Some(builtin @ (Builtin::And | Builtin::Or)) => Some(Term::bool(builtin == Builtin::Or)),
            _ => None,
        };
        let mut values: Scratch<'_, Vec<Term>> = self.m.scratch(Vec::with_capacity(terms.len()));
        for &term in terms.iter() {
            let value = self.value(if self.theory(sym).is_comm() { self.normalize(term)? } else { term })?;
            match self.signature_of(value).filter(|&(own, _)| own == sym && self.theory(sym).is_assoc()) {
                Some((_, sig)) => {
                    self.m.reserve(4 * size_of::<Term>() * (values.len() + self.table.arity(sig)));
                    values.extend(self.table.stored_args(sig));
                }
                None => values.push(value),
            }
            if Some(value) == absorbing {
                break;
            }
        }
        std::mem::swap(terms, &mut values);
        Ok(())
    }

    /// Once a step has been taken, a halt only ends the run of steps, so that none is lost.
    fn rewrite_row(&self, call: Call, row: &mut Row<'m>) -> Reduct {
        let mut steps: usize = 0;
        loop {
            self.settle_fresh(row);
            if row.settled.len() == 1 {
                return Ok(self.reassemble(row));
            }
            let folded = self.fold(row)?;
            match if folded { Ok(()) } else { self.step(call, row) } {
                Ok(()) => steps += 1,
                Err(Halt::Mismatch) => {
                    let stuck = self.call_signature(row.sym, &mut self.import_all(&row.settled));
                    self.table.settle(stuck);
                    return Ok(stuck.term());
                }
                Err(halt) if steps == 0 => return Err(halt),
                Err(_) => return Ok(self.reassemble(row)),
            }
            let is_watched = self.state.deletion.is_on() || self.state.traces.get();
            let goes_on = steps * ARGS_PER_STEP < row.settled.len() && (folded || !is_watched);
            if !goes_on || !self.take_result(row) {
                return Ok(self.reassemble(row));
            }
        }
    }

    /// Evaluates a step's result so that the run can go on, if the whole row is then normal. A
    /// search that halts may spoil the proxies in any other.
    fn take_result(&self, row: &mut Row<'m>) -> bool {
        self.state.schedule.spend();
        self.flatten_calls(row.sym, &mut row.fresh);
        !self.state.schedule.is_spent()
            && row.settled.iter().all(|word| word.is_normal())
            && !self.awaits_early(row.sym, &row.fresh)
            && self.gather(row.sym, &mut row.fresh).is_ok()
            && row.fresh.iter().all(|&value| self.table.is_normal(self.table.find(value)))
    }

    fn settle_fresh(&self, row: &mut Row<'m>) {
        let order = |a: &Word, b: &Word| value::compare(self.m, *a, *b);
        let words = row.fresh.iter().map(|&value| self.export_head(self.table.latest(value)));
        if !self.theory(row.sym).is_comm() {
            let at = row.at;
            row.settled.splice(at..at, words);
        } else if row.fresh.len() * ARGS_PER_STEP < row.settled.len() {
            for word in words {
                let at = row.settled.partition_point(|other| order(other, &word).is_le());
                row.settled.insert(at, word);
            }
        } else {
            row.settled.extend(words);
            row.settled.sort_unstable_by(order);
        }
        row.fresh.clear();
    }

    /// The class of the row as it stands.
    fn reassemble(&self, row: &Row<'m>) -> Term {
        let mut args = self.import_all(&row.settled);
        let at = row.at.min(args.len());
        args.splice(at..at, row.fresh.iter().copied());
        self.join(row.sym, &mut args)
    }

    /// The call of `sym` on these arguments, or the only one.
    pub(super) fn join(&self, sym: Sym, args: &mut [Term]) -> Term {
        if let [only] = *args { only } else { self.call(sym, args) }
    }

    /// Applies a built-in to two of its arguments, if it can.
    fn fold(&self, row: &mut Row<'m>) -> Result<bool, Halt> {
        if Builtin::of(row.sym).is_none() {
            return Ok(false);
        }
        let (is_comm, words) = (self.theory(row.sym).is_comm(), &row.settled);
        let head = |place: usize| self.m.view(words[place]).sym;
        for at in (0..words.len() - 1).filter(|&at| head(at) <= Builtin::MapValue.sym()) {
            // Integers and floats are sorted together, and each kind folds by itself.
            let mut data = (at + 1..words.len()).take_while(|&other| is_comm && head(other) <= Builtin::MapValue.sym());
            let partner = data.find(|&other| head(other) == head(at)).unwrap_or(at + 1);
            match self.call_on_heap(row.sym, [at, partner].into_iter().map(|place| self.import(words[place]))) {
                Err(Halt::Mismatch) => {}
                result => {
                    row.fresh.push(result?);
                    row.at = at;
                    self.m.release_all(&[row.settled.remove(partner), row.settled.remove(at)]);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Applies the first rule that matches the row or a part of it.
    fn step(&self, call: Call, row: &mut Row<'m>) -> Result<(), Halt> {
        if self.theory_rules(row.sym).is_empty() {
            return Err(Halt::Mismatch);
        }
        row.settled.iter().for_each(|word| _ = word.dup());
        let term = self.m.construct(row.sym, &row.settled);
        let mut outcomes =
            self.theory_rules(row.sym).map(|place| self.rewrite_on_heap(call, term, place, &mut row.tried));
        let outcome = outcomes.find(|it| !matches!(it, Err(Halt::Mismatch)));
        self.m.release(term);
        let Rewritten { before, result, after } = outcome.ok_or(Halt::Mismatch)??;
        self.m.release_all(&row.settled);
        row.settled.clear();
        row.settled.extend(before.iter().chain(after.iter()));
        row.at = before.len();
        row.fresh.push(result);
        Ok(())
    }
}
