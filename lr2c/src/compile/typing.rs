//! Carries the inferred sorts to the variables of a function. They choose which case is laid out in line, and never
//! change what the code does, since a query that is read later may pass any term.

use crate::compile::ir::{Atom, Block, Count, Expr, Fact, Function, Module, Op, Stmt, Test, Var, VarSet};
use crate::program::{Builtin, Sort, Sym, Type};

/// The variables of a function that have this sort.
pub fn variables(module: &Module<'_>, function: &Function, sort: Sort) -> VarSet {
    let mut typing = Typing { module, function, sorts: vec![Type::Any; function.facts.len()] };
    for (param, (sym, index)) in
        function.params.iter().zip(&function.origins).filter_map(|(it, origin)| Some((it, (*origin)?)))
    {
        typing.sorts[param.index()] = typing.argument(sym, index);
    }
    typing.block(&function.body);
    (0..).map(Var).zip(&typing.sorts).filter(|(_, own)| own.sort() == sort).map(|(var, _)| var).collect()
}

struct Typing<'m, 'a> {
    module: &'m Module<'a>,
    function: &'m Function,
    /// By variable.
    sorts: Vec<Type>,
}

impl Typing<'_, '_> {
    fn argument(&self, sym: Sym, index: usize) -> Type {
        let inferred = self.module.layout.sorts.argument(sym, index);
        if inferred.sort() == Sort::ANY {
            Type::plain(self.module.layout.sort_of_arg(sym, index))
        } else {
            inferred.clone()
        }
    }

    fn of(&self, atom: Atom) -> Type {
        match atom.var() {
            _ if atom.fact(&self.function.facts) == Fact::Int => Type::plain(Sort::INT),
            Some(var) => self.sorts[var.index()].clone(),
            None => Type::Any,
        }
    }

    fn field(&self, whole: Atom, sym: Sym, index: usize) -> Type {
        let whole = self.of(whole);
        match Builtin::of(sym) {
            Some(Builtin::Cons) if index == 1 => whole,
            Some(builtin) if builtin.symbol().sort == whole.sort() => {
                whole.parts().get(index).cloned().unwrap_or(Type::Any)
            }
            _ => self.argument(sym, index),
        }
    }

    fn block(&mut self, block: &Block) -> Type {
        for stmt in &block.stmts {
            match *stmt {
                Stmt::Let(var, _, ref value) => self.sorts[var.index()] = self.block(value),
                Stmt::Count(Count::Load { var, parent, sym, index }) => {
                    self.sorts[var.index()] = self.field(Atom::Var(parent), sym, index)
                }
                _ => {}
            }
        }
        self.expr(&block.end)
    }

    fn expr(&mut self, expr: &Expr) -> Type {
        let mut result = match expr.op {
            Op::Force => self.of(expr.args[0]),
            Op::ForceField(sym, index) => self.field(expr.args[0], sym, index as usize),
            Op::Operate(operator) | Op::OperateAhead(_, operator) => self.operate(operator, &expr.args),
            op => {
                let rule = op.callee().and_then(|callee| {
                    self.module[callee]
                        .rules
                        .first()
                        .filter(|_| self.module[callee].origins.iter().all(Option::is_some))
                });
                rule.map_or(Type::Any, |&rule| {
                    self.module.layout.sorts.result(self.module.program.rule(rule).root).clone()
                })
            }
        };
        for arm in &expr.arms {
            for (index, var) in arm.binds.iter().enumerate() {
                self.sorts[var.index()] = match (arm.test, expr.op) {
                    (Test::Symbol(sym), _) => self.field(expr.args[0], sym, index),
                    (_, Op::IfValue | Op::IfImmediate) => self.of(expr.args[index]),
                    _ => Type::Any,
                };
            }
            let own = self.block(&arm.body);
            result = if result.sort() == Sort::ANY { own } else { result };
        }
        result
    }

    fn operate(&mut self, operator: Builtin, args: &[Atom]) -> Type {
        // With rules of its own, an operator may well be given other terms.
        let is_numeric =
            (Builtin::Lt..=Builtin::Neg).contains(&operator) && self.module.program.rules_of(operator.sym()).is_empty();
        let known = args.iter().map(|&arg| self.of(arg).sort()).find(|&sort| sort != Sort::ANY);
        let sort = known.or((!self.function.has_floats).then_some(Sort::INT)).filter(|_| is_numeric);
        for (arg, &declared) in args.iter().zip(&*operator.symbol().args) {
            if let Some(var) = arg.var().filter(|var| self.sorts[var.index()].sort() == Sort::ANY) {
                self.sorts[var.index()] = Type::plain(sort.unwrap_or(declared));
            }
        }
        Type::plain(sort.filter(|_| operator > Builtin::Ge).unwrap_or(operator.symbol().sort))
    }
}
