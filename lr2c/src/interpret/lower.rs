//! From rules to actions: a slot for each variable and each shared subterm.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;

use lr2_runtime::signature::Ground;
use lr2_runtime::term::Word;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Action, Condition, Early, Field, Shared, Slot, Term};
use super::graph::{Graph, Id, Vertex};
use super::grounds::Grounds;
use super::needs::Needs;
use super::positions::{Position, Positions};
use crate::program::{Builtin, Expr, Program, Rule, RuleId, Sym, Theory};

/// A rule, or the part of one that `matching::rewrite` calls back.
#[derive(Clone, Copy)]
pub struct Clause<'a> {
    pub patterns: &'a [Expr],
    pub variables: usize,
    pub conditions: &'a [Expr],
    pub right: &'a Expr,
    pub rule: Option<RuleId>,
    pub is_step: bool,
}

impl Clause<'_> {
    pub fn of(program: &Program, id: RuleId) -> Clause<'_> {
        let Rule { patterns, conditions, right, variables, .. } = program.rule(id);
        let rule = Some(id).filter(|_| !program.rule(id).is_hidden());
        Clause { patterns, variables: variables.len(), conditions, right, rule, is_step: true }
    }
}

/// A clause in terms of positions.
struct Placed {
    equal: Vec<(Position, Position)>,
    conditions: Vec<Id>,
    right: Id,
}

pub struct Lowering<'a> {
    pub program: &'a Program,
    pub sure: Needs,
    pub likely: Needs,
    pub grounds: Grounds,
    /// How many sites there are so far.
    pub sites: Cell<u32>,
}

impl Lowering<'_> {
    /// What to evaluate before one call of a symbol.
    pub fn early(&self, sym: Sym) -> Early {
        let (sure, site) = (self.sure.of(sym), self.sites.get());
        let likely = self.likely.of(sym) & !sure;
        self.sites.set(site + u32::from(likely != 0));
        Early { sure, likely, site }
    }

    /// The actions of one symbol's clauses, and the slots of their locals.
    pub fn actions(&mut self, clauses: &[Clause<'_>], positions: &Positions) -> (Box<[Action]>, Range<Slot>) {
        let mut graph = Graph::default();
        let placed: Vec<Placed> = clauses.iter().map(|clause| self.place(clause, positions, &mut graph)).collect();
        let (lasting, own) = find_shared(&graph, &placed);
        let lasting: FxHashMap<Id, Slot> = lasting.into_iter().zip(positions.end()..).collect();
        let first_own = positions.end() + lasting.len();

        let mut end = first_own;
        let mut actions: Vec<Action> = Vec::new();
        for ((clause, placed), own) in clauses.iter().zip(&placed).zip(own) {
            let mut writer: Writer<'_> = Writer {
                lowering: self,
                graph: &graph,
                positions,
                lasting: &lasting,
                next: first_own + own.len(),
                own: own.into_iter().zip(first_own..).collect(),
                loaded: FxHashMap::default(),
                loads: Vec::new(),
                built: FxHashSet::default(),
                shared: Vec::new(),
            };
            actions.push(writer.action(clause, placed));
            end = end.max(writer.next);
        }
        (actions.into(), positions.end()..end)
    }

    fn place(&mut self, clause: &Clause<'_>, positions: &Positions, graph: &mut Graph) -> Placed {
        let mut first: Vec<Option<Position>> = vec![None; clause.variables];
        let mut equal: Vec<(Position, Position)> = Vec::new();
        let mut waiting: Vec<(Position, &Expr)> = (0..).map(Position).zip(clause.patterns).collect();
        waiting.reverse();
        while let Some((position, pattern)) = waiting.pop() {
            if let Expr::Var(var) = pattern {
                match first[var.0 as usize] {
                    Some(first) => equal.push((first, position)),
                    None => first[var.0 as usize] = Some(position),
                }
            }
            let end = waiting.len();
            waiting.extend(positions.below(position, pattern));
            waiting[end..].reverse();
        }
        let bound: Vec<Position> =
            first.into_iter().map(|it| it.expect("every variable is in the left side")).collect();
        let mut add = |term: &Expr| graph.add(term, &bound, self.program, &mut self.grounds);
        Placed { equal, conditions: clause.conditions.iter().map(&mut add).collect(), right: add(clause.right) }
    }
}

/// The subterms that are used twice: those of conditions, which outlast a rule that fails, and
/// for each rule those of its right side alone.
fn find_shared(graph: &Graph, placed: &[Placed]) -> (BTreeSet<Id>, Vec<BTreeSet<Id>>) {
    let mut in_conditions: FxHashSet<Id> = FxHashSet::default();
    let mut lasting: BTreeSet<Id> = BTreeSet::new();
    for &condition in placed.iter().flat_map(|clause| &clause.conditions) {
        graph.walk(condition, |id, vertex| {
            let is_new = in_conditions.insert(id);
            if !is_new && matches!(vertex, Vertex::Apply(..)) {
                lasting.insert(id);
            }
            is_new
        });
    }
    let mut own = vec![BTreeSet::new(); placed.len()];
    for (clause, own) in placed.iter().zip(&mut own) {
        let mut seen: FxHashSet<Id> = FxHashSet::default();
        graph.walk(clause.right, |id, vertex| {
            let is_new = !in_conditions.contains(&id) && seen.insert(id);
            if !is_new && matches!(vertex, Vertex::Apply(..)) {
                if in_conditions.contains(&id) { &mut lasting } else { &mut *own }.insert(id);
            }
            is_new
        });
    }
    (lasting, own)
}

/// Writes one action.
struct Writer<'a> {
    lowering: &'a Lowering<'a>,
    graph: &'a Graph,
    positions: &'a Positions,
    lasting: &'a FxHashMap<Id, Slot>,
    own: FxHashMap<Id, Slot>,
    next: Slot,
    loaded: FxHashMap<Position, Slot>,
    loads: Vec<(Slot, Field)>,
    /// The shared subterms that are in their slots by this point of the action.
    built: FxHashSet<Slot>,
    /// Those that the term being written is the first to use, inner ones first.
    shared: Vec<Shared>,
}

impl Writer<'_> {
    fn action(&mut self, clause: &Clause<'_>, placed: &Placed) -> Action {
        let equal: Box<[(Slot, Slot)]> = placed.equal.iter().map(|&(a, b)| (self.bound(a), self.bound(b))).collect();
        let conditions: Box<[Condition]> = (placed.conditions.iter())
            .map(|&id| Condition { term: self.term(id), shared: std::mem::take(&mut self.shared).into() })
            .collect();
        let mut right = self.term(placed.right);
        let mut used = Later::default();
        used.mark(&mut right);
        self.shared.iter_mut().rev().for_each(|shared| used.mark(&mut shared.term));
        let held = (0..clause.patterns.len()).chain(self.loaded.values().copied()).chain(self.built.iter().copied());
        Action {
            unused: held.filter(|slot| !used.slots.contains(slot)).collect(),
            loads: std::mem::take(&mut self.loads).into(),
            equal,
            conditions,
            rule: clause.rule,
            is_step: clause.is_step,
            shared: std::mem::take(&mut self.shared).into(),
            right,
        }
    }

    fn bound(&mut self, position: Position) -> Slot {
        let Some(field) = self.positions.field(position) else { return self.positions.slot(position) };
        *self.loaded.entry(position).or_insert_with(|| {
            self.loads.push((self.next, field));
            self.next += 1;
            self.next - 1
        })
    }

    fn term(&mut self, id: Id) -> Term {
        let Some(&slot) = self.lasting.get(&id).or(self.own.get(&id)) else { return self.unshared(id) };
        if self.built.insert(slot) {
            let term = self.unshared(id);
            self.shared.push(Shared { slot, term });
        }
        Term::Copy(slot)
    }

    fn unshared(&mut self, id: Id) -> Term {
        match self.graph.vertex(id) {
            Vertex::Bound(position) => Term::Copy(self.bound(*position)),
            Vertex::Ground(ground) => match self.lowering.grounds.list[*ground as usize] {
                Ground::Immediate(bits) => Term::Immediate(Word::immediate(bits)),
                _ => Term::Ground(*ground),
            },
            Vertex::Apply(sym, args) => {
                let args: Box<[Term]> = args.iter().map(|&arg| self.term(arg)).collect();
                self.apply(*sym, args)
            }
        }
    }

    fn apply(&self, sym: Sym, args: Box<[Term]>) -> Term {
        use Builtin::{Add, And, Div, Eq, Ge, Gt, If, Le, Lt, Mul, Ne, Or, Rem, Sub};
        let program = self.lowering.program;
        let call = |args: Box<[Term]>| Term::Call { sym, early: self.lowering.early(sym), args };
        match Builtin::of(sym).filter(|_| program.symbol(sym).theory == Theory::Free) {
            _ if !program.symbol(sym).is_call() => Term::Construct(sym, args),
            Some(choice @ (If | And | Or)) => Term::Choose(choice, args),
            // A term is equal to itself, whatever it is.
            Some(Eq | Ne) if matches!(args[..], [Term::Copy(left), Term::Copy(right)] if left == right) => {
                Term::Call { sym, early: Early { sure: 0, likely: 0, site: 0 }, args }
            }
            Some(operator @ (Add | Sub | Mul | Div | Rem | Eq | Ne | Lt | Le | Gt | Ge)) => {
                args.try_into().map_or_else(call, |operands| Term::Operate(operator, operands))
            }
            _ => call(args),
        }
    }
}

/// The slots that are still to be used, as a right side is read from its end to its start.
#[derive(Default)]
struct Later {
    slots: FxHashSet<Slot>,
    order: Vec<Slot>,
}

impl Later {
    /// Turns the last use of each slot into `Take`, in each branch of an `if`.
    fn mark(&mut self, term: &mut Term) {
        match term {
            Term::Copy(slot) => {
                if self.add(*slot) {
                    *term = Term::Take(*slot);
                }
            }
            Term::Take(_) | Term::Immediate(_) | Term::Ground(_) => {}
            Term::Choose(Builtin::If, args) => {
                let before = self.order.len();
                self.mark(&mut args[1]);
                let in_first = self.order.split_off(before);
                for slot in &in_first {
                    self.slots.remove(slot);
                }
                self.mark(&mut args[2]);
                for slot in in_first {
                    self.add(slot);
                }
                self.mark(&mut args[0]);
            }
            Term::Construct(_, args) | Term::Call { args, .. } | Term::Choose(_, args) => {
                args.iter_mut().rev().for_each(|arg| self.mark(arg));
            }
            Term::Operate(_, operands) => operands.iter_mut().rev().for_each(|operand| self.mark(operand)),
        }
    }

    fn add(&mut self, slot: Slot) -> bool {
        let is_new = self.slots.insert(slot);
        if is_new {
            self.order.push(slot);
        }
        is_new
    }
}
