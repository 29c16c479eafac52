//! Left sides as trees.

use std::slice::Iter;

use crate::signature::{Item, Signature, Sym, Theory};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Var(usize),
    Ground(u32),
    Apply(Sym, Theory, Vec<Pattern>),
}

impl Pattern {
    pub fn parse(signature: &Signature, items: &mut Iter<'_, Item>) -> Pattern {
        match *items.next().expect("a left side is a whole term") {
            Item::Var(var) => Pattern::Var(var as usize),
            Item::Ground(place) => Pattern::Ground(place),
            Item::Apply(sym, arity) => {
                let args: Vec<Pattern> = (0..arity).map(|_| Pattern::parse(signature, items)).collect();
                // The compiler has made a left side for each way in which an identity can match.
                let theory = Some(signature.symbol(sym).theory).filter(|&it| it != Theory::Identity);
                Pattern::Apply(sym, theory.unwrap_or(Theory::Free), args)
            }
        }
    }

    pub fn args(&self) -> &[Pattern] {
        match self {
            Pattern::Apply(_, _, args) => args,
            Pattern::Var(_) | Pattern::Ground(_) => &[],
        }
    }

    pub fn variable(&self) -> Option<usize> {
        if let Pattern::Var(var) = self { Some(*var) } else { None }
    }

    pub fn has_theory(&self) -> bool {
        matches!(self, Pattern::Apply(_, theory, _) if *theory != Theory::Free)
    }

    /// This pattern and all its parts, in prefix order.
    pub fn subterms(&self) -> impl Iterator<Item = &Pattern> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.args().iter().rev());
            Some(next)
        })
    }
}
