//! How tightly the operators bind.

use crate::signature::{Builtin, Sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Or,
    And,
    /// These do not chain.
    Comparison,
    Sum,
    Product,
    Unary,
}

impl Level {
    #[inline]
    pub fn of(sym: Sym) -> Option<Level> {
        use Builtin::*;
        match Builtin::of(sym)? {
            Or => Some(Level::Or),
            And => Some(Level::And),
            Eq | Ne | Lt | Le | Gt | Ge => Some(Level::Comparison),
            Add | Sub => Some(Level::Sum),
            Mul | Div | Rem => Some(Level::Product),
            Neg | Not => Some(Level::Unary),
            _ => None,
        }
    }

    /// The loosest level that needs no brackets as an operand of an infix operator of this one.
    pub(crate) fn of_operand(self, index: usize) -> Level {
        match self {
            _ if index == 0 && self != Level::Comparison => self,
            Level::Or => Level::And,
            Level::And => Level::Comparison,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            Level::Product | Level::Unary => Level::Unary,
        }
    }
}
