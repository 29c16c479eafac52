//! A program's rules as data, with their source lines. An instrumented executable holds them.

use std::borrow::Cow;
use std::sync::Arc;

use crate::signature::{Literal, Signature, Sym};

/// One node of a term, in prefix order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Var(u32),
    Literal(Literal),
    /// A symbol and the number of its arguments.
    Apply(Sym, u32),
}

/// The first term among these pieces.
pub(super) fn subterm(pieces: &[Piece]) -> &[Piece] {
    let mut missing = 1;
    let is_last = |piece: &Piece| {
        missing = missing - 1 + if let Piece::Apply(_, arity) = piece { *arity } else { 0 };
        missing == 0
    };
    &pieces[..pieces.iter().position(is_last).map_or(0, |last| last + 1)]
}

pub(super) fn arguments(term: &[Piece]) -> impl Iterator<Item = &[Piece]> {
    let (mut rest, arity) = (&term[1..], if let Piece::Apply(_, arity) = term[0] { arity } else { 0 });
    (1..=arity).map(move |place| {
        // A long list is nested in last arguments, which need no measuring.
        let arg;
        (arg, rest) = rest.split_at(if place == arity { rest.len() } else { subterm(rest).len() });
        arg
    })
}

/// A stretch of a source line.
#[derive(Clone, Debug, Default)]
pub struct Site {
    pub line: u32,
    pub column: u32,
    /// The line, or enough of it, made safe for a terminal.
    pub text: Cow<'static, str>,
    /// In a terminal's cells.
    pub indent: u32,
    pub width: u32,
}

/// An argument of a left side, or a condition.
#[derive(Clone, Debug)]
pub struct Part {
    pub term: Cow<'static, [Piece]>,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    User,
    Library,
    /// The rule stands for part of a binding.
    Nobody,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub root: Sym,
    pub author: Author,
    /// Whether it is the rule before it, with some variables taking an identity.
    pub is_variant: bool,
    /// `file:line`.
    pub place: Cow<'static, str>,
    /// As written, on one line.
    pub text: Cow<'static, str>,
    pub left: Site,
    pub patterns: Cow<'static, [Part]>,
    pub conditions: Cow<'static, [Part]>,
    pub right: Cow<'static, [Piece]>,
    /// The terms of its `SharedCall`s in `Listing::replay`.
    pub shared: Cow<'static, [Cow<'static, [Piece]>]>,
    /// Their names, by number.
    pub variables: Cow<'static, [Cow<'static, str>]>,
}

/// What a symbol does that stands for part of a binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    /// Tests the head of its argument.
    Test,
    /// Gives this argument of its argument.
    Field(u32),
    /// Gives its argument.
    Same,
    Other,
}

#[derive(Clone, Debug, Default)]
pub struct Listing {
    /// By number.
    pub rules: Cow<'static, [Rule]>,
    /// In the order of their symbols.
    pub helpers: Cow<'static, [(Sym, Helper)]>,
    /// The program with all its rules as general ones, if stuck calls may have to be explained. The codes of
    /// their guards, bodies and shared calls follow those of the symbols, with no gaps.
    pub replay: Option<Arc<Signature>>,
    /// Whether the code counts no steps, and has the listing only to explain the stuck calls that it denies.
    pub is_uncounted: bool,
}

impl Listing {
    pub(super) fn helper(&self, sym: Sym) -> Option<Helper> {
        self.helpers.binary_search_by_key(&sym, |it| it.0).ok().map(|place| self.helpers[place].1)
    }
}
