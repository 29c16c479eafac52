//! The checked program: what every front end produces, and every later stage starts from.

mod notation;
pub(crate) mod numbering;
mod overlap;
mod plan;
mod types;
pub mod written;

use rustc_hash::{FxHashMap, FxHashSet};

pub use lr2_runtime::signature::{Builtin, Literal, Overload, Role, Signature, Sort, Sym, Symbol, Syntax, Theory};
pub use overlap::{Overlap, overlap};
pub use plan::{Plan, Table, Tabling};
pub use types::{Declared, Profile, Type};

/// Bytes of one of the program's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

/// A variable's number within its rule. Each `_` has one of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// A rule's place in `Program::rules`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub u32);

/// A pattern or a right side. Lists, sets, operators and `true` are applications of built-ins.
/// An `assoc` symbol may have more than two arguments, and none of them has the same symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Var(Var),
    Literal(Literal),
    Apply(Sym, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub root: Sym,
    pub patterns: Vec<Expr>,
    /// The left side and its arguments, as they are written.
    pub left_span: Span,
    pub pattern_spans: Vec<Span>,
    /// Each must evaluate to the built-in `true`.
    pub conditions: Vec<Expr>,
    /// For each condition, the test, binding or left side that it comes from.
    pub condition_spans: Vec<Span>,
    pub right: Expr,
    /// The names of the variables, by number. All of them occur in `patterns`.
    pub variables: Vec<String>,
    pub span: Span,
    /// `file:line`, with the file's name alone.
    pub place: String,
    /// The rule as written, on one line. It is empty for a rule that nobody wrote.
    pub text: String,
    /// The sorts of variables that are arguments of an `assoc` or `comm` symbol. That of any other
    /// variable is a condition.
    pub sorts: Vec<(Var, Sort)>,
    /// Whether it is the written rule before it, with some variables taking an identity.
    pub is_variant: bool,
}

/// What a symbol that stands for part of a binding does. Its rules say the same, so an engine need
/// not know. It is never in a result, and its rules are not steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hidden {
    /// Whether the value of its argument has this head.
    Test(Sym),
    /// An argument of a value. It stands only where the test for that head has passed.
    Field(Sym, usize),
    Other,
}

/// A query may be millions deep, so it is no `Expr`. The runtime reads its text.
#[derive(Clone, Debug)]
pub struct Query {
    pub text: String,
    /// The distinct symbols in it.
    pub symbols: Vec<Sym>,
    pub term: written::Term,
    pub span: Span,
}

/// A symbol that a Rust function defines.
#[derive(Clone, Debug)]
pub struct Extern {
    pub sym: Sym,
    /// The function's path, as written.
    pub path: String,
    /// Whether its first parameter is the engine's context.
    pub takes_context: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The main module's name.
    pub name: String,
    /// Its sorts, symbols and aliases. The other tables are each engine's to fill.
    pub signature: Signature,
    /// The symbols that are declared with sorts.
    pub profiles: FxHashMap<Sym, Profile>,
    /// The library's sort of that name, if the program imports it.
    pub option: Option<Sort>,
    /// The built-ins that it declares or matches on, and so may use on its own terms.
    pub open: FxHashSet<Sym>,
    pub rules: Vec<Rule>,
    /// By symbol, its rules in order.
    pub definitions: Vec<Vec<RuleId>>,
    pub queries: Vec<Query>,
    /// The main module's `export` list, if it has one.
    pub exports: Option<Vec<Sym>>,
    /// The symbols that the main module declares.
    pub own: Vec<Sym>,
    pub memo: Vec<Sym>,
    pub externs: Vec<Extern>,
    /// Whether every module that has rules promises it.
    pub terminating: bool,
    pub hidden: FxHashMap<Sym, Hidden>,
    /// The symbols that the library declares, in order.
    pub library: Vec<Sym>,
}

impl Program {
    /// The same program, with all the sorts of variables as conditions.
    pub fn with_sort_tests(&self) -> std::borrow::Cow<'_, Program> {
        let mut program = std::borrow::Cow::Borrowed(self);
        for (number, rule) in self.rules.iter().enumerate().filter(|(_, rule)| !rule.sorts.is_empty()) {
            program.to_mut().rules[number] = rule.with_sort_tests();
        }
        program
    }

    pub fn hidden(&self, sym: Sym) -> Option<Hidden> {
        self.hidden.get(&sym).copied()
    }

    pub fn is_in_library(&self, sym: Sym) -> bool {
        self.library.binary_search(&sym).is_ok()
    }

    pub fn symbol(&self, sym: Sym) -> &Symbol {
        self.signature.symbol(sym)
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.0 as usize]
    }

    pub fn rules_of(&self, sym: Sym) -> &[RuleId] {
        &self.definitions[sym.index()]
    }
}

pub fn sort_of(literal: &Literal) -> Sort {
    match literal {
        Literal::Int(_) | Literal::BigInt(_) => Sort::INT,
        Literal::Float(_) => Sort::FLOAT,
        Literal::Char(_) => Sort::CHAR,
        Literal::String(_) => Sort::STRING,
    }
}

/// Adds a symbol that no text can name.
pub fn declare_hidden(signature: &mut Signature, name: &str, arity: usize, role: Role) -> Sym {
    let (name, args) = (format!("${name}").into(), vec![Sort::ANY; arity].into());
    signature.symbols.to_mut().push(Symbol { name, args, ..Symbol::new("", &[], Sort::ANY, role) });
    Sym(signature.symbols.len() as u32 - 1)
}

impl Rule {
    /// A rule that nobody wrote, with no conditions. Its variables are numbered from 0 with no gaps.
    pub fn hidden(root: Sym, patterns: Vec<Expr>, right: Expr) -> Rule {
        let count = patterns.iter().flat_map(Expr::variables).map(|var| var.0 + 1).max().unwrap_or(0);
        Rule {
            root,
            patterns,
            left_span: Span::default(),
            pattern_spans: Vec::new(),
            conditions: Vec::new(),
            condition_spans: Vec::new(),
            right,
            variables: (0..count).map(|number| format!("x{number}")).collect(),
            span: Span::default(),
            place: String::new(),
            text: String::new(),
            sorts: Vec::new(),
            is_variant: false,
        }
    }

    /// Whether it counts no step, and shows in no trace or report.
    pub fn is_hidden(&self) -> bool {
        self.text.is_empty()
    }

    /// The conditions that test the sort of a variable.
    pub fn sort_tests(&self) -> impl Iterator<Item = (Var, Sort)> {
        self.conditions.iter().filter_map(Expr::sort_test)
    }

    /// The same rule, with all its sorts as conditions.
    pub fn with_sort_tests(&self) -> Rule {
        let mut rule = Rule { sorts: Vec::new(), ..self.clone() };
        rule.conditions.splice(..0, self.sorts.iter().map(|&(var, sort)| Expr::has_sort(var, sort)));
        rule.condition_spans.splice(..0, self.sorts.iter().map(|_| self.span));
        rule
    }

    /// The conditions and the right side, in the order of their evaluation.
    pub fn bodies(&self) -> impl Iterator<Item = &Expr> {
        self.conditions.iter().chain([&self.right])
    }
}

impl Expr {
    /// The symbol of an application, or the head of a literal's value.
    pub fn head(&self) -> Option<Sym> {
        Some(match self {
            Expr::Var(_) => return None,
            Expr::Apply(sym, _) => *sym,
            Expr::Literal(Literal::Int(_) | Literal::BigInt(_)) => Builtin::IntValue.sym(),
            Expr::Literal(Literal::Float(_)) => Builtin::FloatValue.sym(),
            Expr::Literal(Literal::Char(_)) => Builtin::CharValue.sym(),
            Expr::Literal(Literal::String(_)) => Builtin::StringValue.sym(),
        })
    }

    /// The condition that a variable's declared sort stands for.
    pub fn has_sort(var: Var, sort: Sort) -> Expr {
        Expr::Apply(Builtin::HasSort.sym(), vec![Expr::Var(var), Expr::Literal(Literal::Int(sort.0.into()))])
    }

    /// The term and the sort of such a condition.
    pub fn sorted(&self) -> Option<(&Expr, Sort)> {
        match self {
            Expr::Apply(sym, args) if *sym == Builtin::HasSort.sym() => match args[..] {
                [ref term, Expr::Literal(Literal::Int(sort))] => Some((term, Sort(sort as u32))),
                _ => None,
            },
            _ => None,
        }
    }

    /// Likewise, if the term is still a variable.
    pub fn sort_test(&self) -> Option<(Var, Sort)> {
        if let (Expr::Var(var), sort) = self.sorted()? { Some((*var, sort)) } else { None }
    }

    pub fn args(&self) -> &[Expr] {
        match self {
            Expr::Apply(_, args) => args,
            Expr::Var(_) | Expr::Literal(_) => &[],
        }
    }

    /// This term and all its subterms, in prefix order.
    pub fn subterms(&self) -> impl Iterator<Item = &Expr> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.args().iter().rev());
            Some(next)
        })
    }

    /// Each occurrence of a symbol, and the symbol that each function value calls.
    pub fn symbols(&self) -> impl Iterator<Item = Sym> {
        let head = |term: &Expr| if let Expr::Apply(sym, _) = term { Some(*sym) } else { None };
        self.subterms().flat_map(move |term| head(term).into_iter().chain(term.target()))
    }

    /// Each occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.subterms().filter_map(|term| if let Expr::Var(var) = term { Some(*var) } else { None })
    }
}
