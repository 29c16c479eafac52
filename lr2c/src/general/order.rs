//! Which earlier rules must fail before a rule may fire.
//!
//! A discrimination tree finds the earlier left sides that might unify with a new one, so a large
//! table of distinct cases is not compared pair by pair.

use rustc_hash::FxHashMap;

use super::{has_theory, is_free};
use crate::program::{Expr, Literal, Overlap, Program, Rule, Sym, overlap};

/// A rule that meets more earlier ones than this waits for all of them, which takes no room.
const MOST_RIVALS: usize = 128;
/// Likewise when finding them visits more nodes of the tree than this, beyond the rule's own path.
const MOST_VISITS: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Any,
    Literal(&'a Literal),
    /// A symbol and how many arguments follow: none if it has a theory.
    Apply(Sym, usize),
}

impl Key<'_> {
    fn arity(self) -> usize {
        if let Key::Apply(_, arity) = self { arity } else { 0 }
    }
}

#[derive(Default)]
struct Node<'a> {
    next: FxHashMap<Key<'a>, usize>,
    rules: Vec<u32>,
}

pub struct Earlier<'a> {
    program: &'a Program,
    rules: Vec<&'a Rule>,
    nodes: Vec<Node<'a>>,
}

impl<'a> Earlier<'a> {
    pub fn new(program: &'a Program) -> Earlier<'a> {
        Earlier { program, rules: Vec::new(), nodes: vec![Node::default()] }
    }

    /// Adds the next rule, and gives the places of those that it waits for: `None` for all.
    pub fn add(&mut self, rule: &'a Rule) -> Option<Vec<u32>> {
        let path = self.path(rule);
        let mut waits_for = self.rivals(&path);
        if let Some(places) = &mut waits_for {
            places.retain(|&place| self.disagree(self.rules[place as usize], rule));
            places.sort_unstable();
        }
        let mut at: usize = 0;
        for key in path {
            let fresh = self.nodes.len();
            at = *self.nodes[at].next.entry(key).or_insert(fresh);
            if at == fresh {
                self.nodes.push(Node::default());
            }
        }
        self.nodes[at].rules.push(self.rules.len() as u32);
        self.rules.push(rule);
        waits_for
    }

    fn path(&self, rule: &'a Rule) -> Vec<Key<'a>> {
        let mut path: Vec<Key<'a>> = Vec::new();
        let mut waiting: Vec<&Expr> = Vec::new();
        if !has_theory(self.program, rule.root) {
            waiting.extend(rule.patterns.iter().rev());
        }
        while let Some(term) = waiting.pop() {
            path.push(match term {
                Expr::Var(_) => Key::Any,
                Expr::Literal(literal) => Key::Literal(literal),
                Expr::Apply(sym, _) if has_theory(self.program, *sym) => Key::Apply(*sym, 0),
                Expr::Apply(sym, args) => {
                    waiting.extend(args.iter().rev());
                    Key::Apply(*sym, args.len())
                }
            });
        }
        path
    }

    /// The earlier rules whose symbols do not clash with this path, unless they are too many.
    fn rivals(&self, path: &[Key<'a>]) -> Option<Vec<u32>> {
        let ends = subterm_ends(path);
        let mut found: Vec<u32> = Vec::new();
        let mut budget = MOST_VISITS + path.len();
        // A node, a place in the path, and how many of the tree's subterms a variable still covers.
        let mut waiting: Vec<(usize, usize, usize)> = vec![(0, 0, 0)];
        while let Some((at, place, covered)) = waiting.pop() {
            let node = &self.nodes[at];
            budget = budget.checked_sub(if covered > 0 { node.next.len() } else { 1 })?;
            if covered > 0 {
                waiting.extend(node.next.iter().map(|(key, &next)| (next, place, covered - 1 + key.arity())));
                continue;
            }
            match path.get(place) {
                None if found.len() + node.rules.len() > MOST_RIVALS => return None,
                None => found.extend(&node.rules),
                Some(Key::Any) => waiting.push((at, place + 1, 1)),
                Some(key) => {
                    waiting.extend(node.next.get(key).map(|&next| (next, place + 1, 0)));
                    waiting.extend(node.next.get(&Key::Any).map(|&next| (next, ends[place], 0)));
                }
            }
        }
        Some(found)
    }

    /// Whether both rules might match one call, with different results.
    fn disagree(&self, earlier: &Rule, later: &Rule) -> bool {
        if earlier.right == later.right && earlier.right.variables().next().is_none() {
            return false;
        }
        let plain = |rule: &Rule| rule.patterns.iter().all(|pattern| is_free(self.program, pattern));
        let rooted = has_theory(self.program, later.root);
        if !plain(earlier) || !plain(later) || (rooted && (earlier.patterns.len(), later.patterns.len()) != (2, 2)) {
            return true;
        }
        let swapped = || Rule { patterns: later.patterns.iter().rev().cloned().collect(), ..later.clone() };
        overlap(earlier, later) == Overlap::Ordered
            || (self.program.symbol(later.root).theory.is_comm() && overlap(earlier, &swapped()) == Overlap::Ordered)
    }
}

/// For each place in a path, the place just past the subterm that starts there.
fn subterm_ends(path: &[Key<'_>]) -> Vec<usize> {
    let mut ends: Vec<usize> = vec![0; path.len()];
    for place in (0..path.len()).rev() {
        ends[place] = (0..path[place].arity()).fold(place + 1, |next, _| ends[next]);
    }
    ends
}
