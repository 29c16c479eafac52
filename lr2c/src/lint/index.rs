//! A discrimination tree of left sides, which finds those that may unify with a term without
//! looking at the others.

use rustc_hash::FxHashMap;

use super::Budget;
use crate::program::{Expr, Literal, Sym};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Variable,
    Literal(&'a Literal),
    Apply(Sym, usize),
}

impl<'a> Key<'a> {
    fn of(term: &'a Expr) -> Key<'a> {
        match term {
            Expr::Var(_) => Key::Variable,
            Expr::Literal(literal) => Key::Literal(literal),
            Expr::Apply(sym, args) => Key::Apply(*sym, args.len()),
        }
    }

    fn arity(self) -> usize {
        if let Key::Apply(_, arity) = self { arity } else { 0 }
    }
}

#[derive(Default)]
struct Node {
    /// Each child, with the arity of the key that leads to it.
    children: Vec<(usize, usize)>,
    /// The numbers of the terms that end here.
    entries: Vec<usize>,
}

pub struct Index<'a> {
    nodes: Vec<Node>,
    edges: FxHashMap<(usize, Key<'a>), usize>,
}

impl<'a> Index<'a> {
    pub fn new() -> Index<'a> {
        Index { nodes: vec![Node::default()], edges: FxHashMap::default() }
    }

    pub fn insert(&mut self, term: &'a Expr, number: usize) {
        let mut node: usize = 0;
        for key in term.subterms().map(Key::of) {
            node = *self.edges.entry((node, key)).or_insert_with(|| {
                let child = self.nodes.len();
                self.nodes[node].children.push((child, key.arity()));
                self.nodes.push(Node::default());
                child
            });
        }
        self.nodes[node].entries.push(number);
    }

    /// In order, the entries that unify with `term` if repeated variables are taken as different.
    pub fn candidates(&self, term: &Expr, budget: &mut Budget) -> Vec<usize> {
        let keys: Vec<Key<'_>> = term.subterms().map(Key::of).collect();
        // For each key, the position after the subterm that it starts.
        let mut ends: Vec<usize> = vec![0; keys.len()];
        for position in (0..keys.len()).rev() {
            ends[position] = (0..keys[position].arity()).fold(position + 1, |next, _| ends[next]);
        }
        let mut found: Vec<usize> = Vec::new();
        // A node, a position in `keys`, and how many stored subterms a variable has yet to pass.
        let mut waiting: Vec<(usize, usize, usize)> = vec![(0, 0, 0)];
        budget.spend(keys.len());
        while let Some((node, position, skip)) = waiting.pop().filter(|_| budget.spend(1)) {
            match keys.get(position) {
                _ if skip > 0 => {
                    budget.spend(self.nodes[node].children.len());
                    waiting
                        .extend(self.nodes[node].children.iter().map(|(to, arity)| (*to, position, skip - 1 + arity)))
                }
                None => found.extend(&self.nodes[node].entries),
                Some(Key::Variable) => waiting.push((node, position + 1, 1)),
                Some(key) => {
                    waiting.extend(self.edges.get(&(node, *key)).map(|to| (*to, position + 1, 0)));
                    waiting.extend(self.edges.get(&(node, Key::Variable)).map(|to| (*to, ends[position], 0)));
                }
            }
        }
        budget.spend(found.len());
        found.sort_unstable();
        found
    }
}
