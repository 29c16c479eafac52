//! What a rule's conditions and right side do with its variables.

use lr2_runtime::signature::Usage;

use super::{has_theory, is_free};
use crate::program::{Builtin, Expr, Program, Role, Rule, Sym, Var};

/// How many terms `Demand` may look at for one variable.
const BUDGET: u32 = 200;

pub fn of_variables(program: &Program, rule: &Rule) -> Vec<Usage> {
    let mut usage = vec![Usage::default(); rule.variables.len()];
    for var in rule.conditions.iter().flat_map(Expr::variables) {
        usage[var.0 as usize].guard = true;
    }
    for term in rule.right.subterms() {
        match term {
            Expr::Var(var) => usage[var.0 as usize].body = true,
            Expr::Apply(sym, args) if *sym == rule.root => {
                args.iter().filter_map(as_variable).for_each(|var| usage[var.0 as usize].recurses = true);
            }
            Expr::Apply(..) | Expr::Literal(_) => {}
        }
    }
    for (it, number) in usage.iter_mut().zip(0..).filter(|(it, _)| it.guard) {
        let mut demand = Demand { program, budget: BUDGET };
        it.single = rule.conditions.iter().any(|condition| demand.for_truth(condition, Var(number)));
    }
    usage
}

/// Whether a rule whose root has a theory can give an answer without evaluating some argument in
/// full, and is simple enough to be matched on arguments that are still being evaluated.
pub fn spares(program: &Program, rule: &Rule) -> bool {
    let occurrences = rule.patterns.iter().flat_map(Expr::variables).count();
    let simple = rule.conditions.is_empty()
        && rule.sorts.is_empty()
        // An argument may turn out to be the identity, and then the term is the other one.
        && (program.signature.identity(rule.root).is_none()
            || (rule.patterns.iter().any(|it| as_variable(it).is_some())
                && as_variable(&rule.right).is_none()
                && rule.patterns.contains(&rule.right)))
        && rule.patterns.len() == 2
        && occurrences == rule.variables.len()
        && rule.patterns.iter().all(|pattern| is_free(program, pattern));
    let spared = |var: Var| {
        !rule.right.variables().any(|used| used == var) || !(program.terminating || needs(program, &rule.right, var))
    };
    if program.symbol(rule.root).theory.is_assoc() {
        simple && rule.patterns.iter().filter_map(as_variable).any(spared)
    } else {
        simple && rule.patterns.iter().flat_map(Expr::variables).any(spared)
    }
}

/// Whether the value of `term` plainly takes that of `var`.
fn needs(program: &Program, term: &Expr, var: Var) -> bool {
    match term {
        Expr::Apply(sym, args) if has_theory(program, *sym) || is_strict(*sym) => {
            args.iter().any(|arg| needs(program, arg, var))
        }
        other => *other == Expr::Var(var),
    }
}

fn as_variable(term: &Expr) -> Option<Var> {
    if let Expr::Var(var) = term { Some(*var) } else { None }
}

/// Whether this is a built-in that applies only if all its arguments are built-in values.
fn is_strict(sym: Sym) -> bool {
    use Builtin::*;
    let numeric = |it| matches!(it, Add | Sub | Mul | Div | Rem | Neg | Abs | Min | Max | Pow | Gcd | ToInt | ToFloat);
    Builtin::of(sym).is_some_and(|it| numeric(it) || matches!(it, Lt | Le | Gt | Ge | Not))
}

/// Proves that a variable must be *data*: a literal, or a term of a constructor with no theory.
struct Demand<'a> {
    program: &'a Program,
    budget: u32,
}

impl Demand<'_> {
    /// Whether `term` can be `true` only if `var` is data.
    fn for_truth(&mut self, term: &Expr, var: Var) -> bool {
        let Expr::Apply(sym, args) = term else { return self.for_data(term, var) };
        let unruled = self.program.rules_of(*sym).is_empty();
        match (Builtin::of(*sym), &args[..]) {
            (Some(Builtin::False), _) => true,
            (Some(Builtin::And), _) if unruled => args.iter().any(|arg| self.for_truth(arg, var)),
            (Some(Builtin::Or), _) if unruled => args.iter().all(|arg| self.for_truth(arg, var)),
            (Some(Builtin::IsInt | Builtin::IsFloat), [arg]) if unruled => self.for_data(arg, var),
            (Some(Builtin::Eq), [a, b]) => {
                (self.is_data(a) && self.for_data(b, var)) || (self.is_data(b) && self.for_data(a, var))
            }
            _ => self.for_call(*sym, args, var, Self::for_truth),
        }
    }

    /// Whether `term` can be data only if `var` is.
    fn for_data(&mut self, term: &Expr, var: Var) -> bool {
        match term {
            Expr::Apply(sym, args) => self.for_call(*sym, args, var, Self::for_data),
            other => *other == Expr::Var(var),
        }
    }

    fn for_call(&mut self, sym: Sym, args: &[Expr], var: Var, right: fn(&mut Self, &Expr, Var) -> bool) -> bool {
        let program = self.program;
        if self.budget == 0 || (has_theory(program, sym) && !program.rules_of(sym).is_empty()) {
            return false;
        }
        self.budget -= 1;
        let demanding: Vec<usize> = (0..args.len()).filter(|&place| self.for_data(&args[place], var)).collect();
        let only_rules = Builtin::of(sym).is_none() && !program.rules_of(sym).is_empty();
        (only_rules || is_strict(sym))
            && !demanding.is_empty()
            && program.rules_of(sym).iter().map(|&id| program.rule(id)).all(|rule| {
                demanding.iter().any(|&place| match rule.patterns[place] {
                    Expr::Var(inner) => {
                        rule.conditions.iter().any(|it| self.for_truth(it, inner)) || right(self, &rule.right, inner)
                    }
                    ref pattern => self.is_data(pattern),
                })
            })
    }

    fn is_data(&self, term: &Expr) -> bool {
        match term {
            Expr::Apply(sym, _) => {
                self.program.symbol(*sym).role == Role::Constructor && !has_theory(self.program, *sym)
            }
            Expr::Literal(_) => true,
            Expr::Var(_) => false,
        }
    }
}
