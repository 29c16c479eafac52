//! Building terms bottom-up, as signatures. Nothing here evaluates a rule or merges a class.

use super::table::{self, INDEXED, NEVER_ADD, NORMAL, OPAQUE, VALUE};
use super::term::Sig;
use super::{Rewriter, Term};
use crate::machine::Event;
use crate::signature::{Builtin, Sym, Theory};
use crate::term::Word;

/// Whether the signature of a built-in operation must be one that can be found again.
///
/// One that has only built-in operations above it in a right side is evaluated at once or never,
/// and the call that made it already records the result. It goes in no index or dependency list.
type Shared = bool;

/// A built-in with two arguments on immediate terms, if it applies and the result is immediate.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn fold(builtin: Builtin, left: Term, right: Term) -> Option<Term> {
    if let Builtin::Eq | Builtin::Ne = builtin {
        let known = left == right || (left.sig().is_none() && right.sig().is_none());
        return known.then(|| Term::bool((left == right) == (builtin == Builtin::Eq)));
    }
    let (a, b) = (left.as_int()?, right.as_int()?);
    let result = match builtin {
        Builtin::Lt => return Some(Term::bool(a < b)),
        Builtin::Le => return Some(Term::bool(a <= b)),
        Builtin::Gt => return Some(Term::bool(a > b)),
        Builtin::Ge => return Some(Term::bool(a >= b)),
        Builtin::Add => a + b,
        Builtin::Sub => a - b,
        Builtin::Mul => a.checked_mul(b)?,
        Builtin::Div => a.checked_div(b)?,
        Builtin::Rem => a.checked_rem(b)?,
        Builtin::Min => a.min(b),
        Builtin::Max => a.max(b),
        _ => return None,
    };
    Word::try_int(result).map(Term::immediate)
}

/// Like `fold`, for one argument.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn fold_unary(builtin: Builtin, arg: Term) -> Option<Term> {
    match builtin {
        Builtin::Not => Some(Term::bool(!arg.word().as_bool()?)),
        Builtin::Neg => Word::try_int(-arg.as_int()?).map(Term::immediate),
        Builtin::Abs => Word::try_int(arg.as_int()?.abs()).map(Term::immediate),
        _ => None,
    }
}

impl Rewriter<'_> {
    /// The class of a call of a defined symbol, or of one that has a theory.
    #[inline(never)]
    pub fn call(&self, sym: Sym, args: &mut [Term]) -> Term {
        self.table.find(self.call_signature(sym, args).term())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn call_signature(&self, sym: Sym, args: &mut [Term]) -> Sig {
        let (sig, is_new) = self.intern(sym, args);
        if is_new {
            args.iter().for_each(|&arg| self.table.depend(sig, arg));
        }
        sig
    }

    /// The class of such a call that no rule matches.
    pub(super) fn stuck(&self, sym: Sym, args: &mut [Term]) -> Term {
        let sig = self.call_signature(sym, args);
        self.table.settle(sig);
        self.table.find(sig.term())
    }

    /// The class of a constructor that has arguments and no theory.
    #[inline(never)]
    pub fn construct(&self, sym: Sym, args: &mut [Term]) -> Term {
        let (sig, is_new) = self.intern(sym, args);
        if !is_new {
            return self.table.find(sig.term());
        }
        if self.kind(sym).never_add && args.iter().all(|&arg| self.is_never_add(arg)) {
            self.table.mark(sig, VALUE | NORMAL | NEVER_ADD);
            self.table.figures.never_add.add(args.len() as u64);
        } else {
            let dont_reduce = args.iter().all(|&arg| self.table.is_normal(arg));
            self.table.mark(sig, if dont_reduce { VALUE | NORMAL } else { VALUE });
            args.iter().for_each(|&arg| self.table.depend(sig, arg));
        }
        sig.term()
    }

    fn is_never_add(&self, class: Term) -> bool {
        match class.sig() {
            Some(class) => self.table.has(class, NEVER_ADD),
            None => self.kind(self.m.view(class.word()).sym).never_add,
        }
    }

    /// Finds or adds a signature, and leaves the present numbers of its arguments in `args`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn intern(&self, sym: Sym, args: &mut [Term]) -> (Sig, bool) {
        args.iter_mut().for_each(|arg| *arg = self.table.find(*arg));
        let hash = table::hash(sym, args.iter().copied());
        let is_alike = |sig: Sig| {
            self.table.sym(sig) == sym
                && !self.table.has(sig, OPAQUE)
                && self.table.stored_args(sig).eq(args.iter().copied())
        };
        match self.table.index.find(hash, is_alike) {
            Ok(sig) => {
                self.table.figures.hits.add(1);
                if self.m.is_observed() && self.kind(sym).is_call {
                    self.m.report(Event::Hit(sym));
                }
                (sig, false)
            }
            Err(vacancy) => {
                let sig = self.table.append(sym, INDEXED, args.iter().copied());
                self.table.index.insert(vacancy, hash, sig);
                (sig, true)
            }
        }
    }

    /// While two terms are advanced in turn, any signature may be the one where they meet.
    #[inline(never)]
    fn operation(&self, builtin: Builtin, args: &mut [Term], shared: Shared) -> Term {
        if shared || self.state.schedule.is_racing() || self.state.traces.get() {
            return self.call(builtin.sym(), args);
        }
        self.table.append(builtin.sym(), 0, args.iter().copied()).term()
    }

    /// A built-in with one argument and no theory.
    #[inline(always)]
    pub fn unary(&self, builtin: Builtin, arg: Term, shared: Shared) -> Term {
        fold_unary(builtin, self.table.find(arg)).unwrap_or_else(|| self.operation(builtin, &mut [arg], shared))
    }

    /// A built-in with two arguments and no theory.
    #[inline(always)]
    pub fn binary(&self, builtin: Builtin, left: Term, right: Term, shared: Shared) -> Term {
        let (left, right) = (self.table.find(left), self.table.find(right));
        fold(builtin, left, right).unwrap_or_else(|| self.operation(builtin, &mut [left, right], shared))
    }

    /// Whether a term is not known to be the other truth value, so that the branch needs building.
    #[inline(always)]
    pub fn may_be(&self, condition: Term, truth: bool) -> bool {
        self.table.find(condition) != Term::bool(!truth)
    }

    /// `if`. A branch that `may_be` rules out is not looked at.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose(&self, condition: Term, then: Term, otherwise: Term, shared: Shared) -> Term {
        match self.table.find(condition) {
            Term::TRUE => then,
            Term::FALSE => otherwise,
            _ => self.operation(Builtin::If, &mut [condition, then, otherwise], shared),
        }
    }

    /// `&&` or `||` with no theory. A right side that `may_be` rules out is not looked at.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn connect(&self, builtin: Builtin, left: Term, right: Term, shared: Shared) -> Term {
        match self.table.find(left).word().as_bool() {
            Some(truth) if truth == (builtin == Builtin::Or) => Term::bool(truth),
            Some(_) => right,
            None => self.operation(builtin, &mut [left, right], shared),
        }
    }

    /// The class of any symbol on these arguments, built as a right side would build it.
    pub(super) fn apply(&self, sym: Sym, args: &mut [Term]) -> Term {
        let builtin = Builtin::of(sym).filter(|_| self.theory(sym) == Theory::Free);
        match (builtin, &*args) {
            (_, []) if !self.kind(sym).is_call => Term::immediate(self.m.construct(sym, &[])),
            _ if !self.kind(sym).is_call => self.construct(sym, args),
            (Some(Builtin::If), &[condition, then, otherwise]) => self.choose(condition, then, otherwise, true),
            (Some(builtin @ (Builtin::And | Builtin::Or)), &[left, right]) => self.connect(builtin, left, right, true),
            (Some(builtin), &[left, right]) => self.binary(builtin, left, right, true),
            (Some(builtin), &[arg]) => self.unary(builtin, arg, true),
            _ => self.call(sym, args),
        }
    }
}
