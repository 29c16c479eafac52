//! What the interpreter runs: for each symbol, a decision tree over its rules.
//!
//! A call works in a frame of slots: `[arguments | inner values | locals | outgoing]`. An argument
//! or a local is owned or `Word::NONE`. An inner value is a matched subterm, borrowed from an
//! argument until a rule fires. The outgoing slots collect the arguments of a tail call.

use std::ops::Range;

use lr2_runtime::signature::Code;
use lr2_runtime::term::Word;

use crate::program::{Builtin, RuleId, Sym, Table};

pub type Slot = usize;

/// A condition or a right side. One tree serves both to evaluate it and to build it suspended.
#[derive(Debug)]
pub enum Term {
    Copy(Slot),
    /// The last use of a slot, which gives up its word so that a stream can be freed behind it.
    Take(Slot),
    Immediate(Word),
    Ground(u32),
    Construct(Sym, Box<[Term]>),
    Call {
        sym: Sym,
        early: Early,
        args: Box<[Term]>,
    },
    /// Arithmetic or a comparison.
    Operate(Builtin, Box<[Term; 2]>),
    /// `if`, `&&` or `||`.
    Choose(Builtin, Box<[Term]>),
}

/// The arguments that are evaluated before a call. The rest are suspended.
#[derive(Clone, Copy, Debug)]
pub struct Early {
    pub sure: u64,
    /// These get limited fuel, from the machine's site with this number.
    pub likely: u64,
    pub site: u32,
}

/// A subterm that is used twice. It is built unless a rule that failed has left it in its slot.
#[derive(Debug)]
pub struct Shared {
    pub slot: Slot,
    pub term: Term,
}

/// A field of the value in the slot `parent`.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub parent: Slot,
    pub index: usize,
}

#[derive(Debug)]
pub struct Condition {
    pub shared: Box<[Shared]>,
    pub term: Term,
}

/// All that is left of a rule once its symbols have matched.
#[derive(Debug)]
pub struct Action {
    /// The variables below the arguments, and the locals that they go to.
    pub loads: Box<[(Slot, Field)]>,
    /// The occurrences of a repeated variable.
    pub equal: Box<[(Slot, Slot)]>,
    pub conditions: Box<[Condition]>,
    /// `None` for a rule that nobody wrote.
    pub rule: Option<RuleId>,
    /// False for a guard.
    pub is_step: bool,
    /// What the right side has no use for.
    pub unused: Box<[Slot]>,
    pub shared: Box<[Shared]>,
    pub right: Term,
}

/// A place in `Function::tree`.
pub type NodeId = usize;

#[derive(Debug)]
pub enum Node {
    Switch(Switch),
    /// Fires the first of these actions whose tests hold.
    Try {
        actions: Box<[usize]>,
        otherwise: NodeId,
    },
    /// Hands the rules from this place on to `matching::rewrite`.
    General {
        first: u32,
    },
    Stuck,
    /// A guard's conditions do not hold.
    Refuse,
}

#[derive(Debug)]
pub struct Switch {
    /// An argument, or where to keep the value of `field`.
    pub slot: Slot,
    pub field: Option<Field>,
    /// For a position that is not needed: where to go, instead of evaluating it.
    pub if_pending: Option<NodeId>,
    /// By the rising bits of an immediate word, or of `Word::plain` of a node's symbol.
    pub cases: Box<[(u64, NodeId)]>,
    /// Big integers, floats and strings, by their places among the grounds.
    pub literals: Box<[(u32, NodeId)]>,
    pub default: NodeId,
}

/// What happens before the rules are tried.
#[derive(Debug)]
pub struct Prelude {
    pub is_builtin: bool,
    pub table: Table,
    /// The number of the table among those of its kind.
    pub number: u32,
    /// The arguments to evaluate before the table is asked.
    pub early: Early,
    /// Those of them to take as far as their normal forms.
    pub in_full: u64,
}

/// Where a step finds the call that it rewrites.
#[derive(Clone, Copy, Debug)]
pub enum Shown {
    Arguments,
    /// The arguments are the variables of a general rule's left side.
    Bindings,
}

#[derive(Debug)]
pub struct Function {
    pub code: Code,
    pub sym: Sym,
    pub arity: usize,
    pub locals: Range<Slot>,
    /// The number of slots in all.
    pub size: usize,
    pub prelude: Option<Prelude>,
    /// Whether it returns a tail call of the runtime suspended, for `matching::rewrite` to loop on.
    pub leaves_calls: bool,
    /// The arguments that it is likely to evaluate, those that it threads into its result, and those that no
    /// rule can ever use.
    pub likely: u64,
    pub threaded: u64,
    pub unused: u64,
    /// Whether its steps report their terms.
    pub shows: Option<Shown>,
    /// The root is the first node.
    pub tree: Box<[Node]>,
    pub actions: Box<[Action]>,
}

/// The bit of an argument or a variable in a mask. Those past the mask's width have none.
#[inline(always)]
pub fn bit(index: usize) -> u64 {
    if index < u64::BITS as usize { 1 << index } else { 0 }
}
