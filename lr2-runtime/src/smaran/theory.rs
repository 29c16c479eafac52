//! Calls whose root has a theory. Their arguments are evaluated in the table, and the rest is
//! `matching::Reduction`, as in the other modes.

use super::table::STARTED;
use super::term::Sig;
use super::{Call, Halt, Reduct, Rewriter, Term};
use crate::machine::{Buffer, Scratch};
use crate::matching::{self, Next, Part, Reduction, Step, Table};
use crate::signature::{Builtin, Sym, Theory};
use crate::term::Word;
use crate::term::tree::{int, number};

/// A long term takes one step for each so many of its distinct arguments before it is recorded
/// again, so that recording it and searching it afresh cost a constant for each step.
const ARGS_PER_STEP: usize = 16;

/// The constructor of a long row that may still have matches, on the row and the number of rules that
/// are ruled out. No term has it: it is only an argument of a call of the row's own symbol.
pub(super) const PART: Sym = Builtin::Running.sym();

impl<'m> Rewriter<'m> {
    #[inline(always)]
    pub(super) fn theory(&self, sym: Sym) -> Theory {
        self.kind(sym).theory
    }

    #[inline(never)]
    pub(super) fn rewrite_theory(&self, sym: Sym, call: Call) -> Reduct {
        let mut args: Scratch<'m, Vec<Term>> = self.m.scratch(self.table.stored_args(call.0).collect());
        if self.flatten_calls(sym, &mut args) {
            // Once its nested calls have values, this signature may be a reduct of the flat one.
            // Finding it then would fake a cycle.
            self.table.withdraw(call.0);
            return Ok(self.call(sym, &mut args));
        }
        match self.rewrite_early(sym, call, &mut args) {
            Err(Halt::Mismatch) => self.evaluate_all(sym, &mut args)?,
            outcome => return outcome,
        }
        self.holding(|| self.reduce_values(sym, call, &mut args))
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

    /// Evaluates terms, to normal forms under `comm`, and drops those that are needless.
    fn evaluate_all(&self, sym: Sym, terms: &mut Vec<Term>) -> Result<(), Halt> {
        for place in 0..terms.len() {
            let value =
                self.value(if self.theory(sym).is_comm() { self.normalize(terms[place])? } else { terms[place] })?;
            if matching::is_absorbing(sym, value.word()) {
                terms.truncate(place + 1);
                break;
            }
        }
        Ok(())
    }

    /// The owned heap forms of evaluated arguments.
    fn export_all(&self, args: &[Term]) -> Buffer<'m> {
        let mut words = self.m.buffer();
        words.extend(args.iter().map(|&arg| match self.part(arg) {
            Some((row, ruled_out)) => Part { row: self.export_head(self.table.latest(row)), ruled_out }.suspend(self.m),
            None => self.export_head(self.table.latest(arg)),
        }));
        words
    }

    /// Once a step has been taken, a halt only ends the run of steps, so that none is lost.
    fn reduce_values(&self, sym: Sym, call: Call, fresh: &mut Vec<Term>) -> Reduct {
        let first = self.theory_rules(sym).start;
        let mut reduction = Reduction::begin(self.m, Table::of(self.m, sym), &self.export_all(fresh));
        let (mut steps, mut tried) = (0, 0);
        loop {
            fresh.clear();
            let next = reduction.next(Some(&mut |place, words| self.judge(call, first + place, words, &mut tried)));
            let (step, is_whole) = match next {
                Next::Value(value) if value.is_node_of(sym) && self.m.denies(sym) => {
                    return self.take_halt_or(value, || Term::NONE).and_then(|_| Err(self.state.inquiry.deny(call.0)));
                }
                Next::Value(value) => return self.take_halt_or(value, || self.import_row(sym, value)),
                Next::Whole(step) => (step, true),
                Next::Part(step) => (step, false),
                Next::Halted => {
                    let halted = self.take_halt();
                    let rest = self.reassemble(sym, reduction, fresh);
                    return if steps == 0 { halted.and(Ok(rest)) } else { Ok(rest) };
                }
            };
            let is_recorded =
                matches!(step, Step::Rule(..)) && (self.state.deletion.is_on() || self.state.traces.get());
            let result = match step {
                Step::Folded(result) => self.take_halt_or(result, || self.import(result)),
                Step::Rule(place, bindings) => self.fire_on_heap(call, first + place, &bindings),
            };
            match result {
                _ if is_whole => return result,
                Ok(result) => fresh.push(result),
                Err(halt) => {
                    reduction.leave().into_iter().flatten().for_each(|part| self.m.release(part.row));
                    return Err(halt);
                }
            }
            steps += 1;
            let goes_on = steps * ARGS_PER_STEP < matching::width(reduction.row()) && !is_recorded;
            if !goes_on || !self.take_result(sym, reduction.row(), fresh) {
                return Ok(self.reassemble(sym, reduction, fresh));
            }
            reduction.refill(&self.export_all(fresh));
        }
    }

    /// Releases what code on the heap has made, and gives its class unless evaluation has halted.
    fn take_halt_or(&self, made: Word, class: impl FnOnce() -> Term) -> Reduct {
        let result = self.take_halt().map(|()| class());
        self.m.release(made);
        result
    }

    /// The class of a borrowed value in which no rule of `sym` has a match at the root.
    fn import_row(&self, sym: Sym, value: Word) -> Term {
        if !value.is_node_of(sym) || !matching::is_flat(value) {
            return self.import_value(value);
        }
        let mut args = self.m.scratch(Vec::new());
        self.import_part(Part { row: value, ruled_out: 0 }, &mut args);
        self.stuck(sym, &mut args)
    }

    /// Evaluates a step's result so that the run can go on, if the whole row is then normal. A
    /// search that halts may spoil the proxies in any other.
    fn take_result(&self, sym: Sym, rest: Word, fresh: &mut Vec<Term>) -> bool {
        self.state.schedule.spend();
        self.flatten_calls(sym, fresh);
        !self.state.schedule.is_spent()
            && rest.is_normal()
            && !self.awaits_early(sym, fresh)
            && self.evaluate_all(sym, fresh).is_ok()
            && fresh.iter().all(|&value| self.table.is_normal(self.table.find(value)))
    }

    /// The class of the row as it stands, with these terms in its hole.
    fn reassemble(&self, sym: Sym, reduction: Reduction<'_>, fresh: &[Term]) -> Term {
        let mut args = self.m.scratch(Vec::new());
        for (part, next) in reduction.leave().into_iter().zip([fresh, &[]]) {
            if let Some(part) = part {
                self.import_part(part, &mut args);
                self.m.release(part.row);
            }
            args.extend_from_slice(next);
        }
        self.join(sym, &mut args)
    }

    /// Adds the arguments of a call on a borrowed part.
    pub(super) fn import_part(&self, Part { row, ruled_out }: Part, args: &mut Vec<Term>) {
        if matching::is_flat(row) {
            args.extend(row.fields().iter().map(|&element| self.import_value(element)));
        } else {
            args.push(self.construct(PART, &mut [self.import_value(row), Term::immediate(int(ruled_out))]));
        }
    }

    /// The row that an argument stands for, and how many rules are ruled out, if it is a part.
    pub(super) fn part(&self, arg: Term) -> Option<(Term, usize)> {
        let sig = self.table.latest(arg).sig().filter(|&sig| self.table.sym(sig) == PART)?;
        Some((self.table.stored_arg(sig, 0), number(self.table.stored_arg(sig, 1).word())))
    }

    /// The call of `sym` on these arguments, or the only one.
    pub(super) fn join(&self, sym: Sym, args: &mut [Term]) -> Term {
        match *args {
            [only] if self.part(only).is_none() => only,
            _ => self.call(sym, args),
        }
    }
}
