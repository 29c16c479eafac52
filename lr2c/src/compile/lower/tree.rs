//! A symbol's match automaton, unfolded into a decision tree so that each path keeps what it knows.
//!
//! Where a step is not needed, the tree goes on if the position or condition gets its value on a limited supply
//! of fuel, and otherwise hands the call to the general matcher, which is fair.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::right::{Named, Right};
use crate::automaton::{Automaton, Case, Head, Position, Row, RowId, State, Step};
use crate::compile::ir::{
    Arm, Atom, Block, Expr, Fact, Function, Label, Mode, Op, Report, Site, Stmt, Test, Var, VarSet, atoms,
};
use crate::program::{self, Rule, RuleId, Sym, Syntax};

/// A deeper tree nests its Rust too far.
const MAX_PATTERN: usize = 250;
/// The code that the copies of one right side may take before they become calls.
const MAX_COPIED: usize = 48;
/// How many later rules a condition looks at for calls that they have in common.
const MAX_SHARING: usize = 16;
const MAX_WATCHED: usize = 3;

struct Builder<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    automaton: Automaton<'a>,
    sym: Sym,
    params: &'l [Var],
    facts: &'l mut Vec<Fact>,
    /// The term at each position that the path to the present node has uncovered.
    terms: FxHashMap<Position, Var>,
    /// By place, the size of the copies of its right side so far.
    copied: Vec<usize>,
    /// What the conditions above the present node have computed.
    named: Named,
    /// The rules whose conditions have failed on the way to the present node, if they are reported.
    failed: Vec<RuleId>,
}

/// `None` if the tree would be out of all proportion to the rules.
pub fn build(lowering: &mut Lowering<'_>, sym: Sym, function: &mut Function) -> Option<Block> {
    let program = lowering.module.program;
    let depth = |rule: &Rule| rule.patterns.iter().flat_map(program::Expr::symbols).count() + rule.conditions.len();
    if function.rules.iter().any(|&id| depth(program.rule(id)) > MAX_PATTERN) {
        return None;
    }
    let stuck_matters = lowering.module.matched[sym.index()] && !program.terminating;
    let mut builder = Builder {
        lowering,
        automaton: Automaton::new(program, &function.rules, function.params.len(), stuck_matters),
        sym,
        params: &function.params,
        facts: &mut function.facts,
        terms: (0..).map(Position).zip(function.params.iter().copied()).collect(),
        copied: vec![0; function.rules.len()],
        named: Named::default(),
        failed: Vec::new(),
    };
    builder.tree(builder.automaton.start())
}

impl Builder<'_, '_> {
    fn tree(&mut self, state: State) -> Option<Block> {
        match self.automaton.step(state)? {
            Step::Stuck => Some(self.concluding(self.lowering.stuck(self.sym, atoms(self.params)).into())),
            Step::Try { row, otherwise, is_needed } => {
                self.leaf(row, otherwise, !is_needed && !self.lowering.module.program.terminating)
            }
            Step::Test { position, is_needed } => {
                let (switch, program) = (self.switch(state, position)?, self.lowering.module.program);
                // REC's programs are written for engines that evaluate every argument.
                let is_trusted = (program.signature.syntax == Syntax::Rec && !self.lowering.module.denies_stuck())
                    || (program.terminating && !self.params.contains(&self.terms[&position]));
                Some(if is_needed || is_trusted { switch } else { self.if_ready(state, position, switch) })
            }
        }
    }

    /// `switch` if the position gets its value soon, and otherwise a race of the state's rules.
    fn if_ready(&mut self, state: State, position: Position, switch: Block) -> Block {
        let rows = || self.automaton.rows(state).map(|row| self.automaton.row(row));
        // A constant in another place may decide at once, and then this one must not hold it up.
        let others: VarSet =
            rows().flat_map(Row::positions).filter(|&at| at != position).map(|at| self.terms[&at]).collect();
        let watched = [self.terms[&position]].into_iter().chain(others.into_iter().take(MAX_WATCHED));
        let first = rows().next().map_or(0, |row| row.place);
        let race = self.race(first);
        Expr::either(Op::IfReady(Site::NEVER), watched.map(Atom::Var).collect(), Vec::new(), switch, race).into()
    }

    /// Has the general matcher advance the rules from this place on, fairly.
    fn race(&mut self, place: usize) -> Block {
        self.lowering.add_general(self.sym);
        self.concluding(Expr::new(Op::Rewrite(self.sym, place as u32), atoms(self.params)).into())
    }

    /// Has a leaf report the failures on its path. They wait until then, since the call may start again.
    fn concluding(&self, mut leaf: Block) -> Block {
        let unless_spent = matches!(leaf.end.op, Op::Stuck(_));
        let runs = self.failed.chunk_by(|rule, next| rule.0 + 1 == next.0);
        let reports = runs.map(|run| Report::Failures { first: run[0], count: run.len() as u32, unless_spent });
        leaf.stmts.splice(0..0, reports.map(Stmt::Report));
        leaf
    }

    /// The tree for the rules after one that has failed, perhaps by a condition.
    fn after_failure(&mut self, id: RuleId, by_condition: bool, otherwise: State) -> Option<Block> {
        let before = self.failed.len();
        self.failed.extend((by_condition && self.lowering.reports(id)).then_some(id));
        let block = self.tree(otherwise);
        self.failed.truncate(before);
        block
    }

    /// The arm for a value that was cut short. It starts the call again, since no rule has fired.
    fn pending(&self) -> Option<Arm> {
        self.lowering.module.looks_ahead().then(|| Arm::pending(self.sym, atoms(self.params)))
    }

    fn test(&mut self, case: &Case<'_>) -> Test {
        let module = &mut self.lowering.module;
        match case.head {
            Head::Symbol(sym) if case.fields.is_empty() => Test::Constant(module.construct(sym, &[])),
            Head::Symbol(sym) => Test::Symbol(sym),
            Head::Literal(literal) => Test::Constant(module.constants.literal(literal)),
        }
    }

    fn switch(&mut self, state: State, position: Position) -> Option<Block> {
        let (switch, mut arms) = (self.automaton.switch(state, position)?, Vec::new());
        for case in switch.cases {
            let binds: Vec<Var> = case.fields.iter().map(|_| Var::fresh(self.facts, Fact::Lazy)).collect();
            self.terms.extend(case.fields.iter().copied().zip(binds.iter().copied()));
            arms.push(Arm { test: self.test(&case), binds, body: self.tree(case.next)? });
        }
        arms.push(Arm::always(self.tree(switch.default)?));
        if let Some(pending) = self.pending().filter(|_| !matches!(arms[arms.len() - 1].body.end.op, Op::Stuck(_))) {
            arms.insert(arms.len() - 1, pending);
        }
        let value = Var::fresh(self.facts, Fact::Value);
        let stmts = vec![Stmt::Let(value, Mode::Now, Expr::force(Atom::Var(self.terms[&position])).into())];
        Some(Block { stmts, end: Expr::branch(Op::Switch, vec![Atom::Var(value)], arms) })
    }

    /// The row's patterns have matched: what is left is repeated variables and conditions.
    /// It `has_rivals` if a later rule may fire while those are undecided.
    fn leaf(&mut self, row: RowId, otherwise: State, has_rivals: bool) -> Option<Block> {
        let (&Row { place, id, rule, .. }, bindings) = (self.automaton.row(row), self.automaton.bindings(row));
        let term = |position: &Position| Atom::Var(self.terms[position]);
        let variables: Vec<Atom> = bindings.variables.iter().map(term).collect();
        let repeats: Vec<_> = bindings.repeats.iter().map(|(first, later)| (term(first), term(later))).collect();
        let size = |term: &program::Expr| term.subterms().count();
        let copied = self.copied[place];
        self.copied[place] += size(&rule.right);
        if copied > 0 {
            self.automaton.charge(rule.conditions.iter().map(size).sum::<usize>() / 4)?;
        }
        let is_large = copied > 0 && self.copied[place] > MAX_COPIED && size(&rule.right) > 3;

        let mut right = Right::new(self.lowering, self.facts, variables.clone());
        right.named = self.named.clone();
        let Some(checks) = right.checks(&repeats, id) else {
            return self.after_failure(id, !rule.conditions.is_empty(), otherwise);
        };
        let block = match is_large && !right.named.occurs_in(&rule.right) {
            true => Expr::new(Op::Call(self.lowering.body(id)), variables).into(),
            false => right.result(id),
        };
        let mut block = self.concluding(block);

        let race = (has_rivals && !checks.is_empty()).then(|| self.race(place));
        // A check that computes what a later rule may want gets a copy of the later rules.
        let later = self.automaton.rows(otherwise).take(MAX_SHARING).map(|row| self.automaton.row(row).rule);
        let later: FxHashSet<Sym> = later.flat_map(Rule::bodies).flat_map(program::Expr::symbols).collect();
        let has_room = self.automaton.has_room();
        let mut labels: Vec<Label> = Vec::new();
        let first_condition = checks.iter().position(|check| check.is_condition).filter(|_| self.lowering.reports(id));
        for (place, check) in checks.iter().enumerate() {
            let is_shared = has_room && check.calls.iter().any(|sym| later.contains(sym));
            let is_apart = is_shared || first_condition == Some(place);
            labels.push(labels.last().copied().filter(|_| !is_apart).unwrap_or_else(|| Label::fresh(self.facts)));
        }
        for (place, check) in checks.into_iter().enumerate().rev() {
            let mut handler = None;
            if place == 0 || labels[place - 1] != labels[place] {
                let named =
                    if labels.get(place + 1) == Some(&labels[place]) { check.named.clone() } else { check.failed() };
                let outer = std::mem::replace(&mut self.named, named);
                handler = Some(self.after_failure(id, check.is_condition, otherwise)?);
                self.named = outer;
            }
            block = check.before(block, labels[place], handler, self.pending(), race.clone());
        }
        Some(block)
    }
}
