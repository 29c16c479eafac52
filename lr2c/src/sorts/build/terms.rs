//! Right sides, conditions and queries.

use super::Builder;
use crate::program::written::{Form, Node};
use crate::program::{Builtin, Role, Sort, Span, Sym};
use crate::sorts::graph::{Part, Place};
use crate::sorts::heads::{Head, Want};
use crate::sorts::network::{Operand, Reason, Usage};

impl Builder<'_, '_> {
    pub(super) fn query(&mut self, term: &[Node]) {
        // A list only lines answers up, so its elements need have nothing in common.
        let is_list = term.last().and_then(Node::sym) == Some(Builtin::Nil.sym());
        for answer in self.terms(&term[..term.len() - usize::from(is_list)]) {
            self.note(answer.place, Want::Answered);
        }
    }

    pub(super) fn term(&mut self, term: &[Node]) -> Operand {
        self.terms(term)[0]
    }

    fn terms(&mut self, nodes: &[Node]) -> Vec<Operand> {
        let (mut stack, mut all): (Vec<Operand>, Vec<Operand>) = Default::default();
        // The places in `stack` of the holes.
        let mut holes: Vec<usize> = Vec::new();
        for &Node { form, args, span } in nodes {
            let first = stack.len() - args as usize;
            let mut term = match form {
                Form::Literal(Sort::ANY) => self.value(Head::Unknown, span),
                Form::Literal(sort) => self.value(Head::Sort(sort), span),
                Form::Var(var) => {
                    let bound = self.variables[var.0 as usize].unwrap_or_else(|| self.value(Head::Unknown, span).place);
                    let variable = Operand { place: self.net.graph.copy(bound), span, head: None };
                    if args == 0 { variable } else { self.apply(variable, &stack[first..], span) }
                }
                Form::Apply(sym) => {
                    let start = Place(self.net.graph.size() as u32);
                    let call = self.call(sym, &stack[first..], span);
                    if Builtin::of(sym).is_none() && self.declarations.are_trusted() {
                        self.net.calls.push((start..Place(self.net.graph.size() as u32), span));
                    }
                    call
                }
                Form::Hole | Form::Named => self.blank(span),
            };
            let own_holes = holes.split_off(holes.partition_point(|&hole| hole < first));
            if !own_holes.is_empty() {
                let (arity, result) = (own_holes.len() as u32, term.place);
                term = self.value(Head::Function(arity), span);
                self.net.graph.write(result, term.place, Part::Result(arity));
                for (at, hole) in (0..).zip(own_holes) {
                    let passed = self.net.graph.part(term.place, Part::Argument(arity, at));
                    self.net.graph.flow(passed, stack[hole].place);
                }
            }
            holes.extend((form == Form::Hole).then_some(first));
            stack.truncate(first);
            stack.push(term);
            all.push(term);
        }
        if self.declarations.are_trusted() {
            self.record(nodes, &all);
        }
        stack
    }

    /// Keeps the terms of these nodes for messages.
    fn record(&mut self, nodes: &[Node], terms: &[Operand]) {
        let (start, mut stack) = (self.net.terms.len(), Vec::<usize>::new());
        for (number, (node, &term)) in nodes.iter().zip(terms).enumerate() {
            let (args, builtin) = (stack.split_off(stack.len() - node.args as usize), node.sym().and_then(Builtin::of));
            let mut sorts = args
                .iter()
                .filter_map(|&arg| terms[arg].head)
                .map(Head::sort)
                .map(|it| if it == Sort::FLOAT { Sort::INT } else { it });
            let is_mixed =
                builtin == Some(Builtin::Nil) && sorts.next().is_some_and(|first| sorts.any(|it| it != first));
            for (at, arg) in args.into_iter().enumerate() {
                let is_moved =
                    matches!(nodes[arg].form, Form::Var(var) if self.arguments.get(&var).is_some_and(|&own| own != at));
                if is_mixed {
                    self.net.terms[start + arg].1 = Usage::Meant;
                } else if is_moved && nodes[arg].args == 0 && self.owner.is_some() && node.sym() == self.owner {
                    self.net.terms[start + arg].1 = Usage::Moved;
                }
            }
            let is_constant =
                node.args == 0 && node.sym().is_some_and(|sym| !self.has_rules(sym)) && builtin != Some(Builtin::Nil);
            self.net.terms.push((term, if is_constant { Usage::Meant } else { Usage::Plain }));
            stack.push(number);
        }
    }

    pub(super) fn apply(&mut self, function: Operand, args: &[Operand], span: Span) -> Operand {
        let arity = args.len() as u32;
        self.need(function, Head::Function(arity), Reason::Applied);
        (0..)
            .zip(args)
            .for_each(|(at, arg)| self.net.graph.write(arg.place, function.place, Part::Argument(arity, at)));
        Operand { place: self.net.graph.read(function.place, Part::Result(arity)), span, head: None }
    }

    pub(super) fn call_with_anything(&mut self, sym: Sym) {
        if Builtin::of(sym).is_none() || self.has_rules(sym) || self.survey.is_matched(sym) {
            let args: Vec<Operand> =
                (0..self.program.symbol(sym).arity()).map(|_| self.value(Head::Unknown, Span::default())).collect();
            self.call(sym, &args, Span::default());
        }
    }

    /// The values of a call are those that its built-in or its rules give. If patterns take it apart, the call
    /// itself is one too.
    fn call(&mut self, sym: Sym, args: &[Operand], span: Span) -> Operand {
        let role = self.program.symbol(sym).role;
        let own = match Builtin::of(sym) {
            Some(builtin) => Some(self.builtin(builtin, args, span)),
            // A free variable is stuck for good.
            None if role == Role::Variable => Some(self.blank(span)),
            None if self.is_pooled(sym) => {
                let pool = self.pool(sym);
                args.iter().for_each(|arg| self.net.graph.flow(arg.place, pool));
                return Operand { place: self.net.graph.copy(pool), span, head: None };
            }
            None if role == Role::Constructor || self.survey.is_matched(sym) => Some(self.construct(sym, args, span)),
            None => None,
        };
        let rewritten = match (self.has_rules(sym), self.profile(sym)) {
            (false, _) if own.is_some() => None,
            (true, Some(profile)) => {
                let openings = self.instantiate(sym);
                let frame = self.frame(sym, profile, openings);
                Some(self.pass(&frame, args, span))
            }
            (true, None) => {
                let roots = self.instantiate(sym);
                let (result, parameters) = roots.split_last().expect("a symbol has a result");
                for (at, arg) in args.iter().enumerate() {
                    self.net.graph.flow(arg.place, parameters[at.min(parameters.len() - 1)]);
                }
                Some(Operand { place: self.net.graph.copy(*result), span, head: None })
            }
            (false, _) => Some(self.foreign(sym, args, span)),
        };
        match (own, rewritten) {
            (Some(own), Some(rewritten)) => {
                self.net.graph.flow(rewritten.place, own.place);
                Operand { head: rewritten.head, ..own }
            }
            _ => own.or(rewritten).expect("a call is rewritten or stays"),
        }
    }

    /// A symbol whose rules are not seen: the library's, or an `extern op`.
    fn foreign(&mut self, sym: Sym, args: &[Operand], span: Span) -> Operand {
        if let Some(profile) = self.profile(sym) {
            let anything = self.value(Head::Unknown, span).place;
            self.note(anything, Want::Anything);
            let openings = vec![anything; super::declared::sides(profile).len()];
            let frame = self.frame(sym, profile, openings);
            return self.pass(&frame, args, span);
        }
        args.iter().for_each(|arg| self.note(arg.place, Want::Anything));
        let is_scalar = |sort: Sort| (Sort::INT..=Sort::STRING).contains(&sort);
        let sort = self.program.symbol(sym).sort;
        self.value(if is_scalar(sort) { Head::Sort(sort) } else { Head::Unknown }, span)
    }

    /// The head of the terms of a constructor.
    pub(super) fn head(&self, sym: Sym) -> Head {
        if let Some(builtin) = Builtin::of(sym) {
            return Head::Sort(builtin.symbol().sort);
        }
        let declared = self.program.profiles.get(&sym).map(|it| it.result.sort.sort());
        declared.filter(|sort| !sort.is_builtin()).map_or_else(|| self.survey.unsorted(sym), Head::Sort)
    }

    fn construct(&mut self, sym: Sym, args: &[Operand], span: Span) -> Operand {
        if let Some(profile) = self.profile(sym) {
            let frame = self.constructor_frame(sym, profile);
            return self.pass(&frame, args, span);
        }
        let term = self.value(self.head(sym), span);
        for (at, arg) in args.iter().enumerate() {
            self.note(arg.place, Want::Stored);
            self.net.graph.write(arg.place, term.place, Part::Field(sym, at as u32));
            self.net.fields.entry((sym, at)).or_default().push(arg.place);
        }
        term
    }
}
