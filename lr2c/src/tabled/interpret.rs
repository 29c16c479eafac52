//! Running trees and templates as data.

use lr2_runtime::smaran::{Call, Halt, Reduct, Rewriter, Rules, Term, Trial};

use super::template::{Slot, Template};
use super::tree::{Action, Finish, Node, Shape, Tree};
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
            Node::Switch(Slot(slot), cases, default) => {
                let value = t.value(slots[*slot as usize])?;
                node = match cases.binary_search_by_key(&t.key(value), |case| case.shape.head.key()) {
                    Ok(place) => {
                        open(t, value, &cases[place].shape, slots);
                        &cases[place].next
                    }
                    Err(_) => default.as_ref().ok_or(Halt::Mismatch)?,
                };
            }
            Node::First(stages) => {
                t.machine().poll();
                let mut outcomes = stages.iter().map(|stage| run(t, call, stage, slots));
                return outcomes.find(|outcome| *outcome != Err(Halt::Mismatch)).unwrap_or(Err(Halt::Mismatch));
            }
            Node::Rule(action) => return act(t, call, None, action, slots),
            Node::Fair(rivals, actions) => {
                return t.fairly(rivals, &mut |trial| {
                    let action = &actions[trial.rival()];
                    act(t, call, Some(trial), action, slots)
                });
            }
        }
    }
}

fn open(t: &Rewriter<'_>, value: Term, shape: &Shape, slots: &mut [Term]) {
    shape.fields.iter().enumerate().for_each(|(index, &Slot(slot))| slots[slot as usize] = t.arg(value, index));
}

/// Finishes a rule, which is on `trial` if it is a rival.
#[inline(always)]
fn act(t: &Rewriter<'_>, call: Call, mut trial: Option<&mut Trial<'_>>, action: &Action, slots: &mut [Term]) -> Reduct {
    // A trial has the rewriter's methods, but notes what they would evaluate.
    macro_rules! judge {
        ($method:ident($($arg:expr),*)) => {
            match &mut trial {
                Some(trial) => trial.$method(call, $($arg),*),
                None => t.$method(call, $($arg),*),
            }
        };
    }
    if let Some(trial) = &mut trial {
        for (Slot(slot), shape) in &action.tests {
            open(t, trial.expect(slots[*slot as usize], shape.head.key())?, shape, slots);
        }
    }
    let mut sites = action.site..;
    for (&(Slot(left), Slot(right)), site) in action.equalities.iter().zip(&mut sites) {
        judge!(same(site, slots[left as usize], slots[right as usize]))?;
    }
    for (condition, site) in action.conditions.iter().zip(sites) {
        t.tally(call, action.rule.0, judge!(check(site, || build(t, condition, slots))))?;
    }
    match &action.finish {
        Finish::Build(right) => judge!(fire(action.rule.0)).map(|()| build(t, right, slots)),
        Finish::Search(place) => judge!(search(*place)),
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
