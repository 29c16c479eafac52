//! What the simplifier knows at one point of the function that it is writing.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Fact, Op, Test, Var};
use crate::program::Sym;

#[derive(Clone, Default)]
pub struct Known {
    /// An atom for the same term of which more is known, such as its value.
    pub better: Option<Atom>,
    /// The variable whose value it is.
    pub forced_from: Option<Var>,
    /// The symbol and fields of its value.
    pub shape: Option<(Sym, Vec<Atom>)>,
    /// Whether this function builds it, and might not have to.
    pub built: bool,
    /// Whether a lazy binding of this function suspends it.
    pub suspended: bool,
    /// Whether it is a truth value unless it is pending.
    pub is_truth: bool,
    /// See `cost`.
    pub small: bool,
    /// The tests that it has failed.
    pub failed: Vec<Test>,
}

enum Change {
    Known(Var, Known),
    Available(Op, Vec<Atom>, Option<Atom>),
}

#[derive(Default)]
pub struct Scope {
    pub facts: Vec<Fact>,
    known: Vec<Known>,
    available: FxHashMap<(Op, Vec<Atom>), Atom>,
    changes: Vec<Change>,
}

impl Scope {
    pub fn fresh(&mut self, fact: Fact, known: Known) -> Var {
        self.known.push(known);
        Var::fresh(&mut self.facts, fact)
    }

    pub fn fact(&self, atom: Atom) -> Fact {
        atom.fact(&self.facts)
    }

    pub fn known(&self, atom: Atom) -> Option<&Known> {
        atom.var().map(|var| &self.known[var.index()])
    }

    pub fn is_small(&self, atom: Atom) -> bool {
        self.fact(atom).is_immediate() || self.known(atom).is_some_and(|known| known.small)
    }

    pub fn best(&self, mut atom: Atom) -> Atom {
        while let Some(better) = self.known(atom).and_then(|known| known.better) {
            atom = better;
        }
        atom
    }

    pub fn learn(&mut self, atom: Atom, change: impl FnOnce(&mut Known)) {
        if let Atom::Var(var) = atom {
            self.changes.push(Change::Known(var, self.known[var.index()].clone()));
            change(&mut self.known[var.index()]);
        }
    }

    /// A term and its value are the same operand.
    fn key(&self, args: &[Atom]) -> Vec<Atom> {
        args.iter().map(|&arg| self.known(arg).and_then(|known| known.forced_from).map_or(arg, Atom::Var)).collect()
    }

    /// The atom that already holds this operation's result.
    pub fn find(&self, op: Op, args: &[Atom]) -> Option<Atom> {
        self.available.get(&(op, self.key(args))).map(|&atom| self.best(atom))
    }

    pub fn offer(&mut self, op: Op, args: &[Atom], result: Atom) {
        let key = self.key(args);
        let before = self.available.insert((op, key.clone()), result);
        self.changes.push(Change::Available(op, key, before));
    }

    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    /// Forgets what was learnt since the mark.
    pub fn undo(&mut self, mark: usize) {
        for change in self.changes.drain(mark..).rev() {
            match change {
                Change::Known(var, known) => self.known[var.index()] = known,
                Change::Available(op, args, Some(before)) => drop(self.available.insert((op, args), before)),
                Change::Available(op, args, None) => drop(self.available.remove(&(op, args))),
            }
        }
    }
}
