//! Bounds on the steps that an expression takes. What is cheap is evaluated without waiting for
//! a need, since suspending it would cost about as much, or would keep its result from being packed.
//!
//! A word is *small* if it is immediate, or was cheaply computed from small words.

use rustc_hash::FxHashSet;

use crate::compile::ir::{Block, Expr, Fact, FunctionId, Kind, Module, Op, Stmt, Test, Var, operators};
use crate::program::{Builtin, Theory};

/// About ten microseconds.
const LIMIT: u32 = 20_000;
/// What a call within a recursive group is charged, so that such calls can be counted.
const RECURSION: u32 = 1 << 24;
/// The most digits that a packed numeral has.
const DIGITS: u32 = 48;

pub struct Meter<'m, 'a> {
    pub module: &'m Module<'a>,
    pub facts: &'m [Fact],
    /// Whether every free variable is small.
    pub small: bool,
    /// The functions whose calls are charged as recursion.
    pub recursion: &'m [FunctionId],
}

impl Meter<'_, '_> {
    pub fn is_cheap(&self, stmts: &[Stmt], end: &Expr) -> bool {
        self.sequence(stmts, end).is_some_and(|cost| cost <= LIMIT)
    }

    pub fn block(&self, block: &Block) -> Option<u32> {
        self.sequence(&block.stmts, &block.end)
    }

    fn sequence(&self, stmts: &[Stmt], end: &Expr) -> Option<u32> {
        stmts.iter().try_fold(self.expr(end)?, |sum, stmt| match stmt {
            Stmt::Let(_, _, value) => sum.checked_add(self.block(value)?),
            _ => None,
        })
    }

    fn expr(&self, expr: &Expr) -> Option<u32> {
        let all = |holds: fn(Fact) -> bool| expr.args.iter().all(|arg| holds(arg.fact(self.facts)));
        let immediate = expr.args.iter().all(|arg| arg.fact(self.facts).is_immediate());
        let bounded = match expr.op {
            _ if self.may_be_denied(expr) => false,
            Op::Force | Op::ForceField(..) => self.small || all(|fact| fact != Fact::Lazy),
            Op::Equal => self.small || expr.args.iter().any(|arg| self.module.is_atomic(*arg, self.facts)),
            Op::Operate(operator) => {
                let symbol = self.module.program.symbol(operator.sym());
                let is_plain = self.module.program.rules_of(operator.sym()).is_empty() && symbol.theory == Theory::Free;
                // Products of big integers can double in length at each step.
                let is_linear = !matches!(operator, Builtin::Mul | Builtin::Div | Builtin::Rem);
                let has_values = self.small || all(|fact| fact != Fact::Lazy);
                let is_quick = operators::is_scalar(operator) && operator != Builtin::ToInt && is_linear;
                // A shift can make a long integer of two immediate ones.
                is_plain
                    && has_values
                    && operator != Builtin::Shl
                    && (is_quick || (operators::is_scalar(operator) && immediate))
            }
            Op::Call(callee) => {
                let packed = self.module.family(callee);
                if self.recursion.contains(&packed) {
                    return Some(RECURSION);
                }
                return self.module[callee].cost.filter(|_| self.small || immediate);
            }
            Op::Graph(graph) => self.module.graphs[graph as usize].stuck,
            Op::Tabled(..) | Op::Enter(_) | Op::TryBuiltin(_) | Op::Host(_) | Op::Rewrite(..) => false,
            _ => true,
        };
        let mut costs = expr.arms.iter().map(|arm| self.block(&arm.body));
        let inner: u32 = match expr.op {
            _ if !bounded => return None,
            Op::Join(_) => {
                let (body, handler) = (costs.next()??, costs.next()??);
                // A recursive call that follows the jumps excludes one in the handler.
                let is_last = self.recurses_only_in_leaves(&expr.arms[0].body);
                if is_last && body >= RECURSION {
                    body.checked_add(handler % RECURSION)?.max(handler)
                } else {
                    body.checked_add(handler)?
                }
            }
            _ => costs.try_fold(0, |most, cost| Some(cost?.max(most)))?,
        };
        inner.checked_add(1)
    }

    /// What may end the query is never cheap.
    fn may_be_denied(&self, expr: &Expr) -> bool {
        use Builtin::*;
        match expr.op {
            Op::Stuck(sym) => self.module.denies(sym),
            Op::Graph(_) => self.module.denies_stuck(),
            Op::Operate(IsInt | IsFloat) => false,
            Op::Operate(operator) => {
                let is_total = operators::is_arithmetic(operator) && !matches!(operator, Div | Rem);
                let applies = is_total && expr.args.iter().all(|arg| arg.fact(self.facts) == Fact::Int);
                self.module.denies(operator.sym()) && !applies
            }
            _ => false,
        }
    }

    fn recurses_only_in_leaves(&self, block: &Block) -> bool {
        let recurses = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, _, value) if self.block(value).is_none_or(|cost| cost >= RECURSION));
        block.end.arms.is_empty() && !matches!(block.end.op, Op::Jump(_))
            || (!block.stmts.iter().any(recurses)
                && block.end.arms.iter().all(|arm| self.recurses_only_in_leaves(&arm.body)))
    }
}

/// Lowers the `cost` of each function of a group to what can be shown now.
pub fn assign(module: &mut Module<'_>, group: &[FunctionId]) {
    let measure = |module: &Module<'_>, id: FunctionId, recursion: &[FunctionId]| {
        Meter { module, facts: &module[id].facts, small: true, recursion }.block(&module[id].body)
    };
    let lower = |module: &mut Module<'_>, id: FunctionId, cost: Option<u32>| {
        module[id].cost = cost.filter(|&cost| cost <= LIMIT).into_iter().chain(module[id].cost).min();
    };
    let packed: Vec<FunctionId> = group.iter().copied().filter(|&id| module[id].kind == Kind::Packed).collect();
    let shortened = |index: usize| packed.iter().all(|&id| shortens(module, id, index, &packed));
    if packed.first().is_some_and(|&first| (0..module[first].params.len()).any(shortened)) {
        let mut costs = packed.iter().map(|&id| repeated(measure(module, id, &packed)?, DIGITS));
        let cost = costs.try_fold(0, |most, cost| Some(cost?.max(most)));
        packed.iter().for_each(|&id| lower(module, id, cost));
    }
    for &id in group {
        if module.family(id) == id {
            lower(module, id, measure(module, id, &[]));
        }
    }
    // A general variant does its packed one's work on small arguments, unless a word of another
    // class leads it to a rule that the packed one cannot reach. So those must be as harmless.
    let bounded: Vec<FunctionId> = packed.into_iter().filter(|&id| module[id].cost.is_some()).collect();
    let mut generals = group
        .iter()
        .filter(|&&id| matches!(module[id].kind, Kind::General { packed } if module[packed].cost.is_some()));
    if generals.all(|&id| module[id].frugal && measure(module, id, &bounded).is_some()) {
        group.iter().for_each(|&id| lower(module, id, module[module.family(id)].cost));
    }
}

/// The cost of so many calls of a function of this measure, if each makes at most one more.
pub fn repeated(measure: u32, calls: u32) -> Option<u32> {
    (measure % RECURSION).checked_mul(calls).filter(|&cost| cost <= LIMIT && measure < 2 * RECURSION)
}

/// Whether each call into `group` passes, at `index`, this function's own numeral less a digit.
fn shortens(module: &Module<'_>, id: FunctionId, index: usize, group: &[FunctionId]) -> bool {
    let function = &module[id];
    let Some(&param) = function.params.get(index) else { return false };
    let mut tails: FxHashSet<Var> = FxHashSet::default();
    let mut holds = true;
    function.body.each_expr(&mut |expr| match expr.op {
        Op::Switch if expr.args[0].var().is_some_and(|on| on == param || tails.contains(&on)) => {
            for arm in &expr.arms {
                if let Test::Symbol(sym) = arm.test
                    && module.layout.successor(sym).is_none()
                {
                    tails.extend(&arm.binds);
                }
            }
        }
        Op::Call(callee) if group.contains(&module.family(callee)) => {
            holds &= expr.args.get(index).and_then(|arg| arg.var()).is_some_and(|arg| tails.contains(&arg));
        }
        _ => {}
    });
    holds
}
