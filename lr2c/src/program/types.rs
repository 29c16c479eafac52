//! Sorts with their parts, as declarations write them. The runtime knows only the outermost name.

use super::{Sort, Span};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Any,
    /// What the declaration leaves to be inferred, such as the elements of a bare `List`.
    Open,
    /// The declaration's parameter with this number.
    Parameter(u32),
    /// The parts of a function are its arguments and then its result. A bare `Tuple` or `Fn` has none.
    Named(Sort, Vec<Type>),
}

impl Type {
    pub fn plain(sort: Sort) -> Type {
        if sort == Sort::ANY { Type::Any } else { Type::Named(sort, Vec::new()) }
    }

    /// Its outermost name.
    pub fn sort(&self) -> Sort {
        if let Type::Named(sort, _) = self { *sort } else { Sort::ANY }
    }

    pub fn parts(&self) -> &[Type] {
        if let Type::Named(_, parts) = self { parts } else { &[] }
    }

    /// Whether all of it is left to be inferred. The size of a bare `Tuple` is, and so are its parts.
    pub fn is_open(&self) -> bool {
        *self == Type::Open || (matches!(self.sort(), Sort::TUPLE | Sort::FN) && self.parts().is_empty())
    }

    /// How many pieces of it are left to be inferred.
    pub fn openings(&self) -> usize {
        usize::from(self.is_open()) + self.parts().iter().map(Type::openings).sum::<usize>()
    }
}

/// A sort in a declaration.
#[derive(Clone, Debug)]
pub struct Declared {
    pub sort: Type,
    pub span: Span,
    /// Whether a clash with it is an error, even one that only inference finds. That holds if the program
    /// wrote it with parts, with a parameter, by an alias, or as an `Option`.
    pub is_binding: bool,
}

/// The sorts of an `op` that does not just give its arity.
#[derive(Clone, Debug)]
pub struct Profile {
    pub parameters: Vec<String>,
    pub args: Vec<Declared>,
    pub result: Declared,
}
