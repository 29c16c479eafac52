//! Prints a `Term` as `text::print` does a word, but on whatever stack the caller has.

use std::fmt::{self, Formatter, Write};

use super::term::{Head, Node, Repr, Term};
use crate::signature::{Builtin, Syntax};
use crate::text::{self, Level};

/// How a node is written.
#[derive(Clone, Copy)]
enum Form {
    Call,
    /// `(f a b)`.
    Ari,
    Prefix(Builtin),
    Infix(Level),
    Progression,
    /// A list, a set or a bag, and its brackets.
    Elements(&'static str, &'static str),
}

impl Form {
    fn of(node: &Node) -> Form {
        match node.head {
            Head::Named(_, Syntax::Ari) => Form::Ari,
            Head::Named(..) => Form::Call,
            Head::Operator(builtin) => match Level::of(builtin.sym()) {
                None => Form::Progression,
                Some(Level::Unary) => Form::Prefix(builtin),
                Some(Level::Comparison) if node.args.len() > 2 => Form::Call,
                Some(level) => Form::Infix(level),
            },
            Head::List | Head::OpenList => Form::Elements("[", "]"),
            Head::Set(_) => Form::Elements("{", "}"),
            Head::Bag(_) => Form::Elements("bag{", "}"),
        }
    }
}

/// Writes the start of a term, which is all of a literal, and gives what must end it.
fn begin(term: &Term, level: Level, out: &mut dyn Write) -> Result<&'static str, fmt::Error> {
    let node: &Node = match &term.0 {
        Repr::Node(node) => node,
        Repr::Bool(value) => return write!(out, "{value}").map(|()| ""),
        Repr::Int(value) => return write!(out, "{value}").map(|()| ""),
        Repr::BigInt(value) => return write!(out, "{value}").map(|()| ""),
        Repr::Float(value) => return write!(out, "{}", text::Float(*value, level)).map(|()| ""),
        Repr::Char(value) => return write!(out, "{value:?}").map(|()| ""),
        Repr::String(value) => return write!(out, "{value:?}").map(|()| ""),
    };
    let name: &str = node.head.key().1;
    let bar = || if text::needs_bars(name) { "|" } else { "" };
    let (start, end): (&[&str], &'static str) = match Form::of(node) {
        Form::Call if node.args.is_empty() => (&[name], ""),
        Form::Ari if node.args.is_empty() => (&[bar(), name, bar()], ""),
        Form::Ari => (&["(", bar(), name, bar(), " "], ")"),
        Form::Call => (&[name, "("], ")"),
        Form::Prefix(Builtin::Neg) if is_unsigned_literal(&node.args[0]) => (&["-("], ")"),
        Form::Prefix(_) => (&[name], ""),
        Form::Infix(own) if own < level => (&["("], ")"),
        Form::Infix(_) => (&[], ""),
        Form::Progression => (&["["], "]"),
        Form::Elements(open, close) => (&[open], close),
    };
    start.iter().try_for_each(|part| out.write_str(part)).map(|()| end)
}

fn is_unsigned_literal(term: &Term) -> bool {
    match &term.0 {
        Repr::Int(_) | Repr::BigInt(_) => *term >= Term::from(0),
        Repr::Float(value) => value.is_finite() && value.is_sign_positive(),
        _ => false,
    }
}

/// Writes what comes before an argument, and gives the loosest level that it may have.
fn separate(node: &Node, index: usize, out: &mut dyn Write) -> Result<Level, fmt::Error> {
    let (form, is_last) = (Form::of(node), index + 1 == node.args.len());
    match form {
        _ if index == 0 => Ok(()),
        Form::Infix(_) => write!(out, " {} ", node.head.key().1),
        Form::Ari => out.write_str(" "),
        Form::Progression if is_last => out.write_str(" .. "),
        _ if is_last && matches!(node.head, Head::OpenList) => out.write_str(" | "),
        _ => out.write_str(", "),
    }?;
    Ok(match form {
        Form::Infix(own) => own.of_operand(index),
        Form::Prefix(_) => Level::Unary,
        _ => Level::Or,
    })
}

fn write(term: &Term, out: &mut dyn Write) -> fmt::Result {
    // Unfinished terms, each with its next argument and its end.
    let mut open: Vec<(&Term, usize, &str)> = vec![(term, 0, begin(term, Level::Or, out)?)];
    while let Some((term, index, end)) = open.pop() {
        match &term.0 {
            Repr::Node(node) if index < node.args.len() => {
                let (arg, level) = (&node.args[index], separate(node, index, out)?);
                open.extend([(term, index + 1, end), (arg, 0, begin(arg, level, out)?)]);
            }
            _ => out.write_str(end)?,
        }
    }
    Ok(())
}

/// The text that `lr2c` prints for the same term.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if f.width().is_some() { f.pad(&format!("{self:?}")) } else { write(self, f) }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write(self, f)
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
    if write(term, &mut short).is_err() { short.0 + "…" } else { short.0 }
}
