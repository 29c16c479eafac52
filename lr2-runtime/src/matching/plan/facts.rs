//! What holds of a left side's variables in any order of steps.

use crate::matching::pattern::Pattern;
use crate::signature::{Filter, Signature, Sym, Theory, Usage};

pub(in crate::matching) struct Facts<'p> {
    signature: &'p Signature,
    pub left: &'p Pattern,
    pub usage: &'p [Usage],
    pub filters: &'p [Option<Filter>],
    pub occurrences: Vec<usize>,
    /// Whether, if there is any match, there is one in which it is one element, or two that its sort
    /// refuses one by one.
    shrinks: Vec<bool>,
}

impl<'p> Facts<'p> {
    pub fn new(signature: &'p Signature, left: &'p Pattern, usage: &'p [Usage], filters: &'p [Option<Filter>]) -> Self {
        let occurrences = vec![0; usage.len()];
        let mut facts = Facts { signature, left, usage, filters, occurrences, shrinks: Vec::new() };
        left.subterms().filter_map(Pattern::variable).for_each(|var| facts.occurrences[var] += 1);
        // A variable can shrink if each occurrence is under one symbol, beside room for the surplus.
        let mut parents = vec![None; usage.len()];
        let may_shrink = |var: usize| !usage[var].guard && (filters[var].is_none() || facts.occurrences[var] > 1);
        let mut shrinks: Vec<bool> = (0..usage.len()).map(may_shrink).collect();
        for term in left.subterms() {
            let Pattern::Apply(sym, theory, args) = term else { continue };
            let variables = || args.iter().filter_map(Pattern::variable);
            let has_room = std::ptr::eq(term, left) || variables().any(|var| facts.takes_rest(var, *sym));
            for var in variables() {
                shrinks[var] &= *theory == Theory::AssocComm && has_room && *parents[var].get_or_insert(*sym) == *sym;
            }
        }
        facts.shrinks = shrinks;
        facts
    }

    /// Whether nothing but its sort constrains a variable.
    pub fn is_rest(&self, var: usize) -> bool {
        self.occurrences[var] == 1 && !self.usage[var].guard
    }

    /// Whether nothing does.
    pub fn is_spare(&self, var: usize) -> bool {
        self.is_rest(var) && self.filters[var].is_none()
    }

    /// Whether it can take any two or more arguments of this symbol.
    pub fn takes_rest(&self, var: usize, sym: Sym) -> bool {
        self.is_rest(var) && !self.is_one(var, sym)
    }

    /// Whether it cannot stand for several arguments of this symbol.
    pub fn is_one(&self, var: usize, sym: Sym) -> bool {
        self.usage[var].single || self.filters[var].as_ref().is_some_and(|it| !it.admits(self.signature, sym))
    }

    /// Whether it need not.
    pub fn is_single(&self, var: usize, sym: Sym) -> bool {
        self.shrinks[var] || self.is_one(var, sym)
    }
}
