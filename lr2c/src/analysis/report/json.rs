//! The report for programs.

use serde_json::{Map, Value, json};

use super::Report;
use super::matching::is_race;
use crate::analysis::propositions::Propositions;
use crate::program::{RuleId, Sym};

impl Report<'_> {
    /// One object on one line, with a line end.
    pub fn json(&self) -> String {
        let list = |syms: &[Sym]| self.names(syms.iter().copied());
        let mut needs = Map::new();
        for sym in self.defined() {
            // The two kinds of `-` share a name.
            let entry = needs.entry(self.name(sym)).or_insert_with(|| json!([]));
            if let Value::Array(known) = entry {
                let further: Vec<Value> = list(self.graph.needs(sym)).into_iter().map(Value::from).collect();
                let further: Vec<Value> = further.into_iter().filter(|name| !known.contains(name)).collect();
                known.extend(further);
            }
        }
        let Propositions { termination_program, termination_term, efficiency_program, efficiency_term } =
            &self.propositions;
        let four = |show: &dyn Fn(&[Sym]) -> Value| {
            json!({
                "termination_program": show(termination_program),
                "termination_term": show(termination_term),
                "efficiency_program": show(efficiency_program),
                "efficiency_term": show(efficiency_term),
            })
        };
        let dead = |&(id, missing): &(RuleId, Sym)| {
            let rule = self.program.rule(id);
            json!({ "place": rule.place, "rule": rule.text, "missing": self.name(missing) })
        };
        let general = |(sym, difficulty): &(Sym, _)| json!({ "symbol": self.name(*sym), "race": is_race(difficulty), "reason": self.why(difficulty) });
        let mut report = json!({
            "roots": self.roots.named.as_deref().map(list),
            "kept": self.names(self.kept()),
            "dropped": self.names(self.dropped().chain(self.unused_library())),
            "dead_rules": self.dead.iter().map(dead).collect::<Value>(),
            "cyclic": list(termination_program),
            "general": self.difficulties.iter().map(general).collect::<Value>(),
            "conditions": four(&|witnesses| json!(!witnesses.is_empty())),
            "witnesses": four(&|witnesses| json!(list(witnesses))),
            "collapsing": self.classes.collapsing.is_some(),
            "dont_reduce": list(&self.classes.dont_reduce),
            "never_add": list(&self.classes.never_add),
            "tabled": self.names(self.tabled()),
            "advice": self.advice(),
        });
        report["needs"] = Value::Object(needs);
        format!("{report}\n")
    }
}
