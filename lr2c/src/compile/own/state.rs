//! Who owns what at one point of a function.

use std::collections::BTreeMap;

use crate::compile::ir::{Atom, Count, Fact, Stmt, Var, VarSet};
use crate::program::Sym;

/// A field of a matched node, borrowed from it.
#[derive(Clone, Copy)]
pub struct Child {
    pub parent: Var,
    pub sym: Sym,
    pub index: usize,
}

/// A variable that is neither owned nor a child is immediate, or borrowed for the whole call.
#[derive(Clone, Default)]
pub struct State {
    pub owned: VarSet,
    pub children: BTreeMap<Var, Child>,
    /// The symbol and arity of each matched node.
    pub shapes: BTreeMap<Var, (Sym, usize)>,
    /// Cells to build in, with their arities.
    pub spares: Vec<(Var, usize)>,
    /// Whether a field of the call in hand has been found to be pending.
    pub meets_pending: bool,
}

impl State {
    pub fn open(&mut self, parent: Var, sym: Sym, fields: &[Var]) {
        self.shapes.insert(parent, (sym, fields.len()));
        self.children.extend(fields.iter().enumerate().map(|(index, &field)| (field, Child { parent, sym, index })));
    }

    pub fn found_immediate(&mut self, var: Var) {
        self.owned.remove(&var);
    }

    /// Reads a child that may be pending afresh, since evaluation may have replaced the field.
    pub fn load(&self, var: Var, facts: &[Fact], out: &mut Vec<Stmt>) {
        if facts[var.index()] == Fact::Lazy {
            out.extend(self.children.get(&var).map(|child| child.load(var)));
        }
    }

    /// The variable that keeps this one alive.
    fn anchor(&self, mut var: Var) -> Var {
        while let Some(child) = self.children.get(&var) {
            var = child.parent;
        }
        var
    }

    /// Whether the term stays in memory for the sake of `live`, or of the caller.
    pub fn outlives(&self, var: Var, live: &VarSet) -> bool {
        let anchor = self.anchor(var);
        live.contains(&var) || live.contains(&anchor) || !self.owned.contains(&anchor)
    }

    /// The children of `parent` that are live, or through which a live variable is reached.
    fn wanted(&self, parent: Var, live: &VarSet) -> Vec<(Var, Child)> {
        let mut wanted: BTreeMap<Var, Child> = BTreeMap::new();
        for &start in live {
            let mut var = start;
            while let Some(&child) = self.children.get(&var) {
                if child.parent == parent {
                    wanted.insert(var, child);
                }
                var = child.parent;
            }
        }
        wanted.into_iter().collect()
    }

    /// Makes a child owned.
    fn promote(&mut self, var: Var, facts: &[Fact], out: &mut Vec<Stmt>) {
        self.load(var, facts, out);
        out.push(Stmt::Count(Count::Dup(Atom::Var(var))));
        self.children.remove(&var);
        self.owned.insert(var);
    }

    /// Hands an owned variable on.
    pub fn give(&mut self, var: Var, live: &VarSet, facts: &[Fact], out: &mut Vec<Stmt>) {
        for &other in live {
            if other != var && self.anchor(other) == var {
                self.promote(other, facts, out);
            }
        }
        self.owned.remove(&var);
    }

    /// Makes `live` independent of the owned variables outside it.
    pub fn protect(&mut self, live: &VarSet, facts: &[Fact], out: &mut Vec<Stmt>) {
        for &var in live {
            let anchor = self.anchor(var);
            if self.owned.contains(&anchor) && !live.contains(&anchor) {
                self.promote(var, facts, out);
            }
        }
    }

    /// Forgets the owned variables that other code has released.
    pub fn restrict(&mut self, live: &VarSet) {
        self.owned.retain(|var| live.contains(var));
    }

    /// Gives up every owned variable that is not live.
    pub fn settle(
        &mut self,
        live: &VarSet,
        facts: &mut Vec<Fact>,
        reusable: &dyn Fn(usize) -> bool,
        out: &mut Vec<Stmt>,
    ) {
        while let Some(&node) = self.owned.difference(live).next() {
            self.owned.remove(&node);
            let wanted = self.wanted(node, live);
            let shape = self.shapes.get(&node).copied();
            let reuse = shape.is_some_and(|(_, arity)| reusable(arity));
            let Some((sym, arity)) = shape.filter(|_| reuse || !wanted.is_empty()) else {
                out.push(Stmt::Count(Count::Release(node)));
                continue;
            };
            let mut fields: Vec<Option<Var>> = vec![None; arity];
            for (var, child) in wanted {
                if fields[child.index].is_some() || child.sym != sym {
                    self.promote(var, facts, out);
                } else {
                    fields[child.index] = Some(var);
                    self.children.remove(&var);
                    self.owned.insert(var);
                }
            }
            let spare = reuse.then(|| Var::fresh(facts, Fact::Value));
            self.spares.extend(spare.map(|spare| (spare, arity)));
            out.push(Stmt::Count(Count::Take { node, sym, fields, spare }));
        }
    }

    pub fn take_spare(&mut self, arity: usize) -> Option<Var> {
        let place = self.spares.iter().rposition(|&(_, own)| own == arity)?;
        Some(self.spares.remove(place).0)
    }

    /// Frees the spare cells of the other arities.
    pub fn keep_spares(&mut self, keep: impl Fn(usize) -> bool, out: &mut Vec<Stmt>) {
        let freed = self.spares.extract_if(.., |&mut (_, arity)| !keep(arity));
        out.extend(freed.map(|(spare, arity)| Stmt::Count(Count::FreeSpare { spare, arity })));
    }
}
