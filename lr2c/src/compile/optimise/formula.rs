//! Gathers arithmetic that may be on floats into formulas. A formula tests its inputs once and
//! works in the processor's registers, and only its result becomes a word.

use rustc_hash::FxHashMap;

use crate::compile::hints;
use crate::compile::ir::{Atom, Block, Expr, Fact, Mode, Module, Op, Stmt, Var, VarSet, atoms, operators};
use crate::program::{Builtin, Theory};

struct Gatherer<'m, 'a> {
    module: &'m Module<'a>,
    facts: Vec<Fact>,
    integers: VarSet,
}

pub fn run(module: &mut Module<'_>) {
    for id in module.reachable() {
        let function = &module[id];
        if function.compact {
            continue;
        }
        let mut body = function.body.clone();
        let mut gatherer =
            Gatherer { module, facts: function.facts.clone(), integers: hints::numbers(module, function) };
        gatherer.block(&mut body);
        (module[id].facts, module[id].body) = (gatherer.facts, body);
    }
}

impl Gatherer<'_, '_> {
    /// The operator, if the expression can be a step of a formula.
    fn step(&self, expr: &Expr) -> Option<Builtin> {
        let (Op::Operate(operator) | Op::OperateAhead(_, operator)) = expr.op else { return None };
        let program = self.module.program;
        let is_plain =
            program.rules_of(operator.sym()).is_empty() && program.symbol(operator.sym()).theory == Theory::Free;
        let may_be_float = |arg: &Atom| match *arg {
            Atom::Var(var) => !self.integers.contains(&var) && !self.facts[var.index()].is_immediate(),
            Atom::Constant(constant) => self.module.constants.float(constant).is_some(),
        };
        let fits = match operator {
            Builtin::ToFloat => expr.args[0].var().is_some(),
            _ => operators::is_on_floats(operator) && expr.args.iter().all(may_be_float),
        };
        (is_plain && fits).then_some(operator)
    }

    fn block(&mut self, block: &mut Block) {
        if block.is_cold() {
            return;
        }
        // An operation that is a whole binding belongs to this block.
        block.children_mut().filter(|child| child.as_simple().is_none()).for_each(|child| self.block(child));
        block
            .end
            .arms
            .iter_mut()
            .filter(|arm| arm.body.as_simple().is_some())
            .for_each(|arm| self.block(&mut arm.body));
        let last = block.stmts.len();
        let mut roots = self.roots(block);
        let mut steps: FxHashMap<usize, Vec<Stmt>> = FxHashMap::default();
        for (place, stmt) in std::mem::take(&mut block.stmts).into_iter().enumerate() {
            match (roots.remove(&place), stmt) {
                (Some(root), stmt) if root != place => steps.entry(root).or_default().push(stmt),
                (Some(_), Stmt::Let(var, _, value)) => {
                    let formula = self.formula(steps.remove(&place).unwrap_or_default(), value.end);
                    block.stmts.push(Stmt::Let(var, Mode::Now, formula.into()));
                }
                (_, stmt) => block.stmts.push(stmt),
            }
        }
        if roots.contains_key(&last) {
            block.end = self.formula(steps.remove(&last).unwrap_or_default(), block.end.clone());
        }
    }

    /// For the place of each step, that of the last step of its formula. The block's end comes after its statements.
    fn roots(&self, block: &Block) -> FxHashMap<usize, usize> {
        let mut roots = FxHashMap::default();
        // The formula that alone uses each variable, or `None`.
        let mut users: FxHashMap<Var, Option<usize>> = FxHashMap::default();
        for place in (0..=block.stmts.len()).rev() {
            let (var, expr, mut free) = match block.stmts.get(place) {
                None => (None, Some(&block.end), VarSet::new()),
                Some(Stmt::Let(var, _, value)) if value.stmts.is_empty() => {
                    (Some(*var), Some(&value.end), VarSet::new())
                }
                Some(Stmt::Let(_, _, value)) => (None, None, value.free()),
                Some(Stmt::Link { node, .. }) => (None, Some(node), VarSet::new()),
                Some(Stmt::Report(_) | Stmt::Count(_)) => continue,
            };
            expr.iter().for_each(|expr| expr.add_free(&mut free));
            let operator = expr.and_then(|expr| self.step(expr));
            let root = operator.map(|operator| {
                let gives_float = !operators::is_comparison(operator) && operator != Builtin::ToInt;
                var.and_then(|var| *users.get(&var)?).filter(|_| gives_float).unwrap_or(place)
            });
            roots.extend(root.map(|root| (place, root)));
            let user = root.filter(|_| operator != Some(Builtin::ToFloat));
            for var in free {
                users.entry(var).and_modify(|old| *old = old.filter(|_| *old == user)).or_insert(user);
            }
        }
        roots
    }

    fn formula(&mut self, stmts: Vec<Stmt>, end: Expr) -> Expr {
        let steps = Block { stmts, end };
        let inputs: Vec<Var> = steps.free().into_iter().collect();
        let result = Var::fresh(&mut self.facts, Fact::Value);
        Expr::either(Op::IfFloats, atoms(&inputs), vec![result], Expr::force(Atom::Var(result)).into(), steps)
    }
}
