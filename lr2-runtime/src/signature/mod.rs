//! What a running program knows about its symbols. Generated code holds this as static data,
//! and the interpreter builds it, so every table is a `Cow`.

mod builtin;
mod overload;
mod packing;
mod rule;

use std::borrow::Cow;

pub use builtin::Builtin;
pub use overload::Overload;
pub use packing::{Class, Field, Packing};
pub use rule::{Filter, GeneralRule, Item, Notes, SharedCall, Usage};

/// A symbol's number. It is the same in every engine and mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sym(pub u32);

impl Sym {
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The code that evaluates a call of this symbol.
    #[inline(always)]
    pub const fn code(self) -> Code {
        Code(self.0)
    }
}

/// What a suspended call runs: a symbol, or past the symbols, a piece of an engine's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Code(pub u32);

impl Code {
    /// Symbols and codes must stay below this to fit a node's header.
    pub const LIMIT: u32 = 1 << 21;
}

/// A sort's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub u32);

impl Sort {
    pub const ANY: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const FLOAT: Sort = Sort(2);
    pub const BOOL: Sort = Sort(3);
    pub const CHAR: Sort = Sort(4);
    pub const STRING: Sort = Sort(5);
    pub const LIST: Sort = Sort(6);
    pub const SET: Sort = Sort(7);
    pub const BAG: Sort = Sort(8);
    pub const MAP: Sort = Sort(9);
    pub const TUPLE: Sort = Sort(10);
    pub const FN: Sort = Sort(11);
    pub const BUILTIN_NAMES: [&'static str; 12] =
        ["Any", "Int", "Float", "Bool", "Char", "String", "List", "Set", "Bag", "Map", "Tuple", "Fn"];

    pub const fn is_builtin(self) -> bool {
        (self.0 as usize) < Sort::BUILTIN_NAMES.len()
    }
}

/// The format whose term syntax queries and results use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Lr2,
    Rec,
    Ari,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Has no rules. With a theory, its terms must still be put in canonical form.
    Constructor,
    /// Has rules, or is a built-in operation or a host function.
    Defined,
    /// Has rules that were given no code, so a query must not use it.
    Dropped,
    /// A declared variable, which in a query stands for itself.
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theory {
    Free,
    Assoc,
    Comm,
    AssocComm,
    /// It has an identity, and no other law. The others may have one too.
    Identity,
}

impl Theory {
    pub const fn is_assoc(self) -> bool {
        matches!(self, Theory::Assoc | Theory::AssocComm)
    }

    pub const fn is_comm(self) -> bool {
        matches!(self, Theory::Comm | Theory::AssocComm)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// How it prints, and how a query names it: `a::f` where plain `f` means something else.
    pub name: Cow<'static, str>,
    pub args: Cow<'static, [Sort]>,
    pub sort: Sort,
    pub role: Role,
    pub theory: Theory,
}

impl Symbol {
    pub const fn new(name: &'static str, args: &'static [Sort], sort: Sort, role: Role) -> Symbol {
        Symbol { name: Cow::Borrowed(name), args: Cow::Borrowed(args), sort, role, theory: Theory::Free }
    }

    pub const fn with_theory(mut self, theory: Theory) -> Symbol {
        self.theory = theory;
        self
    }

    pub fn arity(&self) -> usize {
        self.args.len()
    }

    /// Whether an application of it must be evaluated before its head is known.
    #[inline]
    pub fn is_call(&self) -> bool {
        matches!(self.role, Role::Defined | Role::Dropped) || self.theory != Theory::Free
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// An integer in the range of `Word::int`.
    Int(i64),
    /// Any other integer, in decimal.
    BigInt(Cow<'static, str>),
    /// The bits of an `f64`.
    Float(u64),
    Char(char),
    String(Cow<'static, str>),
}

/// A ground constructor term, built once for each machine: see `Machine::ground`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ground {
    Literal(Literal),
    /// The bits of an immediate word.
    Immediate(u64),
    /// A constructor on earlier entries of the same table.
    Apply(Sym, Cow<'static, [u32]>),
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub syntax: Syntax,
    /// By `Sort`, the built-in ones first.
    pub sorts: Cow<'static, [Cow<'static, str>]>,
    /// Each sort with each that is above it, in order.
    pub subsorts: Cow<'static, [(Sort, Sort)]>,
    /// The symbols that have an identity, in order, each with that constant or literal.
    pub identities: Cow<'static, [(Sym, Ground)]>,
    /// By `Sym`, the built-in ones first.
    pub symbols: Cow<'static, [Symbol]>,
    /// Further names that a query may use, such as `a::f` for a symbol that prints as `f`.
    pub aliases: Cow<'static, [(Cow<'static, str>, Sym)]>,
    pub grounds: Cow<'static, [Ground]>,
    /// The classes of packed constructors, from `Class::FIRST` on.
    pub classes: Cow<'static, [Class]>,
    /// The rules that go through `matching::rewrite`, each symbol's together and in order.
    pub general: Cow<'static, [GeneralRule]>,
}

impl Signature {
    /// A signature with the built-ins alone.
    pub fn new(syntax: Syntax) -> Signature {
        Signature {
            syntax,
            sorts: Sort::BUILTIN_NAMES.into_iter().map(Cow::Borrowed).collect(),
            symbols: Builtin::ALL.iter().map(|builtin| builtin.symbol()).collect(),
            subsorts: Cow::Borrowed(&[]),
            identities: Cow::Borrowed(&[]),
            aliases: Cow::Borrowed(&[]),
            grounds: Cow::Borrowed(&[]),
            classes: Cow::Borrowed(&[]),
            general: Cow::Borrowed(&[]),
        }
    }

    #[inline]
    pub fn symbol(&self, sym: Sym) -> &Symbol {
        &self.symbols[sym.index()]
    }

    /// Whether a term of one sort may stand where another is wanted.
    #[inline]
    pub fn fits(&self, sort: Sort, wanted: Sort) -> bool {
        sort == wanted
            || sort == Sort::ANY
            || wanted == Sort::ANY
            || self.subsorts.binary_search(&(sort, wanted)).is_ok()
    }

    /// Whether a variable of this sort matches the values with this head.
    #[inline]
    pub fn admits(&self, sort: Sort, head: Sym) -> bool {
        let Some(symbol) = self.symbols.get(head.index()) else { return false };
        let is_value = symbol.role == Role::Variable || (head.0 < Builtin::COUNT && symbol.role == Role::Constructor);
        symbol.sort != Sort::ANY && self.fits(symbol.sort, sort) && (is_value || !sort.is_builtin())
    }

    pub fn identity(&self, sym: Sym) -> Option<&Ground> {
        self.identities.binary_search_by_key(&sym, |it| it.0).ok().map(|place| &self.identities[place].1)
    }

    /// Its place among a machine's ground terms, where the identities come after `grounds`.
    pub(crate) fn identity_place(&self, sym: Sym) -> Option<u32> {
        self.identities.binary_search_by_key(&sym, |it| it.0).ok().map(|place| (self.grounds.len() + place) as u32)
    }

    pub fn syms(&self) -> impl Iterator<Item = Sym> + use<> {
        (0..self.symbols.len() as u32).map(Sym)
    }
}
