//! The rules become the equations of a functional module, and the queries `reduce` commands.

use std::collections::{BTreeSet, HashMap};

use lr2c::program::{Expr, Rule, Sort, Sym, Var};

use super::{Notation, numbered_call, numbered_query, with_names};
use crate::spec::Spec;

/// The sorts of one rule's variables. A variable's name includes its sort, which is fixed in Maude.
#[derive(Default)]
struct Variables(HashMap<Var, Sort>);

pub fn program(spec: &Spec) -> String {
    let mut lines: Vec<String> = ["command", "stats", "timing"].map(|it| format!("set show {it} off .")).into();
    lines.push("fmod RULES is".into());
    lines.extend(spec.sorts().map(|Sort(sort)| format!("  sort S{sort} .")));
    for (sym, symbol) in spec.symbols() {
        let args: String = symbol.args.iter().map(|Sort(arg)| format!("S{arg} ")).collect();
        lines.push(format!("  op {} : {args}-> S{} .", numbered_call(sym, &[]), symbol.sort.0));
    }
    let mut declarations: BTreeSet<String> = BTreeSet::new();
    let mut equations: Vec<String> = Vec::new();
    for rule in &spec.program.rules {
        let mut variables = Variables::default();
        variables.find(spec, rule.root, &rule.patterns);
        let declare = |(var, sort): (&Var, &Sort)| format!("  var {} : S{} .", variables.variable(*var), sort.0);
        declarations.extend(variables.0.iter().map(declare));
        equations.push(variables.equation(rule));
    }
    lines.extend(declarations.into_iter().chain(equations));
    lines.push("endfm".into());
    lines.extend(spec.queries.iter().map(|query| format!("reduce {} .", numbered_query(spec, query))));
    lines.join("\n") + "\nquit\n"
}

/// The normal form in a line of Maude's output, if it has one.
pub fn answer(spec: &Spec, line: &str) -> Option<String> {
    let (_sort, term) = line.strip_prefix("result ")?.split_once(": ")?;
    Some(with_names(spec, term))
}

impl Notation for Variables {
    fn apply(&self, sym: Sym, args: &[String]) -> String {
        numbered_call(sym, args)
    }

    fn variable(&self, var: Var) -> String {
        format!("V{}S{}", var.0, self.0[&var].0)
    }
}

impl Variables {
    fn find(&mut self, spec: &Spec, sym: Sym, patterns: &[Expr]) {
        for (pattern, sort) in patterns.iter().zip(&*spec.program.symbol(sym).args) {
            match pattern {
                Expr::Var(var) => drop(self.0.insert(*var, *sort)),
                Expr::Apply(inner, args) => self.find(spec, *inner, args),
                Expr::Literal(_) => {}
            }
        }
    }

    fn equation(&self, rule: &Rule) -> String {
        let sides = format!("{} = {}", self.apply(rule.root, &self.terms(&rule.patterns)), self.term(&rule.right));
        let tests = self.tests(rule, "=", "=/=");
        if tests.is_empty() { format!("  eq {sides} .") } else { format!("  ceq {sides} if {} .", tests.join(" /\\ ")) }
    }
}
