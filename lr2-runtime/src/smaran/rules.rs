//! What an engine gives Smaran: how its rules match, and how they build their right sides.

use std::borrow::Cow;

use super::term::Sig;
use super::{Rewriter, Term};
use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;

/// Why matching or evaluation gave no term. Rules pass it on, and look only for `Mismatch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Halt {
    /// The rules that were tried do not match.
    Mismatch,
    /// A rule on trial needs a term that has no value yet.
    Blocked,
    /// The call has turned out to be one that the table knows more about.
    Superseded,
    /// A value depends on itself, or on a stuck call that is denied.
    Cycle,
    /// The term has had its turn.
    Paused,
    /// The table is to be compacted, which changes its terms' numbers.
    Collect,
}

pub type Reduct = Result<Term, Halt>;

/// The unreduced signature that rules are being matched against.
#[derive(Clone, Copy)]
pub struct Call(pub(super) Sig);

/// A Rust function that defines a symbol. It borrows normal forms, and its result is owned.
pub type Host = fn(&Machine, &[Word]) -> Option<Word>;

pub trait Rules: Send {
    /// Applies the first matching rule of a symbol with no theory, for the instance of its right side.
    fn rewrite(&self, t: &Rewriter<'_>, sym: Sym, call: Call) -> Reduct;

    /// A condition or the right side of a [`TheoryRule`], on these bindings of its variables.
    fn build(&self, t: &Rewriter<'_>, piece: u32, bindings: &[Term]) -> Term;
}

/// The rest of the rule at the same place in `Signature::general`.
#[derive(Clone, Copy, Debug)]
pub struct TheoryRule {
    pub number: u32,
    /// The pieces from this up to `right` are its conditions.
    pub conditions: u32,
    pub right: u32,
}

/// What the compiler knows about a program, besides its signature.
#[derive(Clone, Debug)]
pub struct Facts {
    pub never_add: Cow<'static, [Sym]>,
    /// The built-ins that have rules or a theory.
    pub extended: Cow<'static, [Sym]>,
    pub theory_rules: Cow<'static, [TheoryRule]>,
    /// In order, the rules that nobody wrote, which take no step. It is empty unless steps are counted.
    pub unwritten: Cow<'static, [u32]>,
    /// Whether steps report their terms. Every variable of a theory rule is then bound.
    pub shows_terms: bool,
}

pub type Rewrite = fn(&Rewriter<'_>, Call) -> Reduct;
pub type Build = fn(&Rewriter<'_>, &[Term]) -> Term;

/// Rules as generated functions.
pub struct Compiled {
    /// By symbol.
    rewrites: Box<[Option<Rewrite>]>,
    pieces: &'static [Build],
}

impl Compiled {
    pub fn new(functions: &[(Sym, Rewrite)], pieces: &'static [Build]) -> Compiled {
        let count = functions.iter().map(|(sym, _)| sym.index() + 1).max().unwrap_or(0);
        let mut rewrites: Box<[Option<Rewrite>]> = vec![None; count].into();
        functions.iter().for_each(|&(sym, function)| rewrites[sym.index()] = Some(function));
        Compiled { rewrites, pieces }
    }
}

impl Rules for Compiled {
    fn rewrite(&self, t: &Rewriter<'_>, sym: Sym, call: Call) -> Reduct {
        match self.rewrites.get(sym.index()) {
            Some(Some(function)) => function(t, call),
            _ => Err(Halt::Mismatch),
        }
    }

    fn build(&self, t: &Rewriter<'_>, piece: u32, bindings: &[Term]) -> Term {
        self.pieces[piece as usize](t, bindings)
    }
}
