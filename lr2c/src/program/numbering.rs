//! Numbers the subterms of one symbol's rules, so that equal ones on the same parts of the
//! arguments have one number. A term's is greater than those of its arguments.

use rustc_hash::FxHashMap;

use super::{Expr, Literal, Program, Rule, Sym, Theory};

pub type Id = usize;

/// Stands for the call itself.
pub const ROOT: Id = usize::MAX;

#[derive(PartialEq, Eq, Hash)]
enum Vertex<'a> {
    /// A place in the left side: an argument of another, or of `ROOT`.
    Part(Id, usize),
    /// What one rule's match modulo a theory gives a variable. The number only tells them apart.
    Picked(Id),
    Literal(&'a Literal),
    Apply(Sym, Vec<Id>),
}

#[derive(Default)]
pub struct Numbering<'a> {
    ids: FxHashMap<Vertex<'a>, Id>,
    /// By number, whether it depends on how a theory was matched.
    is_picked: Vec<bool>,
    /// By variable of the present rule.
    places: Vec<Option<Id>>,
}

impl<'a> Numbering<'a> {
    /// Makes this the rule that terms are from.
    pub fn enter(&mut self, program: &Program, rule: &Rule) {
        self.places = vec![None; rule.variables.len()];
        self.bind(program, rule.root, &rule.patterns, ROOT);
    }

    /// The number of a term. `visit` gets each subterm in postfix order, with its number and its arguments'.
    pub fn add(&mut self, term: &'a Expr, visit: &mut impl FnMut(&'a Expr, Id, &[Id])) -> Id {
        let args: Vec<Id> = term.args().iter().map(|arg| self.add(arg, visit)).collect();
        let id = match term {
            Expr::Var(var) => {
                let id = self.places[var.0 as usize].unwrap_or_else(|| self.id(Vertex::Picked(self.count())));
                *self.places[var.0 as usize].insert(id)
            }
            Expr::Literal(literal) => self.id(Vertex::Literal(literal)),
            Expr::Apply(sym, _) => self.id(Vertex::Apply(*sym, args.clone())),
        };
        visit(term, id, &args);
        id
    }

    pub fn count(&self) -> usize {
        self.is_picked.len()
    }

    pub fn is_picked(&self, id: Id) -> bool {
        self.is_picked[id]
    }

    fn id(&mut self, vertex: Vertex<'a>) -> Id {
        *self.ids.entry(vertex).or_insert_with_key(|vertex| {
            self.is_picked.push(match vertex {
                Vertex::Apply(_, args) => args.iter().any(|arg| self.is_picked[*arg]),
                other => matches!(other, Vertex::Picked(_)),
            });
            self.is_picked.len() - 1
        })
    }

    fn bind(&mut self, program: &Program, head: Sym, patterns: &[Expr], parent: Id) {
        if program.symbol(head).theory != Theory::Free {
            return;
        }
        for (index, pattern) in patterns.iter().enumerate() {
            let place = self.id(Vertex::Part(parent, index));
            match pattern {
                Expr::Var(var) => _ = self.places[var.0 as usize].get_or_insert(place),
                Expr::Apply(sym, args) => self.bind(program, *sym, args, place),
                Expr::Literal(_) => {}
            }
        }
    }
}
