//! How tightly the operators bind.

use crate::signature::{Builtin, Sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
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

/// The binary operator that `text` starts with, and its length.
#[inline]
pub(super) fn binary(text: &[u8]) -> Option<(Sym, usize)> {
    let (builtin, len): (Builtin, usize) = match text {
        [b'|', b'|', ..] => (Builtin::Or, 2),
        [b'&', b'&', ..] => (Builtin::And, 2),
        [b'=', b'=', ..] => (Builtin::Eq, 2),
        [b'!', b'=', ..] => (Builtin::Ne, 2),
        [b'<', b'=', ..] => (Builtin::Le, 2),
        [b'>', b'=', ..] => (Builtin::Ge, 2),
        [b'<', ..] => (Builtin::Lt, 1),
        [b'>', ..] => (Builtin::Gt, 1),
        [b'+', ..] => (Builtin::Add, 1),
        [b'-', ..] => (Builtin::Sub, 1),
        [b'*', ..] => (Builtin::Mul, 1),
        [b'/', ..] => (Builtin::Div, 1),
        [b'%', ..] => (Builtin::Rem, 1),
        _ => return None,
    };
    Some((builtin.sym(), len))
}
