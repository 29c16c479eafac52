//! The calls that the general matcher must share.
//!
//! A rule's conditions and its right side are two functions, so a call that stands in both, or in
//! another rule's too, becomes a third. The matcher suspends that one and passes it to the others.

use lr2_runtime::signature::{Code, SharedCall};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{has_theory, is_free};
use crate::program::numbering::{Id, Numbering};
use crate::program::{Builtin, Expr, Hidden, Program, Role, RuleId};

/// A rule's functions take its variables, and then its shared calls. A call's own takes those before it.
pub struct Shared<'a> {
    pub term: &'a Expr,
    /// Its code is for the engine to fill in.
    pub call: SharedCall,
}

/// Who evaluates a term. Of right sides only one runs, so they are not told apart.
#[derive(Clone, Copy, Default)]
struct Users {
    /// The number of a condition's rule, past those of terms, or that of a shared call.
    tester: Option<usize>,
    has_two_testers: bool,
    has_right_side: bool,
}

impl Users {
    fn tester(number: usize) -> Users {
        Users { tester: Some(number), ..Users::default() }
    }

    fn add(&mut self, more: Users) {
        self.has_two_testers |= more.has_two_testers || self.tester.zip(more.tester).is_some_and(|(a, b)| a != b);
        self.has_right_side |= more.has_right_side;
        self.tester = self.tester.or(more.tester);
    }

    fn are_several(self) -> bool {
        self.has_two_testers || (self.tester.is_some() && self.has_right_side)
    }
}

/// Each subterm of some terms in postfix order, with its number.
type Visited<'a> = Vec<(&'a Expr, Id)>;

/// For each of one symbol's rules, its shared calls, inner ones first.
pub fn shared<'a>(program: &'a Program, ids: &[RuleId]) -> Vec<Vec<Shared<'a>>> {
    if ids.iter().all(|&id| program.rule(id).conditions.is_empty()) {
        return ids.iter().map(|_| Vec::new()).collect();
    }
    let (mut numbering, mut vertices) = (Numbering::default(), FxHashMap::default());
    let (mut roots, mut visited) = (Vec::new(), Vec::new());
    for (place, rule) in ids.iter().map(|&id| program.rule(id)).enumerate() {
        numbering.enter(program, rule);
        let mut parts: [Visited<'a>; 2] = Default::default();
        for (at, body) in rule.bodies().enumerate() {
            let is_right = at == rule.conditions.len();
            let id = numbering.add(body, &mut |term, id, args| {
                parts[usize::from(is_right)].push((term, id));
                vertices.entry(id).or_insert_with(|| (term, args.to_vec()));
            });
            roots.push((id, (!is_right).then_some(place)));
        }
        visited.push(parts);
    }
    let count = numbering.count();
    let mut users = vec![Users::default(); count];
    for (id, place) in roots {
        users[id].add(place.map_or(Users { has_right_side: true, ..Users::default() }, |it| Users::tester(count + it)));
    }
    let is_retried = |tester: usize| {
        let rule = tester.checked_sub(count).map(|place| program.rule(ids[place]));
        rule.is_none_or(|rule| has_theory(program, rule.root) || !rule.patterns.iter().all(|it| is_free(program, it)))
    };
    let mut slots = FxHashMap::default();
    for id in (0..count).rev() {
        let Some((term, args)) = vertices.get(&id) else { continue };
        // Each match runs the conditions again, though what it does not pick stays the same.
        let is_repeated = |tester: usize| {
            let is_picked = tester >= count || numbering.is_picked(tester);
            is_picked && !numbering.is_picked(id) && is_retried(tester) && term.variables().next().is_some()
        };
        let mut passed = users[id];
        if is_work(program, term) && (passed.are_several() || passed.tester.is_some_and(is_repeated)) {
            slots.insert(id, slots.len() as u32);
            passed = Users::tester(id);
        }
        args.iter().for_each(|&arg| users[arg].add(passed));
    }
    let of_rule = |(&id, parts)| of_rule(program.rule(id).variables.len(), parts, &slots, &numbering);
    ids.iter().zip(&visited).map(of_rule).collect()
}

fn of_rule<'a>(
    variables: usize,
    parts: &[Visited<'a>; 2],
    slots: &FxHashMap<Id, u32>,
    numbering: &Numbering<'_>,
) -> Vec<Shared<'a>> {
    let [in_guard, in_body] = parts.each_ref().map(|part| part.iter().map(|it| it.1).collect::<FxHashSet<Id>>());
    let (mut shared, mut places) = (Vec::new(), FxHashMap::default());
    for part in parts {
        for (at, &(term, id)) in part.iter().enumerate() {
            let Some(&slot) = slots.get(&id).filter(|_| !places.contains_key(&id)) else { continue };
            let read = |&(term, id): &(&Expr, Id)| match term {
                Expr::Var(var) => Some(var.0),
                _ => places.get(&id).copied(),
            };
            let mut reads: Vec<u32> = part[at + 1 - term.subterms().count()..at].iter().filter_map(read).collect();
            reads.sort_unstable();
            reads.dedup();
            places.insert(id, (variables + shared.len()) as u32);
            let (guard, body, is_picked) = (in_guard.contains(&id), in_body.contains(&id), numbering.is_picked(id));
            shared.push(Shared {
                term,
                call: SharedCall { code: Code(0), slot, reads: reads.into(), guard, body, is_picked },
            });
        }
    }
    shared
}

/// Whether it is a call, and more than one operation on values that are there.
fn is_work(program: &Program, term: &Expr) -> bool {
    use Builtin::*;
    let Expr::Apply(sym, _) = *term else { return false };
    match (Builtin::of(sym), program.hidden(sym)) {
        (Some(Eq | Ne), _) | (_, Some(Hidden::Test(_) | Hidden::Field(..))) => false,
        (Some(builtin), _) if (If..=IsFloat).contains(&builtin) || matches!(builtin, Abs | Min | Max | HasSort) => {
            !program.rules_of(sym).is_empty()
        }
        (Some(_), _) => program.symbol(sym).is_call(),
        (None, _) => program.symbol(sym).role == Role::Defined,
    }
}
