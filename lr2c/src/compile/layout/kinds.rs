//! Which argument and result positions hold the same kind of term.
//!
//! Declared sorts say so where there are any, and unifying over the rules guesses the rest. A
//! wrong guess costs speed alone, because every packed form is tested for before it is used.

use rustc_hash::FxHashMap;

use crate::compile::choice::{Choice, Pick};
use crate::graph::UnionFind;
use crate::program::{Builtin, Expr, Literal, Program, Rule, Sort, Sym};

pub type KindId = usize;

pub struct Kinds {
    /// By symbol, the slot of its result, which its arguments' slots follow.
    first_slot: Vec<usize>,
    kind_of_slot: Vec<KindId>,
}

impl Kinds {
    pub fn infer(program: &Program, choices: &FxHashMap<Sym, Choice>) -> Kinds {
        let sorts = program.signature.sorts.len();
        let mut declared: Vec<Sort> = (0..sorts as u32).map(Sort).collect();
        let mut first_slot: Vec<usize> = Vec::new();
        for symbol in program.signature.symbols.iter() {
            first_slot.push(declared.len());
            declared.push(symbol.sort);
            declared.extend(symbol.args.iter());
        }
        let mut unifier =
            Unifier { sets: UnionFind::new(declared.len()), declared, first_slot: &first_slot, choices, program };
        for slot in sorts..unifier.declared.len() {
            if unifier.declared[slot] != Sort::ANY {
                unifier.sets.union(unifier.declared[slot].0 as usize, slot);
            }
        }
        program.rules.iter().for_each(|rule| unifier.rule(rule));
        let kind_of_slot: Vec<KindId> = (0..unifier.declared.len())
            .map(|slot| {
                let root = unifier.sets.find(slot);
                if unifier.declared[root] == Sort::ANY { root } else { unifier.declared[root].0 as usize }
            })
            .collect();
        Kinds { first_slot, kind_of_slot }
    }

    pub fn of_result(&self, sym: Sym) -> KindId {
        self.kind_of_slot[self.first_slot[sym.index()]]
    }

    pub fn of_arg(&self, sym: Sym, index: usize) -> KindId {
        self.kind_of_slot[self.first_slot[sym.index()] + 1 + index]
    }

    pub fn of_sort(sort: Sort) -> KindId {
        sort.0 as usize
    }

    /// Whether the kind is a built-in sort, whose values are not all constructor terms.
    pub fn is_builtin(kind: KindId) -> bool {
        kind < Sort::BUILTIN_NAMES.len()
    }
}

struct Unifier<'a> {
    program: &'a Program,
    choices: &'a FxHashMap<Sym, Choice>,
    first_slot: &'a [usize],
    sets: UnionFind,
    /// Holds for the root of each set.
    declared: Vec<Sort>,
}

impl Unifier<'_> {
    fn rule(&mut self, rule: &Rule) {
        let mut variables: Vec<Option<usize>> = vec![None; rule.variables.len()];
        let left = self.apply(rule.root, &rule.patterns, &mut variables);
        for condition in &rule.conditions {
            self.term(condition, &mut variables, None);
        }
        self.term(&rule.right, &mut variables, left);
    }

    /// Two declared sorts never merge, even where `Any` lets them meet.
    fn unify(&mut self, a: Option<usize>, b: Option<usize>) -> Option<usize> {
        let (Some(a), Some(b)) = (a, b) else { return a.or(b) };
        let (a, b) = (self.sets.find(a), self.sets.find(b));
        let (first, second) = (self.declared[a], self.declared[b]);
        if first == Sort::ANY || second == Sort::ANY {
            self.sets.union(a, b);
            self.declared[self.sets.find(a)] = first.max(second);
        }
        Some(a)
    }

    fn term(&mut self, term: &Expr, variables: &mut [Option<usize>], context: Option<usize>) -> Option<usize> {
        let own = match term {
            Expr::Var(var) => {
                let slot = &mut variables[var.0 as usize];
                *slot = slot.or(context);
                *slot
            }
            Expr::Literal(Literal::Int(_)) => Some(Kinds::of_sort(Sort::INT)),
            Expr::Literal(Literal::String(_)) => Some(Kinds::of_sort(Sort::STRING)),
            Expr::Literal(_) => None,
            Expr::Apply(sym, args) => self.apply(*sym, args, variables),
        };
        self.unify(own, context)
    }

    /// Built-ins and `if`-like symbols are polymorphic, so their uses do not meet in them.
    fn apply(&mut self, sym: Sym, args: &[Expr], variables: &mut [Option<usize>]) -> Option<usize> {
        let first = self.first_slot[sym.index()];
        let (builtin, choice) = (Builtin::of(sym), self.choices.get(&sym));
        let symbol = self.program.symbol(sym);
        let mut shared: Option<usize> = None;
        for (index, arg) in args.iter().enumerate() {
            let place = index.min(symbol.arity() - 1);
            let picked = choice.is_some_and(|it| it.cases.iter().any(|case| case.pick == Pick::Arg(index)));
            if symbol.args[place] != Sort::ANY || (builtin.is_none() && !picked) {
                self.term(arg, variables, Some(first + 1 + place));
            } else if picked || matches!(builtin, Some(Builtin::Eq | Builtin::Ne)) {
                shared = self.term(arg, variables, shared);
            } else {
                self.term(arg, variables, None);
            }
        }
        match (symbol.sort, builtin, choice) {
            (Sort::ANY, _, Some(_)) => shared,
            (Sort::ANY, Some(_), _) => None,
            _ => Some(first),
        }
    }
}
