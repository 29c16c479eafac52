//! Which subterms of one symbol's rules have more than one user within a call.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Expr, Literal, Rule, Sym};

/// Equal subterms, on the same parts of the arguments, have one number.
type Id = usize;

const ROOT: Id = usize::MAX;

#[derive(PartialEq, Eq, Hash)]
enum Vertex<'a> {
    /// A place in the left side: an argument of another, or of `ROOT`.
    Part(Id, usize),
    Literal(&'a Literal),
    Apply(Sym, Vec<Id>),
}

/// A subterm, its user and its place among that one's arguments.
type Use = (Id, Id, usize);

#[derive(Default)]
pub struct Sharing {
    /// By rule, its subterms in postfix order, and the uses in its right side.
    rules: Vec<(Vec<Id>, FxHashSet<Use>)>,
    in_conditions: FxHashSet<Use>,
}

#[derive(Default)]
struct Numbering<'a> {
    ids: FxHashMap<Vertex<'a>, Id>,
    /// By variable of the present rule.
    places: Vec<Option<Id>>,
    order: Vec<Id>,
}

impl<'a> Numbering<'a> {
    fn id(&mut self, vertex: Vertex<'a>) -> Id {
        let next = self.ids.len();
        *self.ids.entry(vertex).or_insert(next)
    }

    fn bind(&mut self, patterns: &[Expr], parent: Id) {
        for (index, pattern) in patterns.iter().enumerate() {
            let place = self.id(Vertex::Part(parent, index));
            match pattern {
                Expr::Var(var) => _ = self.places[var.0 as usize].get_or_insert(place),
                _ => self.bind(pattern.args(), place),
            }
        }
    }

    fn add(&mut self, term: &'a Expr, uses: &mut FxHashSet<Use>) -> Id {
        let args: Vec<Id> = term.args().iter().map(|arg| self.add(arg, uses)).collect();
        let id = match term {
            Expr::Var(var) => self.places[var.0 as usize].expect("every variable is in the left side"),
            Expr::Literal(literal) => self.id(Vertex::Literal(literal)),
            Expr::Apply(sym, _) => self.id(Vertex::Apply(*sym, args.clone())),
        };
        uses.extend(args.into_iter().enumerate().map(|(index, arg)| (arg, id, index)));
        self.order.push(id);
        id
    }
}

fn counts<'u>(uses: impl IntoIterator<Item = &'u Use>) -> FxHashMap<Id, usize> {
    let mut counts = FxHashMap::default();
    uses.into_iter().for_each(|(id, ..)| *counts.entry(*id).or_default() += 1);
    counts
}

impl Sharing {
    pub fn new<'a>(rules: impl Iterator<Item = &'a Rule>) -> Sharing {
        let (mut sharing, mut numbering) = (Sharing::default(), Numbering::default());
        for rule in rules {
            numbering.places = vec![None; rule.variables.len()];
            numbering.bind(&rule.patterns, ROOT);
            let mut in_right = FxHashSet::default();
            for (at, body) in rule.bodies().enumerate() {
                let uses = if at < rule.conditions.len() { &mut sharing.in_conditions } else { &mut in_right };
                let id = numbering.add(body, uses);
                uses.insert((id, ROOT, 0));
            }
            sharing.rules.push((std::mem::take(&mut numbering.order), in_right));
        }
        sharing
    }

    /// For each rule, whether each subterm is shared, in postfix order. Only one right side runs, but
    /// what a condition has evaluated may serve any of them.
    pub fn by_rule(&self) -> Vec<Vec<bool>> {
        let all: FxHashSet<&Use> = self.rules.iter().flat_map(|(_, uses)| uses).chain(&self.in_conditions).collect();
        let (anywhere, tested) = (counts(all), counts(&self.in_conditions));
        let of_rule = |(order, uses): &(Vec<Id>, FxHashSet<Use>)| {
            let own = counts(uses);
            order.iter().map(|id| if tested.contains_key(id) { anywhere[id] > 1 } else { own[id] > 1 }).collect()
        };
        self.rules.iter().map(of_rule).collect()
    }
}
