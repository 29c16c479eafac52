//! Which position a decision tree may evaluate next.

use crate::compile::ir::Var;
use crate::program::{Expr, Overlap, Rule, overlap};

const LOOK_AHEAD: usize = 32;

/// A rule that can still match.
#[derive(Clone)]
pub struct Row<'a> {
    /// Its place among the symbol's live rules.
    pub place: usize,
    pub rule: &'a Rule,
    /// The positions that are still to be tested, none of whose patterns is a variable.
    pub tests: Vec<(Var, &'a Expr)>,
    /// Each occurrence of a variable so far: its number, its position, and the occurrence itself.
    pub bindings: Vec<(u32, Var, &'a Expr)>,
}

impl<'a> Row<'a> {
    pub fn test_at(&self, position: Var) -> Option<&'a Expr> {
        self.tests.iter().find(|(at, _)| *at == position).map(|(_, pattern)| *pattern)
    }

    /// Whether it may already fail by a repeated variable, whatever its tests give.
    fn compares(&self) -> bool {
        let mut seen = vec![false; self.rule.variables.len()];
        self.bindings.iter().any(|&(var, ..)| std::mem::replace(&mut seen[var as usize], true))
    }

    /// The bindings from left to right, which is how repeated variables are compared.
    pub fn ordered_bindings(&self) -> impl Iterator<Item = (u32, Var)> {
        let at = |term: &Expr| self.bindings.iter().find(|(.., occurrence)| std::ptr::eq(*occurrence, term));
        self.rule.patterns.iter().flat_map(Expr::subterms).filter_map(at).map(|&(var, position, _)| (var, position))
    }

    pub fn add(&mut self, positions: &[Var], patterns: &'a [Expr]) {
        for (&position, pattern) in positions.iter().zip(patterns) {
            match pattern {
                Expr::Var(var) => self.bindings.push((var.0, position, pattern)),
                _ => self.tests.push((position, pattern)),
            }
        }
    }
}

/// Whether no row can fire while `position` has no value. With `stuck_matters`, finding that no
/// row matches counts as firing. `work` counts the pairs of rows that were compared.
pub fn is_needed(rows: &[Row<'_>], position: Var, stuck_matters: bool, work: &mut usize) -> bool {
    let mut holders: Vec<&Row<'_>> = Vec::new();
    for row in rows {
        if row.test_at(position).is_some() {
            holders.push(row);
            continue;
        }
        let holds_back = |holder: &&Row<'_>| {
            *work += 1;
            let implied = |&(at, pattern): &(Var, &Expr)| {
                at == position || row.test_at(at).is_some_and(|other| covers(pattern, other))
            };
            holder.tests.iter().all(implied) && !holder.compares() && overlap(holder.rule, row.rule) == Overlap::Ordered
        };
        if !holders.iter().any(holds_back) {
            return false;
        }
    }
    !stuck_matters || holders.iter().any(|holder| holder.tests.len() == 1 && !holder.compares())
}

/// The place of a row that has matched, asks nothing more, and agrees with each row before it.
pub fn decided(rows: &[Row<'_>]) -> Option<usize> {
    let is_certain = |row: &Row<'_>| row.tests.is_empty() && row.rule.conditions.is_empty() && !row.compares();
    let place = rows.iter().take(LOOK_AHEAD).position(is_certain)?;
    rows[..place].iter().all(|row| overlap(row.rule, rows[place].rule) == Overlap::Agree).then_some(place)
}

/// Whether every term that has the shape `specific` has the shape `general`.
fn covers(general: &Expr, specific: &Expr) -> bool {
    match (general, specific) {
        (Expr::Var(_), _) => true,
        (Expr::Apply(f, xs), Expr::Apply(g, ys)) => f == g && xs.iter().zip(ys).all(|(x, y)| covers(x, y)),
        _ => general == specific,
    }
}
