//! The built-in operations on classes.
//!
//! Small integers, truth values and equality are handled here, and the rest by `builtins`, on the
//! heap. What that would evaluate in full is first evaluated in the table, which keeps its sharing
//! and sees its cycles.

use super::build::{fold, fold_unary};
use super::term::Sig;
use super::{Call, Halt, Host, Reduct, Rewriter, Term};
use crate::machine::LoopKind;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::value::{collection, map};

/// How a walk along a list ended.
enum End {
    Found,
    Nil,
    Progression(Term),
    /// At a value that is no list.
    Open,
}

impl Rewriter<'_> {
    /// What a call of a built-in reduces to, or `Mismatch` if the built-in does not apply.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn apply_builtin(&self, builtin: Builtin, call: Call) -> Reduct {
        use Builtin::*;
        let arg = |index: usize| self.operand(call, index);
        match (builtin, self.table.arity(call.0)) {
            (If, 3) => match self.value(arg(0))? {
                Term::TRUE => Ok(arg(1)),
                Term::FALSE => Ok(arg(2)),
                _ => Err(Halt::Mismatch),
            },
            (Add | Sub | Mul | Div | Rem | Min | Max | Lt | Le | Gt | Ge, 2) => {
                let left = self.value(arg(0))?;
                if left.as_int().is_some()
                    && let Some(result) = fold(builtin, left, self.value(arg(1))?)
                {
                    return Ok(result);
                }
                self.apply_on_heap(call)
            }
            _ => self.apply_other(builtin, call),
        }
    }

    #[inline(never)]
    fn apply_other(&self, builtin: Builtin, call: Call) -> Reduct {
        use Builtin::*;
        let arg = |index: usize| self.operand(call, index);
        match (builtin, self.table.arity(call.0)) {
            (Eq, 2) => return self.compare(arg(0), arg(1)),
            (Ne, 2) => return Ok(self.unary(Not, self.equation(arg(0), arg(1)), true)),
            (And | Or, 2) => {
                let left = self.value(arg(0))?;
                return left.word().as_bool().map(|_| self.connect(builtin, left, arg(1), false)).ok_or(Halt::Mismatch);
            }
            (Not | Neg | Abs, 1) => {
                if let Some(result) = fold_unary(builtin, self.value(arg(0))?) {
                    return Ok(result);
                }
            }
            (Range, 2) => {
                if let Some(list) = self.unfold(arg(0), arg(1))? {
                    return Ok(list);
                }
            }
            (Member, 2) => {
                match self.walk(arg(1), |head| Ok(self.value(self.equation(arg(0), head))? == Term::TRUE))? {
                    End::Found => return Ok(Term::TRUE),
                    End::Nil => return Ok(Term::FALSE),
                    End::Progression(rest) if self.table.find(rest) != self.table.find(arg(1)) => {
                        return Ok(self.call(Member.sym(), &mut [arg(0), rest]));
                    }
                    End::Progression(_) => {}
                    End::Open => self.prepare_element(arg(0), arg(1))?,
                }
            }
            (Insert | Delete, arity @ 2) | (Put, arity @ 3) => {
                let fits = |whole: &Sig| builtin == Delete || map::is(self.opaque_value(*whole)) == (builtin == Put);
                if let Some(whole) = self.collection(arg(arity - 1))?.filter(fits) {
                    let parts = [self.normalize(arg(0))?, self.normalize(arg(arity - 2))?];
                    if let Some(changed) = self.change_large(builtin.sym(), &parts[..arity - 1], whole) {
                        return Ok(changed);
                    }
                }
            }
            (Count | Get, 2) => self.prepare_element(arg(0), arg(1))?,
            (GetOr, 3) => self.prepare_element(arg(0), arg(2))?,
            (Compare, 2) => {
                self.normalize(arg(0)).and_then(|_| self.normalize(arg(1)))?;
                self.state.variants.observe_order();
            }
            (ToMap, 1) => {
                let is_no_pair = |element: Term| {
                    Ok(self.signature_of(self.value(element)?).is_none_or(|(sym, _)| sym != Tuple2.sym()))
                };
                if matches!(self.walk(arg(0), |_| Ok(false))?, End::Nil)
                    && matches!(self.walk(arg(0), is_no_pair)?, End::Nil)
                {
                    self.normalize(arg(0))?;
                }
            }
            // A progression goes to the heap as it is, where nothing denies it if it is stuck.
            (IsInt | IsFloat | HasSort, _) if self.m.denies(Range.sym()) => _ = self.value(arg(0))?,
            (Len, 1) => _ = self.walk(arg(0), |_| Ok(false))?,
            (ToSet | ToBag, 1) => {
                if let End::Nil = self.walk(arg(0), |_| Ok(false))? {
                    self.normalize(arg(0))?;
                }
            }
            (ToString, 1) => self.observe_names(self.normalize(arg(0))?),
            (ToList | Keys | Values, 1) if self.collection(arg(0))?.is_some() => self.state.variants.observe_order(),
            _ => {}
        }
        self.apply_on_heap(call)
    }

    #[inline(never)]
    fn apply_on_heap(&self, call: Call) -> Reduct {
        self.call_on_heap(self.table.sym(call.0), self.table.stored_args(call.0))
    }

    /// The first cell of `[first .. last]`, if its bounds are small.
    fn unfold(&self, first: Term, last: Term) -> Result<Option<Term>, Halt> {
        let Some(from) = self.value(first)?.as_int().filter(|&from| from < Word::MAX_INT) else { return Ok(None) };
        Ok(self.value(last)?.as_int().map(|to| match from > to {
            true => Term::immediate(Word::NIL),
            false => {
                let rest = self.call(Builtin::Range.sym(), &mut [Term::int(from + 1), Term::int(to)]);
                self.construct(Builtin::Cons.sym(), &mut [Term::int(from), rest])
            }
        }))
    }

    /// Whether a term is a progression that has not been unfolded.
    pub(super) fn is_progression(&self, term: Term) -> bool {
        let is_range = |(sym, _): (Sym, Sig)| matches!(Builtin::of(sym), Some(Builtin::Range | Builtin::RangeBy));
        self.table.value(term).is_none() && self.signature_of(self.table.latest(term)).is_some_and(is_range)
    }

    /// Evaluates a list's cells until `is_wanted` accepts an element. Brent's test finds a cycle.
    fn walk(&self, mut list: Term, is_wanted: impl Fn(Term) -> Result<bool, Halt>) -> Result<End, Halt> {
        let (mut landmark, mut length): (Term, usize) = (Term::NONE, 0);
        while !self.is_progression(list) {
            self.m.poll();
            let cell = self.value(list)?;
            if self.signature_of(cell).is_none_or(|(sym, _)| sym != Builtin::Cons.sym()) {
                return Ok(if cell.word() == Word::NIL { End::Nil } else { End::Open });
            }
            if self.table.find(cell) == self.table.find(landmark) {
                return Err(self.state.inquiry.cycle(list, LoopKind::ContainsItself));
            }
            if is_wanted(self.arg(cell, 0))? {
                return Ok(End::Found);
            }
            length += 1;
            if length.is_power_of_two() {
                landmark = cell;
            }
            list = self.arg(cell, 1);
        }
        Ok(End::Progression(list))
    }

    /// Evaluates a term, for its signature if it is a set, a bag or a map.
    fn collection(&self, term: Term) -> Result<Option<Sig>, Halt> {
        let is_collection =
            |sym: Sym| matches!(Builtin::of(sym), Some(Builtin::SetValue | Builtin::BagValue | Builtin::MapValue));
        let found = self.signature_of(self.value(term)?).filter(|&(sym, _)| is_collection(sym));
        Ok(found.map(|(_, sig)| sig))
    }

    /// Normalises an element that is about to be looked up in a collection.
    fn prepare_element(&self, element: Term, whole: Term) -> Result<(), Halt> {
        if self.collection(whole)?.is_some_and(|whole| collection::distinct(self.opaque_value(whole)) != 0) {
            self.normalize(element)?;
        }
        Ok(())
    }

    /// Calls a Rust function on the normal forms of a call's arguments.
    pub fn host(&self, call: Call, function: Host) -> Reduct {
        for arg in self.table.stored_args(call.0) {
            self.observe_names(self.normalize(arg)?);
        }
        self.on_heap(|| {
            let mut args = self.m.buffer();
            args.extend(self.table.stored_args(call.0).map(|arg| self.export(arg)));
            let result = function(self.m, &args);
            self.m.release_all(&args);
            result
        })
    }
}
