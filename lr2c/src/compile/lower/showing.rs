//! Right sides for `--trace-terms`. Each is built whole, as a term that can be printed, before any of
//! it is evaluated. Nothing is bound lazily, so this code needs no optimiser.

use super::right::Right;
use crate::compile::choice::Pick;
use crate::compile::ir::{Arm, Atom, Block, Expr, Fact, Mode, Op, Stmt, Var};
use crate::program::{self, Rule};

impl Right<'_, '_> {
    pub(super) fn shown_result(&mut self, rule: &Rule) -> Block {
        let first_own = Var(self.facts.len() as u32);
        let result = self.whole(&rule.right);
        if !rule.is_hidden() {
            let patterns = rule.patterns.iter().map(|pattern| self.whole(pattern)).collect();
            let call = self.apply(rule.root, patterns);
            let show = Expr::new(Op::Show, vec![call, result]);
            self.stmts.push(Stmt::Let(Var::fresh(self.facts, Fact::Value), Mode::Now, show.into()));
        }
        let mut block = match self.is_coded(&rule.right) {
            true => self.tail(&rule.right, first_own, &[]),
            false => Expr::force(result).into(),
        };
        block.stmts.splice(0..0, std::mem::take(&mut self.stmts));
        block
    }

    /// Evaluates a term that has been built, by a tail call unless something else may want its value:
    /// a condition of the rule, which has a name below `first_own`, or one of the choices' `tests`.
    fn tail(&mut self, term: &program::Expr, first_own: Var, tests: &[&program::Expr]) -> Block {
        let built = self.term(term);
        let is_own = built.var().is_some_and(|var| var >= first_own)
            && !tests.iter().any(|test| test.subterms().any(|it| it == term));
        let (program::Expr::Apply(sym, args), true) = (term, is_own) else { return Expr::force(built).into() };
        let Some(choice) = self.lowering.choices.get(sym) else {
            let function = self.lowering.module.entries[sym.index()];
            let mut call = |id| Expr::new(Op::Call(id), args.iter().map(|arg| self.term(arg)).collect());
            return function.map_or(Expr::force(built), &mut call).into();
        };
        let (test, cases): (_, Vec<_>) = (&args[choice.on], choice.cases.iter().map(|it| (it.when, it.pick)).collect());
        let (on, tests) = (self.term(test), [tests, &[test]].concat());
        self.switch(on, |right| {
            let mut arms = Vec::new();
            for (when, pick) in cases {
                if let Pick::Arg(index) = pick {
                    let body = right.tail(&args[index], first_own, &tests);
                    arms.push(Arm::constant(right.lowering.module.construct(when, &[]), body));
                }
            }
            arms.push(Arm::always(Expr::force(built).into()));
            arms
        })
    }

    /// Binds the term that a graph builds.
    pub(super) fn bind_built(&mut self, graph: Expr) -> Atom {
        let var = Var::fresh(self.facts, Fact::Lazy);
        self.stmts.push(Stmt::Let(var, Mode::Now, graph.into()));
        Atom::Var(var)
    }
}
