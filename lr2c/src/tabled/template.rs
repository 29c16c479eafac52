//! Right sides and conditions, in the terms of Smaran's builders.

use lr2_runtime::signature::Ground;
use lr2_runtime::smaran::{Key, Term};
use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use crate::automaton;
use crate::program::{Builtin, Expr, Literal, Program, Sym, Theory, Var};

/// A place in a matcher that holds a term: an argument of the call, or of a value below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(pub u32);

/// A term that takes no room in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Int(i64),
    /// The bits of a float that `Word::try_float` takes.
    Float(u64),
    Char(char),
    Bool(bool),
    Constant(Sym),
}

/// What a pattern asks of the head of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Head {
    Atom(Atom),
    Symbol(Sym),
    /// A literal that is a node, by its place among the grounds.
    Literal(u32),
}

pub enum Template {
    Slot(Slot),
    Atom(Atom),
    /// A ground constructor term, by its place among the grounds.
    Ground(u32),
    Call(Sym, Vec<Template>),
    Construct(Sym, Vec<Template>),
    /// A built-in with no theory, on up to three arguments, and whether it must be shared.
    Operation(Builtin, Vec<Template>, bool),
}

impl Atom {
    pub fn term(self) -> Term {
        Term::immediate(self.word())
    }

    fn word(self) -> Word {
        match self {
            Atom::Int(value) => Word::int(value),
            Atom::Float(bits) => Word::float(f64::from_bits(bits)),
            Atom::Char(value) => Word::char(value),
            Atom::Bool(value) => Word::bool(value),
            Atom::Constant(sym) => Word::plain(sym),
        }
    }
}

impl Head {
    pub fn key(self) -> Key {
        match self {
            Head::Atom(atom) => Key::immediate(atom.term()),
            Head::Symbol(sym) => Key::symbol(sym),
            Head::Literal(ground) => Key::literal(ground),
        }
    }
}

impl Template {
    pub fn is_leaf(&self) -> bool {
        matches!(self, Template::Slot(_) | Template::Atom(_))
    }
}

/// Makes templates and heads, and gathers the ground terms that they refer to.
pub struct Templates<'a> {
    pub program: &'a Program,
    pub grounds: Vec<Ground>,
    places: FxHashMap<Ground, u32>,
}

impl<'a> Templates<'a> {
    pub fn new(program: &'a Program) -> Templates<'a> {
        Templates { program, grounds: Vec::new(), places: FxHashMap::default() }
    }

    pub fn ground(&mut self, ground: Ground) -> u32 {
        *self.places.entry(ground).or_insert_with_key(|ground| {
            self.grounds.push(ground.clone());
            self.grounds.len() as u32 - 1
        })
    }

    pub fn head(&mut self, head: automaton::Head<'_>) -> Head {
        use automaton::Head as Asked;
        match head {
            Asked::Literal(Literal::Int(value)) => Head::Atom(Atom::Int(*value)),
            Asked::Literal(literal @ Literal::Float(bits)) if Word::literal(literal).is_some() => {
                Head::Atom(Atom::Float(*bits))
            }
            Asked::Literal(Literal::Char(value)) => Head::Atom(Atom::Char(*value)),
            Asked::Literal(literal) => Head::Literal(self.ground(Ground::Literal(literal.clone()))),
            Asked::Symbol(sym) if self.program.symbol(sym).arity() > 0 || self.program.symbol(sym).is_call() => {
                Head::Symbol(sym)
            }
            Asked::Symbol(sym) => Head::Atom(match Builtin::of(sym) {
                Some(Builtin::True) => Atom::Bool(true),
                Some(Builtin::False) => Atom::Bool(false),
                _ => Atom::Constant(sym),
            }),
        }
    }

    /// An operation must be `shared` below anything but other operations, because the signatures
    /// above it are found by its class.
    pub fn template(&mut self, term: &Expr, slot: &dyn Fn(Var) -> Slot, shared: bool) -> Template {
        let (sym, args) = match term {
            Expr::Var(var) => return Template::Slot(slot(*var)),
            Expr::Apply(sym, args) if !args.is_empty() => (*sym, args),
            _ => {
                return match self.head(automaton::Head::of(term).expect("it is no variable")) {
                    Head::Atom(atom) => Template::Atom(atom),
                    Head::Symbol(sym) => Template::Call(sym, Vec::new()),
                    Head::Literal(ground) => Template::Ground(ground),
                };
            }
        };
        let operation = self.operation(sym);
        // A built-in with rules of its own is shared too, so that they fire once.
        let shared = shared || operation.is_none() || !self.program.rules_of(sym).is_empty();
        let args: Vec<Template> = args.iter().map(|arg| self.template(arg, slot, shared)).collect();
        match operation {
            Some(builtin) => Template::Operation(builtin, args, shared),
            None if self.program.symbol(sym).is_call() => Template::Call(sym, args),
            None => self.constructor(sym, args),
        }
    }

    /// The built-ins that are cheap, and often known as soon as they are built.
    fn operation(&self, sym: Sym) -> Option<Builtin> {
        use Builtin::*;
        let is_cheap = |it: &Builtin| {
            matches!(it, If | And | Or | Not | Eq | Ne | Lt | Le | Gt | Ge)
                || matches!(it, Add | Sub | Mul | Div | Rem | Neg | Abs | Min | Max)
        };
        Builtin::of(sym).filter(|it| is_cheap(it) && self.program.symbol(sym).theory == Theory::Free)
    }

    fn constructor(&mut self, sym: Sym, args: Vec<Template>) -> Template {
        if !args.iter().all(|arg| matches!(arg, Template::Atom(_) | Template::Ground(_))) {
            return Template::Construct(sym, args);
        }
        let place = |arg: &Template| match *arg {
            Template::Atom(atom) => self.ground(Ground::Immediate(atom.word().bits())),
            Template::Ground(place) => place,
            _ => unreachable!("every argument is ground"),
        };
        let places: Vec<u32> = args.iter().map(place).collect();
        Template::Ground(self.ground(Ground::Apply(sym, places.into())))
    }
}
