//! A symbol's rules as a decision tree.
//!
//! The tree tests no position twice, tries rules in order, and evaluates only positions that are
//! needed. Where none is, it goes on if the position gets its value on a limited supply of fuel,
//! and otherwise hands the call to the general matcher, which is fair.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::needed::{Row, decided, is_needed};
use super::right::{Named, Right};
use crate::compile::ir::{
    Arm, Atom, Block, Expr, Fact, Function, Label, Mode, Op, Site, Stmt, Test, Var, VarSet, atoms,
};
use crate::program::{self, RuleId, Sym, Syntax};

/// A deeper tree nests its Rust too far.
const MAX_PATTERN: usize = 250;
/// The code that the copies of one right side may take before they become calls.
const MAX_COPIED: usize = 48;
/// The nodes that a tree may have beyond its rules' share.
const SPARE_NODES: usize = 1500;
/// How many later rules a condition looks at for calls that they have in common.
const MAX_SHARING: usize = 16;
const MAX_WATCHED: usize = 3;

struct Builder<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    sym: Sym,
    rules: Vec<RuleId>,
    params: Vec<Var>,
    facts: &'l mut Vec<Fact>,
    /// By place, the size of the copies of its right side so far.
    copied: Vec<usize>,
    /// What the conditions above the present node have computed.
    named: Named,
    nodes_left: usize,
    work: usize,
}

/// `None` if the tree would be out of all proportion to the rules.
pub fn build(lowering: &mut Lowering<'_>, sym: Sym, function: &mut Function) -> Option<Block> {
    let program = lowering.module.program;
    let mut total: usize = 0;
    let mut rows: Vec<Row<'_>> = Vec::new();
    for (place, &id) in function.rules.iter().enumerate() {
        let rule = program.rule(id);
        let size = rule.patterns.iter().flat_map(|pattern| pattern.symbols()).count() + rule.conditions.len();
        if size > MAX_PATTERN {
            return None;
        }
        total += size + rule.patterns.len() + 1;
        let mut row = Row { place, rule, tests: Vec::new(), bindings: Vec::new() };
        row.add(&function.params, &rule.patterns);
        rows.push(row);
    }
    let mut builder: Builder<'_, '_> = Builder {
        lowering,
        sym,
        rules: function.rules.clone(),
        params: function.params.clone(),
        facts: &mut function.facts,
        copied: vec![0; rows.len()],
        named: Named::default(),
        nodes_left: SPARE_NODES + 4 * total,
        work: 0,
    };
    builder.tree(&rows)
}

impl<'a> Builder<'_, 'a> {
    fn tree(&mut self, rows: &[Row<'a>]) -> Option<Block> {
        self.nodes_left = self.nodes_left.checked_sub(1 + std::mem::take(&mut self.work) / 4096)?;
        let Some(first) = rows.first() else {
            return Some(self.lowering.stuck(self.sym, atoms(&self.params)).into());
        };
        if let Some(place) = decided(rows) {
            return self.leaf(&rows[place..]);
        }
        if first.tests.is_empty() {
            return self.leaf(rows);
        }
        let terminating = self.lowering.module.program.terminating;
        let stuck_matters = self.lowering.module.matched[self.sym.index()] && !terminating;
        let mut positions: Vec<Var> = first.tests.iter().map(|&(position, _)| position).collect();
        positions.sort_by_cached_key(|&at| {
            std::cmp::Reverse(rows.iter().take_while(|row| row.test_at(at).is_some()).count())
        });
        let needed = positions.iter().copied().find(|&at| is_needed(rows, at, stuck_matters, &mut self.work));
        let position = needed.unwrap_or(positions[0]);
        let switch = self.switch(rows, position)?;
        // REC's programs are written for engines that evaluate every argument.
        let is_rec = self.lowering.module.program.signature.syntax == Syntax::Rec;
        if needed.is_some() || is_rec {
            return Some(switch);
        }
        // A constant in another place may decide at once, and then this one must not hold it up.
        let others: VarSet = rows.iter().flat_map(|row| &row.tests).map(|&(at, _)| at).collect();
        let mut tested = vec![position];
        tested.extend(others.into_iter().filter(|&at| at != position).take(MAX_WATCHED));
        if terminating && !self.params.contains(&position) {
            return Some(switch);
        }
        self.lowering.add_general(self.sym);
        let fair = Expr::new(Op::Rewrite(self.sym, first.place as u32), atoms(&self.params));
        Some(Expr::either(Op::IfReady(Site::NEVER), atoms(&tested), Vec::new(), switch, fair.into()).into())
    }

    /// The arm for a value that was cut short. It starts the call again, since no rule has fired.
    fn pending(&self) -> Option<Arm> {
        self.lowering.module.looks_ahead().then(|| Arm::pending(self.sym, atoms(&self.params)))
    }

    fn test(&mut self, pattern: &program::Expr) -> Test {
        let module = &mut self.lowering.module;
        match pattern {
            program::Expr::Apply(sym, args) if args.is_empty() => Test::Constant(module.construct(*sym, &[])),
            program::Expr::Apply(sym, _) => Test::Symbol(*sym),
            program::Expr::Literal(literal) => Test::Constant(module.constants.literal(literal)),
            program::Expr::Var(_) => Test::Always,
        }
    }

    fn switch(&mut self, rows: &[Row<'a>], position: Var) -> Option<Block> {
        let mut cases: Vec<(Test, Vec<Var>, Vec<Row<'a>>)> = Vec::new();
        let mut places: FxHashMap<Test, usize> = FxHashMap::default();
        let mut others: Vec<Row<'a>> = Vec::new();
        for row in rows {
            let Some(pattern) = row.test_at(position) else {
                self.work += 16 * cases.len();
                self.nodes_left.checked_sub(self.work / 4096)?;
                cases.iter_mut().for_each(|(_, _, rows)| rows.push(row.clone()));
                others.push(row.clone());
                continue;
            };
            let test = self.test(pattern);
            let place: usize = *places.entry(test).or_insert_with(|| {
                let fields: Vec<Var> = pattern.args().iter().map(|_| Var::fresh(self.facts, Fact::Lazy)).collect();
                cases.push((test, fields, others.clone()));
                self.work += 16 * others.len();
                cases.len() - 1
            });
            self.nodes_left.checked_sub(self.work / 4096)?;
            let mut row = row.clone();
            row.tests.retain(|&(at, _)| at != position);
            row.add(&cases[place].1, pattern.args());
            cases[place].2.push(row);
        }
        cases.push((Test::Always, Vec::new(), others));
        let arm =
            |(test, binds, rows): (Test, Vec<Var>, Vec<Row<'a>>)| Some(Arm { test, binds, body: self.tree(&rows)? });
        let mut arms = cases.into_iter().map(arm).collect::<Option<Vec<Arm>>>()?;
        if let Some(pending) = self.pending().filter(|_| !matches!(arms[arms.len() - 1].body.end.op, Op::Stuck(_))) {
            arms.insert(arms.len() - 1, pending);
        }
        let value = Var::fresh(self.facts, Fact::Value);
        let stmts: Vec<Stmt> = vec![Stmt::Let(value, Mode::Now, Expr::force(Atom::Var(position)).into())];
        Some(Block { stmts, end: Expr::branch(Op::Switch, vec![Atom::Var(value)], arms) })
    }

    /// The first row's patterns have matched: what is left is repeated variables and conditions.
    fn leaf(&mut self, rows: &[Row<'a>]) -> Option<Block> {
        let (row, id) = (&rows[0], self.rules[rows[0].place]);
        let mut variables = vec![Atom::NONE; row.rule.variables.len()];
        let mut repeats: Vec<(Atom, Atom)> = Vec::new();
        for (var, position) in row.ordered_bindings() {
            match &mut variables[var as usize] {
                first @ &mut Atom::NONE => *first = Atom::Var(position),
                first => repeats.push((*first, Atom::Var(position))),
            }
        }
        let size = |term: &program::Expr| term.subterms().count();
        let copied = self.copied[row.place];
        self.copied[row.place] += size(&row.rule.right);
        if copied > 0 {
            self.nodes_left = self.nodes_left.checked_sub(row.rule.conditions.iter().map(size).sum::<usize>() / 4)?;
        }
        let is_large = copied > 0 && self.copied[row.place] > MAX_COPIED && size(&row.rule.right) > 3;

        let mut right = Right::new(self.lowering, self.facts, variables.clone());
        right.named = self.named.clone();
        let Some(checks) = right.checks(&repeats, row.rule) else { return self.tree(&rows[1..]) };
        let mut block = match is_large && !right.named.occurs_in(&row.rule.right) {
            true => Expr::new(Op::Call(self.lowering.body(id)), variables).into(),
            false => right.result(id),
        };

        // A check that computes what a later rule may want gets a copy of the later rules.
        let later: FxHashSet<Sym> =
            rows[1..].iter().take(MAX_SHARING).flat_map(|row| row.rule.bodies()).flat_map(|it| it.symbols()).collect();
        let has_room = self.nodes_left > SPARE_NODES / 2;
        let mut labels: Vec<Label> = Vec::new();
        for check in &checks {
            let is_shared = has_room && check.calls.iter().any(|sym| later.contains(sym));
            labels.push(labels.last().copied().filter(|_| !is_shared).unwrap_or_else(|| Label::fresh(self.facts)));
        }
        for (place, check) in checks.into_iter().enumerate().rev() {
            let mut handler = None;
            if place == 0 || labels[place - 1] != labels[place] {
                let named =
                    if labels.get(place + 1) == Some(&labels[place]) { check.named.clone() } else { check.failed() };
                let outer = std::mem::replace(&mut self.named, named);
                handler = Some(self.tree(&rows[1..])?);
                self.named = outer;
            }
            block = check.before(block, labels[place], handler, self.pending());
        }
        Some(block)
    }
}
