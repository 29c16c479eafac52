//! Guesses that choose which case is laid out in line. They never change what the code does.

use rustc_hash::FxHashSet;

use crate::compile::ir::{Atom, Block, Count, Expr, Fact, Function, Module, Op, Stmt, Test, Var, VarSet};
use crate::compile::layout::Kinds;
use crate::graph::UnionFind;
use crate::program::{self, Builtin, Literal, Program, Rule, Sort, Sym};

/// The variables of a function that probably hold small integers, and those that probably hold strings.
#[derive(Default)]
pub struct Hints {
    pub numbers: VarSet,
    pub strings: VarSet,
}

pub fn of(module: &Module<'_>, function: &Function) -> Hints {
    let mut finder = Finder { module, function, found: Hints::default(), links: Vec::new() };
    for (&param, origin) in function.params.iter().zip(&function.origins) {
        origin.iter().for_each(|&(sym, index)| finder.argument(param, sym, index));
    }
    finder.block(&function.body, None);
    let Finder { mut found, links, .. } = finder;
    let mut sets = UnionFind::new(function.facts.len());
    links.iter().for_each(|(a, b)| sets.union(a.index(), b.index()));
    for vars in [&mut found.numbers, &mut found.strings] {
        let roots: FxHashSet<usize> = vars.iter().map(|var| sets.find(var.index())).collect();
        vars.extend(links.iter().flat_map(|&(a, b)| [a, b]).filter(|var| roots.contains(&sets.find(var.index()))));
    }
    found
}

/// By symbol, whether its arithmetic may well meet a float: whether rules and queries relate it to one.
pub fn float_symbols(program: &Program) -> Vec<bool> {
    let is_other = |term: &program::Expr| match term {
        program::Expr::Literal(literal) => matches!(literal, Literal::Float(_)),
        program::Expr::Apply(sym, _) => program.symbol(*sym).sort == Sort::FLOAT,
        program::Expr::Var(_) => false,
    };
    let has_floats = |rule: &&Rule| {
        program.symbol(rule.root).args.contains(&Sort::FLOAT)
            || rule.bodies().flat_map(program::Expr::subterms).any(is_other)
    };
    let count = program.signature.symbols.len();
    let (mut related, is_own) = (UnionFind::new(count), |sym: &Sym| Builtin::of(*sym).is_none());
    for rule in &program.rules {
        let named = rule.patterns.iter().chain(rule.bodies()).flat_map(program::Expr::symbols);
        named.filter(is_own).for_each(|sym| related.union(rule.root.index(), sym.index()));
    }
    for query in &program.queries {
        let named = || query.symbols.iter().copied().filter(is_own);
        named().zip(named().skip(1)).for_each(|(a, b)| related.union(a.index(), b.index()));
    }
    let found: FxHashSet<usize> =
        program.rules.iter().filter(has_floats).map(|rule| related.find(rule.root.index())).collect();
    (0..count).map(|index| found.contains(&related.find(index))).collect()
}

struct Finder<'m, 'a> {
    module: &'m Module<'a>,
    function: &'m Function,
    found: Hints,
    /// Pairs that hold the same kind of term.
    links: Vec<(Var, Var)>,
}

impl Finder<'_, '_> {
    fn argument(&mut self, var: Var, sym: Sym, index: usize) {
        let kind = self.module.layout.kinds.of_arg(sym, index);
        if kind == Kinds::of_sort(Sort::INT) {
            self.found.numbers.insert(var);
        } else if kind == Kinds::of_sort(Sort::STRING) {
            self.found.strings.insert(var);
        }
    }

    fn block(&mut self, block: &Block, result: Option<Var>) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, _, value) => self.block(value, Some(*var)),
                Stmt::Count(Count::Load { var, sym, index, .. }) => self.argument(*var, *sym, *index),
                _ => {}
            }
        }
        self.expr(&block.end, result);
    }

    fn expr(&mut self, expr: &Expr, result: Option<Var>) {
        let vars = || expr.args.iter().filter_map(|arg| arg.var());
        match expr.op {
            // With rules of its own, an operator may well be given other terms.
            Op::Operate(operator) | Op::OperateAhead(_, operator)
                if (Builtin::Lt..=Builtin::Neg).contains(&operator)
                    && self.module.program.rules_of(operator.sym()).is_empty() =>
            {
                let alike: Vec<Var> = vars().chain(result.filter(|_| operator > Builtin::Ge)).collect();
                if !self.function.has_floats || expr.args.iter().any(|arg| arg.fact(&self.function.facts) == Fact::Int)
                {
                    self.found.numbers.extend(&alike);
                }
                self.links.extend(alike.iter().copied().zip(alike.iter().copied().skip(1)));
            }
            Op::Operate(Builtin::ToFloat) | Op::OperateAhead(_, Builtin::ToFloat) => self.found.numbers.extend(vars()),
            Op::Operate(Builtin::ToInt | Builtin::Len) | Op::OperateAhead(_, Builtin::ToInt) => {
                self.found.numbers.extend(result)
            }
            Op::Equal if expr.args.iter().any(|arg: &Atom| arg.fact(&self.function.facts) == Fact::Int) => {
                self.found.numbers.extend(vars())
            }
            Op::Equal => self.links.extend(vars().zip(vars().skip(1))),
            Op::IfValue => self.links.extend(vars().zip(expr.arms[0].binds.iter().copied())),
            Op::Force => self.links.extend(vars().zip(result)),
            Op::ForceField(sym, index) => result.iter().for_each(|&var| self.argument(var, sym, index as usize)),
            _ => {}
        }
        for arm in &expr.arms {
            if let Test::Symbol(sym) = arm.test {
                arm.binds.iter().enumerate().for_each(|(index, &field)| self.argument(field, sym, index));
            }
            self.block(&arm.body, result);
        }
    }
}
