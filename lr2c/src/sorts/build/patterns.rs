//! Patterns ask for heads, and give their variables the parts of what they match.

use super::Builder;
use crate::program::written::{Clause, Form, Node};
use crate::program::{Builtin, Role};
use crate::sorts::graph::{Part, Place};
use crate::sorts::heads::{Head, Want};
use crate::sorts::network::Reason;
use crate::sorts::survey::{Position, top_level};

impl<'a> Builder<'a, '_> {
    pub(super) fn left_side(&mut self, clause: &'a Clause, args: &[Place]) {
        let (root, inner) = clause.left.split_last().expect("a left side has a root");
        let arg = |at: u32| (args[(at as usize).min(args.len() - 1)], Some(self.survey.position(None, root, at)));
        let arguments = top_level(inner).into_iter().enumerate();
        self.arguments = arguments
            .filter_map(|(at, node)| if let Form::Var(var) = node.form { Some((var, at)) } else { None })
            .collect();
        self.patterns(clause, inner, (0..root.args).map(arg).collect(), false);
    }

    pub(super) fn binding(&mut self, clause: &'a Clause, pattern: &[Node], value: Place, is_last_rule: bool) {
        self.patterns(clause, pattern, vec![(value, None)], is_last_rule);
    }

    /// `waiting` has what each of the patterns in `nodes` matches, and in a left side its position.
    fn patterns(
        &mut self,
        clause: &'a Clause,
        nodes: &[Node],
        mut waiting: Vec<(Place, Option<Position>)>,
        is_last_rule: bool,
    ) {
        for node in nodes.iter().rev() {
            let (value, position) = waiting.pop().expect("each node matches something");
            if let Form::Var(var) = node.form {
                let place = match (&clause.variables[var.0 as usize], self.survey.taken(clause.root, position)) {
                    (Some(declared), _) => self.sorted_variable(declared, value, node.span),
                    (None, Some(taken)) => {
                        let place = self.net.graph.copy(value);
                        self.net.guards.insert(place, taken);
                        place
                    }
                    (None, None) => value,
                };
                self.variables[var.0 as usize].get_or_insert(place);
                continue;
            }
            // With an identity, a pattern may match a term that has another head.
            let may_vanish = node.sym().is_some_and(|sym| self.program.signature.identity(sym).is_some());
            match self.survey.head(node).filter(|_| !may_vanish) {
                Some(head) => {
                    let force = self.survey.force(clause.root, position, node, is_last_rule);
                    let reason = if position.is_some() { Reason::Pattern } else { Reason::Binding };
                    self.ask(value, node.span, Want::Head(head, force), reason);
                }
                None if node.form == Form::Named => {}
                None => self.note(value, Want::Anything),
            }
            for (at, part) in (0..).zip(self.parts(node, value)) {
                waiting.push((part, position.map(|it| self.survey.position(Some(it), node, at))));
            }
        }
    }

    /// What the arguments of a pattern match.
    fn parts(&mut self, node: &Node, value: Place) -> Vec<Place> {
        let count = node.args as usize;
        let sym = match node.form {
            Form::Apply(sym) => sym,
            Form::Named => return vec![value; count],
            _ => return (0..count).map(|_| self.value(Head::Unknown, node.span).place).collect(),
        };
        match (Builtin::of(sym), self.profile(sym)) {
            (Some(list @ (Builtin::Nil | Builtin::Cons)), _) => {
                let mut parts: Vec<Place> = (0..count).map(|_| self.net.graph.read(value, Part::Element)).collect();
                self.net
                    .picked
                    .extend(parts.iter().filter(|_| list == Builtin::Nil && count > 1).map(|&part| (part, true)));
                if list == Builtin::Cons {
                    parts[count - 1] = self.rest_of(value);
                }
                parts
            }
            (Some(Builtin::Wide), _) => {
                (0..node.args).map(|at| self.net.graph.read(value, Part::Tuple(node.args, at))).collect()
            }
            (Some(builtin), _) if builtin.symbol().role == Role::Constructor => Vec::new(),
            (builtin, None) if builtin.is_some() || self.is_pooled(sym) => vec![self.pool(sym); count],
            (_, Some(profile)) => {
                let frame = self.constructor_frame(sym, profile);
                self.open(&frame, value, node.span);
                (0..count).map(|at| self.take(&frame, Some(at.min(profile.args.len() - 1)), node.span)).collect()
            }
            (_, None) => {
                let field = |at: usize| {
                    let place = self.net.graph.read(value, Part::Field(sym, at as u32));
                    self.assume(sym, Some(at), place);
                    self.net.fields.entry((sym, at)).or_default().push(place);
                    place
                };
                (0..count).map(field).collect()
            }
        }
    }
}
