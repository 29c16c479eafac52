//! Takes the arithmetic out of a lazy binding. On immediates it costs less than suspending it, and
//! what is left is often one call, which needs no function of its own.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Block, Expr, Fact, Mode, Op, Site, Stmt, Var, operators};

/// The most operations that are done for one binding that may not be needed.
const MAX_HOISTED: usize = 12;

/// The statements that bind `var` as `value` would in this mode, if that can be taken apart. Each
/// `Op::OperateAhead` among them has a lazy mode, and still needs a site.
pub fn run(var: Var, mode: Mode, value: &Block, facts: &mut Vec<Fact>) -> Option<Vec<Stmt>> {
    let is_operation = |expr: &Expr| matches!(expr.op, Op::Operate(operator) if operators::is_brief(operator));
    let is_call = !value.stmts.is_empty() && matches!(value.end.op, Op::Call(_) | Op::Construct(_));
    if !(is_operation(&value.end) || is_call) || (mode == Mode::Lazy && value.stmts.len() > MAX_HOISTED) {
        return None;
    }
    let mut unnester = Unnester { facts, stand_ins: FxHashMap::default(), out: Vec::new() };
    for stmt in &value.stmts {
        let Stmt::Let(inner, inner_mode, block) = stmt else { return None };
        let is_free = block.free().iter().all(|free| !unnester.stand_ins.contains_key(free));
        match (*inner_mode, block.as_simple()) {
            (Mode::Lazy | Mode::Likely, _) => {
                let mode = if mode == Mode::Likely { *inner_mode } else { Mode::Lazy };
                unnester.out.push(Stmt::Let(*inner, mode, unnester.evaluating(block)));
            }
            (Mode::Cheap, _) if is_free => unnester.out.push(stmt.clone()),
            _ if unnester.facts[inner.index()] != Fact::Value => return None,
            (_, Some((Op::Force, &[lazy]))) => _ = unnester.stand_ins.insert(*inner, unnester.stand_in(lazy)),
            (_, Some((op, _)))
                if mode == Mode::Likely || is_operation(&block.end) || matches!(op, Op::Construct(_)) =>
            {
                unnester.demote(*inner, mode, block)
            }
            _ if mode == Mode::Likely => unnester.demote(*inner, mode, block),
            _ => return None,
        }
    }
    unnester.bind(var, mode, &value.end.clone().into());
    Some(unnester.out)
}

struct Unnester<'f> {
    facts: &'f mut Vec<Fact>,
    /// For each variable that the binding evaluated, an atom for the same term that may be pending.
    stand_ins: FxHashMap<Var, Atom>,
    out: Vec<Stmt>,
}

impl Unnester<'_> {
    fn stand_in(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.stand_ins.get(&var)).map_or(atom, |&lazy| lazy)
    }

    /// The block, after the evaluation of what it takes to be values.
    fn evaluating(&self, block: &Block) -> Block {
        let force = |var: Var| Some(Stmt::Let(var, Mode::Now, Expr::force(*self.stand_ins.get(&var)?).into()));
        let stmts = block.free().into_iter().filter_map(force).chain(block.stmts.iter().cloned()).collect();
        Block { stmts, end: block.end.clone() }
    }

    fn demote(&mut self, var: Var, mode: Mode, block: &Block) {
        let lazy = Var::fresh(self.facts, Fact::Lazy);
        self.bind(lazy, mode, block);
        self.stand_ins.insert(var, Atom::Var(lazy));
    }

    fn bind(&mut self, var: Var, mode: Mode, block: &Block) {
        let at_once = |op: Op, mode: Mode| {
            let args = block.end.args.iter().map(|&arg| self.stand_in(arg)).collect();
            Stmt::Let(var, mode, Expr::new(op, args).into())
        };
        let stmt = match block.as_simple() {
            Some((Op::Operate(operator), _)) if operators::is_brief(operator) => {
                at_once(Op::OperateAhead(Site::NEVER, operator), mode)
            }
            Some((op @ Op::Construct(_), _)) => at_once(op, Mode::Now),
            _ => Stmt::Let(var, mode, self.evaluating(block)),
        };
        self.out.push(stmt);
    }
}
