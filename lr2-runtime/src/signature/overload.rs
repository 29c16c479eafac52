//! The sorts of the built-ins that work on several.

use super::{Builtin, Role, Sort};

/// Arguments that must all have the same one of a few sorts.
pub struct Overload {
    pub positions: &'static [usize],
    pub sorts: &'static [Sort],
    /// Whether the result has that sort too.
    pub is_result: bool,
}

impl Builtin {
    /// Whether it is an operation that takes an argument of this sort.
    pub fn takes(self, sort: Sort) -> bool {
        let symbol = self.symbol();
        let accepts = |(position, declared): (usize, &Sort)| match self.overload() {
            Some(overload) if overload.positions.contains(&position) => overload.sorts.contains(&sort),
            _ => *declared == sort || *declared == Sort::ANY,
        };
        symbol.role == Role::Defined && symbol.args.iter().enumerate().any(accepts)
    }

    pub fn overload(self) -> Option<Overload> {
        use Builtin::*;
        const NUMBERS: &[Sort] = &[Sort::INT, Sort::FLOAT];
        const SEQUENCES: &[Sort] = &[Sort::STRING, Sort::LIST];
        const COLLECTIONS: &[Sort] = &[Sort::SET, Sort::BAG];
        const CONTAINERS: &[Sort] = &[Sort::STRING, Sort::LIST, Sort::SET, Sort::BAG, Sort::MAP];
        const KEYED: &[Sort] = &[Sort::SET, Sort::BAG, Sort::MAP];
        let (positions, sorts, is_result): (&[usize], &[Sort], bool) = match self {
            Add | Sub | Mul | Div | Rem | Min | Max | Pow => (&[0, 1], NUMBERS, true),
            Neg | Abs => (&[0], NUMBERS, true),
            Lt | Le | Gt | Ge => (&[0, 1], &[Sort::INT, Sort::FLOAT, Sort::CHAR, Sort::STRING], false),
            ToInt => (&[0], &[Sort::FLOAT, Sort::CHAR, Sort::STRING], false),
            ToList => (&[0], &[Sort::STRING, Sort::SET, Sort::BAG, Sort::MAP], false),
            Len => (&[0], CONTAINERS, false),
            At => (&[0], SEQUENCES, false),
            Concat => (&[0, 1], SEQUENCES, true),
            Member => (&[1], CONTAINERS, false),
            Insert => (&[1], COLLECTIONS, true),
            Delete => (&[1], KEYED, true),
            Union => (&[0, 1], KEYED, true),
            Intersection | Difference => (&[0, 1], COLLECTIONS, true),
            Subset => (&[0, 1], COLLECTIONS, false),
            Count => (&[1], COLLECTIONS, false),
            _ => return None,
        };
        Some(Overload { positions, sorts, is_result })
    }
}
