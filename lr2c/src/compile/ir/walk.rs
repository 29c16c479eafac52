//! Traversals of blocks.

use std::collections::BTreeSet;

use super::{Atom, Block, Expr, Label, Op, Stmt, Var};

/// Ordered, so that the same program always gives the same code.
pub type VarSet = BTreeSet<Var>;

impl Expr {
    /// Visits this expression and every one inside it.
    pub fn each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.arms.iter().for_each(|arm| arm.body.each_expr(visit));
    }

    /// Adds the variables that it uses and does not bind.
    pub fn add_free(&self, free: &mut VarSet) {
        for arm in &self.arms {
            let inner = arm.body.free();
            free.extend(inner.into_iter().filter(|var| !arm.binds.contains(var)));
        }
        free.extend(self.args.iter().filter_map(|arg| arg.var()));
    }
}

impl Block {
    pub fn each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        for stmt in &self.stmts {
            match stmt {
                Stmt::Let(_, _, value) => value.each_expr(visit),
                Stmt::Link { node, .. } => visit(node),
                Stmt::Report(_) | Stmt::Count(_) => {}
            }
        }
        self.end.each_expr(visit);
    }

    /// Visits every binding, outer ones first.
    pub fn each_let<'a>(&'a self, visit: &mut impl FnMut(Var, &'a Block)) {
        for stmt in &self.stmts {
            if let Stmt::Let(var, _, value) = stmt {
                visit(*var, value);
                value.each_let(visit);
            }
        }
        self.end.arms.iter().for_each(|arm| arm.body.each_let(visit));
    }

    /// The blocks directly inside this one.
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let values = self.stmts.iter_mut().filter_map(|stmt| match stmt {
            Stmt::Let(_, _, value) => Some(value),
            _ => None,
        });
        values.chain(self.end.arms.iter_mut().map(|arm| &mut arm.body))
    }

    /// Visits the blocks whose ends give this block's value.
    pub fn each_leaf<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        if self.end.arms.is_empty() {
            visit(self);
        }
        self.end.arms.iter().for_each(|arm| arm.body.each_leaf(visit));
    }

    pub fn each_leaf_mut(&mut self, visit: &mut impl FnMut(&mut Block)) {
        if self.end.arms.is_empty() {
            return visit(self);
        }
        self.end.arms.iter_mut().for_each(|arm| arm.body.each_leaf_mut(visit));
    }

    pub fn any(&self, mut holds: impl FnMut(&Expr) -> bool) -> bool {
        let mut found = false;
        self.each_expr(&mut |expr| found = found || holds(expr));
        found
    }

    /// The number of its expressions.
    pub fn size(&self) -> usize {
        let mut size: usize = 0;
        self.each_expr(&mut |_| size += 1);
        size
    }

    /// Whether some path links a node.
    pub fn links(&self) -> bool {
        self.stmts.iter().any(|stmt| matches!(stmt, Stmt::Link { .. }))
            || self.end.arms.iter().any(|arm| arm.body.links())
    }

    pub fn jumps_to(&self, label: Label) -> usize {
        let mut jumps: usize = 0;
        self.each_leaf(&mut |leaf| jumps += usize::from(leaf.end.op == Op::Jump(label)));
        jumps
    }

    /// The variables that it uses and does not bind, apart from those that its jumps lead to.
    pub fn free(&self) -> VarSet {
        let mut free = VarSet::new();
        self.end.add_free(&mut free);
        for stmt in self.stmts.iter().rev() {
            match stmt {
                Stmt::Let(var, _, value) => {
                    free.remove(var);
                    free.extend(value.free());
                }
                Stmt::Link { node, .. } => node.add_free(&mut free),
                Stmt::Report(_) | Stmt::Count(_) => {}
            }
        }
        free
    }

    pub fn rename(&mut self, rename: &mut impl FnMut(Var) -> Var) {
        for stmt in &mut self.stmts {
            if let Stmt::Let(var, _, _) = stmt {
                *var = rename(*var);
            }
        }
        self.end.args.iter_mut().for_each(|arg| *arg = arg.var().map_or(*arg, |var| Atom::Var(rename(var))));
        self.end.arms.iter_mut().flat_map(|arm| &mut arm.binds).for_each(|var| *var = rename(*var));
        self.children_mut().for_each(|child| child.rename(rename));
    }

    /// The operator and operands of a block that is nothing else.
    pub fn as_simple(&self) -> Option<(Op, &[Atom])> {
        (self.stmts.is_empty() && self.end.arms.is_empty()).then_some((self.end.op, &self.end.args))
    }

    /// Whether it is cold, or goes on from a call that is stuck or waits.
    pub fn is_rare(&self) -> bool {
        let fails =
            |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if matches!(value.end.op, Op::Stuck(_) | Op::Wait(_)));
        self.is_cold() || self.stmts.iter().any(fails)
    }

    /// The number of its expressions, apart from those on rare paths.
    pub fn likely_size(&self) -> usize {
        let inner =
            self.stmts.iter().map(|stmt| if let Stmt::Let(_, _, value) = stmt { value.likely_size() } else { 0 });
        let arms = self.end.arms.iter().map(|arm| arm.body.likely_size());
        if self.is_rare() { 0 } else { 1 + inner.chain(arms).sum::<usize>() }
    }

    /// Whether it only builds a call that is likely to be stuck, or that cannot go on now.
    pub fn is_cold(&self) -> bool {
        matches!(self.end.op, Op::Stuck(_) | Op::Graph(_) | Op::Wait(_) | Op::Defer(..))
    }
}
