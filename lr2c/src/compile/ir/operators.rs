//! What the compiler knows of the built-ins that are not branches.

use crate::program::Builtin::{self, *};

/// Whether it takes numbers of either kind.
pub fn is_arithmetic(builtin: Builtin) -> bool {
    (Lt..=Neg).contains(&builtin) || matches!(builtin, Abs | Min | Max)
}

/// Whether it takes single values, so that on immediates it is a few instructions.
pub fn is_scalar(builtin: Builtin) -> bool {
    is_arithmetic(builtin) || matches!(builtin, IsInt | IsFloat | ToInt | ToFloat | ToChar | Sqrt | Floor | Ceil)
}

/// Whether `Op::Operate` has a fast path for it.
pub fn is_direct(builtin: Builtin) -> bool {
    is_scalar(builtin) || matches!(builtin, Exp | Ln | Sin | Cos | Pow | Gcd | Slice | Len | At | Member | Concat)
}

pub fn is_comparison(builtin: Builtin) -> bool {
    (Lt..=Ge).contains(&builtin)
}

/// The operand that it evaluates whatever the others are.
pub fn leading(builtin: Builtin) -> Option<usize> {
    match builtin {
        Member => Some(1),
        Apply | Len | At | Concat | If | And | Or | ToString | ToList | ToSet | ToBag | Range | RangeBy => Some(0),
        _ => is_direct(builtin).then_some(0),
    }
}

/// Whether it evaluates this operand unless the call is stuck.
pub fn likely_needs(builtin: Builtin, index: usize) -> bool {
    match builtin {
        Apply | Member | Concat | If | And | Or => leading(builtin) == Some(index),
        GetOr => index != 1,
        _ => true,
    }
}
