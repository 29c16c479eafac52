//! Which heads a variable's value can have if a rule's conditions are to hold. The matcher skips
//! other elements at once, so `n * x + m * x when is_int(n)` never takes the coefficient for `x`.

use crate::program::{Builtin, Expr, Program, Role, Rule, Sym, Theory, Var};

/// How many terms may be looked at for one variable.
const BUDGET: u32 = 200;

/// `None` if nothing is known.
pub fn of_variable(program: &Program, rule: &Rule, var: Var) -> Option<Vec<Sym>> {
    Heads { program, budget: BUDGET }.for_all(&rule.conditions, var)
}

struct Heads<'a> {
    program: &'a Program,
    budget: u32,
}

impl Heads<'_> {
    fn for_all<'e>(&mut self, tests: impl IntoIterator<Item = &'e Expr>, var: Var) -> Option<Vec<Sym>> {
        tests.into_iter().filter_map(|test| self.for_truth(test, var)).min_by_key(Vec::len)
    }

    fn for_truth(&mut self, test: &Expr, var: Var) -> Option<Vec<Sym>> {
        use Builtin::*;
        self.budget = self.budget.checked_sub(1)?;
        let Expr::Apply(sym, args) = test else { return None };
        let (rules, own) = (self.program.rules_of(*sym), Expr::Var(var));
        let Some(builtin) = Builtin::of(*sym) else {
            let place = args.iter().position(|arg| *arg == own).filter(|_| !rules.is_empty() && self.is_free(*sym))?;
            let each = rules.iter().map(|&id| self.for_rule(self.program.rule(id), place));
            return union(each);
        };
        let values = |heads: &[Builtin]| Some(heads.iter().map(|head| head.sym()).collect());
        match (builtin, &args[..]) {
            _ if !rules.is_empty() => None,
            (False, _) => Some(Vec::new()),
            (And, _) if self.is_free(*sym) => self.for_all(args, var),
            (Or, _) if self.is_free(*sym) => union(args.iter().map(|arg| self.for_truth(arg, var))),
            (IsInt, [arg]) if *arg == own => values(&[IntValue]),
            (IsFloat, [arg]) if *arg == own => values(&[FloatValue]),
            (Lt | Le | Gt | Ge, _) if args.contains(&own) => values(&[IntValue, FloatValue, CharValue, StringValue]),
            (Eq, [a, b]) if *a == own || *b == own => self.fixed_head(if *a == own { b } else { a }).map(|it| vec![it]),
            _ => None,
        }
    }

    /// The heads of the argument at `place` with which a rule can give `true`.
    fn for_rule(&mut self, rule: &Rule, place: usize) -> Option<Vec<Sym>> {
        self.budget = self.budget.checked_sub(1)?;
        match &rule.patterns[place] {
            _ if rule.right.is(Builtin::False) => Some(Vec::new()),
            Expr::Var(inner) => self.for_all(rule.bodies(), *inner),
            pattern => self.fixed_head(pattern).map(|head| vec![head]),
        }
    }

    fn fixed_head(&self, term: &Expr) -> Option<Sym> {
        term.head().filter(|&head| self.program.symbol(head).role == Role::Constructor && self.is_free(head))
    }

    fn is_free(&self, sym: Sym) -> bool {
        self.program.symbol(sym).theory == Theory::Free
    }
}

fn union(each: impl Iterator<Item = Option<Vec<Sym>>>) -> Option<Vec<Sym>> {
    let mut all = each.collect::<Option<Vec<Vec<Sym>>>>()?.concat();
    all.sort_unstable();
    all.dedup();
    Some(all)
}
