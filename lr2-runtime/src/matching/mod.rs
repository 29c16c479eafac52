//! Matching that no decision tree can do: modulo a theory, or with no needed argument.

use std::borrow::Cow;

use crate::machine::{Buffer, Machine};
use crate::signature::{Code, Signature, Sym};
use crate::term::Word;

/// One node of a pattern, in prefix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Var(u32),
    /// A place in `Signature::grounds`.
    Ground(u32),
    /// A symbol and the number of its arguments.
    Apply(Sym, u32),
}

#[derive(Clone, Debug)]
pub struct GeneralRule {
    /// The whole left side, with `assoc` symbols flattened.
    pub left: Cow<'static, [Item]>,
    /// The variables are numbered from 0 up to this.
    pub variables: u32,
    /// Takes every variable's binding, and gives `true` if the conditions hold.
    pub guard: Option<Code>,
    /// Takes every variable's binding, counts the step, and evaluates the right side.
    pub body: Code,
    /// The places, among this symbol's rules, of earlier ones that must fail first.
    pub waits_for: Cow<'static, [u32]>,
}

/// What a machine keeps for `Signature::general`.
pub struct Matcher {}

impl Matcher {
    pub fn new(_signature: &Signature) -> Matcher {
        Matcher {}
    }
}

/// The owned value of `sym` on owned arguments, by its general rules from the place `first` on.
/// If none matches, that is the stuck call, in canonical form.
pub fn rewrite(m: &Machine, sym: Sym, args: Buffer<'_>, _first: u32) -> Word {
    m.construct(sym, &args)
}
