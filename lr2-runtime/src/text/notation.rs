//! How terms are written: operators, brackets, lists, tuples, collections and functions. The
//! readers give back what is written here.
//!
//! This writes one level of a term, and hands the parts back to a [`Printer`], which knows how terms
//! are held and how to go deeper. To add a form, give it a [`Head`] and an arm in [`write`].

use std::fmt;

use super::ari;
use super::names::unquoted;
use super::operator::Level;
use crate::signature::{Builtin, Role, Signature, Sym, Syntax};

/// How the outermost level of a term is written.
#[derive(Clone, Copy)]
pub enum Head<'a> {
    Constant(&'a str),
    Variable(&'a str),
    /// `f(a, b)`.
    Call(&'a str),
    /// `(f a b)`, or a name alone. ARI has no flat form, so an `assoc` symbol nests to the right.
    Ari {
        name: &'a str,
        nests: bool,
    },
    Operator(&'a str, Level),
    List,
    /// Its last part is the rest.
    OpenList,
    Progression,
    Set,
    Bag,
    /// Its parts are keys and values in turn.
    Map,
    Tuple,
    /// Its first part is applied to the others.
    Application,
    Hole,
    Float(f64),
    Char(char),
    String(&'a str),
    /// The printer writes its digits.
    Integer {
        is_negative: bool,
    },
    /// The printer writes all of it.
    Opaque,
}

impl<'a> Head<'a> {
    /// That of a term which is written with this symbol, as `value::notation` means it.
    pub fn of(signature: &'a Signature, sym: Sym) -> Head<'a> {
        let symbol = signature.symbol(sym);
        match (Builtin::of(sym), Level::of(sym)) {
            (None, _) if signature.syntax == Syntax::Ari => {
                Head::Ari { name: &symbol.name, nests: symbol.theory.is_assoc() }
            }
            (_, Some(level)) => Head::Operator(&symbol.name, level),
            (Some(Builtin::Nil), _) => Head::List,
            (Some(Builtin::Cons), _) => Head::OpenList,
            (Some(Builtin::Range | Builtin::RangeBy), _) => Head::Progression,
            (Some(Builtin::SetValue), _) => Head::Set,
            (Some(Builtin::BagValue), _) => Head::Bag,
            (Some(Builtin::MapValue), _) => Head::Map,
            (Some(Builtin::Wide), _) => Head::Tuple,
            (Some(Builtin::Apply), _) => Head::Application,
            (Some(Builtin::Hole), _) => Head::Hole,
            _ if symbol.role == Role::Variable => Head::Variable(&symbol.name),
            _ if symbol.arity() == 0 => Head::Constant(&symbol.name),
            _ => Head::Call(&symbol.name),
        }
    }
}

/// A way to look at terms, and a place for their text.
pub(super) trait Printer<'a> {
    type Term: Copy;
    type Error;

    fn head(&self, term: Self::Term) -> Head<'a>;

    fn put(&mut self, text: &'a str);

    /// Writes the whole of a term that has no parts.
    fn literal(&mut self, text: fmt::Arguments<'_>) -> Result<(), Self::Error>;

    /// Writes an integer or an opaque value.
    fn atom(&mut self, term: Self::Term) -> Result<(), Self::Error>;

    /// Writes a part, in brackets if its operator is looser than `level`.
    fn part(&mut self, term: Self::Term, level: Level) -> Result<(), Self::Error>;
}

/// A last part that is left to the caller, so that a term that is deep on its right takes a loop.
pub(super) struct Last<T> {
    pub term: T,
    pub level: Level,
    /// The round brackets to close after it.
    pub brackets: u64,
}

pub(super) type Written<'a, P> = Result<Option<Last<<P as Printer<'a>>::Term>>, <P as Printer<'a>>::Error>;

/// Writes a term with this head and these parts, in brackets if its operator is looser than `level`.
pub(super) fn write<'a, P: Printer<'a>>(
    p: &mut P,
    term: P::Term,
    head: Head<'a>,
    mut parts: impl DoubleEndedIterator<Item = P::Term> + ExactSizeIterator,
    has_holes: bool,
    level: Level,
) -> Written<'a, P> {
    match head {
        Head::Constant(name) | Head::Variable(name) | Head::Call(name) => return call(p, name, parts),
        Head::Ari { name, nests } => return ari_call(p, name, nests, parts),
        Head::Operator(name, Level::Unary) => return Ok(parts.next().map(|operand| prefix(p, name, operand))),
        // Comparisons do not chain, and `_ + a + b` would be a function that is added to `b`.
        Head::Operator(name, own) if parts.len() > 2 && (own == Level::Comparison || has_holes) => {
            return call(p, name, parts);
        }
        Head::Operator(name, own) => return infix(p, name, own, parts, level),
        Head::Tuple => return arguments(p, parts),
        Head::Application => {
            parts.next().map_or(Ok(()), |function| applied(p, function))?;
            return arguments(p, parts);
        }
        Head::List => list(p, parts, " | ", || None)?,
        Head::OpenList | Head::Progression => {
            let last = parts.next_back();
            list(p, parts, if matches!(head, Head::OpenList) { " | " } else { " .. " }, || last)?;
        }
        Head::Set | Head::Bag | Head::Map => collection(p, head, parts)?,
        Head::Hole => p.put("_"),
        Head::Float(value) => p.literal(format_args!("{}", Float(value, level)))?,
        Head::Char(letter) => p.literal(format_args!("{letter:?}"))?,
        Head::String(text) => p.literal(format_args!("{text:?}"))?,
        Head::Integer { .. } | Head::Opaque => p.atom(term)?,
    }
    Ok(None)
}

#[inline(always)]
pub(super) fn call<'a, P: Printer<'a>>(
    p: &mut P,
    name: &'a str,
    args: impl ExactSizeIterator<Item = P::Term>,
) -> Written<'a, P> {
    p.put(name);
    if args.len() == 0 { Ok(None) } else { arguments(p, args) }
}

#[inline(always)]
fn arguments<'a, P: Printer<'a>>(p: &mut P, mut args: impl ExactSizeIterator<Item = P::Term>) -> Written<'a, P> {
    p.put("(");
    while let Some(term) = args.next() {
        if args.len() == 0 {
            return Ok(Some(Last { term, level: Level::Or, brackets: 1 }));
        }
        p.part(term, Level::Or)?;
        p.put(", ");
    }
    p.put(")");
    Ok(None)
}

pub(super) fn ari_call<'a, P: Printer<'a>>(
    p: &mut P,
    name: &'a str,
    nests: bool,
    mut args: impl ExactSizeIterator<Item = P::Term>,
) -> Written<'a, P> {
    let has_bars = unquoted(name) == name && ari::needs_bars(name);
    let put_name = |p: &mut P| if has_bars { ["|", name, "|"].iter().for_each(|it| p.put(it)) } else { p.put(name) };
    let mut brackets: u64 = 0;
    while let Some(term) = args.next() {
        if brackets == 0 || (nests && args.len() > 0) {
            p.put("(");
            put_name(p);
            p.put(" ");
            brackets += 1;
        }
        if args.len() == 0 {
            return Ok(Some(Last { term, level: Level::Or, brackets }));
        }
        p.part(term, Level::Or)?;
        p.put(" ");
    }
    put_name(p);
    Ok(None)
}

fn prefix<'a, P: Printer<'a>>(p: &mut P, name: &'a str, operand: P::Term) -> Last<P::Term> {
    let is_bracketed = match p.head(operand) {
        // The minus would be read as part of the literal.
        Head::Integer { is_negative } => name == "-" && !is_negative,
        Head::Float(value) => !value.is_finite() || (name == "-" && value.is_sign_positive()),
        Head::Operator(_, level) => level < Level::Unary,
        // `-(a, b)` is a subtraction, and `-(f)(a)` applies a negation.
        Head::Tuple | Head::Application => true,
        _ => false,
    };
    p.put(name);
    if is_bracketed {
        p.put("(");
    }
    Last { term: operand, level: Level::Or, brackets: is_bracketed.into() }
}

fn infix<'a, P: Printer<'a>>(
    p: &mut P,
    name: &'a str,
    own: Level,
    mut operands: impl DoubleEndedIterator<Item = P::Term>,
    level: Level,
) -> Written<'a, P> {
    if own < level {
        p.put("(");
    }
    let last = operands.next_back();
    for (index, operand) in operands.enumerate() {
        p.part(operand, own.of_operand(index))?;
        p.put(" ");
        p.put(name);
        p.put(" ");
    }
    Ok(last.map(|term| Last { term, level: own.of_operand(1), brackets: (own < level).into() }))
}

/// What stands before the arguments of an application: a variable, a call, or else brackets.
fn applied<'a, P: Printer<'a>>(p: &mut P, function: P::Term) -> Result<(), P::Error> {
    if matches!(p.head(function), Head::Variable(_) | Head::Call(_) | Head::Application) {
        return p.part(function, Level::Or);
    }
    p.put("(");
    p.part(function, Level::Or).map(|()| p.put(")"))
}

/// Square brackets round some elements, and then round a `last` term after a `mark`, if there is one.
#[inline(always)]
pub(super) fn list<'a, P: Printer<'a>>(
    p: &mut P,
    mut elements: impl Iterator<Item = P::Term>,
    mark: &'a str,
    last: impl FnOnce() -> Option<P::Term>,
) -> Result<(), P::Error> {
    p.put("[");
    if let Some(first) = elements.next() {
        p.part(first, Level::Or)?;
        for element in elements {
            p.put(", ");
            p.part(element, Level::Or)?;
        }
    }
    if let Some(last) = last() {
        p.put(mark);
        p.part(last, Level::Or)?;
    }
    p.put("]");
    Ok(())
}

#[inline(always)]
pub(super) fn collection<'a, P: Printer<'a>>(
    p: &mut P,
    head: Head<'a>,
    parts: impl Iterator<Item = P::Term>,
) -> Result<(), P::Error> {
    p.put(match head {
        Head::Bag => "bag{",
        Head::Map => "map{",
        _ => "{",
    });
    let is_map = matches!(head, Head::Map);
    parts.enumerate().try_for_each(|(index, part)| {
        if index > 0 {
            p.put(if is_map && index % 2 == 1 { ": " } else { ", " });
        }
        p.part(part, Level::Or)
    })?;
    p.put("}");
    Ok(())
}

/// A float, where operators looser than a level need brackets. The infinities and NaN have no
/// literal, so they print as the divisions that make them.
pub(crate) struct Float(pub f64, pub Level);

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Float(value, level) = *self;
        if value.is_finite() {
            return write!(f, "{value:?}");
        }
        let dividend = if value.is_nan() { 0.0 } else { value.signum() };
        if Level::Product < level { write!(f, "({dividend:?} / 0.0)") } else { write!(f, "{dividend:?} / 0.0") }
    }
}
