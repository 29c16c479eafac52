//! A module as written. A name is the span of its text.

use crate::program::{Builtin, Literal, Span, Tabling, Theory};

/// `name` or `module::name`.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub module: Option<Span>,
    pub name: Span,
}

impl Name {
    pub fn plain(name: Span) -> Name {
        Name { module: None, name }
    }

    pub fn span(self) -> Span {
        super::join(self.module.unwrap_or(self.name), self.name)
    }
}

#[derive(Clone, Debug)]
pub enum Head {
    Name(Name),
    /// An operator, a truth value or a progression, which no declaration can hide.
    Builtin(Builtin),
    Literal(Box<Literal>),
    Wildcard,
    List,
    /// `[a, b | rest]`, whose last argument is the rest.
    OpenList,
    Set,
    Bag,
    /// Its arguments are entries.
    Map,
    /// `key: value`.
    Entry,
    Tuple,
    /// `name @ pattern`, whose arguments are those two.
    Named,
    /// `f(a)(b, c)`, whose first argument is the function.
    Call,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub head: Head,
    pub args: u32,
    /// The whole subterm.
    pub span: Span,
}

/// Nodes in postfix order, so that a term of any depth is checked and freed without recursion.
pub type Term = Vec<Node>;

#[derive(Clone, Copy, Debug)]
pub enum SortHead {
    Name(Name),
    Tuple,
    /// Its last part is the result.
    Function,
}

#[derive(Clone, Debug)]
pub struct WrittenSort {
    pub head: SortHead,
    pub parts: Vec<WrittenSort>,
    pub span: Span,
}

impl WrittenSort {
    pub fn plain(name: Span) -> WrittenSort {
        WrittenSort { head: SortHead::Name(Name::plain(name)), parts: Vec::new(), span: name }
    }
}

/// `Tree<T>` or `Env = Map<String, Int>`, in a `sort` statement.
#[derive(Clone, Debug)]
pub struct SortDefinition {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub alias: Option<WrittenSort>,
}

#[derive(Clone, Debug)]
pub enum Profile {
    Arity(usize),
    Sorts { parameters: Vec<Span>, args: Vec<WrittenSort>, result: WrittenSort },
}

impl Profile {
    pub fn arity(&self) -> usize {
        match self {
            Profile::Arity(arity) => *arity,
            Profile::Sorts { args, .. } => args.len(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Op {
    pub name: Span,
    /// The built-in that is given attributes, where the name is an operator.
    pub operator: Option<Builtin>,
    pub profile: Profile,
    pub theory: Theory,
    /// What `id(..)` holds.
    pub identity: Option<Term>,
    pub host: Option<Host>,
}

/// The Rust function that defines a symbol.
#[derive(Clone, Debug)]
pub struct Host {
    pub path: RustText,
    /// Its `&self`.
    pub receiver: Option<Span>,
}

/// A path or a type, as Rust reads it, and the place to blame for it.
#[derive(Clone, Debug)]
pub struct RustText {
    pub text: String,
    pub span: Span,
}

/// The Rust types that a module names.
#[derive(Clone, Debug, Default)]
pub struct Rust {
    /// The span of each is the last part of its path, which is also among the module's imports.
    pub uses: Vec<RustText>,
    /// The name of each `extern sort`, which is also among the module's sorts, and its type.
    pub sorts: Vec<(Span, RustText)>,
    pub context: Option<RustText>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Span,
    pub sort: Option<WrittenSort>,
}

/// A test, or with a pattern, `let pattern = term`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub pattern: Option<Term>,
    pub term: Term,
    pub span: Span,
}

impl Condition {
    pub fn test(term: Term) -> Condition {
        Condition { pattern: None, span: term.last().map(|root| root.span).unwrap_or_default(), term }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<Condition>,
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub term: Term,
    pub text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub name: Option<Span>,
    pub imports: Vec<Span>,
    pub exports: Option<Vec<Name>>,
    pub sorts: Vec<Span>,
    /// Those of them that have parameters, or are aliases.
    pub definitions: Vec<SortDefinition>,
    /// Each sort with one that is declared above it.
    pub subsorts: Vec<(Name, Name)>,
    pub ops: Vec<Op>,
    pub variables: Vec<Variable>,
    /// The `sort`, `op` and `var` statements, without their `;`.
    pub declarations: Vec<Span>,
    pub memo: Vec<Name>,
    pub terminating: bool,
    pub rules: Vec<Rule>,
    pub queries: Vec<Query>,
    /// `#![tabling(..)]`.
    pub tabling: Option<(Tabling, Span)>,
    pub rust: Rust,
    /// A REC file's `META` line.
    pub meta: Option<Span>,
    /// The names in declarations that did not parse. Their uses are not worth an error each.
    pub unsure: Vec<Span>,
}
