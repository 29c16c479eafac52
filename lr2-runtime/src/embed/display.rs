//! Prints a `Term` as `text::print` does a word, but on whatever stack the caller has.

use std::fmt::{self, Formatter, Write};

use super::term::{Head, Node, Repr, Term, View};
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
    /// `f(a)(b)`, and whether the function needs brackets.
    Applied(bool),
    /// `key: value`.
    Entry,
    /// A list, a tuple or a collection, and its brackets.
    Elements(&'static str, &'static str),
}

impl Form {
    fn of(node: &Node, is_entry: bool) -> Form {
        match node.head {
            _ if is_entry => Form::Entry,
            Head::Named(_, Syntax::Ari) | Head::Chain(_) => Form::Ari,
            Head::Named(..) | Head::Hole => Form::Call,
            Head::Call => Form::Applied(
                !matches!(node.args[0].view(), View::Apply(_, [_, ..]) | View::Call(..)) || is_operation(&node.args[0]),
            ),
            Head::Operator(builtin) => match Level::of(builtin.sym()) {
                None => Form::Progression,
                Some(Level::Unary) => Form::Prefix(builtin),
                Some(_) if node.args.len() > 2 && node.args.iter().any(|arg| arg.view() == View::Hole) => Form::Call,
                Some(Level::Comparison) if node.args.len() > 2 => Form::Call,
                Some(level) => Form::Infix(level),
            },
            Head::List | Head::OpenList => Form::Elements("[", "]"),
            Head::Set(_) => Form::Elements("{", "}"),
            Head::Bag(_) => Form::Elements("bag{", "}"),
            Head::Map(_) => Form::Elements("map{", "}"),
            Head::Tuple => Form::Elements("(", ")"),
        }
    }
}

/// Writes the start of a term, which is all of a literal, and gives what must end it.
fn begin(term: &Term, level: Level, is_entry: bool, out: &mut dyn Write) -> Result<&'static str, fmt::Error> {
    let node: &Node = match &term.0 {
        Repr::Node(node) => node,
        Repr::Bool(value) => return write!(out, "{value}").map(|()| ""),
        Repr::Int(value) => return write!(out, "{value}").map(|()| ""),
        Repr::BigInt(value) => return write!(out, "{value}").map(|()| ""),
        Repr::Float(value) => return write!(out, "{}", text::Float(*value, level)).map(|()| ""),
        Repr::Opaque(opaque) => return write!(out, "{:?}", opaque.value).map(|()| ""),
        Repr::Char(value) => return write!(out, "{value:?}").map(|()| ""),
        Repr::String(value) => return write!(out, "{value:?}").map(|()| ""),
    };
    let name: &str = node.head.key().1;
    let bar = || if text::needs_bars(name) { "|" } else { "" };
    let (start, end): (&[&str], &'static str) = match Form::of(node, is_entry) {
        Form::Call if node.args.is_empty() => (&[name], ""),
        Form::Ari if node.args.is_empty() => (&[bar(), name, bar()], ""),
        Form::Ari => (&["(", bar(), name, bar(), " "], ")"),
        Form::Call => (&[name, "("], ")"),
        Form::Prefix(Builtin::Neg) if is_unsigned_literal(&node.args[0]) => (&["-("], ")"),
        Form::Prefix(_) if matches!(node.args[0].view(), View::Tuple(_) | View::Call(..)) => (&[name, "("], ")"),
        Form::Applied(true) => (&["("], ")"),
        Form::Applied(false) => (&[], ")"),
        Form::Entry => (&[], ""),
        Form::Prefix(_) => (&[name], ""),
        Form::Infix(own) if own < level => (&["("], ")"),
        Form::Infix(_) => (&[], ""),
        Form::Progression => (&["["], "]"),
        Form::Elements(open, close) => (&[open], close),
    };
    start.iter().try_for_each(|part| out.write_str(part)).map(|()| end)
}

fn is_operation(term: &Term) -> bool {
    matches!(&term.0, Repr::Node(node) if matches!(node.head, Head::Operator(_)))
}

fn is_unsigned_literal(term: &Term) -> bool {
    match &term.0 {
        Repr::Int(_) | Repr::BigInt(_) => *term >= Term::from(0),
        Repr::Float(value) => value.is_finite() && value.is_sign_positive(),
        _ => false,
    }
}

/// Writes what comes before an argument, and gives the loosest level that it may have.
fn separate(node: &Node, is_entry: bool, index: usize, out: &mut dyn Write) -> Result<Level, fmt::Error> {
    let (form, is_last) = (Form::of(node, is_entry), index + 1 == node.args.len());
    match form {
        _ if index == 0 => Ok(()),
        Form::Infix(_) => write!(out, " {} ", node.head.key().1),
        Form::Ari if !is_last && matches!(node.head, Head::Chain(_)) => {
            let name = node.head.key().1;
            write!(out, " ({0}{name}{0} ", if text::needs_bars(name) { "|" } else { "" })
        }
        Form::Ari => out.write_str(" "),
        Form::Entry => out.write_str(": "),
        Form::Applied(is_bracketed) if index == 1 => out.write_str(if is_bracketed { ")(" } else { "(" }),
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
    // Unfinished terms, each with whether it is a map's entry, its next argument and its end.
    let mut open = vec![(term, false, 0, begin(term, Level::Or, false, out)?)];
    while let Some((term, is_entry, index, end)) = open.pop() {
        match &term.0 {
            Repr::Node(node) if index < node.args.len() => {
                let (arg, level) = (&node.args[index], separate(node, is_entry, index, out)?);
                let in_map = matches!(node.head, Head::Map(_));
                open.extend([(term, is_entry, index + 1, end), (arg, in_map, 0, begin(arg, level, in_map, out)?)]);
            }
            Repr::Node(node) if matches!(node.head, Head::Chain(_)) => out.write_str(&end.repeat(index - 1))?,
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
