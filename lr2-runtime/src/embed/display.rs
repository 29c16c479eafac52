//! A `Term` as the printer sees it.

use std::fmt::{self, Formatter, Write};

use dashu_int::IBig;

use super::term::{Head, Repr, Term};
use crate::signature::Syntax;
use crate::text::{self, Level, Tree, write_tree};

impl<'a> Tree<'a> for &'a Term {
    fn head(self) -> text::Head<'a> {
        use text::Head::*;
        let node = match &self.0 {
            Repr::Node(node) => node,
            Repr::Bool(value) => return Constant(if *value { "true" } else { "false" }),
            Repr::Int(value) => return Integer { is_negative: *value < 0 },
            Repr::BigInt(value) => return Integer { is_negative: **value < IBig::ZERO },
            Repr::Float(value) => return Float(*value),
            Repr::Char(letter) => return Char(*letter),
            Repr::String(text) => return String(text),
            Repr::Opaque(_) => return Opaque,
        };
        let name = node.head.key().1;
        match node.head {
            Head::Named(_, Syntax::Ari) => Ari { name, nests: false },
            Head::Chain(_) => Ari { name, nests: true },
            Head::Named(..) if node.args.is_empty() => Constant(name),
            Head::Named(..) => Call(name),
            Head::Operator(builtin) => Level::of(builtin.sym()).map_or(Progression, |level| Operator(name, level)),
            Head::List => List,
            Head::OpenList => OpenList,
            Head::Set(_) => Set,
            Head::Bag(_) => Bag,
            Head::Map(_) => Map,
            Head::Tuple => Tuple,
            Head::Hole => Hole,
            Head::Call => Application,
        }
    }

    fn parts(self, parts: &mut Vec<&'a Term>) {
        match &self.0 {
            Repr::Node(map) if matches!(map.head, Head::Map(_)) => map.args.iter().for_each(|pair| pair.parts(parts)),
            Repr::Node(node) => parts.extend(&node.args),
            _ => {}
        }
    }

    fn write_atom(self, out: &mut dyn Write) -> fmt::Result {
        match &self.0 {
            Repr::Int(value) => write!(out, "{value}"),
            Repr::BigInt(value) => write!(out, "{value}"),
            Repr::Opaque(opaque) => write!(out, "{:?}", opaque.value),
            _ => Ok(()),
        }
    }
}

/// The text that `lr2c` prints for the same term.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if f.width().is_some() { f.pad(&format!("{self:?}")) } else { write_tree(self, f) }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_tree(self, f)
    }
}

/// The start of a term's text, for a message.
pub(super) fn excerpt(term: &Term) -> String {
    struct Short(String);
    impl Write for Short {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(|letter| (self.0.len() < 60).then(|| self.0.push(letter)).ok_or(fmt::Error))
        }
    }
    let mut short = Short(String::new());
    if write_tree(term, &mut short).is_err() { short.0 + "…" } else { short.0 }
}
