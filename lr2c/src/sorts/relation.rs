//! Which heads do for which wants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::heads::{Force, Head, Want};
use crate::program::{Builtin, Program, Role, Sort, Sym};

pub struct Relation<'a> {
    program: &'a Program,
    below: FxHashMap<Sort, Vec<Sort>>,
    /// The declared sorts that have no terms of their own. Their values get in through `Any`, so they may be any.
    empty: FxHashSet<Sort>,
}

impl<'a> Relation<'a> {
    pub fn new(program: &'a Program) -> Relation<'a> {
        let mut empty: FxHashSet<Sort> =
            (0..program.signature.sorts.len() as u32).map(Sort).filter(|it| !it.is_builtin()).collect();
        for (_, profile) in program.profiles.iter().filter(|(sym, _)| program.symbol(**sym).role == Role::Constructor) {
            empty.remove(&profile.result.sort.sort());
        }
        let mut below: FxHashMap<Sort, Vec<Sort>> = FxHashMap::default();
        for &(low, high) in program.signature.subsorts.iter() {
            below.entry(high).or_default().push(low);
            empty.remove(&high);
        }
        Relation { program, below, empty }
    }

    /// Whether it is the head of the program's own constructors.
    pub fn is_data(&self, head: Head) -> bool {
        match head {
            Head::Sort(sort) => !sort.is_builtin() && Some(sort) != self.program.option,
            head => matches!(head, Head::Group(_)),
        }
    }

    /// Whether a built-in that wants a number may be meant to stay as it is. A program that takes `a + b` apart may
    /// also build `a / b` or `cos(2)`, and never match those.
    pub fn takes_formulas(&self, want: Want) -> bool {
        let is_arithmetic = |sym: &Sym| Builtin::of(*sym).is_some_and(|it| (Builtin::Add..=Builtin::Neg).contains(&it));
        let takes = |sort: Sort| !self.rejects(want, Head::Sort(sort));
        (takes(Sort::INT) || takes(Sort::FLOAT)) && self.program.open.iter().any(is_arithmetic)
    }

    /// Whether a value may have both.
    pub fn overlap(&self, a: Head, b: Head) -> bool {
        match (a, b) {
            _ if a == b => true,
            (Head::Unknown | Head::Inert(_), _) | (_, Head::Unknown | Head::Inert(_)) => true,
            (Head::Parameter(..), _) | (_, Head::Parameter(..)) => false,
            (Head::Sort(sort), _) | (_, Head::Sort(sort)) if self.empty.contains(&sort) => true,
            (Head::Group(_), other) | (other, Head::Group(_)) => matches!(other, Head::Sort(_)) && self.is_data(other),
            (Head::Sort(_), _) | (_, Head::Sort(_)) => {
                let (signature, a, b) = (&self.program.signature, a.sort(), b.sort());
                let mut below = self.below.get(&a).into_iter().flatten();
                signature.fits(a, b) || below.any(|&low| signature.fits(low, b))
            }
            _ => false,
        }
    }

    pub fn rejects(&self, want: Want, head: Head) -> bool {
        match want {
            Want::Head(wanted, force) => force != Force::Idle && !self.overlap(head, wanted),
            // A parameter is taken to stand for a sort that will do.
            Want::OneOf(_) if matches!(head, Head::Parameter(..)) => false,
            Want::OneOf(mask) => !mask.sorts().any(|sort| self.overlap(head, Head::Sort(sort))),
            _ => false,
        }
    }

    /// Whether the head is one that people write by mistake for the wanted one, and hardly ever mix with it.
    pub fn is_near_miss(&self, want: Want, head: Head) -> bool {
        let Want::Head(wanted, _) = want else { return false };
        let is_option = Some(wanted.sort()) == self.program.option && !matches!(head, Head::Group(_));
        let pair = (head.sort().min(wanted.sort()), head.sort().max(wanted.sort()));
        let are_alike = matches!(
            pair,
            (Sort::INT, Sort::FLOAT) | (Sort::CHAR, Sort::STRING) | (Sort::TUPLE, Sort::TUPLE) | (Sort::FN, Sort::FN)
        );
        (is_option || are_alike) && self.rejects(want, head)
    }

    /// Whether a value with this head, which goes on to these uses, is asked about and never taken.
    pub fn is_lost(&self, head: Head, wants: &[Want]) -> bool {
        let is_near_miss = wants.iter().any(|&want| self.is_near_miss(want, head));
        let takes = |want: Want| match want {
            Want::Head(wanted, _) => self.overlap(head, wanted),
            Want::OneOf(_) | Want::Printed => !is_near_miss && !self.rejects(want, head),
            Want::Anything => true,
            Want::Answered | Want::Stored => false,
        };
        let is_stuck = |want: Want| want.is_firm() && self.rejects(want, head);
        (is_near_miss || wants.iter().copied().any(is_stuck)) && !wants.iter().copied().any(takes)
    }
}
