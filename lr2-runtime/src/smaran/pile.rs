//! Finding out whether stuck calls have filled the table, for the message at a limit.
//!
//! Smaran evaluates nothing ahead of need, so a loop's state is a chain of calls that have not been tried.
//! Arithmetic on numbers shows at a glance whether it will be stuck, and then so will what is built on it.

use rustc_hash::FxHashSet;

use super::table::REDUCED;
use super::term::Sig;
use super::{Rewriter, Term};
use crate::builtins;
use crate::machine::Pile;
use crate::signature::Builtin;
use crate::term::Word;

/// So many words at each end of the table are looked at.
const WINDOW: usize = 1 << 16;
/// The least share of the signatures there, as a divisor. A turn of a loop adds several that are not its state.
const SMALLEST_SHARE: usize = 16;
/// How deep a glance at arithmetic goes.
const DEPTH: u32 = 3;

impl Rewriter<'_> {
    #[cold]
    pub(super) fn pile(&self) -> Option<Pile> {
        let end = self.table.words.len();
        let is_seen = |sig: &Sig| sig.place() < WINDOW || sig.place() + WINDOW > end;
        let (mut doomed, mut cause, mut total) = (FxHashSet::<Term>::default(), None, 0);
        for sig in self.table.signatures().filter(is_seen) {
            total += 1;
            if !self.m.is_function(self.table.sym(sig)) || self.table.has(sig, REDUCED) {
                continue;
            }
            let args = || self.table.stored_args(sig);
            let mut near = args().filter_map(|arg| self.table.latest(arg).sig()).chain([sig]);
            let stuck = near.find(|&it| self.is_stuck(it));
            if stuck.is_some() || args().any(|arg| doomed.contains(&self.table.find(arg))) {
                doomed.insert(self.table.find(sig.term()));
                cause = cause.or(stuck);
            }
        }
        let cause = cause.filter(|_| doomed.len() * SMALLEST_SHARE >= total)?;
        let call = self.spell_out(cause);
        let sample = self.m.limits().sketch.map(|sketch| sketch(self.m, call));
        self.m.release(call);
        Some(Pile::Stuck { symbols: vec![(self.table.sym(cause), 1)], sample })
    }

    /// Whether a call is stuck, or is arithmetic that would be.
    fn is_stuck(&self, sig: Sig) -> bool {
        let is_undefined = |(builtin, args): (Builtin, [Word; 2])| {
            builtins::direct(self.m, builtin, &args).map(|result| self.m.release(result)).is_none()
        };
        self.m.is_function(self.table.sym(sig))
            && (self.table.value(sig.term()) == Some(sig.term())
                || self.arithmetic(sig, DEPTH).is_some_and(is_undefined))
    }

    /// The operator and the immediate operands of a call, if it is arithmetic that has no rules.
    fn arithmetic(&self, sig: Sig, depth: u32) -> Option<(Builtin, [Word; 2])> {
        let sym = self.table.sym(sig);
        let builtin = Builtin::of(sym).filter(|it| (Builtin::Lt..=Builtin::Rem).contains(it))?;
        let operand = |index: usize| {
            let latest = self.table.latest(self.table.stored_arg(sig, index));
            let Some(inner) = latest.sig() else { return Some(latest.word()) };
            self.arithmetic(inner, depth.checked_sub(1)?)
                .and_then(|(builtin, args)| builtins::immediate(builtin, &args))
        };
        (!self.state.facts.extended.contains(&sym)).then(|| Some((builtin, [operand(0)?, operand(1)?])))?
    }
}
