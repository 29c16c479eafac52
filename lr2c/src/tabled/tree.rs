//! A symbol's match automaton, in the terms of Smaran's matcher.
//!
//! Where a step is not needed, the rules that could fire next are tried as rivals. Paths that meet
//! in a state share what follows, so no rule's code is copied for each way of reaching it.

use std::sync::Arc;

use lr2_runtime::smaran::Rival;
use rustc_hash::FxHashMap;

use super::template::{Head, Slot, Template, Templates};
use crate::automaton::{self, Automaton, Position, RowId, State, Step};
use crate::program::{RuleId, Var};

pub enum Node {
    /// Evaluates a term and goes by its head. The cases are in the order of their keys, and without
    /// a default any other head fails.
    Switch(Slot, Vec<Case>, Option<Arc<Node>>),
    /// Tries each until one does not fail.
    First(Vec<Arc<Node>>),
    Rule(Arc<Action>),
    /// Rules with no needed term in common.
    Fair(Vec<Rival>, Vec<Arc<Action>>),
}

/// A head, and the slots that get the arguments of a value that has it.
pub struct Shape {
    pub head: Head,
    pub fields: Box<[Slot]>,
}

pub struct Case {
    pub shape: Shape,
    pub next: Arc<Node>,
}

/// What is left to do for one rule.
pub struct Action {
    pub rule: RuleId,
    /// Only a rival has any.
    pub tests: Vec<(Slot, Shape)>,
    /// The occurrences of repeated variables. Their sites count from `site`, then the conditions'.
    pub equalities: Vec<(Slot, Slot)>,
    pub conditions: Vec<Template>,
    pub site: u32,
    pub finish: Finish,
}

pub enum Finish {
    /// The rule has matched, and this is its right side.
    Build(Template),
    /// It matches outside its theories, and has this place in `Signature::general`.
    Search(u32),
}

pub struct Tree {
    pub root: Arc<Node>,
    pub arity: u32,
    pub slots: u32,
}

struct Builder<'a, 'b> {
    templates: &'b mut Templates<'a>,
    automaton: Automaton<'a>,
    /// Whether the automaton has proved too large, so that all rules are rivals.
    only_races: bool,
    /// By rule, its place in `Signature::general` if it has a theory.
    searches: Vec<Option<u32>>,
    sites: u32,
    nodes: FxHashMap<State, Arc<Node>>,
    /// By row, and whether it is a rival.
    actions: FxHashMap<(RowId, bool), Arc<Action>>,
}

/// The tree of rules of one symbol, which are in order. Those that have a theory take the places
/// from `first_search` on in `Signature::general`.
pub fn build(templates: &mut Templates<'_>, rules: &[RuleId], arity: u32, first_search: u32) -> Tree {
    let program = templates.program;
    let mut attempt = |only_races| {
        let mut places = first_search..;
        let search = |&id: &RuleId| automaton::has_theory(program, program.rule(id)).then(|| places.next()).flatten();
        let mut builder = Builder {
            templates,
            automaton: Automaton::new(program, rules, arity as usize, false),
            only_races,
            searches: rules.iter().map(search).collect(),
            sites: 0,
            nodes: FxHashMap::default(),
            actions: FxHashMap::default(),
        };
        let root = builder.node(builder.automaton.start())?;
        Some(Tree { root, arity, slots: builder.automaton.positions() as u32 })
    };
    attempt(false).or_else(|| attempt(true)).expect("races take nothing from the budget")
}

fn slot(Position(number): Position) -> Slot {
    Slot(number)
}

impl Builder<'_, '_> {
    /// For a state that has rows. `None` once the automaton's budget is spent.
    fn node(&mut self, start: State) -> Option<Arc<Node>> {
        let (mut state, mut stages) = (start, Vec::new());
        while state != State::STUCK {
            let (stage, rest) = match self.nodes.get(&state) {
                Some(node) => (Arc::clone(node), State::STUCK),
                None => self.stage(state).map(|(stage, rest)| (Arc::new(stage), rest))?,
            };
            if rest == State::STUCK {
                self.nodes.insert(state, Arc::clone(&stage));
            }
            stages.push(stage);
            state = rest;
        }
        let node = if stages.len() == 1 { stages.remove(0) } else { Arc::new(Node::First(stages)) };
        self.nodes.insert(start, Arc::clone(&node));
        Some(node)
    }

    /// What to try first, and the state that follows if it fails.
    fn stage(&mut self, state: State) -> Option<(Node, State)> {
        if !self.only_races {
            match self.automaton.step(state)? {
                Step::Test { position, is_needed: true } => return Some((self.switch(state, position)?, State::STUCK)),
                Step::Try { row, otherwise, is_needed: true } => {
                    return Some((Node::Rule(self.action(row, false)), otherwise));
                }
                _ => {}
            }
        }
        let (rows, rest) = self.automaton.rivals(state);
        if !self.only_races {
            self.automaton.charge(rows.len())?;
        }
        Some((Node::Fair(self.rivals(&rows), rows.iter().map(|&row| self.action(row, true)).collect()), rest))
    }

    fn switch(&mut self, state: State, position: Position) -> Option<Node> {
        let switch = self.automaton.switch(state, position)?;
        let mut cases = Vec::new();
        for case in switch.cases {
            cases.push(Case { shape: self.shape(case.head, &case.fields), next: self.node(case.next)? });
        }
        cases.sort_by_key(|case| case.shape.head.key());
        let default = if switch.default == State::STUCK { None } else { Some(self.node(switch.default)?) };
        Some(Node::Switch(slot(position), cases, default))
    }

    fn shape(&mut self, head: automaton::Head<'_>, fields: &[Position]) -> Shape {
        Shape { head: self.templates.head(head), fields: fields.iter().copied().map(slot).collect() }
    }

    fn action(&mut self, row: RowId, is_rival: bool) -> Arc<Action> {
        if let Some(action) = self.actions.get(&(row, is_rival)) {
            return Arc::clone(action);
        }
        let action = Arc::new(self.new_action(row, is_rival));
        self.actions.insert((row, is_rival), Arc::clone(&action));
        action
    }

    /// A rival builds its conditions on each trial, so they must be shared.
    fn new_action(&mut self, row: RowId, is_rival: bool) -> Action {
        let (tests, matched) = self.automaton.finish(row);
        let tests = tests.into_iter().map(|(at, head, fields)| (slot(at), self.shape(head, &fields))).collect();
        let row = self.automaton.row(matched);
        if let Some(finish) = self.searches[row.place].map(Finish::Search) {
            return Action { rule: row.id, tests, equalities: Vec::new(), conditions: Vec::new(), site: 0, finish };
        }
        let bindings = self.automaton.bindings(matched);
        let variable = |var: Var| slot(bindings.variables[var.0 as usize]);
        let conditions: Vec<Template> =
            row.rule.conditions.iter().map(|term| self.templates.template(term, &variable, is_rival)).collect();
        let finish = Finish::Build(self.templates.template(&row.rule.right, &variable, false));
        let equalities: Vec<_> = bindings.repeats.iter().map(|&(first, later)| (slot(first), slot(later))).collect();
        let site = self.sites;
        self.sites += (equalities.len() + conditions.len()) as u32;
        Action { rule: row.id, tests, equalities, conditions, site, finish }
    }

    fn rivals(&self, rows: &[RowId]) -> Vec<Rival> {
        let awaited = |(place, &row): (u32, &RowId)| {
            (0..place).filter(|&earlier| self.automaton.waits(row, rows[earlier as usize])).collect()
        };
        let waits: Vec<Vec<u32>> = (0..).zip(rows).map(awaited).collect();
        let mut watched = vec![false; rows.len()];
        for own in &waits {
            for earlier in own.iter().map(|&earlier| earlier as usize) {
                watched[earlier] = watched[earlier] || waits[earlier].iter().any(|it| own.binary_search(it).is_err());
            }
        }
        waits.into_iter().zip(watched).map(|(own, watched)| Rival { waits_for: own.into(), watched }).collect()
    }
}
