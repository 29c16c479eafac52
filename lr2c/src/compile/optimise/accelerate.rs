//! Applies a rule such as `lt(s(x), s(y)) -> lt(x, y)` many times at once.
//!
//! A path through a packed variant qualifies if it ends in a call of the variant itself, perhaps
//! under successors, that strips some arguments and leaves the rest, and if all it asked of the
//! stripped ones is that they be large enough. Then it is taken until one of them is not.

use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use super::Optimiser;
use super::cost::{self, Meter};
use super::polynomial::packed_or;
use crate::compile::ir::{
    Atom, Block, Constant, Expr, Fact, Function, FunctionId, Kind, Mode, Module, Op, Stmt, Test, Var, atoms,
};

/// What a path has asked of each parameter, and the variables that are a parameter less something.
#[derive(Clone)]
struct Path {
    /// The least number that it may have, or `None` if the path depends on more than its size.
    floors: Vec<Option<u64>>,
    stripped: FxHashMap<Var, (usize, u64)>,
    /// The parameters that have been found to be constants.
    equals: FxHashMap<usize, Constant>,
}

/// The class and total stride of some successors.
type Wrapping = (u16, u64);

struct Accelerator<'m, 'a> {
    module: &'m Module<'a>,
    id: FunctionId,
    general: FunctionId,
    function: Function,
    /// Whether to take calls under successors. That evaluates the innermost at once, so it must be cheap.
    wrapped: bool,
    loops: u32,
}

/// Whether the function's recursion is now bounded.
pub fn run(optimiser: &mut Optimiser<'_, '_>, group: &[FunctionId], id: FunctionId) -> bool {
    let module: &Module<'_> = optimiser.module;
    let Some(&general) = group.iter().find(|&&other| module[other].kind == Kind::General { packed: id }) else {
        return false;
    };
    let mut recursions: u32 = 0;
    module[id]
        .body
        .each_expr(&mut |expr| recursions += u32::from(expr.op.callee().is_some_and(|it| module.family(it) == id)));
    let attempt = |wrapped: bool| {
        let mut function = module[id].clone();
        let mut body = function.body.take();
        let stripped: FxHashMap<Var, (usize, u64)> =
            function.params.iter().enumerate().map(|(index, &param)| (param, (index, 0))).collect();
        let path = Path { floors: vec![Some(0); stripped.len()], stripped, equals: FxHashMap::default() };
        let mut accelerator = Accelerator { module, id, general, function, wrapped, loops: 0 };
        accelerator.block(&mut body, &path);
        (Function { body, ..accelerator.function }, accelerator.loops)
    };
    let (function, loops) = attempt(true);
    let meter = Meter { module, facts: &module[id].facts, small: true, recursion: &[id] };
    // No parameter grows, so each path is taken at most once.
    let measure = meter.block(&module[id].body);
    let cost = measure.filter(|_| loops > 0 && loops == recursions).and_then(|it| cost::repeated(it, loops + 1));
    optimiser.module[id] = if cost.is_some() { Function { cost, ..function } } else { attempt(false).0 };
    cost.is_some()
}

impl Accelerator<'_, '_> {
    fn block(&mut self, block: &mut Block, path: &Path) {
        if block.end.arms.is_empty() {
            if let Some(faster) = self.leaf(block, path) {
                *block = faster;
                self.loops += 1;
            }
            return;
        }
        let on = block.end.args.first().and_then(|arg| path.stripped.get(&arg.var()?));
        let (Op::Switch, Some(&(param, taken)), true) = (block.end.op, on, block.stmts.is_empty()) else { return };
        let Fact::Packed(class) = self.function.param_fact(param) else { return };
        let zero = Test::Constant(Constant::Immediate(Word::packed(class, 0)));
        let is_zero_test =
            self.module.layout.is_numeral(class) && matches!(&block.end.arms[..], [first, _] if first.test == zero);
        for arm in &mut block.end.arms {
            let mut path = path.clone();
            let stride: Option<u64> = match arm.test {
                Test::Symbol(sym) => self.module.layout.successor(sym).filter(|it| it.0 == class).map(|it| it.1),
                Test::Always => is_zero_test.then_some(1),
                Test::Constant(_) | Test::Pending => None,
            };
            path.floors[param] = path.floors[param].zip(stride).map(|(floor, stride)| floor.max(taken + stride));
            if let (Test::Constant(constant), 0) = (arm.test, taken) {
                path.equals.insert(param, constant);
            }
            if let (Some(stride), &[field]) = (stride, &arm.binds[..]) {
                path.stripped.insert(field, (param, taken + stride));
            }
            self.block(&mut arm.body, &path);
        }
    }

    /// The arguments of the leaf's recursive call, and the successors round it.
    fn recursion<'b>(&self, block: &'b Block) -> Option<(&'b [Atom], Option<Wrapping>)> {
        let mut stmts = block.stmts.iter().rev();
        let (mut expr, mut context): (&Expr, Option<(u16, u64)>) = (&block.end, None);
        while let Op::Construct(sym) = expr.op {
            let (class, stride) = self.module.layout.successor(sym).filter(|_| self.wrapped)?;
            let (own, total) = context.unwrap_or((class, 0));
            let Stmt::Let(var, _, value) = stmts.next()? else { return None };
            if own != class || expr.args != [Atom::Var(*var)] || !value.stmts.is_empty() {
                return None;
            }
            (expr, context) = (&value.end, Some((class, total + stride)));
        }
        (expr.op == Op::Call(self.id) && stmts.next().is_none()).then_some((&expr.args, context))
    }

    fn leaf(&mut self, block: &Block, path: &Path) -> Option<Block> {
        let (args, context) = self.recursion(block)?;
        let params = atoms(&self.function.params);
        let mut strides: Vec<(usize, u64, u64)> = Vec::new();
        for (index, arg) in args.iter().enumerate() {
            match arg {
                // The simplifier writes a parameter that has passed a test as its constant.
                Atom::Constant(constant) if path.equals.get(&index) == Some(constant) => {}
                _ => match *path.stripped.get(&arg.var()?)? {
                    (param, _) if param != index => return None,
                    (_, 0) => {}
                    (_, stride) => strides.push((index, path.floors[index]?, stride)),
                },
            }
        }
        let mut stmts: Vec<Stmt> = Vec::new();
        let facts = &mut self.function.facts;
        let mut bind = |facts: &mut Vec<Fact>, fact: Fact, mode: Mode, op: Op, args: Vec<Atom>| {
            let var = Var::fresh(facts, fact);
            stmts.push(Stmt::Let(var, mode, Expr::new(op, args).into()));
            Atom::Var(var)
        };
        let rounds = |&(index, floor, stride): &(usize, u64, u64)| {
            bind(facts, Fact::Int, Mode::Cheap, Op::Rounds { floor, stride }, vec![params[index]])
        };
        let each: Vec<Atom> = strides.iter().map(rounds).collect();
        each.first()?;
        let rounds = bind(facts, Fact::Int, Mode::Cheap, Op::Least, each);
        let mut next = args.to_vec();
        for (index, _, stride) in strides {
            let fact @ Fact::Packed(class) = params[index].fact(facts) else { return None };
            next[index] = bind(
                facts,
                fact,
                Mode::Cheap,
                Op::Advance { class, stride: -(stride as i64) },
                vec![params[index], rounds],
            );
        }
        let Some((class, stride)) = context else {
            return Some(Block { stmts, end: Expr::new(Op::Call(self.id), next) });
        };
        let inner = bind(facts, Fact::Value, Mode::Now, Op::Call(self.id), next);
        let wrap = Expr::new(Op::Advance { class, stride: stride as i64 }, vec![inner, rounds]);
        let mut result = packed_or(facts, wrap, class, Expr::new(Op::Call(self.general), params));
        result.stmts.splice(0..0, stmts);
        Some(result)
    }
}
