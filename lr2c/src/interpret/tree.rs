//! Decision trees that evaluate a position only when it is needed.
//!
//! A position that is not needed is looked at if it has its value already. Where that leaves
//! nothing to look at, or the tree has used up a budget in proportion to its rules, the leaf hands
//! over to `matching::rewrite`, which is right for any call.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use lr2_runtime::term::Word;

use super::code::{Node, NodeId, Switch};
use super::grounds::{self, Grounds};
use super::positions::{Position, Positions};
use crate::program::{Expr, Overlap, Rule, overlap};

const BASE_BUDGET: usize = 50_000;
const BUDGET_PER_SYMBOL: usize = 256;

/// A rule that could still match.
#[derive(Clone)]
struct Candidate<'a> {
    place: usize,
    /// The patterns still to be matched, from left to right. None is a variable.
    tests: Vec<(Position, &'a Expr)>,
}

#[derive(Clone, Default)]
struct State<'a> {
    candidates: Vec<Candidate<'a>>,
    /// The positions that were found to be pending.
    pending: Vec<Position>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Case {
    Head(u64),
    Literal(u32),
}

/// Why a leaf hands over to the general matcher.
pub struct Obstacle {
    /// The rules that could still match, and the arguments in which something is pending.
    pub places: Vec<usize>,
    pub arguments: Vec<usize>,
    /// Whether it is for want of budget.
    pub is_size: bool,
}

struct Builder<'a, 'b> {
    rules: &'b [&'a Rule],
    positions: &'b Positions,
    grounds: &'b mut Grounds,
    terminating: bool,
    /// By rule, whether it repeats a variable.
    repeats: Vec<bool>,
    /// By argument, whether `terminating` lets it be evaluated though it may not be needed.
    early: Vec<bool>,
    nodes: Vec<Node>,
    waiting: VecDeque<(NodeId, State<'a>)>,
    budget: usize,
    obstacle: Option<Obstacle>,
}

/// The tree for a symbol's rules, and its first obstacle. The places of its actions are those of the rules.
pub fn build(
    rules: &[&Rule],
    positions: &Positions,
    terminating: bool,
    grounds: &mut Grounds,
) -> (Box<[Node]>, Option<Obstacle>) {
    let size = rules.iter().flat_map(|rule| &rule.patterns).flat_map(Expr::subterms).count() + rules.len();
    let mut builder: Builder<'_, '_> = Builder {
        rules,
        positions,
        grounds,
        terminating,
        repeats: rules.iter().map(|rule| occurrences(rule, &rule.patterns).iter().any(|&count| count > 1)).collect(),
        early: early_arguments(rules, terminating),
        nodes: Vec::new(),
        waiting: VecDeque::new(),
        budget: BASE_BUDGET + BUDGET_PER_SYMBOL * size,
        obstacle: None,
    };
    let candidates: Vec<Candidate<'_>> = (rules.iter().enumerate())
        .map(|(place, rule)| Candidate {
            place,
            tests: (0..).map(Position).zip(&rule.patterns).filter(is_test).collect(),
        })
        .collect();
    builder.add(State { candidates, pending: Vec::new() });
    while let Some((id, state)) = builder.waiting.pop_front() {
        builder.nodes[id] = builder.expand(state);
    }
    (builder.nodes.into(), builder.obstacle)
}

fn is_test((_, pattern): &(Position, &Expr)) -> bool {
    !matches!(pattern, Expr::Var(_))
}

/// By variable of a rule, how often it occurs in these terms.
fn occurrences<'a>(rule: &Rule, terms: impl IntoIterator<Item = &'a Expr>) -> Vec<usize> {
    let mut counts: Vec<usize> = vec![0; rule.variables.len()];
    terms.into_iter().flat_map(Expr::variables).for_each(|var| counts[var.0 as usize] += 1);
    counts
}

/// By argument, whether the program is terminating and no rule discards it.
pub fn early_arguments(rules: &[&Rule], terminating: bool) -> Vec<bool> {
    let mut early = vec![terminating; rules.first().map_or(0, |rule| rule.patterns.len())];
    for rule in rules.iter().filter(|_| terminating) {
        let counts = occurrences(rule, rule.patterns.iter().chain(rule.bodies()));
        for (early, pattern) in early.iter_mut().zip(&rule.patterns) {
            *early &= !matches!(pattern, Expr::Var(var) if counts[var.0 as usize] == 1);
        }
    }
    early
}

impl<'a> Candidate<'a> {
    fn test_at(&self, position: Position) -> Option<usize> {
        self.tests.iter().position(|&(tested, _)| tested == position)
    }
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, state: State<'a>) -> NodeId {
        self.spend(state.pending.len() + state.candidates.iter().map(|it| 1 + it.tests.len()).sum::<usize>());
        self.waiting.push_back((self.nodes.len(), state));
        self.nodes.push(Node::Stuck);
        self.nodes.len() - 1
    }

    /// Whether the budget lasts.
    fn spend(&mut self, work: usize) -> bool {
        self.budget = self.budget.saturating_sub(work);
        self.budget > 0
    }

    fn expand(&mut self, mut state: State<'a>) -> Node {
        let Some(first) = state.candidates.first() else { return Node::Stuck };
        let general = Node::General { first: first.place as u32 };
        if let Some(place) = self.certain(&state.candidates) {
            return Node::Try { actions: [place].into(), otherwise: self.add(State::default()) };
        }
        let ready: usize = (0..state.candidates.len()).take_while(|&at| self.is_ready(&state.candidates[at..])).count();
        if ready > 0 {
            let actions: Box<[usize]> = state.candidates.drain(..ready).map(|candidate| candidate.place).collect();
            return Node::Try { actions, otherwise: self.add(state) };
        }
        let candidates = &state.candidates;
        let forced = (candidates[0].tests.iter().map(|&(position, _)| position))
            .find(|&position| self.early[self.positions.argument(position)] || self.is_needed(candidates, position));
        let mut unseen = candidates.iter().flat_map(|it| &it.tests).filter(|(at, _)| !state.pending.contains(at));
        let position = forced.or_else(|| unseen.next().map(|&(position, _)| position));
        let obstacle = self.obstacle.is_none().then(|| {
            let arguments: BTreeSet<usize> = state.pending.iter().map(|&it| self.positions.argument(it)).collect();
            let places = candidates.iter().map(|it| it.place).collect();
            Obstacle {
                places,
                arguments: arguments.into_iter().collect(),
                is_size: position.is_some() || self.budget == 0,
            }
        });
        let switch = position.filter(|_| self.spend(1)).and_then(|it| self.switch(state, it, forced.is_some()));
        switch.unwrap_or_else(|| {
            self.obstacle = self.obstacle.take().or(obstacle);
            general
        })
    }

    /// Whether the later candidate may fire only once the earlier has failed.
    fn waits(&mut self, earlier: &Candidate<'a>, later: &Candidate<'a>) -> bool {
        self.spend(1);
        overlap(self.rules[earlier.place], self.rules[later.place]) == Overlap::Ordered
    }

    /// A rule that matches whatever the rest of the call is, and waits for no other.
    fn certain(&mut self, candidates: &[Candidate<'a>]) -> Option<usize> {
        let at = candidates.iter().position(|it| {
            it.tests.is_empty() && !self.repeats[it.place] && self.rules[it.place].conditions.is_empty()
        })?;
        let is_free = candidates[..at].iter().all(|earlier| !self.waits(earlier, &candidates[at]));
        is_free.then_some(candidates[at].place)
    }

    /// Whether the first candidate has matched, and its conditions cannot hold up another.
    fn is_ready(&mut self, candidates: &[Candidate<'a>]) -> bool {
        candidates[0].tests.is_empty()
            && (self.terminating
                || candidates[1..].iter().all(|later| self.budget > 0 && self.waits(&candidates[0], later)))
    }

    /// Whether no candidate could fire while this position diverges.
    fn is_needed(&mut self, candidates: &[Candidate<'a>], position: Position) -> bool {
        self.spend(candidates.len())
            && candidates.iter().enumerate().all(|(at, candidate)| {
                candidate.test_at(position).is_some()
                    || candidates[..at].iter().any(|earlier| self.spend(1) && self.blocks(earlier, candidate, position))
            })
    }

    /// Whether, in a call that `later` matches, only this position can rule `earlier` out.
    fn blocks(&mut self, earlier: &Candidate<'a>, later: &Candidate<'a>, position: Position) -> bool {
        earlier.test_at(position).is_some()
            && !self.repeats[earlier.place]
            && earlier.tests.iter().all(|test| test.0 == position || later.tests.contains(test))
            && self.waits(earlier, later)
    }

    fn case(&mut self, pattern: &Expr) -> Case {
        match pattern {
            Expr::Apply(sym, _) => Case::Head(grounds::head(*sym).bits()),
            Expr::Literal(literal) => match Word::literal(literal) {
                Some(word) => Case::Head(word.bits()),
                None => Case::Literal(self.grounds.literal(literal)),
            },
            Expr::Var(_) => unreachable!("a variable is not a test"),
        }
    }

    /// `None` if copying the candidates into every branch would pass the budget.
    fn switch(&mut self, mut state: State<'a>, position: Position, forced: bool) -> Option<Node> {
        let mut branches: BTreeMap<Case, Vec<Candidate<'a>>> = BTreeMap::new();
        let mut others: Vec<Candidate<'a>> = Vec::new();
        for candidate in &state.candidates {
            let mut candidate = candidate.clone();
            let Some(at) = candidate.test_at(position) else {
                others.push(candidate);
                continue;
            };
            let pattern = candidate.tests[at].1;
            candidate.tests.splice(at..=at, self.positions.below(position, pattern).filter(is_test));
            branches.entry(self.case(pattern)).or_default().push(candidate);
        }
        if branches.len() * others.iter().map(|it| 1 + it.tests.len()).sum::<usize>() > self.budget {
            return None;
        }

        let mut cases: Vec<(u64, NodeId)> = Vec::new();
        let mut literals: Vec<(u32, NodeId)> = Vec::new();
        for (case, mut candidates) in branches {
            candidates.extend_from_slice(&others);
            candidates.sort_by_key(|candidate| candidate.place);
            let branch = self.add(State { candidates, pending: state.pending.clone() });
            match case {
                Case::Head(bits) => cases.push((bits, branch)),
                Case::Literal(ground) => literals.push((ground, branch)),
            }
        }
        let default = self.add(State { candidates: others, pending: state.pending.clone() });
        state.pending.push(position);
        Some(Node::Switch(Switch {
            slot: self.positions.slot(position),
            field: self.positions.field(position),
            if_pending: (!forced).then(|| self.add(state)),
            cases: cases.into(),
            literals: literals.into(),
            default,
        }))
    }
}
