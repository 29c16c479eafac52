//! What the compiler knows of the built-ins that are not branches.

use crate::program::Builtin::{self, *};

/// Whether it takes numbers of either kind.
pub fn is_arithmetic(builtin: Builtin) -> bool {
    (Lt..=Neg).contains(&builtin) || matches!(builtin, Abs | Min | Max)
}

/// Whether it takes single values, so that on immediates it is a few instructions.
pub fn is_scalar(builtin: Builtin) -> bool {
    is_arithmetic(builtin)
        || matches!(builtin, IsInt | IsFloat | ToInt | ToFloat | ToChar | Sqrt | Floor | Ceil)
        || (BitAnd..=BitLen).contains(&builtin)
}

/// Whether `Op::Operate` applies it. The others are constructors, branches and equations, `Apply` until
/// its arguments are known, and those on collections if the program has rules for them, which are then the likelier case.
pub fn is_direct(builtin: Builtin, has_rules: bool) -> bool {
    (Lt..=Concat).contains(&builtin) || (!has_rules && (builtin > Concat || matches!(builtin, Range | RangeBy)))
}

/// Whether it can build its result in this operand, if it has the only reference.
pub fn overwrites(builtin: Builtin, index: usize) -> bool {
    match builtin {
        Apply | Concat | Union => true,
        Slice | Difference => index == 0,
        Insert | Delete | Put => leading(builtin) == Some(index),
        _ => false,
    }
}

/// Whether `Op::OperateAhead` can do it.
pub fn is_brief(builtin: Builtin) -> bool {
    is_scalar(builtin) || builtin == At
}

/// Whether it can be a step of a formula on floats.
pub fn is_on_floats(builtin: Builtin) -> bool {
    is_arithmetic(builtin) || matches!(builtin, Sqrt | Floor | Ceil | Exp | Ln | Sin | Cos | Pow | ToInt)
}

pub fn is_comparison(builtin: Builtin) -> bool {
    (Lt..=Ge).contains(&builtin)
}

/// The operand that it evaluates whatever the others are.
pub fn leading(builtin: Builtin) -> Option<usize> {
    match builtin {
        Member | Insert | Delete | Count | Get => Some(1),
        Put | GetOr => Some(2),
        Apply | If | And | Or => Some(0),
        _ => is_direct(builtin, false).then_some(0),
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
