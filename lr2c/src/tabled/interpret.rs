//! Running trees and templates as data.

use lr2_runtime::smaran::{Call, Halt, Reduct, Rewriter, Rules, Term, Trial};

use super::template::{Slot, Template};
use super::tree::{Action, Case, Finish, Node, Shape, Tree};
use crate::program::{Builtin, Sym};

/// So many slots or arguments fit in a frame.
const FEW: usize = 12;

pub struct Interpreted {
    /// By symbol.
    pub trees: Vec<Option<Tree>>,
    pub pieces: Vec<Template>,
}

impl Rules for Interpreted {
    fn rewrite(&self, t: &Rewriter<'_>, sym: Sym, call: Call) -> Reduct {
        let Some(tree) = &self.trees[sym.index()] else { return Err(Halt::Mismatch) };
        with_terms(t, tree.slots as usize, |slots| {
            (0..tree.arity as usize).for_each(|index| slots[index] = t.operand(call, index));
            run(t, call, &tree.root, slots)
        })
    }

    fn build(&self, t: &Rewriter<'_>, piece: u32, bindings: &[Term]) -> Term {
        build(t, &self.pieces[piece as usize], bindings)
    }
}

#[inline(always)]
fn with_terms<R>(t: &Rewriter<'_>, count: usize, body: impl FnOnce(&mut [Term]) -> R) -> R {
    let mut few = [Term::NONE; FEW];
    let mut many = (count > FEW).then(|| t.machine().scratch(vec![Term::NONE; count]));
    body(many.as_mut().map_or_else(|| &mut few[..count], |many| &mut many[..]))
}

fn run(t: &Rewriter<'_>, call: Call, mut node: &Node, slots: &mut [Term]) -> Reduct {
    loop {
        match node {
            Node::Switch(Slot(slot), cases) => {
                let value = t.value(slots[*slot as usize])?;
                let key = t.key(value);
                let place = cases.binary_search_by_key(&key, |case| case.shape.head.key());
                let Case { shape, next } = &cases[place.map_err(|_| Halt::Mismatch)?];
                open(t, value, *shape, slots);
                node = next;
            }
            Node::First(stages) => {
                t.machine().poll();
                let mut outcomes = stages.iter().map(|stage| run(t, call, stage, slots));
                return outcomes.find(|outcome| *outcome != Err(Halt::Mismatch)).unwrap_or(Err(Halt::Mismatch));
            }
            Node::Rule(action) => return act(t, call, action, slots),
            Node::Fair(rivals, actions) => {
                return t.fairly(rivals, &mut |trial| try_rival(t, call, trial, &actions[trial.rival()], slots));
            }
        }
    }
}

fn open(t: &Rewriter<'_>, value: Term, shape: Shape, slots: &mut [Term]) {
    shape.args().for_each(|(index, Slot(slot))| slots[slot as usize] = t.arg(value, index));
}

fn act(t: &Rewriter<'_>, call: Call, action: &Action, slots: &[Term]) -> Reduct {
    let mut sites = action.site..;
    for (&(Slot(left), Slot(right)), site) in action.equalities.iter().zip(&mut sites) {
        t.same(call, site, slots[left as usize], slots[right as usize])?;
    }
    for (condition, site) in action.conditions.iter().zip(sites) {
        t.check(call, site, || build(t, condition, slots))?;
    }
    match &action.finish {
        Finish::Build(right) => t.fire(call, action.rule.0).map(|()| build(t, right, slots)),
        Finish::Search(place) => t.search(call, *place),
    }
}

fn try_rival(t: &Rewriter<'_>, call: Call, trial: &mut Trial<'_>, action: &Action, slots: &mut [Term]) -> Reduct {
    for &(Slot(slot), shape) in &action.tests {
        open(t, trial.expect(slots[slot as usize], shape.head.key())?, shape, slots);
    }
    let mut sites = action.site..;
    for (&(Slot(left), Slot(right)), site) in action.equalities.iter().zip(&mut sites) {
        trial.same(call, site, slots[left as usize], slots[right as usize])?;
    }
    for (condition, site) in action.conditions.iter().zip(sites) {
        trial.check(call, site, || build(t, condition, slots))?;
    }
    match &action.finish {
        Finish::Build(right) => trial.fire(call, action.rule.0).map(|()| build(t, right, slots)),
        Finish::Search(place) => trial.search(call, *place),
    }
}

#[inline(always)]
fn build(t: &Rewriter<'_>, template: &Template, slots: &[Term]) -> Term {
    match *template {
        Template::Slot(Slot(slot)) => slots[slot as usize],
        Template::Atom(atom) => atom.term(),
        _ => build_compound(t, template, slots),
    }
}

fn build_compound(t: &Rewriter<'_>, template: &Template, slots: &[Term]) -> Term {
    match template {
        Template::Slot(_) | Template::Atom(_) => unreachable!("`build` has taken the leaves"),
        Template::Ground(place) => t.ground(*place),
        Template::Operation(builtin, args, shared) => operate(t, *builtin, args, *shared, slots),
        Template::Call(sym, args) | Template::Construct(sym, args) => with_terms(t, args.len(), |terms| {
            t.machine().poll();
            terms.iter_mut().zip(args).for_each(|(term, arg)| *term = build(t, arg, slots));
            if let Template::Call(..) = template { t.call(*sym, terms) } else { t.construct(*sym, terms) }
        }),
    }
}

fn operate(t: &Rewriter<'_>, builtin: Builtin, args: &[Template], shared: bool, slots: &[Term]) -> Term {
    let first = build(t, &args[0], slots);
    let branch = |arg: &Template, truth: bool| if t.may_be(first, truth) { build(t, arg, slots) } else { Term::NONE };
    match (builtin, &args[1..]) {
        (_, [then, otherwise]) => t.choose(first, branch(then, true), branch(otherwise, false), shared),
        (Builtin::And | Builtin::Or, [right]) => {
            t.connect(builtin, first, branch(right, builtin == Builtin::And), shared)
        }
        (_, [right]) => t.binary(builtin, first, build(t, right, slots), shared),
        _ => t.unary(builtin, first, shared),
    }
}
