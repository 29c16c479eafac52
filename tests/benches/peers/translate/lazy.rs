//! The rules as a `.lr2` program, which unlike a REC file does not promise that they terminate.

use lr2c::program::{Sort, Sym, Var};

use super::{Notation, numbered_call, numbered_query};
use crate::spec::Spec;

struct Lr2;

impl Notation for Lr2 {
    fn apply(&self, sym: Sym, args: &[String]) -> String {
        numbered_call(sym, args)
    }
}

pub fn program(spec: &Spec) -> String {
    let mut lines: Vec<String> = spec.sorts().map(|Sort(sort)| format!("sort S{sort};")).collect();
    for (sym, symbol) in spec.symbols() {
        let args: Vec<String> = symbol.args.iter().map(|Sort(arg)| format!("S{arg}")).collect();
        lines.push(format!("op {}: S{};", Lr2.apply(sym, &args), symbol.sort.0));
    }
    let variables = spec.program.rules.iter().map(|rule| rule.variables.len()).max().unwrap_or(0);
    lines.extend((0..variables).map(|number| format!("var {};", Lr2.variable(Var(number as u32)))));
    for rule in &spec.program.rules {
        let tests = Lr2.tests(rule, "==", "!=");
        let guard = if tests.is_empty() { String::new() } else { format!(" when {}", tests.join(", ")) };
        lines.push(format!(
            "{} -> {}{guard};",
            Lr2.apply(rule.root, &Lr2.terms(&rule.patterns)),
            Lr2.term(&rule.right)
        ));
    }
    lines.join("\n") + "\n"
}

pub fn queries(spec: &Spec) -> String {
    spec.queries.iter().map(|query| numbered_query(spec, query) + "\n").collect()
}
