//! The conditions and right sides of one symbol, as a graph in which equal subterms are one.

use rustc_hash::FxHashMap;

use super::grounds::Grounds;
use super::positions::Position;
use crate::program::{Expr, Program, Sym};

pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Vertex {
    /// A variable, known by its first position in the left side.
    Bound(Position),
    Ground(u32),
    Apply(Sym, Vec<Id>),
}

#[derive(Default)]
pub struct Graph {
    vertices: Vec<Vertex>,
    ids: FxHashMap<Vertex, Id>,
}

impl Graph {
    /// `bound` holds the position of each variable.
    pub fn add(&mut self, term: &Expr, bound: &[Position], program: &Program, grounds: &mut Grounds) -> Id {
        let vertex: Vertex = match term {
            Expr::Var(var) => Vertex::Bound(bound[var.0 as usize]),
            Expr::Literal(literal) => Vertex::Ground(grounds.literal(literal)),
            Expr::Apply(sym, args) => {
                let args: Vec<Id> = args.iter().map(|arg| self.add(arg, bound, program, grounds)).collect();
                match args.iter().map(|&arg| self.ground(arg)).collect::<Option<Vec<u32>>>() {
                    Some(args) if !program.symbol(*sym).is_call() => Vertex::Ground(grounds.apply(*sym, args)),
                    _ => Vertex::Apply(*sym, args),
                }
            }
        };
        *self.ids.entry(vertex).or_insert_with_key(|vertex| {
            self.vertices.push(vertex.clone());
            self.vertices.len() - 1
        })
    }

    pub fn vertex(&self, id: Id) -> &Vertex {
        &self.vertices[id]
    }

    fn ground(&self, id: Id) -> Option<u32> {
        if let Vertex::Ground(ground) = self.vertices[id] { Some(ground) } else { None }
    }

    /// Visits `root` and, wherever `visit` returns true, the arguments of what it was given.
    pub fn walk(&self, root: Id, mut visit: impl FnMut(Id, &Vertex) -> bool) {
        let mut waiting = vec![root];
        while let Some(id) = waiting.pop() {
            if visit(id, &self.vertices[id])
                && let Vertex::Apply(_, args) = &self.vertices[id]
            {
                waiting.extend(args);
            }
        }
    }
}
