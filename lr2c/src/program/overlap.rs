//! Whether two rules of one symbol can match the same call, and whether it matters.

use rustc_hash::FxHashSet;

use super::{Expr, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// No call matches both left sides.
    Apart,
    /// Where both match, their right sides are the same term, so either may fire.
    Agree,
    /// The later rule may fire only once the earlier one has failed.
    Ordered,
}

/// Compares two rules of one symbol by syntax alone: theories and conditions are not looked at.
pub fn overlap(earlier: &Rule, later: &Rule) -> Overlap {
    let mut unifier: Unifier<'_> = Unifier {
        bound: [vec![None; earlier.variables.len()], vec![None; later.variables.len()]],
        assumed: FxHashSet::default(),
    };
    let unifies = earlier.patterns.len() == later.patterns.len()
        && earlier.patterns.iter().zip(&later.patterns).all(|(a, b)| unifier.same((0, a), (1, b), true));
    if !unifies {
        Overlap::Apart
    } else if unifier.same((0, &earlier.right), (1, &later.right), false) {
        Overlap::Agree
    } else {
        Overlap::Ordered
    }
}

/// A term, and which of the two rules its variables belong to.
type Sided<'a> = (usize, &'a Expr);

/// It has no occurs check, which can only make it report an overlap that no finite call has.
struct Unifier<'a> {
    bound: [Vec<Option<Sided<'a>>>; 2],
    /// Pairs already being compared, which keeps cyclic and shared bindings cheap.
    assumed: FxHashSet<(*const Expr, *const Expr)>,
}

impl<'a> Unifier<'a> {
    fn resolve(&self, mut term: Sided<'a>) -> Sided<'a> {
        while let (side, Expr::Var(var)) = term
            && let Some(next) = self.bound[side][var.0 as usize]
        {
            term = next;
        }
        term
    }

    fn same(&mut self, left: Sided<'a>, right: Sided<'a>, may_bind: bool) -> bool {
        match (self.resolve(left), self.resolve(right)) {
            ((i, Expr::Var(a)), (j, Expr::Var(b))) if i == j && a == b => true,
            ((side, Expr::Var(var)), other) | (other, (side, Expr::Var(var))) => {
                if may_bind {
                    self.bound[side][var.0 as usize] = Some(other);
                }
                may_bind
            }
            ((i, a @ Expr::Apply(f, xs)), (j, b @ Expr::Apply(g, ys))) => {
                f == g
                    && xs.len() == ys.len()
                    && (xs.is_empty()
                        || !self.assumed.insert((a, b))
                        || xs.iter().zip(ys).all(|(x, y)| self.same((i, x), (j, y), may_bind)))
            }
            ((_, a), (_, b)) => a == b,
        }
    }
}
