//! The intermediate form: lazy, first-order, with every operand named.
//!
//! An expression gives a value unless its fact is `Lazy`. A variable is bound once on any path, and
//! what is known of it holds wherever it is in scope.
//!
//! There is one exception. Work that is done ahead of need has fuel, and once that is spent any
//! `Fact::Value` may be pending. Whatever would look at such a word then gives its own call back,
//! suspended, so the work unwinds into a term with nothing lost.

mod constants;
mod module;
pub mod operators;
mod walk;

use lr2_runtime::signature::Class;
use lr2_runtime::term::Word;

pub use constants::{Constants, Shape};
pub use module::{Graph, Lookup, Module, Part, RuleCode};
pub use walk::VarSet;

use crate::program::{Builtin, RuleId, Sym, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

/// A place where the machine chooses between suspending a call and doing it ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

/// A ground normal form. Two are equal exactly if they are the same term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Immediate(Word),
    /// A place in [`Constants`].
    Ground(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Constant(Constant),
}

/// What is known of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// It may be pending.
    Lazy,
    Value,
    /// An immediate integer.
    Int,
    /// No word, but a shadow.
    Float,
    /// An immediate of this class.
    Packed(u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The value of its operand.
    Force,
    Construct(Sym),
    /// A call that no rule matches, or if the fuel is spent the same as `Wait`.
    Stuck(Sym),
    /// The suspended call of a symbol that has met a pending value.
    Wait(Sym),
    Call(FunctionId),
    /// A call, through the history table with this kind and number.
    Tabled(Table, u32, FunctionId),
    /// A suspended call.
    Suspend(FunctionId),
    /// A call that the site suspends, or does ahead on fuel of its own.
    Defer(Site, FunctionId),
    /// A built-in with a fast path. It evaluates the operands that are not `operators::leading`.
    Operate(Builtin),
    /// The same on any operands, deferred unless the fast path applies.
    OperateAhead(Site, Builtin),
    /// `==` on values.
    Equal,
    /// A call through the machine's entry for the symbol.
    Enter(Sym),
    /// The built-in's result, or `Word::NONE` if it does not apply.
    TryBuiltin(Sym),
    /// The result of the host function with this number, or `Word::NONE`.
    Host(u32),
    /// The general matcher, from this place among the symbol's rules.
    Rewrite(Sym, u32),
    /// Builds the [`Graph`] with this number and, unless the code shows terms, evaluates it.
    Graph(u32),
    /// Reports the call and the result of the latest step, and gives `Word::NONE`.
    Show,
    /// The entry of the [`Lookup`] with this number, or `Word::NONE`.
    Lookup(u32),
    /// The polynomial with this number on successor numbers, or `Word::NONE` if it overflows.
    Polynomial(u32),
    /// How many times `stride` can be taken from a packed number that is at least `floor` each time.
    Rounds {
        floor: u64,
        stride: u64,
    },
    /// The least of some integers.
    Least,
    /// A number of this class plus `stride` for each round, or `Word::NONE` if that is not packed.
    Advance {
        class: u16,
        stride: i64,
    },
    /// The value of this field of a term with this symbol.
    ForceField(Sym, u32),
    /// Takes the first arm whose test its operand, a value, passes. One of them does.
    Switch,
    /// Takes the first arm if each operand has the fact of the variable that the arm binds to it.
    IfImmediate,
    /// Takes the first arm, which binds it, if its operand is not pending.
    IfValue,
    /// Takes the first arm if its first operand has its value, or gets it on the site's fuel. The
    /// other operands might decide the call sooner.
    IfReady(Site),
    /// Takes the first arm on the fuel that the site gives it. If that is none, the second suspends it.
    Venture(Site),
    /// Takes the first arm if its operand is an immediate number. Then what the second would suspend is needed.
    IfNumber,
    /// The shadow of its operand: see `formula`.
    Shadow,
    OnShadows(Builtin),
    /// Binds in the first arm the word of a shadow, or of this test or `to_int` on shadows, if there is one.
    /// Its other operands are then immediate. The second arm does the same arithmetic on words.
    IfFloats(Option<Builtin>),
    /// Takes the first arm if the work in hand is ahead of need, and has no more fuel than the site may use.
    IfAhead(Site),
    /// Takes the first arm if the cache with this number has closed.
    IfClosed(u32),
    /// Runs the first arm, from whose ends a jump runs the second.
    Join(Label),
    Jump(Label),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// A symbol that has arguments, which the arm binds.
    Symbol(Sym),
    /// A literal, or a symbol without arguments.
    Constant(Constant),
    /// A value that was cut short, because the fuel is spent.
    Pending,
    Always,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub test: Test,
    pub binds: Vec<Var>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Atom>,
    pub arms: Vec<Arm>,
    /// After `own`: the operands of an operator that are lent to it and not given.
    pub lent: Vec<bool>,
    /// After `own`: the cell to build in.
    pub spare: Option<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Evaluated if and when it is needed.
    Lazy,
    /// Lazy, but needed unless a call is stuck. Only `suspend` sees this.
    Likely,
    /// Evaluated here, and so quickly that it may be moved or done in vain.
    Cheap,
    /// Evaluated here.
    Now,
}

#[derive(Clone, Debug)]
pub enum Stmt {
    Let(Var, Mode, Block),
    Report(Report),
    /// Builds a node whose field `hole` receives whatever the function goes on to return.
    Link {
        node: Expr,
        hole: usize,
    },
    Count(Count),
}

/// What instrumented code tells the machine.
#[derive(Clone, Copy, Debug)]
pub enum Report {
    /// The rule's conditions are about to be tested.
    Trial(RuleId),
    Step(RuleId),
    /// A condition has failed in each of these rules. With `unless_spent`, a call that is out of fuel
    /// will start again, and reports them then.
    Failures {
        first: RuleId,
        count: u32,
        unless_spent: bool,
    },
}

/// What `own` adds to keep the reference counts.
#[derive(Clone, Debug)]
pub enum Count {
    Dup(Atom),
    Release(Var),
    /// Reads a field, borrowed.
    Load {
        var: Var,
        parent: Var,
        sym: Sym,
        index: usize,
    },
    /// Gives up a node for some of its fields, and perhaps keeps its cell.
    Take {
        node: Var,
        sym: Sym,
        fields: Vec<Option<Var>>,
        spare: Option<Var>,
    },
    FreeSpare {
        spare: Var,
        arity: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub end: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// Calls `packed` if every argument is packed, and otherwise `general`.
    Dispatch {
        packed: FunctionId,
        general: FunctionId,
    },
    Packed,
    General {
        packed: FunctionId,
    },
    /// What a packed variant does outside its table.
    Rest,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// A symbol's name, with what tells this function from the symbol's others.
    pub name: String,
    /// For each parameter that is an argument of a symbol, which.
    pub origins: Vec<Option<(Sym, usize)>>,
    /// The rules that it applies.
    pub rules: Vec<RuleId>,
    pub kind: Kind,
    /// Callers evaluate an argument unless its parameter's fact is `Lazy`.
    pub params: Vec<Var>,
    /// By parameter, whether it is needed unless the call is stuck.
    pub likely: Vec<bool>,
    /// By variable.
    pub facts: Vec<Fact>,
    pub body: Block,
    pub result: Fact,
    /// A bound on its steps when every argument is small, if there is one.
    pub cost: Option<u32>,
    pub recursive: bool,
    /// See `Totality::frugal`.
    pub frugal: bool,
    /// Whether it should be quick to build rather than to run: see `heat`. It then has no variants.
    pub compact: bool,
    /// See `Sorts::has_floats`.
    pub has_floats: bool,
    /// After `own`: by parameter, whether the caller keeps it.
    pub borrowed: Vec<bool>,
    /// The function of which it is a copy that borrows more.
    pub original: Option<FunctionId>,
}

impl Constant {
    pub fn fact(self) -> Fact {
        match self {
            Constant::Immediate(word) if word.is_int() => Fact::Int,
            Constant::Immediate(word) if word.is_packed() && word.class() != Class::PLAIN => Fact::Packed(word.class()),
            _ => Fact::Value,
        }
    }
}

impl Atom {
    pub const NONE: Atom = Atom::word(Word::NONE);

    pub const fn word(word: Word) -> Atom {
        Atom::Constant(Constant::Immediate(word))
    }

    pub fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub fn constant(self) -> Option<Constant> {
        if let Atom::Constant(constant) = self { Some(constant) } else { None }
    }

    pub fn fact(self, facts: &[Fact]) -> Fact {
        match self {
            Atom::Var(var) => facts[var.index()],
            Atom::Constant(constant) => constant.fact(),
        }
    }
}

impl Site {
    /// The site that always suspends.
    pub const NEVER: Site = Site(0);
}

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn fresh(facts: &mut Vec<Fact>, fact: Fact) -> Var {
        facts.push(fact);
        Var(facts.len() as u32 - 1)
    }
}

pub fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}

impl Fact {
    pub const BOOL: Fact = Fact::Packed(Class::BOOL);

    pub fn is_immediate(self) -> bool {
        matches!(self, Fact::Int | Fact::Float | Fact::Packed(_))
    }

    /// What holds of a word of which either holds.
    pub fn or(self, other: Fact) -> Fact {
        match (self, other) {
            _ if self == other => self,
            (Fact::Lazy, _) | (_, Fact::Lazy) => Fact::Lazy,
            _ => Fact::Value,
        }
    }
}

impl Op {
    /// The function that it runs, now or later.
    pub fn callee(self) -> Option<FunctionId> {
        match self {
            Op::Call(callee) | Op::Tabled(_, _, callee) | Op::Suspend(callee) | Op::Defer(_, callee) => Some(callee),
            _ => None,
        }
    }
}

impl Expr {
    pub fn new(op: Op, args: Vec<Atom>) -> Expr {
        Expr::branch(op, args, Vec::new())
    }

    pub fn branch(op: Op, args: Vec<Atom>, arms: Vec<Arm>) -> Expr {
        Expr { op, args, arms, lent: Vec::new(), spare: None }
    }

    pub fn force(atom: Atom) -> Expr {
        Expr::new(Op::Force, vec![atom])
    }

    /// An expression with two arms, the first of which binds `binds`.
    pub fn either(op: Op, args: Vec<Atom>, binds: Vec<Var>, first: Block, second: Block) -> Expr {
        Expr::branch(op, args, vec![Arm { test: Test::Always, binds, body: first }, Arm::always(second)])
    }

    /// The value of `result`, or of `fallback` if that is `Word::NONE`.
    pub fn unless_none(result: Var, fallback: Block) -> Expr {
        let none = Arm::constant(Constant::Immediate(Word::NONE), fallback);
        let some: Arm = Arm::always(Expr::force(Atom::Var(result)).into());
        Expr::branch(Op::Switch, vec![Atom::Var(result)], vec![none, some])
    }
}

impl Arm {
    pub fn always(body: Block) -> Arm {
        Arm { test: Test::Always, binds: Vec::new(), body }
    }

    /// Gives the call `sym(args)` back, suspended.
    pub fn pending(sym: Sym, args: Vec<Atom>) -> Arm {
        Arm { test: Test::Pending, binds: Vec::new(), body: Expr::new(Op::Wait(sym), args).into() }
    }

    pub fn constant(constant: Constant, body: Block) -> Arm {
        Arm { test: Test::Constant(constant), binds: Vec::new(), body }
    }
}

impl From<Expr> for Block {
    fn from(end: Expr) -> Block {
        Block { stmts: Vec::new(), end }
    }
}

impl Label {
    /// It counts down from the top, clear of the labels that the simplifier numbers from 1.
    pub fn fresh(facts: &mut Vec<Fact>) -> Label {
        Label(u32::MAX - Var::fresh(facts, Fact::Lazy).0)
    }
}

impl Block {
    pub fn jump(label: Label) -> Block {
        Expr::new(Op::Jump(label), Vec::new()).into()
    }

    /// Moves the block out, and leaves one that must be overwritten.
    pub fn take(&mut self) -> Block {
        std::mem::replace(self, Expr::force(Atom::NONE).into())
    }
}

impl Function {
    /// A function whose parameters have these facts, and whose body is still to be set.
    pub fn new(name: String, facts: Vec<Fact>) -> Function {
        Function {
            name,
            origins: vec![None; facts.len()],
            rules: Vec::new(),
            kind: Kind::Plain,
            params: (0..facts.len() as u32).map(Var).collect(),
            likely: vec![false; facts.len()],
            borrowed: vec![false; facts.len()],
            original: None,
            facts,
            body: Expr::force(Atom::NONE).into(),
            result: Fact::Value,
            cost: None,
            recursive: false,
            frugal: false,
            compact: false,
            has_floats: false,
        }
    }

    pub fn param_fact(&self, index: usize) -> Fact {
        self.facts[self.params[index].index()]
    }
}
