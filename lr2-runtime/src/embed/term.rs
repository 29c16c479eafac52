//! Terms that belong to no engine.

use std::any::Any;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHasher;

use super::opaque::Erased;
use crate::signature::{Builtin, Syntax};
use crate::text::Level;

/// What `..` is called in a [`View`].
const PROGRESSION: &str = "..";

/// An immutable term: a query, an argument or a normal form.
///
/// A term belongs to no engine. It can outlive the one that made it, move between threads, and go
/// to any rule set that declares its symbols. Cloning takes constant time, and no operation is
/// limited by a term's depth.
///
/// Terms convert from and to integers, floats, `bool`, `char`, strings, `Vec`, tuples, sets and maps:
///
/// ```
/// use lr2_runtime::{Term, View};
///
/// let term = Term::apply("pair", [1.into(), vec!["a", "b"].into()]);
/// assert_eq!(term.to_string(), r#"pair(1, ["a", "b"])"#);
///
/// let View::Apply("pair", [_, names]) = term.view() else { panic!() };
/// assert_eq!(Vec::<String>::try_from(names)?, ["a", "b"]);
/// # Ok::<(), lr2_runtime::Error>(())
/// ```
///
/// `==` compares terms as they stand, with no rewriting. The order of `Ord` is natural for
/// integers, for floats, for characters and for strings, and is otherwise unspecified.
#[derive(Clone)]
pub struct Term(pub(super) Repr);

/// The tag is a whole word, so that a small term moves as two.
#[derive(Clone)]
#[repr(u64)]
pub(super) enum Repr {
    Bool(bool),
    Int(i64),
    /// Never in the range of `Int`.
    BigInt(Arc<IBig>),
    /// A NaN is always `f64::NAN`.
    Float(f64),
    Char(char),
    String(Arc<str>),
    Node(Arc<Node>),
    Opaque(Arc<Opaque>),
}

pub(super) struct Opaque {
    pub value: Box<dyn Erased>,
    /// The name of the sort that it had in an engine. Two sorts may be of one type.
    pub sort: Option<Cow<'static, str>>,
}

pub(super) struct Node {
    pub head: Head,
    pub args: Box<[Term]>,
    pub hash: u32,
    /// Whether an engine gave it. Its sorts may then clash, and it is still a query.
    pub is_result: bool,
}

pub(super) enum Head {
    /// A symbol, and the syntax that it prints in.
    Named(Cow<'static, str>, Syntax),
    /// An `assoc` symbol of an ARI file. Its arguments are flat, and print nested.
    Chain(Cow<'static, str>),
    /// An operator or a progression, which no declaration can hide.
    Operator(Builtin),
    List,
    /// Its last argument is the rest, which is no list.
    OpenList,
    /// The arguments are in the order in which they print, which depends on the rule set. The
    /// numbers are their places in the order of `Ord`, which does not.
    Set(Box<[usize]>),
    Bag(Box<[usize]>),
    /// Its arguments are pairs.
    Map(Box<[usize]>),
    Tuple,
    Hole,
    /// Its first argument is applied to the others.
    Call,
}

/// The outermost part of a [`Term`], for `match`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum View<'a> {
    /// `true` or `false`.
    Bool(bool),
    /// An integer that fits.
    Int(i64),
    /// Any other integer. The term converts to `i128` or `u128` if it fits, and prints in decimal.
    BigInt,
    /// A float.
    Float(f64),
    /// A character.
    Char(char),
    /// A string.
    String(&'a str),
    /// `[a, b]`.
    List(&'a [Term]),
    /// `[a, b | rest]`, where the rest is not a list.
    OpenList(&'a [Term], &'a Term),
    /// `{a, b}`.
    Set(&'a [Term]),
    /// `bag{a, a, b}`, with each copy listed.
    Bag(&'a [Term]),
    /// `map{k: v}`, as pairs.
    Map(&'a [Term]),
    /// `(a, b)`.
    Tuple(&'a [Term]),
    /// `_`. The term that it is an argument of is a function.
    Hole,
    /// `f(a)(b)`: a term that is applied to arguments, and does not take them.
    Call(&'a Term, &'a [Term]),
    /// A value of an `extern sort`, which [`Term::as_opaque`] gives.
    Opaque,
    /// A symbol and its arguments: a constructor term, a call, an operator or a free variable.
    Apply(&'a str, &'a [Term]),
}

/// A term of a symbol that generated code knows.
pub fn named<const N: usize>(name: &'static str, syntax: Syntax, args: [Term; N]) -> Term {
    Term::node(Head::Named(Cow::Borrowed(name), syntax), args.into())
}

impl Term {
    /// A symbol applied to arguments. Nothing is checked or evaluated until an engine is given it.
    ///
    /// The name may be that of a variable, a built-in or an operator. `".."` makes a progression
    /// from two bounds or three.
    pub fn apply(name: &str, args: impl IntoIterator<Item = Term>) -> Term {
        let args: Box<[Term]> = args.into_iter().collect();
        let fits = |builtin: &&Builtin| match builtin.symbol().arity() {
            _ if operator_name(**builtin) != Some(name) => false,
            2 if args.len() > 2 => Level::of(builtin.sym()).is_some(),
            arity => arity == args.len(),
        };
        let operators = if name.starts_with(char::is_alphabetic) { &[] } else { Builtin::ALL };
        match operators.iter().find(fits) {
            Some(&operator) => Term::node(Head::Operator(operator), args),
            None => Term::node(Head::Named(name.to_owned().into(), Syntax::Lr2), args),
        }
    }

    /// The list of some elements.
    pub fn list<T: Into<Term>>(elements: impl IntoIterator<Item = T>) -> Term {
        Term::node(Head::List, elements.into_iter().map(Into::into).collect())
    }

    /// The set of some elements.
    pub fn set<T: Into<Term>>(elements: impl IntoIterator<Item = T>) -> Term {
        let mut elements = sorted(elements);
        elements.dedup();
        Term::node(Head::Set((0..elements.len()).collect()), elements.into())
    }

    /// The multiset of some elements.
    pub fn bag<T: Into<Term>>(elements: impl IntoIterator<Item = T>) -> Term {
        let elements = sorted(elements);
        Term::node(Head::Bag((0..elements.len()).collect()), elements.into())
    }

    /// The map of some keys and values. The last value for a key wins.
    pub fn map<K: Into<Term>, V: Into<Term>>(entries: impl IntoIterator<Item = (K, V)>) -> Term {
        let mut map = BTreeMap::new();
        map.extend(entries.into_iter().map(|(key, value)| (key.into(), value.into())));
        let pairs: Box<[Term]> = map.into_iter().map(|(key, value): (Term, Term)| Term::tuple([key, value])).collect();
        Term::node(Head::Map((0..pairs.len()).collect()), pairs)
    }

    /// The tuple of some parts. An engine takes it if they are two or more.
    pub fn tuple<T: Into<Term>>(parts: impl IntoIterator<Item = T>) -> Term {
        Term::node(Head::Tuple, parts.into_iter().map(Into::into).collect())
    }

    /// `_`, which makes a function of the term that it is an argument of.
    ///
    /// ```
    /// # use lr2_runtime::Term;
    /// assert_eq!(Term::apply("+", [Term::hole(), 1.into()]).to_string(), "_ + 1");
    /// ```
    pub fn hole() -> Term {
        Term::node(Head::Hole, [].into())
    }

    /// This function applied to arguments.
    pub fn call(&self, args: impl IntoIterator<Item = Term>) -> Term {
        Term::node(Head::Call, [self.clone()].into_iter().chain(args).collect())
    }

    /// The integer of any size that an optional sign and decimal digits stand for.
    pub fn from_decimal(text: &str) -> Option<Term> {
        text.parse().ok().map(Term::integer)
    }

    /// A value of the `extern sort` that has this type.
    pub fn opaque<T: Any + Clone + std::fmt::Debug + Eq + Hash + Send + Sync>(value: T) -> Term {
        Term(Repr::Opaque(Arc::new(Opaque { value: Box::new(value), sort: None })))
    }

    /// The value of an `extern sort`, if this is one of that type.
    pub fn as_opaque<T: Any>(&self) -> Option<&T> {
        if let Repr::Opaque(opaque) = &self.0 { (&*opaque.value as &dyn Any).downcast_ref() } else { None }
    }

    /// What kind of term this is, and its parts.
    #[inline]
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Bool(value) => View::Bool(*value),
            Repr::Int(value) => View::Int(*value),
            Repr::BigInt(_) => View::BigInt,
            Repr::Float(value) => View::Float(*value),
            Repr::Char(value) => View::Char(*value),
            Repr::String(text) => View::String(text),
            Repr::Opaque(_) => View::Opaque,
            Repr::Node(node) => match (&node.head, &*node.args) {
                (Head::OpenList, [elements @ .., rest]) => View::OpenList(elements, rest),
                (Head::List | Head::OpenList, args) => View::List(args),
                (Head::Set(_), args) => View::Set(args),
                (Head::Bag(_), args) => View::Bag(args),
                (Head::Map(_), args) => View::Map(args),
                (Head::Tuple, args) => View::Tuple(args),
                (Head::Hole, _) => View::Hole,
                (Head::Call, [function, args @ ..]) => View::Call(function, args),
                (head, args) => View::Apply(head.key().1, args),
            },
        }
    }

    pub(super) fn integer(value: IBig) -> Term {
        Term(i64::try_from(&value).map_or_else(|_| Repr::BigInt(Arc::new(value)), Repr::Int))
    }

    pub(super) fn node(head: Head, args: Box<[Term]>) -> Term {
        Term::hashed(Node { head, args, hash: 0, is_result: false })
    }

    pub(super) fn result(head: Head, args: Box<[Term]>) -> Term {
        Term::hashed(Node { head, args, hash: 0, is_result: true })
    }

    fn hashed(mut node: Node) -> Term {
        let mut hasher = FxHasher::default();
        node.head.key().hash(&mut hasher);
        (0..node.args.len()).for_each(|index| node.canonical_arg(index).hash(&mut hasher));
        node.hash = hasher.finish() as u32;
        Term(Repr::Node(Arc::new(node)))
    }
}

fn sorted<T: Into<Term>>(elements: impl IntoIterator<Item = T>) -> Vec<Term> {
    let mut elements: Vec<Term> = elements.into_iter().map(Into::into).collect();
    elements.sort();
    elements
}

/// The name of a built-in that is written as an operator or a progression.
pub(super) fn operator_name(builtin: Builtin) -> Option<&'static str> {
    match (builtin, builtin.symbol().name) {
        (Builtin::Range | Builtin::RangeBy, _) => Some(PROGRESSION),
        (_, Cow::Borrowed(name)) if Level::of(builtin.sym()).is_some() => Some(name),
        _ => None,
    }
}

impl Head {
    /// What tells heads apart.
    pub fn key(&self) -> (u8, &str) {
        match self {
            Head::Named(name, _) | Head::Chain(name) => (0, name),
            Head::Operator(builtin) => (1, operator_name(*builtin).unwrap_or_default()),
            Head::List => (2, ""),
            Head::OpenList => (3, ""),
            Head::Set(_) => (4, ""),
            Head::Bag(_) => (5, ""),
            Head::Map(_) => (6, ""),
            Head::Tuple => (7, ""),
            Head::Hole => (8, "_"),
            Head::Call => (9, ""),
        }
    }
}

impl Node {
    /// An argument, in an order that is the same for equal terms.
    pub fn canonical_arg(&self, index: usize) -> &Term {
        match &self.head {
            Head::Set(order) | Head::Bag(order) | Head::Map(order) => &self.args[order[index]],
            _ => &self.args[index],
        }
    }
}

/// Takes over the arguments of each node that dies with this one, so that dropping does not recurse.
impl Drop for Node {
    fn drop(&mut self) {
        let mut dying: Vec<Term> = std::mem::take(&mut self.args).into();
        while let Some(term) = dying.pop() {
            if let Repr::Node(node) = term.0
                && let Some(mut node) = Arc::into_inner(node)
            {
                dying.extend(std::mem::take(&mut node.args));
            }
        }
    }
}
