//! A symbol's rules as a decision tree.
//!
//! The tree tests no position twice, tries rules in order, and evaluates only positions that are
//! needed. Where none is, it goes on if the position has its value already, and otherwise hands
//! the call to the general matcher, which is fair.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::needed::{Row, decided, is_needed};
use super::right::{Check, Right, chain};
use crate::compile::ir::{Arm, Atom, Block, Expr, Fact, Function, Mode, Op, Stmt, Test, Var, VarSet, atoms};
use crate::program::{self, RuleId, Sym, Syntax};

/// A deeper tree nests its Rust too far.
const MAX_PATTERN: usize = 250;
/// The code that the copies of one right side may take before they become calls.
const MAX_COPIED: usize = 48;
const MAX_WATCHED: usize = 3;

struct Builder<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    sym: Sym,
    rules: Vec<RuleId>,
    params: Vec<Var>,
    /// The argument that each position lies in.
    homes: FxHashMap<Var, usize>,
    facts: &'l mut Vec<Fact>,
    /// By place, the size of the copies of its right side so far.
    copied: Vec<usize>,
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
        homes: function.params.iter().copied().zip(0..).collect(),
        facts: &mut function.facts,
        copied: vec![0; rows.len()],
        nodes_left: 1500 + 4 * total,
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
        if needed.is_some() || is_rec || (terminating && !self.params.contains(&position)) {
            return Some(switch);
        }
        self.lowering.add_general(self.sym);
        let fair = Expr::new(Op::Rewrite(self.sym, first.place as u32), atoms(&self.params));
        let (module, param) = (&mut self.lowering.module, (self.sym, self.homes[&position]));
        let mut tested = vec![position];
        let is_trusted = module.totality.trusts(param) && module.passes.speculate;
        if is_trusted {
            module.trusted.push(param);
            // A constant in another place may decide at once, and then this one must not hold it up.
            let others: VarSet = rows.iter().flat_map(|row| &row.tests).map(|&(at, _)| at).collect();
            tested.extend(others.into_iter().filter(|&at| at != position).take(MAX_WATCHED));
        }
        let op = if is_trusted { Op::IfTrusted } else { Op::IfReady };
        Some(Expr::either(op, atoms(&tested), Vec::new(), switch, fair.into()).into())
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
                let home = self.homes[&position];
                self.homes.extend(fields.iter().map(|&field| (field, home)));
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
        let arms = cases.into_iter().map(arm).collect::<Option<Vec<Arm>>>()?;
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
        let outlined = (copied > 0 && self.copied[row.place] > MAX_COPIED && size(&row.rule.right) > 3)
            .then(|| Expr::new(Op::Call(self.lowering.body(id)), variables.clone()));

        let mut right = Right::new(self.lowering, self.facts, variables);
        let mut checks: Vec<Check> = repeats.into_iter().map(|(first, other)| right.same(first, other)).collect();
        checks.extend(row.rule.conditions.iter().map(|condition| right.condition(condition)));
        let success = outlined.map_or_else(|| right.result(id), Block::from);
        if checks.is_empty() {
            return Some(success);
        }
        let failure = self.tree(&rows[1..])?;
        Some(chain(checks, success, failure, self.facts))
    }
}
