//! Matching and unification between the terms of two rules.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Expr, Rule, Signature, Var};

/// Whether `general` fires on every call that `special` fires on. `follows` says whether a condition, in
/// the variables of `special`, is true wherever that rule fires.
pub fn subsumes(signature: &Signature, general: &Rule, special: &Rule, mut follows: impl FnMut(&Expr) -> bool) -> bool {
    let mut bound: Vec<Option<&Expr>> = vec![None; general.variables.len()];
    general.patterns.len() == special.patterns.len()
        && general.patterns.iter().zip(&special.patterns).all(|(pattern, term)| matches(pattern, term, &mut bound))
        && general.conditions.iter().all(|needed| {
            match needed.sort_test().map(|(var, it)| (bound[var.0 as usize], it)) {
                Some((Some(&Expr::Var(var)), sort)) => special.sort_tests().any(|(own, low)| {
                    // A built-in sort admits no term of a declared symbol.
                    own == var && signature.fits(low, sort) && (low.is_builtin() || !sort.is_builtin())
                }),
                Some((Some(term), sort)) => term.head().is_some_and(|head| signature.admits(sort, head)),
                _ => {
                    let values: Option<Vec<Expr>> = bound.iter().map(|value| value.cloned()).collect();
                    values.is_some_and(|values| follows(&fill(needed, &values)))
                }
            }
        })
}

/// Whether `special` is an instance of `general`.
pub fn covers(general: &Expr, special: &Expr) -> bool {
    let variables = general.variables().max().map_or(0, |last| last.0 as usize + 1);
    matches(general, special, &mut vec![None; variables])
}

fn matches<'a>(pattern: &Expr, term: &'a Expr, bound: &mut [Option<&'a Expr>]) -> bool {
    match (pattern, term) {
        (Expr::Var(var), _) => *bound[var.0 as usize].get_or_insert(term) == term,
        (Expr::Apply(f, xs), Expr::Apply(g, ys)) => {
            f == g && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| matches(x, y, bound))
        }
        _ => pattern == term,
    }
}

/// A term, and the number of its rule's first variable among those of both rules.
pub type Shifted<'a> = (&'a Expr, u32);

#[derive(Default)]
pub struct Unifier<'a> {
    bound: FxHashMap<u32, Shifted<'a>>,
}

impl<'a> Unifier<'a> {
    pub fn new(left: Shifted<'a>, right: Shifted<'a>) -> Option<Unifier<'a>> {
        let mut unifier = Unifier::default();
        let mut seen: FxHashSet<[(*const Expr, u32); 2]> = FxHashSet::default();
        let mut waiting = vec![(left, right)];
        while let Some((left, right)) = waiting.pop() {
            match (unifier.resolve(left), unifier.resolve(right)) {
                ((Expr::Var(a), i), (Expr::Var(b), j)) if a.0 + i == b.0 + j => {}
                (other, (Expr::Var(var), shift)) | ((Expr::Var(var), shift), other) => {
                    unifier.bound.insert(var.0 + shift, other);
                }
                ((a @ Expr::Apply(f, xs), i), (b @ Expr::Apply(g, ys), j)) if f == g && xs.len() == ys.len() => {
                    if seen.insert([(a, i), (b, j)]) {
                        waiting.extend(xs.iter().zip(ys).map(|(x, y)| ((x, i), (y, j))));
                    }
                }
                ((Expr::Literal(a), _), (Expr::Literal(b), _)) if a == b => {}
                _ => return None,
            }
        }
        let mut finite: FxHashMap<u32, bool> = FxHashMap::default();
        unifier.bound.keys().all(|var| unifier.is_finite(*var, &mut finite)).then_some(unifier)
    }

    /// The occurs check. `known` is `false` for the variables that are being looked through.
    fn is_finite(&self, var: u32, known: &mut FxHashMap<u32, bool>) -> bool {
        let Some((value, shift)) = self.bound.get(&var) else { return true };
        if let Some(finite) = known.get(&var) {
            return *finite;
        }
        known.insert(var, false);
        let finite = value.variables().all(|inner| self.is_finite(inner.0 + shift, known));
        known.insert(var, finite);
        finite
    }

    fn resolve(&self, mut term: Shifted<'a>) -> Shifted<'a> {
        while let (Expr::Var(var), shift) = term
            && let Some(next) = self.bound.get(&(var.0 + shift))
        {
            term = *next;
        }
        term
    }

    /// The term under the unifier, with `swap.0`, one of its subterms, replaced by `swap.1`.
    /// `None` if it has more than `room` nodes.
    pub fn instance(&self, term: Shifted<'a>, swap: Option<(&Expr, Shifted<'a>)>, room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(1)?;
        match (term, swap) {
            ((old, _), Some((place, new))) if std::ptr::eq(old, place) => self.instance(new, None, room),
            ((Expr::Var(var), shift), _) => match self.bound.get(&(var.0 + shift)) {
                Some(value) => self.instance(*value, None, room),
                None => Some(Expr::Var(Var(var.0 + shift))),
            },
            ((Expr::Apply(sym, args), shift), _) => Some(Expr::Apply(
                *sym,
                args.iter().map(|arg| self.instance((arg, shift), swap, room)).collect::<Option<_>>()?,
            )),
            ((literal, _), _) => Some(literal.clone()),
        }
    }
}

/// Puts `values` in the place of the variables.
pub fn fill(term: &Expr, values: &[Expr]) -> Expr {
    match term {
        Expr::Var(var) => values[var.0 as usize].clone(),
        Expr::Apply(sym, args) => Expr::Apply(*sym, args.iter().map(|arg| fill(arg, values)).collect()),
        Expr::Literal(_) => term.clone(),
    }
}
